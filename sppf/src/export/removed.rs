//! The readings that a node had before the filters and has no longer, each with who removed it.

use std::ops::Range;

use billhook_grammar::{LimitExceeded, ProductionId, Symbol};
use hashbrown::{HashMap, HashSet};

use super::merged::Merged;
use crate::budget::Meter;
use crate::layout::{Child, NodeId};
use crate::{Blame, Chain, Forest};

/// The removed readings that are listed for one node.
const MAX_LISTED: usize = 40;
/// The removed readings after which no further node lists any.
const MAX_LISTED_IN_ALL: usize = 20_000;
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

/// What the nodes of a page have lost.
pub(super) struct Removed<'a> {
    pub losses: Vec<Losses<'a>>,
    /// Whether later nodes have lost readings too.
    pub is_cut: bool,
}

/// A binary reading: its production, the number of its first child, and its start, split and end.
type Key = (ProductionId, usize, [u32; 3]);

/// The losses of the nodes in `shown`, which are numbered by their places there.
pub(super) fn find<'a>(
    merged: &Merged<'a>,
    shown: &[u32],
    unfiltered: &Forest,
) -> Result<Removed<'a>, LimitExceeded> {
    let mut meter = Meter::new(merged.forest.budget());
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
    let (mut losses, mut listed) = (Vec::new(), 0);
    for (number, &in_merged) in shown.iter().enumerate() {
        let node = merged.nodes[in_merged as usize];
        let Some(&original) = originals.get(&(node.symbol_id(), node.positions())) else {
            continue;
        };
        let start_of = |&child: &u32| merged.nodes[child as usize].positions().start;
        let readings = merged.readings_of(in_merged as usize).iter();
        let kept: HashSet<(_, Vec<_>)> = readings
            .map(|(production, children)| (*production, children.iter().map(start_of).collect()))
            .collect();
        let Range { start, end } = node.positions();
        let mut chains = unfiltered.chains(store.readings_of(original));
        let mut lost = Vec::new();
        for Chain { production, children } in chains.by_ref().take(kept.len() + MAX_EXAMINED) {
            meter.spend(1)?;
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
        if lost.is_empty() {
            continue;
        }
        if listed >= MAX_LISTED_IN_ALL {
            return Ok(Removed { losses, is_cut: true });
        }
        let has_more = lost.len() > MAX_LISTED || chains.next().is_some();
        lost.sort_by_key(|reading| {
            std::cmp::Reverse(reading.children.first().map(|child| child.0.end))
        });
        lost.truncate(MAX_LISTED);
        listed += lost.len();
        losses.push(Losses { node: number, readings: lost, has_more });
    }
    Ok(Removed { losses, is_cut: false })
}
