//! The readings that a node had before the filters and has no longer, each with who removed it.

use std::ops::Range;

use billhook_grammar::{ProductionId, Symbol};
use hashbrown::{HashMap, HashSet};

use super::merged::Merged;
use crate::layout::{Child, NodeId};
use crate::{Blame, Chain, Forest};

/// The removed readings that are listed for one node.
const MAX_LISTED: usize = 40;
/// The readings of one node that are looked at, beyond those that it still has.
const MAX_EXAMINED: usize = 1000;

pub(super) struct RemovedReading<'a> {
    pub production: ProductionId,
    /// The bytes of each child, and whether it is a token.
    pub children: Vec<(Range<usize>, bool)>,
    pub blame: &'a Blame,
}

/// What one node has lost.
pub(super) struct Losses<'a> {
    pub node: usize,
    pub readings: Vec<RemovedReading<'a>>,
    /// Whether it has lost more than those.
    pub has_more: bool,
}

/// A binary reading: its production, the number of its first child, and its start, split and end.
type Key = (ProductionId, usize, [u32; 3]);

pub(super) fn find<'a>(merged: &Merged<'a>, unfiltered: &Forest) -> Vec<Losses<'a>> {
    let mut blames: HashMap<Key, &Blame> = HashMap::new();
    for removal in merged.forest.removals() {
        let node = removal.node;
        let key = (removal.production, node.dot(), [node.start, removal.split, node.end]);
        blames.entry(key).or_insert(&removal.blame);
    }
    let store = unfiltered.store();
    let mut originals: HashMap<_, NodeId> = HashMap::new();
    for id in unfiltered.postorder(unfiltered.root_id().ok()) {
        if let Some(nonterminal) = store[id].nonterminal()
            && unfiltered.view(Child::of_node(id)).is_ambiguous()
        {
            originals
                .insert((Symbol::Nonterminal(nonterminal), store[id].start..store[id].end), id);
        }
    }
    let mut all = Vec::new();
    for (number, node) in merged.nodes.iter().enumerate() {
        let Some(&original) = originals.get(&(node.symbol_id(), node.positions())) else {
            continue;
        };
        let start_of = |&child: &u32| merged.nodes[child as usize].positions().start;
        let readings = merged.readings_of(number).iter();
        let kept: HashSet<(_, Vec<_>)> = readings
            .map(|(production, children)| (*production, children.iter().map(start_of).collect()))
            .collect();
        let Range { start, end } = node.positions();
        let mut chains = unfiltered.chains(store.readings_of(original));
        let mut lost = Vec::new();
        for Chain { production, children } in chains.by_ref().take(kept.len() + MAX_EXAMINED) {
            let starts: Vec<_> =
                children.iter().map(|&child| unfiltered.start_of(child, end)).collect();
            let blame = (0..starts.len().max(1)).find_map(|dot| {
                let (from, split) =
                    (starts.get(dot).unwrap_or(&start), starts.get(dot + 1).unwrap_or(&end));
                blames.get(&(production, dot, [*from, *split, end]))
            });
            let Some(blame) = blame else { continue };
            let children = children.iter().map(|&child| unfiltered.view(child));
            let children = children.filter(|child| !child.is_layout());
            let starts = children.clone().map(|child| child.positions().start).collect();
            if !kept.contains(&(production, starts)) {
                let children = children.map(|child| (child.span(), child.is_token())).collect();
                lost.push(RemovedReading { production, children, blame });
            }
        }
        let has_more = lost.len() > MAX_LISTED || chains.next().is_some();
        lost.sort_by_key(|reading| {
            std::cmp::Reverse(reading.children.first().map(|child| child.0.end))
        });
        lost.truncate(MAX_LISTED);
        all.extend((!lost.is_empty()).then_some(Losses { node: number, readings: lost, has_more }));
    }
    all
}
