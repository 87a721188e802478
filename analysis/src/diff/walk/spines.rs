//! The tops of trees that need a dropped action: its item, and productions above it, each inside the next.
//!
//! A spine is kept as the symbols on both sides of the cell. It stands for all the states that it can
//! begin in at once, since a large grammar predicts an expression in hundreds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

use billhook_glr::table::{Action, Automaton, Dropped, Item, StateId};
use billhook_grammar::intern::Interner;
use billhook_grammar::{NonterminalId, Shortest, Symbol, TokenId};
use billhook_runtime::listing::Listing;
use hashbrown::{HashMap, HashSet};

use super::forms::Forms;

/// How many of a spine's states are asked for a sentence around it.
const MAX_ORIGINS: usize = 8;

#[derive(Clone)]
pub(super) struct Spine {
    pub top: NonterminalId,
    /// The number of the set of states that it can begin in.
    origins: u32,
    /// What the parser has read of it.
    pub before: Vec<Symbol>,
    /// What it has still to read, from the cell's token on.
    pub after: Vec<Symbol>,
    /// A number for the way in which that token is read. Until a spine is high enough for one, nothing
    /// comes after the cell.
    pub reader: Option<usize>,
}

/// An item whose dot has just passed a spine's top, and the states in which its production begins.
type Parent = (Item, u32);

pub(super) struct Spines<'a> {
    listing: &'a Listing,
    automaton: &'a Automaton,
    shortest: &'a Shortest,
    /// Each in order, so the nearest to the first state comes first.
    sets: Interner<Vec<StateId>>,
    parents: HashMap<(u32, NonterminalId), Arc<[Parent]>>,
    contexts: HashMap<(u32, NonterminalId), Option<[Vec<Symbol>; 2]>>,
    readers: usize,
}

impl<'a> Spines<'a> {
    pub fn new(listing: &'a Listing, shortest: &'a Shortest) -> Self {
        let (parents, contexts) = Default::default();
        let (automaton, sets) = (listing.table().automaton(), Interner::new());
        Spines { listing, automaton, shortest, sets, parents, contexts, readers: 0 }
    }

    /// A state that the spine can begin in.
    pub fn origin(&self, spine: &Spine) -> StateId {
        self.sets.get(spine.origins)[0]
    }

    /// The spines of one production.
    pub fn leaves(&mut self, cell: Dropped, forms: &Forms) -> Vec<Spine> {
        let mut leaves = Vec::new();
        for item in self.listing.items(cell.state, &[cell.token], cell.action) {
            let origins = self.listing.before(cell.state, item.dot as usize);
            let leaf = Spine {
                top: self.top_of(item),
                origins: self.sets.number(origins),
                before: self.automaton.symbols(item)[..item.dot as usize].to_vec(),
                after: Vec::new(),
                reader: None,
            };
            match cell.action {
                Action::Reduce(_) => leaves.push(leaf),
                _ => leaves.extend(self.reading(&leaf, item, cell.token, forms)),
            }
        }
        leaves
    }

    fn top_of(&self, item: Item) -> NonterminalId {
        item.production.map_or(self.automaton.start(), |id| self.automaton.grammar()[id].lhs)
    }

    /// The spine with each way in which `item` reads `token` next.
    fn reading(&mut self, spine: &Spine, item: Item, token: TokenId, forms: &Forms) -> Vec<Spine> {
        let mut openings = forms.openings(self.automaton.remainder(item), token);
        if item == (Item { production: None, dot: 1 }) && token == TokenId::END {
            openings.push(Vec::new());
        }
        let with = |after| {
            self.readers += 1;
            Spine { after, reader: Some(self.readers), ..spine.clone() }
        };
        openings.into_iter().map(with).collect()
    }

    /// What can stand right above a spine.
    pub fn parents(&mut self, spine: &Spine) -> Arc<[Parent]> {
        if let Some(known) = self.parents.get(&(spine.origins, spine.top)) {
            return known.clone();
        }
        let mut by_item: BTreeMap<Item, Vec<StateId>> = BTreeMap::new();
        for &state in self.sets.get(spine.origins) {
            let next = self.automaton.goto(state, Symbol::Nonterminal(spine.top));
            for &item in next.map_or(&[][..], |next| self.automaton.kernel(next)) {
                by_item.entry(item).or_default().push(state);
            }
        }
        let mut parents = Vec::new();
        for (item, states) in by_item {
            if self.shortest.length_of(self.automaton.symbols(item)).is_some() {
                let origins = self.listing.before_any(states, item.dot as usize - 1);
                parents.push((item, self.sets.number(origins)));
            }
        }
        self.parents.entry((spine.origins, spine.top)).or_insert(parents.into()).clone()
    }

    /// The spines that have one more production.
    pub fn above(
        &mut self,
        spine: &Spine,
        (item, origins): Parent,
        token: TokenId,
        forms: &Forms,
    ) -> Vec<Spine> {
        let (symbols, rest) = (self.automaton.symbols(item), self.automaton.remainder(item));
        let before = [&symbols[..item.dot as usize - 1], &spine.before].concat();
        let (top, reader) = (self.top_of(item), spine.reader);
        let higher = Spine { top, origins, before, after: Vec::new(), reader };
        if reader.is_some() {
            let after = [&spine.after, rest].concat();
            return Vec::from_iter(item.production.map(|_| Spine { after, ..higher }));
        }
        let mut all = self.reading(&higher, item, token, forms);
        if item.production.is_some() && self.shortest.length_of(rest) == Some(0) {
            all.push(higher);
        }
        all
    }

    /// A short sentence with this spine, perhaps with a phrase in place of one of its symbols.
    pub fn sentence(
        &mut self,
        spine: &Spine,
        phrase: Option<(usize, &[Symbol])>,
    ) -> Option<Vec<TokenId>> {
        let key = (spine.origins, spine.top);
        if !self.contexts.contains_key(&key) {
            let origins = self.sets.get(spine.origins).iter().take(MAX_ORIGINS);
            let length = |sides: &[Vec<Symbol>; 2]| self.shortest.length_of(&sides.concat());
            let around = origins.filter_map(|&origin| self.around(origin, spine.top));
            let best = around.filter(|sides| length(sides).is_some()).min_by_key(length);
            self.contexts.insert(key, best);
        }
        let [before, after] = self.contexts[&key].as_ref()?;
        let mut symbols = [&before[..], &spine.before, &spine.after, after].concat();
        if let Some((at, phrase)) = phrase {
            symbols.splice(before.len() + at..=before.len() + at, phrase.iter().copied());
        }
        let mut tokens = self.shortest.sentence(&symbols)?;
        while tokens.pop_if(|last| *last == TokenId::END).is_some() {}
        Some(tokens).filter(|tokens| !tokens.contains(&TokenId::END))
    }

    /// A shortest way to `origin`, and the symbols of fewest tokens that end a sentence after `inner`.
    fn around(&self, origin: StateId, inner: NonterminalId) -> Option<[Vec<Symbol>; 2]> {
        let (way, mut stack) = (self.listing.way(origin)?, vec![StateId(0)]);
        for &symbol in &way {
            stack.push(self.automaton.goto(stack[stack.len() - 1], symbol)?);
        }
        let mut queue = BinaryHeap::from([Reverse((0, way.len(), inner, Vec::new()))]);
        let mut seen = HashSet::new();
        while let Some(Reverse((length, height, complete, after))) = queue.pop() {
            if !seen.insert((height, complete)) {
                continue;
            }
            let state = self.automaton.goto(stack[height], Symbol::Nonterminal(complete))?;
            if self.automaton.accepts(state) {
                return Some([way, after]);
            }
            for &item in self.automaton.kernel(state) {
                let rest = self.automaton.remainder(item);
                let Some(more) = self.shortest.length_of(rest) else { continue };
                let (below, after) = (height + 1 - item.dot as usize, [&after, rest].concat());
                queue.push(Reverse((length + more, below, self.top_of(item), after)));
            }
        }
        None
    }
}
