//! Visits a tree in the order of the text, without recursion.

use super::node::Handle;
use super::{Node, Tree};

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
#[derive(Clone)]
pub struct Walk<'a> {
    tree: &'a Tree<'a>,
    /// What is still to come, last first, each with whether it has been entered.
    pending: Vec<(Handle, bool)>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(root: Node<'a>) -> Self {
        Walk { tree: root.tree(), pending: vec![(root.handle(), false)] }
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Step<'a>;

    #[inline]
    fn next(&mut self) -> Option<Step<'a>> {
        let (handle, entered) = self.pending.last_mut()?;
        let node = Node::new(self.tree, *handle);
        if node.is_token() {
            self.pending.pop();
            return Some(Step::Token(node));
        }
        if std::mem::replace(entered, true) {
            self.pending.pop();
            return Some(Step::Leave(node));
        }
        node.for_children_reversed(|child, _| self.pending.push((child.handle(), false)));
        Some(Step::Enter(node))
    }
}

impl std::fmt::Debug for Walk<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Walk").finish_non_exhaustive()
    }
}
