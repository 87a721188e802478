//! The search for ambiguous sentences.

use billhook::check::FindingKind;

use crate::brute::Chart;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};
use crate::{case, check, parser, short_sentences};

fn inputs(source: &str) -> Vec<String> {
    check(source).ambiguities().iter().map(|sentence| sentence.input().to_owned()).collect()
}

#[test]
fn only_conflicts_that_the_declarations_leave_get_a_sentence() {
    assert_eq!(inputs(&case("sum-partial")), ["a * a + a", "a + a * a"]);
    assert_eq!(inputs(&case("else-factored")), ["a a c b c"]);
    for settled in ["sum-usual", "else-nearest", "else-longest", "reserved"] {
        assert_eq!(inputs(&case(settled)), [""; 0], "{settled}");
    }
}

#[test]
fn a_conflict_without_an_ambiguity_is_no_fault() {
    let report = check(&case("palindrome"));
    assert!(!report.has_faults());
    assert!(report.findings().iter().any(|finding| finding.kind() == FindingKind::Conflict));
}

#[test]
fn a_cycle_at_the_root_is_found() {
    assert_eq!(inputs(r#"s : s | "a" ;"#), ["a"]);
    assert!(check(&case("cycle")).findings().iter().all(|f| f.kind() != FindingKind::Conflict));
}

#[test]
fn a_long_sentence_is_found_too() {
    let run = r#""k" "#.repeat(30);
    let source =
        format!(r#"%skip " " ; s : {run} t ; t : a {run} | b {run} ; a : "x" ; b : "x" ;"#);
    assert_eq!(inputs(&source), [format!("{0}x {0}", "k ".repeat(30)).trim_end()]);
}

#[test]
fn a_soft_token_can_make_a_sentence_ambiguous() {
    assert_eq!(inputs(r#"%token W /[a-z]+/ ; %soft "go" ; s : "go" | W ;"#), ["go"]);
}

#[test]
fn each_fix_leaves_fewer_trees() {
    let source = case("sum-partial");
    for sentence in check(&source).ambiguities() {
        let fixes = sentence.report().unwrap().ambiguities()[0].fixes();
        assert_eq!(fixes.len(), 2);
        for fix in fixes {
            parser(&(source.clone() + fix.declaration())).parse(sentence.input()).unwrap();
        }
    }
}

#[test]
fn sentences_are_ambiguous_and_short_ones_are_not_missed() {
    for seed in seeds(50) {
        let grammar = Rules::random(&mut Rng(seed));
        let found = inputs(&grammar.text());
        for input in &found {
            let count = Chart::new(&grammar, &input.replace(' ', "")).count();
            assert!(count.is_none_or(|count| count > 1), "{input}\n{}", grammar.text());
        }
        if found.is_empty() {
            let sentences = short_sentences(&grammar, 4);
            assert!(sentences.iter().all(|(_, count)| *count == Some(1)), "{}", grammar.text());
        }
    }
}

#[test]
fn a_token_with_no_pattern_is_written_as_its_name() {
    let report = check(r#"%token X ; e : e "+" e -> add | X ;"#);
    let sentence = &report.ambiguities()[0];
    assert_eq!(sentence.input(), "X + X + X");
    let fixes = sentence.report().unwrap().ambiguities()[0].fixes();
    assert_eq!(fixes[0].declaration(), "%priority left(add) ;");
    assert!(!check(r#"%token X ; e : e "+" e -> add | X ; %left add : add ;"#).has_faults());
}
