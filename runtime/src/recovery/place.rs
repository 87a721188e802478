//! Places in an input, and the tokens between them.

use std::ops::Range;

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::Cursor;

/// The place between two tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub cursor: Cursor,
    /// What was skipped before the tokens that a repair has just removed.
    pub carried: Gap,
}

impl Place {
    /// A number that grows with each token, except those of `%indent`.
    pub fn reach(self) -> usize {
        self.cursor.offset + self.cursor.given as usize
    }

    /// The place after `word`, if that is removed with all that lies between. The lexer forgets them.
    pub fn without(self, word: Word) -> Place {
        let cursor = Cursor { indent: self.cursor.indent, ..word.next };
        Place { cursor, carried: self.joined(word.gap) }
    }

    /// `gap` together with what is carried.
    pub fn joined(self, gap: Gap) -> Gap {
        Gap {
            has_space: self.carried.has_space || gap.has_space,
            has_newline: self.carried.has_newline || gap.has_newline,
        }
    }
}

/// One reading of a token.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub kind: TokenId,
    pub start: usize,
    /// What guards see before it.
    pub gap: Gap,
    pub next: Cursor,
}

impl Word {
    pub fn span(self) -> Range<usize> {
        self.start..self.next.offset
    }

    /// The place after it.
    pub fn after(self) -> Place {
        Place { cursor: self.next, carried: Gap::NONE }
    }
}
