//! What the lexer may ask of a parser that has just read a token.

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, TokenReadings};

use crate::cells::Cells;
use crate::stacks::{Floor, Heads, Stacks};

/// A parser between two tokens.
pub trait ParserState {
    /// Whether the rules and their guards let these tokens come next, whatever the declarations say.
    fn can_take(&mut self, tokens: &[(TokenId, Gap)]) -> bool;

    /// Whether this parser would read `token`.
    fn will_take(&mut self, token: TokenId, gap: Gap) -> bool;

    /// Whether the state on top of some stack has an action for `token`. If it has none, no stack reads it.
    fn has_action(&mut self, token: TokenId) -> bool {
        self.will_take(token, Gap::NONE)
    }

    /// Whether an immediate token may come next. When in doubt it says yes.
    fn may_take_immediate(&self) -> bool;

    /// Of the readings of the token after `from`, keeps those that this parser would read, or else the best.
    fn keep_wanted(&mut self, readings: &mut TokenReadings, text: &str, from: Cursor) {
        if readings.len() > 1 {
            let best = readings[0].clone();
            readings.retain(|own| self.will_take(own.kind, Gap::of(text, from.offset, own.start)));
            readings.extend(readings.is_empty().then_some(best));
        }
    }
}

/// The stacks of an LR parser.
pub struct LrState<'a, F> {
    /// Its table.
    pub cells: &'a Cells,
    /// Room for trials.
    pub stacks: &'a mut Stacks,
    /// What the heads stand on, besides `stacks`.
    pub floor: F,
    /// The heads, which wait at place 0.
    pub heads: Heads,
}

impl<F: Floor> ParserState for LrState<'_, F> {
    fn can_take(&mut self, tokens: &[(TokenId, Gap)]) -> bool {
        let LrState { cells, stacks, floor, heads } = self;
        // Most answers can be had without laying out the raw table.
        let has_action = |head: &crate::stacks::Head| {
            !cells.cell(head.row, tokens[0].0).is_error()
                || !cells.table().dropped_at(cells.state(head.row), tokens[0].0).is_empty()
        };
        heads.iter().any(has_action)
            && (stacks.can_read((cells, floor), heads, tokens)
                || !std::ptr::eq(cells.raw(), *cells)
                    && stacks.can_read((cells.raw(), floor), heads, tokens))
    }

    #[inline]
    fn will_take(&mut self, token: TokenId, gap: Gap) -> bool {
        let LrState { cells, stacks, floor, heads } = self;
        heads.iter().any(|head| cells.cell(head.row, token).shift().is_some())
            || stacks.can_read((cells, floor), heads, &[(token, gap)])
    }

    #[inline]
    fn has_action(&mut self, token: TokenId) -> bool {
        self.heads.iter().any(|head| !self.cells.cell(head.row, token).is_error())
    }

    #[inline]
    fn may_take_immediate(&self) -> bool {
        self.heads.iter().any(|head| self.cells.asks_lexer(head.row))
    }
}
