//! Takes some heads past one token.

use std::collections::VecDeque;

use billhook_grammar::{Gap, NonterminalId, ProductionId, TokenId};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Choice, Edge, FLOOR_LIMIT, Floor, Head, Heads, Stacks, Vertex};
use crate::cells::{Cells, Row, RowAction};

/// Reductions without getting lower, after which a stack may be going round in a circle.
const MAX_IDLE_REDUCTIONS: usize = 256;
/// Reductions before one token that count as many.
const MANY_REDUCTIONS: usize = 32;

/// A token to read.
#[derive(Clone, Copy)]
pub struct Read<'a> {
    /// The table.
    pub cells: &'a Cells,
    /// Its kind.
    pub token: TokenId,
    /// What is skipped before it.
    pub gap: Gap,
    /// Only the heads that wait here read it.
    pub from: u32,
    /// Where they wait afterwards.
    pub to: u32,
    /// Which reading of a soft token it is.
    pub choice: Choice,
    /// After this many steps, the stacks that are still reducing are dropped.
    pub max_steps: usize,
}

impl<'a> Read<'a> {
    /// For heads that all wait at place 0, before and after.
    #[inline]
    pub fn new(cells: &'a Cells, token: TokenId, gap: Gap) -> Self {
        Read { cells, token, gap, from: 0, to: 0, choice: Choice::BEST, max_steps: usize::MAX }
    }
}

/// A reduction on its way down, with `left` symbols still to pop below `vertex`.
#[derive(Clone, Copy)]
struct Pop {
    vertex: Vertex,
    left: u32,
    production: ProductionId,
    choice: Choice,
}

/// The work on one token.
#[derive(Default)]
pub(super) struct Reductions {
    first: Vertex,
    vertices: HashMap<Row, Vertex>,
    seen: HashSet<(Vertex, u32, NonterminalId)>,
    queue: VecDeque<Pop>,
    /// For each new vertex, the pops that must also follow the edges that it gets later.
    passed: Vec<SmallVec<[Pop; 2]>>,
}

impl Stacks {
    /// Adds to `out` the heads that `heads` become by reading a token, and returns the steps taken.
    #[inline]
    pub fn read(
        &mut self,
        floor: &impl Floor,
        heads: &[Head],
        read: Read,
        out: &mut Heads,
    ) -> usize {
        let waits = |head: &&Head| {
            head.place == read.from && !read.cells.cell(head.row, read.token).is_error()
        };
        let mut waiting = heads.iter().filter(waits).copied();
        let Some(mut head) = waiting.next() else { return 1 };
        let (second, mut steps) = (waiting.next(), 1);
        if second.is_none() && self.read_alone(floor, &mut head, read, &mut steps, out) {
            return steps;
        }
        self.begin_level();
        for head in [head].into_iter().chain(second).chain(waiting) {
            self.link(floor, head, read, out);
        }
        self.run_level(floor, read, steps, out)
    }

    /// Plain LR on a single stack. Says whether that settled the token; if not, `head` is where it got to.
    #[inline]
    fn read_alone(
        &mut self,
        floor: &impl Floor,
        head: &mut Head,
        read: Read,
        steps: &mut usize,
        out: &mut Heads,
    ) -> bool {
        let (mut lowest, mut idle, mut way) = (head.below, 0, None);
        while idle < MAX_IDLE_REDUCTIONS {
            let cell;
            (head.row, cell) = read.cells.select(head.row, read.token, || read.gap);
            if let Some(row) = cell.shift() {
                let below = self.add(floor, *head);
                out.push(Head { place: read.to, row, below, choice: read.choice });
                return true;
            }
            if *steps >= MANY_REDUCTIONS {
                let hash = self.hash_on(floor, head.row, head.below);
                let top = (hash, head.below, read.token, read.gap, std::ptr::from_ref(read.cells));
                let first = *way.get_or_insert(top);
                if cell.is_error() || self.doomed.contains(&top) {
                    self.doomed.insert(first);
                    return true;
                }
            }
            if cell.is_error() || *steps >= read.max_steps {
                return true;
            }
            let Some((production, len)) = cell.reduction() else { return false };
            let Some(reduced) = self.reduce((read.cells, floor), *head, production, len) else {
                return false;
            };
            idle = if reduced.below < lowest { 0 } else { idle + 1 };
            (*head, lowest) = (reduced, lowest.min(reduced.below));
            *steps += 1;
        }
        false
    }

    fn begin_level(&mut self) {
        let level = &mut self.level;
        level.first = FLOOR_LIMIT + self.vertices.len() as u32;
        level.vertices.clear();
        level.queue.clear();
        level.passed.clear();
        // Clearing costs the capacity, which one large level would make every later one pay.
        if level.seen.capacity() > 256 + 8 * level.seen.len() {
            level.seen = HashSet::new();
        }
        level.seen.clear();
    }

    fn run_level(
        &mut self,
        floor: &impl Floor,
        read: Read,
        mut steps: usize,
        out: &mut Heads,
    ) -> usize {
        while let Some(pop) = self.level.queue.pop_front().filter(|_| steps < read.max_steps) {
            steps += 1;
            if pop.left == 0 {
                let row = read.cells.goto(self.row(floor, pop.vertex), pop.production);
                let head = Head { place: read.from, row, below: pop.vertex, choice: pop.choice };
                self.link(floor, head, read, out);
                continue;
            }
            if let Some(new) = pop.vertex.checked_sub(self.level.first) {
                self.level.passed[new as usize].push(pop);
            }
            for edge in self.edges(floor, pop.vertex) {
                steps += 1;
                self.follow(pop, edge, read.cells);
            }
        }
        steps
    }

    /// Puts `head` in the level, and takes its actions if its state is new there.
    fn link(&mut self, floor: &impl Floor, head: Head, read: Read, out: &mut Heads) {
        let (row, cell) = read.cells.select(head.row, read.token, || read.gap);
        if cell.is_error() {
            return;
        }
        if let Some(&vertex) = self.level.vertices.get(&row) {
            let hash = self.hash_on(floor, row, head.below);
            let state = &mut self.vertices[(vertex - FLOOR_LIMIT) as usize];
            let next = std::mem::replace(&mut state.first.next, self.edges.len() as u32);
            let edge = Edge { to: head.below, choice: head.choice, next };
            state.hash = state.hash.wrapping_add(hash);
            self.edges.push(edge);
            let new = (vertex - self.level.first) as usize;
            for index in 0..self.level.passed[new].len() {
                self.follow(self.level.passed[new][index], edge, read.cells);
            }
            return;
        }
        let vertex = self.add(floor, Head { row, ..head });
        self.level.vertices.insert(row, vertex);
        self.level.passed.push(SmallVec::new());
        for action in read.cells.actions(cell) {
            match action {
                RowAction::Accept => out.push(Head { place: Head::ACCEPTED, ..head }),
                RowAction::Shift(row) => {
                    out.push(Head { place: read.to, row, below: vertex, choice: read.choice })
                }
                RowAction::Reduce(production, left) => {
                    if self.level.seen.insert((vertex, left, read.cells.lhs(production))) {
                        let choice = Choice::BEST;
                        self.level.queue.push_back(Pop { vertex, left, production, choice });
                    }
                }
            }
        }
    }

    fn follow(&mut self, pop: Pop, edge: Edge, cells: &Cells) {
        if self.level.seen.insert((edge.to, pop.left - 1, cells.lhs(pop.production))) {
            let choice = self.choices.join(pop.choice, edge.choice);
            self.level.queue.push_back(Pop { vertex: edge.to, left: pop.left - 1, choice, ..pop });
        }
    }
}
