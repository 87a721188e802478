//! What `diff` and `check` share about causes: the names of rules in them, and Yacc's `%expect`.
//!
//! A cause is named by rules and tokens alone, so that its name outlasts edits to other rules.

use billhook_grammar::{Grammar, NonterminalId, Notation, Origin, ProductionId, Symbol, TokenId};
use billhook_runtime::listing::{Figures, Listing};
use billhook_runtime::{Config, Pipeline};

/// A token's name.
pub(crate) fn token_name(grammar: &Grammar, token: TokenId) -> String {
    grammar.symbol_text(Symbol::Token(token))
}

/// A production between backquotes. Mid-rule actions are numbered through the whole file, so one is
/// written `{}`, and its own production is named by its place in its rule, `{•}`.
pub(crate) fn rule_name(grammar: &Grammar, id: ProductionId) -> String {
    if grammar.notation != Notation::Yacc {
        return format!("`{}`", grammar.production_text(id));
    }
    let is_action = |own: NonterminalId| grammar[own].origin == Origin::Helper;
    let own = Symbol::Nonterminal(grammar[id].lhs);
    let mut later = grammar.productions[id.index()..].iter();
    let rule = later.find(|rule| !is_action(rule.lhs)).unwrap_or(&grammar[id]);
    let word = |&symbol: &Symbol| match symbol.nonterminal().is_some_and(is_action) {
        true => if symbol == own { "{•}" } else { "{}" }.to_owned(),
        false => grammar.symbol_text(symbol),
    };
    let words: Vec<_> = rule.rhs.iter().map(word).collect();
    let symbols = if words.is_empty() { "%empty".to_owned() } else { words.join(" ") };
    format!("`{} : {symbols}`", grammar[rule.lhs].name)
}

/// The figures of the table that a Yacc file's `%expect` speaks of, if it has one and that counts.
pub(crate) fn figures_to_expect(pipeline: &Pipeline) -> Option<Figures> {
    let (grammar, config) = (pipeline.grammar(), pipeline.config());
    if !config.declarations || !grammar.yacc.has_expectation() {
        return None;
    }
    let table = match config.is_as_written() && grammar.yacc.starts.len() < 2 {
        true => pipeline.raw_table().clone(),
        false => Config { start: None, table: None, ..config.clone() }.whole_table(grammar).ok()?,
    };
    Some(Listing::as_asked(table.pruned()).figures())
}
