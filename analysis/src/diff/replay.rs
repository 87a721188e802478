//! Follows a shift-reduce parser's moves through a forest, to see how long some tree agrees with them.
//!
//! Every node of a filtered forest lies in a tree, so each reading that parts from the moves stands for
//! a tree that the parser gave up there. The last such place is where it gave up the last tree. A node
//! is entered once for each move that it can start at, so cycles end and nothing recurses.

use billhook_grammar::Move;
use billhook_sppf::{Forest, ForestNode, Reading};
use hashbrown::HashMap;
use smallvec::SmallVec;

/// How many readings are followed before the search gives up.
const MAX_READINGS: usize = 2 << 20;

/// How moves fare in a forest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Replay {
    /// They build one of its trees.
    pub is_tree: bool,
    /// The last index at which a tree needs another move, and that move; `None` is to accept.
    pub divergence: Option<(usize, Option<Move>)>,
}

impl Replay {
    fn diverge(&mut self, at: usize, wanted: Option<Move>) {
        if self.divergence.is_none_or(|known| known.0 < at) {
            self.divergence = Some((at, wanted));
        }
    }

    /// For the moves of one tree.
    pub fn in_tree(tree: impl IntoIterator<Item = Move>, moves: &[Move]) -> Replay {
        let mut needed = tree.into_iter();
        let divergence = (0..=moves.len())
            .map(|at| (at, needed.next()))
            .find(|&(at, step)| step != moves.get(at).copied());
        Replay { is_tree: divergence.is_none(), divergence }
    }

    /// For a forest, unless it is too large.
    pub fn in_forest(forest: &Forest, moves: &[Move]) -> Option<Replay> {
        let mut chart = Chart::default();
        let mut replay = Replay::default();
        let Some(root) = forest.root() else { return Some(replay) };
        chart.enter(root, 0)?;
        while let Some((dotted, at)) = chart.work.pop() {
            let (visit, reading) = &chart.readings[dotted.reading as usize];
            let (visit, child) = (*visit, reading.children().get(dotted.dot as usize).copied());
            let next = DottedReading { dot: dotted.dot + 1, ..dotted };
            if let Some(child) = child.filter(|child| !child.is_token()) {
                let own = chart.enter(child, at)?;
                let own = &mut chart.visits[own];
                own.waiting.push(next);
                chart.work.extend(own.ends.iter().map(|&end| (next, end)));
                continue;
            }
            let wanted = child
                .map_or(Move::Reduce(reading.production()), |token| Move::Shift(token.symbol_id()));
            let own = &mut chart.visits[visit];
            if moves.get(at) != Some(&wanted) {
                replay.diverge(at, Some(wanted));
            } else if child.is_some() {
                chart.work.push((next, at + 1));
            } else if !own.ends.contains(&(at + 1)) {
                own.ends.push(at + 1);
                chart.work.extend(own.waiting.iter().map(|&parent| (parent, at + 1)));
            }
        }
        for &end in &chart.visits[0].ends {
            if end == moves.len() {
                replay.is_tree = true;
            } else {
                replay.diverge(end, None);
            }
        }
        Some(replay)
    }
}

/// A reading, and how many of its children have been matched.
#[derive(Clone, Copy)]
struct DottedReading {
    reading: u32,
    dot: u32,
}

/// A node entered at one move.
#[derive(Default)]
struct NodeVisit {
    /// The index after the moves that build it, for each way that they do.
    ends: SmallVec<[usize; 1]>,
    waiting: SmallVec<[DottedReading; 1]>,
}

#[derive(Default)]
struct Chart<'a> {
    numbers: HashMap<(u64, usize), usize>,
    visits: Vec<NodeVisit>,
    readings: Vec<(usize, Reading<'a>)>,
    work: Vec<(DottedReading, usize)>,
}

impl<'a> Chart<'a> {
    fn enter(&mut self, node: ForestNode<'a>, at: usize) -> Option<usize> {
        let number = *self.numbers.entry((node.id(), at)).or_insert(self.visits.len());
        if number == self.visits.len() {
            self.visits.push(NodeVisit::default());
            for reading in node.readings() {
                if self.readings.len() == MAX_READINGS {
                    return None;
                }
                self.work.push((DottedReading { reading: self.readings.len() as u32, dot: 0 }, at));
                self.readings.push((number, reading));
            }
        }
        Some(number)
    }
}
