//! Proofs, held to their promise with their lines really appended.

use billhook::check::{Checker, Proof};
use billhook::{Engine, Grammar, Parser, TableKind};

use crate::brute::Chart;
use crate::declared::Declared;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};
use crate::{case, parser, short_sentences};

/// Thorup's grammar (5): the special case is used for each `c sub c sup c`, and for nothing else.
const EQN: &str = r#"%skip " " ;
    e : e "sub" e "sup" e -> both | e "sub" e -> sub | e "sup" e -> sup | "{" e "}" -> group | "c" -> c ;
    %rewrite sup(sub(_, _), _) => both(_, _, _) ;
    %rewrite sub(_, sup(_, _)) => both(_, _, _) ;
    %forbid both(_, sub(_, _), _) ;
    %forbid both(_, sup(_, _), _) ;
    %forbid both(_, both(_, _, _), _) ;"#;

fn prove(source: &str) -> Proof {
    Checker::new(&parser(source)).prove(true).run().unwrap().proof().unwrap().clone()
}

fn lines(source: &str) -> Vec<String> {
    match prove(source) {
        Proof::Proved(rules) => rules.iter().map(|rule| rule.declaration().to_owned()).collect(),
        other => panic!("{other:?}\n{source}"),
    }
}

/// With the lines appended, each sentence has one tree, and the resolved parser finds it.
/// It is one of those that the grammar's own declarations left.
fn hold_to_promise(source: &str, lines: &[&str], sentences: impl IntoIterator<Item = String>) {
    let before = parser(source);
    let has_preferences =
        ["%prefer", "%avoid", "%longest", "%weight"].iter().any(|own| source.contains(own));
    let source = format!("{source}\n{}", lines.join("\n"));
    let grammar = Grammar::new(&source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let general = Parser::new(&grammar).unwrap();
    let resolved =
        Parser::builder(&grammar).engine(Engine::Lr).table(TableKind::Lr1).build().unwrap();
    for sentence in sentences {
        let [one, other] = [&general, &resolved].map(|parser| match parser.parse(&sentence) {
            Ok(tree) => tree.to_string(),
            Err(error) => panic!("{sentence:?}: {error}\n{source}"),
        });
        assert_eq!(one, other, "{source}");
        let chosen = has_preferences.then(|| before.forest(&sentence).unwrap());
        if let Some(chosen) =
            chosen.filter(|own| own.count().to_u64().is_some_and(|count| count <= 100))
        {
            let is_kept = chosen.trees().any(|tree| tree.unwrap().to_string() == one);
            assert!(is_kept, "{sentence:?} was not read as {one}\n{source}");
        }
    }
}

/// Every way to join up to `most` + 1 operands by the operators.
fn chains(operand: &str, operators: &[&str], most: usize) -> Vec<String> {
    let mut all = vec![operand.to_owned()];
    for at in 0..(0..most).map(|length| operators.len().pow(length as u32)).sum() {
        let longer: Vec<_> =
            operators.iter().map(|by| format!("{} {by} {operand}", all[at])).collect();
        all.extend(longer);
    }
    all
}

#[test]
fn triples_get_the_two_rules_of_the_paper() {
    let expected = [
        "%rewrite three => pair(one, pair(one, one)) ;",
        "%rewrite pair(pair(_, _), _) => pair(_, pair(_, _)) ;",
    ];
    assert_eq!(lines(&case("triples")), expected);
    hold_to_promise(&case("triples"), &expected, chains("l", &[""], 12));
}

#[test]
fn operators_are_proved_with_the_trees_that_were_declared() {
    for (source, operand, operators, count) in [
        (case("catalan"), "n", &["+"][..], Some(1)),
        (case("sum-usual"), "a", &["+", "*"], Some(4)),
        (case("eqn"), "x", &["sub", "sup"], None),
        (EQN.to_owned(), "c", &["sub", "sup"], None),
        (r#"%skip " " ; e : e ("+" | "-") e | "n" ;"#.to_owned(), "n", &["+", "-"], Some(1)),
    ] {
        let lines = lines(&source);
        assert!(count.is_none_or(|count| count == lines.len()), "{lines:?}");
        let lines: Vec<_> = lines.iter().map(String::as_str).collect();
        hold_to_promise(&source, &lines, chains(operand, operators, 6));
    }
}

#[test]
fn the_users_own_rewrites_decide_and_are_not_repeated() {
    let source = case("catalan") + "%rewrite e.1(_, e.1(_, _)) => e.1(e.1(_, _), _) ;";
    assert_eq!(lines(&source), [""; 0]);
    hold_to_promise(&source, &[], chains("n", &["+"], 5));
}

#[test]
fn added_lines_keep_what_the_preferences_chose() {
    let atoms = r#"| "a" -> a1 | x -> a2 | y -> a3 | "(" "n" ")" -> n ; x : "a" ; y : "a" ;"#;
    for (rules, operators) in [
        (format!(r#"e : e "-" e -> sub {atoms} %longest sub ;"#), &["-"][..]),
        (format!(r#"e : e "-" e -> sub {atoms} %longest sub ; %prefer a3 ;"#), &["-"]),
        (format!(r#"e : e "-" e -> sub | e "*" e -> mul {atoms} %prefer sub ;"#), &["-", "*"]),
    ] {
        let source = format!("%skip / +/ ; {rules}");
        let lines = lines(&source);
        let lines: Vec<_> = lines.iter().map(String::as_str).collect();
        let sentences = ["(n)", "a"].into_iter().flat_map(|operand| chains(operand, operators, 3));
        hold_to_promise(&source, &lines, sentences);
    }
}

#[test]
fn a_cycle_rewrites_to_what_it_surrounds() {
    assert_eq!(lines(r#"s : t -> down | "a" ; t : s -> up ;"#), ["%rewrite down(up(_)) => _ ;"]);
    let lines = lines(&case("cycle"));
    let lines: Vec<_> = lines.iter().map(String::as_str).collect();
    hold_to_promise(&case("cycle"), &lines, (0..6).map(|length| "a".repeat(length)));
    let error = Grammar::new(r#"s : s "a" -> more | "a" ; %rewrite more(_) => _ ;"#).unwrap_err();
    assert!(error.message().contains("derives its own nonterminal"));
}

#[test]
fn what_cannot_be_proved_is_unknown_with_its_reason() {
    let dangling = case("else-nearest").replace("%priority ifelse > if ;", "");
    for (source, reason) in [
        (dangling, "no finite set of rules"),
        (case("two-uses"), "loses `- n + end`"),
        (case("palindrome"), "loses `a a`"),
        (r#"%skip " " ; s : ("a" | "a" "a")+ ;"#.to_owned(), "no `%rewrite` can tell"),
        (r#"%token W /[a-z]+/ ; %soft "go" ; s : "go" | W ;"#.to_owned(), "soft token"),
    ] {
        let proof = prove(&source);
        assert!(
            matches!(&proof, Proof::Unknown(why) if why.contains(reason)),
            "{proof:?}\n{source}"
        );
    }
}

#[test]
fn a_lost_sentence_is_named() {
    let nested = r#"%skip " " ; s : "(" s ")" -> in | "x" ; %forbid in(in(in(_))) ;"#;
    assert_eq!(prove(nested), Proof::Incomplete("( ( ( x ) ) )".to_owned()));
    assert_eq!(prove(&case("arithmetic")), Proof::Incomplete("id < id < id".to_owned()));
}

/// Run with `--nocapture` to see the shares.
#[test]
fn no_answer_on_a_random_grammar_is_false() {
    let mut tally = std::collections::BTreeMap::new();
    for seed in seeds(80) {
        let rng = &mut Rng(seed);
        let grammar = Rules::random(rng);
        let (kind, declared) = match seed % 4 {
            0 => ("priorities", Declared::priorities(&grammar, rng)),
            1 => ("any declarations", Declared::mix(&grammar, rng)),
            _ => ("no declarations", Declared::default()),
        };
        let source = grammar.text() + &declared.lines.join("\n");
        let answer = match prove(&source) {
            Proof::Proved(rules) => {
                let longer = (0..20).map(|_| grammar.input(rng, 9));
                let longer = longer.filter(|input| Chart::new(&grammar, input).count() != Some(0));
                let sentences = short_sentences(&grammar, 4).into_iter().map(|s| s.0).chain(longer);
                let lines: Vec<_> = rules.iter().map(|rule| rule.declaration()).collect();
                hold_to_promise(&source, &lines, sentences);
                if rules.is_empty() { "proved with no rule" } else { "proved with rules" }
            }
            Proof::Incomplete(input) => {
                assert_ne!(
                    Chart::new(&grammar, &input.replace(' ', "")).count(),
                    Some(0),
                    "{source}"
                );
                assert!(parser(&source).forest(&input).is_err(), "{input}\n{source}");
                "incomplete"
            }
            Proof::Unknown(_) => "unknown",
        };
        *tally.entry((kind, answer)).or_insert(0) += 1;
    }
    println!("{tally:#?}");
    assert!(tally[&("no declarations", "proved with rules")] >= 10);
}
