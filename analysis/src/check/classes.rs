//! The classes that a grammar belongs to, with declarations and useless rules ignored.

use std::cell::OnceCell;

use billhook_glr::table::Table;
use billhook_glr::{TableKind, predictive};
use billhook_grammar::{Limit, LimitExceeded, Limits, Problem};

use super::conflict::{RivalActions, conflicts};
use billhook_runtime::Pipeline;
use billhook_runtime::listing::Listing;

/// The bytes of a canonical LR(1) table that are worth building, for each unit of effort.
const LR1_BYTES: usize = 96 << 20;

/// Why something is left open when the time has run out.
pub(super) const DEADLINE_PASSED: &str = "the deadline passed";

/// A class of grammars.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// LR(0), with an end marker after the input.
    Lr0,
    /// SLR(1).
    Slr1,
    /// LALR(1).
    Lalr1,
    /// Canonical LR(1).
    Lr1,
    /// LL(1), with options and lists read as a predictive parser reads them.
    Ll1,
    /// Class 2 of Aho, Johnson and Ullman (1975): a predictive parser that takes a token whenever it can
    /// accepts the whole language.
    Class2,
}

impl Class {
    #[doc(hidden)]
    pub const ALL: [Class; 6] =
        [Class::Lr0, Class::Slr1, Class::Lalr1, Class::Lr1, Class::Ll1, Class::Class2];
}

impl std::fmt::Display for Class {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(["LR(0)", "SLR(1)", "LALR(1)", "LR(1)", "LL(1)", "Class 2"][*self as usize])
    }
}

/// Whether a grammar is in a class.
#[derive(Clone, Debug)]
pub enum Membership {
    /// It is.
    Yes,
    /// Why it is not.
    No(Box<Problem>),
    /// Why that is not known.
    Undecided(String),
}

/// Builds tables of other kinds than the pipeline's.
pub(super) struct OtherTables<'p> {
    pipeline: &'p Pipeline,
    limits: Limits,
    effort: usize,
    canonical: OnceCell<Result<Table, String>>,
}

impl<'p> OtherTables<'p> {
    pub fn new(pipeline: &'p Pipeline, limits: Limits, effort: usize) -> Self {
        OtherTables { pipeline, limits, effort, canonical: OnceCell::new() }
    }

    fn build(&self, kind: TableKind, max_bytes: usize) -> Result<Table, LimitExceeded> {
        let (pipeline, limits) = (self.pipeline, &self.limits);
        if pipeline.raw_table().kind() == kind {
            return Ok(pipeline.raw_table().clone());
        }
        let bytes = limits.get(Limit::Table).map_or(max_bytes, |limit| limit.min(max_bytes));
        Table::new(pipeline.grammar().clone(), pipeline.start(), kind, &limits.clone().table(bytes))
    }

    /// The canonical LR(1) table, or why it is too costly.
    pub fn canonical(&self) -> Result<&Table, String> {
        let build = || {
            self.build(TableKind::Lr1, LR1_BYTES.saturating_mul(self.effort)).map_err(|limit| {
                match limit.limit() {
                    Limit::Deadline => DEADLINE_PASSED.to_owned(),
                    _ => format!("for LR(1), {limit}; `--effort` and `--max-table` allow more"),
                }
            })
        };
        self.canonical.get_or_init(build).as_ref().map_err(Clone::clone)
    }

    /// The verdicts, in the order of [`Class::ALL`]. `search` looks for a conflict that has two trees. It
    /// may use up the time, so it is called, once, when all that is quick has been decided.
    pub fn classes(&self, search: impl FnOnce() -> Option<Box<Problem>>) -> [Membership; 6] {
        let table = |kind| {
            self.build(kind, usize::MAX).map_err(|limit| match limit.limit() {
                Limit::Deadline => DEADLINE_PASSED.to_owned(),
                _ => limit.to_string(),
            })
        };
        let by_table = |table: Result<&Table, String>| match table {
            Ok(table) => first_conflict(table, |_| true).map_or(Membership::Yes, Membership::No),
            Err(reason) => Membership::Undecided(reason),
        };
        let by_kind = |kind| by_table(table(kind).as_ref().map_err(Clone::clone));
        let lalr = table(TableKind::Lalr);
        let lalr1 = by_table(lalr.as_ref().map_err(Clone::clone));
        // Merging states adds no conflict with a shift, so LR(1) has each that LALR(1) has.
        let with_shift = lalr.ok().and_then(|table| first_conflict(&table, |c| c.other.is_none()));
        let grammar = self.pipeline.grammar();
        let predictive = predictive::classes(grammar, self.pipeline.start());
        let [ll1, class2] = [predictive.ll1, predictive.class2].map(|result| {
            result.map_or_else(
                |obstacle| Membership::No(obstacle.problem(grammar)),
                |()| Membership::Yes,
            )
        });
        let (lr0, slr1) = (by_kind(TableKind::Lr0), by_kind(TableKind::Slr));
        let lr1 = match (&lalr1, with_shift.or(search())) {
            (Membership::Yes, _) => Membership::Yes,
            (_, Some(conflict)) => Membership::No(conflict),
            _ => by_table(self.canonical()),
        };
        [lr0, slr1, lalr1, lr1, ll1, class2]
    }
}

fn first_conflict(
    table: &Table,
    is_wanted: impl Fn(&RivalActions) -> bool,
) -> Option<Box<Problem>> {
    let automaton = table.automaton();
    let conflict = automaton.states().flat_map(|state| conflicts(table, state)).find(is_wanted)?;
    Some(conflict.problem(&Listing::of(table.clone())))
}
