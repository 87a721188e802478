//! Look-aheads, after DeRemer and Pennello (1982).
//!
//! What can follow a nonterminal transition is what the remainders of its target's kernel items can
//! begin with and, where a remainder can be empty, what follows the transitions that it is *included*
//! in. On the LR(0) automaton that gives LALR(1), and on the LR(1) automaton its own look-aheads.
//! A guard narrows what a remainder can begin with, and what passes through it when it is empty.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{FirstSets, Limit, LimitExceeded, Limits, Symbol, TokenId};

use super::guards::{GuardedFirst, TokenMask};
use super::{Automaton, Item, Sets, StateId, TableKind};

/// The relations over nonterminal transitions, which are numbered here.
#[derive(Debug)]
pub(super) struct Relations {
    /// For each transition, the state that it leads to.
    pub targets: Vec<StateId>,
    /// From each transition to its entries in `inclusions`.
    pub includes: Graph,
    /// A kernel item of a transition's target, and the transition that its production leads to.
    pub inclusions: Vec<(Item, u32)>,
    /// From each reduction to the transitions that can come after it.
    pub lookback: Graph,
}

/// What the rest of an item can read, or let pass.
#[derive(Clone, Copy)]
pub(super) struct Remainders<'a> {
    pub automaton: &'a Automaton,
    pub first: &'a FirstSets,
    pub guarded: Option<&'a GuardedFirst>,
}

impl Remainders<'_> {
    /// Adds the tokens that `item` itself can read next. The added start rule reads the end of input.
    pub fn add_direct(self, item: Item, into: &mut [u64]) {
        let Remainders { automaton, first, .. } = self;
        let ends = match self.guarded {
            None => first.add(&automaton.grammar, automaton.remainder(item), into),
            Some(guarded) => bits::contains(&self.walk(guarded, item, into), TokenId::END.index()),
        };
        if ends && item.production.is_none() {
            bits::insert(into, TokenId::END.index());
        }
    }

    /// The tokens before which the remainder of an inclusion can be empty, unless that is all.
    pub fn mask(self, item: Item) -> Option<TokenMask> {
        let guarded = self.guarded?;
        let production = &self.automaton.grammar[item.production?];
        if production.guards.is_empty() && production.rhs.len() == item.dot as usize {
            return None;
        }
        Some(self.walk(guarded, item, &mut self.first.0.empty_row()))
            .filter(|mask| mask.iter().any(|&word| word != u64::MAX))
    }

    fn walk(self, guarded: &GuardedFirst, item: Item, into: &mut [u64]) -> TokenMask {
        let production = item.production.map(|id| &self.automaton.grammar[id]);
        guarded.add(self.automaton.symbols(item), production, item.dot as usize, into)
    }
}

/// Edges along which sets of tokens flow, some of them through a mask.
#[derive(Default)]
pub(super) struct Flow {
    open: Vec<(u32, u32)>,
    masked: Vec<(u32, u32, TokenMask)>,
}

impl Flow {
    /// Row `into` is to have what row `from` has.
    pub fn add(&mut self, into: u32, from: u32, mask: Option<TokenMask>) {
        match mask {
            None => self.open.push((into, from)),
            Some(mask) => self.masked.push((into, from, mask)),
        }
    }

    /// Lets `count` rows flow until nothing changes.
    pub fn close(&self, rows: &mut BitRows, count: usize) {
        if self.masked.is_empty() {
            return rows.close_over(&Graph::new(count, &self.open));
        }
        let mut edges = self.open.clone();
        edges.extend(self.masked.iter().map(|edge| (edge.0, edge.1)));
        let numbered: Vec<_> = self.masked.iter().map(|edge| edge.0).zip(0..).collect();
        let (open, masked) = (Graph::new(count, &self.open), Graph::new(count, &numbered));
        let mut own = rows.empty_row();
        // With a mask on a cycle, the rows of a component can differ. So each is swept until it is stable.
        for component in Graph::new(count, &edges).components().iter() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for member in component.iter().rev().map(|&member| member as usize) {
                    own.copy_from_slice(rows.row(member));
                    for &from in open.successors(member) {
                        bits::union(&mut own, rows.row(from as usize));
                    }
                    for &edge in masked.successors(member) {
                        let (_, from, mask) = &self.masked[edge as usize];
                        bits::union_within(&mut own, rows.row(*from as usize), mask);
                    }
                    changed |= bits::union(rows.row_mut(member), &own) && component.len() > 1;
                }
            }
        }
    }
}

impl Relations {
    /// For each transition, the tokens that can follow it and be read by an item that `counts`.
    pub fn follows(&self, remainders: Remainders, counts: impl Fn(Item) -> bool) -> BitRows {
        let automaton = remainders.automaton;
        let mut tokens = BitRows::new(self.targets.len(), automaton.grammar.tokens.len());
        let mut first_into = vec![None; automaton.states().len()];
        let mut flow = Flow::default();
        for (number, &target) in self.targets.iter().enumerate() {
            match *first_into[target.index()].get_or_insert(number) {
                earlier if earlier < number => tokens.union_rows(number, earlier),
                _ => (automaton.kernel(target).iter().filter(|&&item| counts(item)))
                    .for_each(|&item| remainders.add_direct(item, tokens.row_mut(number))),
            }
            for (item, outer) in self.included_in(number as u32) {
                flow.add(number as u32, outer, remainders.mask(item));
            }
        }
        flow.close(&mut tokens, self.targets.len());
        tokens
    }

    /// The entries of `inclusions` for one transition.
    pub fn included_in(&self, transition: u32) -> impl Iterator<Item = (Item, u32)> + '_ {
        let entries = self.includes.successors(transition as usize).iter();
        entries.map(|&entry| self.inclusions[entry as usize])
    }

    pub fn new(automaton: &Automaton, limits: &Limits) -> Result<Relations, LimitExceeded> {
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

        let (mut edges, mut inclusions, mut lookback) = (Vec::new(), Vec::new(), Vec::new());
        // The transitions of the state that walks start from, by token: most productions are one token.
        let mut by_token = vec![StateId(0); grammar.tokens.len()];
        for (number, &(from, nonterminal, _)) in transitions.iter().enumerate() {
            if starts[from.index()] == number {
                let shifts = automaton
                    .transitions(from)
                    .iter()
                    .map_while(|&(symbol, to)| Some((symbol.token()?, to)));
                shifts.for_each(|(token, to)| by_token[token.index()] = to);
            }
            let useful =
                grammar[nonterminal].productions.iter().filter(|id| automaton.useful[id.index()]);
            // Lark also walks on from the items that are under way here. That gives it more look-aheads
            // than LALR(1) has, which show in its conflicts and in what its contextual lexer tries.
            let kernel = if grammar.lark.is_some() { automaton.kernel(from) } else { &[] };
            let under_way =
                kernel.iter().filter_map(|item| Some((item.production?, item.dot as usize)));
            let under_way = under_way.filter(|item| grammar[item.0].lhs == nonterminal);
            for (production, dot) in useful.map(|&id| (id, 0)).chain(under_way) {
                let rhs = &grammar[production].rhs;
                let last_solid =
                    rhs.iter().rposition(|&symbol| !grammar.nullable(&[symbol])).unwrap_or(0);
                let mut state = from;
                for (child, &symbol) in rhs.iter().enumerate().skip(dot) {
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
                if dot == 0 {
                    lookback.push((
                        automaton.reduction_number(state, production) as u32,
                        number as u32,
                    ));
                }
            }
            limits.check(Limit::Table, sets + 12 * lookback.len() + 32 * inclusions.len())?;
        }
        Ok(Relations {
            targets: transitions.iter().map(|transition| transition.2).collect(),
            includes: Graph::new(transitions.len(), &edges),
            inclusions,
            lookback: Graph::new(automaton.reductions.len(), &lookback),
        })
    }
}

/// Every action of the table of this kind.
pub(super) fn sets(
    automaton: &Automaton,
    (relations, follows): (&Relations, &BitRows),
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
                for &transition in relations.lookback.successors(number) {
                    bits::union(row, follows.row(transition as usize));
                }
            }
        }
    }
    Sets { shifts, lookaheads }
}
