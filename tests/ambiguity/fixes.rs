//! Each fix is appended to the grammar's text, and the input is parsed afresh.

use billhook::{Forest, Tree};

use crate::support::random::{Rules, TOKENS};
use crate::support::{Rng, seeds};
use crate::{case, parser, trees};

/// Holds every fix to its promise, and gives them with the trees that each leaves.
fn checked_fixes(grammar: &str, input: &str) -> Vec<(String, Forest<'static>)> {
    let original = parser(grammar);
    let forest = original.forest(input).unwrap();
    let report = original.ambiguity(&forest);
    let context = format!("{grammar}\ninput: {input}\n{report:#?}");
    assert_eq!(original.parse(input).unwrap_err().ambiguity(), Some(&report), "{context}");
    assert!(!report.ambiguities().is_empty(), "{context}");
    for fixes in report.ambiguities().iter().map(|ambiguity| ambiguity.fixes()) {
        assert!(fixes.iter().all(|fix| fix.is_blunt() == fixes[0].is_blunt()), "{context}");
    }
    let mut all: Vec<(String, Forest)> = Vec::new();
    for fix in report.ambiguities().iter().flat_map(|ambiguity| ambiguity.fixes()) {
        let line = fix.declaration();
        let amended = parser(&format!("{grammar}\n{line}"));
        let left =
            amended.forest(input).unwrap_or_else(|error| panic!("{context}\n{line}\n{error}"));
        assert!(left.count() < forest.count(), "{context}\n{line}");
        if forest.count().to_u64() == Some(2) {
            let is_left = |tree: Result<Tree, _>| trees(&left) == [tree.unwrap().to_string()];
            let nodes = |forest: &Forest| -> Vec<_> {
                forest.trees().map(|tree| tree.unwrap().nodes().to_vec()).collect()
            };
            assert!(forest.trees().any(is_left), "a tree came back: {context}\n{line}");
            assert!(all.iter().all(|(_, other)| nodes(other) != nodes(&left)), "{context}");
        }
        if let Some(lost) = fix.lost_sentence() {
            assert!(original.forest(lost).is_ok() && amended.forest(lost).is_err(), "{context}");
        }
        all.push((line.to_owned(), left.into_owned()));
    }
    all
}

#[track_caller]
fn assert_fixes(grammar: &str, input: &str, expected: &[&str]) {
    let grammar =
        if grammar.ends_with(".bh") { case(grammar) } else { format!("%skip / +/ ;\n{grammar}") };
    let lines: Vec<_> = checked_fixes(&grammar, input).into_iter().map(|(line, _)| line).collect();
    assert_eq!(lines, expected);
}

#[test]
fn operators_get_priorities() {
    let fixes = checked_fixes(&case("sum-partial.bh"), "a + a * a");
    let fixes: Vec<_> =
        fixes.iter().map(|(line, left)| format!("{line} {}", trees(left).concat())).collect();
    let expected = [
        r#"%priority add > mul ; (mul (add (a "a") "+" (a "a")) "*" (a "a"))"#,
        r#"%priority mul > add ; (add (a "a") "+" (mul (a "a") "*" (a "a")))"#,
    ];
    assert_eq!(fixes, expected);
    let both_ways = ["%priority left(e.1) ;", "%priority right(e.1) ;"];
    assert_fixes("catalan.bh", "n + n + n", &both_ways);
    assert_fixes("catalan.bh", "n + n + n + n + n", &both_ways);
    let hidden = r#"s : _e ; _e : _e "+" _e -> add | "n" ;"#;
    assert_fixes(hidden, "n + n + n", &["%priority left(add) ;", "%priority right(add) ;"]);
}

#[test]
fn a_dangling_part_goes_either_way() {
    assert_fixes(
        "else-factored.bh",
        "a a c b c",
        &["%longest if ;", "%forbid if(if(_, else(_)), none) ;"],
    );
    let optional = r#"s : "if" s ("else" s)? -> if | "x" ;"#;
    assert_fixes(optional, "if if x else x", &["%priority right(if) ;", "%priority left(if) ;"]);
}

#[test]
fn rivals_get_preferences() {
    let rivals = r#"s : "t" "*" "x" -> declare | e -> compute ; e : "t" "*" "x" ;"#;
    assert_fixes(rivals, "t * x", &["%prefer compute ;", "%prefer declare ;"]);
    let expansions = r#"s : (a | b) ; a : "x" ; b : "x" ;"#;
    assert_fixes(expansions, "x", &["%prefer a ;", "%prefer b ;"]);
    let soft = r#"%token NAME /[a-z]+/ ; %soft "go" ; s : "go" NAME -> go | NAME NAME -> pair ;"#;
    assert_fixes(soft, "go on", &["%prefer go ;", "%prefer pair ;"]);
}

#[test]
fn an_item_of_a_list_that_stops_short_gets_nofollow() {
    let calls =
        r#"s : stmt* ; stmt : e -> run ; e : e "(" e ")" -> call | "(" e ")" -> group | "f" ;"#;
    let fixes = checked_fixes(&format!("%skip / +/ ; {calls}"), "f f f (f)");
    assert!(fixes.iter().any(|(line, _)| line == r#"%nofollow run : "(" ;"#), "{fixes:?}");
}

#[test]
fn a_fix_is_tried_on_the_whole_input() {
    // Either priority selects its reading of `n + n * n`, and the first leaves the rest no tree.
    let rules = r#"s : e ";" e ; e : e "+" e -> add | e "*" e -> mul | "n" -> n | "k" -> k ;
                   %forbid mul(add(k, _), _) ;"#;
    let fixes = checked_fixes(&format!("%skip / +/ ; {rules}"), "n + n * n ; k + n * n");
    let lines: Vec<_> = fixes.iter().map(|(line, _)| &**line).collect();
    assert!(lines.contains(&"%priority mul > add ;") && !lines.contains(&"%priority add > mul ;"));
}

#[test]
fn a_fix_brings_back_no_tree_that_lost_to_a_preference() {
    // `%prefer p` would make `loser` equal to `winner` on the right, and so leave two trees again.
    let rules = r#"s : x ";" y ; x : a | b ; a : "n" -> p ; b : "n" -> q ;
                   y : a -> loser | "n" -> winner ; %prefer winner ;"#;
    assert_fixes(rules, "n ; n", &["%prefer x.1 ;", "%prefer q ;"]);
}

#[test]
fn a_cycle_is_cut_where_one_line_can() {
    assert_fixes(r#"s : s -> again | "x" ;"#, "x", &["%forbid again(_) ;"]);
}

#[test]
fn one_of_exponentially_many_readings_is_selected() {
    let grammar = format!("s : {};", "\"a\"* ".repeat(12));
    assert_fixes(&grammar, &"a ".repeat(40), &["%longest s ;"]);
}

/// The fixes for `input`, after checking that none rejects one of `kept`.
fn harmless_fixes(rules: &str, input: &str, kept: &[&str]) -> Vec<String> {
    let grammar = format!("%skip /\\s+/ ;\n{rules}");
    let lines: Vec<_> = checked_fixes(&grammar, input).into_iter().map(|(line, _)| line).collect();
    for line in &lines {
        let amended = parser(&format!("{grammar}\n{line}"));
        assert!(kept.iter().all(|text| amended.forest(text).is_ok()), "{line}");
    }
    lines
}

#[test]
fn a_line_that_loses_a_sentence_gives_way_to_one_that_does_not() {
    let rules = r#"e : "x" -> x | e ("==" | "is" | "is" "not") e -> cmp | "not" e -> not ;
                   %priority left(cmp) > not ;"#;
    let lines = harmless_fixes(rules, "x is not x", &["x == x", "x == not x", "x is not not x"]);
    assert!(lines.contains(&"%weight not : -1 ;".to_owned()), "{lines:?}");
    let rules = r#"e : "x" | "if" e "then" e ("else" e)? -> if | e "+" e -> add ;
                   %priority right(if) > left(add) ;"#;
    let kept = ["if x then x + x", "if x then if x then x else x else x", "if x then x + x else x"];
    assert!(!harmless_fixes(rules, "if x then if x then x + x else x", &kept).is_empty());
}

#[test]
fn the_line_that_settles_longer_inputs_too_comes_first() {
    let rules = r#"e : "x" | e e -> apply | e "-" e -> sub | "-" e -> neg ;
                   %priority left(apply) > neg > left(sub) ;"#;
    assert_eq!(harmless_fixes(rules, "x - x", &["x x - - x"])[0], "%forbid apply(_, neg(_)) ;");
}

#[test]
fn operators_in_lists_and_in_rules_get_priorities() {
    let chains = r#"c : "!" c -> not | c ("&" c)+ -> all | c ("|" c)+ -> any | "a" ;"#;
    let lines = harmless_fixes(chains, "a & a | a & a", &["a & a & a | ! a"]);
    assert_eq!(lines[0], "%priority not > left(all) > left(any) ;");
    let rule = r#"e : e op e -> binary | "n" ; op : "+" -> plus | "*" -> times ;"#;
    let lines = harmless_fixes(rule, "n + n * n", &["n * n + n"]);
    assert_eq!(lines, ["%priority plus > times ;", "%priority times > plus ;"]);
}

#[test]
fn a_table_of_operators_keeps_what_is_declared() {
    let rules = r#"e : "n" | e "+" e -> add | e "*" e -> mul | e "<" e -> lt | e "**" e -> pow | "-" e -> neg ;
                   %priority right(add) > left(mul) ;"#;
    let lines = harmless_fixes(rules, "n < n + n", &[]);
    assert_eq!(lines[0], "%priority right(pow) > neg > right(add) > left(mul) > left(lt) ;");
}

#[test]
fn no_table_is_offered_that_spreads_a_nonassoc() {
    let rules = r#"e : "n" | e "+" e -> add | e "&&" e -> and | e "??" e -> other ; %nonassoc and : other ;"#;
    // One order for all three would make `&&` and `??` meet in the last of these.
    let kept = ["n && n && n", "n ?? n ?? n", "n && n + n ?? n"];
    assert_eq!(harmless_fixes(rules, "n + n && n", &kept)[0], "%priority add > and ;");
}

#[test]
fn a_loss_behind_a_guard_is_found() {
    // `%nofollow run : "("` would reject a call that is followed by a line such as `(f, f) = f`.
    let rules = r#"s : stmt+ ; stmt : e -> run | %newline "(" e "," e ")" "=" e -> unpack ;
                   e : e "(" e ")" -> call | "(" e ")" -> group | "f" ;"#;
    assert!(!harmless_fixes(rules, "f (f)", &["f\n(f, f) = f"]).is_empty());
}

fn declaration(rules: &Rules, rng: &mut Rng) -> String {
    let (p, q) = (rng.below(rules.rules.len()), rng.below(rules.rules.len()));
    let arguments = |rule: usize| {
        let rhs = rules.rules[rule].rhs.iter();
        vec![
            "_".to_owned();
            rhs.filter(|symbol| matches!(symbol, crate::support::random::Sym::Rule(_))).count()
        ]
    };
    let pattern = |rule: usize, arguments: Vec<String>| match arguments.is_empty() {
        true => format!("p{rule}"),
        false => format!("p{rule}({})", arguments.join(", ")),
    };
    match rng.below(9) {
        0 => format!("%priority p{p} > p{q} ;"),
        1 => format!("%left p{p} : p{q} ;"),
        2 => format!("%priority right(p{p}) ;"),
        3 => format!("%prefer p{p} ;"),
        4 => format!("%avoid p{p} ;"),
        5 => format!("%longest p{p} ;"),
        6 => format!("%nofollow p{p} : \"{}\" ;", rng.pick(&TOKENS)),
        _ => {
            let mut own = arguments(p);
            own.iter_mut()
                .filter(|_| !rng.one_in(3))
                .for_each(|one| *one = pattern(q, arguments(q)));
            format!("%forbid {} ;", pattern(p, own))
        }
    }
}

#[test]
fn every_fix_keeps_its_promise_on_random_grammars() {
    let (mut ambiguous, mut with_two, mut unfixed) = (0, 0, Vec::new());
    for seed in seeds(100) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let mut grammar = rules.text();
        for _ in 0..rng.below(4) {
            let longer = format!("{grammar}{}\n", declaration(&rules, rng));
            grammar = if billhook::Grammar::new(&longer).is_ok() { longer } else { grammar };
        }
        let original = parser(&grammar);
        let inputs: std::collections::BTreeSet<_> = (0..6).map(|_| rules.input(rng, 7)).collect();
        for input in inputs {
            let Some(forest) = original.forest(&input).ok().filter(Forest::is_ambiguous) else {
                continue;
            };
            let fixes = checked_fixes(&grammar, &input);
            ambiguous += 1;
            if forest.count().to_u64() == Some(2) {
                with_two += 1;
                unfixed.extend(
                    fixes
                        .is_empty()
                        .then(|| format!("{grammar}input: {input}\n{:#?}", trees(&forest))),
                );
            }
        }
    }
    println!(
        "{ambiguous} ambiguous inputs, {with_two} with two trees, {} of those with no fix",
        unfixed.len()
    );
    assert!(ambiguous > 100 && with_two > 12);
    assert!(unfixed.is_empty(), "{}", unfixed.join("\n\n"));
}

#[test]
fn fixes_are_tried_on_a_cycle_with_nodes_that_have_lost_all_readings() {
    let grammar =
        "s : s s e? e -> p | %empty -> a | %empty -> b | %empty -> c ; e : %empty -> none ;
                   %forbid none ; %priority left(p) ;";
    assert!(parser(grammar).parse("").unwrap_err().ambiguity().is_some());
}
