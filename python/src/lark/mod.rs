//! The native half of `billhook.lark`: parses with a Lark grammar, and makes Lark's own objects.
//!
//! A parse that needs no Python on the way is first recorded as moves, with the interpreter released.
//! Any other goes token by token through a [`stream::Stream`], and so does one that failed, to raise
//! just what Lark would.

mod builder;
mod earley;
mod grammar;
mod indenter;
mod lexemes;
mod moves;
mod objects;
mod parser;
mod stream;

pub use grammar::LarkGrammar;
pub use parser::LarkParser;

const ERRORS: &str = "billhook.lark._errors";
