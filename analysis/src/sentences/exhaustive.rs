//! Every sentence up to a length, once each: shortest first, then in the order of the tokens.
//!
//! It walks the tree of prefixes with an Earley set for each, so ambiguity and cycles cost no
//! duplicates and memory does not grow with the output. Each item knows how many more tokens its
//! shortest sentence needs, and is dropped if that is too many: no prefix is a dead end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_glr::table::Item;
use billhook_grammar::{Symbol, TokenId};
use hashbrown::HashSet;

use super::{Refined, Speller};
use billhook_grammar::Shortest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct EarleyItem {
    /// The fewest tokens that end a sentence from here.
    need: usize,
    item: Item,
    origin: usize,
}

impl EarleyItem {
    fn advanced(self, spent: usize) -> EarleyItem {
        EarleyItem {
            need: self.need - spent,
            item: Item { dot: self.item.dot + 1, ..self.item },
            ..self
        }
    }
}

/// The Earley set after a prefix.
struct EarleySet {
    /// The entries by their next symbol, tokens first.
    waiting: Vec<(Symbol, EarleyItem)>,
    /// The first of them whose token has not been tried.
    untried: usize,
}

impl EarleySet {
    fn before(&self, symbol: Symbol) -> impl Iterator<Item = EarleyItem> + '_ {
        let rest = &self.waiting[self.waiting.partition_point(|own| own.0 < symbol)..];
        rest.iter().take_while(move |own| own.0 == symbol).map(|own| own.1)
    }
}

/// The sentences of a grammar as tokens, ignoring its declarations.
pub struct Exhaustive {
    start: Symbol,
    shortest: Shortest,
    /// For each nonterminal, its productions with the length of their shortest sentences, least first.
    starts: Vec<Vec<(usize, Item)>>,
    most: usize,
    /// The length being listed, and the least greater one that some sentence is known to have.
    length: usize,
    next_length: Option<usize>,
    prefix: Vec<TokenId>,
    sets: Vec<EarleySet>,
    queue: BinaryHeap<Reverse<EarleyItem>>,
    seen: HashSet<(Item, usize)>,
}

impl Exhaustive {
    /// The sentences of at most `most` tokens, of those that `speller` can write.
    pub(super) fn new(refined: &Refined, speller: &Speller, most: usize) -> Self {
        let (grammar, start) = (&refined.grammar, Symbol::Nonterminal(refined.start));
        let weight = |token| speller.can_spell(token).then_some(usize::from(token != TokenId::END));
        let shortest = Shortest::weighted(grammar, weight);
        let mut starts = vec![Vec::new(); grammar.nonterminals.len()];
        for (id, production) in grammar.production_ids().zip(&grammar.productions) {
            let item = Item { production: Some(id), dot: 0 };
            starts[production.lhs.index()]
                .extend(shortest.length_of(&production.rhs).zip(Some(item)));
        }
        starts.iter_mut().for_each(|own| own.sort_unstable());
        Exhaustive {
            start,
            next_length: shortest.length(start),
            shortest,
            starts,
            most: most.min(Shortest::MAX_TOKENS),
            length: 0,
            prefix: Vec::new(),
            sets: Vec::new(),
            queue: BinaryHeap::new(),
            seen: HashSet::new(),
        }
    }

    /// Once the sentences have run out, whether the grammar has no longer ones.
    pub fn is_whole_language(&self) -> bool {
        self.sets.is_empty() && self.next_length.is_none()
    }

    /// Makes the set for the prefix from the queue, and says whether the prefix is a sentence. The
    /// least need comes first, so an item is first met with its least.
    fn close(&mut self) -> bool {
        let Exhaustive { start, shortest, starts, sets, queue, seen, next_length, .. } = self;
        let (grammar, here) = (shortest.grammar(), sets.len());
        let left = self.length - here;
        let mut fits = |need: usize| {
            if need > left {
                *next_length = Some(next_length.unwrap_or(usize::MAX).min(here + need));
            }
            need <= left
        };
        let (mut waiting, mut is_sentence) = (Vec::new(), false);
        seen.clear();
        while let Some(Reverse(entry)) = queue.pop() {
            if !fits(entry.need) || !seen.insert((entry.item, entry.origin)) {
                continue;
            }
            let symbols =
                entry.item.production.map_or(std::slice::from_ref(start), |id| &grammar[id].rhs);
            let Some(&next) = symbols.get(entry.item.dot as usize) else {
                is_sentence |= entry.item.production.is_none();
                // What is empty was stepped over when it was predicted.
                if let Some((id, origin)) = entry.item.production.zip(sets.get(entry.origin)) {
                    let lhs = Symbol::Nonterminal(grammar[id].lhs);
                    let spent = shortest.length(lhs).unwrap_or(0);
                    queue.extend(origin.before(lhs).map(|parent| Reverse(parent.advanced(spent))));
                }
                continue;
            };
            let own = shortest.length(next).unwrap_or(0);
            // The end of input, which a Yacc rule may read, counts as empty after the last token.
            if (left == 0 && own == 0) || grammar.nullable(&[next]) {
                queue.push(Reverse(entry.advanced(0)));
            }
            if next != Symbol::Token(TokenId::END) {
                waiting.push((next, entry));
            }
            let Some(nonterminal) = next.nonterminal() else { continue };
            let mark = (Item { production: None, dot: nonterminal.0 }, usize::MAX);
            if seen.insert(mark) {
                let predicted = starts[nonterminal.index()].iter();
                let predicted = predicted.map(|&(length, item)| EarleyItem {
                    need: entry.need - own + length,
                    item,
                    origin: here,
                });
                queue.extend(predicted.take_while(|entry| fits(entry.need)).map(Reverse));
            }
        }
        waiting.sort_unstable_by_key(|own| own.0);
        sets.push(EarleySet { waiting, untried: 0 });
        is_sentence
    }
}

impl Iterator for Exhaustive {
    type Item = Vec<TokenId>;

    fn next(&mut self) -> Option<Vec<TokenId>> {
        loop {
            if let Some(set) = self.sets.last_mut() {
                let Some(&(Symbol::Token(token), _)) = set.waiting.get(set.untried) else {
                    self.sets.pop();
                    self.prefix.pop();
                    continue;
                };
                let scanned = set.before(Symbol::Token(token)).map(|entry| entry.advanced(1));
                self.queue.extend(scanned.map(Reverse));
                set.untried += self.queue.len();
                self.prefix.push(token);
            } else {
                self.length = self.next_length.take_if(|length| *length <= self.most)?;
                let need = self.shortest.length(self.start)?;
                self.queue.push(Reverse(EarleyItem {
                    need,
                    item: Item { production: None, dot: 0 },
                    origin: 0,
                }));
            }
            if self.close() && self.prefix.len() == self.length {
                return Some(self.prefix.clone());
            }
        }
    }
}
