//! Where a table parts from the moves that build a tree.

use billhook_grammar::{Move, Symbol, TokenId};
use billhook_sppf::Tree;

use super::{Action, Dropped, StateId, Table};

impl Table {
    /// The first action that `tree` needs and this table has dropped, and the index of the token that
    /// is next at that point.
    pub fn departure(&self, tree: &Tree) -> Option<(Dropped, u32)> {
        let (automaton, grammar) = (self.automaton(), self.grammar());
        let mut stack = vec![StateId(0)];
        let mut position = 0;
        let lost = |state, token, action| {
            let dropped = self.dropped_at(state, token);
            // A `%nonassoc` error hides the actions of its cell that were not dropped.
            let hidden = dropped.first().filter(|_| self.actions(state, token).is_empty());
            dropped.iter().find(|dropped| dropped.action == action).or(hidden).copied()
        };
        for step in tree.moves() {
            let (state, token) = (stack[stack.len() - 1], tree.tokens().kind(position));
            let (action, symbol) = match step {
                Move::Shift(symbol) => (Action::Shift(automaton.goto(state, symbol)?), symbol),
                Move::Reduce(production) => {
                    stack.truncate(stack.len() - grammar[production].rhs.len());
                    (Action::Reduce(production), Symbol::Nonterminal(grammar[production].lhs))
                }
            };
            if let Some(dropped) = lost(state, token, action) {
                return Some((dropped, position));
            }
            position += u32::from(symbol.token().is_some());
            stack.push(automaton.goto(stack[stack.len() - 1], symbol)?);
        }
        Some((lost(stack[stack.len() - 1], TokenId::END, Action::Accept)?, position))
    }
}
