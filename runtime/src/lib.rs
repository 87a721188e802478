//! One parse from end to end: the pipeline, why an input was rejected, recovery, and the ambiguity report.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

#[doc(hidden)]
pub mod ambiguity;
#[doc(hidden)]
pub mod collector;
#[doc(hidden)]
pub mod listing;
pub mod parallel;
mod pick;
mod pipeline;
#[doc(hidden)]
pub mod recovery;
mod rejection;
#[doc(hidden)]
pub mod spelling;
mod token_advice;

pub use ambiguity::{Ambiguity, AmbiguityReport, AmbiguousReading, Fix};
pub use pipeline::Engine;
#[doc(hidden)]
pub use {
    pipeline::{Config, Layout, Pipeline},
    rejection::{Rejection, SyntaxError},
    token_advice::TokenAdvice,
};
