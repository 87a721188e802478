//! The families of a grammar whose start symbol is also used within rules.
//!
//! So that a text may end with something ignored, Lark carries each finished start symbol past that. It
//! does so within the text too, and the nodes around then end, and the next ones start, at later places
//! than their tokens say. One reading of the forest so stands for a family at each place that Lark gets to.

use billhook_grammar::{LimitExceeded, Symbol};
use billhook_sppf::Forest;
use hashbrown::HashSet;

use super::arrivals::Arrival;
use super::families::{Families, NodeIndex};
use crate::Pipeline;

/// Whether Lark's nodes may lie at other places than the forest's.
pub(super) fn may_be_shifted(pipeline: &Pipeline, forest: &Forest, is_lexed: bool) -> bool {
    let (grammar, start) = (forest.grammar(), Symbol::Nonterminal(pipeline.start()));
    let useful = pipeline.raw_table().automaton().useful();
    let skips = grammar
        .lark_lexing()
        .is_some_and(|lark| lark.lexer(false).is_dynamic() && !lark.ignored.is_empty());
    is_lexed
        && skips
        && grammar
            .productions
            .iter()
            .zip(useful)
            .any(|(own, &is_useful)| is_useful && own.rhs.contains(&start))
}

impl Families<'_> {
    /// Makes all families at once, and gives the root. No node of the forest may be plain.
    pub fn shifted_root(&mut self) -> Result<NodeIndex, LimitExceeded> {
        let root = self.forest.root_id().expect("the forest has trees");
        // Each node of the forest with its own start, and with a start that Lark has for it.
        let (mut pending, mut seen) = (vec![(root, 0, 0)], HashSet::new());
        while let Some((source, own_start, start)) = pending.pop() {
            for (mut own, child) in self.steps(source, own_start)? {
                own.item.start = start;
                if own.item.dot == 0 {
                    self.add_family(
                        source,
                        Arrival { split: start, child_end: start, ..own },
                        start,
                        child,
                    );
                    continue;
                }
                let (splits, child_ends) =
                    (self.arrivals.reach(own.split), self.arrivals.reach(own.child_end));
                for &end in &child_ends {
                    for arrival in self.arrivals.of(own.item, end)?.to_vec() {
                        self.spend(seen.allocation_size())?;
                        let is_own = match own.token_start {
                            None => child_ends.contains(&arrival.child_end),
                            Some(_) => {
                                (arrival.token_start, end) == (own.token_start, own.child_end)
                            }
                        };
                        if is_own && splits.contains(&arrival.split) {
                            self.add_family(source, arrival, end, child);
                            let below = child.node().map(|id| (id, own.split, arrival.split));
                            pending.extend(below.filter(|&below| seen.insert(below)));
                        }
                    }
                }
            }
        }
        self.finish_from(0)?;
        let end = self.arrivals.end_of_root()?.unwrap_or_default();
        Ok(self.nonterminal(root, 0, end))
    }
}
