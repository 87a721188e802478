//! What a repair does: it removes some text, and makes up some tokens in its place.

use std::ops::Range;

use billhook_grammar::{Gap, TokenId};
use smallvec::SmallVec;

use super::place::{Place, Word};

/// Tokens that are not in the text, each with the gap that guards are to see before it.
pub type MadeUp = SmallVec<[(TokenId, Gap); 2]>;

/// What a change is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It removes or inserts tokens.
    Tokens,
    /// It gives a line another depth.
    Reindent,
    /// It takes two lines for one.
    JoinLines,
    /// It removes a marker of a merge conflict, and perhaps the side after it.
    Conflict,
}

/// The text that a repair removes. There may be none.
#[derive(Clone, Debug)]
pub struct Cut {
    /// The bytes. They end where `to` is.
    pub span: Range<usize>,
    /// The place after them.
    pub to: Place,
    /// The token, if they are just one.
    pub only: Option<Word>,
    /// How unlikely it is that they are too many.
    pub weight: u32,
    pub purpose: Purpose,
}

impl Cut {
    /// Nothing, at `to`.
    pub fn at(to: Place) -> Cut {
        Cut::from(to.cursor.offset, to, 0, Purpose::Tokens)
    }

    /// All from the byte `start` up to `to`.
    pub fn from(start: usize, to: Place, weight: u32, purpose: Purpose) -> Cut {
        Cut { span: start.min(to.cursor.offset)..to.cursor.offset, to, only: None, weight, purpose }
    }
}

/// One repair.
#[derive(Clone, Debug)]
pub struct Edit {
    /// The moment of the recogniser's history that it goes on from.
    pub moment: usize,
    pub cut: Cut,
    pub inserted: MadeUp,
}
