//! The table of a predictive parser: for a nonterminal and a token, the production to expand.
//!
//! Where a token can both begin and follow a nonterminal, the production that takes it wins.

use std::sync::Arc;

use billhook_grammar::{
    Gap, Grammar, GrammarError, Limit, Limits, NonterminalId, Problem, ProductionId, TokenId,
};

use super::classes::Lookahead;
use super::{Instruction, View};

/// The table of a predictive parser.
#[derive(Clone, Debug)]
pub struct Table {
    grammar: Arc<Grammar>,
    start: NonterminalId,
    view: View,
    /// Where the cells begin that hold after each gap.
    by_gap: [usize; 4],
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
        let (classes, lookaheads) = Lookahead::by_gap(&view, start);
        limits
            .check(Limit::Table, size.saturating_mul(lookaheads.len() * size_of::<u32>()))
            .map_err(|limit| Problem::limit(0..0, limit))?;
        let mut cells = vec![NONE; size * lookaheads.len()];
        for (lookahead, cells) in lookaheads.into_iter().zip(cells.chunks_mut(size)) {
            lookahead.classes().class2.map_err(|obstacle| {
                let mut problem = obstacle.problem(&grammar);
                problem.message.insert_str(0, "the grammar is neither LL(1) nor in Class 2: ");
                problem
            })?;
            for (nonterminal, row) in view.grammar.nonterminal_ids().zip(cells.chunks_mut(width)) {
                for production in lookahead.productions(nonterminal) {
                    let [first, after] = lookahead.choosers(production);
                    first.iter().for_each(|token| row[token.index()] = production.0);
                    for token in after {
                        if row[token.index()] == NONE {
                            row[token.index()] = production.0;
                        }
                    }
                }
            }
        }
        Ok(Table { grammar, start, view, by_gap: classes.map(|class| class * size), width, cells })
    }

    /// The grammar as it is written.
    pub(super) fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub(super) fn start(&self) -> NonterminalId {
        self.start
    }

    /// The production of the view to expand `nonterminal` by, when `token` is next after `gap`.
    #[inline]
    pub fn predict(
        &self,
        nonterminal: NonterminalId,
        token: TokenId,
        gap: Gap,
    ) -> Option<ProductionId> {
        let cell =
            self.cells[self.by_gap[gap.index()] + nonterminal.index() * self.width + token.index()];
        (cell != NONE).then_some(ProductionId(cell))
    }

    /// What a parser does for a production of the view, in order.
    #[inline]
    pub(super) fn steps(&self, production: ProductionId) -> &[Instruction] {
        &self.view.steps[production.index()]
    }
}
