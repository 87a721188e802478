//! A piece of a tree on its way into a type, and the views of it that types ask for.

use std::cell::OnceCell;
use std::ops::Range;

use billhook_grammar::{Grammar, Limit, Limits, ProductionId};
use billhook_sppf::Node;

use super::layout::{self, Layout, Shape};
use super::mismatch::{Mismatch, Outcome};

/// What all the values of one conversion share.
pub(super) struct Context<'a, 'de> {
    text: &'de str,
    /// Where the tree's text has a line feed for a CRLF of `text`, if they differ.
    shortened: Option<Vec<usize>>,
    grammar: &'a Grammar,
    limits: &'a Limits,
    layouts: Vec<OnceCell<Box<Layout<'a>>>>,
    /// The stack to keep free: after an error, the values built so far are dropped by recursion.
    reserve: usize,
}

impl<'a, 'de> Context<'a, 'de> {
    pub fn new(root: Node<'a>, text: &'de str, limits: &'a Limits) -> Self {
        let grammar = root.tree().grammar();
        let deepest = limits.get(Limit::TypedDepth).unwrap_or(0).min(root.tree().nodes().len());
        let layouts = grammar.productions.iter().map(|_| OnceCell::new()).collect();
        let reserve = (256 << 10) + deepest.min(1 << 20) * 256;
        let shortened = (!std::ptr::eq(text, root.tree().text())).then(|| {
            text.match_indices("\r\n").enumerate().map(|(before, (at, _))| at - before).collect()
        });
        Context { text, shortened, grammar, limits, layouts, reserve }
    }

    /// The text of `node`, if the user's string has it as it is.
    pub fn borrow(&self, node: Node) -> Option<&'de str> {
        let Some(shortened) = &self.shortened else { return self.text.get(node.span()) };
        let start = node.span().start + shortened.partition_point(|&at| at < node.span().start);
        self.text.get(start..start + node.span().len()).filter(|&text| text == node.text())
    }

    fn layout(&self, id: ProductionId) -> &Layout<'a> {
        let grammar = self.grammar;
        self.layouts[id.index()].get_or_init(|| Box::new(Layout::of(&grammar[id], grammar)))
    }
}

#[derive(Clone)]
pub(super) enum Piece<'a> {
    /// A node or a token.
    Node(Node<'a>),
    /// What is left of one once its label has chosen a variant.
    Inside(Node<'a>),
    /// What a field or a symbol of a production holds.
    Part(Vec<Node<'a>>, Shape),
}

#[derive(Clone)]
pub(super) struct Value<'c, 'a, 'de> {
    pub context: &'c Context<'a, 'de>,
    pub piece: Piece<'a>,
    /// The node and the field that a mismatch names.
    pub owner: Node<'a>,
    pub field: Option<&'a str>,
    depth: usize,
    /// How many types in a row have wrapped this piece without looking inside.
    wraps: usize,
    /// How many levels above it were read without a type.
    untyped: usize,
}

impl<'c, 'a, 'de> Value<'c, 'a, 'de> {
    const MAX_WRAPS: usize = 64;
    /// serde converts what it has buffered by a recursion of its own, on whatever stack is left.
    const MAX_UNTYPED: usize = 128;

    pub fn root(context: &'c Context<'a, 'de>, node: Node<'a>) -> Self {
        let piece = Piece::Node(node);
        Value { context, piece, owner: node, field: None, depth: 1, wraps: 0, untyped: 0 }
    }

    /// Runs `convert` with stack to spare, and gives its error this value's place if it has none.
    pub fn give<T>(self, convert: impl FnOnce(Self) -> Outcome<T>) -> Outcome<T> {
        let (span, owner, field) = (self.span(), self.owner, self.field);
        let Context { limits, reserve, .. } = *self.context;
        limits
            .check(Limit::TypedDepth, self.depth)
            .map_err(Mismatch::limit)
            .and_then(|()| stacker::maybe_grow(reserve, 2 * reserve + (2 << 20), || convert(self)))
            .map_err(|mismatch| mismatch.at(span, owner.label(), field))
    }

    /// The same value, for a type that only wraps another.
    pub fn wrapped(self) -> Outcome<Self> {
        if self.wraps == Self::MAX_WRAPS {
            return Err(Mismatch::new("the type contains itself, and the tree does not"));
        }
        Ok(Value { wraps: self.wraps + 1, ..self })
    }

    /// The same value, for a type that does not say what it expects.
    pub fn untyped(self) -> Outcome<Self> {
        if self.untyped == Self::MAX_UNTYPED {
            let most = Self::MAX_UNTYPED;
            return Err(Mismatch::new(format!("an untyped value nests more than {most} deep"))
                .help(
                    "use an enum with a variant for each label, and no `untagged` or `flatten`",
                ));
        }
        Ok(Value { untyped: self.untyped + 1, ..self })
    }

    pub fn with(&self, piece: Piece<'a>) -> Self {
        Value { piece, ..*self }
    }

    /// The contents of `node`, which this value stands for.
    pub fn inside(&self, node: Node<'a>) -> Self {
        match node.is_token() {
            true => self.with(Piece::Inside(node)),
            false => Value { piece: Piece::Inside(node), owner: node, field: None, ..*self },
        }
    }

    fn below(&self, owner: Node<'a>, field: Option<&'a str>, piece: Piece<'a>) -> Self {
        Value { piece, owner, field, depth: self.depth + 1, wraps: 0, ..*self }
    }

    pub fn child(&self, parent: Node<'a>, child: Node<'a>) -> Self {
        self.below(parent, child.field(), Piece::Node(child))
    }

    pub fn span(&self) -> Range<usize> {
        match &self.piece {
            Piece::Node(node) | Piece::Inside(node) => node.span(),
            Piece::Part(items, shape) => match items.first().zip(items.last()) {
                Some((first, last)) => first.span().start..last.span().end,
                None => {
                    let mut at = self.owner.span().start;
                    self.owner.for_children_reversed(|child, slot| {
                        at = if slot.part < shape.part { at.max(child.span().end) } else { at };
                    });
                    at..at
                }
            },
        }
    }

    pub fn layout(&self, node: Node<'a>) -> Option<&'c Layout<'a>> {
        node.production().map(|production| self.context.layout(production))
    }

    /// The children of `node` that are not punctuation, each with the number of its part.
    fn numbered_values(&self, node: Node<'a>) -> Vec<(usize, Node<'a>)> {
        let mut values = Vec::new();
        let Some(Layout { parts, .. }) = self.layout(node) else { return values };
        node.for_children_reversed(|child, slot| {
            if parts.binary_search_by_key(&slot.part, |part| part.0).is_ok()
                && !layout::is_punctuation(slot.production(), slot.number, self.context.grammar)
            {
                values.push((slot.part, child));
            }
        });
        values.reverse();
        values
    }

    /// The children of `node` that are not punctuation.
    pub fn values(&self, node: Node<'a>) -> Vec<Self> {
        self.numbered_values(node).into_iter().map(|(_, child)| self.child(node, child)).collect()
    }

    /// The value of `node`, if its production can have only one.
    pub fn only_value(&self, node: Node<'a>) -> Option<Self> {
        let [(_, only)] = self.layout(node)?.parts[..] else { return None };
        if only.repeats { None } else { self.values(node).pop() }
    }

    /// What `node` stands for, if it adds nothing: it has no label of its own, and one child, which may
    /// be in parentheses.
    pub fn look_through(&self, node: Node<'a>) -> Option<Self> {
        let children: Vec<_> = node.children().take(4).collect();
        let is = |child: Node, literal| child.is_literal() && child.label() == literal;
        let child = match children[..] {
            [only] => only,
            [open, inner, close] if is(open, "(") && is(close, ")") => inner,
            _ => return None,
        };
        let is_plain = node.label() == node.symbol() && !self.layout(node)?.is_list();
        is_plain.then(|| self.with(Piece::Node(child)).further())
    }

    fn further(self) -> Self {
        Value { depth: self.depth + 1, ..self }
    }

    /// The one node or token that this value is.
    pub fn node(&self) -> Outcome<Node<'a>> {
        match &self.piece {
            Piece::Node(node) | Piece::Inside(node) => Ok(*node),
            Piece::Part(items, _) => match items[..] {
                [only] => Ok(only),
                [] => Err(Mismatch::new("there is no value here, and the type needs one")
                    .help("use an `Option` or a `Vec`")),
                _ => Err(Mismatch::not_one(items.len()).help("use a `Vec`")),
            },
        }
    }

    /// The fields of `node`. An absent one is left out, so that serde's defaults apply, unless its
    /// absence is a value: an empty list, or a flag that is not set.
    pub fn fields(&self, node: Node<'a>) -> Vec<(&'a str, Self)> {
        let values = self.numbered_values(node);
        let field = |&(name, shape): &(&'a str, Shape)| {
            let all = values.iter().map(|(_, child)| *child);
            let items: Vec<_> = all.filter(|child| child.field() == Some(name)).collect();
            (!items.is_empty() || shape.repeats || shape.is_flag)
                .then(|| (name, self.below(node, Some(name), Piece::Part(items, shape))))
        };
        self.layout(node).iter().flat_map(|layout| &layout.fields).filter_map(field).collect()
    }

    /// The `count` parts of `node`, with empty ones for the options that it leaves out.
    pub fn parts(&self, node: Node<'a>, count: usize) -> Option<Vec<Self>> {
        let (grammar, id) = (self.context.grammar, node.production()?);
        let own = &grammar[id];
        let fits = |other: ProductionId| {
            let is_alike = grammar[other].alternative == own.alternative
                && self.context.layout(other).parts.len() == count;
            is_alike.then(|| Some((other, layout::align(own, &grammar[other])?)))?
        };
        let (model, places) =
            fits(id).or_else(|| grammar[own.lhs].productions.iter().copied().find_map(fits))?;
        let values = self.numbered_values(node);
        let part = |&(number, shape): &(usize, Shape)| {
            let items = values.iter().filter(|(part, _)| places[*part] == number);
            let items: Vec<_> = items.map(|(_, child)| *child).collect();
            let shape = Shape { part: places.partition_point(|&place| place < number), ..shape };
            self.below(node, items.first().and_then(Node::field), Piece::Part(items, shape))
        };
        Some(self.context.layout(model).parts.iter().map(part).collect())
    }
}
