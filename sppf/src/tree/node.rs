//! A handle on one node or token of a tree, and its children with hidden rules spliced in.

use std::ops::Range;

use billhook_grammar::{Field, Production, ProductionId, Token};
use smallvec::SmallVec;

use super::{Tree, Walk};
use crate::LineColumn;
use crate::layout::{PlainChild, children_reversed};

/// A node or a token of a [`Tree`]. `Display` gives it as an S-expression.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree<'a>,
    place: PlainChild,
    /// The offset where it sits if it is empty.
    anchor: u32,
    field: &'a Field,
}

impl<'a> Node<'a> {
    pub(super) fn root(tree: &'a Tree<'a>) -> Self {
        let (index, end) = (tree.nodes.len() as u32 - 1, tree.tokens.list.len() as u32 - 1);
        Node { tree, place: PlainChild::Node { index, end }, anchor: 0, field: &Field::Unnamed }
    }

    /// The label of its production or, for a token, its name or its literal as declared.
    pub fn label(&self) -> &'a str {
        self.definition().map_or_else(|token| &*token.name, |production| &*production.label)
    }

    /// The name of its nonterminal or, for a token, the same as [`Node::label`].
    pub fn symbol(&self) -> &'a str {
        self.definition()
            .map_or_else(|token| &token.name, |production| &self.tree.grammar[production.lhs].name)
    }

    /// Whether it is a token.
    pub fn is_token(&self) -> bool {
        matches!(self.place, PlainChild::Token(_))
    }

    /// Whether it is a token that the grammar writes as a literal, with no name.
    pub fn is_literal(&self) -> bool {
        self.definition().is_err_and(|token| token.anonymous)
    }

    /// The field that it fills in its parent. Each item of a list has the list's field.
    pub fn field(&self) -> Option<&'a str> {
        if let Field::Named(name) = self.field { Some(name) } else { None }
    }

    /// Its byte offsets, from its first token to its last.
    ///
    /// An empty node sits at the end of the token before it, moved into its parent's span if need be.
    pub fn span(&self) -> Range<usize> {
        match self.place {
            PlainChild::Token(index) => self.tree.tokens.span(index),
            PlainChild::Node { index, end } => match self.tree.nodes[index as usize].start {
                start if start == end => self.anchor as usize..self.anchor as usize,
                start => self.tree.tokens.between(start, end),
            },
        }
    }

    /// The line and column of its first character.
    pub fn start(&self) -> LineColumn {
        self.tree.line_column(self.span().start)
    }

    /// The line and column just after its last character.
    pub fn end(&self) -> LineColumn {
        self.tree.line_column(self.span().end)
    }

    /// The text of its span.
    pub fn text(&self) -> &'a str {
        &self.tree.text[self.span()]
    }

    /// Its children in order. The children of lists and hidden rules stand in their place.
    pub fn children(&self) -> Children<'a> {
        let mut pending = SmallVec::new();
        self.push_children(&mut pending);
        Children { pending }
    }

    /// Its first child with this field.
    pub fn child(&self, field: &str) -> Option<Node<'a>> {
        self.children().find(|child| child.field() == Some(field))
    }

    /// All its children with this field: the items of a list, without their separators.
    pub fn children_in<'f>(&self, field: &'f str) -> impl Iterator<Item = Node<'a>> + use<'a, 'f> {
        self.children().filter(move |child| child.field() == Some(field))
    }

    /// The tree that it is a part of.
    pub fn tree(&self) -> &'a Tree<'a> {
        self.tree
    }

    /// Every node and token from this one down, in the order of the text.
    pub fn walk(&self) -> Walk<'a> {
        Walk::new(*self)
    }

    /// Its production, unless it is a token.
    #[doc(hidden)]
    pub fn production(&self) -> Option<ProductionId> {
        match self.place {
            PlainChild::Token(_) => None,
            PlainChild::Node { index, .. } => Some(self.tree.nodes[index as usize].production),
        }
    }

    pub(super) fn token_index(&self) -> Option<u32> {
        if let PlainChild::Token(index) = self.place { Some(index) } else { None }
    }

    fn definition(&self) -> Result<&'a Production, &'a Token> {
        let tree = self.tree;
        match self.place {
            PlainChild::Token(index) => Err(&tree.grammar[tree.tokens.kind(index)]),
            PlainChild::Node { index, .. } => {
                Ok(&tree.grammar[tree.nodes[index as usize].production])
            }
        }
    }

    /// Pushes the visible children, last first.
    pub(super) fn push_children<T: From<Node<'a>>>(&self, out: &mut impl Extend<T>) {
        self.for_children_reversed(|child, _| out.extend([child.into()]));
    }

    /// Calls `each` with the visible children, last first.
    #[doc(hidden)]
    #[inline]
    pub fn for_children_reversed(&self, mut each: impl FnMut(Node<'a>, Slot<'a>)) {
        let PlainChild::Node { index, end } = self.place else { return };
        let Tree { grammar, tokens, nodes, .. } = self.tree;
        let frame = |index: u32, end, inherited: &'a Field, part: Option<usize>| {
            let production = &grammar[nodes[index as usize].production];
            (children_reversed(grammar, nodes, index, end), production, inherited, part)
        };
        let mut current = frame(index, end, &Field::Unnamed, None);
        let mut outer = Vec::new();
        loop {
            let Some((number, place)) = current.0.next() else {
                let Some(parent) = outer.pop() else { return };
                current = parent;
                continue;
            };
            let slot = Slot { part: current.3.unwrap_or(number), production: current.1, number };
            let own = &current.1.fields[number];
            let field = if matches!(own, Field::Unnamed) { current.2 } else { own };
            let mut anchor = 0;
            if let PlainChild::Node { index, end } = place {
                let node = nodes[index as usize];
                if grammar[grammar[node.production].lhs].hidden {
                    // Nothing follows a first child, so a left-recursive list needs no stack.
                    let inner = frame(index, end, field, Some(slot.part));
                    let parent = std::mem::replace(&mut current, inner);
                    outer.extend((number > 0).then_some(parent));
                    continue;
                }
                if node.start == end {
                    let span = self.span();
                    anchor = tokens.end_before(end).max(span.start).min(span.end) as u32;
                }
            }
            each(Node { tree: self.tree, place, anchor, field }, slot);
        }
    }
}

/// Where a child stood before hidden rules were spliced in.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a> {
    /// Which symbol of its visible parent's production it is, or lies below.
    pub part: usize,
    /// The production, perhaps hidden, that has it as a symbol.
    pub production: &'a Production,
    /// Which symbol of that production it is.
    pub number: usize,
}

/// Two handles are equal if they are on the same node of the same tree, so they can be keys of a map.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.place == other.place
    }
}

impl Eq for Node<'_> {}

impl std::hash::Hash for Node<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        let (PlainChild::Token(index) | PlainChild::Node { index, .. }) = self.place;
        (index, self.is_token()).hash(state);
    }
}

/// The children of a [`Node`].
#[derive(Clone, Debug)]
pub struct Children<'a> {
    pending: SmallVec<[Node<'a>; 4]>,
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        self.pending.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.pending.len(), Some(self.pending.len()))
    }
}

impl ExactSizeIterator for Children<'_> {}
