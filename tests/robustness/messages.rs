//! Messages stay short, true and harmless to a terminal.

use std::process::{Command, Stdio};

use billhook::Grammar;

use crate::support::command::{Scratch, billhook};
use crate::{JSON, parser};

#[test]
fn a_long_line_is_cut_around_the_place() {
    let long = format!("\"{}\"", "x".repeat(5 << 20));
    let report = parser(JSON).parse(&format!("[{long}, 1 {long}]")).unwrap_err().report();
    assert!(report.len() < 1000 && report.contains("xx\", 1 \"xx"), "{report}");
    assert!(report.contains(&format!("input:1:{}", long.len() + 6)), "{report}");
}

#[test]
fn control_characters_are_escaped() {
    let parser = parser(JSON);
    let run = parser.run("[1, \x1b[2J\x07\u{9b}\u{202e}\0 2]").name("a\x1b[31m\nb");
    let report = run.recover().unwrap().errors()[0].report();
    assert!(report.contains(r"\u{1b}[2J\u{7}\u{9b}\u{202e}\u{0}"), "{report}");
    assert!(!report.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'), "{report}");
}

#[test]
fn the_caret_stands_under_its_place_after_tabs_and_wide_characters() {
    let error = parser(JSON).parse("[\t\"日本😀e\u{301}\",\t1 2]").unwrap_err();
    assert_eq!(error.line_column().unwrap().to_string(), "1:14");
    let report = error.report();
    let lines: Vec<_> = report.lines().collect();
    let width = |character| match character {
        '日' | '本' | '😀' => 2,
        '\u{301}' => 0,
        _ => 1,
    };
    let column =
        |line: &str, mark| line.chars().take_while(|&c| c != mark).map(width).sum::<usize>();
    assert!(!report.contains('\t') && column(lines[3], '2') == column(lines[4], '┬'), "{report}");
}

#[test]
fn what_a_word_processor_puts_in_a_grammar_is_named() {
    for (source, name) in [
        ("s : “a” ;", "curly quote (U+201C)"),
        ("s : ‘a’ ;", "curly quote (U+2018)"),
        ("s : \"a” ;", "curly quote (U+201D)"),
        ("s : \"a” | \"b\" ;", "curly quote (U+201D)"),
        ("s :\u{a0}\"a\" ;", "no-break space (U+00A0)"),
        ("s : \"a\" –> a ;", "typographic dash (U+2013)"),
    ] {
        let report = Grammar::new(source).unwrap_err().report();
        assert!(report.contains(name), "{report}");
    }
    for (source, name) in
        [("%%\ns : ‘a’ ;", "curly quote"), ("%%\ns :\u{a0}'a' ;", "no-break space")]
    {
        let report = Grammar::reader().read_yacc(source).unwrap_err().report();
        assert!(report.contains(name), "{report}");
    }
}

#[test]
fn a_pipe_gets_no_colour() {
    let ran = billhook(&["parse", "examples/json.bh", "-e", "[1 2]"]);
    assert!(ran.status == 1 && ran.err.contains("error: ") && !ran.err.contains('\x1b'));
    assert!(parser(JSON).parse("[1 2]").unwrap_err().coloured_report().contains('\x1b'));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let scratch = Scratch::new();
    scratch.write("json.bh", JSON).write("cycle.bh", r#"s : s s | "a" | %empty ;"#);
    scratch.write("open", format!("[{}1", "1,".repeat(20_000)));
    for (arguments, status, errors) in [
        (&["parse", "cycle.bh", "-e", "a", "--all", "--limit", "1000000000"][..], 0, 0),
        (&["table", "json.bh"], 0, 0),
        (&["parse", "json.bh", "open", "--recover"], 1, 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_billhook"));
        command.args(arguments).current_dir(scratch.path()).stdin(Stdio::null()).stdout(writer);
        let output = command.output().unwrap();
        let err = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), err.matches("error").count()),
            (Some(status), errors),
            "{err}"
        );
        assert_eq!(err.is_empty(), errors == 0);
    }
}

#[test]
fn a_token_that_fails_by_looking_around_does_not_break_off() {
    let error = crate::parser("%token A /^a/ ; %skip / / ; s : A+ ;").parse("a a").unwrap_err();
    assert!(error.message().starts_with("unexpected"), "{error:?}");
}

#[test]
fn a_deterministic_parser_expects_only_what_follows_the_reading_that_it_took() {
    let grammar = billhook::Grammar::new(r#"%soft ">>" ; s : ">>" "d" | ">" ">=" ;"#).unwrap();
    let parser = billhook::Parser::builder(&grammar).engine(billhook::Engine::Lr).build().unwrap();
    assert_eq!(parser.parse(">>=").unwrap_err().expected(), [r#""d""#]);
}

#[test]
fn the_underline_stands_under_its_place_whatever_the_widths() {
    let drawn = |text: &str, span| {
        let report = billhook::Error::custom("f", text, span, "odd").report();
        report.lines().skip(3).take(3).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(drawn("\t漢字 x", 1..7), " 1 │     漢字 x\n   │     ──┬─\n   │       ╰─── here");
    assert_eq!(drawn("ab", 2..2), " 1 │ ab\n   │   ┬\n   │   ╰── here");
    assert_eq!(drawn("e\u{301}", 0..3), " 1 │ e\u{301}\n   │ ┬\n   │ ╰── here");
}

#[test]
fn colour_changes_nothing_else_of_a_message() {
    let error = billhook::Error::custom("f", &("\n".repeat(11) + "a b"), 13..14, "odd");
    let coloured = error.coloured_report();
    let plain: String =
        coloured.split('\x1b').filter_map(|part| Some(part.split_once('m')?.1)).collect();
    assert_eq!(plain, error.report());
    assert!(plain.contains(" 12 │ a b"));
}
