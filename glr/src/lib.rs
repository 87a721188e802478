//! The lexer, tables and parse drivers of billhook.
