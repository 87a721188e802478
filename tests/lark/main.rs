//! Lark grammars. The expected trees are those that Lark 1.3 gives; `against_lark.py` asks Lark itself.

#[path = "../support/mod.rs"]
mod support;

mod commands;
mod library;
mod notation;
mod parsing;

use billhook::lark::Options;
use billhook::{Engine, Error, Grammar, Parser};

fn read(source: &str, options: Options) -> Result<Grammar, Error> {
    Grammar::reader().lark(options).read_lark(source)
}

fn parser(source: &str, options: Options, engine: Engine) -> Result<Parser, Error> {
    Parser::builder(&read(source, options)?).engine(engine).pick(true).build()
}

/// The tree, or the message of the error.
fn outcome(source: &str, options: Options, engine: Engine, input: &str) -> String {
    let tree = parser(source, options, engine).and_then(|parser| parser.parse(input));
    tree.map_or_else(|error| error.message().to_owned(), |tree| tree.to_string())
}

fn earley(source: &str, input: &str) -> String {
    outcome(source, Options::default(), Engine::Glr, input)
}

fn lalr(source: &str, input: &str) -> String {
    outcome(source, Options::default(), Engine::Lr, input)
}

/// The tree that both engines give.
fn both(source: &str, input: &str) -> String {
    let tree = earley(source, input);
    assert_eq!(lalr(source, input), tree, "{source}");
    tree
}
