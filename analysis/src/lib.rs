//! The questions that billhook answers about a grammar.

#[doc(hidden)]
pub mod rewrite;
#[doc(hidden)]
pub mod sentences;
