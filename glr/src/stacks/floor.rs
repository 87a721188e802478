//! The stacks of a running parser, for [`Stacks`](super::Stacks) to go on from without copying them.

use smallvec::SmallVec;

use super::Vertex;
use crate::cells::Row;

/// Stacks that stay as they are. Their vertices are numbered below [`FLOOR_LIMIT`], lower ones first.
pub trait Floor {
    /// The state of a vertex.
    fn row(&self, vertex: Vertex) -> Row;

    /// The vertices right below one.
    fn below(&self, vertex: Vertex) -> SmallVec<[Vertex; 2]>;

    /// The vertex `count` below one, if there is only one way down.
    fn down(&self, vertex: Vertex, count: usize) -> Option<Vertex>;

    /// A number that changes whenever this vertex comes to stand for other stacks.
    fn version(&self, vertex: Vertex) -> u64;
}

/// The first number that is not a floor's.
pub const FLOOR_LIMIT: Vertex = 3 << 30;

/// The floor of stacks that are built from the first state on.
#[derive(Clone, Copy, Debug)]
pub struct NoFloor;

impl Floor for NoFloor {
    fn row(&self, _: Vertex) -> Row {
        unreachable!("no reduction reaches below the first state")
    }

    fn below(&self, _: Vertex) -> SmallVec<[Vertex; 2]> {
        SmallVec::new()
    }

    fn down(&self, _: Vertex, _: usize) -> Option<Vertex> {
        None
    }

    fn version(&self, _: Vertex) -> u64 {
        0
    }
}
