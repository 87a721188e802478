//! A GLR recogniser whose stacks persist, so that any earlier moment can be tried again.
//!
//! A vertex never changes once the token that made it has been read. A set of heads therefore stands for
//! the same stacks for good, and a trial is undone by cutting the vectors back.

use std::collections::VecDeque;

use billhook_glr::cells::{Cells, Row, RowAction};
use billhook_grammar::{NonterminalId, ProductionId, TokenId};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::places::{Choice, Choices};

/// An index into the vertices. Lower ones are older.
pub type Vertex = u32;

const NONE: u32 = u32::MAX;

/// The top of some stacks.
#[derive(Clone, Copy, Debug)]
pub struct Head {
    /// The place of the token that it waits for, or [`Head::ACCEPTED`].
    pub place: u32,
    pub row: Row,
    pub below: Vertex,
    /// How soft tokens were read inside the topmost symbol.
    pub choice: Choice,
}

impl Head {
    pub const ACCEPTED: u32 = u32::MAX;
    pub const FIRST: Head = Head { place: 0, row: 0, below: NONE, choice: Choice::BEST };
}

pub type Heads = SmallVec<[Head; 1]>;

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: Vertex,
    pub choice: Choice,
    next: u32,
}

struct State {
    row: Row,
    first: Edge,
    /// Equal for equal sets of stacks.
    hash: u64,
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
struct Reductions {
    first: Vertex,
    vertices: HashMap<Row, Vertex>,
    seen: HashSet<(Vertex, u32, NonterminalId)>,
    queue: VecDeque<Pop>,
    /// For each new vertex, the pops that must also follow the edges that it gets later.
    passed: Vec<SmallVec<[Pop; 2]>>,
}

/// A token to read.
#[derive(Clone, Copy)]
pub struct Read<'a> {
    pub cells: &'a Cells,
    pub token: TokenId,
    /// Only the heads that wait here read it.
    pub from: u32,
    /// Where they wait afterwards.
    pub to: u32,
    pub choice: Choice,
    /// After this many steps, the stacks that are still reducing are dropped.
    pub max_steps: usize,
}

#[derive(Default)]
pub struct Stacks {
    vertices: Vec<State>,
    edges: Vec<Edge>,
    pub choices: Choices,
    level: Reductions,
    /// Tops of stacks that a token reduces for long, only to be an error. Without them each error
    /// inside a long right-recursive list would reduce all of it again.
    doomed: HashSet<(u64, Vertex, TokenId, *const Cells)>,
}

impl Stacks {
    /// Reductions without getting lower, after which a stack may be going round in a circle.
    const MAX_IDLE_REDUCTIONS: usize = 256;
    /// Reductions before one token that count as many.
    const LONG: usize = 32;

    pub fn mark(&self) -> [usize; 3] {
        [self.vertices.len(), self.edges.len(), self.choices.len()]
    }

    /// Forgets all that was made since `mark`.
    pub fn undo(&mut self, mark: [usize; 3]) {
        self.vertices.truncate(mark[0]);
        self.edges.truncate(mark[1]);
        self.choices.truncate(mark[2]);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]) + self.choices.bytes()
    }

    pub fn row(&self, vertex: Vertex) -> Row {
        self.vertices[vertex as usize].row
    }

    pub fn edges(&self, vertex: Vertex) -> impl Iterator<Item = Edge> + '_ {
        let first = self.vertices[vertex as usize].first;
        std::iter::successors(Some(first), |edge| self.edges.get(edge.next as usize).copied())
    }

    /// A number that is equal for heads with equal stacks, and almost never otherwise.
    pub fn hash(&self, heads: &[Head]) -> u64 {
        let one = |head: &Head| mix(head.place, self.hash_on(head.row, head.below));
        heads.iter().map(one).fold(0, u64::wrapping_add)
    }

    fn hash_on(&self, row: Row, below: Vertex) -> u64 {
        mix(row, self.vertices.get(below as usize).map_or(0, |state| state.hash))
    }

    fn add(&mut self, Head { row, below, choice, .. }: Head) -> Vertex {
        let first = Edge { to: below, choice, next: NONE };
        self.vertices.push(State { row, first, hash: self.hash_on(row, below) });
        self.vertices.len() as u32 - 1
    }

    /// Adds to `out` the heads that `heads` become by reading a token, and returns the steps taken.
    pub fn read(&mut self, heads: &[Head], read: Read, out: &mut Heads) -> usize {
        let waits = |head: &&Head| {
            head.place == read.from && !read.cells.cell(head.row, read.token).is_error()
        };
        let mut waiting = heads.iter().filter(waits).copied();
        let Some(mut head) = waiting.next() else { return 1 };
        let (second, mut steps) = (waiting.next(), 1);
        if second.is_none() && self.read_alone(&mut head, read, &mut steps, out) {
            return steps;
        }
        self.begin_level();
        for head in [head].into_iter().chain(second).chain(waiting) {
            self.link(head, read, out);
        }
        while let Some(pop) = self.level.queue.pop_front().filter(|_| steps < read.max_steps) {
            steps += 1;
            if pop.left == 0 {
                let row = read.cells.goto(self.row(pop.vertex), pop.production);
                self.link(Head { row, below: pop.vertex, choice: pop.choice, ..head }, read, out);
                continue;
            }
            if let Some(new) = pop.vertex.checked_sub(self.level.first) {
                self.level.passed[new as usize].push(pop);
            }
            let mut next = Some(self.vertices[pop.vertex as usize].first);
            while let Some(edge) = next.filter(|_| steps < read.max_steps) {
                steps += 1;
                self.follow(pop, edge, read.cells);
                next = self.edges.get(edge.next as usize).copied();
            }
        }
        steps
    }

    /// Plain LR on a single stack. Says whether that settled the token; if not, `head` is where it got to.
    fn read_alone(
        &mut self,
        head: &mut Head,
        read: Read,
        steps: &mut usize,
        out: &mut Heads,
    ) -> bool {
        let (mut lowest, mut idle, mut way) = (head.below, 0, None);
        while idle < Self::MAX_IDLE_REDUCTIONS {
            let cell = read.cells.cell(head.row, read.token);
            if let Some(row) = cell.shift() {
                out.push(Head { place: read.to, row, below: self.add(*head), choice: read.choice });
                return true;
            }
            let top = (*steps >= Self::LONG).then(|| {
                (
                    self.hash_on(head.row, head.below),
                    head.below,
                    read.token,
                    std::ptr::from_ref(read.cells),
                )
            });
            way = way.or(top);
            if cell.is_error() || top.is_some_and(|top| self.doomed.contains(&top)) {
                self.doomed.extend(way);
                return true;
            }
            if *steps >= read.max_steps {
                return true;
            }
            let Some((production, len)) = cell.reduction() else { return false };
            let (mut below, mut choice) = match len {
                0 => (self.add(*head), Choice::BEST),
                _ => (head.below, head.choice),
            };
            for _ in 1..len {
                let edge = self.vertices[below as usize].first;
                if edge.next != NONE {
                    return false;
                }
                (below, choice) = (edge.to, self.choices.join(choice, edge.choice));
            }
            *head =
                Head { row: read.cells.goto(self.row(below), production), below, choice, ..*head };
            idle = if below < lowest { 0 } else { idle + 1 };
            lowest = lowest.min(below);
            *steps += 1;
        }
        false
    }

    fn begin_level(&mut self) {
        let level = &mut self.level;
        level.first = self.vertices.len() as u32;
        level.vertices.clear();
        level.queue.clear();
        level.passed.clear();
        // Clearing costs the capacity, which one large level would make every later one pay.
        if level.seen.capacity() > 256 + 8 * level.seen.len() {
            level.seen = HashSet::new();
        }
        level.seen.clear();
    }

    /// Puts `head` in the level, and takes its actions if its state is new there.
    fn link(&mut self, head: Head, read: Read, out: &mut Heads) {
        if read.cells.cell(head.row, read.token).is_error() {
            return;
        }
        if let Some(&vertex) = self.level.vertices.get(&head.row) {
            let hash = self.hash_on(head.row, head.below);
            let state = &mut self.vertices[vertex as usize];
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
        let vertex = self.add(head);
        self.level.vertices.insert(head.row, vertex);
        self.level.passed.push(SmallVec::new());
        for step in read.cells.steps(head.row, read.token) {
            match step {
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

fn mix(number: u32, hash: u64) -> u64 {
    let product = (hash ^ (u64::from(number) + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
}
