//! An item's rivals are the other items over the same text, and the runs of several, which rank 0.
//!
//! The context holds the boundaries that a path may not pass, because a preferred item leads from
//! there to a boundary that the path has passed already.

use billhook_grammar::intern::Interner;
use billhook_grammar::{DeclarationId, ProductionId};
use billhook_sppf::layout::{PackedNode, Store};
use billhook_sppf::{Exclusion, Forest, Refiner, Site};
use hashbrown::{HashMap, HashSet};

use super::Items;
use crate::ranks::Rank;

/// Boundaries in order, each with the mark that closes it.
type Closed = Vec<(u32, DeclarationId)>;

pub(super) struct ByMarks {
    items: Items,
    contexts: Interner<Closed>,
    /// For each ambiguous node, by its first reading: the best rank from each boundary to its end.
    best: HashMap<u32, Vec<(u32, Rank)>>,
    bytes: usize,
}

impl ByMarks {
    pub fn new(items: Items) -> Self {
        ByMarks { items, contexts: Interner::new(), best: HashMap::new(), bytes: 0 }
    }
}

fn best_ranks(items: &mut Items, store: &Store, node: PackedNode) -> Vec<(u32, Rank)> {
    let readings = &store.readings[node.readings()];
    let edge = |&reading| (items.boundary(store, node, reading), items.rank(store, reading));
    let mut best: Vec<_> = readings.iter().map(edge).collect();
    best.sort_unstable_by_key(|&(boundary, rank)| (boundary, std::cmp::Reverse(rank)));
    best.dedup_by_key(|edge| edge.0);
    let Some(&(lowest, _)) = best.iter().find(|(_, rank)| rank.0 < 0) else { return best };
    let mut unvisited: Vec<_> = readings.iter().filter_map(|&own| items.earlier(own)).collect();
    let (mut seen, mut starts_of_runs) = (HashSet::new(), HashSet::new());
    while let Some(id) = unvisited.pop() {
        if store[id].end > lowest && seen.insert(id) {
            for &reading in store.readings_of(id) {
                starts_of_runs.insert(items.boundary(store, store[id], reading));
                unvisited.extend(items.earlier(reading));
            }
        }
    }
    for (_, rank) in best.iter_mut().filter(|edge| starts_of_runs.contains(&edge.0)) {
        *rank = Rank::default().max(*rank);
    }
    best
}

impl Refiner for ByMarks {
    type Context = u32;

    fn watches(&self, _: ProductionId) -> bool {
        false
    }

    fn split(
        &mut self,
        forest: &Forest,
        context: u32,
        Site { node, reading }: Site,
        parts: &mut Vec<[u32; 2]>,
    ) -> Result<(), Exclusion> {
        let (store, items) = (forest.store(), &mut self.items);
        if !items.watches(node, reading) || context == 0 && node.count == 1 {
            parts.push([0, 0]);
            return Ok(());
        }
        let lost = |declaration| Err(Exclusion { declaration, firm: false });
        let boundary = items.boundary(store, node, reading);
        let mut closed = self.contexts.get(context).clone();
        if let Some(&(_, declaration)) = closed.iter().find(|own| own.0 == boundary) {
            return lost(declaration);
        }
        if node.count > 1 {
            let best = self.best.entry(node.first).or_insert_with(|| {
                self.bytes += 64 + 16 * node.readings().len();
                best_ranks(items, store, node)
            });
            let (earlier, own) = best.split_at(best.partition_point(|edge| edge.0 < boundary));
            let (rank, rival) = (items.rank(store, reading), own[0].1);
            if let Some(declaration) = rival.1.or(rank.1).filter(|_| rank.0 < rival.0) {
                return lost(declaration);
            }
            let preferred = earlier.iter().filter(|(_, rank)| rank.0 > 0);
            closed.extend(preferred.filter_map(|&(boundary, rank)| Some((boundary, rank.1?))));
        }
        closed.retain(|own| own.0 < boundary);
        closed.sort_unstable();
        closed.dedup_by_key(|own| own.0);
        let (known, size) = (self.contexts.len(), size_of_val(&closed[..]));
        parts.push([self.contexts.number(closed), 0]);
        self.bytes += (self.contexts.len() - known) * (64 + 2 * size);
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
