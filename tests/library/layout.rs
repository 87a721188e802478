//! The tokens of `%indent` are in no tree and no span.

use std::ops::Range;

use billhook::{Grammar, Parser, Run};
use serde_json::{Value, json};

use crate::navigation::check_against_walk;
use crate::{nodes_of, parser};

const BLOCKS: &str = r#"
    %skip /\s+/ ;  %skip COMMENT /#.*/ ;  %token NAME /[a-z]/ ;
    %indent NEWLINE, INDENT, DEDENT ;
    stmt : name=NAME ":" body=block -> nest | NAME NEWLINE -> leaf ;
    block : opening INDENT items=stmt+ DEDENT ;
    opening : NEWLINE ;
"#;
const TEXT: &str = "a: #1\n  b\n  c #2\n";
const TOKENS: [(&str, Range<usize>); 9] = [
    ("NAME", 0..1),
    (":", 1..2),
    ("NEWLINE", 2..2),
    ("INDENT", 2..2),
    ("NAME", 8..9),
    ("NEWLINE", 9..9),
    ("NAME", 12..13),
    ("NEWLINE", 13..13),
    ("DEDENT", 13..13),
];

fn run(parser: &Parser) -> Run<'_, 'static> {
    parser.run(TEXT).tokens(TOKENS)
}

#[test]
fn a_block_starts_at_its_first_real_token() {
    let grammar = Grammar::new(BLOCKS).unwrap();
    let tree = run(&Parser::new(&grammar).unwrap()).tree().unwrap();
    assert_eq!(tree.to_string(), r#"(nest "a" ":" (block (opening) (leaf "b") (leaf "c")))"#);
    let spans: Vec<_> = nodes_of(&tree).iter().map(|node| node.span()).collect();
    assert_eq!(spans, [0..13, 0..1, 1..2, 8..13, 8..8, 8..9, 8..9, 12..13, 12..13]);
    check_against_walk(&grammar, &tree);
    let block = tree.root().child("body").unwrap();
    assert_eq!([block.skipped_before(), block.skipped_after()].concat(), tree.skipped());
    assert_eq!(tree.skipped().len(), 2);
}

#[test]
fn a_forests_exports_leave_them_out() {
    let forest = run(&parser(BLOCKS)).forest().unwrap();
    let value: Value = serde_json::from_str(&forest.json().unwrap().to_string()).unwrap();
    let nodes = value["nodes"].as_array().unwrap();
    assert!(
        nodes.iter().filter_map(|node| node["token"].as_str()).eq(["NAME", ":", "NAME", "NAME"])
    );
    let block = nodes.iter().find(|node| node["symbol"] == "block").unwrap();
    assert_eq!(block["span"], json!([8, 13]));
    assert_eq!(block["readings"][0]["fields"], json!([null, "items"]));
    assert_eq!(forest.dot().unwrap().to_string().matches("Courier").count(), 4);
}

#[cfg(feature = "serde")]
#[test]
fn they_are_no_values_of_a_typed_tree() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    enum Stmt {
        Nest(char, Vec<Stmt>),
        Leaf(char),
    }
    let parser = parser(&BLOCKS.replace("opening INDENT", "NEWLINE INDENT"));
    let typed: Stmt = run(&parser).deserialize().unwrap();
    assert_eq!(typed, Stmt::Nest('a', vec![Stmt::Leaf('b'), Stmt::Leaf('c')]));
}
