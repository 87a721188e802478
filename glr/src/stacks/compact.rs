//! Drops the stacks that no head stands on any more, for a recogniser that runs through a whole input.

use super::{Edge, FLOOR_LIMIT, Head, NONE, NoFloor, Stacks, State, Vertex};

impl Stacks {
    /// Keeps the vertices below `heads`, in their order, and gives those their new numbers.
    /// Every other head and every mark then means nothing.
    pub fn keep_only(&mut self, heads: Vec<&mut Head>) {
        let own = |vertex: Vertex| (vertex != NONE).then(|| (vertex - FLOOR_LIMIT) as usize);
        let mut numbers = vec![NONE; self.vertices.len()];
        let mut pending: Vec<Vertex> = heads.iter().map(|head| head.below).collect();
        while let Some(vertex) = pending.pop() {
            if let Some(index) = own(vertex).filter(|&index| numbers[index] == NONE) {
                numbers[index] = vertex;
                pending.extend(self.edges(&NoFloor, vertex).iter().map(|edge| edge.to));
            }
        }
        let live: Vec<Vertex> = numbers.iter().copied().filter(|&old| old != NONE).collect();
        for (new, number) in (FLOOR_LIMIT..).zip(numbers.iter_mut().filter(|old| **old != NONE)) {
            *number = new;
        }
        let moved = |vertex| own(vertex).map_or(NONE, |index| numbers[index]);
        let mut edges = Vec::new();
        for (new, old) in live.into_iter().enumerate() {
            let mut first = None;
            for edge in self.edges(&NoFloor, old).into_iter().rev() {
                let next = first.map_or(NONE, |_| edges.len() as u32);
                edges.extend(first.replace(Edge { to: moved(edge.to), next, ..edge }));
            }
            let first = first.expect("a vertex has an edge");
            self.vertices[new] = State { first, ..self.vertices[(old - FLOOR_LIMIT) as usize] };
        }
        self.vertices.truncate(numbers.iter().filter(|&&new| new != NONE).count());
        self.edges = edges;
        self.doomed.clear();
        heads.into_iter().for_each(|head| head.below = moved(head.below));
    }
}
