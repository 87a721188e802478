//! A file with several start symbols. Bison builds one automaton for all of them, and picks one by a
//! token that it puts before the input.

use crate::{
    Field, Grammar, GrammarError, Matcher, Nonterminal, NonterminalId, Origin, Production, Symbol,
    Token, TokenId,
};

impl Grammar {
    /// If the file has several start symbols, the grammar whose table is Bison's: its start symbol has a
    /// rule for each.
    ///
    /// # Errors
    /// If that makes too many tokens.
    pub fn with_every_start(&self) -> Result<Option<Grammar>, GrammarError> {
        if self.yacc.starts.len() < 2 {
            return Ok(None);
        }
        let mut grammar = self.clone();
        grammar.start = NonterminalId::new(self.nonterminals.len());
        let span = self[self.start].span.clone();
        grammar.nonterminals.push(Nonterminal::new("$accept", Origin::Helper, span));
        for (alternative, &start) in (1..).zip(&self.yacc.starts) {
            let Nonterminal { name, span, .. } = &self[start];
            let switch = Symbol::Token(TokenId::new(grammar.tokens.len()));
            let name = format!("YY_PARSE_{name}");
            grammar.tokens.push(Token::new(name, Matcher::External, span.clone()));
            grammar.productions.push(Production {
                lhs: grammar.start,
                rhs: vec![switch, Symbol::Nonterminal(start), Symbol::Token(TokenId::END)],
                fields: vec![Field::Unnamed; 3],
                guards: Vec::new(),
                label: "$accept".into(),
                alternative,
                span: span.clone(),
            });
        }
        grammar.finish()?;
        Ok(Some(grammar))
    }

    /// How many of the useful rules [`Grammar::with_every_start`] has added. Each ends in a state of its own.
    pub fn added_start_rules(&self, useful: &[bool]) -> usize {
        let is_added = self.yacc.starts.len() > 1 && self[self.start].origin == Origin::Helper;
        let rules = self[self.start].productions.iter();
        rules.filter(|id| is_added && useful[id.index()]).count()
    }
}
