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

use super::map::{FAR, Map};
use super::stacks::{Sets, Stacks};
use crate::check::conflict::Conflict;
use crate::check::steps::Steps;
use crate::check::trial::Trial;

/// The cost of a token. A reduction costs 1.
const TOKEN: usize = 16;
/// What the two still have to do to meet, at a guess.
const APART: usize = 3 * TOKEN;
/// For both to begin the same thing token by token, when they could take it whole.
const DETOUR: usize = 2 * TOKEN;
/// The number of the set of next tokens when nothing is known about it.
const ANY: u32 = 0;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    stacks: Stacks,
    /// The tokens that the reductions since the last shift allow next.
    next: u32,
    /// The second side's action in the conflict is to shift, and it has not yet.
    must_shift: bool,
}

struct Visit {
    pair: Rc<Pair>,
    cost: usize,
    /// The visit before it, and the symbol that both have read since.
    came: Option<(usize, Option<Symbol>)>,
}

#[derive(Default)]
struct Frontier {
    visits: Vec<Visit>,
    seen: HashSet<Rc<Pair>>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
}

pub(super) struct Search<'a, 'p> {
    trial: &'a Trial<'p>,
    sets: Sets<'a>,
    token_sets: Interner<Vec<u64>>,
    /// By nonterminal: the first token of its shortest sentence.
    openers: Vec<Option<TokenId>>,
    frontier: Frontier,
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(table: &'a Table, trial: &'a Trial<'p>) -> Self {
        let shortest = trial.generator.shortest();
        let opener = |id| {
            let mut symbol = Symbol::Nonterminal(id);
            while let Symbol::Nonterminal(id) = symbol {
                let rhs = &trial.grammar()[shortest.production(id)?].rhs;
                symbol = *rhs.iter().find(|&&symbol| shortest.length(symbol) != Some(0))?;
            }
            symbol.token()
        };
        Search {
            trial,
            sets: Sets::new(Map::new(table, shortest)),
            token_sets: Interner::new(),
            openers: trial.grammar().nonterminal_ids().map(opener).collect(),
            frontier: Frontier::default(),
        }
    }

    /// An ambiguous sentence for a conflict: its number of tokens, and its text.
    pub fn run(&mut self, conflict: &Conflict, steps: &Steps) -> Option<(usize, String)> {
        self.frontier = Frontier::default();
        self.begin(conflict);
        let mut tried = HashSet::new();
        while let Some(Reverse((_, at))) = self.frontier.queue.pop() {
            steps.spend(50 + std::mem::take(&mut self.sets.work)).ok()?;
            let pair = self.frontier.visits[at].pair.clone();
            let have_met = pair.stacks.sides[0] == pair.stacks.sides[1];
            // They go on together for one more token, since the table may refuse what comes next.
            let is_done = have_met && pair.next == ANY || self.both_accept(&pair);
            if is_done {
                steps.count(1000);
                let tokens = self.sentence(at).filter(|tokens| tried.insert(tokens.clone()));
                let found = tokens
                    .and_then(|tokens| Some((tokens.len(), self.trial.ambiguous(&tokens, steps)?)));
                if found.is_some() {
                    return found;
                }
            }
            // What the filters settle here, they may leave open under a larger node.
            self.reduce_either(at, &pair, have_met);
            if !have_met || pair.next != ANY {
                self.shift_both(at, &pair);
            }
        }
        None
    }

    fn begin(&mut self, conflict: &Conflict) {
        if self.sets.map[conflict.state].distance == FAR {
            return;
        }
        let mut tokens = vec![0; self.trial.grammar().tokens.len().div_ceil(64)];
        conflict.tokens.iter().for_each(|token| bits::insert(&mut tokens, token.index()));
        let (next, at) = (self.token_sets.number(tokens), self.sets.at(conflict.state));
        for stacks in self.sets.reduce(&at, 0, conflict.reduction) {
            let Some(other) = conflict.other else {
                self.offer(Pair { stacks, next, must_shift: true }, 0, None);
                continue;
            };
            for stacks in self.sets.reduce(&stacks, 1, other) {
                self.offer(Pair { stacks, next, must_shift: false }, 0, None);
            }
        }
    }

    fn allows(&self, pair: &Pair, token: TokenId) -> bool {
        pair.next == ANY || bits::contains(self.token_sets.get(pair.next), token.index())
    }

    fn both_accept(&self, pair: &Pair) -> bool {
        let accepts =
            |side| self.sets.map.table.automaton().accepts(self.sets.top(&pair.stacks, side));
        accepts(0) && accepts(1) && self.allows(pair, TokenId::END)
    }

    fn reduce_either(&mut self, at: usize, pair: &Pair, have_met: bool) {
        let cost = self.frontier.visits[at].cost + 1;
        for side in 0..if have_met || pair.must_shift { 1 } else { 2 } {
            let top = self.sets.top(&pair.stacks, side);
            for number in 0..self.sets.map[top].reductions.len() {
                let (id, mut tokens): (ProductionId, _) =
                    self.sets.map[top].reductions[number].clone();
                self.sets.work += 20;
                if pair.next != ANY && !bits::intersect(&mut tokens, self.token_sets.get(pair.next))
                {
                    continue;
                }
                let next = self.token_sets.number(tokens);
                for mut stacks in self.sets.reduce(&pair.stacks, side, id) {
                    if have_met {
                        stacks.sides[1] = stacks.sides[0].clone();
                    }
                    let must_shift = pair.must_shift && !have_met;
                    self.offer(Pair { stacks, next, must_shift }, cost, Some((at, None)));
                }
            }
        }
    }

    fn shift_both(&mut self, at: usize, pair: &Pair) {
        let (automaton, shortest) = (self.sets.map.table.automaton(), self.sets.map.shortest);
        let tops = [0, 1].map(|side| self.sets.top(&pair.stacks, side));
        let is_fresh = |state: StateId| automaton.kernel(state).iter().all(|item| item.dot == 1);
        self.sets.work += 2 * automaton.transitions(tops[0]).len();
        for &(symbol, first_to) in automaton.transitions(tops[0]) {
            let is_allowed = match symbol {
                Symbol::Token(token) => {
                    let shifts =
                        |&top: &StateId| bits::contains(&self.sets.map[top].shifts, token.index());
                    self.allows(pair, token) && tops.iter().all(shifts)
                }
                Symbol::Nonterminal(id) => self.openers[id.index()]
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
            let cost = self.frontier.visits[at].cost + 1 + length.min(FAR) * TOKEN;
            let mut stacks = pair.stacks.clone();
            stacks.sides[0].own.push(first_to);
            stacks.sides[1].own.push(second_to);
            let next = if length == 0 { pair.next } else { ANY };
            let cost = cost + if is_detour { DETOUR } else { 0 };
            self.offer(Pair { stacks, next, must_shift: false }, cost, Some((at, Some(symbol))));
        }
    }

    fn offer(&mut self, pair: Pair, cost: usize, came: Option<(usize, Option<Symbol>)>) {
        let [one, other] = &pair.stacks.sides;
        self.sets.work += 80 + 4 * (one.own.len() + other.own.len() + one.popped as usize);
        if self.frontier.seen.contains(&pair) {
            return;
        }
        let map = &self.sets.map;
        let (bottom, symbols) = self.sets.context(&pair.stacks);
        let length = |symbol| map.shortest.length(symbol).map_or(FAR, |length| length.min(FAR));
        let before = map[bottom].distance + symbols.map(length).sum::<usize>();
        let after = [one, other].map(|side| {
            let from_top = side.own.iter().rev().enumerate();
            from_top.map(|(depth, &state)| map[state].to_finish[depth.min(1)]).sum::<usize>()
        });
        let apart = if one == other { 0 } else { APART + 2 * (one.own.len() + other.own.len()) };
        let estimate = cost + (before + after[0].max(after[1])) * TOKEN + apart;
        let pair = Rc::new(pair);
        self.frontier.seen.insert(pair.clone());
        self.frontier.queue.push(Reverse((estimate, self.frontier.visits.len())));
        self.frontier.visits.push(Visit { pair, cost, came });
    }

    /// The whole sentence for a visit at which the two have met.
    fn sentence(&self, at: usize) -> Option<Vec<TokenId>> {
        let (map, visits) = (&self.sets.map, &self.frontier.visits);
        let stacks = &visits[at].pair.stacks;
        let back = std::iter::successors(visits[at].came, |came| visits[came.0].came);
        let read: Vec<_> = back.filter_map(|came| came.1).collect();
        let (bottom, shared) = self.sets.context(stacks);
        let mut symbols = map.way_to(bottom);
        symbols.extend(shared.chain(read.into_iter().rev()));
        symbols.extend(map.way_out(&self.sets.symbols(stacks, 0))?);
        map.shortest.length_of(&symbols).filter(|&length| length < FAR)?;
        map.shortest.sentence(&symbols)
    }
}
