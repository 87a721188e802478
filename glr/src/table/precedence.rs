//! Yacc's precedence, applied to the table as Bison applies it.

use std::cmp::Ordering;

use billhook_grammar::{Binding, DeclarationId, Grammar, ProductionId, TokenId, bits};

use super::{Action, Base, Reason, Table};

/// Who wins between the reduction of `production`, which stands first, and the shift of `token`.
pub(super) fn between(
    grammar: &Grammar,
    production: ProductionId,
    token: TokenId,
) -> Option<(Binding, DeclarationId)> {
    let of_rule = grammar.declarations.production_precedence.get(&production)?;
    let of_token = grammar.declarations.token_precedence.get(&token)?;
    Some(match of_rule.level.cmp(&of_token.level) {
        Ordering::Greater => (Binding::First, of_rule.declaration),
        Ordering::Less => (Binding::Second, of_token.declaration),
        Ordering::Equal => (of_token.associativity?, of_token.declaration),
    })
}

/// Each reduction in turn meets the shifts that the earlier ones have left.
pub(super) fn apply(base: &Base, table: &mut Table) {
    let automaton = &base.automaton;
    let grammar = &*automaton.grammar;
    for state in automaton.states() {
        let mut conflicts = None;
        for (number, production) in automaton.reductions(state) {
            if !grammar.declarations.production_precedence.contains_key(&production) {
                continue;
            }
            for &token in conflicts.get_or_insert_with(|| table.conflicts(state)).iter() {
                let has = |set| bits::contains(set, token.index());
                let clashes = has(table.sets.shifts.row(state.index()))
                    && has(table.sets.lookaheads.row(number));
                let (true, Some((binding, by)), Some(shift)) =
                    (clashes, between(grammar, production, token), automaton.shift(state, token))
                else {
                    continue;
                };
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
