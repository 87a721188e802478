//! Text to tokens. The lexer knows no parse table.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod alphabet;
mod careful;
mod closers;
mod closure;
mod dfa;
mod folded;
mod indent;
mod lanes;
mod lark;
mod lexer;
mod matcher;
mod meter;
mod runs;
mod scanner;
mod skips;
mod special;
mod subsets;
mod token_set;

#[doc(hidden)]
pub use {
    indent::{IndentFault, IndentState},
    lexer::{Lexeme, Lexer},
    matcher::Fault,
    scanner::{CanTake, Cursor, FirstMatch, Scanner, Skipped, TokenReading, TokenReadings},
};
