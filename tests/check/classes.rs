//! The classes, against their definitions and against Bison.

use std::collections::BTreeSet;

use billhook::check::{Checker, Class};
use billhook::{Grammar, Limits, Parser};

use crate::support::command::Scratch;
use crate::support::random::{Rule, Rules, Sym, TOKENS};
use crate::support::{Rng, seeds};
use crate::textbook::Augmented;
use crate::{case, check};

const LR: [Class; 4] = [Class::Lr0, Class::Slr1, Class::Lalr1, Class::Lr1];

/// One in three has two rules for one text in a few contexts, which is where the classes part.
fn grammar(seed: u64) -> Rules {
    let rng = &mut Rng(seed);
    if !rng.one_in(3) {
        return Rules::random(rng);
    }
    let token = |rng: &mut Rng| Sym::Token(*rng.pick(&TOKENS));
    let (shared, count) = (vec![token(rng); rng.below(2)], 3 + rng.below(2));
    let in_context = |at| Rule {
        lhs: 0,
        rhs: vec![Sym::Token(TOKENS[at / 2]), Sym::Rule(1 + at % 2), token(rng)],
    };
    let twins = [1, 2].map(|lhs| Rule { lhs, rhs: shared.clone() });
    Rules { nonterminals: 3, rules: (0..count).map(in_context).chain(twins).collect() }
}

#[test]
fn lr_classes_agree_with_their_definitions() {
    let mut kinds = BTreeSet::new();
    for grammar in seeds(120).map(grammar) {
        let (report, expected) = (check(&grammar.text()), Augmented::new(&grammar).classes());
        assert_eq!(LR.map(|class| report.is_in(class)), expected.map(Some), "{}", grammar.text());
        assert_eq!(LR.map(|class| report.reason(class).is_none()), expected);
        kinds.insert(expected);
    }
    assert_eq!(kinds.len(), 5, "each class should part from the next: {kinds:?}");
}

#[test]
#[ignore = "needs bison"]
fn lr_classes_agree_with_bison() {
    let scratch = Scratch::new();
    for grammar in seeds(200).map(grammar) {
        let rule = |rule: &Rule| {
            let symbols = rule.rhs.iter().map(|symbol| match symbol {
                Sym::Token(letter) => format!(" '{letter}'"),
                Sym::Rule(rule) => format!(" n{rule}"),
            });
            format!("n{} :{} ;\n", rule.lhs, symbols.collect::<String>())
        };
        // Bison 3.8 can miscount canonical conflicts where it has dropped useless rules itself.
        let useful = Augmented::new(&grammar).rules;
        let rules: String = useful[..useful.len() - 1].iter().map(rule).collect();
        scratch.write("random.y", format!("%start n0\n%%\n{rules}"));
        let report = check(&grammar.text());
        for (class, kind) in [(Class::Lalr1, "lalr"), (Class::Lr1, "canonical-lr")] {
            let mut bison = std::process::Command::new("bison");
            bison
                .args(["-fsyntax-only", &format!("-Dlr.type={kind}"), "random.y"])
                .env("LC_ALL", "C");
            let ran = bison.current_dir(scratch.path()).output().unwrap();
            assert!(ran.status.success(), "{rules}");
            let has_none = !String::from_utf8_lossy(&ran.stderr).contains("/reduce conflict");
            assert_eq!(report.is_in(class), Some(has_none), "{class}\n{rules}");
        }
    }
}

#[test]
fn the_grammars_of_the_papers_are_in_their_classes() {
    let classes = [Class::Slr1, Class::Lalr1, Class::Ll1, Class::Class2];
    for (name, expected) in [
        ("ll-not-slr", [false, true, true, true]),
        ("else-factored", [false, false, false, true]),
        ("optional-end", [false, false, false, true]),
        ("layered", [true, true, false, false]),
        ("sum-usual", [false; 4]),
    ] {
        let report = check(&case(name));
        assert_eq!(classes.map(|class| report.is_in(class)), expected.map(Some), "{name}");
    }
}

#[test]
fn a_class_that_costs_too_much_is_undecided_and_the_rest_still_comes() {
    let contexts: String = (0..40).map(|at| format!(r#"| "<{at}" deep "{at}>" "#)).collect();
    let source = format!(
        r#"s : "a" x "c" | "a" y "d" | "b" x "d" | "b" y "c" {contexts}; x : "e" ; y : "e" ; deep : {};"#,
        r#""z" "#.repeat(200)
    );
    let grammar = Grammar::new(&source).unwrap();
    let parser =
        Parser::builder(&grammar).limits(Limits::default().table(400 << 10)).build().unwrap();
    let report = Checker::new(&parser).run().unwrap();
    assert_eq!(LR.map(|class| report.is_in(class)), [Some(false), Some(false), Some(false), None]);
    assert!(report.reason(Class::Lr1).unwrap().contains("400 KiB"));
    assert_eq!(check(&source).is_in(Class::Lr1), Some(true));
}
