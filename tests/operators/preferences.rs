//! Weights, preferences among the items of a list, twins, and labels that no tree shows.

use billhook::Grammar;

use crate::{assert_error, grammar, parser, trees};

fn count(source: &str, input: &str) -> String {
    parser(source).forest(input).unwrap().count().to_string()
}

#[test]
fn a_weight_cuts_a_cycle_only_if_the_cycle_loses_weight() {
    let source =
        |weight| format!(r#"s : a "!" ; a : a -> again | "x" ; %weight again : {weight} ;"#);
    assert_eq!(
        [-1, 0, 1].map(|weight| count(&source(weight), "x !")),
        ["1", "infinite", "infinite"]
    );
}

#[test]
fn weights_come_after_exclusions_and_before_marks() {
    let source =
        r#"s : "x" -> a | "x" -> b | "x" -> c ; %weight a : 2 ; %weight b : 1 ; %prefer c ;"#;
    assert_eq!(parser(source).parse("x").unwrap().root().label(), "a");
    assert_eq!(parser(&format!("{source} %forbid a ;")).parse("x").unwrap().root().label(), "b");
}

#[test]
fn a_wrong_weight_is_an_error() {
    let read = |line: &str| Grammar::new(&format!("s : \"x\" ;\n{line}"));
    assert_error(read("%weight s : 1.5 ;"), "a weight is an integer", &["grammar:2:13"]);
    assert_error(read("%weight s : 9999999999 ;"), "a weight lies between", &["grammar:2:13"]);
    assert_error(read("%weight s ;"), "expected `:`", &["grammar:2:11"]);
    let twice = read("%weight s : 1 ;\n%weight s.1 : -1 ;");
    assert_error(twice, "`s` is given two weights", &["grammar:3:1", "grammar:2:1"]);
}

#[test]
fn a_preferred_item_beats_a_run_of_several_anywhere() {
    let source = r#"s : (pair | "a" | "b" | "c")* ; pair : "a" "b" ;"#;
    assert_eq!(trees(&format!("{source} %prefer pair ;"), "c a b c a b"), ["(c (a b) c (a b))"]);
    assert_eq!(trees(&format!("{source} %avoid pair ;"), "c a b c a b"), ["(c a b c a b)"]);
}

#[test]
fn an_item_takes_all_that_leaves_the_list_a_tree() {
    let source = r#"s : _item+ ; _item : p ; p : "a" | "a" "a" | "a" "b" ; %longest p ;"#;
    assert_eq!(trees(source, "a a a"), ["((a a) a)"]);
    assert_eq!(trees(source, "a a b"), ["(a (a b))"]);
}

#[test]
fn long_lists_need_no_more_than_a_little_memory_an_item() {
    for (source, item) in [
        (r#"s : (d | e)* ; d : "x" ";" ; e : "x" ";" ; %prefer d ;"#, "x ; "),
        (r#"s : (d | e)* ; d : "x" ";" ; e : "x" ";" ; %weight d : 1 ;"#, "x ; "),
        (r#"s : p* ; p : "x"+ "."? ; %longest p ;"#, "x x x . "),
    ] {
        let limits = billhook::Limits::default().memory(8 << 20);
        let parser = billhook::Parser::builder(&grammar(source)).limits(limits).build().unwrap();
        assert_eq!(parser.parse(&item.repeat(2000)).unwrap().root().children().count(), 2000);
    }
}

#[test]
fn twins_are_one_unless_something_tells_them_apart() {
    let count = |rules: &str| count(&format!("s : {rules}"), "x");
    assert_eq!(count(r#""x" "y"? | "z"? "x" ;"#), "1");
    assert_eq!(count(r#""x" ; s : "x" ; %prefer s.1, s.2 ;"#), "1");
    assert_eq!(count(r#""x" | a="x" ;"#), "2");
    assert_eq!(count(r#""x" -> a | "x" -> b ;"#), "2");
    assert_eq!(count(r#""x" | "x" | "x" ; %forbid s.1 ;"#), "1");
    assert_eq!(count(r#""x" | "x" ; %nofollow s.2 : "x" ;"#), "2");
}

#[test]
fn a_label_that_nothing_can_use_gets_a_warning() {
    let source = r#"s : _a ; _a : "x" -> one | "y" -> two ; %nofollow two : "x" ;"#;
    let warnings = grammar(source).warnings();
    let [only] = &warnings[..] else { panic!("{warnings:?}") };
    let report = format!("{only:?}");
    assert!(
        report.contains("the label `one` is in no tree") && report.contains("`one : … ;`"),
        "{report}"
    );
}
