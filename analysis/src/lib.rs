//! One parse from end to end, and the questions that billhook answers about a grammar.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

#[doc(hidden)]
pub mod ambiguity;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod convert;
#[doc(hidden)]
pub mod listing;
mod pipeline;
#[doc(hidden)]
pub mod recovery;
mod rejection;
#[doc(hidden)]
pub mod rewrite;
#[doc(hidden)]
pub mod sentences;

pub use ambiguity::{Ambiguity, AmbiguityReport, AmbiguousReading, Fix};
pub use pipeline::Engine;
#[doc(hidden)]
pub use {
    pipeline::{Config, Layout, Pipeline},
    rejection::{Rejection, SyntaxError},
};
#[doc(hidden)]
pub mod diff;
