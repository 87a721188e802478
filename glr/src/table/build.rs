//! Builds the LR(0) automaton or, with look-aheads as part of each item, Knuth's canonical LR(1) one.

use std::sync::Arc;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{
    FirstSets, Grammar, Limit, LimitExceeded, Limits, NonterminalId, ProductionId, Symbol, TokenId,
};
use hashbrown::HashMap;
use typed_arena::Arena;

use super::lookahead::Relations;
use super::{Automaton, Item, StateId, TableKind, ielr};

/// An item's number, and that of its set of look-aheads: always 0 in LR(0).
type Entry = (u32, u32);

/// Numbers the items, so that the next item of a production is the next number.
struct Items {
    items: Vec<Item>,
    /// For each item, its next symbol as a column: the tokens, then the nonterminals.
    next: Vec<Option<u32>>,
    /// For each nonterminal, the first item of each of its useful productions.
    starts: Vec<Vec<u32>>,
}

impl Items {
    fn new(automaton: &Automaton) -> Items {
        let grammar = &automaton.grammar;
        let mut all = Items {
            items: Vec::new(),
            next: Vec::new(),
            starts: vec![Vec::new(); grammar.nonterminals.len()],
        };
        let useful = grammar.production_ids().filter(|id| automaton.useful[id.index()]);
        for production in [None].into_iter().chain(useful.map(Some)) {
            if let Some(production) = production {
                all.starts[grammar[production].lhs.index()].push(all.items.len() as u32);
            }
            let symbols = automaton.symbols(Item { production, dot: 0 });
            all.items.extend((0..=symbols.len() as u32).map(|dot| Item { production, dot }));
            all.next.extend(symbols.iter().map(|symbol| match symbol {
                Symbol::Token(token) => Some(token.0),
                Symbol::Nonterminal(nonterminal) => {
                    Some(grammar.tokens.len() as u32 + nonterminal.0)
                }
            }));
            all.next.push(None);
        }
        all
    }
}

/// The automaton that a table of this kind has, and the relations that give its look-aheads.
pub(super) fn of_kind(
    grammar: Arc<Grammar>,
    start: NonterminalId,
    kind: TableKind,
    first: &FirstSets,
    limits: &Limits,
) -> Result<(Automaton, Relations), LimitExceeded> {
    let automaton = automaton(grammar, start, (kind == TableKind::Lr1).then_some(first), limits)?;
    let relations = Relations::new(&automaton, limits)?;
    if kind == TableKind::Ielr
        && let Some(split) = ielr::split(&automaton, &relations, first, limits)?
    {
        let relations = Relations::new(&split, limits)?;
        return Ok((split, relations));
    }
    Ok((automaton, relations))
}

fn automaton(
    grammar: Arc<Grammar>,
    start: NonterminalId,
    first: Option<&FirstSets>,
    limits: &Limits,
) -> Result<Automaton, LimitExceeded> {
    let (tokens, nonterminals) = (grammar.tokens.len(), grammar.nonterminals.len());
    let mut automaton = Automaton::empty(grammar, start);
    let items = Items::new(&automaton);
    let mut closure = Closure::new(&automaton.grammar, first);
    let arena = Arena::new();
    let mut kernels: Vec<&[Entry]> = vec![&[(0, 0)]];
    let mut numbers: HashMap<&[Entry], StateId> = HashMap::new();
    // Most transitions lead to a kernel of one item, which is found here without hashing.
    let mut alone: Vec<Option<StateId>> = vec![None; items.items.len()];
    let mut moved: Vec<Vec<Entry>> = vec![Vec::new(); tokens + nonterminals];
    let mut columns = vec![0; moved.len().div_ceil(64)];
    while let Some(&kernel) = kernels.get(automaton.bounds.len() - 1) {
        let reductions_start = automaton.reductions.len();
        let mut complete: Vec<ProductionId> = Vec::new();
        closure.for_each(kernel, &items, &automaton, |(item, lookahead)| {
            match items.next[item as usize] {
                None => complete.extend(items.items[item as usize].production),
                Some(column) => {
                    bits::insert(&mut columns, column as usize);
                    moved[column as usize].push((item + 1, lookahead));
                }
            }
        });
        automaton.reductions.extend(complete);
        automaton.reductions[reductions_start..].sort_unstable();
        automaton.kernels.extend(kernel.iter().map(|entry| items.items[entry.0 as usize]));
        for column in bits::members(&columns) {
            let next = &mut moved[column];
            next.sort_unstable();
            let mut add = || {
                kernels.push(arena.alloc_extend(next.iter().copied()));
                (kernels[kernels.len() - 1], StateId::new(kernels.len() - 1))
            };
            let state = match next[..] {
                [(item, 0)] => *alone[item as usize].get_or_insert_with(|| add().1),
                _ => numbers.get(&next[..]).copied().unwrap_or_else(|| {
                    let (kernel, state) = add();
                    *numbers.entry(kernel).or_insert(state)
                }),
            };
            next.clear();
            let nonterminal = column
                .checked_sub(tokens)
                .map(|index| Symbol::Nonterminal(NonterminalId::new(index)));
            automaton
                .transitions
                .push((nonterminal.unwrap_or(Symbol::Token(TokenId::new(column))), state));
        }
        columns.fill(0);
        let Automaton { kernels: kept, transitions, reductions, .. } = &automaton;
        let sizes = [kept.len(), transitions.len(), reductions.len()];
        let sets =
            BitRows::size(2 * (kernels.len() + reductions.len()) + closure.sets.len(), tokens);
        limits.check(
            Limit::Table,
            12 * sizes.iter().sum::<usize>() + 8 * arena.len() + 64 * kernels.len() + sets,
        )?;
        automaton.end_state();
    }
    Ok(automaton)
}

/// Finds the items that a kernel predicts.
struct Closure<'f> {
    first: Option<&'f FirstSets>,
    predicted: Vec<usize>,
    is_predicted: Vec<bool>,
    /// In LR(1), the look-aheads of each predicted nonterminal, and the distinct sets met so far.
    lookaheads: BitRows,
    sets: Vec<Vec<u64>>,
    numbers: HashMap<Vec<u64>, u32>,
}

impl<'f> Closure<'f> {
    fn new(grammar: &Grammar, first: Option<&'f FirstSets>) -> Self {
        let nonterminals = grammar.nonterminals.len();
        let lookaheads =
            BitRows::new(if first.is_some() { nonterminals } else { 0 }, grammar.tokens.len());
        let mut end = lookaheads.empty_row();
        bits::insert(&mut end, TokenId::END.index());
        let (predicted, is_predicted) = (Vec::new(), vec![false; nonterminals]);
        Closure {
            first,
            predicted,
            is_predicted,
            lookaheads,
            sets: vec![end.clone()],
            numbers: [(end, 0)].into(),
        }
    }

    fn for_each(
        &mut self,
        kernel: &[Entry],
        items: &Items,
        automaton: &Automaton,
        mut visit: impl FnMut(Entry),
    ) {
        let tokens = automaton.grammar.tokens.len() as u32;
        let predicts =
            |item: u32| items.next[item as usize]?.checked_sub(tokens).map(|index| index as usize);
        let mut work: Vec<usize> = kernel.iter().filter_map(|entry| predicts(entry.0)).collect();
        while let Some(nonterminal) = work.pop() {
            if !std::mem::replace(&mut self.is_predicted[nonterminal], true) {
                self.predicted.push(nonterminal);
                work.extend(items.starts[nonterminal].iter().filter_map(|&item| predicts(item)));
            }
        }
        if let Some(first) = self.first {
            self.spread(kernel, items, automaton, first, predicts);
        }
        kernel.iter().copied().for_each(&mut visit);
        while let Some(nonterminal) = self.predicted.pop() {
            self.is_predicted[nonterminal] = false;
            let lookahead =
                if self.first.is_some() { self.take_lookaheads(nonterminal) } else { 0 };
            items.starts[nonterminal].iter().for_each(|&item| visit((item, lookahead)));
        }
    }

    fn spread(
        &mut self,
        kernel: &[Entry],
        items: &Items,
        automaton: &Automaton,
        first: &FirstSets,
        predicts: impl Fn(u32) -> Option<usize>,
    ) {
        let mut passes_on = Vec::new();
        let kernel = kernel.iter().map(|&(item, set)| (item, Err(set)));
        let predicted = self
            .predicted
            .iter()
            .flat_map(|&parent| items.starts[parent].iter().map(move |&item| (item, Ok(parent))));
        for (item, parent) in kernel.chain(predicted) {
            let Some(child) = predicts(item) else { continue };
            let row = self.lookaheads.row_mut(child);
            if first.add(
                &automaton.grammar,
                &automaton.remainder(items.items[item as usize])[1..],
                row,
            ) {
                match parent {
                    Ok(parent) => passes_on.push((parent, child)),
                    Err(set) => _ = bits::union(row, &self.sets[set as usize]),
                }
            }
        }
        let mut from = self.lookaheads.empty_row();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(parent, child) in &passes_on {
                from.copy_from_slice(self.lookaheads.row(parent));
                changed |= bits::union(self.lookaheads.row_mut(child), &from);
            }
        }
    }

    fn take_lookaheads(&mut self, nonterminal: usize) -> u32 {
        let row = self.lookaheads.row_mut(nonterminal);
        let number = self.numbers.get(&*row).copied().unwrap_or_else(|| {
            self.sets.push(row.to_vec());
            *self.numbers.entry(row.to_vec()).or_insert(self.sets.len() as u32 - 1)
        });
        row.fill(0);
        number
    }
}
