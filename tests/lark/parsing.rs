//! Lark's lexers, its LALR parser, and its choice among trees.

use billhook::lark::{Indenter, Lexer, Options, Priority};
use billhook::{Engine, ErrorKind, Parser};

use crate::support::on_a_small_stack;
use crate::{both, earley, lalr, outcome, parser, read};

#[test]
fn the_contextual_lexer_takes_the_first_match_and_not_the_longest() {
    let source = "start: (A | B)+\nA: /a[bc]?d*/\nB: /ab+/";
    assert_eq!(lalr(source, "abb"), "unexpected character `b`");
    assert_eq!(earley(source, "abb"), r#"(start "abb")"#);
    assert_eq!(lalr(&source.replace("B:", "B.1:"), "abb"), r#"(start "abb")"#);
}

#[test]
fn a_keyword_is_a_name_where_the_state_has_no_action_for_it() {
    let source = "start: \"if\" NAME -> test | NAME\nNAME: /[a-z]+/\n%ignore \" \"";
    assert_eq!(both(source, "if if"), r#"(test "if")"#);
    assert_eq!(lalr(source, "iffy"), r#"(start "iffy")"#);
    assert_eq!(earley(source, "iffy"), r#"(test "fy")"#);
    let basic = Options::default().lexer(Lexer::Basic);
    assert_eq!(outcome(source, basic, Engine::Lr, "if if"), "unexpected `if`");
}

#[test]
fn the_dynamic_lexer_reads_an_ignored_terminal_where_a_rule_has_it() {
    let source = "start: \"a\" WS \"b\"\nWS: \" \"\n%ignore WS";
    assert_eq!(earley(source, "a  b "), r#"(start " ")"#);
    assert_eq!(lalr(source, "a b"), "unexpected `b`");
}

#[test]
fn the_complete_lexer_tries_shorter_matches() {
    let (source, complete) =
        ("start: /a+/ \"ab\"", Options::default().lexer(Lexer::DynamicComplete));
    assert_eq!(outcome(source, complete, Engine::Glr, "aaab"), r#"(start "aa")"#);
    assert!(earley(source, "aaab").starts_with("unexpected"));
}

#[test]
fn lalr_shifts_and_earley_keeps_the_first_split() {
    let source = "?start: e\n?e: e \"-\" e | /[0-9]/";
    assert_eq!(lalr(source, "1-2-3"), r#"(e "1" (e "2" "3"))"#);
    assert_eq!(earley(source, "1-2-3"), r#"(e (e "1" "2") "3")"#);
}

#[test]
fn priorities_choose_under_both_engines_and_leave_no_ambiguity() {
    let source = "start: a | b\na: \"x\"\nb.2: \"x\"";
    assert_eq!(both(source, "x"), "(start (b))");
    let unpicked = |priority| {
        let parser =
            Parser::new(&read(source, Options::default().priority(priority)).unwrap()).unwrap();
        parser.parse("x").map(|tree| tree.to_string()).map_err(|error| error.kind())
    };
    assert_eq!(unpicked(Priority::Normal).unwrap(), "(start (b))");
    assert_eq!(unpicked(Priority::Invert).unwrap(), "(start (a))");
    assert_eq!(unpicked(Priority::Ignore), Err(ErrorKind::Ambiguous));
}

#[test]
fn an_empty_alternative_comes_last_whatever_its_weight() {
    let grammar = read("start: | a\na.-1:", Options::default()).unwrap();
    assert_eq!(Parser::new(&grammar).unwrap().parse("").unwrap().to_string(), "(start (a))");
}

#[test]
fn a_cycle_is_never_gone_round() {
    assert_eq!(earley("start: a\na: b | \"x\"\nb: a", "x"), "(start (a))");
}

#[test]
fn a_recursive_start_is_carried_past_ignored_text() {
    let source = "?start: -> none | start start | \"a\"\n%ignore \" \"";
    assert_eq!(earley(source, "aa a "), "(start (start (start) (start)) (start))");
}

#[test]
fn a_rule_that_derives_nothing_still_leads_lalr_astray() {
    let source = "start: a \"y\" | endless\na: \"x\"\nendless: \"x\" \"y\" endless";
    assert_eq!(earley(source, "xy"), "(start (a))");
    assert_eq!(lalr(source, "xy"), "unexpected end of input");
}

#[test]
fn terminals_that_are_too_much_for_one_dfa_get_several() {
    let terminals: Vec<_> =
        ('a'..='l').map(|own| format!("/[a-z]*{own}[a-z]*!/ -> {own}")).collect();
    let grammar = read(&format!("start: {}", terminals.join(" | ")), Options::default()).unwrap();
    let parser = Parser::builder(&grammar)
        .limits(billhook::Limits::default().lexer(100_000))
        .build()
        .unwrap();
    assert_eq!(parser.parse("xkx!").unwrap().root().label(), "k");
    assert_eq!(parser.forest("lag!").unwrap().count().to_u64(), Some(3));
}

#[test]
fn an_indenter_makes_blocks() {
    let source = "start: line+\nline: /[a-z]/ [\"(\" \")\"] _NL [_IN line+ _OUT]\n_NL: /\\n */+\n%declare _IN _OUT";
    let options = Options::default()
        .indenter(Indenter::new("_NL", "_IN", "_OUT").brackets(["LPAR"], ["RPAR"]));
    for engine in [Engine::Glr, Engine::Lr] {
        let parse = |input| outcome(source, options.clone(), engine, input);
        let tree = r#"(start (line "a" (line "b" (line "c"))) (line "d" (line "e")))"#;
        assert_eq!(parse("a\n  b(\n)\n   c\nd\n e\n "), tree);
        assert_eq!(parse("a\n  b\n c\n"), "no open level of indentation has this depth");
    }
}

#[test]
fn colliding_terminals_stay_on_the_fast_path_where_one_can_be_taken() {
    let source = "start: (KEY \"=\" VALUE \";\")+\nKEY: /[a-z]+/\nVALUE: /[^;]+/";
    let parser = parser(source, Options::default(), Engine::Glr).unwrap();
    let mut stats = Default::default();
    parser.run(&"ab=cd=;".repeat(100)).stats(&mut stats).tree().unwrap();
    assert_eq!((stats.tokens, stats.fast_tokens, stats.forks), (400, 400, 0));
}

#[test]
fn depth_overflows_no_stack() {
    on_a_small_stack(256, || {
        let source = "?start: \"(\" start \")\" | a | b\na: \"x\"\nb: \"x\"";
        assert_eq!(
            earley(source, &format!("{}x{}", "(".repeat(20_000), ")".repeat(20_000))),
            "(a)"
        );
    });
}

#[test]
fn a_string_that_a_pattern_stands_in_for_is_not_read_where_the_pattern_fails() {
    let source = "start: /b$/ A | \"b\"\nA: /[ab]/\n%ignore \" \"";
    assert_eq!(lalr(source, "b"), "(start)");
    assert!(lalr(source, "b ").starts_with("unexpected"));
}
