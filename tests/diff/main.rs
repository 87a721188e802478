//! Generated sentences, and differential testing.

mod baselines;
mod command;
mod differences;
#[cfg(unix)]
mod outside;
mod sentences;
#[path = "../support/mod.rs"]
mod support;

use billhook::{Grammar, Parser};

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

fn case(name: &str) -> Parser {
    let path = format!("{}/tests/cases/{name}.bh", env!("CARGO_MANIFEST_DIR"));
    Parser::new(&Grammar::from_file(path).unwrap()).unwrap()
}

/// The kind and the input of each difference that `billhook diff --json` printed.
fn found(json: &str) -> Vec<[String; 2]> {
    let report: serde_json::Value = serde_json::from_str(json).unwrap();
    let fields =
        |one: &serde_json::Value| ["kind", "input"].map(|key| one[key].as_str().unwrap().into());
    report["differences"].as_array().unwrap().iter().map(fields).collect()
}
