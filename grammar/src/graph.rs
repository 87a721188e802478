//! Directed graphs over `0..n`, with the searches that grammars and tables need. Nothing recurses.

/// Lists of numbers in one allocation: a graph's successors, or its components.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    /// The graph with these `(from, to)` edges. Successors keep their order.
    pub fn new(nodes: usize, edges: &[(u32, u32)]) -> Self {
        let mut starts = vec![0u32; nodes + 2];
        for &(from, _) in edges {
            starts[from as usize + 2] += 1;
        }
        for node in 2..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut targets = vec![0; edges.len()];
        for &(from, to) in edges {
            let slot = &mut starts[from as usize + 1];
            targets[*slot as usize] = to;
            *slot += 1;
        }
        starts.pop();
        Graph { starts, targets }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// Where the edges from `node` lead.
    #[inline]
    pub fn successors(&self, node: usize) -> &[u32] {
        &self.targets[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The successors of each node in turn.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.nodes()).map(|node| self.successors(node))
    }

    /// Which nodes can be reached from `roots`, the roots included.
    pub fn reachable(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.nodes()];
        let mut work: Vec<usize> = roots.into_iter().collect();
        while let Some(node) = work.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                work.extend(self.successors(node).iter().map(|&next| next as usize));
            }
        }
        seen
    }

    /// Which nodes lie on a cycle.
    pub fn on_cycle(&self) -> Vec<bool> {
        let mut cyclic = vec![false; self.nodes()];
        for component in self.components().iter() {
            for &node in component {
                cyclic[node as usize] =
                    component.len() > 1 || self.successors(node as usize).contains(&node);
            }
        }
        cyclic
    }

    /// The strongly connected components (Tarjan 1972), each after those that it reaches.
    pub fn components(&self) -> Graph {
        const DONE: u32 = u32::MAX;
        let mut found = Graph { starts: vec![0], targets: Vec::with_capacity(self.nodes()) };
        // The least depth in `open` that a node reaches, counted from 1; 0 before its visit.
        let mut low = vec![0u32; self.nodes()];
        let mut open: Vec<u32> = Vec::new();
        let mut path: Vec<(usize, usize, u32)> = Vec::new();
        for root in 0..self.nodes() {
            let mut entering = (low[root] == 0).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node as u32);
                    low[node] = open.len() as u32;
                    path.push((node, 0, low[node]));
                }
                let Some((node, edge, depth)) = path.last_mut() else { break };
                match self.successors(*node).get(*edge).map(|&next| next as usize) {
                    Some(next) if low[next] == 0 => entering = Some(next),
                    Some(next) => {
                        low[*node] = low[*node].min(low[next]);
                        *edge += 1;
                    }
                    None => {
                        if low[*node] == *depth {
                            for member in open.drain(*depth as usize - 1..) {
                                low[member as usize] = DONE;
                                found.targets.push(member);
                            }
                            found.starts.push(found.targets.len() as u32);
                        }
                        path.pop();
                    }
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_what_they_reach() {
        let graph = Graph::new(5, &[(0, 1), (1, 2), (2, 1), (2, 3), (4, 4)]);
        let components = graph.components();
        assert_eq!(components.iter().collect::<Vec<_>>(), [&[3][..], &[1, 2], &[0], &[4]]);
        assert_eq!(graph.on_cycle(), [false, true, true, false, true]);
    }
}
