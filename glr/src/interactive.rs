//! A deterministic parser that is given its tokens one at a time, and keeps only states.

use billhook_grammar::{ProductionId, TokenId};

use crate::cells::{Cells, RowAction};
use crate::resolved::{Entry, reduce};

/// What became of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fed {
    /// It was shifted, or else it ended a sentence.
    Taken,
    /// A state had no action for it.
    Refused,
    /// The parser would reduce forever before it.
    Loop,
}

/// The stack of a parser for a grammar with no guards.
#[derive(Clone)]
pub struct Interactive<'a> {
    cells: &'a Cells,
    stack: Vec<Entry>,
    fed: u32,
}

impl<'a> Interactive<'a> {
    /// Before the first token. Each cell of the table must have at most one action.
    pub fn new(cells: &'a Cells) -> Self {
        Interactive { cells, stack: vec![Entry::new(0, 0)], fed: 0 }
    }

    /// The height of the stack, and a number for the state on top.
    pub fn state(&self) -> (usize, usize) {
        (self.stack.len(), self.stack[self.stack.len() - 1].row as usize)
    }

    /// Whether the state on top has an action for `token`.
    #[inline]
    pub fn has_action(&self, token: TokenId) -> bool {
        !self.cells.cell(self.stack[self.stack.len() - 1].row, token).is_error()
    }

    /// Whether it has a shift or a reduction for `token`. Lark has no action that accepts.
    pub fn has_move(&self, token: TokenId) -> bool {
        let cell = self.cells.cell(self.stack[self.stack.len() - 1].row, token);
        self.cells.actions(cell).any(|action| !matches!(action, RowAction::Accept))
    }

    /// Reduces as far as `token` asks for, showing each production to `reduced`, and then shifts it.
    pub fn feed(&mut self, token: TokenId, mut reduced: impl FnMut(ProductionId)) -> Fed {
        let (cells, height) = (self.cells, self.stack.len());
        self.fed += 1;
        loop {
            let row = match cells
                .actions(cells.cell(self.stack[self.stack.len() - 1].row, token))
                .next()
            {
                None => return Fed::Refused,
                Some(RowAction::Accept) => return Fed::Taken,
                Some(RowAction::Shift(row)) => {
                    self.stack.push(Entry::new(row, 0));
                    return Fed::Taken;
                }
                Some(RowAction::Reduce(production, len)) => {
                    reduced(production);
                    reduce(cells, &mut self.stack, (production, len as usize), (self.fed, height))
                }
            };
            let Some(row) = row else { return Fed::Loop };
            self.stack.push(Entry::new(row, 0));
        }
    }
}
