//! The table of a predictive parser: for a nonterminal and a token, the production to expand.
//!
//! Where a token can both begin and follow a nonterminal, the production that takes it wins.

use std::sync::Arc;

use billhook_grammar::{
    FirstSets, Grammar, GrammarError, Limit, Limits, NonterminalId, Problem, ProductionId, Symbol,
    TokenId, bits,
};

use super::classes::Lookahead;
use super::{Instruction, View};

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
    /// The table for the sentences of `start`, or why there is none.
    pub fn new(
        grammar: Arc<Grammar>,
        start: NonterminalId,
        limits: &Limits,
    ) -> Result<Table, GrammarError> {
        let view = View::of(&grammar);
        // The lexer has two kinds of its own, whose columns stay empty.
        let width = grammar.tokens.len() + 2;
        let size = view.grammar.nonterminals.len().saturating_mul(width);
        limits
            .check(Limit::Table, size.saturating_mul(size_of::<u32>()))
            .map_err(|limit| Problem::limit(0..0, limit))?;
        let lookahead = Lookahead::new(&view, start);
        lookahead.classes().class2.map_err(|obstacle| {
            let mut problem = obstacle.problem(&grammar);
            problem.message.insert_str(0, "the grammar is neither LL(1) nor in Class 2: ");
            problem
        })?;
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

    /// The tokens that can come first when these symbols of the view are all that is left.
    pub(super) fn starters(&self, symbols: &[Symbol]) -> Vec<TokenId> {
        let mut set = self.first.0.empty_row();
        if self.first.add(&self.view.grammar, symbols, &mut set) {
            bits::insert(&mut set, TokenId::END.index());
        }
        bits::members(&set).map(TokenId::new).collect()
    }

    /// The production of the view to expand `nonterminal` by, when `token` is next.
    #[inline]
    pub fn predict(&self, nonterminal: NonterminalId, token: TokenId) -> Option<ProductionId> {
        let cell = self.cells[nonterminal.index() * self.width + token.index()];
        (cell != NONE).then_some(ProductionId(cell))
    }

    /// What a parser does for a production of the view, in order.
    #[inline]
    pub(super) fn steps(&self, production: ProductionId) -> &[Instruction] {
        &self.view.steps[production.index()]
    }
}
