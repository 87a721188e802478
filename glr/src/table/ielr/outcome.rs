//! The conflicts of the LALR(1) table, and what becomes of each when only some of its reductions are there.
//!
//! Two sets of reductions with one outcome have a union with that outcome. So contexts can be merged
//! one at a time.

use billhook_grammar::{Binding, Notation, ProductionId, TokenId, bits};
use smallvec::SmallVec;

use crate::table::{Automaton, Sets, StateId, precedence};

/// A cell with several actions.
pub(super) struct Conflict {
    pub state: StateId,
    pub token: TokenId,
    /// Each with what Yacc's precedence says of it and the shift.
    pub reductions: Vec<(ProductionId, Option<Binding>)>,
    has_shift: bool,
    /// Guards and the declarations of a `.bh` grammar can take out any action, so each one counts.
    is_settled_later: bool,
}

/// What a deterministic parser does in a cell. Reductions are counted within the conflict.
#[derive(PartialEq, Eq)]
pub(super) enum Outcome {
    Shift,
    Reduce(usize),
    /// By `%nonassoc`.
    Error,
    /// Whatever is made of these reductions and the shift.
    OneOf(SmallVec<[usize; 2]>),
}

impl Conflict {
    pub fn all(automaton: &Automaton, lalr: &Sets) -> Vec<Conflict> {
        let grammar = automaton.grammar();
        let is_settled_later = grammar.has_guards()
            || grammar.notation != Notation::Yacc && !grammar.declarations.spans.is_empty();
        let mut all = Vec::new();
        for state in automaton.states() {
            let mut tokens = lalr.shifts.empty_row();
            lalr.add_conflicts(automaton, state, &mut tokens);
            for token in bits::members(&tokens).map(TokenId::new) {
                let actions = lalr.actions(automaton, state, token);
                let has_shift = actions[0].reduction().is_none();
                let binding = |id| precedence::between(grammar, id, token).filter(|_| has_shift);
                let reductions = actions.iter().filter_map(|action| action.reduction());
                let reductions = reductions.map(|id| (id, binding(id).map(|b| b.0))).collect();
                all.push(Conflict { state, token, reductions, has_shift, is_settled_later });
            }
        }
        all
    }

    /// The outcome with the reductions that `is_there`, unless that leaves no action at all.
    pub fn outcome(&self, is_there: impl Fn(usize) -> bool) -> Option<Outcome> {
        let there = (0..self.reductions.len()).filter(|&index| is_there(index));
        if self.is_settled_later {
            let there: SmallVec<_> = there.collect();
            return (self.has_shift || !there.is_empty()).then_some(Outcome::OneOf(there));
        }
        let mut earliest = None;
        for index in there {
            match self.reductions[index].1 {
                Some(Binding::Second) => {}
                Some(Binding::Neither) => return Some(Outcome::Error),
                Some(Binding::First) => return Some(Outcome::Reduce(earliest.unwrap_or(index))),
                None => _ = earliest.get_or_insert(index),
            }
        }
        if self.has_shift { Some(Outcome::Shift) } else { earliest.map(Outcome::Reduce) }
    }
}
