//! The questions that billhook answers about a grammar. No parse enters this crate.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod causes;
#[doc(hidden)]
pub mod check;
mod collisions;
#[doc(hidden)]
pub mod convert;
#[doc(hidden)]
pub mod diff;
#[doc(hidden)]
pub mod rewrite;
#[doc(hidden)]
pub mod sentences;
