//! `%prefer`, `%avoid` and `%longest` on the items of a list.
//!
//! A list's nodes over one stretch of text form a graph. Its vertices are the *boundaries*, where an
//! item ends or the list starts, and each reading is an edge that adds an item. A tree of the list is a
//! path through it.

mod longest;
mod marks;

use billhook_grammar::{DeclarationId, Grammar, LimitExceeded, Origin, ProductionId};
use billhook_sppf::Forest;
use billhook_sppf::layout::{NodeId, PackedNode, RawReading, Store};

use crate::ranks::{Rank, Ranks};

pub(crate) fn apply(forest: &mut Forest) -> Result<(), LimitExceeded> {
    let grammar = forest.grammar().clone();
    if let Some(items) = Items::new(forest, grammar.declarations.marks.clone()) {
        forest.refine(marks::ByMarks::new(items), 0)?;
    }
    let longest = grammar.declarations.longest.iter().map(|&(production, by)| (production, 1, by));
    if let Some(items) = Items::new(forest, longest.collect()) {
        forest.refine(longest::ByLength::new(items), 0)?;
    }
    Ok(())
}

/// The lists whose items some marks can reach.
struct Items {
    /// By production: whether it belongs to such a list.
    is_watched: Vec<bool>,
    /// By production: whether its item is one nonterminal, which is what has a rank.
    is_single: Vec<bool>,
    extends: Vec<bool>,
    ranks: Ranks,
}

impl Items {
    /// `None` if the forest has no such list with several readings.
    fn new(forest: &Forest, marks: Vec<(ProductionId, i8, DeclarationId)>) -> Option<Items> {
        let (grammar, store): (&Grammar, _) = (forest.grammar(), forest.store());
        let is_list = |node: &PackedNode| {
            node.nonterminal().is_some_and(|id| grammar[id].origin == Origin::List)
        };
        if marks.is_empty()
            || !store.nodes.iter().any(|node| is_list(node) && node.readings().len() > 1)
        {
            return None;
        }
        let reached = grammar.lists_reached_by(marks.iter().map(|mark| mark.0));
        let is_watched: Vec<_> =
            grammar.productions.iter().map(|own| reached[own.lhs.index()]).collect();
        let is_single = |id: ProductionId| {
            is_watched[id.index()] && grammar.item_start(id) + 1 == grammar[id].rhs.len()
        };
        is_watched.contains(&true).then(|| Items {
            is_single: grammar.production_ids().map(is_single).collect(),
            is_watched: is_watched.clone(),
            extends: grammar.production_ids().map(|id| grammar.extends_list(id)).collect(),
            ranks: Ranks::new(grammar, store, marks),
        })
    }

    /// Whether a reading is an edge of such a list.
    fn watches(&self, node: PackedNode, reading: RawReading) -> bool {
        node.dot() == 0 && self.is_watched[reading.production.index()]
    }

    /// The list before a reading's item.
    fn earlier(&self, reading: RawReading) -> Option<NodeId> {
        reading.first.node().filter(|_| self.extends[reading.production.index()])
    }

    /// The boundary before a reading's item.
    fn boundary(&self, store: &Store, node: PackedNode, reading: RawReading) -> u32 {
        self.earlier(reading).map_or(node.start, |earlier| store[earlier].end)
    }

    /// The highest rank of a reading's item.
    fn rank(&mut self, store: &Store, reading: RawReading) -> Rank {
        if !self.is_single[reading.production.index()] {
            return Rank::default();
        }
        let last =
            if self.extends[reading.production.index()] { reading.rest } else { reading.first };
        let (mut best, mut unvisited) = (None, smallvec::SmallVec::<[_; 4]>::from_slice(&[last]));
        while let Some(child) = unvisited.pop() {
            match child.node() {
                Some(tail) if store[tail].dot() > 0 => {
                    unvisited.extend(store.readings_of(tail).iter().map(|own| own.rest));
                }
                item => best = best.max(item.map(|item| self.ranks.of_node(store, item))),
            }
        }
        best.unwrap_or_default()
    }
}
