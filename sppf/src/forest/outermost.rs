//! Goes straight to the nodes that a filter cares about, without a [`Reading`](super::Reading) for the others.

use billhook_grammar::{LabelId, ProductionId};
use smallvec::SmallVec;

use super::view::Storage;
use super::{Forest, ForestNode};
use crate::layout::{PlainChild, children_reversed};

/// What [`ForestNode::outermost`] finds.
#[derive(Clone)]
pub struct Outermost<'a, F> {
    forest: &'a Forest<'a>,
    is_wanted: F,
    /// The nodes and tails that are still to be searched, last first.
    pending: SmallVec<[Storage; 8]>,
}

impl<'a> ForestNode<'a> {
    /// The outermost nodes that have a wanted label or are ambiguous, from left to right: this one, or
    /// else some below it. Tokens are never among them.
    ///
    /// It is many times quicker than asking each node on the way for its readings.
    #[inline]
    pub fn outermost<F: FnMut(LabelId) -> bool>(&self, is_wanted: F) -> Outermost<'a, F> {
        let pending = SmallVec::from_buf_and_len([self.storage; 8], usize::from(!self.is_token()));
        Outermost { forest: self.forest, is_wanted, pending }
    }
}

impl<'a, F: FnMut(LabelId) -> bool> Iterator for Outermost<'a, F> {
    type Item = ForestNode<'a>;

    fn next(&mut self) -> Option<ForestNode<'a>> {
        let (forest, Forest { grammar, store, .. }) = (self.forest, self.forest);
        let tables = grammar.tree_tables();
        let mut is_wanted = |own: ProductionId| (self.is_wanted)(tables.production(own).label);
        loop {
            let node = ForestNode { forest, storage: self.pending.pop()? };
            if let Some((index, end)) = node.plain() {
                if is_wanted(store.plain[index as usize].production) {
                    return Some(node);
                }
                for (_, child) in children_reversed(grammar, &store.plain, index, end) {
                    if let PlainChild::Node { .. } = child {
                        self.pending.push(Storage::Plain(child));
                    }
                }
            } else if let Some(id) = node.packed()
                && let Some(reading) = store.readings_of(id).first()
            {
                if store[id].dot() == 0 && (node.is_ambiguous() || is_wanted(reading.production)) {
                    return Some(node);
                }
                for child in [reading.rest, reading.first] {
                    if let Some(child) = child.node() {
                        self.pending.push(Storage::Packed(child));
                    }
                }
            }
        }
    }
}

impl<F> std::fmt::Debug for Outermost<'_, F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Outermost").finish_non_exhaustive()
    }
}
