//! What each symbol of a Yacc grammar is called in the `.bh` notation, whose names have no dots
//! or dashes, and where a leading `_` hides a rule.

use billhook_grammar::text::quoted;
use billhook_grammar::{Grammar, Matcher, Origin, ProductionId, Symbol, Token, TokenId, bh};
use hashbrown::HashSet;

pub(super) struct BhNames {
    /// A name or a literal. The end of input stands in rules as an empty hidden rule.
    tokens: Vec<String>,
    nonterminals: Vec<String>,
    /// The number of each production among those of its nonterminal that are printed.
    alternatives: Vec<u32>,
}

/// The one text that a token without a name is written with.
pub(super) fn literal_text(token: &Token) -> Option<&str> {
    let matches_itself = match &token.matcher {
        Matcher::Literal { text, ignore_case } => *text == token.name && !ignore_case,
        _ => token.spelling.as_ref() == Some(&token.name),
    };
    (token.anonymous && matches_itself).then_some(&token.name)
}

impl BhNames {
    pub fn new(grammar: &Grammar) -> Self {
        let keeps = |name: &str| bh::is_name(name);
        let is_visible = |name: &str| keeps(name) && !name.starts_with('_');
        // Names that can stay are taken first, so that only the others change.
        let named = grammar
            .tokens
            .iter()
            .filter(|token| !token.anonymous && (!token.skip || token.is_listed));
        let mut taken: HashSet<String> = HashSet::new();
        taken.extend(named.map(|token| token.name.clone()).filter(|name| keeps(name)));
        taken.extend(grammar.nonterminals.iter().map(|n| n.name.clone()).filter(|n| is_visible(n)));
        let mut given = HashSet::new();
        let mut give = |own: Option<&str>, base: String| {
            let numbered = (2..).map(|number| format!("{base}_{number}"));
            let name = own.filter(|own| !given.contains(*own)).map(str::to_owned).or_else(|| {
                std::iter::once(base.clone())
                    .chain(numbered)
                    .find(|name| taken.insert(name.clone()))
            });
            name.inspect(|name| _ = given.insert(name.clone())).unwrap_or_default()
        };
        let mut nonterminals = Vec::new();
        for nonterminal in &grammar.nonterminals {
            let name = nonterminal.name.as_str();
            nonterminals.push(match nonterminal.origin {
                Origin::Written => give(Some(name).filter(|n| is_visible(n)), plain(name, "rule")),
                _ => give(None, format!("_action{}", name.trim_start_matches("$@"))),
            });
        }
        let mut tokens = vec![give(None, "_end".to_owned())];
        for token in &grammar.tokens[1..] {
            let own = Some(token.name.as_str()).filter(|name| !token.anonymous && keeps(name));
            tokens.push(match literal_text(token) {
                Some(text) => quoted(text),
                None if token.skip && !token.is_listed => String::new(),
                None => give(own, plain(&whitespace_name(&token.name), "TOKEN")),
            });
        }
        let mut counts = vec![0; grammar.nonterminals.len()];
        let numbered = grammar.productions.iter().map(|production| {
            counts[production.lhs.index()] += u32::from(grammar.productive(production));
            counts[production.lhs.index()]
        });
        BhNames { tokens, nonterminals, alternatives: numbered.collect() }
    }

    pub fn symbol(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Token(id) => &self.tokens[id.index()],
            Symbol::Nonterminal(id) => &self.nonterminals[id.index()],
        }
    }

    /// A token as a declaration names it.
    pub fn token(&self, id: TokenId) -> &str {
        if id == TokenId::END { "%end" } else { &self.tokens[id.index()] }
    }

    /// `e.2`. Labels stay the nonterminals' names, so that trees are the same as before.
    pub fn address(&self, grammar: &Grammar, id: ProductionId) -> String {
        format!("{}.{}", self.nonterminals[grammar[id].lhs.index()], self.alternatives[id.index()])
    }
}

fn whitespace_name(text: &str) -> String {
    match text {
        "\n" => "NEWLINE".to_owned(),
        "\t" => "TAB".to_owned(),
        " " => "SPACE".to_owned(),
        _ => text.to_owned(),
    }
}

/// A name that starts with a letter.
fn plain(name: &str, kind: &str) -> String {
    let name: String = name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    match name.trim_matches('_') {
        "" => kind.to_owned(),
        rest if rest.starts_with(char::is_alphabetic) => rest.to_owned(),
        rest => format!("{kind}_{rest}"),
    }
}
