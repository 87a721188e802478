//! Shortest ways through a table.
//!
//! LALR(1) merges look-aheads, so the shortest way to a state may be one on which a token cannot
//! follow the reduction that it conflicts with: `if s • else` is no dangling else. The way to a
//! conflict is searched backwards from the reduction, up to an item that reads the token.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_glr::TableKind;
use billhook_glr::table::{Action, Item, StateId};
use billhook_grammar::graph::Graph;
use billhook_grammar::{ProductionId, Symbol, TokenId};
use hashbrown::HashSet;

use super::Listing;

/// The last step of a shortest way to a state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub from: StateId,
    pub symbol: Symbol,
    pub distance: usize,
}

impl Listing {
    /// The way to a cell, with a dot before its token: `e "+" e • "*"`. If a reduction was ever
    /// in the cell, the token can follow it on that way.
    pub fn way_text(&self, state: StateId, token: TokenId) -> String {
        let grammar = self.table.grammar();
        let has_contexts = matches!(self.table.kind(), TableKind::Lalr | TableKind::Ielr);
        let reductions =
            self.table.raw_actions(state, token).into_iter().filter_map(Action::reduction);
        let ways =
            reductions.filter(|_| has_contexts).filter_map(|id| self.way_for(state, id, token));
        let Some(way) = ways.max_by_key(Vec::len).or_else(|| self.way(state)) else {
            return "nothing: precedence cuts this state off".to_owned();
        };
        let mut words: Vec<_> = way.into_iter().map(|symbol| grammar.symbol_text(symbol)).collect();
        words.extend(["•".to_owned(), grammar.symbol_text(Symbol::Token(token))]);
        words.join(" ")
    }

    /// The states that can be reached and lie `steps` transitions before `state`.
    pub fn before(&self, state: StateId, steps: usize) -> Vec<StateId> {
        self.before_any(vec![state], steps)
    }

    /// The same for several states, which are in order.
    pub fn before_any(&self, mut states: Vec<StateId>, steps: usize) -> Vec<StateId> {
        let predecessors = self.predecessors.get_or_init(|| {
            let edges =
                self.states().filter(|&from| self.distance(from).is_some()).flat_map(|from| {
                    self.table.kept_transitions(from).map(move |(_, to)| (to.0, from.0))
                });
            Graph::new(self.arrivals.len(), &edges.collect::<Vec<_>>())
        });
        for _ in 0..steps {
            let before = states.iter().flat_map(|state| predecessors.successors(state.index()));
            states = before.map(|&state| StateId(state)).collect();
            states.sort_unstable();
            states.dedup();
        }
        states
    }

    fn distance(&self, state: StateId) -> Option<usize> {
        self.arrivals[state.index()]
            .map(|last| last.distance)
            .or((state == StateId(0)).then_some(0))
    }

    /// The fewest symbols that lead to a state, unless it is cut off.
    pub fn way(&self, mut state: StateId) -> Option<Vec<Symbol>> {
        let mut symbols = Vec::new();
        while let Some(Arrival { from, symbol, .. }) = self.arrivals[state.index()] {
            symbols.push(symbol);
            state = from;
        }
        symbols.reverse();
        (state == StateId(0)).then_some(symbols)
    }

    /// The fewest symbols that lead to a state so that `token` can follow the complete production.
    fn way_for(
        &self,
        state: StateId,
        complete: ProductionId,
        token: TokenId,
    ) -> Option<Vec<Symbol>> {
        let (automaton, grammar) = (self.table.automaton(), self.table.grammar());
        // The symbols read by each production that is passed, and the one inside it.
        let mut parts: Vec<(&[Symbol], Option<usize>)> = Vec::new();
        let (mut queue, mut seen) = (BinaryHeap::new(), HashSet::new());
        let mut passed = vec![(complete, grammar[complete].rhs.len())];
        let (mut at, mut inner, mut length) = (state, None, 0);
        loop {
            for (production, read) in passed.drain(..) {
                parts.push((&grammar[production].rhs[..read], inner));
                let (lhs, length) = (grammar[production].lhs, length + read);
                for start in self.before(at, read) {
                    let total = self.distance(start)? + length;
                    queue.push(Reverse((total, parts.len() - 1, start, lhs, length)));
                }
            }
            let Reverse((_, part, start, lhs, so_far)) = queue.pop()?;
            if !seen.insert((start, lhs)) {
                continue;
            }
            (at, inner, length) = (start, Some(part), so_far);
            for &item in automaton.kernel(automaton.goto(start, Symbol::Nonterminal(lhs))?) {
                if self.reads(item, token) {
                    let inwards = std::iter::successors(inner, |&part| parts[part].1);
                    let rest = inwards.flat_map(|part| parts[part].0).copied();
                    return Some(self.way(start)?.into_iter().chain(rest).collect());
                }
                let outer = item.production.filter(|_| grammar.nullable(automaton.remainder(item)));
                passed.extend(outer.map(|production| (production, item.dot as usize - 1)));
            }
        }
    }

    /// Whether an item can read `token` next. The added start rule reads the end of input.
    pub(super) fn reads(&self, item: Item, token: TokenId) -> bool {
        let rest = self.table.automaton().remainder(item);
        self.table.first().can_begin(self.table.grammar(), rest, token)
            || item.production.is_none() && rest.is_empty() && token == TokenId::END
    }
}
