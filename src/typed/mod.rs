//! Typed trees: a serde `Deserializer` over a tree.
//!
//! serde recurses on the depth of the value that it builds. So the stack is grown as needed, and the depth
//! is limited all the same, because the user's value will be dropped by recursion too.

mod access;
mod convert;
mod layout;
mod mismatch;
mod spanned;
mod value;

use billhook_grammar::Limits;
use billhook_sppf::Node;
use serde::Deserialize;

use crate::message::{Document, Message};
use crate::{Error, ErrorKind, Parser};
pub use spanned::Spanned;
use value::{Context, Value};

/// Converts a node of a tree into a `T`, as [`Parser::deserialize`] does, with the default limits.
///
/// # Errors
/// If the node does not fit the type, or is deeper than [`Limits::typed_depth`] allows.
pub fn from_node<'a, T: Deserialize<'a>>(node: Node<'a>) -> Result<T, Error> {
    convert(node, crate::run::DEFAULT_NAME, node.tree().text(), &Limits::default())
}

impl Parser {
    /// The one tree of `text`, as a `T`. The [front page](crate#typed-trees) says what becomes what.
    ///
    /// # Errors
    /// If `text` has no tree or several, the tree does not fit the type, or a limit is passed.
    pub fn deserialize<'t, T: Deserialize<'t>>(&self, text: &'t str) -> Result<T, Error> {
        self.run(text).deserialize()
    }
}

/// `text` is the text of the tree but for its line ends, and may outlive it.
pub(crate) fn convert<'de, T: Deserialize<'de>>(
    node: Node,
    name: &str,
    text: &'de str,
    limits: &Limits,
) -> Result<T, Error> {
    let context = Context::new(node, text, limits);
    Value::root(&context, node).give(T::deserialize).map_err(|mismatch| {
        let details = *mismatch.0;
        let mut message = Message::error(details.message);
        message
            .places
            .extend(details.span.map(|span| Document::new(name, node.tree().text()).place(span)));
        message.helps.extend(details.help);
        match details.limit {
            Some(limit) => Error::of_limit(limit, message),
            None => Error::new(ErrorKind::Mismatch, message),
        }
    })
}
