//! Recovery where tokens follow the parser, and with guards and indentation.

use billhook::lark::{Indenter, Options};
use billhook::{Engine, Grammar, Parser};

use crate::{advice, parser, sexp};

const BLOCKS: &str = r#"
    %skip /\s+/ ; %skip NOTE /#.*/ ; %join /\\\n/ ; %token N /[a-z]+/ ;
    %indent NEWLINE, INDENT, DEDENT except "(" ")" ;
    file : stmt* ;
    stmt : N "=" e NEWLINE -> set | "if" e ":" block ("else" ":" block)? -> if ;
    block : NEWLINE INDENT stmt+ DEDENT ;
    e : N -> name | N "(" {e ","}* ")" -> call ;"#;

fn case(name: &str) -> String {
    std::fs::read_to_string(format!("tests/cases/lexing/{name}.bh")).unwrap()
}

/// The advice, on which the engines agree.
#[track_caller]
fn assert_advice(source: &str, cases: &[(&str, &[&str])]) {
    let grammar = Grammar::new(source).unwrap();
    for engine in [Engine::Glr, Engine::Lr, Engine::Ascent] {
        let parser = Parser::builder(&grammar).engine(engine).build().unwrap();
        for (text, expected) in cases {
            assert_eq!(advice(&parser, text), *expected, "{engine:?} on {text:?}");
        }
    }
}

#[test]
fn a_wrong_depth_is_one_error() {
    const LINE_UP: &str = "3: line this up with the rest of its block";
    assert_advice(
        BLOCKS,
        &[
            ("if a:\n    b = c\n  d = e\n    f = g\nh = i\n", &[LINE_UP]),
            ("if a:\n      b = c\n    d = e\n    f = g\nh = i\n", &[LINE_UP]),
            ("if a:\n    b = c\n  else:\n    f = g\nh = i\n", &[LINE_UP]),
            ("if a:\n        b = c\n\td = e\n\tf = g\nh = i\n", &[LINE_UP]),
            ("a = b\nc = d\n  e = f\n  g = h\nif i:\n  j = k\n", &[LINE_UP]),
            ("if a:\n  if b:\n  c = d\n  e = f\n", &["3: indent this line"]),
        ],
    );
}

#[test]
fn an_open_bracket_leaves_the_later_lines_their_layout() {
    let (blocks, rest) = (parser(BLOCKS), "\n  d = e\nif f:\n  g = \\\n h # note\n");
    let (good, bad) = (format!("if a:\n  b = f(c){rest}"), format!("if a:\n  b = f(c{rest}"));
    assert_eq!(advice(&blocks, &bad), ["3: insert `)`"]);
    assert_eq!(sexp(&blocks, &bad).replace(r#"(%missing ")")"#, r#"")""#), sexp(&blocks, &good));
    assert_eq!(blocks.run(&bad).recover().unwrap().tree().skipped().len(), 1);
    assert_advice(BLOCKS, &[("a = f(b))\nif c:\n  d = e\n", &["1: remove `)`"])]);
}

#[test]
fn a_conflict_after_a_join_does_not_end_the_line() {
    let text = "a = \\\n<<<<<<< a\n  f(b,\n=======\n  f(c,\n>>>>>>> b\n  d)\ne = g\n";
    assert_eq!(advice(&parser(BLOCKS), text).len(), 1);
}

#[test]
fn layout_is_never_text_to_type() {
    assert_advice(
        BLOCKS,
        &[
            ("a = b c = d\n", &["1: start a new line"]),
            ("if a:\n  b = f(g(", &["2: insert `)` `)`"]),
            ("if a:", &["1: insert N `=` N"]),
            ("if a\n  b = c\n", &["1: insert `:`"]),
            ("a = b\nc:\n  d = e\n", &["2: insert `if`"]),
        ],
    );
}

#[test]
fn the_lexer_follows_the_repaired_parser() {
    assert_advice(&case("slash"), &[("a / / b / / d e", &["1: insert `/`"])]);
    assert_advice(
        &case("keys"),
        &[("a = [1 2]\n12 = true\ntrue 3", &["1: insert `,`", "3: insert `=`"])],
    );
    assert_advice(&case("template"), &[("a {{ }} b c {{ d }} e", &["1: insert NAME"])]);
    let strings = parser(&case("interpolation"));
    let expected =
        r#"(string "\"" "a // " "${" (add (var "b") "+" (var (%missing NAME))) "}" " c" "\"")"#;
    assert_eq!(sexp(&strings, r#""a // ${b +} c""#), expected);
}

#[test]
fn guards_see_the_gaps_around_a_repair() {
    let lines = parser(&case("line-ends"));
    let expected = r#"(program (return "return") (%error ")") (run (var "a")))"#;
    assert_eq!(sexp(&lines, "return\n) a"), expected);
    assert_eq!(advice(&lines, "a\nb c\nd"), ["2: insert `;`"]);
    let touching = parser(&case("touching"));
    assert!(sexp(&touching, "f?(a)").starts_with("(call"));
    assert!(sexp(&touching, "f ?(a)").starts_with("(command"));
}

#[test]
fn the_made_up_end_of_an_input_keeps_to_the_guards() {
    let source = r#"%skip /\s+/ ; s : "(" s %space !"a" t ")" | "x" ; t : "a" | "b" !%space "c" ;"#;
    let text = "(".repeat(40) + "x";
    let guarded = parser(source);
    let recovered = guarded.run(&text).recover().unwrap();
    let inserted = recovered.errors()[0].repairs().iter().flat_map(|repair| repair.inserted());
    assert_eq!(inserted.cloned().collect::<String>(), r#""b""c"")""#.repeat(40));
}

#[test]
fn a_lark_grammar_with_an_indenter_recovers_too() {
    let source = r#"start: stmt*
stmt: N "=" e _NEWLINE | "if" e ":" _NEWLINE _INDENT stmt+ _DEDENT
e: N | "(" e ")"
N: /[a-z]+/
_NEWLINE: /(\n *)+/
%ignore " "
%declare _INDENT _DEDENT
"#;
    let indenter = Indenter::new("_NEWLINE", "_INDENT", "_DEDENT").brackets(["LPAR"], ["RPAR"]);
    let reader = Grammar::reader().lark(Options::default().indenter(indenter));
    let (grammar, good) =
        (reader.read_lark(source).unwrap(), "if a:\n  b = (c)\n  d = e\nf = g\nh = i\n");
    for engine in [Engine::Glr, Engine::Lr] {
        let parser = Parser::builder(&grammar).engine(engine).build().unwrap();
        assert_eq!(advice(&parser, &good.replace(')', "")).len(), 1);
        for (at, new) in
            (0..good.len()).flat_map(|at| ["", "  ", "\n", "(", "?"].map(|new| (at, new)))
        {
            let text = format!("{}{new}{}", &good[..at], &good[at + 1..]);
            assert_eq!(advice(&parser, &text).is_empty(), parser.parse(&text).is_ok(), "{text:?}");
        }
    }
}
