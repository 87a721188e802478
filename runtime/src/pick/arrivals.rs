//! The order in which Lark comes upon the readings that end at each place.
//!
//! Between two ways to split one production over one span, Lark keeps the one that its work list reached
//! first. That depends on every item on the list, also on those that are in no tree. So the list is gone
//! through again here, as far into the text as a tie asks for. It accepts nothing and builds nothing: it only
//! orders readings that the forest has.

use std::collections::BTreeMap;
use std::ops::Range;

use billhook_grammar::{Grammar, LimitExceeded, NonterminalId, ProductionId, Symbol, TokenId};
use billhook_lexer::Scanner;
use billhook_sppf::Forest;
use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::families::Place;
use crate::Pipeline;

/// The first `dot` symbols of a production, from `start` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Item {
    pub production: ProductionId,
    pub dot: u32,
    pub start: Place,
}

/// An item gets its last symbol, which lies between `split` and `child_end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Arrival {
    pub item: Item,
    pub token_start: Option<Place>,
    pub split: Place,
    pub child_end: Place,
}

/// An item, and where its last symbol ends. That lies further back if it was carried past ignored text.
type Entry = (Item, Place);

/// What matches at a place, with the ends: the tokens, and the ignored terminals in Lark's order.
#[derive(Clone, Default)]
struct Matching {
    tokens: SmallVec<[(TokenId, usize); 4]>,
    ignored: SmallVec<[Place; 2]>,
}

/// The work at one place.
#[derive(Default)]
struct Column {
    place: Place,
    seen: HashSet<Item>,
    stack: Vec<Entry>,
    before_tokens: Vec<Entry>,
    /// The complete items of the start symbol.
    sentences: Vec<Entry>,
    /// The tokens that may come next, after whatever is ignored.
    ahead: Option<SmallVec<[TokenId; 4]>>,
}

pub(super) struct Arrivals<'a> {
    pipeline: &'a Pipeline,
    forest: &'a Forest<'a>,
    grammar: &'a Grammar,
    is_by_offset: bool,
    scanner: Option<Scanner<'a>>,
    matching: BTreeMap<Place, Matching>,
    /// By place: the entries that get there, each with the start of the token that it takes, if it takes one.
    coming: BTreeMap<Place, Vec<(Entry, Option<Place>)>>,
    column: Column,
    arrivals: Vec<Arrival>,
    /// The items that wait for a nonterminal.
    waiting: Vec<(NonterminalId, Item)>,
    /// For each place that is done, its parts of those two.
    done: HashMap<Place, [Range<usize>; 2]>,
    predictions: HashMap<NonterminalId, Vec<NonterminalId>>,
    /// For each nonterminal, the latest place where it was predicted, and where it was empty.
    latest: Vec<[Option<Place>; 2]>,
}

impl<'a> Arrivals<'a> {
    pub fn new(pipeline: &'a Pipeline, forest: &'a Forest<'a>, is_by_offset: bool) -> Self {
        let (scanner, matching, coming, column, arrivals, waiting, done, predictions, latest) =
            Default::default();
        let grammar = forest.grammar();
        Arrivals {
            pipeline,
            forest,
            grammar,
            is_by_offset,
            scanner,
            matching,
            coming,
            column,
            arrivals,
            waiting,
            done,
            predictions,
            latest,
        }
    }

    /// The arrivals of an item at a place, in order.
    pub fn of(&mut self, item: Item, place: Place) -> Result<&[Arrival], LimitExceeded> {
        let all = self.at(place)?;
        let rest = &all[all.partition_point(|own| own.item < item)..];
        Ok(&rest[..rest.partition_point(|own| own.item == item)])
    }

    fn at(&mut self, place: Place) -> Result<&[Arrival], LimitExceeded> {
        if self.done.is_empty() {
            self.latest = vec![[None; 2]; self.grammar.nonterminals.len()];
            self.coming.insert(0, Vec::new());
        }
        while let Some(next) = self.coming.first_entry().filter(|next| *next.key() <= place) {
            let (next, entries) = next.remove_entry();
            self.run(next, entries);
            let own = size_of_val(&self.arrivals[..]) + size_of_val(&self.waiting[..]);
            self.forest.budget().check(self.forest.bytes() + own + self.done.allocation_size())?;
            self.scanner.iter().try_for_each(Scanner::check)?;
        }
        Ok(self.done.get(&place).map_or(&[], |parts| &self.arrivals[parts[0].clone()]))
    }

    /// Where the last token of Lark's tree ends.
    pub fn end_of_root(&mut self) -> Result<Option<Place>, LimitExceeded> {
        self.at(Place::MAX)?;
        Ok(self.column.sentences.iter().find(|own| own.0.start == 0).map(|own| own.1))
    }

    fn run(&mut self, place: Place, entries: Vec<(Entry, Option<Place>)>) {
        let (first_arrival, first_waiting) = (self.arrivals.len(), self.waiting.len());
        let column = &mut self.column;
        (column.place, column.ahead) = (place, None);
        column.seen.clear();
        column.before_tokens.clear();
        column.sentences.clear();
        if place == 0 {
            self.predict(self.pipeline.start());
        }
        for ((item, end), token_start) in entries {
            match token_start {
                Some(_) => self.advance(item, end..place, token_start),
                None if self.column.seen.insert(item) => self.add((item, end)),
                None => {}
            }
        }
        while let Some((item, end)) = self.column.stack.pop() {
            let production = &self.grammar[item.production];
            if let Some(&Symbol::Nonterminal(next)) = production.rhs.get(item.dot as usize) {
                self.predict(next);
                if self.latest[next.index()][1] == Some(place) {
                    self.advance(item, place..place, None);
                }
                continue;
            }
            if item.start == place {
                self.latest[production.lhs.index()][1] = Some(place);
            }
            let earlier = self.done.get(&item.start).map(|parts| parts[1].clone());
            for index in earlier.unwrap_or(first_waiting..self.waiting.len()) {
                if self.waiting[index].0 == production.lhs {
                    self.advance(self.waiting[index].1, item.start..end, None);
                }
            }
        }
        self.done
            .insert(place, [first_arrival..self.arrivals.len(), first_waiting..self.waiting.len()]);
        self.arrivals[first_arrival..].sort_by_key(|own| own.item);
        self.scan();
    }

    fn advance(&mut self, item: Item, child: Range<Place>, token_start: Option<Place>) {
        let item = Item { dot: item.dot + 1, ..item };
        self.arrivals.push(Arrival { item, token_start, split: child.start, child_end: child.end });
        if self.column.seen.insert(item) {
            self.add((item, self.column.place));
        }
    }

    fn add(&mut self, entry @ (item, _): Entry) {
        let production = &self.grammar[item.production];
        match production.rhs.get(item.dot as usize) {
            Some(Symbol::Token(_)) => return self.column.before_tokens.push(entry),
            Some(&Symbol::Nonterminal(next)) => self.waiting.push((next, item)),
            None if production.lhs == self.pipeline.start() => self.column.sentences.push(entry),
            None => {}
        }
        self.column.stack.push(entry);
    }

    /// Adds the productions that `nonterminal` can begin with, but for those that could never take a step.
    fn predict(&mut self, nonterminal: NonterminalId) {
        let (grammar, place, first) =
            (self.grammar, self.column.place, self.pipeline.raw_table().first());
        if self.latest[nonterminal.index()][0] == Some(place) {
            return;
        }
        let ahead = self.column.ahead.take().unwrap_or_else(|| self.tokens_ahead());
        let predicted = self
            .predictions
            .remove(&nonterminal)
            .unwrap_or_else(|| left_corners(grammar, nonterminal));
        for &own in &predicted {
            if self.latest[own.index()][0].replace(place) == Some(place) {
                continue;
            }
            for &production in &grammar[own].productions {
                let head = grammar[production].rhs.get(..1).unwrap_or_default();
                if grammar.nullable(head)
                    || ahead.iter().any(|&token| first.can_begin(grammar, head, token))
                {
                    self.add((Item { production, dot: 0, start: place }, place));
                }
            }
        }
        self.predictions.insert(nonterminal, predicted);
        self.column.ahead = Some(ahead);
    }

    /// A place, and those that ignored text leads to from it.
    pub fn reach(&mut self, place: Place) -> SmallVec<[Place; 4]> {
        let (mut reached, mut later) =
            (SmallVec::new(), SmallVec::<[Place; 4]>::from_elem(place, 1));
        while let Some(place) = later.iter().copied().min() {
            reached.push(place);
            later.extend_from_slice(&self.matching(place).ignored);
            later.retain(|own| *own > place);
        }
        reached
    }

    fn tokens_ahead(&mut self) -> SmallVec<[TokenId; 4]> {
        let mut ahead = SmallVec::new();
        for place in self.reach(self.column.place) {
            ahead.extend(self.matching(place).tokens.iter().map(|own| own.0));
        }
        ahead.sort_unstable();
        ahead.dedup();
        ahead
    }

    fn matching(&mut self, place: Place) -> &Matching {
        let (forest, lark) =
            (self.forest, self.grammar.lark_lexing().filter(|_| self.is_by_offset));
        self.matching.entry(place).or_insert_with(|| {
            let Some(lark) = lark else {
                let token =
                    forest.tokens().list.get(place as usize).filter(|own| own.id() != TokenId::END);
                let tokens =
                    token.map_or(smallvec![], |own| smallvec![(own.id(), place as usize + 1)]);
                return Matching { tokens, ..Matching::default() };
            };
            let scanner = || Scanner::within(self.pipeline.lexer(), forest.text(), forest.budget());
            let (tokens, whole) = self
                .scanner
                .get_or_insert_with(scanner)
                .dynamic_matches(place as usize, &mut |_| true);
            let end = |id: &TokenId| {
                tokens[..whole].iter().find(|own| own.0 == *id).map(|own| own.1 as u32)
            };
            Matching { ignored: lark.ignored.iter().filter_map(end).collect(), tokens }
        })
    }

    fn scan(&mut self) {
        let place = self.column.place;
        self.matching(place);
        let Matching { tokens, ignored } = self.matching.remove(&place).unwrap_or_default();
        let Column { before_tokens, sentences, .. } = &self.column;
        for &entry @ (item, _) in before_tokens {
            let next = self.grammar[item.production].rhs[item.dot as usize];
            for &(_, end) in tokens.iter().filter(|own| Symbol::Token(own.0) == next) {
                self.coming.entry(end as u32).or_default().push((entry, Some(place)));
            }
        }
        for end in ignored {
            let carried = before_tokens.iter().chain(sentences).map(|&entry| (entry, None));
            self.coming.entry(end).or_default().extend(carried);
        }
    }
}

/// `nonterminal` and those that it can begin with, breadth first.
fn left_corners(grammar: &Grammar, nonterminal: NonterminalId) -> Vec<NonterminalId> {
    let (mut found, mut is_found, mut next) =
        (vec![nonterminal], vec![false; grammar.nonterminals.len()], 0);
    is_found[nonterminal.index()] = true;
    while let Some(&own) = found.get(next) {
        let firsts = grammar[own]
            .productions
            .iter()
            .filter_map(|&id| grammar[id].rhs.first()?.nonterminal());
        found.extend(firsts.filter(|first| !std::mem::replace(&mut is_found[first.index()], true)));
        next += 1;
    }
    found
}
