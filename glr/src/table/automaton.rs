//! The states of an LR automaton, with their kernel items and transitions.

use std::sync::Arc;

use billhook_grammar::graph::Graph;
use billhook_grammar::{Grammar, NonterminalId, ProductionId, Symbol, TokenId, id_type};
use smallvec::SmallVec;

use super::Action;

id_type!(
    /// A state of an automaton. Parsing starts in state 0.
    StateId
);

/// A production with a place in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    /// The production, or `None` for the added start rule, whose one symbol is the start symbol.
    pub production: Option<ProductionId>,
    /// How many of its symbols have been read.
    pub dot: u32,
}

/// An LR automaton over the useful productions. It has no state after the end of input.
#[derive(Debug)]
pub struct Automaton {
    pub(super) grammar: Arc<Grammar>,
    pub(super) start: [Symbol; 1],
    pub(super) useful: Vec<bool>,
    /// For each state and one more, where its entries begin in the three lists below.
    pub(super) bounds: Vec<[u32; 3]>,
    pub(super) kernels: Vec<Item>,
    pub(super) transitions: Vec<(Symbol, StateId)>,
    pub(super) reductions: Vec<ProductionId>,
}

impl Automaton {
    /// With no state yet.
    pub(super) fn empty(grammar: Arc<Grammar>, start: NonterminalId) -> Automaton {
        Automaton {
            useful: grammar.in_automaton(start),
            grammar,
            start: [Symbol::Nonterminal(start)],
            bounds: vec![[0; 3]],
            kernels: Vec::new(),
            transitions: Vec::new(),
            reductions: Vec::new(),
        }
    }

    /// Makes a state of what has been added to the three lists since the last.
    pub(super) fn end_state(&mut self) {
        let sizes = [self.kernels.len(), self.transitions.len(), self.reductions.len()];
        self.bounds.push(sizes.map(|size| size as u32));
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The start symbol.
    pub fn start(&self) -> NonterminalId {
        self.start[0].nonterminal().expect("the start symbol is a nonterminal")
    }

    /// Which productions occur in some tree. The others have no items.
    pub fn useful(&self) -> &[bool] {
        &self.useful
    }

    /// Every state, in order of distance from the first.
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.bounds.len() - 1).map(StateId::new)
    }

    fn range(&self, state: StateId, list: usize) -> std::ops::Range<usize> {
        self.bounds[state.index()][list] as usize..self.bounds[state.index() + 1][list] as usize
    }

    /// The kernel items of a state, in order.
    pub fn kernel(&self, state: StateId) -> &[Item] {
        &self.kernels[self.range(state, 0)]
    }

    /// The transitions from a state, in the order of their symbols: tokens first.
    pub fn transitions(&self, state: StateId) -> &[(Symbol, StateId)] {
        &self.transitions[self.range(state, 1)]
    }

    /// The productions that are complete in a state, in order, each with a number of its own.
    pub fn reductions(&self, state: StateId) -> impl Iterator<Item = (usize, ProductionId)> + '_ {
        self.range(state, 2).map(|number| (number, self.reductions[number]))
    }

    /// The number that [`Automaton::reductions`] gives a production that is complete in `state`.
    pub(super) fn reduction_number(&self, state: StateId, production: ProductionId) -> usize {
        let range = self.range(state, 2);
        range.start + self.reductions[range].partition_point(|&other| other < production)
    }

    /// Where `symbol` leads from a state.
    #[inline]
    pub fn goto(&self, state: StateId, symbol: Symbol) -> Option<StateId> {
        let transitions = self.transitions(state);
        transitions
            .binary_search_by_key(&symbol, |transition| transition.0)
            .ok()
            .map(|at| transitions[at].1)
    }

    /// Whether the start symbol is complete in a state.
    pub fn accepts(&self, state: StateId) -> bool {
        self.kernel(state)[0] == Item { production: None, dot: 1 }
    }

    /// The shift or accept of a state before a token.
    pub fn shift(&self, state: StateId, token: TokenId) -> Option<Action> {
        if token == TokenId::END && self.accepts(state) {
            return Some(Action::Accept);
        }
        self.goto(state, Symbol::Token(token)).map(Action::Shift)
    }

    /// Every shift or accept of a state.
    pub fn shifts(&self, state: StateId) -> impl Iterator<Item = (TokenId, Action)> + '_ {
        let accept = self.accepts(state).then_some((TokenId::END, Action::Accept));
        let shifts = self
            .transitions(state)
            .iter()
            .map_while(|(symbol, to)| Some((symbol.token()?, Action::Shift(*to))));
        accept
            .into_iter()
            .chain(shifts.filter(move |shift| accept.is_none() || shift.0 != TokenId::END))
    }

    /// All the symbols of an item's production.
    #[inline]
    pub fn symbols(&self, item: Item) -> &[Symbol] {
        item.production.map_or(&self.start, |production| &self.grammar[production].rhs)
    }

    /// The symbols of an item that are still to be read.
    #[inline]
    pub fn remainder(&self, item: Item) -> &[Symbol] {
        &self.symbols(item)[item.dot as usize..]
    }

    /// The graph from each state to those that have a transition to it.
    pub fn predecessors(&self) -> Graph {
        let edges = self
            .states()
            .flat_map(|from| self.transitions(from).iter().map(move |(_, to)| (to.0, from.0)));
        Graph::new(self.states().len(), &edges.collect::<Vec<_>>())
    }
}

/// The kernel items of one state, by the token that they read next.
pub(super) struct KernelIndex {
    by_token: Vec<(TokenId, Item)>,
    /// Those that are complete, or go on with a nonterminal.
    others: Vec<Item>,
}

impl KernelIndex {
    pub fn new(automaton: &Automaton, state: StateId) -> KernelIndex {
        let (mut by_token, mut others) = (Vec::new(), Vec::new());
        for &item in automaton.kernel(state) {
            match automaton.remainder(item).first() {
                Some(&Symbol::Token(token)) => by_token.push((token, item)),
                _ => others.push(item),
            }
        }
        by_token.sort_unstable();
        KernelIndex { by_token, others }
    }

    /// The items, in order, but for those whose next symbol is another token.
    pub fn before(&self, token: TokenId) -> SmallVec<[Item; 4]> {
        let from = &self.by_token[self.by_token.partition_point(|own| own.0 < token)..];
        let own = from.iter().take_while(|own| own.0 == token).map(|own| own.1);
        let mut items: SmallVec<_> = own.chain(self.others.iter().copied()).collect();
        items.sort_unstable();
        items
    }
}
