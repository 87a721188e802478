//! Error recovery: the repairs that people expect, and a sound tree for any input of any grammar.

mod layout;
mod limits;
mod lines;
mod random;
mod repairs;
#[path = "../support/mod.rs"]
mod support;

use billhook::{Grammar, Parser};

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

fn calc() -> Parser {
    parser(include_str!("../../examples/calc.bh"))
}

fn json() -> Parser {
    parser(include_str!("../../examples/json.bh"))
}

fn lua() -> Parser {
    parser(include_str!("../../examples/lua.bh"))
}

/// Each error's line, and its repairs or else its message.
fn advice(parser: &Parser, text: &str) -> Vec<String> {
    let describe = |error: &billhook::Error| {
        let repairs: Vec<_> = error.repairs().iter().map(ToString::to_string).collect();
        let words = if repairs.is_empty() { error.message().into() } else { repairs.join(", ") };
        format!("{}: {words}", error.line_column().unwrap().line)
    };
    parser.run(text).recover().unwrap().errors().iter().map(describe).collect()
}

fn sexp(parser: &Parser, text: &str) -> String {
    parser.run(text).recover().unwrap().tree().to_string()
}
