//! The table of a predictive parser: for a nonterminal and a token, the production to expand.
//!
//! Where a token can both begin and follow a nonterminal, the production that takes it wins.

use std::sync::Arc;

use billhook_grammar::{
    FirstSets, Grammar, Limit, LimitExceeded, Limits, NonterminalId, ProductionId, TokenId, bits,
};

use super::classes::Lookahead;
use super::{Obstacle, Step, View};

/// Why there is no table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The grammar is not in Class 2, and so not LL(1) either.
    Obstacle(Obstacle),
    /// The table would be too large.
    Limit(LimitExceeded),
}

/// The table of a predictive parser.
#[derive(Clone, Debug)]
pub struct Table {
    grammar: Arc<Grammar>,
    start: NonterminalId,
    view: View,
    first: FirstSets,
    width: usize,
    cells: Vec<u32>,
}

const NONE: u32 = u32::MAX;

impl Table {
    /// The table for the sentences of `start`.
    pub fn new(
        grammar: Arc<Grammar>,
        start: NonterminalId,
        limits: &Limits,
    ) -> Result<Table, Refusal> {
        let view = View::of(&grammar);
        // The lexer has two kinds of its own, whose columns stay empty.
        let width = grammar.tokens.len() + 2;
        let size = view.grammar.nonterminals.len().saturating_mul(width);
        limits
            .check(Limit::Table, size.saturating_mul(size_of::<u32>()))
            .map_err(Refusal::Limit)?;
        let lookahead = Lookahead::new(&view, start);
        lookahead.classes().class2.map_err(Refusal::Obstacle)?;
        let mut cells = vec![NONE; size];
        for (nonterminal, row) in view.grammar.nonterminal_ids().zip(cells.chunks_mut(width)) {
            let is_empty = |&p: &ProductionId| view.grammar.nullable(&view.grammar[p].rhs);
            if let Some(empty) = lookahead.productions(nonterminal).find(is_empty) {
                let follow = lookahead.follow.row(nonterminal.index());
                bits::members(follow).for_each(|token| row[token] = empty.0);
            }
            for production in lookahead.productions(nonterminal) {
                lookahead.starters(production).iter().for_each(|t| row[t.index()] = production.0);
            }
        }
        let first = lookahead.first;
        Ok(Table { grammar, start, view, first, width, cells })
    }

    /// The grammar as it is written.
    pub(super) fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub(super) fn start(&self) -> NonterminalId {
        self.start
    }

    /// Whether a nonterminal of the view can begin with `token`.
    pub(super) fn can_begin(&self, nonterminal: NonterminalId, token: TokenId) -> bool {
        self.predict(nonterminal, token).is_some()
            && bits::contains(self.first.0.row(nonterminal.index()), token.index())
    }

    /// The production of the view to expand `nonterminal` by, when `token` is next.
    #[inline]
    pub fn predict(&self, nonterminal: NonterminalId, token: TokenId) -> Option<ProductionId> {
        let cell = self.cells[nonterminal.index() * self.width + token.index()];
        (cell != NONE).then_some(ProductionId(cell))
    }

    /// What a parser does for a production of the view, in order.
    #[inline]
    pub(super) fn steps(&self, production: ProductionId) -> &[Step] {
        &self.view.steps[production.index()]
    }
}
