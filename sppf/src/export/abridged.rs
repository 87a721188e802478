//! As much of a forest as a page can hold.
//!
//! One whole tree is always there, so the page grows with the input and not with its ambiguity. Then the
//! ambiguous nodes take turns to add a reading, with the first readings of all that is below it.

use std::collections::VecDeque;

use super::merged::Merged;

/// The readings and their children that are added to the first tree: a few megabytes of page.
const MAX_ADDED: usize = 100_000;

/// Some of a forest's nodes, each with its first few readings.
pub(super) struct Abridged<'a> {
    pub shown: Merged<'a>,
    /// For each shown node, its number in the whole forest.
    pub originals: Vec<u32>,
}

struct Selection<'m, 'a> {
    whole: &'m Merged<'a>,
    /// For each node, how many of its readings are shown, if it is shown itself.
    counts: Vec<Option<usize>>,
    /// The shown nodes that have more readings.
    waiting: VecDeque<u32>,
}

impl Selection<'_, '_> {
    /// Shows the next reading of `node`, and one tree below it. Returns the size of what is new.
    fn add_reading(&mut self, node: u32) -> usize {
        let (mut work, mut size) = (vec![node], 0);
        while let Some(node) = work.pop() {
            let readings = self.whole.readings_of(node as usize);
            let count = self.counts[node as usize].get_or_insert(0);
            let Some((_, children)) = readings.get(*count) else { continue };
            *count += 1;
            self.waiting.extend((*count < readings.len()).then_some(node));
            size += 1 + children.len();
            for &child in children {
                if self.counts[child as usize].is_none() {
                    self.counts[child as usize] = Some(0);
                    work.push(child);
                }
            }
        }
        size
    }
}

impl<'a> Abridged<'a> {
    pub fn of(whole: &Merged<'a>) -> Self {
        let counts = vec![None; whole.nodes.len()];
        let mut selection = Selection { whole, counts, waiting: VecDeque::new() };
        if !whole.nodes.is_empty() {
            selection.add_reading(0);
        }
        let mut added = 0;
        while let Some(node) = selection.waiting.pop_front().filter(|_| added < MAX_ADDED) {
            added += selection.add_reading(node);
        }
        let counts =
            || (0..).zip(&selection.counts).filter_map(|(node, &count)| Some((node, count?)));
        let originals: Vec<u32> = counts().map(|(node, _)| node).collect();
        let renumbered = |&child: &u32| originals.partition_point(|&other| other < child) as u32;
        let mut shown = Merged::empty(whole.forest);
        for (node, count) in counts() {
            let readings = whole.readings_of(node as usize)[..count].iter();
            let readings = readings.map(|(production, children)| {
                (*production, children.iter().map(renumbered).collect())
            });
            shown.push(whole.nodes[node as usize], readings);
        }
        Abridged { shown, originals }
    }
}
