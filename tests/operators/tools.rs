//! `table`, `check`, `gen` and `rewrite` speak of the rules as they are written, and keep their meaning.

use crate::support::command::{Ran, Scratch};
use crate::trees;

const SOURCE: &str = r#"%skip / +/ ;
e : "x" -> x | e op e -> binary | e "," e ("," e)* -> tuple | wrap<"[", "]"> ;
op : "+" -> plus | "-" -> minus | "*" -> times ;
wrap<open, close> : open e close ;
%priority left(times) > left(plus, minus) ;
%priority binary > left(tuple) ;
"#;

fn run(source: &str, command: &str, rest: &[&str]) -> Ran {
    Scratch::new().write("g.bh", source).run(&[&[command, "g.bh"], rest].concat())
}

fn sexp(source: &str, input: &str) -> String {
    let ran = run(source, "parse", &["--format", "sexp", "-e", input]);
    assert_eq!((ran.status, &*ran.err), (0, ""), "{source}");
    ran.out
}

#[test]
fn the_table_and_the_forest_have_each_rule_once() {
    let table = run(SOURCE, "table", &[]).out;
    assert!(
        table.contains("10 rules") && table.contains("0 shift/reduce, 0 reduce/reduce"),
        "{table}"
    );
    let lines: Vec<_> = table.lines().collect();
    assert!(lines.windows(2).all(|pair| pair[0] != pair[1]), "{table}");
    let forest = run(SOURCE, "parse", &["--format", "forest", "-e", "x + x * x"]).out;
    assert_eq!(forest.matches("e : e op e -> binary").count(), 1, "{forest}");
}

#[test]
fn check_finds_no_fault_and_gen_misses_nothing() {
    let checked = run(SOURCE, "check", &[]);
    assert_eq!(checked.status, 0, "{checked:?}");
    let generated = run(SOURCE, "gen", &["--cover"]);
    assert_eq!((generated.status, &*generated.err), (0, ""));
    assert!(["+", "-", "*", ",", "["].iter().all(|token| generated.out.contains(token)));
}

#[test]
fn check_names_what_is_idle() {
    for (lines, finding) in [
        ("%priority x > tuple ;", "can never apply"),
        ("%priority x > binary > tuple ;", "`x` competes for an operand with nothing"),
        ("pair<a> : a a ;", "`pair` has parameters, and no rule uses it"),
        ("%weight x : 0 ;", "weighs 0"),
        (r#"e : "(" only ")" ; only : e ; %prefer only ;"#, "`%weight` reaches further"),
    ] {
        let source = SOURCE.replace("%priority binary > left(tuple) ;", "%priority left(tuple) ;");
        let checked = run(&format!("{source}{lines}"), "check", &[]);
        assert!(
            format!("{}{}", checked.out, checked.err).contains(finding),
            "{lines}: {checked:?}"
        );
    }
}

#[test]
fn layers_have_the_same_trees() {
    let layered = run(SOURCE, "rewrite", &["--stratify"]).out;
    assert!(!layered.contains("%priority"), "{layered}");
    for input in ["x + x * x - x", "x, x * [x, x], x + x"] {
        assert_eq!(trees(&layered, input), trees(SOURCE, input));
        assert_eq!(trees(&layered, input).len(), 1);
    }
}

#[test]
fn a_rewrite_elsewhere_keeps_priorities_and_preferences() {
    let source = r#"%skip / +/ ; s : "a" e "!" | "a" "b" | "c" t ; t : _item* "!" p+ ; _item : d | f ;
        e : "x" | e "," e ("," more=e)* -> tuple | sign e ; sign : "-" -> minus | "~" -> not ;
        d : "x" ";" ; f : "x" ";" ; p : "x"+ | "." "x"+ ;
        %priority minus > left(tuple) > not ; %longest p ; %prefer d ; %weight d : 1 ;"#;
    let factored = run(source, "rewrite", &["--left-factor"]);
    assert!(!factored.err.contains("left out"), "{factored:?}");
    assert_eq!(trees(&factored.out, "a - x, x, ~ x, x !"), ["(a (((- x) , x , (~ (x , x))) !))"]);
    let items = sexp(&factored.out, "c x; x; ! x x . x x");
    assert_eq!((items.matches("(d ").count(), items.matches("(p ").count()), (2, 2), "{items}");
}

#[test]
fn rewrites_keep_guards_and_the_lines_about_tokens() {
    let lines = [
        "%skip COMMENT /#.*/ ;",
        "%join /\\\\\\n/ ;",
        "%indent NL, IN, OUT except \"(\" \")\" ;",
        "%contextual \"if\" ;",
        "%immediate TEXT ;",
    ];
    let rules = r#"%token TEXT /t+/ ; s : "if" e NL | "if" TEXT ;
        e : e !%newline "+" e -> add | "(" e ")" | "x" !("y" | %end) ; %priority left(add) ;"#;
    for flag in ["--left-recursion", "--left-factor", "--stratify", "--greibach"] {
        let text = run(&format!("{}\n{rules}", lines.join("\n")), "rewrite", &[flag]).out;
        for wanted in lines.into_iter().chain([r#"!%newline "+""#, r#""x" !(%end | "y")"#]) {
            assert!(text.contains(wanted), "{flag} lost {wanted}:\n{text}");
        }
    }
}
