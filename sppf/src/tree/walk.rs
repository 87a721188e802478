//! Visits a tree in the order of the text, without recursion.

use super::Node;

/// What a [`Walk`] meets.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::exhaustive_enums, reason = "a walk can only enter, pass or leave")]
pub enum Step<'a> {
    /// A node, before its children.
    Enter(Node<'a>),
    /// A token.
    Token(Node<'a>),
    /// A node, after its children.
    Leave(Node<'a>),
}

/// Every node and token below a [`Node`], in the order of the text. It does not recurse.
#[derive(Clone, Debug)]
pub struct Walk<'a> {
    pending: Vec<Pending<'a>>,
}

#[derive(Clone, Debug)]
struct Pending<'a> {
    node: Node<'a>,
    entered: bool,
}

impl<'a> From<Node<'a>> for Pending<'a> {
    fn from(node: Node<'a>) -> Self {
        Pending { node, entered: false }
    }
}

impl<'a> Walk<'a> {
    pub(super) fn new(root: Node<'a>) -> Self {
        Walk { pending: vec![root.into()] }
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Step<'a>;

    fn next(&mut self) -> Option<Step<'a>> {
        let Pending { node, entered } = self.pending.pop()?;
        if entered {
            return Some(Step::Leave(node));
        }
        if node.is_token() {
            return Some(Step::Token(node));
        }
        self.pending.push(Pending { node, entered: true });
        node.push_children(&mut self.pending);
        Some(Step::Enter(node))
    }
}
