//! Shows that rewriting keeps every choice that the grammar's preferences make.
//!
//! Exclusions come first, so a rule that rewrote a preferred tree would silently reverse the preference.
//! That cannot happen if (1) each nonterminal at which a preference chooses has one normal tree for
//! each span, whatever stands around it, and (2) no rule makes a node less preferred. Then every rival
//! rewrites to the parser's node, which is therefore as good. The condition is sufficient, not necessary.
//!
//! A rule whose left side the user's own exclusions remove takes no tree from anyone, so it need not
//! meet (2). A rival could still pass through it on its way, and for that `attempt` tries sentences.

use billhook_grammar::graph::Graph;
use billhook_grammar::{Ban, Edge, Grammar, Move, NonterminalId, ProductionId, Shape, Symbol};

use crate::check::shapes::contains;

/// Bounds the nodes in all the shapes of one pattern that are compared.
const MAX_SHAPE_NODES: usize = 10_000;

/// The least and the greatest rank.
type Ranks = (i8, i8);

/// One of `rules` that might reverse a choice. `is_built` says whether the parser ever uses a production.
pub(super) fn overruling(
    grammar: &Grammar,
    start: NonterminalId,
    rules: &[&(Shape, Shape)],
    mut is_built: impl FnMut(ProductionId) -> bool,
) -> Option<usize> {
    let ranks = ranks(grammar);
    let roots = |rule: &&(Shape, Shape)| Some((rule.0[0]?.0, rule.1[0]?.0));
    let steps: Vec<_> = rules.iter().filter_map(roots).collect();
    let back: Vec<_> = steps.iter().map(|&(from, to)| (to, from)).collect();
    let graphs = [steps, back].map(|edges| Graph::new(grammar.productions.len(), &edges));
    // `%longest` compares one alternative with itself, so only the rules on a way back to it matter.
    let mut is_on_way_back = vec![false; grammar.productions.len()];
    let mut chooses: Vec<_> = ranks.iter().map(|(least, most)| least < most).collect();
    for &(id, _) in &grammar.declarations.longest {
        let [from, to] = graphs
            .each_ref()
            .map(|graph| graph.reachable(grammar.expansions(id).map(|own| own.index())));
        (0..from.len()).for_each(|at| is_on_way_back[at] |= from[at] && to[at]);
        chooses[grammar[id].lhs.index()] = true;
    }
    let weight = |shape: &Shape| -> i64 {
        let of = |&id: &ProductionId| grammar.declarations.weights.iter().find(|own| own.0 == id);
        shape.iter().flatten().filter_map(of).map(|own| own.1).sum()
    };
    let is_worse = |(left, right): &(Shape, Shape)| {
        let Some(root) = left[0] else { return false };
        let [before, after] =
            [left, right].map(|side| ranks_of(grammar, side, grammar[root].lhs, &ranks));
        let is_shorter = || {
            let [old, new] = [left, right].map(|side| ends(grammar, side));
            let end = |ends: &[usize], at: usize| ends.get(at).or(ends.last()).copied();
            (0..old.len().max(new.len())).any(|at| end(&new, at) < end(&old, at))
        };
        weight(right) < weight(left)
            || after.0 < before.1
            || (right[0].is_some_and(|id| is_on_way_back[id.index()])
                && is_on_way_back[root.index()]
                && is_shorter())
    };
    let bans = grammar.bans();
    if let Some(at) =
        rules.iter().position(|rule| is_worse(rule) && !is_excluded(grammar, &bans, &rule.0))
    {
        return Some(at);
    }
    // Where no left side looks into some place of a nonterminal, any of its normal trees can stand there.
    let seen: Vec<_> = rules.iter().map(|rule| places_seen(grammar, &rule.0)).collect();
    for nonterminal in grammar.nonterminal_ids().filter(|&id| chooses[id.index()] && id != start) {
        let places = grammar.production_ids().flat_map(|id| {
            let own = grammar[id].arguments().enumerate().filter(move |own| own.1 == nonterminal);
            own.map(move |(at, _)| (id, at))
        });
        let places: Vec<_> = places.collect();
        let is_free = |place: &(ProductionId, usize)| seen.iter().all(|own| !own.contains(place));
        if !places.iter().any(|place| is_free(place) && is_built(place.0))
            && let Some(at) =
                seen.iter().position(|own| own.iter().any(|place| places.contains(place)))
        {
            return Some(at);
        }
    }
    None
}

/// Whether the grammar's priorities or patterns are seen to remove every tree that contains `shape`.
fn is_excluded(grammar: &Grammar, bans: &[Ban], shape: &Shape) -> bool {
    let patterns = grammar.declarations.forbidden.iter();
    let mut forbidden =
        patterns.flat_map(|own| grammar.shapes(own.pattern, MAX_SHAPE_NODES)).flatten();
    if forbidden.any(|pattern| contains(grammar, shape, &pattern)) {
        return true;
    }
    // For each symbol read, the productions on its left and right edges.
    let mut stack: Vec<[Vec<ProductionId>; 2]> = Vec::new();
    for step in grammar.moves(shape) {
        let Move::Reduce(id) = step else {
            stack.push(Default::default());
            continue;
        };
        let children = stack.split_off(stack.len() - grammar[id].rhs.len());
        if bans.iter().any(|ban| {
            ban.parent == id && children[ban.child][ban.edge as usize].contains(&ban.banned)
        }) {
            return true;
        }
        let edge = |child: Option<&[Vec<ProductionId>; 2]>, edge: Edge| {
            child.into_iter().flat_map(|own| &own[edge as usize]).copied().chain([id]).collect()
        };
        stack.push([edge(children.first(), Edge::Left), edge(children.last(), Edge::Right)]);
    }
    false
}

fn mark(grammar: &Grammar, id: ProductionId) -> Option<i8> {
    let own = grammar.declarations.marks.iter().find(|mark| mark.0 == id).map(|mark| mark.1);
    own.or((!matches!(grammar[id].rhs[..], [Symbol::Nonterminal(_)])).then_some(0))
}

/// The ranks that the readings of each nonterminal can have.
fn ranks(grammar: &Grammar) -> Vec<Ranks> {
    let marks: Vec<_> = grammar.production_ids().map(|id| mark(grammar, id)).collect();
    let passing = grammar.productions.iter().zip(&marks).filter(|own| own.1.is_none());
    let edges: Vec<_> =
        passing.flat_map(|(own, _)| own.arguments().map(|child| (child.0, own.lhs.0))).collect();
    let parents = Graph::new(grammar.nonterminals.len(), &edges);
    let mut ranks = vec![(i8::MAX, i8::MIN); grammar.nonterminals.len()];
    for rank in [-1, 0, 1] {
        let marked = grammar.productions.iter().zip(&marks).filter(|own| *own.1 == Some(rank));
        let reached = parents.reachable(marked.map(|(own, _)| own.lhs.index()));
        for (own, _) in ranks.iter_mut().zip(reached).filter(|own| own.1) {
            *own = (own.0.min(rank), own.1.max(rank));
        }
    }
    ranks
}

/// The ranks that the trees of a shape of `root` can have.
fn ranks_of(grammar: &Grammar, shape: &Shape, mut root: NonterminalId, ranks: &[Ranks]) -> Ranks {
    for &id in shape.iter().map_while(Option::as_ref) {
        match mark(grammar, id) {
            Some(rank) => return (rank, rank),
            None => root = grammar[id].arguments().next().unwrap_or(root),
        }
    }
    ranks[root.index()]
}

/// After how many of a shape's symbols each child of its root ends.
fn ends(grammar: &Grammar, shape: &Shape) -> Vec<usize> {
    let (mut moves, mut stack, mut read) = (grammar.moves(shape), Vec::new(), 0);
    moves.pop();
    for step in moves {
        match step {
            Move::Shift(_) => read += 1,
            Move::Reduce(id) => stack.truncate(stack.len() - grammar[id].rhs.len()),
        }
        stack.push(read);
    }
    stack
}

/// The productions of a shape, each with an argument that is not left open.
fn places_seen(grammar: &Grammar, shape: &Shape) -> Vec<(ProductionId, usize)> {
    let (mut seen, mut pending) = (Vec::new(), Vec::new());
    for &node in shape {
        let place = pending.pop();
        if let Some(id) = node {
            seen.extend(place);
            pending.extend((0..grammar[id].arguments().count()).rev().map(|at| (id, at)));
        }
    }
    seen
}
