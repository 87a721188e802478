//! Where the subtrees of a deterministic parser's trees stand.
//!
//! Whether the parser builds a subtree depends on three things alone: the state below it, the next token
//! where it starts, and the token after it. The first two, with its nonterminal, are a *row*; a row has
//! a set of the third. One fixed point finds the triples for which some subtree is built, and a second
//! keeps those that are part of an accepted input.

use billhook_glr::table::{Action, StateId};
use billhook_grammar::bits::{self, BitRows, intersect};
use billhook_grammar::{NonterminalId, ProductionId, Symbol, TokenId};

use super::resolution::Resolution;
use crate::check::budget::{OutOfBudget, StepBudget};

pub(super) struct Occurrences<'a> {
    pub resolution: &'a Resolution<'a>,
    /// For each nonterminal, the states that it leads from and to, and its first row there.
    pub transitions: Vec<Vec<(StateId, StateId, usize)>>,
    /// By state and nonterminal: the place in `transitions`.
    transition_index: Vec<u32>,
    /// By state: the tokens that it has an action for.
    pub expected: BitRows,
    /// By the automaton's number for a reduction: the tokens that it is made before.
    reduced: BitRows,
    built: BitRows,
    /// By row: the tokens that follow such a subtree in some accepted input.
    pub occurring: BitRows,
    /// By state: the tokens whose cells some accepted input uses.
    pub used: BitRows,
}

/// The state and the possible next tokens before each symbol of a production, and after the last.
struct ProductionPath {
    states: Vec<StateId>,
    next: BitRows,
}

impl<'a> Occurrences<'a> {
    pub fn new(resolution: &'a Resolution<'a>, steps: &StepBudget) -> Result<Self, OutOfBudget> {
        let (grammar, automaton) = (resolution.table.grammar(), resolution.table.automaton());
        let (states, tokens) = (automaton.states().len(), grammar.tokens.len());
        steps.spend(states * (4 * grammar.nonterminals.len() + 4 * tokens))?;
        let mut transitions = vec![Vec::new(); grammar.nonterminals.len()];
        let mut transition_index = vec![u32::MAX; states * transitions.len()];
        let mut expected = BitRows::new(states, tokens);
        let reductions = automaton.states().map(|state| automaton.reductions(state).count()).sum();
        let mut reduced = BitRows::new(reductions, tokens);
        let mut rows = 0;
        for state in automaton.states() {
            for &(symbol, to) in automaton.transitions(state) {
                let Some(id) = symbol.nonterminal() else { continue };
                transition_index[state.index() * transitions.len() + id.index()] =
                    transitions[id.index()].len() as u32;
                transitions[id.index()].push((state, to, rows));
                rows += tokens;
            }
            for token in grammar.token_ids() {
                let Some(action) = resolution.action(state, token) else { continue };
                bits::insert(expected.row_mut(state.index()), token.index());
                let mut all = automaton.reductions(state);
                if let Some((number, _)) = all.find(|&(_, id)| action == Action::Reduce(id)) {
                    bits::insert(reduced.row_mut(number), token.index());
                }
            }
        }
        steps.spend(4 * BitRows::size(rows, tokens))?;
        let (built, used) = (BitRows::new(rows, tokens), BitRows::new(states, tokens));
        let occurring = built.clone();
        let mut all = Occurrences {
            resolution,
            transitions,
            transition_index,
            expected,
            reduced,
            built,
            occurring,
            used,
        };
        let longest = grammar.productions.iter().map(|p| p.rhs.len()).max().unwrap_or(0);
        let mut path =
            ProductionPath { states: Vec::new(), next: BitRows::new(longest + 1, tokens) };
        all.find_built(&mut path, steps)?;
        all.find_occurring(&mut path, steps)?;
        Ok(all)
    }

    /// Where a nonterminal leads from a state that expects it, and its first row there.
    pub fn transition(&self, state: StateId, id: NonterminalId) -> (StateId, usize) {
        let index = self.transition_index[state.index() * self.transitions.len() + id.index()];
        let (_, to, row) = self.transitions[id.index()][index as usize];
        (to, row)
    }

    /// Where the parser goes by shifting `token`, if it does and that is among the `next` tokens.
    pub fn shift(&self, state: StateId, token: TokenId, next: &[u64]) -> Option<StateId> {
        match self.resolution.action(state, token) {
            Some(Action::Shift(to)) if bits::contains(next, token.index()) => Some(to),
            _ => None,
        }
    }

    /// The tokens before which the parser reduces a production that is complete in `state`.
    pub fn reduced_before(&self, state: StateId, production: ProductionId) -> &[u64] {
        let mut all = self.resolution.table.automaton().reductions(state);
        let (number, _) = all.find(|&(_, id)| id == production).expect("its symbols lead here");
        self.reduced.row(number)
    }

    /// Follows a production from a row. Gives the tokens before which it is reduced, if it gets there.
    fn follow<'r>(
        &self,
        (id, from, first): (ProductionId, StateId, usize),
        path: &'r mut ProductionPath,
        steps: &StepBudget,
    ) -> Option<&'r [u64]> {
        let rhs = &self.resolution.table.grammar()[id].rhs;
        let mut after = self.built.empty_row();
        path.states.clear();
        path.states.push(from);
        path.next.row_mut(0).fill(0);
        bits::insert(path.next.row_mut(0), first);
        for (at, &symbol) in rhs.iter().enumerate() {
            let (state, next) = (path.states[at], path.next.row(at));
            steps.count(8);
            path.states.push(match symbol {
                Symbol::Token(token) => {
                    let to = self.shift(state, token, next)?;
                    after.copy_from_slice(self.expected.row(to.index()));
                    to
                }
                Symbol::Nonterminal(child) => {
                    let (to, row) = self.transition(state, child);
                    after.fill(0);
                    for token in bits::members(next) {
                        bits::union(&mut after, self.built.row(row + token));
                        steps.count(after.len());
                    }
                    to
                }
            });
            path.next.row_mut(at + 1).copy_from_slice(&after);
        }
        let last = path.next.row_mut(rhs.len());
        intersect(last, self.reduced_before(path.states[rhs.len()], id)).then_some(last)
    }

    fn useful_productions(&self, of: usize) -> impl Iterator<Item = ProductionId> + use<'a> {
        let table = self.resolution.table;
        let all = table.grammar().nonterminals[of].productions.iter().copied();
        all.filter(|id| table.automaton().useful()[id.index()])
    }

    fn find_built(
        &mut self,
        path: &mut ProductionPath,
        steps: &StepBudget,
    ) -> Result<(), OutOfBudget> {
        let (grammar, first_sets) =
            (self.resolution.table.grammar(), self.resolution.table.first());
        let uses = grammar.parents_by(|rhs| rhs);
        let components = uses.components();
        for component in (0..components.nodes()).rev().map(|at| components.successors(at)) {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for id in component
                    .iter()
                    .flat_map(|&of| self.useful_productions(of as usize))
                    .collect::<Vec<_>>()
                {
                    let mut starters = self.built.empty_row();
                    let nullable = first_sets.add(grammar, &grammar[id].rhs, &mut starters);
                    for &(from, _, row) in &self.transitions[grammar[id].lhs.index()] {
                        steps.spend(4)?;
                        let starts =
                            if nullable { self.expected.row(from.index()) } else { &starters };
                        for first in bits::members(starts) {
                            if let Some(after) = self.follow((id, from, first), path, steps) {
                                changed |= bits::union(self.built.row_mut(row + first), after);
                            }
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn find_occurring(
        &mut self,
        path: &mut ProductionPath,
        steps: &StepBudget,
    ) -> Result<(), OutOfBudget> {
        let table = self.resolution.table;
        let (grammar, start) = (table.grammar(), table.automaton().start());
        let (last, first_row) = self.transition(StateId(0), start);
        let mut work = std::collections::BTreeSet::new();
        if self.resolution.action(last, TokenId::END) == Some(Action::Accept) {
            bits::insert(self.used.row_mut(last.index()), TokenId::END.index());
            for first in 0..grammar.tokens.len() {
                if bits::contains(self.built.row(first_row + first), TokenId::END.index()) {
                    bits::insert(self.occurring.row_mut(first_row + first), TokenId::END.index());
                    work.insert((start, StateId(0), first));
                }
            }
        }
        let [mut needed, mut before, mut after] = [(); 3].map(|()| self.built.empty_row());
        while let Some((lhs, from, first)) = work.pop_first() {
            let row = self.transition(from, lhs).1 + first;
            for id in self.useful_productions(lhs.index()) {
                steps.spend(8)?;
                let Some(reduced) = self.follow((id, from, first), path, steps) else { continue };
                needed.copy_from_slice(reduced);
                if !intersect(&mut needed, self.occurring.row(row)) {
                    continue;
                }
                bits::union(self.used.row_mut(path.states[grammar[id].rhs.len()].index()), &needed);
                for (at, &symbol) in grammar[id].rhs.iter().enumerate().rev() {
                    let state = path.states[at];
                    before.fill(0);
                    match symbol {
                        Symbol::Token(token) => {
                            bits::insert(&mut before, token.index());
                            bits::insert(self.used.row_mut(state.index()), token.index());
                        }
                        Symbol::Nonterminal(child) => {
                            let child_row = self.transition(state, child).1;
                            for token in bits::members(path.next.row(at)) {
                                steps.count(2 * after.len());
                                after.copy_from_slice(self.built.row(child_row + token));
                                if intersect(&mut after, &needed) {
                                    bits::insert(&mut before, token);
                                    if bits::union(
                                        self.occurring.row_mut(child_row + token),
                                        &after,
                                    ) {
                                        work.insert((child, state, token));
                                    }
                                }
                            }
                        }
                    }
                    needed.copy_from_slice(&before);
                }
            }
        }
        Ok(())
    }
}
