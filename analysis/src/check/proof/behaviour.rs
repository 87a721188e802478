//! The finite tree automaton of a deterministic parser.
//!
//! The *behaviour* of a partial tree is the set of occurrences at which the parser builds it, with some
//! trees for its open children. It follows from the behaviours of its children, and is empty exactly when
//! the partial tree is part of no tree that the parser returns.

use std::rc::Rc;

use billhook_glr::table::StateId;
use billhook_grammar::bits::{self, intersect};
use billhook_grammar::intern::Interner;
use billhook_grammar::{Grammar, NonterminalId, ProductionId, Shape, Symbol, TokenId};
use hashbrown::HashMap;

use super::occurrences::Occurrences;
use crate::check::budget::StepBudget;

/// The behaviour of a tree, or of the first few children of a production.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Behaviour(u32);

impl Behaviour {
    pub const NEVER: Behaviour = Behaviour(0);
}

/// Rows in order, each with the state that has been reached and the tokens that can come next.
#[derive(Default, PartialEq, Eq, Hash)]
struct Rows {
    heads: Vec<(u32, StateId)>,
    next: Vec<u64>,
}

impl Rows {
    fn push(&mut self, row: u32, state: StateId, next: &[u64]) {
        if next.iter().any(|&word| word != 0) {
            self.heads.push((row, state));
            self.next.extend_from_slice(next);
        }
    }

    fn iter(&self, width: usize) -> impl Iterator<Item = (u32, StateId, &[u64])> {
        self.heads
            .iter()
            .zip(self.next.chunks(width))
            .map(|(&(row, state), next)| (row, state, next))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Open(NonterminalId),
    Begin(NonterminalId),
    Token(Behaviour, TokenId),
    Child(Behaviour, NonterminalId, Behaviour),
    Finish(Behaviour, ProductionId),
}

pub(super) struct Behaviours<'a> {
    pub occurrences: Occurrences<'a>,
    pub grammar: &'a Grammar,
    steps: &'a StepBudget,
    rows: Interner<Rc<Rows>>,
    results: HashMap<Operation, Behaviour>,
}

impl<'a> Behaviours<'a> {
    pub fn new(occurrences: Occurrences<'a>, steps: &'a StepBudget) -> Self {
        let grammar = occurrences.resolution.table.grammar();
        Behaviours { occurrences, grammar, steps, rows: Interner::new(), results: HashMap::new() }
    }

    /// Of a nonterminal left open.
    pub fn open(&mut self, id: NonterminalId) -> Behaviour {
        self.apply(Operation::Open(id))
    }

    /// Of a production before its first symbol.
    pub fn begin(&mut self, production: ProductionId) -> Behaviour {
        self.apply(Operation::Begin(self.grammar[production].lhs))
    }

    /// After one more symbol. A token ignores `child`.
    pub fn read(&mut self, so_far: Behaviour, symbol: Symbol, child: Behaviour) -> Behaviour {
        match symbol {
            _ if so_far == Behaviour::NEVER => so_far,
            Symbol::Token(token) => self.apply(Operation::Token(so_far, token)),
            Symbol::Nonterminal(_) if child == Behaviour::NEVER => child,
            Symbol::Nonterminal(id) => self.apply(Operation::Child(so_far, id, child)),
        }
    }

    /// Of the node, once all its symbols have been read.
    pub fn finish(&mut self, so_far: Behaviour, production: ProductionId) -> Behaviour {
        self.apply(Operation::Finish(so_far, production))
    }

    /// Whether the parser returns a tree of the start symbol that has this behaviour.
    pub fn is_returned(&self, root: Behaviour) -> bool {
        let start = self.occurrences.resolution.table.automaton().start();
        let first = self.occurrences.transition(StateId(0), start).1;
        let rows = first..first + self.grammar.tokens.len();
        self.rows.get(root.0).iter(self.width()).any(|(row, _, next)| {
            rows.contains(&(row as usize)) && bits::contains(next, TokenId::END.index())
        })
    }

    /// Whether some tree that the parser returns contains `shape`.
    pub fn occurs(&mut self, shape: &Shape) -> bool {
        let useful = self.occurrences.resolution.table.automaton().useful();
        let mut children: Vec<Option<Behaviour>> = Vec::new();
        for node in shape.iter().rev() {
            let Some(production) = *node else {
                children.push(None);
                continue;
            };
            if !useful[production.index()] {
                return false;
            }
            let mut so_far = self.begin(production);
            for &symbol in &self.grammar[production].rhs {
                let child = symbol
                    .nonterminal()
                    .map(|id| children.pop().flatten().unwrap_or_else(|| self.open(id)));
                so_far = self.read(so_far, symbol, child.unwrap_or(Behaviour::NEVER));
            }
            children.push(Some(self.finish(so_far, production)));
        }
        children != [Some(Behaviour::NEVER)]
    }

    fn width(&self) -> usize {
        self.grammar.tokens.len().div_ceil(64)
    }

    fn apply(&mut self, operation: Operation) -> Behaviour {
        self.steps.count(4);
        if let Some(&known) = self.results.get(&operation) {
            return known;
        }
        let rows = Rc::new(self.compute(operation));
        self.steps.count(60 + 6 * rows.next.len());
        let result = Behaviour(self.rows.number(rows));
        *self.results.entry(operation).or_insert(result)
    }

    fn compute(&self, operation: Operation) -> Rows {
        let (all, width, tokens) = (&self.occurrences, self.width(), self.grammar.tokens.len());
        let rows_of = |behaviour: Behaviour| {
            self.steps.count(self.rows.get(behaviour.0).heads.len());
            self.rows.get(behaviour.0).iter(width)
        };
        // A whole node needs no state, and equal behaviours must be equal values.
        let no_state = StateId(0);
        let (mut result, mut set) = (Rows::default(), vec![0; width]);
        match operation {
            Operation::Open(id) | Operation::Begin(id) => {
                for &(state, _, first) in &all.transitions[id.index()] {
                    for (token, row) in (first..first + tokens).enumerate() {
                        let after = all.occurring.row(row);
                        if operation == Operation::Open(id) {
                            result.push(row as u32, no_state, after);
                        } else if after.iter().any(|&word| word != 0) {
                            set.fill(0);
                            bits::insert(&mut set, token);
                            result.push(row as u32, state, &set);
                        }
                    }
                }
            }
            Operation::Token(so_far, token) => {
                for (row, state, next) in rows_of(so_far) {
                    if let Some(to) = all.shift(state, token, next) {
                        result.push(row, to, all.expected.row(to.index()));
                    }
                }
            }
            Operation::Child(so_far, id, child) => {
                let child = self.rows.get(child.0);
                for (row, state, next) in rows_of(so_far) {
                    let (to, first) = all.transition(state, id);
                    let from = child.heads.partition_point(|head| (head.0 as usize) < first);
                    let here = child.heads[from..].iter().map(|head| head.0 as usize - first);
                    set.fill(0);
                    for (token, at) in here.take_while(|&token| token < tokens).zip(from..) {
                        self.steps.count(2);
                        if bits::contains(next, token) {
                            bits::union(&mut set, &child.next[at * width..][..width]);
                        }
                    }
                    result.push(row, to, &set);
                }
            }
            Operation::Finish(so_far, production) => {
                for (row, state, next) in rows_of(so_far) {
                    set.copy_from_slice(next);
                    intersect(&mut set, all.reduced_before(state, production));
                    intersect(&mut set, all.occurring.row(row as usize));
                    result.push(row, no_state, &set);
                }
            }
        }
        result
    }
}
