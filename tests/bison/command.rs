//! `billhook table` and `billhook convert`, as users run them.

use crate::support::command::{Ran, Scratch, billhook};

const SUM: &str = "%left '+'\n%%\ne : e '+' e | e '*' e | 'a' ;\n";

fn table(name: &str, grammar: &str, flags: &[&str]) -> Ran {
    Scratch::new().write(name, grammar).run(&[&["table", name], flags].concat())
}

/// The rules, states, shift/reduce and reduce/reduce conflicts of `table --json`.
fn figures(ran: Ran) -> [u64; 4] {
    assert_eq!(ran.status, 0, "{ran:?}");
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    ["rules", "states", "shift_reduce", "reduce_reduce"].map(|key| json[key].as_u64().unwrap())
}

#[test]
fn has_the_figures_of_aho_johnson_and_ullman() {
    let of =
        |path, flags: &[&str]| figures(billhook(&[&["table", path, "--json"], flags].concat()));
    assert_eq!(of("tests/cases/layered.bh", &[]), [6, 12, 0, 0]);
    assert_eq!(of("tests/cases/sum-usual.bh", &[]), [4, 10, 0, 0]);
    assert_eq!(of("tests/cases/sum-usual.bh", &["--no-filters"]), [4, 10, 4, 0]);
    assert_eq!(of("tests/cases/layered.bh", &["--table", "lr0"]), [6, 12, 2, 0]);
    assert_eq!(of("tests/cases/layered.bh", &["--table", "lr1"]), [6, 22, 0, 0]);
}

#[test]
fn a_conflict_that_only_a_default_settles_is_counted_under_either_engine() {
    assert_eq!(figures(table("g.y", SUM, &["--json"])), [3, 7, 3, 0]);
    assert_eq!(figures(table("g.y", SUM, &["--json", "--engine", "lr"])), [3, 7, 3, 0]);
    assert_eq!(figures(table("g.y", SUM, &["--json", "--no-filters"])), [3, 7, 4, 0]);
}

#[test]
fn states_that_precedence_cuts_off_are_removed_unless_the_file_keeps_them() {
    let rules = "%left 'a' %% s : x 'a' | 'a' 'a' 'b' ; x : 'a' ;";
    assert_eq!(figures(table("g.y", rules, &["--json"])), [3, 5, 0, 0]);
    assert!(table("g.y", rules, &[]).out.contains("state 4\n"));
    assert!(!table("g.y", rules, &[]).out.contains("state 5\n"));
    let keeping = format!("%define lr.keep-unreachable-state {rules}");
    assert_eq!(figures(table("g.y", &keeping, &["--json"])), [3, 7, 0, 0]);
}

#[test]
fn lr_type_picks_the_table() {
    let rules = "%% s : 'a' x 'a' | 'b' x 'b' | 'a' y 'b' | 'b' y 'a' ; x : 'c' ; y : 'c' ;";
    let with = |kind: &str| format!("%define lr.type {kind} %expect 0 {rules}");
    assert_eq!(figures(table("g.y", rules, &["--json"])), [6, 13, 0, 2]);
    assert_eq!(figures(table("g.y", &with("canonical-lr"), &["--json"])), [6, 14, 0, 0]);
    let ielr = table("g.y", &with("ielr"), &["--json"]);
    assert_eq!(ielr.err, "");
    assert_eq!(figures(ielr), [6, 14, 0, 0]);
}

#[test]
fn other_conflicts_than_the_file_expects_are_a_fault() {
    assert_eq!(table("g.y", &format!("%expect 3 {SUM}"), &["--json"]).status, 0);
    let wrong = format!("%expect 1 {SUM}");
    let ran = table("g.y", &wrong, &["--json"]);
    assert_eq!(ran.status, 1);
    assert!(ran.out.contains(r#""shift_reduce":3"#), "{ran:?}");
    assert!(ran.err.starts_with("error: shift/reduce conflicts: 1 expected, 3 found"), "{ran:?}");
    assert_eq!(table("g.y", &wrong, &["--json", "--no-filters"]).status, 0);
}

#[test]
fn a_conflict_has_its_items_its_way_and_what_settled_it() {
    let out = table("g.y", "%nonassoc '<'\n%% e : e '<' e | 'a' ;", &["--conflicts"]).out;
    let expected = r#"LALR(1) table: 2 rules, 5 states
open conflicts: 0 shift/reduce, 0 reduce/reduce

settled conflict in state 4, before "<"
  reached by  e "<" e • "<"
  shift       e : e • "<" e
                dropped by line 1: %nonassoc '<'
  reduce      e : e "<" e •
                dropped by line 1: %nonassoc '<'
  so it is a syntax error
"#;
    assert_eq!(out, expected);
}

#[test]
fn on_the_way_to_a_conflict_the_token_can_follow_the_reduction() {
    for (rules, way) in [
        ("s : 'i' s | 'i' s 'e' s | 'x'", r#""i" "i" s • "e""#),
        ("s : t | '(' '(' t o 'b' ; t : 'a' u ; u : | 'b' ; o :", r#""(" "(" "a" • "b""#),
        ("s : s | 'a'", "s • %end"),
    ] {
        let out = table("g.y", &format!("%% {rules}"), &["--conflicts"]).out;
        assert!(out.contains(&format!("  reached by  {way}\n")), "{out}");
    }
}

#[test]
fn a_literal_stays_text_in_every_format() {
    let grammar = r#"s : "\"];" "\\l" "&lt;" "\u001b\u009b" ;"#;
    let dot = table("g.bh", grammar, &["--format", "dot"]).out;
    for label in [r#"\"\\\"];\""#, r#"\"\\\\l\""#, r#"\"&amp;lt;\""#] {
        assert!(dot.contains(&format!("[label=\"{label}\"];")), "{label} in\n{dot}");
    }
    for out in [dot, table("g.bh", grammar, &[]).out] {
        assert!(!out.contains(|c: char| c.is_control() && c != '\n'), "{out:?}");
    }
}

#[test]
fn a_legacy_code_page_matters_only_in_a_symbol() {
    let run = |bytes: &[u8]| Scratch::new().write("g.y", bytes).run(&["table", "g.y", "--json"]);
    assert_eq!(figures(run(b"/* Ren\xe9 */ %% s : 'a' { f(\"\xfc\"); } ;")), [1, 3, 0, 0]);
    let ran = run(b"%token E \"\xe9\" %% s : E ;");
    assert!(ran.status == 2 && ran.err.contains("0xE9 is not UTF-8"), "{ran:?}");
}

#[test]
fn only_a_yacc_file_is_converted() {
    let ran = billhook(&["convert", "examples/calc.bh"]);
    assert_eq!((ran.status, &*ran.out), (2, ""));
    assert!(ran.err.starts_with("error: only a Yacc grammar can be converted"), "{ran:?}");
}

#[test]
fn a_conversion_keeps_the_meaning_of_each_pattern() {
    let scratch = Scratch::new();
    let lexer = "%token N /(?x) [0-9]+ # digits\n [a-z]+ / ; %skip until(\"/*\", \"*/\") ;";
    scratch.write("a.y", "%token N\n%%\ns : N ;").write("lexer.bh", lexer);
    scratch.write("a.bh", scratch.run(&["convert", "a.y", "--lexer", "lexer.bh"]).out);
    let ran = scratch.run(&["parse", "a.bh", "--format", "sexp", "-e", "/* */12a"]);
    assert_eq!(ran.out, "(s \"12a\")\n", "{}", ran.err);
}

#[test]
fn a_files_ending_gives_its_notation_and_a_wrong_one_is_named() {
    let scratch = Scratch::new();
    for name in ["a.yxx", "a.y++", "a.y.in", "a.yy.in"] {
        scratch.write(name, "%%\ns : 'x' ;");
        assert_eq!(scratch.run(&["parse", name, "-e", "x"]).status, 0, "{name}");
    }
    for (name, text, says) in [
        ("yacc.bh", "%token X\n%%\ns : X ;", "this file is in Yacc's notation"),
        ("own.y", "s : \"x\"+ ;", "this file is in billhook's notation"),
        ("yacc.lark", "%token X\n%%\ns : X ;", "this file is in Yacc's notation"),
        ("own.lark", "s : \"x\"+ ;", "this file is in billhook's notation"),
        ("lark.y", "start: A+\nA: /a*b/\n", "this file is in Lark's notation"),
        ("lark.bh", "s: [INT]\n%import common.INT\n", "this file is in Lark's notation"),
        ("open.bh", "s : \"x\"\n", "expected"),
        ("scan.l", "%{\nint n;\n%}\n%%\n[0-9]+ n++;\n%%", "this is a scanner for flex"),
    ] {
        let ran = scratch.write(name, text).run(&["check", name]);
        assert!(ran.status == 2 && ran.err.contains(says), "{ran:?}");
    }
}
