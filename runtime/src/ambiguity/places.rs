//! The smallest ambiguous spans of a forest, sorted into kinds.
//!
//! An ambiguous node is a *place* unless its readings differ in a smaller ambiguous node. So
//! `n + n + n + n` has two places, and an ambiguous `if` is one even with an ambiguous sum inside.

use std::ops::Range;

use billhook_grammar::{Grammar, Origin};
use billhook_sppf::Forest;
use billhook_sppf::layout::{Child, NodeId};
use hashbrown::{HashMap, HashSet};

use super::sketch::{Sketch, compare, extent};

/// An ambiguous node with the sketches of its readings.
pub(super) struct AmbiguousNode<'f> {
    pub id: NodeId,
    pub sketches: Vec<Sketch<'f>>,
    /// Its bytes. Of a list, only the items that are in doubt.
    pub span: Range<usize>,
}

/// The places of a forest.
pub(super) struct AmbiguousNodes<'f> {
    /// The first place of each of the first kinds, with the spans of the others of its kind.
    pub kinds: Vec<(AmbiguousNode<'f>, Vec<Range<usize>>)>,
    /// The spans of the places of other kinds.
    pub others: Vec<Range<usize>>,
}

/// The ambiguous nodes, each after those below it unless they share a cycle.
fn ambiguous_nodes(forest: &Forest) -> Vec<NodeId> {
    let store = forest.store();
    let mut nodes = forest.postorder(forest.root_id().ok());
    nodes.retain(|&id| {
        store[id].nonterminal().is_some() && forest.view(Child::of_node(id)).is_ambiguous()
    });
    nodes.sort_by_key(|&id| (store[id].end, store[id].end - store[id].start));
    nodes
}

/// The place that ends first.
pub(super) fn first<'f>(forest: &'f Forest) -> Option<AmbiguousNode<'f>> {
    AmbiguousNode::at(forest, *ambiguous_nodes(forest).first()?, |_| false)
}

/// Every place, with up to `max_kinds` told apart.
pub(super) fn all<'f>(forest: &'f Forest, max_kinds: usize) -> AmbiguousNodes<'f> {
    let mut places = AmbiguousNodes { kinds: Vec::new(), others: Vec::new() };
    let mut is_passed = vec![false; forest.store().nodes.len()];
    let mut numbers = HashMap::new();
    // The forest can hold one extent many times, and several nonterminals can share an ambiguity.
    let (mut extents, mut spans) = (HashSet::new(), HashSet::new());
    for id in ambiguous_nodes(forest) {
        let own = extent(forest.view(Child::of_node(id)));
        if !extents.contains(&own)
            && let Some(place) = AmbiguousNode::at(forest, id, |other| is_passed[other.index()])
        {
            extents.insert(own);
            let next = numbers.len();
            let number = *numbers.entry(place.kind(forest.grammar())).or_insert(next);
            if spans.insert((number, place.span.clone())) {
                match places.kinds.get_mut(number) {
                    Some((_, alike)) => alike.push(place.span),
                    None if number < max_kinds => places.kinds.push((place, Vec::new())),
                    None => places.others.push(place.span),
                }
            }
        }
        is_passed[id.index()] = true;
    }
    let lists = places.kinds.iter_mut().map(|(_, alike)| alike).chain([&mut places.others]);
    lists.for_each(|spans| spans.sort_by_key(|span| (span.start, span.end)));
    places
}

impl<'f> AmbiguousNode<'f> {
    fn at(forest: &'f Forest, id: NodeId, is_smaller: impl Fn(NodeId) -> bool) -> Option<Self> {
        let sketches = compare(forest, id, is_smaller)?;
        let root = sketches[0].0[0].node;
        let mut span = root.span();
        if is_list(forest.grammar(), &sketches[0], 0) {
            let starts = sketches.iter().filter_map(|sketch| first_doubt(forest.grammar(), sketch));
            span.start = starts.min().unwrap_or(span.start).clamp(span.start, span.end);
        }
        Some(AmbiguousNode { id, sketches, span })
    }

    /// The topmost alternatives of each reading, in an order that the text has no say in.
    fn kind(&self, grammar: &Grammar) -> Vec<Vec<(u32, u32)>> {
        let of = |sketch: &Sketch| {
            let productions = sketch.opened().into_iter().map(|part| &grammar[part.production]);
            let written = productions.filter(|own| grammar[own.lhs].origin == Origin::Written);
            written.take(2).map(|own| (own.lhs.0, own.alternative)).collect()
        };
        let mut kind: Vec<Vec<_>> = self.sketches.iter().map(of).collect();
        kind.sort_unstable();
        kind
    }
}

/// Whether part `index` is a list.
pub(super) fn is_list(grammar: &Grammar, sketch: &Sketch, index: usize) -> bool {
    let nonterminal = sketch.0[index].node.symbol_id().nonterminal();
    nonterminal.is_some_and(|id| matches!(grammar[id].origin, Origin::List | Origin::OptionalList))
}

/// Where the first item of a list starts that its rivals do not have.
fn first_doubt(grammar: &Grammar, sketch: &Sketch) -> Option<usize> {
    let mut index = 0;
    while is_list(grammar, sketch, index) && sketch.0[index].production.is_some() {
        index = sketch.0[index].children.clone().find(|&child| !sketch.0[child].is_shared)?;
    }
    Some(sketch.0[index].node.span().start)
}
