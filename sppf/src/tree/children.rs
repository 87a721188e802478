//! The children of a node, first to last, with lists and hidden rules spliced in.
//!
//! Postorder leads only backwards, and a list is a chain of nodes with the first item at the bottom. To
//! go forwards without a stack, the next link of the chain is searched for: onwards through the next
//! item, or down from the top of the chain, whichever is shorter.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, slice};

use billhook_grammar::{ChildKind, FieldCode, SymbolEntry, TreeTables};
use smallvec::SmallVec;

use super::Node;
use crate::layout::PlainNode;

/// The children of a [`Node`].
#[derive(Clone)]
pub struct Children<'a> {
    parent: Node<'a>,
    tables: &'a TreeTables,
    /// The position where the next child starts.
    position: u32,
    frame: Frame<'a>,
    /// The frames that go on after this one. Only hidden rules within hidden rules add to them.
    outer: SmallVec<[Frame<'a>; 4]>,
    len: CachedLen,
}

/// A plain node, and the position where it ends.
#[derive(Clone, Copy)]
struct Subtree {
    index: u32,
    end: u32,
}

/// The parent or a hidden node below it, with the symbols that are still to come.
#[derive(Clone)]
struct Frame<'a> {
    node: Subtree,
    symbols: slice::Iter<'a, SymbolEntry>,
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

    /// The links of a list, from this one down to that of its first item.
    #[inline]
    fn links(self, tables: &TreeTables, nodes: &[PlainNode]) -> impl Iterator<Item = Subtree> {
        std::iter::successors(Some(self), move |link| {
            let production = nodes[link.index as usize].production;
            let goes_on = tables.production(production).extends_list;
            goes_on.then(|| link.child(&tables.symbols(production)[0], nodes))
        })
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
        let tables = parent.tables();
        let (index, end) = parent.plain().unwrap_or_default();
        let (symbols, position) = match parent.is_token() {
            true => (&[][..], 0),
            false => {
                let node = parent.tree().nodes[index as usize];
                (tables.symbols(node.production), node.start)
            }
        };
        let (node, symbols) = (Subtree { index, end }, symbols.iter());
        let frame =
            Frame { node, symbols, inherited: FieldCode::UNNAMED, list: node, links_left: 0 };
        Children { parent, tables, position, frame, outer: SmallVec::new(), len: CachedLen::new() }
    }

    /// Goes into a hidden node or, if it is a list, into the link of its first item.
    fn enter(&mut self, list: Subtree, inherited: FieldCode) {
        let nodes = &self.parent.tree().nodes[..];
        let (links_left, node) =
            (0..).zip(list.links(self.tables, nodes)).last().unwrap_or((0, list));
        let symbols = self.tables.symbols(nodes[node.index as usize].production).iter();
        let inner = Frame { node, symbols, inherited, list, links_left };
        let outer = std::mem::replace(&mut self.frame, inner);
        if outer.symbols.len() > 0 || outer.links_left > 0 {
            self.outer.push(outer);
        }
    }

    /// Goes on to the next link of a list.
    fn climb(&mut self) {
        /// The nodes that can be looked through in the time of one step down a list.
        const NODES_PER_LINK: usize = 4;
        let (nodes, tables, frame) = (&self.parent.tree().nodes[..], self.tables, &mut self.frame);
        frame.links_left -= 1;
        let links = frame.links_left as usize;
        frame.node = (frame.node.parent_within(NODES_PER_LINK * links, tables, nodes))
            .or_else(|| frame.list.links(tables, nodes).nth(links))
            .expect("the links were counted");
        frame.symbols = tables.symbols(nodes[frame.node.index as usize].production)[1..].iter();
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        let tree = self.parent.tree();
        let child = loop {
            let Some(symbol) = self.frame.symbols.next() else {
                match self.frame.links_left {
                    0 => self.frame = self.outer.pop()?,
                    _ => self.climb(),
                }
                continue;
            };
            let field = symbol.field.or(self.frame.inherited);
            match symbol.kind {
                ChildKind::Token => {
                    self.position += 1;
                    break Node::token(tree, self.position - 1, field);
                }
                ChildKind::Node => {
                    let Subtree { index, end } = self.frame.node.child(symbol, &tree.nodes);
                    let start = std::mem::replace(&mut self.position, end);
                    break self.parent.node_below(self.tables, index, start..end, field);
                }
                ChildKind::Layout => self.position += 1,
                ChildKind::Hidden => self.enter(self.frame.node.child(symbol, &tree.nodes), field),
            }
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
struct CachedLen(AtomicUsize);

impl CachedLen {
    #[inline]
    fn new() -> Self {
        CachedLen(AtomicUsize::new(0))
    }

    fn get_or_count(&self, count: impl FnOnce() -> usize) -> usize {
        if self.0.load(Ordering::Relaxed) == 0 {
            self.0.store(count(), Ordering::Relaxed);
        }
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    fn decrement(&mut self) {
        let len = self.0.get_mut();
        *len = len.saturating_sub(1);
    }
}

impl Clone for CachedLen {
    fn clone(&self) -> Self {
        CachedLen(AtomicUsize::new(self.0.load(Ordering::Relaxed)))
    }
}
