//! The other commands, on a Lark file.

use billhook::check::{Checker, FindingKind};
use billhook::lark::Options;
use billhook::{Diff, DifferenceKind, Grammar, Limits, Parser};

use crate::support::command::Scratch;
use crate::{earley, lalr, read};

const COMMANDS: &str = "start: (show | call)+\nshow: \"show\" NAME\ncall: NAME NAME? \";\"?\n\
    NAME: /[a-z]+/\n%ignore \" \"";

fn general(source: &str) -> Parser {
    Parser::new(&read(source, Options::default()).unwrap()).unwrap()
}

#[test]
fn each_fix_selects_its_reading() {
    for source in
        ["start: a | b\na: /x/\n?b: \"x\" | \"y\" -> y", "start: A | B -> b\nA: /x/\nB: \"x\""]
    {
        let error = general(source).parse("x").unwrap_err();
        let fixes = error.ambiguity().unwrap().ambiguities()[0].fixes().iter();
        let fixed =
            |line: &str| general(&format!("{source}\n{line}")).parse("x").unwrap().to_string();
        let trees: Vec<_> = fixes.map(|fix| fixed(fix.declaration())).collect();
        assert!(trees.len() == 2 && trees[0] != trees[1], "{trees:?}");
    }
}

#[test]
fn check_tells_what_lalr_does_without_a_word() {
    let source = "start: e | NUMBER \"!\" | DATE\ne: e \"+\" e | \"x\"\nNUMBER: /[0-9]+/\nDATE: /[0-9]{2}-[0-9]{2}/";
    let report = Checker::new(&general(source)).run().unwrap();
    let message = |kind| report.findings().iter().find(|own| own.kind() == kind).unwrap().message();
    assert_eq!(report.ambiguities()[0].input(), "x+x+x");
    assert!(message(FindingKind::LarkConflict).starts_with("Lark's LALR parser shifts"));
    let (what, line) = message(FindingKind::ShadowedToken).split_once("add  ").unwrap();
    assert!(what.starts_with("NUMBER shadows DATE"), "{what}");
    assert!(lalr(source, "11-11").starts_with("unexpected"));
    assert_eq!(lalr(&format!("{source}\n{line}"), "11-11"), r#"(start "11-11")"#);
}

#[test]
fn diff_reports_only_what_the_two_parsers_show() {
    let parser = general(COMMANDS);
    let report = Diff::new(&parser).run().unwrap();
    for difference in report.differences() {
        assert_ne!(earley(COMMANDS, difference.input()), lalr(COMMANDS, difference.input()));
    }
    let has = |kind| report.differences().iter().any(|own| own.kind() == kind);
    assert!(has(DifferenceKind::Lost) && has(DifferenceKind::Tree));
    let same = general("start: _a _a\n_a: \"x\" | \"x\" \"x\"?  \"y\"?");
    let report = Diff::new(&same).run().unwrap();
    assert!(report.differences().iter().all(|own| own.kind() == DifferenceKind::Lost));
}

#[test]
fn a_rule_that_derives_nothing_is_a_fault_and_loses_a_sentence() {
    let parser = general("start: a \"y\" | endless\na: \"x\"\nendless: \"x\" \"y\" endless");
    let report = Checker::new(&parser).run().unwrap();
    assert!(report.findings().iter().any(|own| own.kind() == FindingKind::Unproductive));
    let report = Diff::new(&parser).run().unwrap();
    let found: Vec<_> = report.differences().iter().map(|own| (own.kind(), own.input())).collect();
    assert_eq!(found, [(DifferenceKind::Lost, "xy")]);
}

#[test]
fn a_conversion_keeps_the_trees_or_warns() {
    let source = "!start: (pair{NAME} | word)+ _rest?\n!pair{x}: x \"=\" x\n!word.-1: \"if\"i | NAME -> name\n\
        !_rest: \";\" /[0-9]\\w*/~2\nNAME.1: /[a-z]/\n%ignore / /";
    let convert = |source: &str| {
        read(source, Options::default()).unwrap().convert(&Limits::default()).unwrap()
    };
    let conversion = convert(source);
    assert!(conversion.warnings().is_empty(), "{:?}", conversion.warnings());
    let converted = Parser::new(&Grammar::new(conversion.text()).unwrap()).unwrap();
    for input in ["a=b c", "if", "IF x; 1é 2"] {
        assert_eq!(converted.parse(input).unwrap().to_string(), earley(source, input));
    }
    assert_eq!(convert("?start: \"a\" /b/\n%ignore \"b\"").warnings().len(), 3);
}

#[test]
fn every_command_reads_a_lark_file() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path().join("lib")).unwrap();
    scratch.write("lib/words.lark", "WORD: /[a-z]+/");
    scratch.write("g.lark", "\u{feff}start: WORD (\",\" WORD)*\r\n%import words.WORD\r\n");
    let run =
        |command: &[&str]| scratch.run(&[command, &["g.lark", "--import-path", "lib"]].concat());
    for command in ["check", "diff", "gen", "table", "convert"] {
        let ran = run(&[command]);
        assert!(ran.status == 0 && !ran.out.is_empty(), "{command}: {ran:?}");
    }
    assert_eq!(run(&["parse", "--format", "sexp", "-e", "a,b"]).out, "(start \"a\" \"b\")\n");
    let recovered = run(&["parse", "--recover", "--format", "sexp", "-e", "a,b,c,,d,e"]);
    assert!(recovered.status == 1 && recovered.out.contains("\"e\""), "{recovered:?}");
    assert!(scratch.run(&["parse", "g.lark", "-e", "a"]).err.contains("--import-path"));
}

#[test]
fn an_indenters_newline_is_spelled_with_a_line_break() {
    let scratch = Scratch::new();
    scratch.write("g.lark", "start: \"a\" _NL\n_NL: /#|\\n/\n%declare _IN _OUT");
    let ran = scratch.run(&["gen", "g.lark", "--indent", "_NL,_IN,_OUT", "--json", "--count", "5"]);
    assert!(ran.out.starts_with(r#""a\n""#) && !ran.out.contains('#'), "{ran:?}");
}
