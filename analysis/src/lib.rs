//! The questions that billhook answers about a grammar.
