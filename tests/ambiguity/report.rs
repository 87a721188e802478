//! What the report says, and that it stays short.

use std::collections::HashSet;

use billhook::filter::Exclude;
use billhook::{ErrorKind, Parser};

use crate::support::command::Scratch;
use crate::support::{Rng, seeds};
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
fn alternatives_within_a_list_get_a_preference() {
    let rules = r#"s : (a | b)+ ; a : "x" ; b : "x" | "y" ;"#;
    let report = spaced(rules).parse("y x").unwrap_err().report();
    assert!(report.contains("for 1, add  %prefer a ;") && !report.contains("rejected"), "{report}");
}

#[test]
fn the_only_fix_there_is_comes_with_the_sentence_that_it_loses() {
    // The readings have the same nodes, both roots are preferred, and only a pattern tells them apart.
    let rules = r#"%skip " " ; e : "a" -> a | ("x" | "y") e "x" "x" -> p | "x" ("x" | "z") e "x" -> q ; %prefer p, q ;"#;
    let scratch = Scratch::new();
    scratch.write("g.bh", rules);
    let ran = scratch.run(&["parse", "g.bh", "-e", "x x x a x x x"]);
    assert!(ran.err.contains("(but then this is rejected: x x y a x x x)"), "{}", ran.err);
    let json: serde_json::Value =
        serde_json::from_str(&scratch.run(&["check", "g.bh", "--json"]).out).unwrap();
    let ambiguity = &json["ambiguities"][0];
    assert_eq!(ambiguity["loses"][ambiguity["fixes"][0].as_str().unwrap()], "x x y a x x x");
}

#[test]
fn a_list_is_drawn_by_its_items_and_named_as_it_is_written() {
    let phrases = spaced(r#"%token W /[a-z]/ ; s : (W+ ","?)+ ;"#);
    let error = phrases.parse("a b c").unwrap_err();
    let place = &error.ambiguity().unwrap().ambiguities()[0];
    let texts: Vec<_> = place.readings().iter().map(|reading| reading.text()).collect();
    assert_eq!((place.symbol(), texts), (r#"(W+ ","?)+"#, vec!["(a b)", "(a) (b)"]));
    assert!(place.readings().iter().all(|own| own.productions() == [r#"s : (W+ ","?)+"#]));
    let chains = spaced(r#"c : c ("&" c)+ -> all | c ("|" c)+ -> any | "a" ;"#);
    assert_eq!(
        readings(&chains, "a & a | a"),
        ["(a & a) | a | all inside any", "a & (a | a) | any inside all"]
    );
}

/// Some notation over two letters and two rules, with options and lists.
fn random_notation(rng: &mut Rng, depth: usize) -> String {
    let mut inner = || random_notation(&mut Rng(rng.below(1 << 30) as u64), depth - 1);
    if depth == 0 {
        return (*rng.pick(&["\"a\"", "\"a\"", "\"b\"", "t", "s"])).to_owned();
    }
    let (one, other) = (inner(), inner());
    match rng.below(7) {
        0 => format!("({one})+"),
        1 => format!("({one})* {other}"),
        2 => format!("({one})? {other}"),
        3 => format!("({one} | {other})"),
        4 => format!("{{({one}) \"b\"}}+"),
        5 => format!("{one} {other}"),
        _ => one,
    }
}

#[test]
fn readings_look_different_and_quote_the_file_on_random_grammars() {
    let mut places = 0;
    for seed in seeds(60) {
        let rng = &mut Rng(seed);
        let [s, t] = [3, 2].map(|depth| random_notation(rng, depth));
        let source = format!(r#"s : {s} | "a" ; t : {t} | "b" ;"#);
        let Ok(grammar) = billhook::Grammar::new(&source) else { continue };
        let parser = Parser::new(&grammar).unwrap();
        for error in ["aa", "aab", "abab"].iter().filter_map(|input| parser.parse(input).err()) {
            for place in error.ambiguity().iter().flat_map(|report| report.ambiguities()) {
                let readings = place.readings();
                let looks: HashSet<_> =
                    readings.iter().map(|own| (own.text(), own.summary())).collect();
                assert_eq!(looks.len(), readings.len(), "{source}\n{}", error.report());
                for rule in readings.iter().flat_map(|reading| reading.productions()) {
                    assert!(source.contains(&rule["s : ".len()..]), "{source}\n{rule}");
                }
                places += 1;
            }
        }
    }
    assert!(places > 30, "{places}");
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
    scratch.write("rivals.y", "%glr-parser\n%%\ns : a | b ; a : 'n' ; b : 'n' ;");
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
    assert_eq!(fixes[0].declaration(), "%priority right(if) ;");
    assert!(
        spaced(&format!("{rules} {}", fixes[0].declaration()))
            .parse("if if x else x else x")
            .is_ok()
    );
}
