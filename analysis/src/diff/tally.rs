//! Counts what was checked, and groups differences by cause. Tallies add up the same in any order.

use std::collections::BTreeMap;

use billhook_grammar::Grammar;
use billhook_grammar::bits::{self, BitRows};

use super::cause::CauseKey;
use super::judge::{Discrepancy, Skip};
use super::{DifferenceKind, InputSource};

/// How many of a group's shortest inputs are shrunk: each may get stuck at another length.
const EXAMPLES_KEPT: usize = 4;

/// An input that shows a difference.
#[derive(Clone, Debug)]
pub(super) struct Example {
    pub text: String,
    pub tokens: usize,
    pub discrepancy: Discrepancy,
    /// The number of the job that it came from.
    pub job: usize,
}

impl Example {
    /// Orders the shortest first.
    pub fn rank(&self) -> (usize, usize, usize) {
        (self.tokens, self.text.len(), self.job)
    }
}

/// The inputs that differ for one cause.
#[derive(Clone, Debug, Default)]
pub(super) struct Group {
    pub count: usize,
    /// The shortest, in order.
    pub examples: Vec<Example>,
    /// The jobs of the given inputs among them.
    pub given: Vec<usize>,
    /// Whether an input shows it that does not depend on the seed.
    pub is_certain: bool,
    /// Whether the walk found it, with an input that is short already.
    pub is_walked: bool,
}

impl Group {
    pub fn of(example: Example, given_inputs: usize) -> Group {
        let given = Vec::from_iter(Some(example.job).filter(|&job| job < given_inputs));
        Group { count: 1, examples: vec![example], given, ..Group::default() }
    }

    pub fn absorb(&mut self, other: Group) {
        self.count += other.count;
        self.is_certain |= other.is_certain;
        self.is_walked |= other.is_walked;
        self.given.extend(other.given);
        self.examples.extend(other.examples);
        self.examples.sort_by_key(Example::rank);
        let mut kept: Vec<Example> = Vec::new();
        for example in self.examples.drain(..) {
            if kept.len() < EXAMPLES_KEPT && kept.iter().all(|known| known.text != example.text) {
                kept.push(example);
            }
        }
        self.examples = kept;
    }
}

pub(super) struct Tally {
    pub checked: BTreeMap<InputSource, usize>,
    /// Jobs for which no input could be made.
    pub unmade: BTreeMap<InputSource, usize>,
    pub skipped: Vec<(usize, Skip)>,
    /// How many of those were not compared at all, and do not depend on the seed.
    pub certain_skips: usize,
    pub groups: BTreeMap<(DifferenceKind, CauseKey), Group>,
    /// Every difference of an outside parser. Their causes are only guessed at, later.
    pub outside: Vec<Example>,
    /// By state, the tokens whose cells the resolved parser used.
    pub cells: BitRows,
    /// The productions of inputs that an outside parser accepts as it should.
    pub agreed: Vec<u64>,
}

impl Tally {
    pub fn new(grammar: &Grammar, states: usize) -> Tally {
        Tally {
            checked: BTreeMap::new(),
            unmade: BTreeMap::new(),
            skipped: Vec::new(),
            certain_skips: 0,
            groups: BTreeMap::new(),
            outside: Vec::new(),
            cells: BitRows::new(states, grammar.tokens.len()),
            agreed: vec![0; grammar.productions.len().div_ceil(64)],
        }
    }

    pub fn absorb(&mut self, other: Tally, states: usize) {
        for (own, more) in [(&mut self.checked, other.checked), (&mut self.unmade, other.unmade)] {
            more.into_iter().for_each(|(source, count)| *own.entry(source).or_default() += count);
        }
        self.skipped.extend(other.skipped);
        self.certain_skips += other.certain_skips;
        other
            .groups
            .into_iter()
            .for_each(|(key, group)| self.groups.entry(key).or_default().absorb(group));
        self.outside.extend(other.outside);
        (0..states)
            .for_each(|state| _ = bits::union(self.cells.row_mut(state), other.cells.row(state)));
        bits::union(&mut self.agreed, &other.agreed);
    }
}
