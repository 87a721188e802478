//! The grammar of a grammar's sentential forms: Thorup's derived productions (1994, section 2).
//!
//! Each written nonterminal gets a token that is its name, and a production that is only that token.
//! The trees of the result are then the derivations that leave nonterminals open, one for one. All
//! ids are kept, so the declarations hold as they are, and only `_` matches what is left open.

use hashbrown::{HashMap, HashSet};
use regex_syntax::escape;

use crate::text::quoted;
use crate::yacc::UNKNOWN_WORD;
use crate::{
    Condition, Field, Gap, Grammar, GrammarError, Matcher, NonterminalId, Notation, Production,
    ProductionId, Scope, Symbol, Token, TokenId, bits,
};

impl Grammar {
    /// The grammar whose input is the names of this one's symbols, nonterminals among them.
    pub fn sentential(&self) -> Result<Grammar, GrammarError> {
        let mut grammar = self.clone();
        spell_by_names(&mut grammar);
        let first = self.first_sets();
        for lhs in self.written_nonterminals() {
            let (name, span) = (&self[lhs].name, &self[lhs].span);
            let last =
                self[lhs].productions.iter().map(|&p| self[p].alternative).max().unwrap_or(0);
            grammar.productions.push(Production {
                lhs,
                rhs: vec![Symbol::Token(TokenId::new(grammar.tokens.len()))],
                fields: vec![Field::Unnamed],
                guards: Vec::new(),
                label: name.as_str().into(),
                alternative: last + 1,
                span: span.clone(),
            });
            // An operator that is left open binds like those of its rule's first level.
            let is_copy = |&id: &NonterminalId| id != lhs && self.written_nonterminal(id) == lhs;
            if let Some(level) = self.nonterminal_ids().find(is_copy) {
                let open = ProductionId::new(grammar.productions.len() - 1);
                grammar.copy_production(open, |copy| copy.lhs = level);
            }
            // A guard holds before an open nonterminal if it does before some token that begins it.
            let own = TokenId::new(grammar.tokens.len());
            for guard in &mut grammar.guards {
                let mut starters = bits::members(first.0.row(lhs.index())).map(TokenId::new);
                let holds = starters.any(|token| guard.holds(token, Gap::SPACE));
                if let Condition::Next(tokens) = &mut guard.condition {
                    tokens.extend((holds != guard.is_negated).then_some(own));
                }
            }
            // The only literals, so a nonterminal's name wins every tie.
            let matcher = Matcher::Literal { text: name.clone(), ignore_case: false };
            let spelling = Some(name.clone());
            grammar.tokens.push(Token { spelling, ..Token::new(name, matcher, span.clone()) });
        }
        let pattern = |name, text: &str| Token::new(name, Matcher::Pattern(text.to_owned()), 0..0);
        grammar.tokens.push(Token { skip: true, ..pattern("%skip", r"\s+") });
        // No rule has this token. It keeps a slip such as `ee` from being read as `e e`.
        grammar.tokens.push(pattern(UNKNOWN_WORD, r"[\p{L}\p{N}_]+"));
        grammar.finish().map(|()| grammar)
    }
}

/// Makes each token match its name and its literal, in quotes or bare, in place of real text.
fn spell_by_names(grammar: &mut Grammar) {
    if let Some(lark) = &mut grammar.lark {
        std::sync::Arc::make_mut(lark).terminals.clear();
    }
    let offered: Vec<_> = grammar.tokens.iter().map(words).collect();
    let mut taken: HashSet<&str> = grammar.nonterminals.iter().map(|n| n.name.as_str()).collect();
    let mut granted = vec![Vec::new(); offered.len()];
    for rank in 0..3 {
        for (words, granted) in offered.iter().zip(&mut granted) {
            granted.extend(words[rank].as_deref().filter(|word| taken.insert(word)));
        }
    }
    let mut alike: HashMap<String, usize> = HashMap::new();
    granted.iter().flatten().for_each(|word| *alike.entry(word.to_lowercase()).or_default() += 1);
    for (token, granted) in grammar.tokens.iter_mut().zip(granted) {
        let folds = matches!(token.matcher, Matcher::Literal { ignore_case: true, .. });
        let pattern = |word: &&str| match folds && alike[&word.to_lowercase()] == 1 {
            true => format!("(?i:{})", escape(word)),
            false => escape(word),
        };
        let mut patterns: Vec<_> = granted.iter().map(pattern).collect();
        // Without a lexer, a Yacc token already matches its names and aliases.
        match (&token.matcher, grammar.notation, &token.spelling) {
            (Matcher::Pattern(own), Notation::Yacc, Some(_)) => patterns = vec![own.clone()],
            _ => token.spelling = granted.first().map(|&word| word.to_owned()),
        }
        (token.soft, token.scope, token.role) = (false, Scope::Everywhere, None);
        token.matcher = if patterns.is_empty() {
            Matcher::External
        } else {
            Matcher::Pattern(patterns.join("|"))
        };
    }
}

/// The words that may stand for a token, the one with the best claim first.
fn words(token: &Token) -> [Option<String>; 3] {
    if token.skip || token.name == UNKNOWN_WORD || token.name == "%end" && !token.anonymous {
        return [None, None, None];
    }
    let (text, suffix) = match &token.matcher {
        Matcher::Literal { text, ignore_case } => (Some(text), if *ignore_case { "i" } else { "" }),
        _ => (token.anonymous.then_some(&token.name), ""),
    };
    let is_visible = |text: &&String| !text.contains(|c: char| c.is_whitespace() || c.is_control());
    [
        (!token.anonymous).then(|| token.name.clone()),
        text.filter(is_visible).cloned(),
        text.map(|text| quoted(text) + suffix),
    ]
}
