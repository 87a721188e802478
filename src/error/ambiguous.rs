//! The message for an input with several trees.

use billhook_sppf::Forest;

use super::{Error, ErrorKind};
use crate::message::{Document, Message};

impl Error {
    pub(crate) fn ambiguous(forest: &Forest, input: &Document) -> Error {
        let store = forest.store();
        let nodes = forest.postorder(forest.root_id()).into_iter().map(|id| store[id]);
        let place =
            nodes.filter(|node| node.readings().len() > 1).min_by_key(|node| node.end - node.start);
        let span = place.map_or(0..0, |node| forest.tokens().between(node.start, node.end));
        Error::new(
            ErrorKind::Ambiguous,
            Message::error("this can be read in several ways").at(input.place(span)),
        )
    }
}
