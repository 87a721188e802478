//! Every bit layout of tokens, trees and forests.
//!
//! A *position* is the index of the token that comes next, so a node's span is two positions, and it
//! is empty when they are equal.
//!
//! Where the parse was deterministic, nodes are *plain*: they lie in postorder and have no child
//! pointers. Elsewhere they are *packed*, with a list of readings. A packed node may stand for a whole
//! plain subtree; a plain node never has a packed child.

use billhook_grammar::{Grammar, NonterminalId, ProductionId, Symbol, TokenId, id_type};

use crate::memory;

/// A token of the input, in 8 bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct RawToken {
    /// Its first byte.
    pub start: u32,
    /// Its length, or [`RawToken::LONG`].
    pub len: u16,
    /// Its [`TokenId`].
    pub kind: u16,
}

impl RawToken {
    /// The length does not fit, and is kept aside.
    pub const LONG: u16 = u16::MAX;

    /// Its kind.
    #[inline]
    pub fn id(self) -> TokenId {
        TokenId(self.kind.into())
    }
}

/// A node of a tree in postorder, in 12 bytes. Its last child that is a node comes just before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlainNode {
    /// Its production.
    pub production: ProductionId,
    /// The position where it starts. Where it ends is known on the way down.
    pub start: u32,
    /// How many nodes lie below it.
    pub descendants: u32,
}

/// A child of a plain node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlainChild {
    /// The token with this index.
    Token(u32),
    /// A plain node.
    Node {
        /// Its index.
        index: u32,
        /// The position where it ends.
        end: u32,
    },
}

/// The children of the plain node `index`, which ends at `end`, last first, each with its number.
#[inline]
pub fn children_reversed<'a>(
    grammar: &'a Grammar,
    nodes: &'a [PlainNode],
    mut index: u32,
    mut end: u32,
) -> impl Iterator<Item = (usize, PlainChild)> + 'a {
    let symbols = grammar[nodes[index as usize].production].rhs.iter().enumerate().rev();
    symbols.map(move |(number, symbol)| match symbol {
        Symbol::Token(_) => {
            end -= 1;
            (number, PlainChild::Token(end))
        }
        Symbol::Nonterminal(_) => {
            let child = PlainChild::Node { index: index - 1, end };
            let node = nodes[index as usize - 1];
            (index, end) = (index - 1 - node.descendants, node.start);
            (number, child)
        }
    })
}

id_type!(
    /// A packed node.
    NodeId
);

/// A token, a packed node, or nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Child(u32);

impl Child {
    /// No child.
    pub const NONE: Child = Child(u32::MAX);
    const TOKEN: u32 = 1 << 31;

    /// The token with this index.
    #[inline]
    pub fn of_token(index: u32) -> Child {
        Child(index | Self::TOKEN)
    }

    /// A packed node.
    #[inline]
    pub fn of_node(node: NodeId) -> Child {
        Child(node.0)
    }

    /// The packed node, if this is one.
    #[inline]
    pub fn node(self) -> Option<NodeId> {
        (self.0 < Self::TOKEN).then_some(NodeId(self.0))
    }

    /// The index of the token, if this is one.
    #[inline]
    pub fn token(self) -> Option<u32> {
        (self.0 >= Self::TOKEN && self != Self::NONE).then_some(self.0 & !Self::TOKEN)
    }
}

/// One way to read a packed node, in 12 bytes. Readings are binary, which keeps the forest cubic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RawReading {
    /// The production.
    pub production: ProductionId,
    /// The first child, if there is one.
    pub first: Child,
    /// Nothing, the one other child, or a tail that holds the others.
    pub rest: Child,
}

/// A nonterminal over a span, or a *tail*: the children of one production from some child on.
#[derive(Clone, Copy, Debug)]
pub struct PackedNode {
    /// The nonterminal or, with the top bit set, the number of the tail's first child.
    pub(crate) head: u32,
    /// The position where it starts.
    pub start: u32,
    /// The position where it ends.
    pub end: u32,
    /// The index of its first reading, or of the plain node that it stands for.
    pub first: u32,
    /// How many readings it has, or [`PackedNode::PLAIN`].
    pub count: u32,
}

impl PackedNode {
    /// The `count` of a node that stands for a plain subtree.
    pub const PLAIN: u32 = u32::MAX;
    const TAIL: u32 = 1 << 31;

    /// A node with no readings yet.
    #[inline]
    pub fn new(nonterminal: NonterminalId, start: u32, end: u32) -> Self {
        PackedNode { head: nonterminal.0, start, end, first: 0, count: 0 }
    }

    /// A tail with no readings yet.
    #[inline]
    pub fn tail(dot: u32, start: u32, end: u32) -> Self {
        PackedNode { head: dot | Self::TAIL, start, end, first: 0, count: 0 }
    }

    /// Its nonterminal, unless it is a tail.
    #[inline]
    pub fn nonterminal(self) -> Option<NonterminalId> {
        (self.head < Self::TAIL).then_some(NonterminalId(self.head))
    }

    /// Which child of their production its readings begin with.
    #[inline]
    pub fn dot(self) -> usize {
        self.head.saturating_sub(Self::TAIL) as usize
    }

    /// The plain node that it stands for, if any.
    #[inline]
    pub fn plain(self) -> Option<u32> {
        (self.count == Self::PLAIN).then_some(self.first)
    }

    /// The indices of its readings; none if it stands for a plain subtree.
    #[inline]
    pub fn readings(self) -> std::ops::Range<usize> {
        match self.count {
            Self::PLAIN => 0..0,
            count => self.first as usize..self.first as usize + count as usize,
        }
    }
}

/// The nodes of a forest.
///
/// Every node that the root reaches has a tree, and taking first readings all the way down ends.
#[derive(Clone, Debug, Default)]
pub struct Store {
    /// The deterministic parts.
    pub plain: Vec<PlainNode>,
    /// The rest.
    pub nodes: Vec<PackedNode>,
    /// The readings of `nodes`.
    pub readings: Vec<RawReading>,
}

impl Store {
    /// Adds a node.
    #[inline]
    pub fn add(&mut self, node: PackedNode) -> NodeId {
        memory::reserve(&mut self.nodes, 1);
        self.nodes.push(node);
        NodeId::new(self.nodes.len() - 1)
    }

    /// Adds a node that stands for the plain node `index`, which ends at `end`.
    #[inline]
    pub fn add_plain(&mut self, grammar: &Grammar, index: u32, end: u32) -> NodeId {
        let PlainNode { production, start, .. } = self.plain[index as usize];
        let node = PackedNode::new(grammar[production].lhs, start, end);
        self.add(PackedNode { first: index, count: PackedNode::PLAIN, ..node })
    }

    /// Gives `node` these readings in place of its own.
    #[inline]
    pub fn set_readings(&mut self, node: NodeId, readings: &[RawReading]) {
        let node = &mut self.nodes[node.index()];
        (node.first, node.count) = (self.readings.len() as u32, readings.len() as u32);
        memory::reserve(&mut self.readings, readings.len());
        self.readings.extend_from_slice(readings);
    }

    /// The readings of `node`.
    #[inline]
    pub fn readings_of(&self, node: NodeId) -> &[RawReading] {
        &self.readings[self[node].readings()]
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        memory::held(&self.plain) + memory::held(&self.nodes) + memory::held(&self.readings)
    }
}

impl std::ops::Index<NodeId> for Store {
    type Output = PackedNode;

    #[inline]
    fn index(&self, node: NodeId) -> &PackedNode {
        &self.nodes[node.index()]
    }
}
