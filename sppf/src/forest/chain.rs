//! Between binary readings and whole ones, and between plain nodes and packed ones.

use billhook_grammar::ProductionId;
use smallvec::SmallVec;

use super::Forest;
use crate::layout::{Child, NodeId, PackedNode, PlainChild, RawReading, Store, children_reversed};

/// A whole reading: a production with all its children.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// The production.
    pub production: ProductionId,
    /// Its children, none of them a tail.
    pub children: SmallVec<[Child; 4]>,
}

/// One step of a tree in postorder.
#[derive(Clone, Copy, Debug)]
pub enum Derivation {
    /// A token, or a node as it is.
    Child(Child),
    /// A node of this production over the last few steps, with the span of this other node.
    Node(ProductionId, NodeId),
}

/// The whole readings of a packed node.
#[derive(Clone, Debug)]
pub(super) struct Chains<'a> {
    store: &'a Store,
    /// For the node and each tail on the way, the readings not yet finished with.
    path: SmallVec<[&'a [RawReading]; 4]>,
}

impl<'a> Chains<'a> {
    #[inline]
    pub fn new(store: &'a Store, readings: &'a [RawReading]) -> Self {
        Chains { store, path: SmallVec::from_buf_and_len([readings; 4], 1) }
    }
}

impl Iterator for Chains<'_> {
    type Item = Chain;

    fn next(&mut self) -> Option<Chain> {
        loop {
            let mut chain = None;
            match self.path.last()?.first() {
                None => _ = self.path.pop(),
                Some(last) => match last.rest.node().filter(|&rest| self.store[rest].dot() > 0) {
                    Some(tail) => {
                        self.path.push(self.store.readings_of(tail));
                        continue;
                    }
                    None => {
                        let children =
                            self.path.iter().map(|readings| readings[0].first).chain([last.rest]);
                        let children = children.filter(|&child| child != Child::NONE).collect();
                        chain = Some(Chain { production: last.production, children });
                    }
                },
            }
            let readings = self.path.last_mut()?;
            *readings = &readings[1..];
            if chain.is_some() {
                return chain;
            }
        }
    }
}

#[doc(hidden)]
impl Forest<'_> {
    /// The whole readings that these binary ones stand for.
    pub fn chains<'a>(&'a self, readings: &'a [RawReading]) -> impl Iterator<Item = Chain> + 'a {
        Chains::new(&self.store, readings)
    }

    /// A binary reading, with tails of its own, for a node that ends at `end`.
    pub fn binarise(&mut self, Chain { production, children }: &Chain, end: u32) -> RawReading {
        let production = *production;
        let (&first, others) = children.split_first().unwrap_or((&Child::NONE, &[]));
        let (&last, middle) = others.split_last().unwrap_or((&Child::NONE, &[]));
        let mut rest = last;
        for (before, &first) in middle.iter().enumerate().rev() {
            let tail =
                self.store.add(PackedNode::tail(before as u32 + 1, self.start_of(first, end), end));
            self.store.set_readings(tail, &[RawReading { production, first, rest }]);
            rest = Child::of_node(tail);
        }
        RawReading { production, first, rest }
    }

    /// Leaves only the tree that `steps` build.
    pub fn keep_only(&mut self, steps: &[Derivation]) {
        let mut stack: Vec<Child> = Vec::new();
        for &step in steps {
            let child = match step {
                Derivation::Child(child) => child,
                Derivation::Node(production, like) => {
                    let (first, like) =
                        (stack.len() - self.grammar[production].rhs.len(), self.store[like]);
                    let chain = Chain { production, children: stack.drain(first..).collect() };
                    let (reading, node) = (self.binarise(&chain, like.end), self.store.add(like));
                    self.store.set_readings(node, &[reading]);
                    self.root = Ok(node);
                    Child::of_node(node)
                }
            };
            stack.push(child);
        }
    }

    /// Gives every node that the root reaches readings of its own, so that none stands for a plain subtree.
    pub fn unpack(&mut self) -> Result<(), billhook_grammar::LimitExceeded> {
        let (mut pending, mut seen) = (Vec::from_iter(self.root_id().ok()), Vec::new());
        for step in 1usize.. {
            let Some(id) = pending.pop() else { break };
            seen.resize(self.store.nodes.len(), false);
            if !std::mem::replace(&mut seen[id.index()], true) {
                self.unpack_node(id);
                let children = self.store.readings_of(id).iter().flat_map(|r| [r.first, r.rest]);
                pending.extend(children.filter_map(Child::node));
            }
            if step % crate::Budget::INTERVAL == 0 {
                self.budget.check(self.bytes())?;
            }
        }
        Ok(())
    }

    /// Gives a node that stands for a plain subtree a reading, whose children stand for its subtrees.
    pub(super) fn unpack_node(&mut self, id: NodeId) {
        let node = self.store[id];
        let Some(index) = node.plain() else { return };
        let plain: SmallVec<[_; 4]> =
            children_reversed(&self.grammar, &self.store.plain, index, node.end).collect();
        let children = plain.into_iter().rev().map(|(_, child)| match child {
            PlainChild::Token(index) => Child::of_token(index),
            PlainChild::Node { index, end } => {
                Child::of_node(self.store.add_plain(&self.grammar, index, end))
            }
        });
        let children = children.collect();
        let chain = Chain { production: self.store.plain[index as usize].production, children };
        let reading = self.binarise(&chain, node.end);
        self.store.set_readings(id, &[reading]);
    }
}
