//! Of the `%longest` items that start at one boundary, only the longest stays.
//!
//! An item counts only if the list can go on from it to its end, so the choice is made anew for each
//! node that is a whole list. The context says which choice holds.

use billhook_grammar::ProductionId;
use billhook_sppf::layout::{PackedNode, Store};
use billhook_sppf::{Exclusion, Forest, Refiner, Site};
use hashbrown::{HashMap, HashSet};

use super::Items;

/// For each boundary at which such items of several lengths start, where the longest ends.
type Choice = HashMap<u32, u32>;

/// The context within a list that has nothing to choose. Context 0 is outside any list.
const NO_CHOICE: u32 = 1;

pub(super) struct ByLength {
    items: Items,
    /// By context.
    choices: Vec<Choice>,
    /// The context within each whole list, by its first reading.
    contexts: HashMap<u32, u32>,
    bytes: usize,
}

impl ByLength {
    pub fn new(items: Items) -> Self {
        ByLength { items, choices: vec![Choice::new(); 2], contexts: HashMap::new(), bytes: 0 }
    }

    fn context_within(&mut self, store: &Store, list: PackedNode) -> u32 {
        if let Some(&known) = self.contexts.get(&list.first) {
            return known;
        }
        let mut ends: HashMap<u32, [u32; 2]> = HashMap::new();
        let (mut seen, mut unvisited) = (HashSet::new(), vec![list]);
        while let Some(node) = unvisited.pop() {
            for &reading in &store.readings[node.readings()] {
                if self.items.rank(store, reading).0 > 0 {
                    let boundary = self.items.boundary(store, node, reading);
                    let [least, most] = ends.entry(boundary).or_insert([node.end; 2]);
                    (*least, *most) = (node.end.min(*least), node.end.max(*most));
                }
                let earlier = self.items.earlier(reading).filter(|&id| seen.insert(id));
                unvisited.extend(earlier.map(|id| store[id]));
            }
        }
        let differing = ends.into_iter().filter(|(_, [least, most])| least < most);
        let choice: Choice = differing.map(|(boundary, [_, most])| (boundary, most)).collect();
        let context = if choice.is_empty() { NO_CHOICE } else { self.choices.len() as u32 };
        self.bytes += 16 * (choice.len() + 1);
        self.choices.extend((context != NO_CHOICE).then_some(choice));
        self.contexts.insert(list.first, context);
        context
    }
}

impl Refiner for ByLength {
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
        let store = forest.store();
        if !self.items.watches(node, reading) {
            parts.push([0, 0]);
            return Ok(());
        }
        let context = if context == 0 { self.context_within(store, node) } else { context };
        let longest =
            self.choices[context as usize].get(&self.items.boundary(store, node, reading));
        if longest.is_some_and(|&end| node.end < end)
            && let (1, Some(declaration)) = self.items.rank(store, reading)
        {
            return Err(Exclusion { declaration, firm: false });
        }
        let is_packed = self.items.earlier(reading).is_some_and(|id| store[id].plain().is_none());
        parts.push([if is_packed { context } else { 0 }, 0]);
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
