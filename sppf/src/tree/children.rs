//! The children of a node, first to last, with lists and hidden rules spliced in.
//!
//! Postorder leads only backwards, and a list is a chain of nodes with the first item at the bottom. To
//! go forwards without a stack, the next link of the chain is searched for: onwards through the next
//! item, or down from the top of the chain, whichever is shorter.

use std::sync::atomic::{AtomicU32, Ordering};
use std::{fmt, mem};

use billhook_grammar::{ChildKind, FieldCode, SymbolEntry, TreeTables};

use super::Node;
use crate::layout::PlainNode;

/// The children of a [`Node`].
#[derive(Clone)]
pub struct Children<'a> {
    parent: Node<'a>,
    /// The position where the next child starts.
    position: u32,
    frame: Frame,
    /// The hidden nodes that go on after `frame`, innermost first. Unused ones are the default.
    outer: [Frame; 2],
    /// Those that `outer` has no room for, innermost last.
    #[allow(clippy::box_collection, reason = "a vector is three times as large")]
    spilled: Option<Box<Vec<Frame>>>,
    /// The symbol at which the parent goes on after them all, or 0.
    parent_symbol: u32,
    len: CachedLen,
}

// Each iterator adapter moves it. Past this size a move is a call, and a third of a recursion's time.
const _: () = assert!(size_of::<Children>() <= 128);

/// A plain node, and the position where it ends.
#[derive(Clone, Copy, Default)]
struct Subtree {
    index: u32,
    end: u32,
}

/// The parent or a hidden node below it.
#[derive(Clone, Copy, Default)]
struct Frame {
    node: Subtree,
    /// The index of its next symbol in the tables.
    symbol: u32,
    inherited: FieldCode,
    /// The whole list that `node` is the beginning of.
    list: Subtree,
    /// How many links of that list lie above `node`.
    links_left: u32,
}

impl Subtree {
    /// The child for a nonterminal of its production.
    #[inline]
    fn child(self, symbol: &SymbolEntry, nodes: &[PlainNode]) -> Subtree {
        let (mut index, mut end) = (self.index - 1, self.end);
        for _ in 0..symbol.later_nodes {
            let later = nodes[index as usize];
            (index, end) = (index - 1 - later.descendants, later.start);
        }
        Subtree { index, end: end - symbol.tokens_after }
    }

    /// The link of a list that lies `steps` below this one, or else the lowest, and how far down it is.
    #[inline]
    fn descend(mut self, steps: u32, tables: &TreeTables, nodes: &[PlainNode]) -> (Subtree, u32) {
        for step in 0..steps {
            let production = tables.production(nodes[self.index as usize].production);
            if !production.extends_list {
                return (self, step);
            }
            self = self.child(tables.symbol(production.symbols.start), nodes);
        }
        (self, steps)
    }

    #[inline]
    fn first_symbol(self, tables: &TreeTables, nodes: &[PlainNode]) -> u32 {
        tables.production(nodes[self.index as usize].production).symbols.start
    }

    /// Its parent, if that lies among the next `reach` nodes.
    #[inline]
    fn parent_within(self, reach: usize, tables: &TreeTables, nodes: &[PlainNode]) -> Option<Self> {
        let after = &nodes[self.index as usize + 1..];
        let after = &after[..reach.min(after.len())];
        let distance = (0..).zip(after).position(|(between, node)| node.descendants > between)?;
        let index = self.index + 1 + distance as u32;
        // It ends where its last descendant does, and then come the tokens that each level closes with.
        let mut closing = 0;
        for node in after[..=distance].iter().rev() {
            closing += tables.production(node.production).trailing_tokens;
            if node.descendants == 0 {
                return Some(Subtree { index, end: node.start + closing });
            }
        }
        Some(Subtree { index, end: self.end + closing })
    }
}

impl<'a> Children<'a> {
    #[inline]
    pub(super) fn new(parent: Node<'a>) -> Self {
        let (mut frame, mut position) = (Frame::default(), 0);
        if let Some((index, end)) = parent.plain() {
            let nodes = &parent.tree().nodes[..];
            frame.node = Subtree { index, end };
            frame.symbol = frame.node.first_symbol(parent.tables(), nodes);
            position = nodes[index as usize].start;
        }
        let (outer, len) = Default::default();
        Children { parent, position, frame, outer, spilled: None, parent_symbol: 0, len }
    }

    /// Goes into a hidden node or, if it is a list, into the link of its first item.
    fn enter(&mut self, list: Subtree, inherited: FieldCode, tables: &TreeTables) {
        let (frame, nodes) = (&self.frame, &self.parent.tree().nodes[..]);
        if frame.node.index == self.parent.handle().index() {
            self.parent_symbol = frame.symbol;
        } else if frame.links_left > 0 || tables.symbol(frame.symbol).kind != ChildKind::End {
            if self.outer[1].symbol != 0 {
                self.spilled.get_or_insert_default().push(self.outer[1]);
            }
            self.outer = [*frame, self.outer[0]];
        }
        let (node, links_left) = list.descend(u32::MAX, tables, nodes);
        let symbol = node.first_symbol(tables, nodes);
        self.frame = Frame { node, symbol, inherited, list, links_left };
    }

    /// Goes on after the last symbol of a hidden node.
    fn leave(&mut self, tables: &TreeTables) {
        if self.frame.links_left > 0 {
            self.climb(tables);
        } else if self.outer[0].symbol != 0 {
            let outermost = self.spilled.as_mut().and_then(|frames| frames.pop());
            self.frame = self.outer[0];
            self.outer = [self.outer[1], outermost.unwrap_or_default()];
        } else {
            let (index, end) = self.parent.plain().unwrap_or_default();
            let (node, symbol) = (Subtree { index, end }, mem::take(&mut self.parent_symbol));
            self.frame = Frame { node, symbol, ..Frame::default() };
        }
    }

    /// Goes on to the next link of a list.
    #[inline]
    fn climb(&mut self, tables: &TreeTables) {
        /// The nodes that can be looked through in the time of one step down a list.
        const NODES_PER_LINK: usize = 4;
        /// With fewer links left than this, the way down is always the quicker.
        const SHORT_LIST: u32 = 3;
        let (nodes, frame) = (&self.parent.tree().nodes[..], &mut self.frame);
        frame.links_left -= 1;
        let reach = NODES_PER_LINK * frame.links_left as usize;
        let is_long = frame.links_left >= SHORT_LIST;
        let near = is_long.then(|| frame.node.parent_within(reach, tables, nodes)).flatten();
        frame.node = near.unwrap_or_else(|| frame.list.descend(frame.links_left, tables, nodes).0);
        frame.symbol = frame.node.first_symbol(tables, nodes) + 1;
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Node<'a>> {
        if self.parent.is_token() {
            return None;
        }
        let (tree, tables) = (self.parent.tree(), self.parent.tables());
        let child = loop {
            let symbol = tables.symbol(self.frame.symbol);
            if symbol.kind == ChildKind::End {
                if self.parent_symbol == 0 {
                    return None;
                }
                self.leave(tables);
                continue;
            }
            self.frame.symbol += 1;
            let field = symbol.field.or(self.frame.inherited);
            if symbol.kind == ChildKind::Token {
                self.position += 1;
                break Node::token(tree, self.position - 1, field);
            }
            if symbol.kind == ChildKind::Layout {
                self.position += 1;
                continue;
            }
            let child = self.frame.node.child(symbol, &tree.nodes);
            if symbol.kind != ChildKind::Hidden {
                let start = mem::replace(&mut self.position, child.end);
                let node = self.parent.node_below(tables, child.index, start..child.end, field);
                break if symbol.kind == ChildKind::Inlinable { node.inlined() } else { node };
            }
            self.enter(child, field, tables);
        };
        self.len.decrement();
        Some(child)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.len.get_or_count(|| self.clone().count());
        (len, Some(len))
    }
}

impl ExactSizeIterator for Children<'_> {}

impl fmt::Debug for Children<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// How many children are left, or 0 if they have not been counted. Atomic, so that `Children` is `Sync`.
#[derive(Default)]
struct CachedLen(AtomicU32);

impl CachedLen {
    fn get_or_count(&self, count: impl FnOnce() -> usize) -> usize {
        if self.0.load(Ordering::Relaxed) == 0 {
            self.0.store(count() as u32, Ordering::Relaxed);
        }
        self.0.load(Ordering::Relaxed) as usize
    }

    #[inline]
    fn decrement(&mut self) {
        let len = self.0.get_mut();
        *len = len.saturating_sub(1);
    }
}

impl Clone for CachedLen {
    fn clone(&self) -> Self {
        CachedLen(AtomicU32::new(self.0.load(Ordering::Relaxed)))
    }
}
