//! Ids, parents and siblings. A tree stores none of them: one walk finds all, at the first request.

use billhook_grammar::FieldCode;

use super::handle::Handle;
use super::{Node, Step, Tree};
use crate::memory;

/// Names a node or a token of one [`Tree`], without borrowing it. [`Tree::node`] turns it back.
///
/// It holds for the tree's clones too, and after [`Tree::into_owned`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    const NONE: NodeId = NodeId(u32::MAX);
}

/// The neighbours of a node or a token.
#[derive(Clone, Copy)]
struct Link {
    parent: NodeId,
    previous: NodeId,
    next: NodeId,
    field: FieldCode,
}

/// All that is otherwise known only on the way down from the root.
#[derive(Clone)]
pub(super) struct Links {
    /// By id: the tokens, then the plain nodes. What the tree does not show has no parent.
    links: Vec<Link>,
    /// For each plain node, the position where it ends and the offset where it sits if it is empty.
    extents: Vec<(u32, u32)>,
}

impl Links {
    fn of(tree: &Tree) -> Links {
        let none = NodeId::NONE;
        let blank = Link { parent: none, previous: none, next: none, field: FieldCode::UNNAMED };
        let mut links = memory::filled(blank, tree.tokens.list.len() + tree.nodes.len());
        let mut extents = memory::filled((0, 0), tree.nodes.len());
        let (mut parent, mut previous) = (none, none);
        for step in tree.root().walk() {
            let (Step::Enter(node) | Step::Token(node) | Step::Leave(node)) = step;
            let (id, handle) = (node.id(), node.handle());
            if let Step::Leave(_) = step {
                (parent, previous) = (links[id.0 as usize].parent, id);
                continue;
            }
            links[id.0 as usize] = Link { parent, previous, next: none, field: handle.field() };
            if previous != none {
                links[previous.0 as usize].next = id;
            }
            previous = id;
            if let Step::Enter(_) = step {
                extents[handle.index() as usize] = (handle.end(), handle.anchor());
                (parent, previous) = (id, none);
            }
        }
        Links { links, extents }
    }
}

impl Tree<'_> {
    fn links(&self) -> &Links {
        self.links.get_or_init(|| Links::of(self))
    }

    /// The node or token with this id. An id from another tree gives `None`, or an unrelated node.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        let Links { links, extents } = self.links();
        let Link { parent, field, .. } = *links.get(id.0 as usize)?;
        if parent == NodeId::NONE {
            return Some(self.root()).filter(|root| root.id() == id);
        }
        let Some(index) = id.0.checked_sub(self.tokens.list.len() as u32) else {
            return Some(Node::token(self, id.0, field));
        };
        let (end, anchor) = extents[index as usize];
        Some(Node::new(self, Handle::node(index, end, anchor, field)))
    }

    /// The smallest node whose span holds the byte `offset`: a token or, between two tokens, the lowest
    /// node that has both. Outside the root's span there is none.
    pub fn node_at(&self, offset: usize) -> Option<Node<'_>> {
        let started = self.tokens_before(offset.saturating_add(1));
        let token = (0..started as u32).rev().find_map(|index| self.node(NodeId(index)));
        let holds = |node: &Node| node.span().contains(&offset);
        let above = std::iter::successors(token.or(Some(self.root())), Node::parent).find(holds);
        if self.grammar.lark.is_none() {
            return above;
        }
        // A node may start with tokens that Lark filters out, and so lie after the one that was found.
        std::iter::successors(above, |node| node.children().find(holds)).last()
    }
}

impl<'a> Node<'a> {
    /// An id that no other node or token of its tree has.
    #[inline]
    pub fn id(&self) -> NodeId {
        let first = if self.is_token() { 0 } else { self.tree().tokens.list.len() as u32 };
        NodeId(first + self.handle().index())
    }

    /// The node that has it among its children, unless it is the root.
    ///
    /// The first request for a parent, a sibling or a node by id or offset walks the whole tree. After
    /// that, a parent or a sibling takes constant time.
    pub fn parent(&self) -> Option<Node<'a>> {
        self.tree().node(self.link().parent)
    }

    /// The child of its parent that comes after it.
    pub fn next_sibling(&self) -> Option<Node<'a>> {
        self.tree().node(self.link().next)
    }

    /// The child of its parent that comes before it.
    pub fn previous_sibling(&self) -> Option<Node<'a>> {
        self.tree().node(self.link().previous)
    }

    fn link(&self) -> Link {
        self.tree().links().links[self.id().0 as usize]
    }
}
