//! A shortest sentence for each symbol, by Knuth's (1977) generalisation of Dijkstra's algorithm.
//!
//! A nonterminal's production is chosen after those of its children, so following them always ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::graph::Graph;
use crate::{Grammar, NonterminalId, ProductionId, Symbol, TokenId};

/// The shortest sentences of a grammar.
#[derive(Clone, Debug)]
pub struct Shortest {
    grammar: Arc<Grammar>,
    weights: Vec<Option<usize>>,
    best: Vec<Option<(usize, ProductionId)>>,
}

impl Shortest {
    /// A shortest sentence can be exponentially longer than its grammar. None over this is written out.
    pub const MAX_TOKENS: usize = 1 << 20;

    /// With a length for each token, or `None` for one that may not be used.
    pub fn weighted(grammar: &Arc<Grammar>, weight: impl Fn(TokenId) -> Option<usize>) -> Self {
        let mut shortest = Shortest {
            grammar: grammar.clone(),
            weights: grammar.token_ids().map(weight).collect(),
            best: vec![None; grammar.nonterminals.len()],
        };
        let mut uses = Vec::new();
        let mut missing = Vec::new();
        let mut ready = BinaryHeap::new();
        let offer = |shortest: &Shortest, id: ProductionId| {
            shortest.length_of(&grammar[id].rhs).map(|length| Reverse((length, id)))
        };
        for id in grammar.production_ids() {
            uses.extend(grammar[id].arguments().map(|child| (child.0, id.0)));
            missing.push(grammar[id].arguments().count());
            ready.extend(offer(&shortest, id));
        }
        let uses = Graph::new(grammar.nonterminals.len(), &uses);
        while let Some(Reverse((length, id))) = ready.pop() {
            let lhs = grammar[id].lhs.index();
            if shortest.best[lhs].is_some() {
                continue;
            }
            shortest.best[lhs] = Some((length, id));
            for &user in uses.successors(lhs) {
                missing[user as usize] -= 1;
                if missing[user as usize] == 0 {
                    ready.extend(offer(&shortest, ProductionId(user)));
                }
            }
        }
        shortest
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The length of a symbol's shortest sentence, if it has one. It stops growing at `u32::MAX`.
    pub fn length(&self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::Token(token) => self.weights[token.index()],
            Symbol::Nonterminal(id) => self.best[id.index()].map(|best| best.0),
        }
    }

    /// The same for several symbols in a row.
    pub fn length_of(&self, symbols: &[Symbol]) -> Option<usize> {
        symbols.iter().try_fold(0usize, |sum, &symbol| {
            Some(sum.saturating_add(self.length(symbol)?).min(u32::MAX as usize))
        })
    }

    /// The production at the top of a nonterminal's shortest sentence.
    pub fn production(&self, nonterminal: NonterminalId) -> Option<ProductionId> {
        self.best[nonterminal.index()].map(|best| best.1)
    }

    /// A shortest sentence of `symbols`, if they have one of at most [`Shortest::MAX_TOKENS`].
    pub fn sentence(&self, symbols: &[Symbol]) -> Option<Vec<TokenId>> {
        let length = self.length_of(symbols).filter(|&length| length <= Self::MAX_TOKENS)?;
        let mut tokens = Vec::with_capacity(length);
        let mut pending: Vec<_> = symbols.iter().rev().copied().collect();
        while let Some(symbol) = pending.pop() {
            match symbol {
                Symbol::Token(token) => tokens.push(token),
                Symbol::Nonterminal(id) => match self.best[id.index()]? {
                    (0, _) => {}
                    (_, production) => pending.extend(self.grammar[production].rhs.iter().rev()),
                },
            }
        }
        Some(tokens)
    }
}
