//! Cuts a rule out of two trees of one sentence: a counterexample, and the one that the parser builds.
//!
//! The rule is the place where they differ, with what they share below it left open. If the parser builds
//! that left side elsewhere, it takes in as little more of the counterexample as sets it apart.

use billhook_grammar::{Grammar, Origin, ProductionId, Shape, Symbol};

use super::behaviour::Behaviours;

/// Pairs of equivalent shapes. Each left side is part of `counterexample`, and of no tree that the parser returns.
pub(super) fn rules(
    counterexample: &Shape,
    built: &Shape,
    behaviours: &mut Behaviours,
) -> Vec<(Shape, Shape)> {
    let grammar = behaviours.grammar;
    let trees = TreePair {
        grammar,
        counterexample: nodes(grammar, counterexample),
        built: nodes(grammar, built),
    };
    let (mut plain, mut widened) = (Vec::new(), Vec::new());
    for difference in trees.differences() {
        let core = trees.core(&difference);
        if !behaviours.occurs(&trees.left(&core)) {
            plain.push((trees.left(&core), trees.right(&difference, &core)));
        } else if let Some(cut) = trees.widen(&core, behaviours) {
            widened.push((trees.left(&cut), trees.right(&difference, &cut)));
        }
    }
    plain.extend(widened);
    plain
}

/// A node of a whole tree. Nodes are numbered in preorder.
struct PreorderNode {
    production: ProductionId,
    parent: Option<usize>,
    /// The number after its last descendant.
    end: usize,
    /// Its first token, and the one after its last.
    span: (usize, usize),
}

fn nodes(grammar: &Grammar, tree: &Shape) -> Vec<PreorderNode> {
    let node = |&production| PreorderNode { production, parent: None, end: 0, span: (0, 0) };
    let mut nodes: Vec<_> = tree.iter().flatten().map(node).collect();
    let (mut open, mut next, mut position) = (vec![(0, 0)], 1, 0);
    while let Some((at, dot)) = open.pop() {
        let Some(symbol) = grammar[nodes[at].production].rhs.get(dot) else {
            (nodes[at].end, nodes[at].span.1) = (next, position);
            continue;
        };
        open.push((at, dot + 1));
        if let Symbol::Token(_) = symbol {
            position += 1;
        } else {
            (nodes[next].parent, nodes[next].span.0) = (Some(at), position);
            open.push((next, 0));
            next += 1;
        }
    }
    nodes
}

fn children(nodes: &[PreorderNode], of: usize) -> impl Iterator<Item = usize> + '_ {
    let inside = move |at: usize| Some(at).filter(|&at| at < nodes[of].end);
    std::iter::successors(inside(of + 1), move |&at| inside(nodes[at].end))
}

/// Two nodes of one nonterminal and span that are read differently. Pairs have the counterexample's node first.
struct Mismatch {
    roots: (usize, usize),
    /// The highest nodes below them that agree in nonterminal and span, in order.
    shared: Vec<(usize, usize)>,
}

/// A part of the counterexample.
#[derive(Clone)]
struct Cut {
    top: usize,
    inside: Vec<bool>,
}

struct TreePair<'g> {
    grammar: &'g Grammar,
    counterexample: Vec<PreorderNode>,
    built: Vec<PreorderNode>,
}

impl TreePair<'_> {
    fn differences(&self) -> Vec<Mismatch> {
        let (mut found, mut pending) = (Vec::new(), vec![(0, 0)]);
        while let Some((own, other)) = pending.pop() {
            let mut shared: Vec<_> =
                children(&self.counterexample, own).zip(children(&self.built, other)).collect();
            if self.counterexample[own].production != self.built[other].production
                || shared.iter().any(|&(a, b)| self.counterexample[a].span != self.built[b].span)
            {
                shared = self.shared(own, other);
                found.push(Mismatch { roots: (own, other), shared: shared.clone() });
            }
            pending.extend(shared.into_iter().rev());
        }
        found
    }

    /// Nodes with tokens are paired first, since an empty one may have several partners.
    fn shared(&self, own_root: usize, other_root: usize) -> Vec<(usize, usize)> {
        let kind = |node: &PreorderNode| (self.grammar[node.production].lhs, node.span);
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for empty in [false, true] {
            let (mut at, mut done) = (own_root + 1, 0);
            while at < self.counterexample[own_root].end {
                let node = &self.counterexample[at];
                let is_paired = pairs.get(done).is_some_and(|pair| pair.0 == at);
                let from =
                    done.checked_sub(1).map_or(other_root, |last| self.built[pairs[last].1].end);
                let to = pairs.get(done).map_or(self.built[other_root].end, |pair| pair.1);
                let may_pair = !is_paired && (node.span.0 == node.span.1) == empty;
                let partner =
                    (from..to).find(|&other| may_pair && kind(&self.built[other]) == kind(node));
                if let Some(partner) = partner {
                    pairs.insert(done, (at, partner));
                }
                (at, done) = match is_paired || partner.is_some() {
                    true => (node.end, done + 1),
                    false => (at + 1, done),
                };
            }
        }
        pairs
    }

    fn core(&self, difference: &Mismatch) -> Cut {
        let (top, mut inside) = (difference.roots.0, vec![false; self.counterexample.len()]);
        inside[top..self.counterexample[top].end].fill(true);
        for &(open, _) in &difference.shared {
            inside[open..self.counterexample[open].end].fill(false);
        }
        Cut { top, inside }
    }

    /// Takes all that a pattern can see around `core`, then gives back what is not needed.
    fn widen(&self, core: &Cut, behaviours: &mut Behaviours) -> Option<Cut> {
        let nonterminal =
            |at: usize| &self.grammar[self.grammar[self.counterexample[at].production].lhs];
        let up = |&at: &usize| {
            let parent = self.counterexample[at].parent?;
            (!nonterminal(at).hidden && nonterminal(parent).origin == Origin::Written)
                .then_some(parent)
        };
        let tops: Vec<_> = std::iter::successors(Some(core.top), up).collect();
        let inside = (0..self.counterexample.len())
            .map(|at| core.inside[at] || tops.contains(&at) || !nonterminal(at).hidden)
            .collect();
        let mut cut = Cut { top: core.top, inside };
        cut.top = *tops
            .iter()
            .find(|&&top| !behaviours.occurs(&self.left(&Cut { top, ..cut.clone() })))?;
        for at in cut.top..self.counterexample[cut.top].end {
            if cut.inside[at] && !core.inside[at] && !tops.contains(&at) {
                cut.inside[at] = false;
                cut.inside[at] = behaviours.occurs(&self.left(&cut));
            }
        }
        Some(cut)
    }

    fn left(&self, cut: &Cut) -> Shape {
        self.write(cut, None)
    }

    fn right(&self, difference: &Mismatch, cut: &Cut) -> Shape {
        self.write(cut, Some(difference))
    }

    /// The cut, with the parser's reading in the place of the counterexample's at `swap`.
    fn write(&self, cut: &Cut, swap: Option<&Mismatch>) -> Shape {
        let mut shape = Shape::new();
        let mut pending = vec![(cut.top, false)];
        while let Some((at, is_built)) = pending.pop() {
            let across = swap.and_then(|swap| match is_built {
                true => swap.shared.iter().find(|pair| pair.1 == at).map(|pair| pair.0),
                false => (swap.roots.0 == at).then_some(swap.roots.1),
            });
            let nodes = if is_built { &self.built } else { &self.counterexample };
            if let Some(across) = across {
                pending.push((across, !is_built));
            } else if is_built || cut.inside[at] {
                shape.push(Some(nodes[at].production));
                let first = pending.len();
                pending.extend(children(nodes, at).map(|child| (child, is_built)));
                pending[first..].reverse();
            } else {
                shape.push(None);
            }
        }
        shape
    }
}
