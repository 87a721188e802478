//! Splits each annotated state into *isocores*: states with its kernel, whose contexts agree on the
//! outcome of every conflict ahead. Only the look-aheads that annotations ask about are carried along.

use std::collections::BTreeSet;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{Limit, LimitExceeded, Limits};

use super::annotations::Annotation;
use super::outcome::Conflict;
use super::sources::Sources;
use crate::table::{Automaton, Item, StateId};

struct Isocore {
    core: StateId,
    /// By kernel item, if the state has annotations.
    lookaheads: BitRows,
    /// The isocore that each transition leads to, once that has been worked out.
    targets: Vec<usize>,
}

struct Splitter<'a> {
    sources: &'a Sources<'a>,
    conflicts: &'a [Conflict],
    annotations: &'a [Vec<Annotation>],
    /// For each annotated state and kernel item, the tokens that are asked about.
    asked: Vec<BitRows>,
    /// The first ones have the numbers of their cores.
    isocores: Vec<Isocore>,
    of_core: Vec<Vec<usize>>,
    /// Those whose transitions are to be worked out, for the first time or again.
    pending: BTreeSet<usize>,
    bytes: usize,
}

/// The automaton of the isocores, unless no state has two.
pub(super) fn split(
    sources: &Sources,
    conflicts: &[Conflict],
    annotations: &[Vec<Annotation>],
    limits: &Limits,
) -> Result<Option<Automaton>, LimitExceeded> {
    let lr0 = sources.automaton;
    let mut splitter = Splitter {
        sources,
        conflicts,
        annotations,
        asked: Vec::new(),
        isocores: Vec::new(),
        of_core: vec![Vec::new(); annotations.len()],
        pending: BTreeSet::new(),
        bytes: 0,
    };
    for state in lr0.states() {
        let mut asked = splitter.no_lookaheads(state);
        splitter.add(state, asked.clone());
        for Annotation { conflict, needs } in &annotations[state.index()] {
            for &place in needs.iter().flatten().flatten() {
                bits::insert(asked.row_mut(place as usize), conflicts[*conflict].token.index());
            }
        }
        splitter.asked.push(asked);
        limits.check(Limit::Table, splitter.bytes)?;
    }
    while let Some(from) = splitter.pending.pop_first() {
        splitter.follow_transitions(from);
        limits.check(Limit::Table, splitter.bytes)?;
    }
    Ok((splitter.isocores.len() > annotations.len()).then(|| assemble(lr0, &splitter.isocores)))
}

impl Splitter<'_> {
    fn no_lookaheads(&self, state: StateId) -> BitRows {
        let lr0 = self.sources.automaton;
        let is_annotated = !self.annotations[state.index()].is_empty();
        let rows = if is_annotated { lr0.kernel(state).len() } else { 0 };
        BitRows::new(rows, lr0.grammar.tokens.len())
    }

    fn add(&mut self, core: StateId, lookaheads: BitRows) -> usize {
        let (lr0, number) = (self.sources.automaton, self.isocores.len());
        self.bytes += size_of::<Isocore>()
            + 20 * lr0.transitions(core).len()
            + BitRows::size(lr0.kernel(core).len(), lr0.grammar.tokens.len());
        self.isocores.push(Isocore { core, lookaheads, targets: Vec::new() });
        self.pending.insert(number);
        number
    }

    fn follow_transitions(&mut self, from: usize) {
        let (lr0, core) = (self.sources.automaton, self.isocores[from].core);
        let mut targets = std::mem::take(&mut self.isocores[from].targets);
        for (index, &(_, to)) in lr0.transitions(core).iter().enumerate() {
            let earlier = targets.get(index).copied();
            let target = match self.annotations[to.index()].is_empty() {
                true => to.index(),
                false => self.isocore_for(to, self.lookaheads_after(from, to), earlier),
            };
            match earlier {
                Some(_) => targets[index] = target,
                None => targets.push(target),
            }
        }
        self.isocores[from].targets = targets;
    }

    fn lookaheads_after(&self, from: usize, to: StateId) -> BitRows {
        let (from, mut after) = (&self.isocores[from], self.no_lookaheads(to));
        // A state with no annotation passes on nothing that matters.
        let none;
        let before = match self.annotations[from.core.index()].is_empty() {
            true => {
                let lr0 = self.sources.automaton;
                none = BitRows::new(lr0.kernel(from.core).len(), lr0.grammar.tokens.len());
                &none
            }
            false => &from.lookaheads,
        };
        for (place, &item) in self.sources.automaton.kernel(to).iter().enumerate() {
            let (item, row) = (Item { dot: item.dot - 1, ..item }, after.row_mut(place));
            self.sources.add_lookaheads(from.core, item, before, row);
            bits::intersect(row, self.asked[to.index()].row(place));
        }
        after
    }

    /// Merges a context into the first isocore that agrees with it, or else into a new one.
    fn isocore_for(&mut self, core: StateId, lookaheads: BitRows, earlier: Option<usize>) -> usize {
        let agrees = |&number: &usize| {
            let known = &self.isocores[number].lookaheads;
            *known == lookaheads
                || self.annotations[core.index()].iter().all(|annotation| {
                    let outcome = |context| annotation.outcome(self.conflicts, context);
                    outcome(known).zip(outcome(&lookaheads)).is_none_or(|(one, other)| one == other)
                })
        };
        let mut known = earlier.into_iter().chain(self.of_core[core.index()].iter().copied());
        let number = known.find(agrees).unwrap_or_else(|| {
            let is_first = self.of_core[core.index()].is_empty();
            let number =
                if is_first { core.index() } else { self.add(core, self.no_lookaheads(core)) };
            self.of_core[core.index()].push(number);
            number
        });
        for place in 0..self.sources.automaton.kernel(core).len() {
            let known = self.isocores[number].lookaheads.row_mut(place);
            if bits::union(known, lookaheads.row(place)) {
                self.pending.insert(number);
            }
        }
        number
    }
}

/// Numbers the isocores by their distance from the first. Those that lost every way in are left out.
fn assemble(lr0: &Automaton, isocores: &[Isocore]) -> Automaton {
    let mut automaton = Automaton::empty(lr0.grammar.clone(), lr0.start());
    let (mut order, mut numbers) = (vec![0], vec![None; isocores.len()]);
    while let Some(&next) = order.get(automaton.states().len()) {
        let Isocore { core, targets, .. } = &isocores[next];
        automaton.kernels.extend(lr0.kernel(*core));
        automaton.reductions.extend(lr0.reductions(*core).map(|reduction| reduction.1));
        for (&(symbol, _), &target) in lr0.transitions(*core).iter().zip(targets) {
            let number = *numbers[target].get_or_insert_with(|| {
                order.push(target);
                StateId::new(order.len() - 1)
            });
            automaton.transitions.push((symbol, number));
        }
        automaton.end_state();
    }
    automaton
}
