//! Two stacks that share their lower part, which is discovered only as reductions reach into it.
//!
//! The shared part is a list of *sets* of states, so the many contexts of a conflict are followed at once
//! and told apart only where a goto depends on them. Each member of each set lies on a path through all.

use std::rc::Rc;

use billhook_glr::table::StateId;
use billhook_grammar::intern::Interner;
use billhook_grammar::{NonterminalId, ProductionId, Symbol};
use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::shortest_paths::ShortestPaths;

type SetId = u32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct StackPair {
    /// From the conflict's state downwards.
    shared: SmallVec<[SetId; 6]>,
    pub sides: [OwnStack; 2],
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct OwnStack {
    /// How much of the shared part it has popped.
    pub popped: u32,
    /// What it has pushed since.
    pub own: SmallVec<[StateId; 4]>,
}

/// Each state that a nonterminal leads to from a set, with the members that it does so from.
type Split = Rc<[(StateId, SetId)]>;

/// The sets of states, and what has been worked out about them.
pub(super) struct StateSets<'a> {
    pub paths: ShortestPaths<'a>,
    sets: Interner<Rc<[StateId]>>,
    /// By set: its member that is nearest to the start.
    nearest: Vec<StateId>,
    below: HashMap<SetId, SetId>,
    splits: HashMap<(SetId, NonterminalId), Split>,
    linked: HashMap<(SetId, SetId), (SetId, SetId)>,
    /// The work done on sets that has not been counted as steps yet.
    pub work: usize,
}

impl<'a> StateSets<'a> {
    pub fn new(paths: ShortestPaths<'a>) -> Self {
        let (below, splits, linked) = Default::default();
        StateSets {
            paths,
            sets: Interner::new(),
            nearest: vec![StateId(0)],
            below,
            splits,
            linked,
            work: 0,
        }
    }

    /// Two stacks with just `state`.
    pub fn at(&mut self, state: StateId) -> StackPair {
        StackPair { shared: smallvec![self.number(vec![state])], sides: Default::default() }
    }

    pub fn top(&self, stacks: &StackPair, side: usize) -> StateId {
        stacks.sides[side].own.last().copied().unwrap_or(self.nearest[stacks.shared[0] as usize])
    }

    /// The state to begin the shared part with, and the symbols from there up to the conflict.
    pub fn context(&self, stacks: &StackPair) -> (StateId, impl Iterator<Item = Symbol>) {
        let mut states = stacks.shared.iter().rev().map(|&set| self.nearest[set as usize]);
        let bottom = states.next().expect("the conflict's state is always there");
        (bottom, states.filter_map(|state| self.paths.symbol_before(state)))
    }

    /// The symbols on one side's stack, from the first state up.
    pub fn symbols(&self, stacks: &StackPair, side: usize) -> Vec<Symbol> {
        let ((bottom, shared), side) = (self.context(stacks), &stacks.sides[side]);
        let shared = shared.take(stacks.shared.len() - 1 - side.popped as usize);
        let own = side.own.iter().filter_map(|&state| self.paths.symbol_before(state));
        self.paths.path_to(bottom).into_iter().chain(shared).chain(own).collect()
    }

    /// The stacks after one side has reduced `id`, once for each state that it can lead to.
    pub fn reduce(
        &mut self,
        stacks: &StackPair,
        side: usize,
        id: ProductionId,
    ) -> SmallVec<[StackPair; 1]> {
        let (automaton, mut next) = (self.paths.table.automaton(), stacks.clone());
        let production = &automaton.grammar()[id];
        let OwnStack { popped, own } = &mut next.sides[side];
        *popped += production.rhs.len().saturating_sub(own.len()) as u32;
        own.truncate(own.len().saturating_sub(production.rhs.len()));
        if let Some(&below) = own.last() {
            own.extend(automaton.goto(below, Symbol::Nonterminal(production.lhs)));
            return smallvec![next];
        }
        let depth = *popped as usize;
        while next.shared.len() <= depth {
            next.shared.push(self.set_below(next.shared[next.shared.len() - 1]));
        }
        let parts = self.split(next.shared[depth], production.lhs);
        let narrowed = parts.iter().map(|&(to, part)| {
            let mut next = next.clone();
            next.sides[side].own.push(to);
            if std::mem::replace(&mut next.shared[depth], part) != part {
                for upper in (0..depth).rev().chain(depth..next.shared.len() - 1) {
                    (next.shared[upper], next.shared[upper + 1]) =
                        self.link(next.shared[upper], next.shared[upper + 1]);
                }
            }
            next
        });
        narrowed.collect()
    }

    fn number(&mut self, mut states: Vec<StateId>) -> SetId {
        self.work += 4 * states.len();
        states.sort_unstable();
        states.dedup();
        let nearest = states.iter().copied().min_by_key(|&state| self.paths[state].distance);
        let number = self.sets.number(states.into());
        self.nearest.extend(nearest.filter(|_| number as usize == self.nearest.len()));
        number
    }

    fn predecessors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.paths.predecessors.successors(state.index()).iter().map(|&from| StateId(from))
    }

    fn set_below(&mut self, set: SetId) -> SetId {
        if let Some(&known) = self.below.get(&set) {
            return known;
        }
        let below =
            self.number(self.sets.get(set).iter().flat_map(|&s| self.predecessors(s)).collect());
        *self.below.entry(set).or_insert(below)
    }

    fn split(&mut self, set: SetId, by: NonterminalId) -> Split {
        if let Some(known) = self.splits.get(&(set, by)) {
            return known.clone();
        }
        let automaton = self.paths.table.automaton();
        let goto = |&from: &StateId| Some((automaton.goto(from, Symbol::Nonterminal(by))?, from));
        let mut moves: Vec<_> = self.sets.get(set).iter().filter_map(goto).collect();
        moves.sort_unstable();
        let parts = moves.chunk_by(|a, b| a.0 == b.0);
        let parts = parts
            .map(|part| (part[0].0, self.number(part.iter().map(|m| m.1).collect())))
            .collect();
        self.splits.entry((set, by)).or_insert(parts).clone()
    }

    /// Two neighbouring sets, less the members that have no neighbour in the other.
    fn link(&mut self, upper: SetId, lower: SetId) -> (SetId, SetId) {
        if let Some(&known) = self.linked.get(&(upper, lower)) {
            return known;
        }
        let (automaton, uppers) = (self.paths.table.automaton(), self.sets.get(upper));
        let symbol = self.paths.symbol_before(self.nearest[upper as usize]);
        let step = |&from: &StateId| {
            let to = automaton.goto(from, symbol?).filter(|to| uppers.binary_search(to).is_ok())?;
            Some((to, from))
        };
        let (uppers, lowers) = self.sets.get(lower).iter().filter_map(step).unzip();
        let linked = (self.number(uppers), self.number(lowers));
        *self.linked.entry((upper, lower)).or_insert(linked)
    }
}
