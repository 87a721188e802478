//! What `Diff` finds, held against the parsers run one by one.

use std::collections::BTreeMap;

use billhook::{
    Diff, DiffReport, DifferenceKind as Kind, Engine, ErrorKind, Grammar, Parser, Sentences,
    Verdict,
};

use crate::support::random::Rules;
use crate::support::{Rng, seeds};
use crate::{case, parser};

fn found(report: &DiffReport) -> Vec<(Kind, &str)> {
    report.differences().iter().map(|one| (one.kind(), one.input())).collect()
}

#[test]
fn the_classic_faults_are_found_and_explained() {
    for (name, kind, input, settled_by) in [
        ("triples", Kind::Lost, "l l", "default: a shift wins"),
        ("else-farthest", Kind::Lost, "if b then x else x", "%priority if > ifelse ;"),
        ("two-uses", Kind::Lost, "- n + end", "%priority left(add) > neg ;"),
        ("palindrome", Kind::Lost, "a a", "default: a shift wins"),
        ("sum-partial", Kind::Ambiguous, "a + a * a", "default: a shift wins"),
    ] {
        let parser = case(name);
        let report = Diff::new(&parser).exhaustive(7).run().unwrap();
        assert_eq!(found(&report)[0], (kind, input));
        assert!(report.differences()[0].to_string().contains(&format!("settled by: {settled_by}")));
        let sampled = Diff::new(&parser).generate(60).size(20).run().unwrap();
        assert!(
            sampled
                .differences()
                .iter()
                .any(|one| one.kind() == kind && one.input().len() == input.len()),
            "{sampled}"
        );
    }
}

#[test]
fn sound_grammars_show_nothing() {
    for name in ["arithmetic", "else-nearest", "ml"] {
        let parser = case(name);
        let report = Diff::new(&parser).exhaustive(6).cover().generate(100).run().unwrap();
        assert_eq!(found(&report), [], "{name}");
        assert_eq!(report.conflicts_reached(), report.conflicts());
    }
    Diff::new(&case("else-nearest")).assert_agree();
}

#[test]
#[should_panic = "the lr parser rejects `l l`"]
fn the_assertion_fails_with_the_report() {
    Diff::new(&case("triples")).exhaustive(3).assert_agree();
}

#[test]
fn a_parser_that_would_never_stop_is_a_loop() {
    let parser = parser(r#"%start s ; b : a ; a : b | "x" ; s : a ;"#);
    let report = Diff::new(&parser).exhaustive(3).run().unwrap();
    assert_eq!(found(&report), [(Kind::Loop, "x")]);
    assert!(report.to_string().contains("default: the earlier production wins"));
}

#[test]
fn without_the_filters_it_shows_what_the_declarations_lose() {
    let source = "%nonassoc '<'\n%left '+'\n%%\ne : e '<' e | e '+' e | 'n' ;";
    let parser = Parser::new(&Grammar::reader().read_yacc(source).unwrap()).unwrap();
    assert_eq!(found(&Diff::new(&parser).exhaustive(7).run().unwrap()), []);
    let report = Diff::new(&parser).exhaustive(7).filters(false).run().unwrap();
    assert_eq!((found(&report), report.has_faults()), (vec![], false));
    let [meant] = report.intended() else { panic!("{report}") };
    assert_eq!((meant.kind(), meant.input()), (Kind::Lost, "n < n < n"));
    assert!(meant.to_string().contains("settled by: %nonassoc '<'"));
    assert!(report.to_string().starts_with("rejected as %nonassoc asks: `n < n < n` (grammar:1)"));
}

/// The difference on one input, from the parsers' own answers; `Err` if there are too many trees to list.
fn kind_on(text: &str, general: &Parser, lr: &Parser) -> Result<Option<Kind>, ()> {
    let forest = general.forest(text).ok();
    Ok(match (lr.parse(text), forest) {
        (Err(error), _) if error.kind() == ErrorKind::Loop => Some(Kind::Loop),
        (Err(_), forest) => forest.map(|_| Kind::Lost),
        (Ok(_), None) => Some(Kind::Extra),
        (Ok(tree), Some(forest)) => {
            let count = forest.count().to_u64().filter(|&count| count < 300).ok_or(())?;
            match forest.trees().any(|own| own.unwrap() == tree) {
                true => (count > 1).then_some(Kind::Ambiguous),
                false => Some(Kind::Tree),
            }
        }
    })
}

#[test]
fn every_difference_of_a_random_grammar_is_counted_shrunk_and_given_a_cause() {
    let mut kinds = BTreeMap::<Kind, usize>::new();
    for seed in seeds(400) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let [a, b] = [0; 2].map(|_| rng.below(rules.rules.len()));
        let declared = [
            format!("%priority p{a} > p{b} ;"),
            format!("%nonassoc p{a} : p{b} ;"),
            format!("%prefer p{a} ;"),
            format!("%reject p{a} ;"),
            String::new(),
        ];
        let source = rules.text() + rng.pick(&declared).as_str();
        let Ok(grammar) = Grammar::new(&source) else { continue };
        let general = Parser::new(&grammar).unwrap();
        let lr = Parser::builder(&grammar).engine(Engine::Lr).build().unwrap();
        let sentences: Vec<_> = Sentences::new(&general).unwrap().exhaustive(5).collect();
        let report = Diff::new(&general).exhaustive(5).threads(1).run().unwrap();
        assert_eq!(report.checked(), sentences.len());
        let expected = sentences.iter().map(|text| kind_on(text, &general, &lr));
        let Ok(expected) = expected.collect::<Result<Vec<_>, ()>>() else { continue };
        let mut counts = BTreeMap::new();
        for one in report.differences() {
            *counts.entry(one.kind()).or_insert(0) += one.count();
            *kinds.entry(one.kind()).or_default() += 1;
            let shown = kind_on(one.input(), &general, &lr);
            assert!(shown.is_err() || shown == Ok(Some(one.kind())), "{one}\n{source}");
            let cause = if one.kind() == Kind::Extra { "excluded by:" } else { "settled by:" };
            assert!(one.to_string().contains(cause), "{one}\n{source}");
        }
        let mut wanted = BTreeMap::new();
        expected.into_iter().flatten().for_each(|kind| *wanted.entry(kind).or_insert(0) += 1);
        assert_eq!(counts, wanted, "{report}\n{source}");
    }
    println!("{kinds:?}");
    assert!(
        [Kind::Lost, Kind::Extra, Kind::Tree, Kind::Ambiguous]
            .iter()
            .all(|kind| kinds.contains_key(kind)),
        "{kinds:?}"
    );
}

#[test]
fn threads_do_not_change_the_report_and_shards_add_up() {
    let parser = case("sum-partial");
    let diff = || Diff::new(&parser).exhaustive(5).generate(90).seed(3);
    let whole = diff().threads(1).run().unwrap();
    assert_eq!(whole.to_string(), diff().threads(4).run().unwrap().to_string());
    let sums = |report: &DiffReport| {
        [report.checked(), report.differences().iter().map(|one| one.count()).sum()]
    };
    let shards: Vec<_> =
        (1..=3).map(|index| sums(&diff().shard(index, 3).run().unwrap())).collect();
    assert_eq!([0, 1].map(|at| shards.iter().map(|shard| shard[at]).sum::<usize>()), sums(&whole));
}

#[test]
fn a_large_input_is_shrunk_and_what_is_too_costly_is_named() {
    let parser = case("two-uses");
    let text = "n + ".repeat(3000) + "- n + end";
    let report = Diff::new(&parser).input("long.txt", &text).run().unwrap();
    assert_eq!(found(&report), [(Kind::Lost, "- n + end")]);
    assert!(report.is_complete());
    assert!(
        report.to_string().contains("skipped the post-hoc run on 1 input (long.txt)"),
        "{report}"
    );
}

#[test]
fn an_outside_parsers_faults_are_told_apart() {
    let grammar = |more: &str, priority: &str| {
        parser(&format!(
            r#"%skip " " ; %token N /[0-9]+/ ;
            e : e "-" e -> sub | e "*" e -> mul | "(" e ")" -> group | N -> n {more} ;
            %priority {priority} ;"#
        ))
    };
    let right = grammar(r#"| "[" e "]" -> list | "?" -> hole"#, "left(mul) > left(sub)");
    let wrong = grammar(r#"| "(" ")" -> unit"#, "left(mul) > right(sub)");
    let verdict = |text: &str| match wrong.parse(text) {
        Ok(tree) => Verdict::Tree(tree.to_string()),
        Err(error) => Verdict::Rejected(error.message().to_owned()),
    };
    let report = Diff::new(&right).against(verdict).run().unwrap();
    let expected =
        [(Kind::Lost, "?"), (Kind::Extra, "( )"), (Kind::Lost, "[ 1 ]"), (Kind::Tree, "1 - 1 - 1")];
    assert_eq!(found(&report), expected, "{report}");
    assert!(report.to_string().contains(r#"it accepted no input that uses e : "[" e "]" -> list"#));
}

#[test]
fn a_fault_in_the_text_of_a_token_or_between_tokens_survives_shrinking() {
    let parser = parser(r#"%skip /\s+/ ; %token N /[0-9]+/ ; s : N+ ;"#);
    for (flaw, shrunk) in [("7", "7"), ("\t", "\t4")] {
        let verdict = |text: &str| match text.contains(flaw) {
            true => Verdict::Rejected(String::new()),
            false => Verdict::Accepted,
        };
        let report =
            Diff::new(&parser).input("a", "12 3878 9\t4 55").against(verdict).run().unwrap();
        let input = report.differences()[0].input();
        assert!(input.contains(flaw) && input.len() == shrunk.len(), "{report}");
    }
}
