//! Yacc's precedence, applied to the table as Bison applies it.

use std::cmp::Ordering;

use billhook_grammar::{Binding, bits};

use super::{Action, Base, Reason, Table};

/// Each reduction in turn meets the shifts that the earlier ones have left.
pub(super) fn apply(base: &Base, table: &mut Table) {
    let automaton = &base.automaton;
    let declared = &automaton.grammar.declarations;
    for state in automaton.states() {
        let mut conflicts = None;
        for (number, production) in automaton.reductions(state) {
            let Some(of_rule) = declared.production_precedence.get(&production) else { continue };
            for &token in conflicts.get_or_insert_with(|| table.conflicts(state)).iter() {
                let has = |set| bits::contains(set, token.index());
                let clashes = has(table.sets.shifts.row(state.index()))
                    && has(table.sets.lookaheads.row(number));
                let (true, Some(of_token), Some(shift)) =
                    (clashes, declared.token_precedence.get(&token), automaton.shift(state, token))
                else {
                    continue;
                };
                let (binding, by) = match of_rule.level.cmp(&of_token.level) {
                    Ordering::Greater => (Some(Binding::First), of_rule.declaration),
                    Ordering::Less => (Some(Binding::Second), of_token.declaration),
                    Ordering::Equal => (of_token.associativity, of_token.declaration),
                };
                let Some(binding) = binding else { continue };
                if binding != Binding::Second {
                    table.remove(state, token, shift, Reason::Declaration(by));
                }
                if binding != Binding::First {
                    table.remove(state, token, Action::Reduce(production), Reason::Declaration(by));
                }
                if binding == Binding::Neither {
                    table.errors.push((state, token));
                }
            }
        }
    }
    table.errors.sort_unstable();
}
