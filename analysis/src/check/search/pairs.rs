//! Runs two parsers from a conflict, one for each action, over the same symbols until their stacks are the
//! same: then whatever ends the sentence gives it two trees. The idea is that of Isradisaikul and Myers
//! (2015). The search is best-first, by an estimate of the sentence's length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use billhook_glr::table::{StateId, Table};
use billhook_grammar::intern::Interner;
use billhook_grammar::{ProductionId, Symbol, TokenId, bits};
use hashbrown::HashSet;

use super::shortest_paths::{ShortestPaths, UNREACHABLE};
use super::stacks::{StackPair, StateSets};
use crate::check::budget::StepBudget;
use crate::check::conflict::RivalActions;
use crate::check::tester::Tester;

/// The cost of a token. A reduction costs 1.
const TOKEN_COST: usize = 16;
/// What the two still have to do to meet, at a guess.
const APART_COST: usize = 3 * TOKEN_COST;
/// For both to begin the same thing token by token, when they could take it whole.
const DETOUR_COST: usize = 2 * TOKEN_COST;
/// The number of the set of next tokens when nothing is known about it.
const ANY_TOKEN: u32 = 0;

#[derive(Clone, PartialEq, Eq, Hash)]
struct ParserPair {
    stacks: StackPair,
    /// The tokens that the reductions since the last shift allow next.
    next: u32,
    /// The second side's action in the conflict is to shift, and it has not yet.
    must_shift: bool,
}

struct SearchNode {
    pair: Rc<ParserPair>,
    cost: usize,
    /// The visit before it, and the symbol that both have read since.
    parent: Option<(usize, Option<Symbol>)>,
}

#[derive(Default)]
struct SearchQueue {
    visits: Vec<SearchNode>,
    seen: HashSet<Rc<ParserPair>>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
}

pub(super) struct PairSearch<'a, 'p> {
    tester: &'a Tester<'p>,
    sets: StateSets<'a>,
    token_sets: Interner<Vec<u64>>,
    /// By nonterminal: the first token of its shortest sentence.
    first_tokens: Vec<Option<TokenId>>,
    frontier: SearchQueue,
}

impl<'a, 'p> PairSearch<'a, 'p> {
    pub fn new(table: &'a Table, tester: &'a Tester<'p>) -> Self {
        let shortest = tester.generator.shortest();
        let first_token = |id| {
            let mut symbol = Symbol::Nonterminal(id);
            while let Symbol::Nonterminal(id) = symbol {
                let rhs = &tester.grammar()[shortest.production(id)?].rhs;
                symbol = *rhs.iter().find(|&&symbol| shortest.length(symbol) != Some(0))?;
            }
            symbol.token()
        };
        PairSearch {
            tester,
            sets: StateSets::new(ShortestPaths::new(table, shortest)),
            token_sets: Interner::new(),
            first_tokens: tester.grammar().nonterminal_ids().map(first_token).collect(),
            frontier: SearchQueue::default(),
        }
    }

    /// An ambiguous sentence for a conflict: its number of tokens, and its text.
    pub fn run(&mut self, conflict: &RivalActions, steps: &StepBudget) -> Option<(usize, String)> {
        self.frontier = SearchQueue::default();
        self.begin(conflict);
        let mut tried = HashSet::new();
        while let Some(Reverse((_, at))) = self.frontier.queue.pop() {
            steps.spend(50 + std::mem::take(&mut self.sets.work)).ok()?;
            let pair = self.frontier.visits[at].pair.clone();
            let have_met = pair.stacks.sides[0] == pair.stacks.sides[1];
            // They go on together for one more token, since the table may refuse what comes next.
            let is_done = have_met && pair.next == ANY_TOKEN || self.both_accept(&pair);
            if is_done {
                steps.count(1000);
                let tokens = self.sentence(at).filter(|tokens| tried.insert(tokens.clone()));
                let found = tokens.and_then(|tokens| {
                    Some((tokens.len(), self.tester.ambiguous(&tokens, steps)?))
                });
                if found.is_some() {
                    return found;
                }
            }
            // What the filters settle here, they may leave open under a larger node.
            self.reduce_either(at, &pair, have_met);
            if !have_met || pair.next != ANY_TOKEN {
                self.shift_both(at, &pair);
            }
        }
        None
    }

    fn begin(&mut self, conflict: &RivalActions) {
        if self.sets.paths[conflict.state].distance == UNREACHABLE {
            return;
        }
        let mut tokens = vec![0; self.tester.grammar().tokens.len().div_ceil(64)];
        conflict.tokens.iter().for_each(|token| bits::insert(&mut tokens, token.index()));
        let (next, at) = (self.token_sets.number(tokens), self.sets.at(conflict.state));
        for stacks in self.sets.reduce(&at, 0, conflict.reduction) {
            let Some(other) = conflict.other else {
                self.offer(ParserPair { stacks, next, must_shift: true }, 0, None);
                continue;
            };
            for stacks in self.sets.reduce(&stacks, 1, other) {
                self.offer(ParserPair { stacks, next, must_shift: false }, 0, None);
            }
        }
    }

    fn allows(&self, pair: &ParserPair, token: TokenId) -> bool {
        pair.next == ANY_TOKEN || bits::contains(self.token_sets.get(pair.next), token.index())
    }

    fn both_accept(&self, pair: &ParserPair) -> bool {
        let accepts =
            |side| self.sets.paths.table.automaton().accepts(self.sets.top(&pair.stacks, side));
        accepts(0) && accepts(1) && self.allows(pair, TokenId::END)
    }

    fn reduce_either(&mut self, at: usize, pair: &ParserPair, have_met: bool) {
        let cost = self.frontier.visits[at].cost + 1;
        for side in 0..if have_met || pair.must_shift { 1 } else { 2 } {
            let top = self.sets.top(&pair.stacks, side);
            for number in 0..self.sets.paths[top].reductions.len() {
                let (id, mut tokens): (ProductionId, _) =
                    self.sets.paths[top].reductions[number].clone();
                self.sets.work += 20;
                if pair.next != ANY_TOKEN
                    && !bits::intersect(&mut tokens, self.token_sets.get(pair.next))
                {
                    continue;
                }
                let next = self.token_sets.number(tokens);
                for mut stacks in self.sets.reduce(&pair.stacks, side, id) {
                    if have_met {
                        stacks.sides[1] = stacks.sides[0].clone();
                    }
                    let must_shift = pair.must_shift && !have_met;
                    self.offer(ParserPair { stacks, next, must_shift }, cost, Some((at, None)));
                }
            }
        }
    }

    fn shift_both(&mut self, at: usize, pair: &ParserPair) {
        let (automaton, shortest) = (self.sets.paths.table.automaton(), self.sets.paths.shortest);
        let tops = [0, 1].map(|side| self.sets.top(&pair.stacks, side));
        let is_fresh = |state: StateId| automaton.kernel(state).iter().all(|item| item.dot == 1);
        self.sets.work += 2 * automaton.transitions(tops[0]).len();
        for &(symbol, first_to) in automaton.transitions(tops[0]) {
            let is_allowed = match symbol {
                Symbol::Token(token) => {
                    let shifts = |&top: &StateId| {
                        bits::contains(&self.sets.paths[top].shifts, token.index())
                    };
                    self.allows(pair, token) && tops.iter().all(shifts)
                }
                Symbol::Nonterminal(id) => self.first_tokens[id.index()]
                    .map_or(!pair.must_shift, |token| self.allows(pair, token)),
            };
            if !is_allowed {
                continue;
            }
            let (Some(second_to), Some(length)) =
                (automaton.goto(tops[1], symbol), shortest.length(symbol))
            else {
                continue;
            };
            let is_detour = first_to == second_to && !pair.must_shift && is_fresh(first_to);
            let cost = self.frontier.visits[at].cost + 1 + length.min(UNREACHABLE) * TOKEN_COST;
            let mut stacks = pair.stacks.clone();
            stacks.sides[0].own.push(first_to);
            stacks.sides[1].own.push(second_to);
            let next = if length == 0 { pair.next } else { ANY_TOKEN };
            let cost = cost + if is_detour { DETOUR_COST } else { 0 };
            self.offer(
                ParserPair { stacks, next, must_shift: false },
                cost,
                Some((at, Some(symbol))),
            );
        }
    }

    fn offer(&mut self, pair: ParserPair, cost: usize, parent: Option<(usize, Option<Symbol>)>) {
        let [one, other] = &pair.stacks.sides;
        self.sets.work += 80 + 4 * (one.own.len() + other.own.len() + one.popped as usize);
        if self.frontier.seen.contains(&pair) {
            return;
        }
        let paths = &self.sets.paths;
        let (bottom, symbols) = self.sets.context(&pair.stacks);
        let length = |symbol| {
            paths.shortest.length(symbol).map_or(UNREACHABLE, |length| length.min(UNREACHABLE))
        };
        let before = paths[bottom].distance + symbols.map(length).sum::<usize>();
        let after = [one, other].map(|side| {
            let from_top = side.own.iter().rev().enumerate();
            from_top.map(|(depth, &state)| paths[state].to_finish[depth.min(1)]).sum::<usize>()
        });
        let apart =
            if one == other { 0 } else { APART_COST + 2 * (one.own.len() + other.own.len()) };
        let estimate = cost + (before + after[0].max(after[1])) * TOKEN_COST + apart;
        let pair = Rc::new(pair);
        self.frontier.seen.insert(pair.clone());
        self.frontier.queue.push(Reverse((estimate, self.frontier.visits.len())));
        self.frontier.visits.push(SearchNode { pair, cost, parent });
    }

    /// The whole sentence for a visit at which the two have met.
    fn sentence(&self, at: usize) -> Option<Vec<TokenId>> {
        let (paths, visits) = (&self.sets.paths, &self.frontier.visits);
        let stacks = &visits[at].pair.stacks;
        let back = std::iter::successors(visits[at].parent, |parent| visits[parent.0].parent);
        let read: Vec<_> = back.filter_map(|parent| parent.1).collect();
        let (bottom, shared) = self.sets.context(stacks);
        let mut symbols = paths.path_to(bottom);
        symbols.extend(shared.chain(read.into_iter().rev()));
        symbols.extend(paths.shortest_completion(&self.sets.symbols(stacks, 0))?);
        paths.shortest.length_of(&symbols).filter(|&length| length < UNREACHABLE)?;
        paths.shortest.sentence(&symbols)
    }
}
