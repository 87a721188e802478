//! The general path: all the reductions before one token, on all stacks.
//!
//! It is binarised as in BRNGLR (Scott, Johnstone and Economopoulos 2007). A reduction walks down one
//! edge at a time, and walks that reach the same vertex with the same item go on as one, so the work is
//! cubic for productions of any length.
//!
//! Right-nulled reductions are not in the table; they arise here. A walk that has passed only empty
//! children *waits* at its vertex, and also takes every edge that the vertex gets later. So it stands
//! for just those empty reductions that the table allows before this token, as `%empty %prec` needs.

use billhook_grammar::{Gap, ProductionId, TokenId};
use billhook_sppf::Budget;
use billhook_sppf::layout::{Child, NodeId, PackedNode, RawReading};
use billhook_sppf::memory::{self, Appender};
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Driver;
use super::graph::{Edge, NONE, Vertex, VertexData};
use crate::Failure;
use crate::cells::{Cell, Row, RowAction};

/// Up to this many heads, a search is quicker than a map.
const FEW_HEADS: usize = 16;

/// A reduction under way.
#[derive(Clone, Copy, Debug)]
struct Walk {
    production: ProductionId,
    /// How many children are still to be passed.
    left: u32,
    /// Those that have been: nothing, one child, or a tail.
    rest: Child,
}

#[derive(Clone, Copy, Debug)]
enum Task {
    AllEdges(Walk, Vertex),
    OneEdge(Walk, u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    pub row: Row,
    pub below: Vertex,
    /// The index of the token.
    pub token: u32,
}

/// A node that was made in this level and starts at some vertex.
#[derive(Clone, Copy, Debug)]
struct Made {
    /// The column of its nonterminal or, for a tail, its production and first child.
    key: u64,
    node: NodeId,
    earlier: u32,
}

#[derive(Debug, Default)]
pub(super) struct Frontier {
    /// The kind and index of each reading of the next token.
    pub lookaheads: SmallVec<[(TokenId, u32); 2]>,
    /// What is skipped before them. Only a grammar with guards looks.
    pub gap: Gap,
    /// These two are added to by each run at one position.
    pub shifts: Vec<Shift>,
    pub accepting: SmallVec<[Vertex; 1]>,
    /// Each by the state that led to it, of which it may have a variant.
    heads: Vec<(Row, Vertex)>,
    stamp: u32,
    many_heads: HashMap<Row, Vertex>,
    tasks: Vec<Task>,
    made: Vec<Made>,
    waiting: Vec<(Walk, u32)>,
    /// They are sorted by node when the level is done.
    readings: Vec<(NodeId, RawReading)>,
}

impl Frontier {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.readings[..])
            + size_of_val(&self.tasks[..])
            + size_of_val(&self.made[..])
            + size_of_val(&self.waiting[..])
    }
}

impl Driver<'_> {
    /// Makes the heads from `arrivals`, reduces all that can be, and collects the shifts.
    pub(super) fn run_level(&mut self) -> Result<(), Failure> {
        let level = &mut self.level;
        level.stamp += 1;
        level.heads.clear();
        level.made.clear();
        level.waiting.clear();
        if !level.many_heads.is_empty() {
            level.many_heads = HashMap::new();
        }
        let first_node = self.store.nodes.len();
        if self.arrivals.is_empty() {
            // It is kept out of `heads`, since a vertex of the flat stack can have only one edge.
            let row = self.graph.vertices[self.graph.top as usize].row;
            let (variant, cell) = self.select(row);
            let top = self.top_in(variant);
            self.plan(top, cell);
        }
        for index in 0..self.arrivals.len() {
            let Shift { row, below, token } = self.arrivals[index];
            let head = self.head(row);
            self.graph.add_edge(head, below, Child::of_token(token));
        }
        while let Some(task) = self.level.tasks.pop() {
            match task {
                Task::OneEdge(walk, edge) => self.pass(walk, self.graph.edges[edge as usize]),
                Task::AllEdges(walk, vertex) => self.walk_from(walk, vertex),
            }
            self.work += 1;
            if self.work >= Budget::INTERVAL {
                self.check()?;
            }
        }
        self.file_readings(first_node);
        Ok(())
    }

    /// The head in this state, which is made and planned for if it is new.
    fn head(&mut self, row: Row) -> Vertex {
        let Frontier { heads, many_heads, .. } = &mut self.level;
        let known = heads.iter().take(FEW_HEADS).find(|head| head.0 == row).map(|head| head.1);
        if let Some(head) =
            known.or_else(|| (heads.len() > FEW_HEADS).then(|| many_heads.get(&row).copied())?)
        {
            return head;
        }
        let (variant, cell) = self.select(row);
        let head = self.graph.add_vertex(variant, self.position);
        let Frontier { heads, many_heads, .. } = &mut self.level;
        if heads.len() >= FEW_HEADS {
            many_heads.insert(row, head);
        }
        heads.push((row, head));
        self.plan(head, cell);
        head
    }

    /// The variant of a state and its cell, for the first look-ahead. With guards there is no other.
    #[inline]
    fn select(&self, row: Row) -> (Row, Cell) {
        self.cells.select(row, self.level.lookaheads[0].0, || self.level.gap)
    }

    /// Looks up what a new head does. `first` is its cell for the first look-ahead.
    fn plan(&mut self, head: Vertex, first: Cell) {
        let row = self.graph.vertices[head as usize].row;
        let Frontier { lookaheads, tasks, shifts, accepting, .. } = &mut self.level;
        let (first_task, first_shift) = (tasks.len(), shifts.len());
        for (index, &(kind, token)) in lookaheads.iter().enumerate() {
            let cell =
                if index == 0 { first } else { self.cells.select(row, kind, Gap::default).1 };
            self.lattice.is_inexact |=
                self.cells.listed(cell).is_some_and(|own| own.1.is_unsettled);
            let known = tasks.len();
            for step in self.cells.actions(cell) {
                match step {
                    RowAction::Accept => accepting.push(head),
                    RowAction::Shift(row) => shifts.push(Shift { row, below: head, token }),
                    RowAction::Reduce(production, left) => {
                        let is_same = |task: &Task| matches!(task, Task::AllEdges(walk, _) if walk.production == production);
                        if !tasks[first_task..known].iter().any(is_same) {
                            tasks.push(Task::AllEdges(
                                Walk { production, left, rest: Child::NONE },
                                head,
                            ));
                        }
                    }
                }
            }
        }
        if tasks.len() - first_task + shifts.len() - first_shift > 1 {
            let production =
                |(Task::AllEdges(walk, _) | Task::OneEdge(walk, _)): &Task| walk.production;
            self.stats.count_fork(self.grammar, tasks[first_task..].iter().map(production));
        }
        if lookaheads.len() > 1 {
            self.note_mixed_lookaheads(row);
        }
    }

    /// A vertex, with its lists made current.
    #[inline]
    fn current(&mut self, vertex: Vertex) -> &mut VertexData {
        let data = &mut self.graph.vertices[vertex as usize];
        if data.stamp != self.level.stamp {
            (data.stamp, data.made, data.waiting) = (self.level.stamp, NONE, NONE);
        }
        data
    }

    fn walk_from(&mut self, walk: Walk, vertex: Vertex) {
        if walk.left == 0 {
            return self.complete(
                RawReading { production: walk.production, first: Child::NONE, rest: Child::NONE },
                vertex,
            );
        }
        // Edges that come after this line reach the walk through `waiting`, and not through the loop.
        let mut next = self.first_edge(vertex);
        if self.graph.vertices[vertex as usize].position == self.position {
            let entry = self.level.waiting.len() as u32;
            let earlier = std::mem::replace(&mut self.current(vertex).waiting, entry);
            self.level.waiting.push((walk, earlier));
        }
        if walk.left == 1 {
            return self.complete_along(walk, next);
        }
        let mut shared = (Child::NONE, walk);
        while let Some(&edge) = self.graph.edges.get(next as usize) {
            if walk.rest != Child::NONE && edge.label.token().is_some() {
                if shared.0 != edge.label {
                    shared = (edge.label, self.pass_token(walk, edge));
                }
                self.level.tasks.push(Task::AllEdges(shared.1, edge.below));
            } else {
                self.pass(walk, edge);
            }
            self.work += 1;
            next = edge.earlier;
        }
    }

    /// Ends a walk along the edge `next` and all earlier ones. This is the cubic part: nearly always
    /// the node exists, and was the last to be made at its vertex.
    fn complete_along(&mut self, Walk { production, rest, .. }: Walk, mut next: u32) {
        let key = u64::from(self.cells.columns()[production.index()]);
        loop {
            let Frontier { made, readings, stamp, .. } = &mut self.level;
            let (edges, vertices, before) =
                (&self.graph.edges[..], &self.graph.vertices[..], readings.len());
            let (made, stamp, mut readings) = (&made[..], *stamp, Appender::new(readings));
            while let Some(edge) = edges.get(next as usize)
                && let vertex = &vertices[edge.below as usize]
                && let Some(latest) = made.get(vertex.made as usize)
                && vertex.stamp == stamp
                && latest.key == key
                && !readings.is_full()
            {
                readings
                    .put((latest.node, RawReading { production, first: edge.label, rest }), true);
                next = edge.earlier;
            }
            self.work += readings.next_index() - before;
            readings.finish();
            let Some(&edge) = edges.get(next as usize) else { return };
            self.complete(RawReading { production, first: edge.label, rest }, edge.below);
            (next, self.work) = (edge.earlier, self.work + 1);
        }
    }

    /// The walk past a token. A shift leads to one vertex, so no other walk can add a reading to the tail,
    /// and all the edges with that token can share it.
    fn pass_token(&mut self, Walk { production, left, rest }: Walk, edge: Edge) -> Walk {
        let start = self.graph.vertices[edge.below as usize].position;
        let tail = self.store.add(PackedNode::tail(left - 1, start, self.position));
        self.level.readings.push((tail, RawReading { production, first: edge.label, rest }));
        Walk { production, left: left - 1, rest: Child::of_node(tail) }
    }

    /// Takes a walk down one edge.
    #[inline(always)]
    fn pass(&mut self, Walk { production, left, rest }: Walk, Edge { below, label, .. }: Edge) {
        let reading = RawReading { production, first: label, rest };
        let left = left - 1;
        if left == 0 {
            return self.complete(reading, below);
        }
        if rest == Child::NONE {
            return self
                .level
                .tasks
                .push(Task::AllEdges(Walk { production, left, rest: label }, below));
        }
        let key = u64::from(left) << 32 | u64::from(production.0);
        let tail = self.find_made(below, key).unwrap_or_else(|| {
            let start = self.graph.vertices[below as usize].position;
            let tail = self.make(below, key, PackedNode::tail(left, start, self.position));
            self.level
                .tasks
                .push(Task::AllEdges(Walk { production, left, rest: Child::of_node(tail) }, below));
            tail
        });
        self.level.readings.push((tail, reading));
    }

    #[inline(always)]
    fn complete(&mut self, reading: RawReading, below: Vertex) {
        let key = self.cells.columns()[reading.production.index()].into();
        let node = self
            .find_made(below, key)
            .unwrap_or_else(|| self.push_nonterminal(reading.production, below, key));
        self.level.readings.push((node, reading));
    }

    fn push_nonterminal(&mut self, production: ProductionId, below: Vertex, key: u64) -> NodeId {
        let VertexData { row, position: start, .. } = self.graph.vertices[below as usize];
        let node = self.make(
            below,
            key,
            PackedNode::new(self.cells.lhs(production), start, self.position),
        );
        let head = self.head(self.cells.goto(row, production));
        let edge = self.graph.add_edge(head, below, Child::of_node(node));
        let mut next = self.current(head).waiting;
        while let Some(&(walk, earlier)) = self.level.waiting.get(next as usize) {
            self.level.tasks.push(Task::OneEdge(walk, edge));
            next = earlier;
        }
        node
    }

    #[inline(always)]
    fn find_made(&mut self, start: Vertex, key: u64) -> Option<NodeId> {
        let mut next = self.current(start).made;
        loop {
            let made = self.level.made.get(next as usize)?;
            if made.key == key {
                return Some(made.node);
            }
            next = made.earlier;
        }
    }

    fn make(&mut self, start: Vertex, key: u64, node: PackedNode) -> NodeId {
        let (node, entry) = (self.store.add(node), self.level.made.len() as u32);
        let earlier = std::mem::replace(&mut self.current(start).made, entry);
        self.level.made.push(Made { key, node, earlier });
        node
    }

    /// Moves the level's readings into the forest, those of each node together and in the order in which
    /// they were found. The first was found before the node existed, so it cannot lead round a cycle.
    fn file_readings(&mut self, first_node: usize) {
        let (nodes, readings) = (&mut self.store.nodes[..], &mut self.store.readings);
        let found = &mut self.level.readings;
        let Some(&(_, filler)) = found.first() else { return };
        found.iter().for_each(|(node, _)| nodes[node.index()].count += 1);
        let mut next = readings.len() as u32;
        for node in nodes[first_node..].iter_mut().filter(|node| node.plain().is_none()) {
            self.stats.reductions += node.nonterminal().map_or(0, |_| node.count as usize);
            node.first = next;
            next += std::mem::take(&mut node.count);
        }
        memory::reserve(readings, found.len());
        readings.resize(next as usize, filler);
        let readings = &mut readings[..];
        for &(node, reading) in found.iter() {
            let node = &mut nodes[node.index()];
            readings[(node.first + node.count) as usize] = reading;
            node.count += 1;
        }
        found.clear();
    }
}
