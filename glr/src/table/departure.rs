//! Where a table parts from the moves that build a tree.

use billhook_grammar::{Gap, Move, Symbol};
use billhook_sppf::Tree;

use super::{Action, Dropped, StateId, Table};

impl Table {
    /// The first action that `tree` needs and this table has dropped, and the index of the token that
    /// is next at that point.
    pub fn departure(&self, tree: &Tree) -> Option<(Dropped, u32)> {
        let (automaton, grammar) = (self.automaton(), self.grammar());
        let mut stack = vec![StateId(0)];
        let mut position = 0;
        let lost = |state, position, action| {
            let (token, tokens) = (tree.tokens().kind(position), tree.tokens());
            let gap =
                Gap::of(tree.text(), tokens.end_before(position), tokens.span(position).start);
            let table = self.for_gap(gap);
            let dropped = table.dropped_at(state, token);
            // A `%nonassoc` error hides the actions of its cell that were not dropped.
            let hidden = dropped.first().filter(|_| table.actions(state, token).is_empty());
            dropped.iter().find(|dropped| dropped.action == action).or(hidden).copied()
        };
        for step in tree.moves() {
            let state = stack[stack.len() - 1];
            let (action, symbol) = match step {
                Move::Shift(symbol) => (Action::Shift(automaton.goto(state, symbol)?), symbol),
                Move::Reduce(production) => {
                    stack.truncate(stack.len() - grammar[production].rhs.len());
                    (Action::Reduce(production), Symbol::Nonterminal(grammar[production].lhs))
                }
            };
            if let Some(dropped) = lost(state, position, action) {
                return Some((dropped, position));
            }
            position += u32::from(symbol.token().is_some());
            stack.push(automaton.goto(stack[stack.len() - 1], symbol)?);
        }
        Some((lost(stack[stack.len() - 1], position, Action::Accept)?, position))
    }
}
