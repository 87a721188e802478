//! The lexer, tables and parse drivers of billhook.

#[doc(hidden)]
pub mod predictive;
