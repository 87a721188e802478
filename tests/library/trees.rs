//! Lines and columns, the cursor and the fold.

use std::collections::HashSet;

use billhook::{LineColumn, Lines, Node, Step};

use crate::support::{Rng, on_a_small_stack, seeds};
use crate::{CALC, parser};

const JSON: &str = include_str!("../../examples/json.bh");

#[test]
fn lines_end_at_lf_crlf_and_cr() {
    let tree = parser(JSON).parse("[1,\n\"é😀\",2,\r\n 3,\r\r4]").unwrap();
    let places =
        tree.root().children_in("items").map(|item| format!("{}-{}", item.start(), item.end()));
    assert_eq!(places.collect::<Vec<_>>(), ["1:2-1:3", "2:1-2:5", "2:6-2:7", "3:2-3:3", "5:1-5:2"]);
}

#[test]
fn every_offset_has_the_place_that_counting_gives() {
    for seed in seeds(60) {
        let mut rng = Rng(seed);
        let pieces = ["a", "bbbbbbbbbbbbbbb", "é", "😀", "\n", "\r", "\r\n"];
        let text: String = (0..rng.below(120)).map(|_| *rng.pick(&pieces)).collect();
        let lines = Lines::new(&text);
        let mut place = LineColumn { line: 1, column: 1 };
        for (at, character) in text.char_indices() {
            (at..at + character.len_utf8()).for_each(|at| assert_eq!(lines.line_column(at), place));
            place.column += 1;
            if matches!(character, '\n' | '\r') && !text[at..].starts_with("\r\n") {
                place = LineColumn { line: place.line + 1, column: 1 };
            }
        }
        assert_eq!([text.len(), usize::MAX].map(|at| lines.line_column(at)), [place; 2]);
    }
}

#[test]
fn every_item_of_a_very_long_line_has_its_column() {
    let text = format!("[{}1]", "\"é\",".repeat(100_000));
    let tree = parser(JSON).parse(&text).unwrap();
    let columns = tree.root().children_in("items").map(|item| item.start().column);
    assert!(columns.eq((0..=100_000).map(|number| 2 + 4 * number)));
}

#[test]
fn a_cursor_meets_what_a_walk_meets_in_either_direction() {
    let tree = parser(JSON).parse(r#"{"a": [1, [], {"b": null}], "c": 2}"#).unwrap();
    let entered =
        |step| if let Step::Enter(node) | Step::Token(node) = step { Some(node) } else { None };
    let left =
        |step| if let Step::Leave(node) | Step::Token(node) = step { Some(node) } else { None };
    let visit = |forwards: bool| {
        let mut cursor = tree.root().cursor();
        let mut met = vec![cursor.node()];
        loop {
            let mut next =
                if forwards { cursor.goto_first_child() } else { cursor.goto_last_child() };
            while next.is_none() {
                next = if forwards {
                    cursor.goto_next_sibling()
                } else {
                    cursor.goto_previous_sibling()
                };
                if next.is_none() && cursor.goto_parent().is_none() {
                    return met;
                }
            }
            met.extend(next);
        }
    };
    let all = visit(true);
    assert_eq!(all, tree.root().walk().filter_map(entered).collect::<Vec<_>>());
    assert!(visit(false).into_iter().rev().eq(tree.root().walk().filter_map(left)));
    #[allow(clippy::mutable_key_type, reason = "a node's hash ignores its tree's index of lines")]
    let distinct: HashSet<Node> = all.iter().copied().collect();
    assert_eq!(distinct.len(), all.len());
}

#[test]
fn a_cursor_finds_the_token_at_an_offset_and_stays_below_its_start() {
    let tree = parser(CALC).parse("1 + (2 * 34)").unwrap();
    let mut cursor = tree.root().child("right").unwrap().cursor();
    while cursor.goto_child_at(10).is_some() {}
    assert_eq!((cursor.node().text(), cursor.depth()), ("34", 3));
    assert!(cursor.ancestors().map(|node| node.label()).eq(["num", "mul", "group"]));
    while cursor.goto_parent().is_some() {}
    assert_eq!([cursor.goto_previous_sibling(), cursor.goto_child_at(0)], [None, None]);
    assert_eq!((cursor.goto_next_sibling(), cursor.node().label()), (None, "group"));
}

fn evaluate(root: Node) -> Result<i64, String> {
    root.try_fold(|node, values| match (node.label(), values.as_slice()) {
        ("sub", [left, right]) => Ok(left - right),
        ("group", [inner]) => Ok(*inner),
        ("num", []) => Ok(node.text().parse().unwrap()),
        (label, _) => Err(format!("{label} at {}", node.start())),
    })
}

#[test]
fn a_fold_goes_from_the_leaves_up_and_stops_at_an_error() {
    let parser = parser(CALC);
    assert_eq!(evaluate(parser.parse("9 - (5 - 1) - 2").unwrap().root()), Ok(3));
    assert_eq!(
        evaluate(parser.parse("1 - 2 * 3 - 4 / 5").unwrap().root()),
        Err("mul at 1:5".into())
    );
}

#[test]
fn a_fold_and_a_cursor_take_any_depth() {
    let text = format!("{}7{}", "(".repeat(100_000), ")".repeat(100_000));
    let tree = parser(CALC).parse(&text).unwrap().into_owned();
    on_a_small_stack(128, move || {
        assert_eq!(evaluate(tree.root()), Ok(7));
        let mut cursor = tree.root().cursor();
        while cursor.goto_child_at(100_000).is_some() {}
        assert_eq!(cursor.depth(), 100_001);
    });
}
