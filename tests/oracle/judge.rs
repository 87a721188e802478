//! The meaning of each declaration, word for word, on one tree at a time.

use std::rc::Rc;

use crate::brute::{Chart, Tree};
use crate::declared::{Binds, Declared, Pattern};
use crate::operators::Operators;
use crate::support::random::{Rules, Sym};

pub struct Judge<'a> {
    pub grammar: &'a Rules,
    pub declared: &'a Declared,
    pub operators: &'a Operators<'a>,
    pub chart: &'a Chart,
    pub input: &'a str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

/// The nodes on one edge of a node, itself first.
pub fn edge(side: Side, node: &Tree) -> Vec<&Tree> {
    let mut nodes = Vec::new();
    let mut at = Some(node).filter(|node| node.start < node.end);
    while let Some(node) = at.filter(|node| node.rule.is_some()) {
        nodes.push(node);
        let mut filled = node.children.iter().filter(|child| child.start < child.end);
        at = if side == Side::Left { filled.next() } else { filled.next_back() }
            .map(|child| &**child);
    }
    nodes
}

fn matches(Pattern(rule, arguments): &Pattern, node: &Tree) -> bool {
    let children = node.children.iter().filter(|child| child.rule.is_some());
    node.rule == Some(*rule)
        && arguments
            .iter()
            .zip(children)
            .all(|(wanted, child)| wanted.as_ref().is_none_or(|wanted| matches(wanted, child)))
}

impl Judge<'_> {
    pub fn excludes(&self, tree: &Tree) -> bool {
        tree.nodes().into_iter().any(|node| {
            let Some(rule) = node.rule else { return false };
            let lhs = self.grammar.rules[rule].lhs;
            self.breaks_priority(node)
                || self.declared.forbidden.iter().any(|pattern| matches(pattern, node))
                || self.declared.nofollow.contains(&(rule, self.input[node.end..].chars().next()))
                || self
                    .declared
                    .rejected
                    .iter()
                    .any(|&rejecting| self.chart.derives(rejecting, lhs, node.start, node.end))
        })
    }

    /// Whether `outer` can begin, or end, with `inner`.
    fn has_corner(&self, outer: Sym, side: Side, inner: usize) -> bool {
        let mut reached = vec![outer];
        for _ in 0..self.grammar.nonterminals {
            for rule in &self.grammar.rules {
                let corner = if side == Side::Left { rule.rhs.first() } else { rule.rhs.last() };
                reached.extend(corner.filter(|_| reached.contains(&Sym::Rule(rule.lhs))));
            }
        }
        reached.contains(&Sym::Rule(inner))
    }

    /// Whether the rule of `q` overlaps that of `p`, and whether it dangles in it.
    fn rivalry(&self, q: &Tree, p: &Tree) -> (bool, bool) {
        let [first, second] = [q, p].map(|node| &self.grammar.rules[node.rule.unwrap()]);
        let k = first.rhs.len();
        if k < 2
            || second.rhs.len() < 2
            || !self.has_corner(first.rhs[k - 1], Side::Right, first.lhs)
        {
            return (false, false);
        }
        let overlap = first.rhs[k - 1] == second.rhs[0]
            && self.has_corner(second.rhs[0], Side::Left, second.lhs);
        let dangling =
            first.lhs == second.lhs && second.rhs.len() > k && second.rhs.starts_with(&first.rhs);
        (overlap, dangling)
    }

    fn breaks_priority(&self, node: &Tree) -> bool {
        let is_not = |q, p, winner| self.operators.binds(q, p).is_some_and(|binds| binds != winner);
        let as_second = node.children.iter().enumerate().any(|(at, child)| {
            edge(Side::Right, child).into_iter().any(|q| {
                is_not(q, node, Binds::First) && {
                    let (overlap, dangling) = self.rivalry(q, node);
                    overlap && at == 0 || dangling && at + 1 == q.children.len()
                }
            })
        });
        let as_first = node.children.last().is_some_and(|last| {
            let loses = |p| is_not(node, p, Binds::Second);
            edge(Side::Left, last).into_iter().any(|p| loses(p) && self.rivalry(node, p).0)
                || edge(Side::Right, last).into_iter().any(|p| loses(p) && self.rivalry(node, p).1)
        });
        as_second || as_first
    }

    pub fn weight(&self, tree: &Tree) -> i64 {
        tree.nodes().into_iter().filter_map(|node| self.declared.weights.get(&node.rule?)).sum()
    }

    pub fn heaviest(&self, survivors: &[Rc<Tree>]) -> Vec<Rc<Tree>> {
        let most = survivors.iter().map(|tree| self.weight(tree)).max();
        survivors.iter().filter(|tree| Some(self.weight(tree)) == most).cloned().collect()
    }

    /// The survivors that no other survivor is preferred to.
    pub fn preferred(&self, survivors: &[Rc<Tree>]) -> Vec<Rc<Tree>> {
        survivors
            .iter()
            .filter(|tree| !survivors.iter().any(|rival| self.loses_to(tree, rival)))
            .cloned()
            .collect()
    }

    /// Whether `rival` is `tree` with a better reading in one place.
    fn loses_to(&self, tree: &Tree, rival: &Tree) -> bool {
        if (tree.start, tree.end) != (rival.start, rival.end) || tree.rule.is_none() {
            return false;
        }
        let ends = |node: &Tree| node.children.iter().map(|child| child.end).collect::<Vec<_>>();
        let (own, other) = (self.rank(tree), self.rank(rival));
        if own < other || tree.rule != rival.rule {
            return own < other;
        }
        if own == other
            && self.declared.longest.iter().any(|&rule| tree.rule == Some(rule))
            && ends(tree) < ends(rival)
        {
            return true;
        }
        let mut different =
            tree.children.iter().zip(&rival.children).filter(|(own, other)| own != other);
        matches!((different.next(), different.next()), (Some((own, other)), None) if self.loses_to(own, other))
    }

    pub fn rank(&self, node: &Tree) -> i8 {
        match (node.rule.and_then(|rule| self.declared.marks.get(&rule)), &node.children[..]) {
            (Some(&mark), _) => mark,
            (None, [only]) => self.rank(only),
            _ => 0,
        }
    }
}
