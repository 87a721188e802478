//! Look-aheads, after DeRemer and Pennello (1982).
//!
//! What can follow a nonterminal transition is what the remainders of its target's kernel items can
//! begin with and, where a remainder can be empty, what follows the transitions that it is *included*
//! in. On the LR(0) automaton that gives LALR(1), and on the LR(1) automaton its own look-aheads.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{FirstSets, Limit, LimitExceeded, Limits, Symbol, TokenId};

use super::{Automaton, Item, Sets, StateId, TableKind};

/// The relations over nonterminal transitions, which are numbered here.
#[derive(Debug)]
pub(super) struct Follows {
    /// For each transition, the state that it leads to.
    pub targets: Vec<StateId>,
    /// For each transition, the tokens that can follow it.
    pub tokens: BitRows,
    /// From each transition to its entries in `inclusions`.
    pub includes: Graph,
    /// A kernel item of a transition's target, and the transition that its production leads to.
    pub inclusions: Vec<(Item, u32)>,
    /// From each reduction to the transitions that can come after it.
    pub lookback: Graph,
}

/// Adds the tokens that `item` itself can read next. The added start rule reads the end of input.
pub(super) fn add_direct(automaton: &Automaton, first: &FirstSets, item: Item, into: &mut [u64]) {
    if first.add(&automaton.grammar, automaton.remainder(item), into) && item.production.is_none() {
        bits::insert(into, TokenId::END.index());
    }
}

impl Follows {
    pub fn new(
        automaton: &Automaton,
        first: &FirstSets,
        limits: &Limits,
    ) -> Result<Follows, LimitExceeded> {
        let grammar = &automaton.grammar;
        let mut transitions = Vec::new();
        let mut starts = Vec::new();
        for state in automaton.states() {
            starts.push(transitions.len());
            let outgoing = automaton.transitions(state).iter();
            transitions.extend(
                outgoing.filter_map(|&(symbol, to)| Some((state, symbol.nonterminal()?, to))),
            );
        }
        starts.push(transitions.len());
        let sets = BitRows::size(transitions.len(), grammar.tokens.len());
        limits.check(Limit::Table, sets)?;

        let mut tokens = BitRows::new(transitions.len(), grammar.tokens.len());
        let (mut edges, mut inclusions, mut lookback) = (Vec::new(), Vec::new(), Vec::new());
        // The transitions of the state that walks start from, by token: most productions are one token.
        let mut by_token = vec![StateId(0); grammar.tokens.len()];
        for (number, &(from, nonterminal, to)) in transitions.iter().enumerate() {
            if starts[from.index()] == number {
                let shifts = automaton
                    .transitions(from)
                    .iter()
                    .map_while(|&(symbol, to)| Some((symbol.token()?, to)));
                shifts.for_each(|(token, to)| by_token[token.index()] = to);
            }
            for &item in automaton.kernel(to) {
                add_direct(automaton, first, item, tokens.row_mut(number));
            }
            for &production in
                grammar[nonterminal].productions.iter().filter(|id| automaton.useful[id.index()])
            {
                let rhs = &grammar[production].rhs;
                let last_solid =
                    rhs.iter().rposition(|&symbol| !grammar.nullable(&[symbol])).unwrap_or(0);
                let mut state = from;
                for (child, &symbol) in rhs.iter().enumerate() {
                    if let (true, Some(inner)) = (child >= last_solid, symbol.nonterminal()) {
                        let own = starts[state.index()]..starts[state.index() + 1];
                        let included =
                            own.start + transitions[own].partition_point(|other| other.1 < inner);
                        edges.push((included as u32, inclusions.len() as u32));
                        inclusions.push((
                            Item { production: Some(production), dot: child as u32 + 1 },
                            number as u32,
                        ));
                    }
                    state = match symbol {
                        Symbol::Token(token) if child == 0 => by_token[token.index()],
                        _ => automaton
                            .goto(state, symbol)
                            .expect("a predicted production can be walked"),
                    };
                }
                lookback
                    .push((automaton.reduction_number(state, production) as u32, number as u32));
            }
            limits.check(Limit::Table, sets + 12 * lookback.len() + 32 * inclusions.len())?;
        }
        let direct: Vec<_> =
            edges.iter().map(|&(from, entry)| (from, inclusions[entry as usize].1)).collect();
        tokens.close_over(&Graph::new(transitions.len(), &direct));
        Ok(Follows {
            targets: transitions.iter().map(|transition| transition.2).collect(),
            tokens,
            includes: Graph::new(transitions.len(), &edges),
            inclusions,
            lookback: Graph::new(automaton.reductions.len(), &lookback),
        })
    }
}

/// Every action of the table of this kind.
pub(super) fn sets(
    automaton: &Automaton,
    follows: &Follows,
    first: &FirstSets,
    kind: TableKind,
) -> Sets {
    let grammar = &automaton.grammar;
    let mut shifts = BitRows::new(automaton.states().len(), grammar.tokens.len());
    let mut in_use = shifts.empty_row();
    for state in automaton.states() {
        automaton
            .shifts(state)
            .for_each(|(token, _)| bits::insert(shifts.row_mut(state.index()), token.index()));
        bits::union(&mut in_use, shifts.row(state.index()));
    }
    let anywhere = (kind == TableKind::Slr).then(|| grammar.follow_sets(automaton.start(), first));
    let mut lookaheads = BitRows::new(automaton.reductions.len(), grammar.tokens.len());
    for (number, &production) in automaton.reductions.iter().enumerate() {
        let row = lookaheads.row_mut(number);
        match &anywhere {
            Some(anywhere) => row.copy_from_slice(anywhere.row(grammar[production].lhs.index())),
            None if kind == TableKind::Lr0 => row.copy_from_slice(&in_use),
            None => {
                for &transition in follows.lookback.successors(number) {
                    bits::union(row, follows.tokens.row(transition as usize));
                }
            }
        }
    }
    Sets { shifts, lookaheads }
}
