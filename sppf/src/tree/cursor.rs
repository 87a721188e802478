//! Moves about a tree in all four directions. A cursor keeps its path, so it needs no index of parents.

use super::Node;

/// A place in a tree that can move up, down and sideways, below the node that it started at.
///
/// Each move returns the node that it arrives at. One that cannot be made returns `None`, and the cursor
/// stays where it is.
#[derive(Clone, Debug)]
pub struct Cursor<'a> {
    /// The starting node, then the children of each node on the path.
    nodes: Vec<Node<'a>>,
    /// For each step down, where its siblings begin in `nodes` and which one was left.
    path: Vec<(usize, usize)>,
    at: usize,
}

impl<'a> Node<'a> {
    /// A cursor that starts at this node.
    pub fn cursor(&self) -> Cursor<'a> {
        Cursor { nodes: vec![*self], path: Vec::new(), at: 0 }
    }
}

impl<'a> Cursor<'a> {
    /// The node or token that it is at.
    pub fn node(&self) -> Node<'a> {
        self.nodes[self.at]
    }

    /// How many steps it is below the node that it started at.
    pub fn depth(&self) -> usize {
        self.path.len()
    }

    /// The parent of its node, that one's parent, and so on up to the node that it started at.
    pub fn ancestors(&self) -> impl Iterator<Item = Node<'a>> + '_ {
        self.path.iter().rev().map(|&(_, parent)| self.nodes[parent])
    }

    /// Moves to the parent.
    pub fn goto_parent(&mut self) -> Option<Node<'a>> {
        let (siblings, parent) = self.path.pop()?;
        self.nodes.truncate(siblings);
        self.goto(parent)
    }

    /// Moves to the first child.
    pub fn goto_first_child(&mut self) -> Option<Node<'a>> {
        self.goto_child(|children| (!children.is_empty()).then_some(0))
    }

    /// Moves to the last child.
    pub fn goto_last_child(&mut self) -> Option<Node<'a>> {
        self.goto_child(|children| children.len().checked_sub(1))
    }

    /// Moves to the child whose span holds the byte `offset`. Repeat it to reach the token there.
    pub fn goto_child_at(&mut self, offset: usize) -> Option<Node<'a>> {
        self.goto_child(|children| children.iter().position(|child| child.span().contains(&offset)))
    }

    /// Moves to the next child of the same parent.
    pub fn goto_next_sibling(&mut self) -> Option<Node<'a>> {
        if self.at + 1 < self.nodes.len() { self.goto(self.at + 1) } else { None }
    }

    /// Moves to the previous child of the same parent.
    pub fn goto_previous_sibling(&mut self) -> Option<Node<'a>> {
        let &(siblings, _) = self.path.last()?;
        if self.at > siblings { self.goto(self.at - 1) } else { None }
    }

    fn goto_child(&mut self, pick: impl FnOnce(&[Node<'a>]) -> Option<usize>) -> Option<Node<'a>> {
        let siblings = self.nodes.len();
        self.node().children().for_each(|child| self.nodes.push(child));
        let Some(number) = pick(&self.nodes[siblings..]) else {
            self.nodes.truncate(siblings);
            return None;
        };
        self.path.push((siblings, self.at));
        self.goto(siblings + number)
    }

    fn goto(&mut self, index: usize) -> Option<Node<'a>> {
        self.at = index;
        Some(self.node())
    }
}
