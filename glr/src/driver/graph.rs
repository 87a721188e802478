//! The graph-structured stack, and the flat stack as a part of it.
//!
//! A fork does not copy the flat stack. Its entries become vertices one at a time, from the top, when a
//! reduction walks down to them.

use billhook_sppf::layout::Child;

use super::Driver;
use super::flat::Entry;
use crate::cells::Row;

/// The index of a vertex.
pub(super) type Vertex = u32;

/// The end of a list.
pub(super) const NONE: u32 = u32::MAX;

/// In place of a first edge: the vertex is the lowest so far of the flat stack, and has no edge yet.
pub(super) const UNLINKED: u32 = u32::MAX - 1;

/// A state at a position.
#[derive(Clone, Copy, Debug)]
pub(super) struct VertexData {
    pub row: Row,
    pub position: u32,
    /// Its latest edge.
    pub edges: u32,
    /// Its index in the flat stack, or `NONE`.
    pub flat: u32,
    /// The level that the two lists below belong to. In any other they are empty.
    pub stamp: u32,
    /// Its latest entry in the level's `made`.
    pub made: u32,
    /// Its latest entry in the level's `waiting`.
    pub waiting: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub below: Vertex,
    pub label: Child,
    /// The edge from the same vertex that was added before this one.
    pub earlier: u32,
}

/// Sizes of the graph to go back to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark {
    pub vertices: usize,
    edges: usize,
}

#[derive(Debug)]
pub(super) struct Graph {
    pub vertices: Vec<VertexData>,
    pub edges: Vec<Edge>,
    /// The vertex that the flat stack sits on.
    pub base: Vertex,
    /// The vertex of the flat stack's top, and of the lowest entry that has one.
    pub top: Vertex,
    lowest: Vertex,
    /// What stood at the fork: the graph, the numbers of packed nodes and of readings, and what an
    /// entry above the flat stack's top would hold.
    pub fork: (Mark, usize, usize, Entry),
    /// The edges that the last collection kept.
    live_edges: usize,
    /// How often the flat stack has taken over. Each time, vertices may get other numbers.
    pub rejoins: u32,
}

impl Graph {
    pub fn new() -> Graph {
        let fork = (Mark::default(), 0, 0, Entry { row: 0, start: 0, first: 0 });
        let mut graph = Graph {
            vertices: Vec::new(),
            edges: Vec::new(),
            base: 0,
            top: 0,
            lowest: 0,
            fork,
            live_edges: 0,
            rejoins: 0,
        };
        graph.add_vertex(0, 0);
        graph
    }

    #[inline]
    pub fn add_vertex(&mut self, row: Row, position: u32) -> Vertex {
        self.vertices.push(VertexData {
            row,
            position,
            edges: NONE,
            flat: NONE,
            stamp: 0,
            made: NONE,
            waiting: NONE,
        });
        self.vertices.len() as u32 - 1
    }

    #[inline]
    pub fn add_edge(&mut self, from: Vertex, below: Vertex, label: Child) -> u32 {
        let edge = self.edges.len() as u32;
        let earlier = std::mem::replace(&mut self.vertices[from as usize].edges, edge);
        self.edges.push(Edge { below, label, earlier });
        edge
    }

    pub fn mark(&self) -> Mark {
        Mark { vertices: self.vertices.len(), edges: self.edges.len() }
    }

    pub fn truncate(&mut self, mark: Mark) {
        self.vertices.truncate(mark.vertices);
        self.edges.truncate(mark.edges);
    }

    /// Drops what the base does not reach, once that may be most of the graph. Only the base stays valid.
    pub fn collect_garbage(&mut self) {
        if self.edges.len() < 2 * self.live_edges + 1024 {
            return;
        }
        let mut vertices = vec![self.vertices[self.base as usize]];
        let mut edges = Vec::new();
        let mut moved = vec![NONE; self.vertices.len()];
        moved[self.base as usize] = 0;
        let mut next = 0;
        while let Some(vertex) = vertices.get_mut(next) {
            let mut old = vertex.edges;
            if old != NONE {
                vertex.edges = edges.len() as u32;
            }
            while let Some(&Edge { below, label, earlier }) = self.edges.get(old as usize) {
                if moved[below as usize] == NONE {
                    moved[below as usize] = vertices.len() as u32;
                    vertices.push(self.vertices[below as usize]);
                }
                let following = if earlier == NONE { NONE } else { edges.len() as u32 + 1 };
                edges.push(Edge { below: moved[below as usize], label, earlier: following });
                old = earlier;
            }
            next += 1;
        }
        (self.base, self.live_edges) = (0, edges.len());
        self.vertices.splice(.., vertices);
        self.edges.splice(.., edges);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..])
    }
}

impl Driver<'_> {
    /// Leaves the fast path: the top of the flat stack becomes the one head.
    pub(super) fn fork(&mut self) {
        let above = Entry { row: 0, start: self.position, first: self.store.plain.len() as u32 };
        self.graph.fork =
            (self.graph.mark(), self.store.nodes.len(), self.store.readings.len(), above);
        self.graph.vertices[self.graph.base as usize].row = self.flat[0].row;
        self.graph.top = self.flat_vertex(self.flat.len() - 1);
        self.arrivals.clear();
    }

    /// A vertex for the top of the flat stack, in this variant of its state.
    pub(super) fn top_in(&mut self, row: Row) -> Vertex {
        let top = self.graph.top;
        if self.graph.vertices[top as usize].row == row {
            return top;
        }
        let (edges, variant) = (self.first_edge(top), self.graph.add_vertex(row, self.position));
        self.graph.vertices[variant as usize].edges = edges;
        variant
    }

    fn entry_above(&self, index: usize) -> Entry {
        self.flat.get(index + 1).copied().unwrap_or(self.graph.fork.3)
    }

    fn flat_vertex(&mut self, index: usize) -> Vertex {
        self.graph.lowest = self.graph.base;
        if index > 0 {
            self.graph.lowest =
                self.graph.add_vertex(self.flat[index].row, self.entry_above(index).start);
            let vertex = &mut self.graph.vertices[self.graph.lowest as usize];
            (vertex.edges, vertex.flat) = (UNLINKED, index as u32);
        }
        self.graph.lowest
    }

    /// The latest edge of a vertex, or `NONE`.
    #[inline]
    pub(super) fn first_edge(&mut self, vertex: Vertex) -> u32 {
        match self.graph.vertices[vertex as usize].edges {
            UNLINKED => self.link(vertex),
            edge => edge,
        }
    }

    fn link(&mut self, vertex: Vertex) -> u32 {
        let index = self.graph.vertices[vertex as usize].flat as usize;
        let (entry, above) = (self.flat[index], self.entry_above(index));
        let label = match above.first - entry.first {
            0 => Child::of_token(entry.start),
            _ => Child::of_node(self.store.add_plain(self.grammar, above.first - 1, above.start)),
        };
        let below = self.flat_vertex(index - 1);
        self.graph.vertices[vertex as usize].edges = NONE;
        self.graph.add_edge(vertex, below, label)
    }

    /// Makes vertices of all that is left of the flat stack.
    pub(super) fn link_flat_stack(&mut self) {
        while self.graph.lowest != self.graph.base {
            self.link(self.graph.lowest);
        }
    }
}
