//! `billhook check`: classes, findings, ambiguous sentences and proofs.

mod ambiguities;
#[allow(dead_code)]
#[path = "../oracle/brute.rs"]
mod brute;
mod classes;
#[allow(dead_code)]
#[path = "../oracle/declared.rs"]
mod declared;
mod findings;
mod proofs;
#[path = "../support/mod.rs"]
mod support;
mod textbook;

use billhook::check::{Checker, Report};
use billhook::{Grammar, Parser};

use support::random::{Rules, TOKENS};

fn case(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/cases/{name}.bh", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap_or_else(|error| panic!("{error}\n{source}"))).unwrap()
}

fn check(source: &str) -> Report {
    Checker::new(&parser(source)).run().unwrap()
}

/// Every sentence of at most `longest` letters with its number of trees, by the brute-force parser.
fn short_sentences(grammar: &Rules, longest: u32) -> Vec<(String, Option<u128>)> {
    let word = |length, number: usize| -> String {
        (0..length).map(|place| TOKENS[number / 3usize.pow(place) % 3]).collect()
    };
    let words =
        (0..=longest).flat_map(|length| (0..3usize.pow(length)).map(move |n| word(length, n)));
    let counted = words.map(|word| (brute::Chart::new(grammar, &word).count(), word));
    counted.filter(|(count, _)| *count != Some(0)).map(|(count, word)| (word, count)).collect()
}
