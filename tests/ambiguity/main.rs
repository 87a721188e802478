//! Ambiguity that explains itself: the report and its fixes, the forest formats, and the user's filters.

#[path = "../support/mod.rs"]
mod support;

mod exports;
mod fixes;
mod natural;
mod own_filters;
mod report;

use billhook::{Grammar, Parser};

fn parser(grammar: &str) -> Parser {
    Parser::new(&Grammar::new(grammar).unwrap()).unwrap()
}

/// The parser of `rules`, with spaces skipped.
fn spaced(rules: &str) -> Parser {
    parser(&format!("%skip /\\s+/ ;\n{rules}"))
}

fn case(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Every tree as an S-expression, sorted.
fn trees(forest: &billhook::Forest) -> Vec<String> {
    let mut trees: Vec<_> = forest.trees().map(|tree| tree.unwrap().to_string()).collect();
    trees.sort();
    trees
}
