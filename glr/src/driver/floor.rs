//! The driver's stacks, flat and in the graph, as a floor to try tokens on.

use smallvec::{SmallVec, smallvec};

use super::flat::Flat;
use super::graph::{Graph, UNLINKED};
use super::level::Shift;
use crate::cells::Row;
use crate::stacks::{self, Floor, Head, Heads, Vertex};

/// The graph's vertices keep their numbers. The flat stack's entries above its base come after this one.
const FLAT: Vertex = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct DriverFloor<'d> {
    pub flat: &'d Flat,
    pub graph: &'d Graph,
}

impl DriverFloor<'_> {
    #[inline]
    fn of_flat(self, index: u32) -> Vertex {
        if index == 0 { self.graph.base } else { FLAT + index }
    }

    /// The top of the flat stack, if that is above its base.
    #[inline]
    pub fn top(self) -> Option<Head> {
        let below = (self.flat.len() as u32).checked_sub(2)?;
        Some(Head::on(self.of_flat(below), self.flat[below as usize + 1].row))
    }

    /// The heads that `arrivals` make or, if there are none, the top of the flat stack.
    pub fn heads(self, arrivals: &[Shift]) -> Heads {
        match (arrivals, self.top()) {
            ([], Some(top)) => smallvec![top],
            ([], None) => {
                let mut below = self.below(self.graph.base);
                below.extend(below.is_empty().then_some(Head::FIRST.below));
                below.into_iter().map(|below| Head::on(below, self.flat[0].row)).collect()
            }
            _ => arrivals.iter().map(|shift| Head::on(shift.below, shift.row)).collect(),
        }
    }
}

impl Floor for DriverFloor<'_> {
    #[inline]
    fn row(&self, vertex: Vertex) -> Row {
        match vertex.checked_sub(FLAT) {
            Some(index) => self.flat.room[index as usize].row,
            // While the fast path runs, it is the entry that has the right variant of the base's state.
            None if vertex == self.graph.base => self.flat.room[0].row,
            None => self.graph.vertices[vertex as usize].row,
        }
    }

    fn below(&self, vertex: Vertex) -> SmallVec<[Vertex; 2]> {
        if let Some(index) = vertex.checked_sub(FLAT) {
            return smallvec![self.of_flat(index - 1)];
        }
        let data = &self.graph.vertices[vertex as usize];
        if data.edges == UNLINKED {
            return smallvec![self.of_flat(data.flat - 1)];
        }
        let edge = |index: u32| self.graph.edges.get(index as usize);
        std::iter::successors(edge(data.edges), |own| edge(own.earlier))
            .map(|own| own.below)
            .collect()
    }

    #[inline]
    fn down(&self, vertex: Vertex, count: usize) -> Option<Vertex> {
        match vertex.checked_sub(FLAT + count as u32) {
            Some(index) => Some(self.of_flat(index)),
            None => (0..count).try_fold(vertex, |vertex, _| match self.below(vertex)[..] {
                [only] => Some(only),
                _ => None,
            }),
        }
    }

    #[inline]
    fn version(&self, vertex: Vertex) -> u64 {
        let (number, rest) = match vertex.checked_sub(FLAT).map(|at| self.flat.room[at as usize]) {
            Some(entry) => (entry.row, u64::from(entry.start) << 32 | u64::from(entry.first)),
            None => (self.graph.rejoins, 0),
        };
        stacks::mix(number, rest)
    }
}
