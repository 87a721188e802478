//! Where look-aheads come from: those of an item are some tokens that it always has, and the
//! look-aheads of some kernel items of its state.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{Limit, LimitExceeded, Limits, NonterminalId, Symbol, TokenId};
use smallvec::SmallVec;

use crate::table::lookahead::{Relations, Remainders};
use crate::table::{Automaton, Item, StateId};

/// Places in the kernel of one state, in order.
pub(super) type KernelItems = SmallVec<[u32; 2]>;

pub(super) struct Sources<'a> {
    pub automaton: &'a Automaton,
    /// For each state, one more than the number of its last nonterminal transition.
    transition_ends: Vec<usize>,
    /// By nonterminal transition: the tokens that follow it in every context, and the kernel items
    /// whose look-aheads do.
    always: BitRows,
    passing: BitRows,
    /// The LALR(1) look-aheads of every kernel item.
    lalr: BitRows,
}

/// Where an item of a state gets its look-aheads.
#[derive(Clone, Copy)]
enum Source {
    /// It is the kernel item in this place.
    Kernel(usize),
    /// It is predicted for this nonterminal transition.
    Predicted(usize),
}

impl<'a> Sources<'a> {
    pub fn new(
        remainders: Remainders<'a>,
        relations: &Relations,
        follows: &BitRows,
        limits: &Limits,
    ) -> Result<Self, LimitExceeded> {
        let automaton = remainders.automaton;
        let (count, tokens) = (relations.targets.len(), automaton.grammar.tokens.len());
        let widest = automaton.states().map(|state| automaton.kernel(state).len()).max();
        let widest = widest.unwrap_or(0);
        let rows = 2 * count + automaton.kernels.len();
        limits.check(Limit::Table, BitRows::size(rows, tokens) + BitRows::size(count, widest))?;
        let mut sources = Sources {
            automaton,
            transition_ends: Vec::new(),
            always: BitRows::new(count, tokens),
            passing: BitRows::new(count, widest),
            lalr: BitRows::new(automaton.kernels.len(), tokens),
        };
        let (mut number, mut within_state) = (0, Vec::new());
        for state in automaton.states() {
            let kernel = automaton.kernel(state);
            for (_, target) in automaton.transitions(state).iter().filter(|t| t.0.token().is_none())
            {
                for &item in automaton.kernel(*target) {
                    remainders.add_direct(item, sources.always.row_mut(number));
                }
                for (item, outer) in relations.included_in(number as u32) {
                    match kernel.binary_search(&Item { dot: item.dot - 1, ..item }) {
                        Ok(place) => bits::insert(sources.passing.row_mut(number), place),
                        Err(_) => within_state.push((number as u32, outer)),
                    }
                }
                number += 1;
            }
            sources.transition_ends.push(number);
        }
        let within_state = Graph::new(count, &within_state);
        sources.always.close_over(&within_state);
        sources.passing.close_over(&within_state);
        sources.find_lalr_lookaheads(follows);
        Ok(sources)
    }

    fn find_lalr_lookaheads(&mut self, follows: &BitRows) {
        let automaton = self.automaton;
        let mut advances = Vec::new();
        for state in automaton.states() {
            for &(_, target) in automaton.transitions(state) {
                for (row, &item) in (self.first_row(target)..).zip(automaton.kernel(target)) {
                    match self.source(state, Item { dot: item.dot - 1, ..item }) {
                        Source::Kernel(place) => {
                            advances.push((row as u32, (self.first_row(state) + place) as u32))
                        }
                        Source::Predicted(number) => {
                            bits::union(self.lalr.row_mut(row), follows.row(number));
                        }
                    }
                }
            }
        }
        self.lalr.close_over(&Graph::new(automaton.kernels.len(), &advances));
    }

    fn first_row(&self, state: StateId) -> usize {
        self.automaton.bounds[state.index()][0] as usize
    }

    fn transition(&self, state: StateId, nonterminal: NonterminalId) -> usize {
        let all = self.automaton.transitions(state);
        let before = all.partition_point(|own| own.0 < Symbol::Nonterminal(nonterminal));
        self.transition_ends[state.index()] - (all.len() - before)
    }

    fn source(&self, state: StateId, item: Item) -> Source {
        match item {
            Item { production: Some(id), dot: 0 } => {
                Source::Predicted(self.transition(state, self.automaton.grammar[id].lhs))
            }
            _ => Source::Kernel(self.automaton.kernel(state).partition_point(|own| *own < item)),
        }
    }

    /// The kernel items of `state` that can bring `token` to one of `items`, or `None` if one of them
    /// has it in every context.
    pub fn of_token(
        &self,
        state: StateId,
        items: impl IntoIterator<Item = Item>,
        token: TokenId,
    ) -> Option<KernelItems> {
        let mut places = KernelItems::new();
        for item in items {
            match self.source(state, item) {
                Source::Kernel(place) => places.push(place as u32),
                Source::Predicted(number) => {
                    if bits::contains(self.always.row(number), token.index()) {
                        return None;
                    }
                    places.extend(bits::members(self.passing.row(number)).map(|at| at as u32));
                }
            }
        }
        let lalr = |place: u32| self.lalr.row(self.first_row(state) + place as usize);
        places.retain(|place| bits::contains(lalr(*place), token.index()));
        places.sort_unstable();
        places.dedup();
        Some(places)
    }

    /// Adds the look-aheads that `item` has in `state`, given those of the kernel.
    pub fn add_lookaheads(&self, state: StateId, item: Item, kernel: &BitRows, into: &mut [u64]) {
        match self.source(state, item) {
            Source::Kernel(place) => _ = bits::union(into, kernel.row(place)),
            Source::Predicted(number) => {
                bits::union(into, self.always.row(number));
                for place in bits::members(self.passing.row(number)) {
                    bits::union(into, kernel.row(place));
                }
            }
        }
    }
}
