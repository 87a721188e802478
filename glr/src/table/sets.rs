//! The actions of a table, as sets of tokens.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{ProductionId, TokenId};

use super::{Action, Actions, Automaton, SplitStates, StateId, Table};

#[derive(Clone, Debug, Default)]
pub(super) struct Sets {
    /// By state. Accepting is a shift of the end of input.
    pub shifts: BitRows,
    /// By the automaton's number for a reduction in a state.
    pub lookaheads: BitRows,
}

impl Sets {
    /// The actions that any of `tables` has.
    pub fn union(tables: &[Table], automaton: &Automaton) -> Sets {
        let mut all = tables[0].sets.clone();
        for Table { sets, .. } in &tables[1..] {
            for state in automaton.states() {
                bits::union(all.shifts.row_mut(state.index()), sets.shifts.row(state.index()));
                for (number, _) in automaton.reductions(state) {
                    bits::union(all.lookaheads.row_mut(number), sets.lookaheads.row(number));
                }
            }
        }
        all
    }

    /// Takes out the actions whose items the guards kill, after this class of gap.
    pub fn keep_live(&mut self, automaton: &Automaton, split: &SplitStates, class: usize) {
        let is_split = |state: &StateId| split.outcome(state.0, class, TokenId::END).is_some();
        for state in automaton.states().filter(is_split) {
            let narrow = |set: &mut [u64], action: Action| {
                for token in bits::members(&Vec::from(&*set)).map(TokenId::new) {
                    let action = match action {
                        Action::Shift(_) => automaton.shift(state, token).unwrap_or(action),
                        _ => action,
                    };
                    let outcome = split.outcome(state.0, class, token);
                    if outcome.is_some_and(|outcome| outcome.apply(token, action).is_none()) {
                        bits::remove(set, token.index());
                    }
                }
            };
            narrow(self.shifts.row_mut(state.index()), Action::Shift(state));
            for (number, production) in automaton.reductions(state) {
                narrow(self.lookaheads.row_mut(number), Action::Reduce(production));
            }
        }
    }

    pub fn actions(&self, automaton: &Automaton, state: StateId, token: TokenId) -> Actions {
        let mut actions = Actions::new();
        if bits::contains(self.shifts.row(state.index()), token.index()) {
            actions.extend(automaton.shift(state, token));
        }
        let applies = |&(number, _): &(usize, ProductionId)| {
            bits::contains(self.lookaheads.row(number), token.index())
        };
        let reductions = automaton.reductions(state).filter(applies);
        actions.extend(reductions.map(|(_, production)| Action::Reduce(production)));
        actions
    }

    /// Adds the tokens before which a state has several actions.
    pub fn add_conflicts(&self, automaton: &Automaton, state: StateId, twice: &mut [u64]) {
        let mut once = self.shifts.row(state.index()).to_vec();
        for (number, _) in automaton.reductions(state) {
            bits::union_within(twice, &once, self.lookaheads.row(number));
            bits::union(&mut once, self.lookaheads.row(number));
        }
    }
}
