//! The meaning of each declaration, word for word, on one tree at a time.

use std::rc::Rc;

use crate::brute::{Chart, Tree};
use crate::declared::{Binds, Declared, Pattern};
use crate::support::random::{Rules, Sym};

pub struct Judge<'a> {
    pub grammar: &'a Rules,
    pub declared: &'a Declared,
    pub chart: &'a Chart,
    pub input: &'a str,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

fn is_on_edge(rule: usize, side: Side, node: &Tree) -> bool {
    let mut filled = node.children.iter().filter(|child| child.start < child.end);
    let next = if side == Side::Left { filled.next() } else { filled.next_back() };
    node.start < node.end
        && (node.rule == Some(rule) || next.is_some_and(|child| is_on_edge(rule, side, child)))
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
            self.breaks_priority(rule, node)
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

    fn breaks_priority(&self, rule: usize, node: &Tree) -> bool {
        self.declared.binds.iter().filter(|((q, p), _)| rule == *q || rule == *p).any(
            |(&(q, p), &binds)| {
                let (first, second) = (&self.grammar.rules[q], &self.grammar.rules[p]);
                let k = first.rhs.len();
                if k < 2
                    || second.rhs.len() < 2
                    || !self.has_corner(first.rhs[k - 1], Side::Right, first.lhs)
                {
                    return false;
                }
                let overlap = first.rhs[k - 1] == second.rhs[0]
                    && self.has_corner(second.rhs[0], Side::Left, second.lhs);
                let dangling = first.lhs == second.lhs
                    && second.rhs.len() > k
                    && second.rhs.starts_with(&first.rhs);
                let (under_p, under_q) =
                    (rule == p && binds != Binds::First, rule == q && binds != Binds::Second);
                (overlap && under_p && is_on_edge(q, Side::Right, &node.children[0]))
                    || (overlap && under_q && is_on_edge(p, Side::Left, &node.children[k - 1]))
                    || (dangling && under_p && is_on_edge(q, Side::Right, &node.children[k - 1]))
                    || (dangling && under_q && is_on_edge(p, Side::Right, &node.children[k - 1]))
            },
        )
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

    fn rank(&self, node: &Tree) -> i8 {
        match (node.rule.and_then(|rule| self.declared.marks.get(&rule)), &node.children[..]) {
            (Some(&mark), _) => mark,
            (None, [only]) => self.rank(only),
            _ => 0,
        }
    }
}
