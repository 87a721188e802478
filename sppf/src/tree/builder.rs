//! Builds the nodes of a tree from the moves of a shift-reduce parser.

use billhook_grammar::ProductionId;

use crate::layout::PlainNode;
use crate::memory;

/// Collects shifts and reductions, in the order in which an LR parser makes them.
#[derive(Clone, Debug, Default)]
pub struct TreeBuilder {
    nodes: Vec<PlainNode>,
    /// For each symbol on the stack, its start and the index of its first node.
    stack: Vec<(u32, u32)>,
    position: u32,
}

impl TreeBuilder {
    /// Reads the next token.
    #[inline]
    pub fn shift(&mut self) {
        self.stack.push((self.position, self.nodes.len() as u32));
        self.position += 1;
    }

    /// Makes the top `len` symbols the children of a new node.
    #[inline]
    pub fn reduce(&mut self, production: ProductionId, len: usize) {
        let below = self.stack.len() - len;
        self.stack.push((self.position, self.nodes.len() as u32));
        let (start, first) = self.stack[below];
        self.stack.truncate(below + 1);
        memory::reserve(&mut self.nodes, 1);
        self.nodes.push(PlainNode {
            production,
            start,
            descendants: self.nodes.len() as u32 - first,
        });
    }

    /// How many tokens have been read.
    #[inline]
    pub fn position(&self) -> u32 {
        self.position
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        memory::held(&self.nodes) + memory::held(&self.stack)
    }

    /// The nodes, for [`Tree::new`](crate::Tree::new).
    pub fn finish(self) -> Vec<PlainNode> {
        self.nodes
    }
}
