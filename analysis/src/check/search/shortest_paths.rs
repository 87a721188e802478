//! The shortest ways from the start to each state of a table, and from a stack to the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_glr::table::{Action, Item, StateId, Table};
use billhook_grammar::graph::Graph;
use billhook_grammar::{ProductionId, Symbol, TokenId, bits};
use hashbrown::HashMap;

use billhook_grammar::Shortest;

/// Stands for the length of what cannot be written, and keeps sums small.
pub(super) const UNREACHABLE: usize = 1 << 16;

/// What a state can do, and how far it is from the start and from the end of its productions.
#[derive(Clone, Default)]
pub(super) struct StateInfo {
    pub shifts: Vec<u64>,
    pub reductions: Vec<(ProductionId, Vec<u64>)>,
    /// The fewest tokens that lead to it, and the last step of that way.
    pub distance: usize,
    last_transition: Option<(StateId, Symbol)>,
    /// The fewest tokens that finish one of its kernel items, on top of a stack and lower down.
    pub to_finish: [usize; 2],
}

pub(super) struct ShortestPaths<'a> {
    pub table: &'a Table,
    pub shortest: &'a Shortest,
    states: Vec<StateInfo>,
    /// Only along the transitions that can be taken.
    pub predecessors: Graph,
}

impl std::ops::Index<StateId> for ShortestPaths<'_> {
    type Output = StateInfo;

    fn index(&self, state: StateId) -> &StateInfo {
        &self.states[state.index()]
    }
}

impl<'a> ShortestPaths<'a> {
    pub fn new(table: &'a Table, shortest: &'a Shortest) -> Self {
        let automaton = table.automaton();
        let mut states: Vec<_> =
            automaton.states().map(|state| state_info(table, state, shortest)).collect();
        let mut queue = BinaryHeap::from([Reverse((0, StateId(0), None))]);
        let mut edges = Vec::new();
        while let Some(Reverse((distance, state, last_transition))) = queue.pop() {
            if states[state.index()].distance < UNREACHABLE {
                continue;
            }
            (states[state.index()].distance, states[state.index()].last_transition) =
                (distance, last_transition);
            for &(symbol, to) in automaton.transitions(state) {
                let is_kept = symbol
                    .token()
                    .is_none_or(|t| bits::contains(&states[state.index()].shifts, t.index()));
                let further = shortest
                    .length(symbol)
                    .map_or(UNREACHABLE, |length| distance + length.min(UNREACHABLE));
                if is_kept && further < UNREACHABLE {
                    edges.push((to.0, state.0));
                    if states[to.index()].distance == UNREACHABLE {
                        queue.push(Reverse((further, to, Some((state, symbol)))));
                    }
                }
            }
        }
        ShortestPaths { table, shortest, predecessors: Graph::new(states.len(), &edges), states }
    }

    /// The symbol that every transition to `state` reads.
    pub fn symbol_before(&self, state: StateId) -> Option<Symbol> {
        self[state].last_transition.map(|way| way.1)
    }

    pub fn path_to(&self, state: StateId) -> Vec<Symbol> {
        let back =
            std::iter::successors(self[state].last_transition, |way| self[way.0].last_transition);
        let mut symbols: Vec<_> = back.map(|way| way.1).collect();
        symbols.reverse();
        symbols
    }

    /// The symbols with the fewest tokens that end a sentence whose stack holds `symbols`.
    pub fn shortest_completion(&self, symbols: &[Symbol]) -> Option<Vec<Symbol>> {
        let automaton = self.table.automaton();
        let mut stack = vec![StateId(0)];
        for &symbol in symbols {
            stack.push(automaton.goto(*stack.last()?, symbol)?);
        }
        // A place is a height and the state on top there. Below it the stack stays as it is.
        type StackTop = Option<(usize, StateId)>;
        let mut came_from: HashMap<StackTop, Option<(StackTop, Item)>> = HashMap::new();
        let mut queue =
            BinaryHeap::from([Reverse((0, Some((symbols.len(), stack[symbols.len()])), None))]);
        loop {
            let Reverse((length, place, from)) = queue.pop()?;
            if came_from.try_insert(place, from).is_err() {
                continue;
            }
            let Some((height, top)) = place else { break };
            for &item in automaton.kernel(top) {
                let Some(more) = self.shortest.length_of(automaton.remainder(item)) else {
                    continue;
                };
                let next = item.production.map(|id| {
                    let below = height - item.dot as usize;
                    let lhs = Symbol::Nonterminal(automaton.grammar()[id].lhs);
                    (
                        below + 1,
                        automaton.goto(stack[below], lhs).expect("the item was predicted there"),
                    )
                });
                queue.push(Reverse((length + more, next, Some((place, item)))));
            }
        }
        let items: Vec<_> =
            std::iter::successors(came_from[&None], |from| came_from[&from.0]).collect();
        Some(items.iter().rev().flat_map(|from| automaton.remainder(from.1)).copied().collect())
    }
}

fn state_info(table: &Table, state: StateId, shortest: &Shortest) -> StateInfo {
    let automaton = table.automaton();
    let none = vec![0; table.grammar().tokens.len().div_ceil(64)];
    let mut info =
        StateInfo { shifts: none.clone(), distance: UNREACHABLE, ..StateInfo::default() };
    table.for_each_action(state, |token: TokenId, action| match action {
        Action::Reduce(id) => {
            if info.reductions.last().is_none_or(|last| last.0 != id) {
                info.reductions.push((id, none.clone()));
            }
            info.reductions
                .last_mut()
                .into_iter()
                .for_each(|last| bits::insert(&mut last.1, token.index()));
        }
        Action::Shift(_) | Action::Accept => bits::insert(&mut info.shifts, token.index()),
    });
    info.to_finish = [0, 1].map(|begun| {
        let rests = automaton
            .kernel(state)
            .iter()
            .filter_map(|&item| automaton.remainder(item).get(begun..));
        rests
            .filter_map(|rest| shortest.length_of(rest))
            .min()
            .map_or(0, |length| length.min(UNREACHABLE))
    });
    info
}
