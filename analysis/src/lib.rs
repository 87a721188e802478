//! The questions that billhook answers about a grammar.

#[doc(hidden)]
pub mod rewrite;
