//! What the report says, and that it stays short.

use billhook::filter::Exclude;
use billhook::{ErrorKind, Parser};

use crate::support::command::Scratch;
use crate::{case, parser, spaced};

const SUMS: &str = r#"e : e "+" e -> add | e "*" e -> mul | "(" e ")" -> group | "n" ;"#;

/// Each reading of the first place, as its text and its summary.
fn readings(parser: &Parser, input: &str) -> Vec<String> {
    let error = parser.parse(input).unwrap_err();
    let readings = error.ambiguity().unwrap().ambiguities()[0].readings().iter();
    readings.map(|reading| format!("{} | {}", reading.text(), reading.summary())).collect()
}

#[test]
fn the_error_names_the_smallest_span() {
    let error = spaced(SUMS).parse("n * (n + n * n)").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Ambiguous, Some(5..14)));
    assert_eq!(error.to_string(), "input:1:6: this can be read in two ways");
    let [ambiguity] = error.ambiguity().unwrap().ambiguities() else { panic!("{error:?}") };
    assert_eq!((ambiguity.span(), ambiguity.symbol()), (5..14, "e"));
    assert_eq!(
        ambiguity.readings()[0].productions(),
        [r#"e : e "*" e -> mul"#, r#"e : e "+" e -> add"#]
    );
    assert_eq!(ambiguity.fixes()[1].readings(), [1]);
    assert!(spaced(SUMS).parse("n +").unwrap_err().ambiguity().is_none());
}

#[test]
fn readings_are_bracketed_in_the_input() {
    let sums = spaced(SUMS);
    assert_eq!(
        readings(&sums, "n+n\n  * n"),
        ["(n+n) * n | add inside mul", "n+(n * n) | mul inside add"]
    );
    assert_eq!(readings(&sums, "(n) + n * n")[0], "[(n) + n] * n | add inside mul");
    let lists = spaced(r#"s : "a"* "a"* ;"#);
    assert_eq!(readings(&lists, "a"), ["(a)() | s", "()(a) | s"]);
    let items = spaced(r#"s : x+ ; x : "b" | "a" -> one | "a" "a" -> two ;"#);
    assert_eq!(readings(&items, "b b a a b"), ["(a) (a) | one, one", "a a | two"]);
    let soft = spaced(r#"%soft ">>" ; s : (">" ">" | ">>") ;"#);
    assert_eq!(readings(&soft, ">>"), [r#">> | s : ">>""#, r#">> | s : ">" ">""#]);
}

#[test]
fn an_ambiguity_around_another_is_reported_too() {
    let both = spaced(&format!(r#"s : "if" s ("else" s)? -> if | e ; {SUMS}"#));
    let error = both.parse("if if n + n + n else n").unwrap_err();
    let spans: Vec<_> =
        error.ambiguity().unwrap().ambiguities().iter().map(|one| one.span()).collect();
    assert_eq!(spans, [6..15, 0..22]);
}

#[test]
fn every_place_is_listed_once() {
    let operators: String =
        ('a'..='e').map(|name| format!(r#"| e "{name}" e -> {name} "#)).collect();
    let many = spaced(&format!(r#"s : {{e ";"}}+ ; e : "n" {operators};"#));
    let error = many.parse("nanan;nbnbn;ncncn;ndndn;nanan;nenen").unwrap_err();
    let report = error.ambiguity().unwrap();
    assert_eq!(report.ambiguities().len(), 3);
    assert_eq!(report.ambiguities()[0].similar_spans(), std::slice::from_ref(&(24..29)));
    assert_eq!(report.other_spans(), [18..23, 30..35]);
    assert!(error.report().contains("for 6, add  %priority right(c) ;"), "{error:?}");
}

#[test]
fn large_forests_make_short_reports() {
    let statements = spaced(&format!(r#"s : {{e ";"}}+ ; {SUMS}"#));
    let depth = 30_000;
    for (input, says) in [
        (["n"; 72].join(" + "), "the input has about 10^40 trees"),
        (["n + n + n"; 5000].join(";\n"), "likewise at 2:1, 3:1, 4:1 and 4996 more"),
        (format!("{}n{}", "(".repeat(depth), " + n + n)".repeat(depth)), "and 29996 more"),
    ] {
        let report = statements.parse(&input).unwrap_err().report();
        assert!(report.len() < 1500 && report.contains(says), "{report}");
        assert!(report.contains("for 1, add  %priority left(add) ;"), "{report}");
    }
}

#[test]
fn alternatives_within_a_list_are_told_to_take_a_rule() {
    let rules = r#"a : "x" ; b : "x" | "y" ;"#;
    let report = spaced(&format!("s : (a | b)+ ; {rules}")).parse("y x").unwrap_err().report();
    assert!(report.contains("_item : a | b ;") && report.contains("likely to reject"), "{report}");
    let advised = spaced(&format!("s : _item+ ; _item : a | b ; {rules}"));
    let report = advised.parse("y x").unwrap_err().report();
    assert!(report.contains("for 1, add  %prefer a ;") && !report.contains("likely"), "{report}");
}

#[test]
fn a_pattern_wider_than_its_reading_comes_with_a_warning() {
    // No pattern sees into a list, so the one against `a` cannot say which `x` is meant.
    let rules = r#"s : (a | b)+ ; a : y x+ -> wide ; b : y "k" ; x : "k" | "j" ; y : "y" | "z" ;"#;
    let report = spaced(rules).parse("y j y k").unwrap_err().report();
    let fixes = report.matches("add  %").count();
    assert!(fixes > 0 && report.matches("likely to reject others").count() == fixes, "{report}");
    let report = parser(&case("else-factored.bh")).parse("a a c b c").unwrap_err().report();
    assert!(report.contains("%forbid") && !report.contains("likely"), "{report}");
}

#[test]
fn a_cycle_is_named() {
    let report = parser(&case("cycle.bh")).parse("a a").unwrap_err().report();
    assert!(
        report.contains("`s` derives itself here") && report.contains("endlessly many trees"),
        "{report}"
    );
}

#[test]
fn fixes_heed_the_users_filter() {
    let sums = spaced(SUMS);
    // `right(add)` would leave only the tree that this filter removes.
    let filter = Exclude::new("short", |reading, (): &mut ()| reading.text() == "n+n +n");
    let error = sums.run("n  +n+n +n").filter(filter, &mut ()).tree().unwrap_err();
    let fixes = error.ambiguity().unwrap().ambiguities()[0].fixes();
    assert_eq!(fixes[0].declaration(), "%priority left(add) ;");
    assert!(fixes.iter().all(|fix| !fix.declaration().contains("right")), "{error:?}");
}

#[test]
fn where_no_line_applies_it_says_what_helps() {
    let scratch = Scratch::new();
    scratch.write("sum.y", "%%\ne : e '+' e | 'n' ;").write("sum.bh", case("sum-usual.bh"));
    scratch.write("rivals.y", "%%\ns : a | b ; a : 'n' ; b : 'n' ;");
    for (arguments, says) in [
        (&["sum.y", "-e", "n + n + n"][..], "with %left, %right or %nonassoc"),
        (&["rivals.y", "-e", "n"], "%dprec"),
        (&["sum.bh", "--no-filters", "-e", "a + a + a"], "declarations were not applied"),
    ] {
        let ran = scratch.run(&[&["parse"], arguments].concat());
        assert_eq!((ran.status, &*ran.out), (3, ""));
        assert!(ran.err.contains(says) && !ran.err.contains("add  %"), "{}", ran.err);
    }
}

#[test]
fn readings_that_differ_only_in_fields_or_in_a_list_are_told_apart() {
    let report = spaced(r#"s : x="a"? y="a"? ;"#).parse("a").unwrap_err().report();
    assert!(report.contains(r#"s : x="a""#) && report.contains(r#"s : y="a""#), "{report}");
    let texts = readings(&spaced(r#"e : e e+ -> apply | "n" -> n ;"#), "n n n");
    assert!(texts.iter().all(|text| text.contains('(')), "{texts:?}");
}

#[test]
fn a_token_is_not_banned_after_the_alternative_that_may_have_it() {
    let rules = r#"s : "if" s ("elif" s)* ("else" s)? -> if | "x" -> x ;"#;
    let error = spaced(rules).parse("if if x else x").unwrap_err();
    let fixes = error.ambiguity().unwrap().ambiguities()[0].fixes();
    assert_eq!(fixes[0].declaration(), "%forbid if(if(_, _), _, _) ;");
    assert!(
        spaced(&format!("{rules} {}", fixes[0].declaration()))
            .parse("if if x else x else x")
            .is_ok()
    );
}
