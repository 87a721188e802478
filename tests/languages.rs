//! What the example languages ask of the notation and of a user's filter. Their own cases are in
//! `examples/*.test`, which are run here, and in `examples/c11/tests.rs`.

mod support;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use billhook::{ErrorKind, Forest, Grammar, Parser};
use support::command::run_in;

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

#[test]
fn every_example_grammar_passes_its_test_file() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let ran = run_in(&folder, &["test", "."], b"");
    assert_eq!(ran.status, 0, "{}{}", ran.out, ran.err);
    for entry in fs::read_dir(&folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        // `earley.bh` means nothing without the filter in `earley.rs`.
        if let Some(language) = name.strip_suffix(".bh").filter(|&stem| stem != "earley") {
            assert!(ran.out.contains(&format!("{language}.test: ")), "{name} has no test file");
        }
    }
}

#[test]
fn only_a_verbose_pattern_may_take_several_lines() {
    let verbose = parser("%token T /(?x) a+\n  | b [/] \r\n c / ; s : T ;");
    assert_eq!(verbose.parse("b/c").unwrap().to_string(), r#"(s "b/c")"#);
    for source in ["%token T /a\n| b/ ; s : T ;", "%token T /(?x) a\n; s : T ;"] {
        assert!(Grammar::new(source).unwrap_err().message().contains("never closed"));
    }
}

/// The id and the span of each node that is no token, found from the root down.
fn nodes(forest: &Forest) -> BTreeSet<(u64, usize, usize)> {
    let mut found = BTreeSet::new();
    let mut work = Vec::from_iter(forest.root());
    while let Some(node) = work.pop() {
        if !node.is_token() && found.insert((node.id(), node.span().start, node.span().end)) {
            node.readings().for_each(|reading| work.extend(reading.children()));
        }
    }
    found
}

#[test]
fn exclude_meets_the_ids_that_a_walk_has_noted() {
    let parser = parser(r#"e : e "+" e -> add | "(" t ")" ; t : t "x" | "x" ;"#);
    let forest = parser.forest("(xxx)+(x)+(xx)").unwrap();
    let walked = nodes(&forest);
    let mut met = BTreeSet::new();
    let note = |reading: &billhook::Reading| {
        let node = reading.node();
        met.insert((node.id(), node.span().start, node.span().end));
        false
    };
    let forest = forest.exclude("nothing", note).unwrap();
    assert_eq!(met, walked);
    assert_eq!(nodes(&forest), walked);
}

#[test]
fn exclude_judges_a_shared_list_once_and_from_the_left() {
    let parser = parser(r#"s : head tail ; head : head "x" | "x" ; tail : "x" tail | "x" ;"#);
    let text = "x".repeat(200);
    let mut ends = Vec::new();
    let too_long = |reading: &billhook::Reading| {
        let is_head = reading.label() == "head";
        ends.extend(is_head.then(|| reading.node().span().end));
        is_head && reading.text().len() == 8
    };
    let forest = parser.forest(&text).unwrap().exclude("short", too_long).unwrap();
    assert_eq!(forest.count().to_u64(), Some(7));
    assert_eq!(ends, Vec::from_iter(1..=8));
}

#[test]
fn a_filter_is_blamed_where_the_last_reading_held_out() {
    for rules in ["s : no yes | yes no ;", "s : yes no | no yes ;"] {
        let parser = parser(&format!(r#"{rules} no : "x" ; yes : "x" ;"#));
        let never =
            billhook::filter::Exclude::new("never", |reading, _: &mut ()| reading.label() == "no");
        let error = parser.run("xx").filter(never, &mut ()).tree().unwrap_err();
        assert_eq!((error.kind(), error.span()), (ErrorKind::Filtered, Some(1..2)));
    }
}

#[test]
fn a_long_line_of_lua_is_no_first_line_again_and_again() {
    let lua = parser(include_str!("../examples/lua.bh"));
    let text = format!("#\n{}", "n = #t; ".repeat(50_000));
    let tree = lua.parse(&text).unwrap();
    assert_eq!(tree.root().children().next().unwrap().children().count(), 100_000);
}
