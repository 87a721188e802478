//! What the guards let pass, as sets of tokens.
//!
//! Once the gap before the next token is fixed, every guard is a set of tokens. So a table is worked out
//! once for each kind of gap that the grammar's guards tell apart, in the usual way but for these masks.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{Gap, Grammar, GuardId, NonterminalId, Production, Symbol, TokenId};
use smallvec::SmallVec;

use super::lookahead::Flow;

/// A set of tokens, as bits.
pub(crate) type TokenMask = SmallVec<[u64; 4]>;

/// The kinds of gap that a grammar's guards tell apart.
#[derive(Debug)]
pub(crate) struct GapClasses {
    /// The class of each gap, by [`Gap::index`].
    pub of: [usize; 4],
    /// For each class and guard, the tokens before which the guard holds.
    pub holds: Vec<BitRows>,
}

impl GapClasses {
    pub fn new(grammar: &Grammar) -> GapClasses {
        let mut holds: Vec<BitRows> = Vec::new();
        let of = Gap::ALL.map(|gap| {
            let mut rows = BitRows::new(grammar.guards.len(), grammar.tokens.len());
            for (index, guard) in grammar.guards.iter().enumerate() {
                let holds = |&token: &TokenId| guard.holds(token, grammar.gap_before(token, gap));
                for token in grammar.token_ids().filter(holds) {
                    bits::insert(rows.row_mut(index), token.index());
                }
            }
            holds.iter().position(|known| *known == rows).unwrap_or_else(|| {
                holds.push(rows);
                holds.len() - 1
            })
        });
        GapClasses { of, holds }
    }
}

/// First tokens that heed the guards, for one class of gap.
#[derive(Debug)]
pub(crate) struct GuardedFirst {
    holds: BitRows,
    /// By nonterminal: the tokens that it can begin with, and those before which it can be empty.
    first: BitRows,
    empty: BitRows,
}

impl GuardedFirst {
    pub fn new(grammar: &Grammar, holds: BitRows) -> GuardedFirst {
        let rows = BitRows::new(grammar.nonterminals.len(), grammar.tokens.len());
        let mut sets = GuardedFirst { holds, first: rows.clone(), empty: rows };
        let mut first = sets.first.empty_row();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for production in grammar.productions.iter().rev().filter(|p| grammar.productive(p)) {
                first.fill(0);
                let empty = sets.add(&production.rhs, Some(production), 0, &mut first);
                changed |= bits::union(sets.first.row_mut(production.lhs.index()), &first);
                changed |= bits::union(sets.empty.row_mut(production.lhs.index()), &empty);
            }
        }
        sets
    }

    /// For each nonterminal, the tokens that can follow it in the `useful` productions of `start`.
    pub fn follow_sets(&self, grammar: &Grammar, start: NonterminalId, useful: &[bool]) -> BitRows {
        let mut rows = BitRows::new(grammar.nonterminals.len(), grammar.tokens.len());
        bits::insert(rows.row_mut(start.index()), TokenId::END.index());
        let mut flow = Flow::default();
        for (production, _) in grammar.productions.iter().zip(useful).filter(|own| *own.1) {
            for (dot, symbol) in (1..).zip(&production.rhs) {
                let Some(child) = symbol.nonterminal() else { continue };
                let row = rows.row_mut(child.index());
                let mask = self.add(&production.rhs, Some(production), dot, row);
                flow.add(child.0, production.lhs.0, Some(mask));
            }
        }
        flow.close(&mut rows, grammar.nonterminals.len());
        rows
    }

    /// Adds the tokens that `symbols` can begin with from `dot` on, and gives those before which they can
    /// all be empty. The guards are those of `production`.
    pub fn add(
        &self,
        symbols: &[Symbol],
        production: Option<&Production>,
        dot: usize,
        into: &mut [u64],
    ) -> TokenMask {
        let mut open = TokenMask::from_elem(u64::MAX, into.len());
        for dot in dot..=symbols.len() {
            for guard in production.into_iter().flat_map(|production| production.guards_at(dot)) {
                bits::intersect(&mut open, self.holds.row(GuardId::index(guard)));
            }
            match symbols.get(dot) {
                None => {}
                Some(Symbol::Token(token)) => {
                    if bits::contains(&open, token.index()) {
                        bits::insert(into, token.index());
                    }
                    open.fill(0);
                    break;
                }
                Some(Symbol::Nonterminal(child)) => {
                    bits::union_within(into, self.first.row(child.index()), &open);
                    if !bits::intersect(&mut open, self.empty.row(child.index())) {
                        break;
                    }
                }
            }
        }
        open
    }
}
