//! The library as its users see it, and the test files that they write.

mod allocations;
mod budgets;
mod built;
mod comments;
mod forests;
mod interface;
mod layout;
mod lexer;
mod navigation;
mod page;
#[path = "../support/mod.rs"]
mod support;
mod test_files;
mod tokens;
mod trees;
#[cfg(unix)]
mod tutorial;
#[cfg(feature = "serde")]
mod typed;
#[cfg(feature = "serde")]
mod typed_errors;

use billhook::{Grammar, Node, Parser, Step, Tree};

const CALC: &str = include_str!("../../examples/calc.bh");

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

/// The name and the text of each token.
fn tokens_of(tree: &Tree) -> Vec<(String, String)> {
    let token = |step| match step {
        Step::Token(token) => Some((token.label().to_owned(), token.text().to_owned())),
        _ => None,
    };
    tree.root().walk().filter_map(token).collect()
}

/// Every node and token, in preorder.
fn nodes_of<'a>(tree: &'a Tree) -> Vec<Node<'a>> {
    let met =
        |step| if let Step::Enter(node) | Step::Token(node) = step { Some(node) } else { None };
    tree.root().walk().filter_map(met).collect()
}
