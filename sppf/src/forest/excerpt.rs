//! A small forest cut out of a large one, on which filters can be tried cheaply.

use std::ops::Range;

use hashbrown::HashMap;

use super::Forest;
use crate::Budget;
use crate::layout::{Child, NodeId, PackedNode, RawReading, Store};

#[doc(hidden)]
impl Forest<'_> {
    /// The forest below `root`. A node that lies within one of the ranges of positions in `stubs`
    /// keeps one production and no children, so the result is for filtering, not for building trees.
    pub fn excerpt(&self, root: NodeId, stubs: &[Range<u32>]) -> Forest<'_> {
        let mut store = Store::default();
        let mut wholes = HashMap::new();
        let mut originals = vec![root];
        let mut copies: HashMap<_, _> = HashMap::from([(root, NodeId(0))]);
        while let Some(&id) = originals.get(store.nodes.len()) {
            let mut copy_of = |id: NodeId| {
                *copies.entry(id).or_insert_with(|| {
                    originals.push(id);
                    NodeId::new(originals.len() - 1)
                })
            };
            let node = self.store[id];
            let copy = store.add(node);
            let is_within = |stub: &Range<u32>| stub.start <= node.start && node.end <= stub.end;
            if id != root && node.start < node.end && stubs.iter().any(is_within) {
                let production = match node.plain() {
                    Some(index) => self.store.plain[index as usize].production,
                    None => self.store.readings_of(id)[0].production,
                };
                let (first, rest) = (Child::NONE, Child::NONE);
                store.set_readings(copy, &[RawReading { production, first, rest }]);
            } else if let Some(index) = node.plain().map(|index| index as usize) {
                let lowest = index - self.store.plain[index].descendants as usize;
                store.plain.extend_from_slice(&self.store.plain[lowest..=index]);
                store.nodes[copy.index()] =
                    PackedNode { first: store.plain.len() as u32 - 1, ..node };
            } else {
                let mut readings = self.store.readings_of(id).to_vec();
                for child in readings.iter_mut().flat_map(|r| [&mut r.first, &mut r.rest]) {
                    *child = child.node().map_or(*child, |id| Child::of_node(copy_of(id)));
                }
                store.set_readings(copy, &readings);
                let whole = self.wholes.get(&id).filter(|&&whole| self.store[whole].count > 0);
                wholes.extend(whole.map(|&whole| (copy, copy_of(whole))));
            }
        }
        Forest { wholes, ..self.with_store(store, NodeId(0)) }
    }

    /// A copy that borrows the text, has no deadline and records nothing.
    pub fn scratch_copy(&self) -> Forest<'_> {
        Forest {
            root: self.root.clone(),
            wholes: self.wholes.clone(),
            rejected: self.rejected.clone(),
            settled: self.settled.clone(),
            ..self.with_store(self.store.clone(), NodeId(0))
        }
    }

    fn with_store(&self, store: Store, root: NodeId) -> Forest<'_> {
        Forest {
            grammar: self.grammar.clone(),
            text: (*self.text).into(),
            tokens: self.tokens.clone(),
            store,
            root: Ok(root),
            wholes: HashMap::new(),
            rejected: HashMap::new(),
            settled: None,
            removals: None,
            unfiltered: None,
            budget: Budget { limits: self.budget.limits.clone(), ..Budget::default() },
        }
    }
}
