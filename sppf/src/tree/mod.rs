//! One tree: a flat array in postorder, with handles to walk it.

mod builder;
mod children;
mod cursor;
mod fold;
mod handle;
mod links;
mod marks;
mod moves;
mod node;
mod print;
mod skipped;
mod walk;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use billhook_grammar::Grammar;

use crate::layout::PlainNode;
use crate::lines::LineIndex;
use crate::{LineColumn, Tokens};
use links::Links;

pub use builder::TreeBuilder;
pub use children::Children;
pub use cursor::Cursor;
pub use links::NodeId;
pub use marks::{Excluded, Marks};
pub use node::{Node, Slot};
pub use skipped::{SkipLexer, Skipped};
pub use walk::{Step, Walk};

/// One parse of a text.
///
/// It borrows the text; [`Tree::into_owned`] copies it. `Display` gives the tree as an S-expression.
#[derive(Clone)]
pub struct Tree<'t> {
    grammar: Arc<Grammar>,
    text: Cow<'t, str>,
    tokens: Arc<Tokens>,
    nodes: Vec<PlainNode>,
    lines: OnceLock<LineIndex>,
    links: OnceLock<Links>,
    /// In a recovered tree, the indices of the tokens that were made up, in order.
    missing: Option<Box<[u32]>>,
}

impl<'t> Tree<'t> {
    /// The tree of `nodes`, whose last is the root, over all of `tokens` but the end of input.
    #[doc(hidden)]
    pub fn new(
        grammar: Arc<Grammar>,
        text: Cow<'t, str>,
        tokens: Arc<Tokens>,
        nodes: Vec<PlainNode>,
    ) -> Self {
        // A grammar's first tree builds these, so that going through a tree need not allocate.
        grammar.tree_tables();
        Tree {
            grammar,
            text,
            tokens,
            nodes,
            lines: OnceLock::new(),
            links: OnceLock::new(),
            missing: None,
        }
    }

    pub(crate) fn into_parts(self) -> (Arc<Grammar>, Cow<'t, str>, Arc<Tokens>, Vec<PlainNode>) {
        (self.grammar, self.text, self.tokens, self.nodes)
    }

    /// The node of the start symbol.
    pub fn root(&self) -> Node<'_> {
        Node::root(self)
    }

    /// The whole text that was parsed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of a byte offset. The first call reads the text once; the others are quick.
    pub fn line_column(&self, offset: usize) -> LineColumn {
        self.lines.get_or_init(|| LineIndex::new(&self.text)).find(&self.text, offset)
    }

    /// The same tree with a copy of its text, so that it can outlive the original.
    pub fn into_owned(self) -> Tree<'static> {
        let Tree { grammar, text, tokens, nodes, lines, links, missing } = self;
        Tree { grammar, text: Cow::Owned(text.into_owned()), tokens, nodes, lines, links, missing }
    }

    /// The nodes in postorder, hidden ones included: the reductions of an LR parser, in order.
    #[doc(hidden)]
    pub fn nodes(&self) -> &[PlainNode] {
        &self.nodes
    }

    /// The tokens, and the end of input.
    #[doc(hidden)]
    pub fn tokens(&self) -> &Tokens {
        &self.tokens
    }

    #[doc(hidden)]
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }
}

/// Trees are equal if they apply the same productions to the same tokens of the same text.
impl PartialEq for Tree<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
            && self.tokens.list == other.tokens.list
            && self.text == other.text
            && (Arc::ptr_eq(&self.grammar, &other.grammar) || self.to_string() == other.to_string())
    }
}

impl Eq for Tree<'_> {}
