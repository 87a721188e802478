//! Passes over all the packed nodes of a forest.

use billhook_grammar::graph::Graph;

use super::Forest;
use crate::layout::{NodeId, Store};

/// How large a forest is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Nodes for nonterminals, plain or packed.
    pub nodes: usize,
    /// Binary readings of packed nodes and tails, and one for each plain node.
    pub readings: usize,
    /// Nodes and tails with more than one reading.
    pub ambiguous: usize,
}

/// A depth-first search that can be resumed, so that the forest may change between its steps.
#[derive(Default)]
pub(super) struct Postorder {
    seen: Vec<bool>,
    /// Each open node, with how many of its readings' children have been tried.
    path: Vec<(NodeId, usize)>,
}

impl Postorder {
    /// Adds a root, if it has not been met.
    pub fn start(&mut self, store: &Store, node: NodeId) {
        if self.seen.len() < store.nodes.len() {
            self.seen.resize(store.nodes.len(), false);
        }
        let is_new = !std::mem::replace(&mut self.seen[node.index()], true);
        self.path.extend(is_new.then_some((node, 0)));
    }

    /// The next node whose children have all been met.
    pub fn next(&mut self, store: &Store) -> Option<NodeId> {
        loop {
            let (node, tried) = self.path.last_mut()?;
            let Some(reading) = store.readings_of(*node).get(*tried / 2) else {
                return self.path.pop().map(|(node, _)| node);
            };
            let child = if *tried % 2 == 0 { reading.first } else { reading.rest };
            *tried += 1;
            if let Some(child) = child.node() {
                self.start(store, child);
            }
        }
    }
}

impl Forest<'_> {
    /// Whether there is more than one tree.
    pub fn is_ambiguous(&self) -> bool {
        if self.store.readings.len() < 2 {
            return false;
        }
        let mut seen = vec![false; self.store.nodes.len()];
        let mut work: Vec<NodeId> = self.root.iter().copied().collect();
        while let Some(node) = work.pop() {
            match self.store.readings_of(node) {
                [_, _, ..] => return true,
                [only] if !std::mem::replace(&mut seen[node.index()], true) => {
                    work.extend(
                        [only.first, only.rest].into_iter().filter_map(|child| child.node()),
                    );
                }
                _ => {}
            }
        }
        false
    }

    /// The packed nodes and tails that `roots` reach, each after its children unless on a cycle.
    #[doc(hidden)]
    pub fn postorder(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut search = Postorder::default();
        let mut order = Vec::new();
        for root in roots {
            search.start(&self.store, root);
            order.extend(std::iter::from_fn(|| search.next(&self.store)));
        }
        order
    }

    /// The root, then the nodes that are kept only so that split nodes can find their rivals.
    #[doc(hidden)]
    pub fn roots(&self) -> Vec<NodeId> {
        let mut wholes: Vec<_> = self.wholes.values().copied().collect();
        wholes.sort_unstable();
        self.root.iter().copied().chain(wholes).collect()
    }

    #[doc(hidden)]
    pub fn size(&self) -> Size {
        let mut size = Size::default();
        for id in self.postorder(self.root.iter().copied()) {
            let node = self.store[id];
            let plain =
                node.plain().map(|index| self.store.plain[index as usize].descendants as usize + 1);
            size.nodes += plain.unwrap_or(node.nonterminal().is_some().into());
            size.readings += plain.unwrap_or(node.readings().len());
            size.ambiguous += usize::from(node.readings().len() > 1);
        }
        size
    }
}

/// Drops the readings that lead to no finite tree, and puts one that does first in each node.
pub(super) fn drop_endless_readings(store: &mut Store) {
    let mut owners = Vec::new();
    let mut uses = Vec::new();
    let mut ready = Vec::new();
    for (id, node) in store.nodes.iter().enumerate() {
        ready.extend(node.plain().map(|_| (id, None)));
        for index in node.readings() {
            let reading = store.readings[index];
            let before = uses.len();
            let children =
                [reading.first, reading.rest].into_iter().filter_map(|child| child.node());
            uses.extend(children.map(|child| (child.0, owners.len() as u32)));
            owners.push((id, index, uses.len() - before));
            ready.extend((uses.len() == before).then_some((id, Some(index))));
        }
    }
    let uses = Graph::new(store.nodes.len(), &uses);
    let mut founded: Vec<Option<Option<usize>>> = vec![None; store.nodes.len()];
    let mut ready = std::collections::VecDeque::from(ready);
    while let Some((id, by)) = ready.pop_front() {
        if founded[id].is_none() {
            founded[id] = Some(by);
            for &user in uses.successors(id) {
                let (owner, index, missing) = &mut owners[user as usize];
                *missing -= 1;
                ready.extend((*missing == 0).then_some((*owner, Some(*index))));
            }
        }
    }
    for (id, node) in store.nodes.iter_mut().enumerate().filter(|(_, node)| node.plain().is_none())
    {
        let range = node.readings();
        if let Some(Some(by)) = founded[id] {
            store.readings[range.start..=by].rotate_right(1);
        }
        node.count = 0;
        for index in range {
            let reading = store.readings[index];
            let mut children =
                [reading.first, reading.rest].into_iter().filter_map(|child| child.node());
            if children.all(|child| founded[child.index()].is_some()) {
                store.readings[(node.first + node.count) as usize] = reading;
                node.count += 1;
            }
        }
    }
}
