//! Text to tokens. The lexer knows no parse table.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod dfa;
mod lexer;
mod runs;
mod scanner;
mod special;

#[doc(hidden)]
pub use {
    lexer::{Lexeme, Lexer},
    scanner::{Fault, Scanner},
};
