//! Visits a tree in the order of the text, without recursion.

use super::handle::Handle;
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
    /// What is still to come, last first.
    pending: Vec<(Handle, StepKind)>,
}

/// The next step at a node or a token.
#[derive(Clone, Copy)]
enum StepKind {
    Enter,
    Token,
    Leave,
}

fn first_step(node: Node) -> (Handle, StepKind) {
    (node.handle(), if node.is_token() { StepKind::Token } else { StepKind::Enter })
}

impl<'a> Walk<'a> {
    pub(super) fn new(root: Node<'a>) -> Self {
        Walk { tree: root.tree(), pending: vec![first_step(root)] }
    }

    /// Out of line, so that `next` is small enough to vanish into the user's loop.
    #[inline(never)]
    fn push_children(&mut self, node: Handle) {
        self.pending.push((node, StepKind::Leave));
        let node = Node::new(self.tree, node);
        node.for_children_reversed(|child, _| self.pending.push(first_step(child)));
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Step<'a>;

    #[inline]
    fn next(&mut self) -> Option<Step<'a>> {
        let (handle, kind) = self.pending.pop()?;
        let node = Node::new(self.tree, handle);
        Some(match kind {
            StepKind::Enter => {
                self.push_children(handle);
                Step::Enter(node)
            }
            StepKind::Token => Step::Token(node),
            StepKind::Leave => Step::Leave(node),
        })
    }
}

impl std::fmt::Debug for Walk<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Walk").finish_non_exhaustive()
    }
}
