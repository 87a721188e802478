//! A table as people see it: the states that can be reached, numbered without gaps, each with a
//! shortest way to it, and the conflicts with what became of them.

mod ways;

use std::collections::VecDeque;
use std::sync::OnceLock;

use billhook_glr::table::{Action, Actions, Item, Reason, StateId, Table};
use billhook_grammar::TokenId;
use billhook_grammar::graph::Graph;
use hashbrown::HashMap;

use ways::Arrival;

/// The states of a table that its dropped shifts do not cut off.
#[derive(Debug)]
pub struct Listing {
    table: Table,
    states: Vec<StateId>,
    /// For each state that can be reached, but the first.
    arrivals: Vec<Option<Arrival>>,
    predecessors: OnceLock<Graph>,
}

/// What Bison counts, apart from its start rules and its states after the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Figures {
    /// The useful productions.
    pub rules: usize,
    /// The listed states.
    pub states: usize,
    /// The cells with a shift and a reduction.
    pub shift_reduce: usize,
    /// The reductions after the first of each cell.
    pub reduce_reduce: usize,
}

/// The tokens before which a state had the same actions, with the same outcome.
#[derive(Clone, Debug)]
pub struct Conflict {
    /// The state.
    pub state: StateId,
    /// The tokens, in order.
    pub tokens: Vec<TokenId>,
    /// Each action before the first of the tokens, and why it was dropped if it was.
    pub actions: Vec<(Action, Option<Reason>)>,
}

impl Conflict {
    /// Whether the declarations leave several actions.
    pub fn is_open(&self) -> bool {
        let undeclared =
            self.actions.iter().filter(|a| a.1.and_then(Reason::declaration).is_none());
        undeclared.count() > 1
    }
}

impl Listing {
    /// Searches the table from its first state.
    pub fn of(table: Table) -> Listing {
        let mut arrivals: Vec<Option<Arrival>> = vec![None; table.automaton().states().len()];
        let mut states = vec![StateId(0)];
        // A way with Yacc's `error` is no input, so it is taken last, and counts as long.
        let (mut next, mut by_error) = (0, VecDeque::new());
        loop {
            let steps: Vec<_> = match states.get(next) {
                Some(&from) => {
                    next += 1;
                    let distance = 1 + arrivals[from.index()].map_or(0, |last| last.distance);
                    let step = |(symbol, to)| (to, Arrival { from, symbol, distance });
                    let is_new = |own: &(_, StateId)| arrivals[own.1.index()].is_none();
                    let is_error = |own: &(_, Arrival)| {
                        own.1.symbol.token().is_some_and(|id| table.grammar().is_error_token(id))
                    };
                    let (late, now): (Vec<_>, _) =
                        table.kept_transitions(from).filter(is_new).map(step).partition(is_error);
                    by_error.extend(late);
                    now
                }
                None => match by_error.pop_front() {
                    Some((to, own)) => {
                        vec![(to, Arrival { distance: own.distance + arrivals.len(), ..own })]
                    }
                    None => break,
                },
            };
            for (to, arrival) in steps {
                if arrivals[to.index()].is_none() {
                    arrivals[to.index()] = Some(arrival);
                    states.push(to);
                }
            }
        }
        states.sort_unstable();
        Listing { table, states, arrivals, predecessors: OnceLock::new() }
    }

    /// The same, but with the states that are cut off if a Yacc file asks to keep them.
    pub fn as_asked(table: Table) -> Listing {
        let mut listing = Listing::of(table);
        if listing.table.grammar().yacc.keep_unreachable_states {
            listing.states = listing.table.automaton().states().collect();
        }
        listing
    }

    /// Its size, and the conflicts that no declaration settles.
    pub fn figures(&self) -> Figures {
        let rules = self.table.grammar().written_in(self.table.automaton().useful());
        let rules = rules.into_iter().filter(|&useful| useful).count();
        let (shift_reduce, reduce_reduce) = self.table.count_conflicts(self.states());
        let added = self.table.grammar().added_start_rules(self.table.automaton().useful());
        // The state in which the symbol of those rules is complete is not Bison's either.
        let states = self.states.len().saturating_sub(added + usize::from(added > 0));
        Figures { rules: rules - added, states, shift_reduce, reduce_reduce }
    }

    /// The table.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The listed states, in order.
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + '_ {
        self.states.iter().copied()
    }

    /// The place of a state among the listed ones.
    pub fn number(&self, state: StateId) -> Option<usize> {
        self.states.binary_search(&state).ok()
    }

    /// The conflicts that a state had before any action was dropped, by their first token.
    pub fn conflicts(&self, state: StateId) -> Vec<Conflict> {
        let mut conflicts: Vec<Conflict> = Vec::new();
        let mut known = HashMap::new();
        let cells =
            |table| Table::raw_conflicts(table, state).into_iter().map(move |token| (token, table));
        let mut cells: Vec<_> = self.table.gap_tables().iter().flat_map(cells).collect();
        cells.sort_by_key(|cell| cell.0);
        for (token, table) in cells {
            let actions = Listing::fates(table, state, token);
            let kinds: Vec<_> =
                actions.iter().map(|(a, reason)| (a.reduction(), *reason)).collect();
            let place = *known.entry(kinds).or_insert(conflicts.len());
            if place == conflicts.len() {
                conflicts.push(Conflict { state, tokens: Vec::new(), actions });
            }
            conflicts[place].tokens.push(token);
            conflicts[place].tokens.dedup();
        }
        conflicts
    }

    fn fates(table: &Table, state: StateId, token: TokenId) -> Vec<(Action, Option<Reason>)> {
        let (kept, dropped): (Actions, _) =
            (table.actions(state, token), table.dropped_at(state, token));
        let reason = |action: Action| {
            let own = dropped.iter().find(|dropped| dropped.action == action);
            // Yacc's `%nonassoc` empties the whole cell, and it is what dropped the shift.
            let own = own.filter(|own| !kept.is_empty() || own.reason.declaration().is_some());
            own.or(dropped.first().filter(|_| !kept.contains(&action))).map(|found| found.reason)
        };
        table.raw_actions(state, token).into_iter().map(|a| (a, reason(a))).collect()
    }

    /// The items that an action of a state serves, before any of `tokens`.
    pub fn items(&self, state: StateId, tokens: &[TokenId], action: Action) -> Vec<Item> {
        let (automaton, grammar) = (self.table.automaton(), self.table.grammar());
        if let Action::Reduce(production) = action {
            let dot = grammar[production].rhs.len() as u32;
            return vec![Item { production: Some(production), dot }];
        }
        let reads = |&item: &Item| tokens.iter().any(|&token| self.reads(item, token));
        automaton.kernel(state).iter().copied().filter(reads).collect()
    }
}
