//! Handles on the nodes and readings of a forest. They hide tails, and whether a node is plain.

use std::fmt;
use std::ops::Range;

use billhook_grammar::{Field, FieldId, LabelId, ProductionId, Symbol};
use smallvec::SmallVec;

use super::chain::Chains;
use super::{Chain, Forest};
use crate::layout::{Child, NodeId, PlainChild, children_reversed};

/// A token, or a nonterminal over a span with one or more [`Reading`]s.
///
/// Unlike in a tree, lists and hidden rules are nodes here: they can be ambiguous too.
#[derive(Clone, Copy)]
pub struct ForestNode<'a> {
    pub(super) forest: &'a Forest<'a>,
    pub(super) storage: Storage,
}

/// How a node is stored.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Packed(NodeId),
    Plain(PlainChild),
}

impl Forest<'_> {
    /// The node of the start symbol, unless filters have removed every tree.
    pub fn root(&self) -> Option<ForestNode<'_>> {
        self.root.as_ref().ok().map(|&root| self.view(Child::of_node(root)))
    }

    /// The handle on a token or a packed node that is not a tail.
    #[doc(hidden)]
    pub fn view(&self, child: Child) -> ForestNode<'_> {
        let token = || Storage::Plain(PlainChild::Token(child.token().unwrap_or_default()));
        ForestNode { forest: self, storage: child.node().map_or_else(token, Storage::Packed) }
    }
}

impl<'a> ForestNode<'a> {
    /// A number that no other node of the forest has. A node that several parents share has one id.
    ///
    /// A node keeps its id through [`Forest::choose`] and [`Forest::exclude`]. So a filter can walk the
    /// forest in an order of its own, note ids, and then remove what it has noted.
    pub fn id(&self) -> u64 {
        match self.storage {
            Storage::Packed(id) => match self.forest.store[id].plain() {
                Some(index) => u64::from(index) * 3 + 1,
                None => u64::from(id.0) * 3,
            },
            Storage::Plain(PlainChild::Node { index, .. }) => u64::from(index) * 3 + 1,
            Storage::Plain(PlainChild::Token(index)) => u64::from(index) * 3 + 2,
        }
    }

    /// The name of its nonterminal or its token; for a literal, the literal as declared.
    pub fn symbol(&self) -> &'a str {
        match self.symbol_id() {
            Symbol::Token(token) => &self.forest.grammar[token].name,
            Symbol::Nonterminal(nonterminal) => &self.forest.grammar[nonterminal].name,
        }
    }

    /// The label that all its readings have or, for a token, its name, as an integer to compare with
    /// what `Grammar::label_id` gave. It is `None` if the readings differ in their labels.
    pub fn label_id(&self) -> Option<LabelId> {
        let Forest { grammar, store, .. } = self.forest;
        let tables = grammar.tree_tables();
        if let Some((index, _)) = self.plain() {
            return Some(tables.production(store.plain[index as usize].production).label);
        }
        let Some(id) = self.packed() else {
            return self.symbol_id().token().map(|token| tables.token_label(token));
        };
        let readings = store.readings_of(id).iter();
        let mut labels = readings.map(|reading| tables.production(reading.production).label);
        labels.next().filter(|&first| labels.all(|other| other == first))
    }

    /// Whether it is a token, which has no readings.
    pub fn is_token(&self) -> bool {
        matches!(self.storage, Storage::Plain(PlainChild::Token(_)))
    }

    pub(crate) fn is_layout(&self) -> bool {
        self.is_token() && self.forest.grammar.is_layout(self.symbol_id())
    }

    /// Whether it is a list or a hidden rule, whose children stand in its parent in a tree.
    pub fn is_hidden(&self) -> bool {
        self.symbol_id().nonterminal().is_some_and(|id| self.forest.grammar[id].hidden)
    }

    /// Whether it has more than one reading. Nodes below it may have, even if it has not.
    pub fn is_ambiguous(&self) -> bool {
        let Storage::Packed(id) = self.storage else { return false };
        let store = &self.forest.store;
        let tail = |&id: &NodeId| {
            store.readings_of(id).first()?.rest.node().filter(|&rest| store[rest].dot() > 0)
        };
        std::iter::successors(Some(id), tail).any(|id| store.readings_of(id).len() > 1)
    }

    /// Its byte offsets, from its first token to its last. An empty node sits after the token before it.
    pub fn span(&self) -> Range<usize> {
        let Forest { grammar, tokens, store, .. } = self.forest;
        match self.storage {
            Storage::Packed(id) => tokens.between(grammar, store[id].start, store[id].end),
            Storage::Plain(PlainChild::Node { index, end }) => {
                tokens.between(grammar, store.plain[index as usize].start, end)
            }
            Storage::Plain(PlainChild::Token(index)) => tokens.span(index),
        }
    }

    /// The text of its span.
    pub fn text(&self) -> &'a str {
        &self.forest.text[self.span()]
    }

    /// The ways to read it: each a production with a node for each of its symbols.
    #[inline]
    pub fn readings(&self) -> Readings<'a> {
        let store = &self.forest.store;
        let packed = self.packed().map_or(&[][..], |id| store.readings_of(id));
        Readings { node: *self, plain: self.plain(), chains: Chains::new(store, packed) }
    }

    /// The plain node that it is or stands for, and the position where that ends.
    #[inline]
    pub(super) fn plain(&self) -> Option<(u32, u32)> {
        let store = &self.forest.store;
        match self.storage {
            Storage::Packed(id) => store[id].plain().map(|index| (index, store[id].end)),
            Storage::Plain(PlainChild::Node { index, end }) => Some((index, end)),
            Storage::Plain(PlainChild::Token(_)) => None,
        }
    }

    #[doc(hidden)]
    pub fn symbol_id(&self) -> Symbol {
        let Forest { grammar, tokens, store, .. } = self.forest;
        let of_plain = |index: u32| grammar[store.plain[index as usize].production].lhs;
        match self.storage {
            Storage::Packed(id) => {
                Symbol::Nonterminal(store[id].nonterminal().expect("tails have no handles"))
            }
            Storage::Plain(PlainChild::Node { index, .. }) => Symbol::Nonterminal(of_plain(index)),
            Storage::Plain(PlainChild::Token(index)) => Symbol::Token(tokens.kind(index)),
        }
    }

    /// The positions where it starts and ends. A soft token's end may lie before the next position.
    #[doc(hidden)]
    pub fn positions(&self) -> Range<u32> {
        let Forest { tokens, store, .. } = self.forest;
        match self.storage {
            Storage::Packed(id) => store[id].start..store[id].end,
            Storage::Plain(PlainChild::Node { index, end }) => {
                store.plain[index as usize].start..end
            }
            Storage::Plain(PlainChild::Token(index)) => tokens.position_of(index)..index + 1,
        }
    }

    /// Its packed node, if it has one.
    #[doc(hidden)]
    pub fn packed(&self) -> Option<NodeId> {
        if let Storage::Packed(id) = self.storage { Some(id) } else { None }
    }

    pub(super) fn reading(self, chain: &Chain) -> Reading<'a> {
        let children = chain.children.iter().map(|&child| self.forest.view(child)).collect();
        Reading { node: self, production: chain.production, children }
    }
}

impl fmt::Debug for ForestNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.symbol(), self.span())
    }
}

/// The readings of a [`ForestNode`].
#[derive(Clone, Debug)]
pub struct Readings<'a> {
    node: ForestNode<'a>,
    plain: Option<(u32, u32)>,
    chains: Chains<'a>,
}

impl<'a> Iterator for Readings<'a> {
    type Item = Reading<'a>;

    #[inline]
    fn next(&mut self) -> Option<Reading<'a>> {
        let Some((index, end)) = self.plain.take() else {
            return self.next_packed();
        };
        let (node, Forest { grammar, store, .. }) = (self.node, self.node.forest);
        let production = store.plain[index as usize].production;
        let mut children = match grammar[production].rhs.len() {
            len @ ..=4 => SmallVec::from_buf_and_len([node; 4], len),
            len => SmallVec::from_elem(node, len),
        };
        for (number, child) in children_reversed(grammar, &store.plain, index, end) {
            children[number].storage = Storage::Plain(child);
        }
        Some(Reading { node, production, children })
    }
}

impl<'a> Readings<'a> {
    fn next_packed(&mut self) -> Option<Reading<'a>> {
        self.chains.next().map(|chain| self.node.reading(&chain))
    }
}

/// One way to read a [`ForestNode`]: a production, with a node for each of its symbols.
#[derive(Clone)]
pub struct Reading<'a> {
    node: ForestNode<'a>,
    production: ProductionId,
    children: SmallVec<[ForestNode<'a>; 4]>,
}

impl<'a> Reading<'a> {
    /// The node that this is a reading of.
    pub fn node(&self) -> ForestNode<'a> {
        self.node
    }

    /// The label of its production.
    pub fn label(&self) -> &'a str {
        &self.node.forest.grammar[self.production].label
    }

    /// Its label as an integer, to compare with what `Grammar::label_id` gave.
    #[inline]
    pub fn label_id(&self) -> LabelId {
        self.node.forest.grammar.tree_tables().production(self.production).label
    }

    /// The text that it reads.
    pub fn text(&self) -> &'a str {
        self.node.text()
    }

    /// A node for each symbol of its production, tokens included, even those of `%indent`.
    pub fn children(&self) -> &[ForestNode<'a>] {
        &self.children
    }

    /// The first child that the production gives this field.
    pub fn child(&self, field: &str) -> Option<ForestNode<'a>> {
        let fields = &self.node.forest.grammar[self.production].fields;
        let number =
            fields.iter().position(|own| matches!(own, Field::Named(name) if **name == *field))?;
        Some(self.children[number])
    }

    /// [`Reading::child`] for a field that has been looked up with `Grammar::field_id`.
    pub fn child_by_id(&self, field: FieldId) -> Option<ForestNode<'a>> {
        let symbols = self.node.forest.grammar.tree_tables().symbols(self.production);
        let number = symbols.iter().position(|symbol| symbol.field.id() == Some(field))?;
        Some(self.children[number])
    }

    #[doc(hidden)]
    pub fn production(&self) -> ProductionId {
        self.production
    }
}

impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:?}", self.label(), self.children())
    }
}
