//! Runs a table on states alone: a GLR recogniser whose stacks persist.
//!
//! It serves all who must know what a parser *would* do: the probe, the lexer's question whether a token
//! can be taken, the list of expected tokens, and recovery.
//!
//! A vertex never changes once the token that made it has been read. A set of heads therefore stands for
//! the same stacks for good, and a trial is undone by cutting the vectors back.

mod choices;
mod compact;
mod floor;
mod read;

use billhook_grammar::{Gap, ProductionId, TokenId};
use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::cells::{Cells, Row};
pub use choices::{Choice, Choices};
pub use floor::{FLOOR_LIMIT, Floor, NoFloor};
pub use read::Read;

/// A state on some stacks. Lower ones are older.
pub type Vertex = u32;

const NONE: u32 = u32::MAX;

/// The top of some stacks.
#[derive(Clone, Copy, Debug)]
pub struct Head {
    /// The place of the token that it waits for, or [`Head::ACCEPTED`].
    pub place: u32,
    /// Its state.
    pub row: Row,
    /// The vertex that it stands on.
    pub below: Vertex,
    /// How soft tokens were read inside the topmost symbol.
    pub choice: Choice,
}

impl Head {
    /// The place of a head that has accepted the input.
    pub const ACCEPTED: u32 = u32::MAX;
    /// The head of a parser that has read nothing.
    pub const FIRST: Head = Head::on(NONE, 0);

    /// A head that waits at place 0.
    #[inline]
    pub const fn on(below: Vertex, row: Row) -> Head {
        Head { place: 0, row, below, choice: Choice::BEST }
    }
}

/// Some heads.
pub type Heads = SmallVec<[Head; 1]>;

/// A symbol between two vertices.
#[derive(Clone, Copy)]
pub struct Edge {
    /// The lower vertex.
    pub to: Vertex,
    /// How soft tokens were read inside the symbol.
    pub choice: Choice,
    next: u32,
}

#[derive(Clone, Copy)]
struct State {
    row: Row,
    first: Edge,
    /// Equal for equal sets of stacks.
    hash: u64,
}

/// The vertices that have been put on a [`Floor`].
#[derive(Default)]
pub struct Stacks {
    vertices: Vec<State>,
    edges: Vec<Edge>,
    /// What each [`Choice`] stands for.
    pub choices: Choices,
    level: read::Reductions,
    /// Tops of stacks that a token reduces for long, only to be an error. Without them each error
    /// inside a long right-recursive list would reduce all of it again.
    doomed: HashSet<(u64, Vertex, TokenId, Gap, *const Cells)>,
}

impl Stacks {
    /// A moment to go back to.
    #[inline]
    pub fn mark(&self) -> [usize; 3] {
        [self.vertices.len(), self.edges.len(), self.choices.len()]
    }

    /// Forgets all that was made since `mark`.
    #[inline]
    pub fn undo(&mut self, mark: [usize; 3]) {
        self.vertices.truncate(mark[0]);
        self.edges.truncate(mark[1]);
        self.choices.truncate(mark[2]);
    }

    /// The bytes in use.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]) + self.choices.bytes()
    }

    /// `None` for a vertex of the floor.
    #[inline]
    fn own(&self, vertex: Vertex) -> Option<&State> {
        self.vertices.get(vertex.checked_sub(FLOOR_LIMIT)? as usize)
    }

    /// The state of a vertex.
    #[inline]
    pub fn row(&self, floor: &impl Floor, vertex: Vertex) -> Row {
        self.own(vertex).map_or_else(|| floor.row(vertex), |state| state.row)
    }

    /// The edges down from a vertex.
    pub fn edges(&self, floor: &impl Floor, vertex: Vertex) -> SmallVec<[Edge; 2]> {
        let Some(state) = self.own(vertex) else {
            let edge = |to| Edge { to, choice: Choice::BEST, next: NONE };
            return floor.below(vertex).into_iter().map(edge).collect();
        };
        let next = |edge: &Edge| self.edges.get(edge.next as usize).copied();
        std::iter::successors(Some(state.first), next).collect()
    }

    /// A number that is equal for heads with equal stacks, and almost never otherwise.
    #[inline]
    pub fn hash(&self, floor: &impl Floor, heads: &[Head]) -> u64 {
        let one = |head: &Head| mix(head.place, self.hash_on(floor, head.row, head.below));
        heads.iter().map(one).fold(0, u64::wrapping_add)
    }

    #[inline]
    fn hash_on(&self, floor: &impl Floor, row: Row, below: Vertex) -> u64 {
        let hash = match self.own(below) {
            Some(state) => state.hash,
            None if below == NONE => 0,
            None => floor.version(below).wrapping_add(below.into()),
        };
        mix(row, hash)
    }

    #[inline]
    fn add(&mut self, floor: &impl Floor, Head { row, below, choice, .. }: Head) -> Vertex {
        let first = Edge { to: below, choice, next: NONE };
        self.vertices.push(State { row, first, hash: self.hash_on(floor, row, below) });
        FLOOR_LIMIT + self.vertices.len() as u32 - 1
    }

    /// The head that a shift makes of `head`.
    #[inline]
    pub fn shift(&mut self, floor: &impl Floor, head: Head, row: Row) -> Head {
        Head { row, below: self.add(floor, head), choice: Choice::BEST, ..head }
    }

    /// The head that a reduction of `len` symbols makes of `head`, if there is only one way down.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        (cells, floor): (&Cells, &impl Floor),
        head: Head,
        production: ProductionId,
        len: usize,
    ) -> Option<Head> {
        let (mut below, mut choice) = match len {
            0 => (self.add(floor, head), Choice::BEST),
            _ => (head.below, head.choice),
        };
        for left in (1..len).rev() {
            let Some(&State { first: edge, .. }) = self.own(below) else {
                below = floor.down(below, left)?;
                break;
            };
            if edge.next != NONE {
                return None;
            }
            (below, choice) = (edge.to, self.choices.join(choice, edge.choice));
        }
        Some(Head { row: cells.goto(self.row(floor, below), production), below, choice, ..head })
    }

    /// Whether one of `heads`, which wait at place 0, can read these tokens in order.
    pub fn can_read(
        &mut self,
        (cells, floor): (&Cells, &impl Floor),
        heads: &[Head],
        tokens: &[(TokenId, Gap)],
    ) -> bool {
        let (mark, mut heads) = (self.mark(), Heads::from(heads));
        for &(token, gap) in tokens {
            let before = std::mem::take(&mut heads);
            self.read(floor, &before, Read::new(cells, token, gap), &mut heads);
        }
        self.undo(mark);
        !heads.is_empty()
    }
}

/// Stirs a number into a hash.
#[inline]
pub(crate) fn mix(number: u32, hash: u64) -> u64 {
    let product = (hash ^ (u64::from(number) + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
}
