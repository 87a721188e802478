//! Yacc and Bison files: text is scanned with its host code skipped, read into syntax, and built
//! into the productions that Bison would number, in Bison's order. No stage recurses.

mod build;
mod directives;
mod host_code;
mod reader;
mod rules;
mod scan;
mod spell;
mod starts;
mod symbols;
mod syntax;

use crate::bh::LexerFile;
use crate::{Grammar, GrammarError, Limit, Limits, NonterminalId, Problem, Span};
use host_code::Dialect;

/// Without a lexer, the token that matches every word that is no token of the file.
pub const UNKNOWN_WORD: &str = "UNKNOWN_WORD";

/// What a Yacc file asks of its parser, apart from precedence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// `%define lr.type canonical-lr`.
    pub canonical: bool,
    /// `%define lr.keep-unreachable-state`.
    pub keep_unreachable_states: bool,
    /// `%define lr.type ielr`.
    pub ielr: bool,
    /// The start symbols. The first is the grammar's.
    pub starts: Vec<NonterminalId>,
    /// `%glr-parser`.
    pub glr: bool,
    /// `%expect`: the shift/reduce conflicts that the author knows of, and where that is said.
    pub expected_shift_reduce: Option<(usize, Span)>,
    /// `%expect-rr`.
    pub expected_reduce_reduce: Option<(usize, Span)>,
}

impl Settings {
    /// What Bison would say of a table with these conflicts. Either declaration makes 0 the number
    /// for the other kind, and `%expect-rr` counts only in a GLR parser.
    pub fn unexpected(&self, shift_reduce: usize, reduce_reduce: usize) -> Vec<Problem> {
        let of_shifts = self.expected_shift_reduce.as_ref();
        let of_reductions = self.expected_reduce_reduce.as_ref().filter(|_| self.glr);
        let Some((_, either)) = of_shifts.or(of_reductions) else { return Vec::new() };
        let kinds = [("shift", shift_reduce, of_shifts), ("reduce", reduce_reduce, of_reductions)];
        let compare = |(kind, found, declared): (&str, usize, Option<&(usize, Span)>)| {
            let (expected, span) = declared.cloned().unwrap_or((0, either.clone()));
            let message = format!("{kind}/reduce conflicts: {expected} expected, {found} found");
            (found != expected).then(|| *Problem::at(span, message))
        };
        kinds.into_iter().filter_map(compare).collect()
    }

    /// Whether the file says how many conflicts it has.
    pub fn has_expectation(&self) -> bool {
        self.expected_shift_reduce.is_some() || self.expected_reduce_reduce.is_some()
    }

    /// Whether it says that it has just these, and Bison would not refuse it for them.
    pub fn expects(&self, shift_reduce: usize, reduce_reduce: usize) -> bool {
        let count = |declared: &Option<(usize, Span)>| declared.as_ref().map_or(0, |own| own.0);
        self.has_expectation()
            && count(&self.expected_shift_reduce) == shift_reduce
            && count(&self.expected_reduce_reduce) == reduce_reduce
            && self.unexpected(shift_reduce, reduce_reduce).is_empty()
    }
}

/// Reads a grammar. Its input is text made of the tokens of `lexer` or, without one, token names,
/// aliases and single characters with spaces between them.
pub fn read(
    source: &str,
    lexer: Option<&LexerFile>,
    limits: &Limits,
) -> Result<Grammar, GrammarError> {
    let read_as = |dialect| {
        let file = rules::file(source, dialect)?;
        limits
            .check(Limit::Table, file.alternatives.len() * size_of::<crate::Production>())
            .map_err(|limit| Problem::limit(0..0, limit))?;
        build::grammar(source, file, lexer)
    };
    // Host code is read in the language that the file names, else as Bison reads it, else in any.
    read_as(None)
        .or_else(|_| read_as(Some(Dialect::C)))
        .or_else(|bisons| match rules::file(source, Some(Dialect::C)) {
            Ok(_) => read_as(Some(Dialect::Any)).map_err(|_| bisons),
            Err(_) => read_as(Some(Dialect::Any)),
        })
        .map_err(|error| {
            crate::other_notation(source, crate::Notation::Yacc, limits).unwrap_or(error)
        })
}
