//! Operators in lists and in rules of their own, preferences, and grammars in parts.

mod built;
mod imports;
mod parameters;
mod preferences;
mod shapes;
#[path = "../support/mod.rs"]
mod support;
mod tables;
mod tools;

use billhook::{Error, Grammar, Node, Parser};

fn grammar(source: &str) -> Grammar {
    Grammar::new(&format!("%skip / +/ ;\n{source}")).unwrap_or_else(|error| panic!("{error:?}"))
}

fn parser(source: &str) -> Parser {
    Parser::new(&grammar(source)).unwrap()
}

/// A tree with brackets round each node that has several children, and no labels.
fn bracketed(node: Node) -> String {
    let children: Vec<_> = node.children().map(bracketed).collect();
    match &children[..] {
        [] => node.text().to_owned(),
        [only] => only.clone(),
        _ => format!("({})", children.join(" ")),
    }
}

/// Every tree of `input`, bracketed and sorted. The pruned table and the filters must agree on them.
fn trees(source: &str, input: &str) -> Vec<String> {
    let [pruned, post_hoc] = [false, true].map(|post_hoc| {
        let parser = Parser::builder(&grammar(source)).post_hoc(post_hoc).build().unwrap();
        let forest = parser.forest(input);
        let trees = forest.iter().flat_map(|forest| forest.trees().take(50));
        let mut trees: Vec<_> = trees.map(|tree| bracketed(tree.unwrap().root())).collect();
        trees.sort();
        trees
    });
    assert_eq!(pruned, post_hoc, "{source}");
    pruned
}

/// The places that a report shows, each as `file:line:column`.
fn places(error: &Error) -> Vec<String> {
    let report = format!("{error:?}");
    let place = |line: &str| Some(line.split_once("╭─[ ")?.1.trim_end_matches(" ]").to_owned());
    report.lines().filter_map(place).collect()
}

fn assert_error(result: Result<Grammar, Error>, message: &str, wanted: &[&str]) {
    let error = result.expect_err(message);
    assert!(error.to_string().contains(message), "{error:?}");
    assert_eq!(places(&error), wanted, "{error:?}");
}
