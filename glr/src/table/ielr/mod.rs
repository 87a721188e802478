//! IELR(1), after Denny and Malloy (2010): the LR(0) automaton, with a state split only where merging
//! its contexts would change what a parser does.
//!
//! `sources` says where the look-aheads of each kernel item come from. `annotations` follows each
//! LALR(1) conflict back along those ways, to the states whose look-aheads decide its `outcome`.
//! `isocores` then walks the automaton forwards, and keeps apart the contexts that disagree on one.

mod annotations;
mod isocores;
mod outcome;
mod sources;

use billhook_grammar::{FirstSets, LimitExceeded, Limits};

use super::lookahead::{self, Relations, Remainders};
use super::{Automaton, TableKind};

/// The automaton with its states split, unless none needs it. `relations` are those of `lr0`.
pub(super) fn split(
    lr0: &Automaton,
    relations: &Relations,
    first: &FirstSets,
    limits: &Limits,
) -> Result<Option<Automaton>, LimitExceeded> {
    let remainders = Remainders { automaton: lr0, first, guarded: None };
    let follows = relations.follows(remainders, |_| true);
    let lalr = lookahead::sets(lr0, (relations, &follows), first, TableKind::Lalr);
    let conflicts = outcome::Conflict::all(lr0, &lalr);
    if conflicts.is_empty() {
        return Ok(None);
    }
    let sources = sources::Sources::new(remainders, relations, &follows, limits)?;
    let annotations = annotations::annotate(&sources, &conflicts, limits)?;
    isocores::split(&sources, &conflicts, &annotations, limits)
}
