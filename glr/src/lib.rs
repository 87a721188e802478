//! The LR automata and tables, the GLR driver and the deterministic drivers.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

#[doc(hidden)]
pub mod ascent;
#[doc(hidden)]
pub mod cells;
#[doc(hidden)]
pub mod driver;
mod failure;
mod input;
#[doc(hidden)]
pub mod interactive;
mod lookahead;
#[doc(hidden)]
pub mod predictive;
#[doc(hidden)]
pub mod resolved;
mod source;
#[doc(hidden)]
pub mod stacks;
mod state;
#[doc(hidden)]
pub mod table;

pub use table::TableKind;
#[doc(hidden)]
pub use {
    failure::{Expected, Failure, Stuck},
    input::{Input, Link},
    source::Source,
    state::{LrState, ParserState},
};
