//! Yacc and Bison files: text is scanned with its host code skipped, read into syntax, and built
//! into the productions that Bison would number, in Bison's order. No stage recurses.

mod build;
mod directives;
mod host_code;
mod rules;
mod scan;
mod spell;
mod symbols;
mod syntax;

use crate::{Grammar, GrammarError, Limit, Limits, Problem, Token};

/// Without a lexer, the token that matches every word that is no token of the file.
pub const UNKNOWN_WORD: &str = "UNKNOWN_WORD";

/// What a Yacc file asks of its parser, apart from precedence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// `%define lr.type canonical-lr`.
    pub canonical: bool,
    /// `%define lr.keep-unreachable-state`.
    pub keep_unreachable_states: bool,
    /// `%expect`: the shift/reduce conflicts that the author knows of.
    pub expected_shift_reduce: Option<u32>,
    /// `%expect-rr`.
    pub expected_reduce_reduce: Option<u32>,
}

/// Reads a grammar. Its input is text made of the tokens of `lexer` or, without one, token names,
/// aliases and single characters with spaces between them.
pub fn read(
    source: &str,
    lexer: Option<&[Token]>,
    limits: &Limits,
) -> Result<Grammar, GrammarError> {
    let file = rules::file(source)?;
    limits
        .check(Limit::Table, file.alternatives.len() * size_of::<crate::Production>())
        .map_err(|limit| Problem::limit(0..0, limit))?;
    build::grammar(source, file, lexer)
}
