//! Huge inputs and grammars end with a result, or with an error that names the limit.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use billhook::{ErrorKind, Grammar, Limit, Limits, Parser, TextReader};

use crate::support::command::Scratch;
use crate::support::on_a_small_stack;
use crate::{JSON, parser};

const SUMS: &str = r#"e : e "+" e | "n" ;"#;

/// Counts what is written, and keeps none of it.
struct Length(usize);

impl std::fmt::Write for Length {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

#[test]
fn a_million_levels_are_parsed_printed_and_dropped() {
    on_a_small_stack(2048, || {
        const DEPTH: usize = 1_000_000;
        let text = "[".repeat(DEPTH) + &"]".repeat(DEPTH);
        let tree = parser(JSON).parse(&text).unwrap();
        assert_eq!(tree.to_string().len(), DEPTH * r#"(array "[" "]") "#.len() - 1);
        let mut json = Length(0);
        std::fmt::write(&mut json, format_args!("{}", tree.root().json())).unwrap();
        assert!(json.0 > 100 * DEPTH);
    });
}

#[test]
fn an_ambiguity_at_each_of_many_levels_gets_a_short_report() {
    on_a_small_stack(2048, || {
        let parser = parser(r#"s : "(" s ")" -> a | "(" s ")" -> b | "x" ;"#);
        let text = "(".repeat(30_000) + "x" + &")".repeat(30_000);
        let error = parser.parse(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::Ambiguous && error.report().len() < 2000, "{error:?}");
    });
}

/// At a quadratic cost this would take minutes.
#[test]
fn a_long_near_miss_is_lexed() {
    let text = "a".repeat(300_000);
    let tree = parser(r#"%token T /a+b/ ; s : (T | "a")* ;"#).parse(&text).unwrap();
    assert_eq!(tree.root().children().len(), text.len());
}

#[test]
fn deep_brackets_in_a_grammar_are_refused_or_read() {
    on_a_small_stack(2048, || {
        let source = format!("s : {}\"a\"{} ;", "(".repeat(100_000), ")".repeat(100_000));
        assert_eq!(Grammar::new(&source).unwrap_err().limit().unwrap().limit(), Limit::Nesting);
        let reader = Grammar::reader().limits(Limits::default().nesting(100_000));
        assert!(Parser::new(&reader.read(&source).unwrap()).unwrap().parse("a").is_ok());
    });
}

#[test]
fn each_limit_exits_with_2_and_names_its_flag() {
    let scratch = Scratch::new();
    scratch.write("g.bh", r#"%token T /\w{9}/ ; e : e "+" e | (("n")) | T ;"#);
    scratch.write("in", "n+".repeat(19_999) + "n");
    for (flag, value, words) in [
        ("--max-memory", "8M", r#"8 MiB of memory: most readings are of `e : e "+" e`"#),
        ("--max-input", "1K", "in: the input is larger than 1 KiB"),
        ("--max-nesting", "1", "nest more than 1 deep"),
        ("--max-lexer", "1K", "the lexer needs more than 1 KiB"),
        ("--max-table", "64", "table needs more than 64 bytes"),
        ("--timeout", "0", "deadline"),
    ] {
        for mode in ["--post-hoc", "--recover"] {
            let ran = scratch.run(&["parse", "g.bh", "in", mode, flag, value]);
            assert!(
                ran.status == 2 && ran.err.contains(words) && ran.err.contains(flag),
                "{ran:?}"
            );
        }
    }
}

#[test]
fn an_endless_stream_ends_at_the_limit() {
    let reader = TextReader::new().limits(Limits::default().input(100_000));
    let error = reader.read("yes", std::io::repeat(b'y')).unwrap_err();
    assert_eq!(error.limit().unwrap().limit(), Limit::Input);
    assert_eq!(reader.read("full", &[b'y'; 100_000][..]).unwrap().len(), 100_000);
}

#[test]
fn a_parse_can_be_given_a_deadline_or_cancelled() {
    let parser = parser(SUMS);
    let (long, broken) = ("n+".repeat(20_000) + "n", "+".repeat(100_000));
    let limit = |error: Option<billhook::Error>| error.unwrap().limit().unwrap().limit();
    assert_eq!(limit(parser.run(&long).deadline(Instant::now()).forest().err()), Limit::Deadline);
    let flag = Arc::new(AtomicBool::new(true));
    assert_eq!(limit(parser.run(&long).cancel_on(flag.clone()).tree().err()), Limit::Cancelled);
    assert_eq!(limit(parser.run(&broken).cancel_on(flag).recover().err()), Limit::Cancelled);
}

#[test]
fn a_limit_that_cannot_be_had_is_refused() {
    let ran = Scratch::new().run(&["parse", "g.bh", "--max-memory", "99G"]);
    assert!(ran.status == 2 && ran.err.contains("the most is 20G"), "{ran:?}");
}

#[test]
fn helper_rules_do_not_quietly_change_a_preference() {
    let read = |before: &str, after: &str, options: usize| {
        let options: String = (0..options).map(|number| format!(r#" "{number}"? "#)).collect();
        let source = format!(r#"s : {before} {options} {after} ; d : "x" ; e : "x" ; %prefer d ;"#);
        billhook::Grammar::new(&source).map_err(|error| error.message().to_owned())
    };
    for (before, after) in [("d", "| e"), ("", "(d | e)")] {
        assert!(read(before, after, 7).is_ok());
        assert!(read(before, after, 9).unwrap_err().contains("would mean something else"));
    }
    assert!(read(r#""a" d"#, "| e", 9).is_ok());
}
