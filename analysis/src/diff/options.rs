//! What a run is told: the parsers to compare, and the inputs to make.

use billhook_grammar::Deadline;
use billhook_runtime::Engine;

use super::Outside;

/// What to compare, and on which inputs.
pub struct DiffOptions<'a> {
    /// The user's inputs.
    pub given: Vec<&'a str>,
    /// The inputs to make.
    pub mix: InputMix,
    /// Whether to walk the dropped actions even if the mix has no cover.
    pub walk: bool,
    /// The seed of the random inputs.
    pub seed: u64,
    /// Their average number of tokens.
    pub size: usize,
    /// Which of how many parts of the jobs to do, counted from 0.
    pub shard: (usize, usize),
    /// The deterministic parser.
    pub engine: Engine,
    /// A parser that takes its place.
    pub outside: Option<&'a Outside<'a>>,
    /// Whether it is held to what the filters leave, or to the bare grammar.
    pub filters: bool,
    /// Whether inputs that differ are made shorter.
    pub shrink: bool,
    /// How many threads to use.
    pub threads: usize,
    /// When to stop checking and shrinking.
    pub deadline: Deadline,
    /// Told how many jobs are done, and of how many if that is known.
    pub progress: &'a (dyn Fn(usize, Option<usize>) + Sync),
}

/// Where an input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InputSource {
    /// The user.
    Given,
    /// A sentence through a conflict.
    Aimed,
    /// A sentence of the set that uses every production.
    Cover,
    /// One of all the sentences up to a length.
    Exhaustive,
    /// A random sentence.
    Random,
    /// A near miss.
    Invalid,
}

/// Which inputs to make. With none of these and no given input, a run makes some of each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputMix {
    /// The shortest sentence for each action of each conflict, and a set that uses every production.
    pub cover: bool,
    /// Every sentence of at most this many tokens.
    pub exhaustive: Option<usize>,
    /// This many random sentences.
    pub generate: Option<usize>,
    /// This many near misses.
    pub invalid: Option<usize>,
}
