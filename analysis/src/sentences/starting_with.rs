//! For one token, each nonterminal's shortest sentence that begins with it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_grammar::{ProductionId, Symbol, TokenId};

use super::fill::PlanNode;
use billhook_grammar::Shortest;

#[derive(Debug)]
pub(super) struct StartingWith {
    token: TokenId,
    /// The length, the production, and which of its symbols begins with the token.
    best: Vec<Option<(usize, ProductionId, usize)>>,
}

impl StartingWith {
    pub fn new(shortest: &Shortest, token: TokenId) -> StartingWith {
        let grammar = shortest.grammar();
        let mut best = vec![None; grammar.nonterminals.len()];
        let mut uses = vec![Vec::new(); best.len()];
        let mut queue = BinaryHeap::new();
        for (id, production) in grammar.production_ids().zip(&grammar.productions) {
            let Some(sum) = shortest.length_of(&production.rhs) else { continue };
            for (at, &symbol) in grammar.leading(&production.rhs).iter().enumerate() {
                match symbol {
                    Symbol::Token(own) => {
                        queue.extend((own == token).then_some(Reverse((sum, id, at))))
                    }
                    Symbol::Nonterminal(child) => {
                        uses[child.index()].push((
                            sum - shortest.length(symbol).unwrap_or(0),
                            id,
                            at,
                        ));
                    }
                }
            }
        }
        while let Some(Reverse(found @ (length, id, _))) = queue.pop() {
            let lhs = grammar[id].lhs.index();
            if best[lhs].is_none() {
                best[lhs] = Some(found);
                queue.extend(
                    uses[lhs].iter().map(|&(others, id, at)| Reverse((length + others, id, at))),
                );
            }
        }
        StartingWith { token, best }
    }

    /// The length of the shortest sentence of `symbols` that begins with the token, and which of them
    /// supplies it.
    pub fn of(&self, symbols: &[Symbol], shortest: &Shortest) -> Option<(usize, usize)> {
        let opening = |(at, &symbol): (usize, &Symbol)| {
            let own = match symbol {
                Symbol::Token(own) => shortest.length(symbol).filter(|_| own == self.token)?,
                Symbol::Nonterminal(id) => self.best[id.index()]?.0,
            };
            Some((own + shortest.length_of(&symbols[at + 1..])?, at))
        };
        shortest.grammar().leading(symbols).iter().enumerate().filter_map(opening).min()
    }

    /// Adds the slots that make `symbols` begin with the token.
    pub fn plan(
        &self,
        symbols: &[Symbol],
        shortest: &Shortest,
        plan: &mut Vec<PlanNode>,
    ) -> Option<()> {
        let (mut symbols, mut at) = (symbols, self.of(symbols, shortest)?.1);
        let mut open = 0;
        loop {
            plan.extend(std::iter::repeat_n(PlanNode::Empty, at));
            open += symbols[at + 1..].iter().filter_map(|symbol| symbol.nonterminal()).count();
            let Some(nonterminal) = symbols[at].nonterminal() else { break };
            let (_, production, next) = self.best[nonterminal.index()]?;
            plan.push(PlanNode::Production(production));
            (symbols, at) = (&shortest.grammar()[production].rhs, next);
        }
        plan.extend(std::iter::repeat_n(PlanNode::Open, open));
        Some(())
    }
}
