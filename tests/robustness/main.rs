//! Files as people save them, limits, and messages about any input.

mod deadlines;
mod files;
mod limits;
mod messages;
mod scripts;
#[path = "../support/mod.rs"]
mod support;

use billhook::{Grammar, Parser};

const JSON: &str = include_str!("../../examples/json.bh");

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}
