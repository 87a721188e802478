//! What `check`, `table` and `diff` say of guards, contextual tokens and indentation.

use billhook::check::{Checker, Class, FindingKind, Proof, Report};
use billhook::{Diff, Engine, Grammar, Parser};

use crate::oracle::{Features, random_declarations, random_input, random_language, source};
use crate::sentences::{case, parser};
use crate::support::command::Scratch;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

const SKIP: &str = r"%skip /\s+/ ;";

fn check(source: &str) -> Report {
    Checker::new(&parser(source)).prove(true).run().unwrap()
}

fn ambiguous(source: &str) -> Vec<String> {
    check(source).ambiguities().iter().map(|own| own.input().to_owned()).collect()
}

/// Whether each finding of one kind is a fault, and its message.
fn found(source: &str, kind: FindingKind) -> Vec<(bool, String)> {
    let report = check(source);
    let own = report.findings().iter().filter(|own| own.kind() == kind);
    own.map(|own| (own.is_fault(), own.message().to_owned())).collect()
}

#[test]
fn an_ambiguous_sentence_has_the_gaps_that_both_trees_need() {
    let source =
        format!(r#"{SKIP} s : "a" %newline "b" "c" -> one | "a" "b" !%space "c" -> two ;"#);
    assert_eq!(ambiguous(&source), ["a\nbc"]);
    let source = format!(r#"{SKIP} s : !"a" t ; t : "a" | "b" "c" | t "+" t ;"#);
    assert_eq!(ambiguous(&source), ["b c + a + a"]);
    let source = format!(
        r#"{SKIP} %indent NL, IN, OUT ; s : "a" NL IN t OUT ; t : "b" NL -> one | u -> two ; u : "b" NL ;"#
    );
    assert_eq!(ambiguous(&source), ["a\n    b"]);
}

#[test]
fn a_conflict_that_guards_settle_is_none() {
    let rules = r#"s : "f" %newline "a" x | "f" !%newline "a" y ; x : "b" ; y : "b" ;"#;
    for source in [format!("{SKIP} {rules}"), case("touching")] {
        let report = check(&source);
        assert_eq!(report.is_in(Class::Lalr1), Some(true), "{report}");
        assert_eq!(report.proof(), Some(&Proof::Proved(Vec::new())));
        assert!(report.to_string().contains("no fault found; no conflict is left"), "{report}");
    }
    let grammar = Grammar::new(&format!("{SKIP} {rules}")).unwrap();
    let lr = Parser::builder(&grammar).engine(Engine::Lr).build().unwrap();
    assert!(lr.parse("f a b").is_ok() && lr.parse("f\na b").is_ok());
}

#[test]
fn a_proof_about_conflicts_is_unknown() {
    for name in ["line-ends", "slash"] {
        let report = check(&case(name));
        let Some(Proof::Unknown(reason)) = report.proof() else { panic!("{report}") };
        assert!(reason.contains("cannot account for"), "{reason}");
    }
}

#[test]
fn a_token_that_the_parser_reaches_is_not_shadowed() {
    assert_eq!(found(&case("keys"), FindingKind::ShadowedToken), []);
    let tokens = "%token NAME /[a-z]+/ ; %token HEX /[a-f]+/ ;";
    for line in ["%contextual ;", "%contextual NAME ;", "%contextual HEX ;"] {
        let shadowed =
            |rules| found(&format!("{tokens} {line} {rules}"), FindingKind::ShadowedToken);
        assert_eq!(shadowed(r##"s : NAME | "#" HEX ;"##), []);
        assert!(matches!(shadowed("s : NAME | HEX ;")[..], [(true, _)]), "{line}");
    }
}

#[test]
fn an_alternative_whose_guard_never_holds_is_a_fault() {
    let dead = |rules: &str| found(&format!("{SKIP} {rules}"), FindingKind::DeadAlternative);
    for (rules, rule) in [
        (r#"s : "a" &"b" "c" | "b" ;"#, r#"`s : "a" &"b" "c"`"#),
        (r#"s : !"a" t ; t : "a" | "b" ;"#, r#"`t : "a"`"#),
        (r#"s : "a" %newline t | "b" ; t : !%space "c" ;"#, r#"`s : "a" %newline t`"#),
        (r#"%immediate "c" ; s : "a" %space "c" | "b" ;"#, r#"`s : "a" %space "c"`"#),
        (r#"%indent NL, IN, OUT ; s : "a" NL | "b" IN "a" NL OUT ;"#, r#"`s : "b" IN"#),
    ] {
        assert!(matches!(&dead(rules)[..], [(true, message)] if message.contains(rule)), "{rules}");
    }
    assert_eq!(dead(r#"s : "a" &"b" "b"? "c" ;"#), []);
    assert_eq!(dead(r#"%indent NL, IN, OUT ; s : ("a" NL+)* ;"#), []);
}

#[test]
fn tokens_that_run_together_get_the_line_that_mends_them() {
    let together = |source: &str| found(source, FindingKind::TokensRunTogether);
    let rules = r#"s : t | "0" ">>" "0" ; t : "n" | "n" "<" t ">" ;"#;
    let message =
        r#"">" and ">" run together as ">>", so `n<n<n>>` is rejected; add  %contextual ">>" ;"#;
    assert_eq!(together(rules), [(true, message.to_owned())]);
    assert!(matches!(check(rules).proof(), Some(Proof::Unknown(_))));
    let mended = check(&format!(r#"{rules} %contextual ">>" ;"#));
    assert!(!mended.has_faults() && matches!(mended.proof(), Some(Proof::Proved(_))), "{mended}");
    // With a space to write, only brackets are worth a note.
    assert!(matches!(together(&format!("{SKIP} {rules}"))[..], [(false, _)]));
    assert_eq!(together(&format!(r#"{SKIP} s : "-" s | "n" | "n" "--" | "not" s ;"#)), []);
    let touching = format!(r#"{SKIP} s : "-" !%space "-" "a" | "a" "--" ;"#);
    assert!(matches!(together(&touching)[..], [(true, _)]));
    let both = together(r#"s : "a" "a" "b" | "aa" "c" ;"#);
    assert!(both[0].1.ends_with(r#"%soft "aa" ;"#), "{both:?}");
    let three = together(r#"s : "." "." "." "a" | "b" "..." ;"#);
    assert!(three[0].1.ends_with(r#"%contextual "..." ;"#), "{three:?}");
    // The text is read in another way, but it is accepted.
    assert_eq!(together("%token N /[0-9]+/ ; s : N+ ;"), []);
}

#[test]
fn the_table_shows_guards_and_gaps() {
    let source = format!(r#"{SKIP} s : "f" !%space "(" -> call | "f" %newline t ; t : "a" ;"#);
    let table = Scratch::new().write("g.bh", source).run(&["table", "g.bh"]).out;
    for part in [r#"s : "f" • !%space "(" -> call"#, ", if !%space\n", ", if %newline\n"] {
        assert!(table.contains(part), "{table}");
    }
}

#[test]
fn diff_raises_no_false_alarm() {
    for name in ["exact", "interpolation", "keys", "outline", "slash", "template", "touching"] {
        let parser = parser(&case(name));
        let report = Diff::new(&parser).cover().generate(40).invalid(40).run().unwrap();
        assert!(report.differences().is_empty() && report.checked() > 60, "{name}: {report}");
    }
}

#[test]
fn diff_shrinks_with_gaps_and_indentation() {
    let rules = r#"%indent NL, IN, OUT ; s : "if" NL IN t NL OUT ; t : "a" !%space u "c" | "a" v "c" "d" ;
        u : "(" ; v : "(" ;"#;
    let parser = parser(&format!("{SKIP} {rules}"));
    let report = Diff::new(&parser).input("given", "if\n\n  a(  c   d\n").run().unwrap();
    let [difference] = report.differences() else { panic!("{report}") };
    assert!(!difference.input().contains("\n\n") && difference.input().contains("a("), "{report}");
    assert!(parser.parse(difference.input()).is_ok());
}

/// Nothing that `check` says is refuted by an input.
#[test]
fn check_says_nothing_false() {
    let (mut proved, mut dead, mut ambiguous, mut missed) = (0, 0, 0, 0);
    for seed in seeds(60) {
        let mut rng = Rng(seed * 8 + 6);
        let rules = Rules::random(&mut rng);
        let features = Features { guards: true, contextual: seed % 2 == 0, soft: false };
        let language = random_language(&rules, features, &mut rng);
        let mut source = source(&language);
        source.extend((seed % 4 == 0).then(|| random_declarations(rules.rules.len(), &mut rng)));
        let (parser, report) = (parser(&source), check(&source));
        let lr = Parser::builder(parser.grammar()).engine(Engine::Lr);
        let lr = lr.table(billhook::TableKind::Lr1).build().unwrap();
        let is_proved = matches!(report.proof(), Some(Proof::Proved(lines)) if lines.is_empty());
        let faults =
            report.findings().iter().filter(|own| own.kind() == FindingKind::DeadAlternative);
        let label =
            |message: &str| message.split("-> ").nth(1)?.split('`').next().map(str::to_owned);
        let labels: Vec<_> = faults.filter_map(|own| label(own.message())).collect();
        let mut is_ambiguous = false;
        for _ in 0..40 {
            let input = random_input(&rules, &language, &mut rng);
            let Ok(forest) = parser.forest(&input) else { continue };
            let place = format!("seed {seed} on {input:?}:\n{source}\n{report}");
            assert!(!is_proved || (!forest.is_ambiguous() && lr.parse(&input).is_ok()), "{place}");
            for tree in forest.trees().take(8) {
                let tree = tree.unwrap().to_string();
                assert!(
                    tree.split(['(', ')', ' ']).all(|own| !labels.iter().any(|dead| dead == own)),
                    "{place}"
                );
            }
            is_ambiguous |= forest.is_ambiguous();
        }
        proved += usize::from(is_proved);
        dead += labels.len();
        ambiguous += usize::from(is_ambiguous);
        missed += usize::from(is_ambiguous && report.ambiguities().is_empty());
    }
    assert!(
        proved > 5 && dead > 5 && missed * 10 <= ambiguous,
        "{proved} {dead} {ambiguous} {missed}"
    );
}
