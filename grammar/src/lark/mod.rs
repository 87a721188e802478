//! Lark's notation, with the meaning that Lark 1.3 gives it.
//!
//! `scan` and `parse` read one file. `definitions` follows its imports, and applies `%override` and
//! `%extend`. `terminals` makes each terminal one pattern, `expand` makes each rule plain productions,
//! and `build` puts both into the model. Names, orders and the texts of patterns all come out as in Lark,
//! because its lexers and its choice among trees depend on them.

mod build;
mod definitions;
mod expand;
mod literals;
mod options;
mod parse;
mod repeats;
mod scan;
mod settings;
mod syntax;
mod terminals;
mod validate;

pub use options::{Indenter, Lexer, Options, Priority};
pub use settings::{Indentation, Prioritised, Rule, Settings, Terminal};

use crate::sources::Sources;
use crate::{Grammar, GrammarError, Limits, Span};
use syntax::Statement;

/// Reads the root of `sources`. Spans point into the text that `sources` has afterwards, which the
/// caller makes the grammar's source.
pub fn read(
    sources: &mut Sources,
    options: &Options,
    limits: &Limits,
) -> Result<Grammar, GrammarError> {
    let definitions = definitions::load(sources, options, limits)?;
    validate::validate(&definitions)?;
    let mut terminals = terminals::Terminals::new(&definitions, limits)?;
    let rules = expand::expand(&definitions, &mut terminals, sources.text(), limits)?;
    build::build(&definitions, terminals, rules, options)
}

/// If all of `source` has Lark's syntax, something in it that `.bh` rules without semicolons would not have.
pub(crate) fn evidence(source: &str, limits: &Limits) -> Option<Span> {
    parse::parse(source, 0, limits).ok()?.into_iter().find_map(|statement| match statement {
        Statement::Define(head, _) => {
            let is_own = head.is_terminal || head.inlines_single_child || head.name == "start";
            is_own.then_some(head.span)
        }
        Statement::Import(import) => Some(import.span),
        _ => None,
    })
}
