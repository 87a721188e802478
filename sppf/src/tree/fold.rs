//! Computes a value for a tree from the leaves up, with a stack on the heap.

use std::convert::Infallible;
use std::vec::Drain;

use super::{Node, Step};

impl<'a> Node<'a> {
    /// Computes a value from the leaves up. It does not recurse, so a tree may have any depth.
    ///
    /// `combine` is called for each node after its children, with the values of those that are nodes, in
    /// order. Tokens have no value: read them from the node. Called on a token, it calls `combine` once,
    /// with that token.
    pub fn fold<T>(&self, mut combine: impl FnMut(Node<'a>, Drain<'_, T>) -> T) -> T {
        let Ok(value) = self.try_fold(|node, values| Ok::<T, Infallible>(combine(node, values)));
        value
    }

    /// Like [`Node::fold`], but stops at the first error.
    pub fn try_fold<T, E>(
        &self,
        mut combine: impl FnMut(Node<'a>, Drain<'_, T>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut values = Vec::new();
        // For each open node, where the values of its children begin.
        let mut firsts = Vec::new();
        for step in self.walk() {
            match step {
                Step::Enter(_) => firsts.push(values.len()),
                Step::Leave(node) if firsts.len() > 1 => {
                    let first = firsts.pop().unwrap_or_default();
                    let value = combine(node, values.drain(first..))?;
                    values.push(value);
                }
                _ => {}
            }
        }
        combine(*self, values.drain(..))
    }
}
