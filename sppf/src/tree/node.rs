//! A handle on one node or token of a tree, and its children with hidden rules spliced in.

use std::ops::Range;

use billhook_grammar::{
    ChildKind, FieldCode, FieldId, LabelId, Production, ProductionId, Token, TreeTables,
};
use smallvec::SmallVec;

use super::handle::Handle;
use super::{Children, Tree, Walk};
use crate::LineColumn;

/// A node or a token of a [`Tree`]. `Display` gives it as an S-expression.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree<'a>,
    handle: Handle,
}

impl<'a> Node<'a> {
    #[inline]
    pub(super) fn new(tree: &'a Tree<'a>, handle: Handle) -> Self {
        Node { tree, handle }
    }

    pub(super) fn root(tree: &'a Tree<'a>) -> Self {
        let (index, end) = (tree.nodes.len() as u32 - 1, tree.tokens.list.len() as u32 - 1);
        Node::new(tree, Handle::node(index, end, 0, FieldCode::UNNAMED)).inlined()
    }

    /// What stands in a tree for it: itself, unless it gives way to its one child.
    #[inline(always)]
    pub(super) fn inlined(self) -> Self {
        Node::new(self.tree, Node::inline(self.tree, self.handle))
    }

    /// Calls that stay out of line take a node in parts, or the caller could not keep it in registers.
    #[inline(never)]
    fn inline(tree: &Tree, handle: Handle) -> Handle {
        let mut node = Node::new(tree, handle);
        while node
            .production()
            .is_some_and(|own| node.tables().production(own).inlines_single_child)
        {
            let (mut only, mut count) = (node, 0);
            node.visit_children_reversed::<false>(|child, _| {
                (only, count) = (child, count + 1);
                count == 1
            });
            if count != 1 {
                break;
            }
            node = only;
        }
        node.handle
    }

    #[inline]
    pub(super) fn token(tree: &'a Tree<'a>, index: u32, field: FieldCode) -> Self {
        Node::new(tree, Handle::token(index, field))
    }

    /// Its child that is the plain node `index`.
    #[inline]
    pub(super) fn node_below(
        self,
        tables: &TreeTables,
        index: u32,
        positions: Range<u32>,
        field: FieldCode,
    ) -> Self {
        let may_be_empty = positions.is_empty()
            || tables.has_layout() && self.tree.tokens.list[positions.start as usize].len == 0;
        let anchor =
            if may_be_empty { Node::anchor_at(self.tree, self.handle, positions.start) } else { 0 };
        Node::new(self.tree, Handle::node(index, positions.end, anchor, field))
    }

    /// The offset of an empty child at `position`.
    #[inline(never)]
    fn anchor_at(tree: &Tree, parent: Handle, position: u32) -> u32 {
        let span = Node::new(tree, parent).span();
        tree.tokens.end_before(position).max(span.start).min(span.end) as u32
    }

    /// The label of its production or, for a token, its name or its literal as declared.
    #[inline]
    pub fn label(&self) -> &'a str {
        self.definition().map_or_else(|token| &*token.name, |production| &*production.label)
    }

    /// Its label as an integer, to compare with what `Grammar::label_id` gave.
    #[inline]
    pub fn label_id(&self) -> LabelId {
        match self.production() {
            Some(production) => self.tables().production(production).label,
            None => self.tables().token_label(self.tree.tokens.kind(self.handle.index())),
        }
    }

    /// The name of its nonterminal or, for a token, the same as [`Node::label`].
    pub fn symbol(&self) -> &'a str {
        self.definition()
            .map_or_else(|token| &token.name, |production| &self.tree.grammar[production.lhs].name)
    }

    /// Whether it is a token.
    #[inline]
    pub fn is_token(&self) -> bool {
        self.handle.is_token()
    }

    /// Whether it is a token that the grammar writes as a literal, with no name.
    pub fn is_literal(&self) -> bool {
        self.definition().is_err_and(|token| token.anonymous)
    }

    /// The field that it fills in its parent. Each item of a list has the list's field.
    #[inline]
    pub fn field(&self) -> Option<&'a str> {
        self.field_id().map(|field| self.tables().field_name(field))
    }

    /// Its field as an integer, to compare with what `Grammar::field_id` gave.
    #[inline]
    pub fn field_id(&self) -> Option<FieldId> {
        self.handle.field().id()
    }

    /// Its byte offsets, from its first token to its last.
    ///
    /// An empty node sits at the end of the token before it, moved into its parent's span if need be.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        let (index, end, anchor) = (self.handle.index(), self.handle.end(), self.handle.anchor());
        let Tree { grammar, tokens, nodes, .. } = self.tree;
        if self.is_token() {
            return tokens.span(index);
        }
        match tokens.first_byte(grammar, nodes[index as usize].start, end) {
            Some(start) => start..tokens.end_before(end),
            None => anchor as usize..anchor as usize,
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
    #[inline]
    pub fn text(&self) -> &'a str {
        &self.tree.text[self.span()]
    }

    /// Its children in order. The children of lists and hidden rules stand in their place.
    ///
    /// It allocates nothing, unless lists and hidden rules lie more than three deep within each other.
    #[inline]
    pub fn children(&self) -> Children<'a> {
        Children::new(*self)
    }

    /// Its first child with this field.
    pub fn child(&self, field: &str) -> Option<Node<'a>> {
        self.children().find(|child| child.field() == Some(field))
    }

    /// All its children with this field: the items of a list, without their separators.
    pub fn children_in<'f>(&self, field: &'f str) -> impl Iterator<Item = Node<'a>> + use<'a, 'f> {
        self.children().filter(move |child| child.field() == Some(field))
    }

    /// [`Node::child`] for a field that has been looked up.
    pub fn child_by_id(&self, field: FieldId) -> Option<Node<'a>> {
        self.children_in_id(field).next()
    }

    /// [`Node::children_in`] for a field that has been looked up.
    pub fn children_in_id(&self, field: FieldId) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.children().filter(move |child| child.field_id() == Some(field))
    }

    /// The tree that it is a part of.
    #[inline]
    pub fn tree(&self) -> &'a Tree<'a> {
        self.tree
    }

    /// Every node and token from this one down, in the order of the text.
    pub fn walk(&self) -> Walk<'a> {
        Walk::new(*self)
    }

    /// Its production, unless it is a token.
    #[doc(hidden)]
    #[inline]
    pub fn production(&self) -> Option<ProductionId> {
        self.plain().map(|(index, _)| self.tree.nodes[index as usize].production)
    }

    #[inline]
    pub(super) fn handle(&self) -> Handle {
        self.handle
    }

    /// The index of its plain node and the position where that ends, unless it is a token.
    #[inline]
    pub(super) fn plain(&self) -> Option<(u32, u32)> {
        (!self.is_token()).then_some((self.handle.index(), self.handle.end()))
    }

    pub(super) fn token_index(&self) -> Option<u32> {
        self.is_token().then_some(self.handle.index())
    }

    #[inline]
    pub(super) fn tables(&self) -> &'a TreeTables {
        self.tree.grammar.tree_tables()
    }

    #[inline]
    fn definition(&self) -> Result<&'a Production, &'a Token> {
        let Tree { grammar, tokens, .. } = self.tree;
        let production = self.production().map(|production| &grammar[production]);
        production.ok_or_else(|| &grammar[tokens.kind(self.handle.index())])
    }

    /// Calls `each` with the visible children, last first.
    #[doc(hidden)]
    #[inline(always)]
    pub fn for_children_reversed(&self, mut each: impl FnMut(Node<'a>, Slot<'a>)) {
        self.visit_children_reversed::<true>(
            #[inline(always)]
            |child, slot| {
                each(child, slot);
                true
            },
        );
    }

    /// Goes on while `each` says so.
    #[inline(always)]
    fn visit_children_reversed<const INLINES: bool>(
        &self,
        mut each: impl FnMut(Node<'a>, Slot<'a>) -> bool,
    ) {
        let Some((mut index, mut position)) = self.plain() else { return };
        let (tables, nodes) = (self.tables(), &self.tree.nodes[..]);
        let frame = |index: u32, inherited: FieldCode, part: Option<usize>| {
            let production = nodes[index as usize].production;
            (tables.symbols(production), production, inherited, part)
        };
        let mut current = frame(index, FieldCode::UNNAMED, None);
        let mut outer = SmallVec::<[_; 4]>::new();
        loop {
            let (symbols, production, inherited, part) = current;
            let Some((symbol, before)) = symbols.split_last() else {
                let Some(parent) = outer.pop() else { return };
                current = parent;
                continue;
            };
            current.0 = before;
            let (number, field) = (before.len(), symbol.field.or(inherited));
            let part = part.unwrap_or(number);
            let child = match symbol.kind {
                ChildKind::Token => {
                    position -= 1;
                    Node::token(self.tree, position, field)
                }
                ChildKind::Node | ChildKind::Inlinable => {
                    let node = nodes[index as usize - 1];
                    let child = self.node_below(tables, index - 1, node.start..position, field);
                    (index, position) = (index - 1 - node.descendants, node.start);
                    if INLINES && symbol.kind == ChildKind::Inlinable {
                        child.inlined()
                    } else {
                        child
                    }
                }
                ChildKind::Layout => {
                    position -= 1;
                    continue;
                }
                ChildKind::End => continue,
                ChildKind::Hidden => {
                    // Nothing follows a first child, so a left-recursive list needs no stack.
                    if number > 0 {
                        outer.push(current);
                    }
                    index -= 1;
                    current = frame(index, field, Some(part));
                    continue;
                }
            };
            if !each(child, Slot { part, number, production, tree: self.tree }) {
                return;
            }
        }
    }
}

/// Where a child stood before hidden rules were spliced in.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a> {
    /// Which symbol of its visible parent's production it is, or lies below.
    pub part: usize,
    /// Which symbol of [`Slot::production`] it is.
    pub number: usize,
    production: ProductionId,
    tree: &'a Tree<'a>,
}

impl<'a> Slot<'a> {
    /// The production, perhaps hidden, that has the child as a symbol.
    pub fn production(&self) -> &'a Production {
        &self.tree.grammar[self.production]
    }
}

/// Two handles are equal if they are on the same node of the same tree, so they can be keys of a map.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.id() == other.id()
    }
}

impl Eq for Node<'_> {}

impl std::hash::Hash for Node<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}
