//! A deterministic parser to be proved: one action, or none, from each cell of the LR(1) table.

use billhook_glr::table::{Action, Reason, StateId, Table};
use billhook_grammar::{Move, Shape, Symbol, TokenId};

use crate::check::shapes::preorder;

/// How far a change to one cell is carried over to others with the same two actions.
#[derive(Clone, Copy, Debug)]
pub(super) enum Extent {
    /// To all of them.
    Everywhere,
    /// To those with the same token.
    SameToken,
    /// To those whose states have the same items.
    SameItems,
    /// To those with the same token and items.
    SameBoth,
}

#[derive(Clone)]
pub(super) struct Resolution<'t> {
    /// The table of `--engine lr` that it began as.
    pub table: &'t Table,
    actions: Vec<Option<Action>>,
}

/// In this cell, take this action.
pub(super) type CellChange = (StateId, TokenId, Action);

impl<'t> Resolution<'t> {
    /// The actions of a resolved table, less those that break a `%nofollow`. That loses only trees that
    /// are excluded, and spares the proof a kind of exclusion.
    pub fn new(table: &'t Table) -> Self {
        let grammar = table.grammar();
        let mut actions = vec![None; table.automaton().states().len() * grammar.tokens.len()];
        for (state, row) in table.automaton().states().zip(actions.chunks_mut(grammar.tokens.len()))
        {
            table.for_each_action(state, |token, action| {
                row[token.index()] =
                    Some(action).filter(|_| !breaks_nofollow(table, token, action));
            });
        }
        Resolution { table, actions }
    }

    fn index(&self, state: StateId, token: TokenId) -> usize {
        state.index() * self.table.grammar().tokens.len() + token.index()
    }

    pub fn action(&self, state: StateId, token: TokenId) -> Option<Action> {
        self.actions[self.index(state, token)]
    }

    pub fn changed(&self, changes: &[CellChange]) -> Self {
        let mut changed = self.clone();
        for &(state, token, action) in changes {
            changed.actions[self.index(state, token)] = Some(action);
        }
        changed
    }

    /// The cells in which `other` has another action, in order.
    pub fn changes_to(&self, other: &Resolution) -> Vec<CellChange> {
        let tokens = self.table.grammar().tokens.len();
        let differing =
            other.actions.iter().enumerate().filter(|&(at, new)| self.actions[at] != *new);
        differing
            .filter_map(|(at, new)| {
                Some((StateId::new(at / tokens), TokenId::new(at % tokens), (*new)?))
            })
            .collect()
    }

    /// The tree of a sentence, unless the parser rejects it or takes more than `max_moves`.
    pub fn parse(&self, tokens: &[TokenId], max_moves: usize) -> Option<Shape> {
        let (grammar, automaton) = (self.table.grammar(), self.table.automaton());
        let (mut stack, mut reductions, mut at) = (vec![StateId(0)], Vec::new(), 0);
        for _ in 0..max_moves {
            match self.action(*stack.last()?, tokens.get(at).copied().unwrap_or(TokenId::END))? {
                Action::Accept => return Some(preorder(grammar, reductions)),
                Action::Shift(next) => {
                    stack.push(next);
                    at += 1;
                }
                Action::Reduce(id) => {
                    stack.truncate(stack.len() - grammar[id].rhs.len());
                    stack.push(
                        automaton.goto(*stack.last()?, Symbol::Nonterminal(grammar[id].lhs))?,
                    );
                    reductions.push(id);
                }
            }
        }
        None
    }

    /// The first action for `tree`, a tree of `tokens`, that this parser does not take.
    pub fn first_departure(&self, tree: &Shape, tokens: &[TokenId]) -> Option<CellChange> {
        let (grammar, automaton) = (self.table.grammar(), self.table.automaton());
        let (mut stack, mut at) = (vec![StateId(0)], 0);
        for step in grammar.moves(tree) {
            let (state, token) = (*stack.last()?, tokens.get(at).copied().unwrap_or(TokenId::END));
            let (action, symbol) = match step {
                Move::Shift(symbol) => {
                    at += 1;
                    (automaton.shift(state, token)?, symbol)
                }
                Move::Reduce(id) => {
                    stack.truncate(stack.len() - grammar[id].rhs.len());
                    (Action::Reduce(id), Symbol::Nonterminal(grammar[id].lhs))
                }
            };
            if self.action(state, token) != Some(action) {
                return Some((state, token, action));
            }
            stack.push(automaton.goto(*stack.last()?, symbol)?);
        }
        None
    }

    /// A change, and the same one in other cells that no declaration has settled.
    pub fn carry_over(&self, change: CellChange, extent: Extent) -> Vec<CellChange> {
        let (state, token, wanted) = change;
        let automaton = self.table.automaton();
        let kind =
            |action| if let Action::Reduce(production) = action { Some(production) } else { None };
        let replaced = self.action(state, token).map(kind);
        let mut changes = vec![change];
        for cell in self.table.dropped().chunk_by(|a, b| (a.state, a.token) == (b.state, b.token)) {
            let (other_state, other_token) = (cell[0].state, cell[0].token);
            let same_items = || automaton.kernel(other_state) == automaton.kernel(state);
            let is_reached = match extent {
                Extent::Everywhere => true,
                Extent::SameToken => other_token == token,
                Extent::SameItems => same_items(),
                Extent::SameBoth => other_token == token && same_items(),
            };
            if !is_reached || self.action(other_state, other_token).map(kind) != replaced {
                continue;
            }
            let is_declared = |action| {
                cell.iter()
                    .any(|d| d.action == action && matches!(d.reason, Reason::Declaration(_)))
            };
            let actions = self.table.raw_actions(other_state, other_token);
            let alike = actions.into_iter().find(|&a| kind(a) == kind(wanted) && !is_declared(a));
            changes.extend(alike.map(|action| (other_state, other_token, action)));
        }
        changes.retain(|&(_, token, action)| !breaks_nofollow(self.table, token, action));
        changes
    }
}

fn breaks_nofollow(table: &Table, token: TokenId, action: Action) -> bool {
    let rules = &table.grammar().declarations.nofollow;
    rules.iter().any(|&(production, next, _)| next == token && action == Action::Reduce(production))
}
