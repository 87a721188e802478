//! A pattern as a tree. The parser bounds its depth, so functions over it may recurse.

use super::CharSet;

/// A part of a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Node {
    Text(String),
    Class(CharSet),
    Sequence(Vec<Node>),
    /// The first of these that leads to a match.
    Choice(Vec<Node>),
    Repeat {
        node: Box<Node>,
        least: u32,
        most: Option<u32>,
        is_greedy: bool,
    },
    Group {
        node: Box<Node>,
        number: usize,
    },
    /// Anchors and word boundaries are written with these too.
    Look(Look),
    /// What a group matched, whose `width` it has.
    BackReference {
        number: usize,
        ignore_case: bool,
        width: (usize, usize),
    },
    /// Only the first match of this is tried.
    Atomic(Box<Node>),
}

/// A look-ahead or a look-behind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Look {
    /// What is looked for. Behind, it has one width.
    pub node: Box<Node>,
    /// Whether it ends here, instead of starting here.
    pub is_behind: bool,
    /// Whether it must be absent.
    pub is_negated: bool,
}

impl Node {
    /// Matches the empty text.
    pub const EMPTY: Node = Node::Text(String::new());

    /// The nodes directly below it.
    pub fn children(&self) -> &[Node] {
        match self {
            Node::Text(_) | Node::Class(_) | Node::BackReference { .. } => &[],
            Node::Sequence(parts) | Node::Choice(parts) => parts,
            Node::Repeat { node, .. }
            | Node::Group { node, .. }
            | Node::Look(Look { node, .. })
            | Node::Atomic(node) => std::slice::from_ref(node),
        }
    }

    /// The first node, of itself and those below it, that is `wanted`.
    pub fn find(&self, wanted: &impl Fn(&Node) -> bool) -> Option<&Node> {
        if wanted(self) {
            return Some(self);
        }
        self.children().iter().find_map(|child| child.find(wanted))
    }

    /// The fewest and the most characters that it matches. `usize::MAX` stands for no bound.
    pub fn width(&self) -> (usize, usize) {
        let widths = self.children().iter().map(Node::width);
        match self {
            Node::Text(text) => (text.chars().count(), text.chars().count()),
            Node::Class(_) => (1, 1),
            Node::Look(_) => (0, 0),
            Node::BackReference { width, .. } => *width,
            Node::Choice(_) => widths.fold((usize::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1))),
            Node::Repeat { node, least, most, .. } => {
                let (own, most) = (node.width(), most.map_or(usize::MAX, |most| most as usize));
                (own.0.saturating_mul(*least as usize), own.1.saturating_mul(most))
            }
            Node::Sequence(_) | Node::Group { .. } | Node::Atomic(_) => {
                widths.fold((0, 0), |a, b| (a.0.saturating_add(b.0), a.1.saturating_add(b.1)))
            }
        }
    }

    /// Whether it can be matched without backtracking.
    pub fn is_regular(&self) -> bool {
        self.find(&|node| matches!(node, Node::BackReference { .. } | Node::Atomic(_))).is_none()
    }

    /// Its characters, if all that it does is to match one.
    pub fn as_set(&self) -> Option<CharSet> {
        match self {
            Node::Class(set) => Some(set.clone()),
            Node::Text(text) => text.parse().ok().map(CharSet::one),
            _ => None,
        }
    }

    /// A set that has the first character of each match, or the last. None if a match may be empty.
    pub fn outer_characters(&self, is_last: bool) -> Option<CharSet> {
        let mut ranges = Vec::new();
        self.add_outer_characters(is_last, &mut ranges).then(|| CharSet::new(ranges))
    }

    /// Returns whether every match has a character.
    fn add_outer_characters(&self, is_last: bool, ranges: &mut Vec<(char, char)>) -> bool {
        let mut add = |node: &Node| node.add_outer_characters(is_last, ranges);
        match self {
            Node::Look(_) => false,
            Node::Sequence(parts) if is_last => parts.iter().rev().any(add),
            Node::Sequence(parts) => parts.iter().any(add),
            Node::Choice(parts) => parts.iter().filter(|part| !add(part)).count() == 0,
            Node::Repeat { node, least, .. } => add(node) && *least > 0,
            Node::Group { node, .. } | Node::Atomic(node) => add(node),
            Node::Text(text) => {
                let outer = if is_last { text.chars().next_back() } else { text.chars().next() };
                ranges.extend(outer.map(|character| (character, character)));
                outer.is_some()
            }
            Node::Class(set) => {
                ranges.extend(set.ranges());
                true
            }
            Node::BackReference { width, .. } => {
                ranges.extend(CharSet::all().ranges());
                width.0 > 0
            }
        }
    }

    /// A regular pattern that matches wherever this one does, though not always as far. It looks around
    /// at single characters only.
    pub fn loosened(&self) -> Node {
        self.loosened_in(Some(self))
    }

    /// Without `root`, this is the copy of a group that stands for a back-reference. It lies
    /// elsewhere in the text than the group did, so what the group looked at says nothing.
    fn loosened_in(&self, root: Option<&Node>) -> Node {
        let all = |parts: &[Node]| parts.iter().map(|part| part.loosened_in(root)).collect();
        match self {
            Node::Text(_) | Node::Class(_) => self.clone(),
            Node::Look(look) if root.is_some() && look.node.as_set().is_some() => self.clone(),
            Node::Look(_) => Node::EMPTY,
            Node::Sequence(parts) => Node::Sequence(all(parts)),
            Node::Choice(parts) => Node::Choice(all(parts)),
            Node::Group { node, .. } | Node::Atomic(node) => node.loosened_in(root),
            &Node::Repeat { ref node, least, most, is_greedy } => {
                Node::Repeat { node: Box::new(node.loosened_in(root)), least, most, is_greedy }
            }
            Node::BackReference { number, ignore_case, width } => {
                let is_meant =
                    |node: &Node| matches!(node, Node::Group { number: own, .. } if own == number);
                match root.filter(|_| !ignore_case).and_then(|root| root.find(&is_meant)) {
                    Some(group) => group.loosened_in(None),
                    None => Node::Repeat {
                        node: Box::new(Node::Class(CharSet::all())),
                        least: u32::from(width.0 > 0),
                        most: None,
                        is_greedy: false,
                    },
                }
            }
        }
    }
}
