//! The patterns of tokens: the regular expressions of the `regex` crate, with Python's look-around,
//! back-references and atomic groups.
//!
//! `pieces` finds those additions in the text, and `parse` has `regex-syntax` read the rest, into a
//! [`Node`]. A [`Program`] is its NFA, which the lexer makes deterministic, or runs by backtracking.

mod backtrack;
mod char_set;
mod fragments;
mod hidden;
mod node;
mod parse;
mod pieces;
mod print;
mod program;
pub mod python;

pub use backtrack::{Found, Spent};
pub use char_set::CharSet;
pub(crate) use fragments::{Fragments, Resolved};
pub(crate) use hidden::hidden_alternative;
pub use node::{Look, Node};
pub(crate) use parse::check_alone;
pub use parse::parse;
pub(crate) use pieces::without_layout;
pub use program::{Assertion, Instruction, Program, TooLarge};
