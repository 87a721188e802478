//! Whatever stops recovery, the first error is still reported.

use billhook::{ErrorKind, Grammar, Limits, Parser};

use crate::support::command::Scratch;

const JSON: &str = include_str!("../../examples/json.bh");

#[test]
fn a_limit_on_memory_does_not_lose_the_error() {
    let (grammar, text) = (Grammar::new(JSON).unwrap(), format!("[{}]", "1,".repeat(30_000)));
    let plain = Parser::new(&grammar).unwrap().parse(&text).unwrap_err();
    let (mut stopped, mut finished) = (0, 0);
    for memory in (1..14).map(|halves| halves << 19) {
        let limits = Limits::default().memory(memory);
        let parser = Parser::builder(&grammar).limits(limits).build().unwrap();
        let errors = match parser.run(&text).recover() {
            Ok(recovered) => {
                finished += 1;
                recovered.into_parts().1
            }
            Err(error) => {
                stopped += 1;
                assert_eq!(error.kind(), ErrorKind::Limit);
                error.earlier_errors().to_vec()
            }
        };
        assert!(errors.iter().map(ToString::to_string).eq([plain.to_string()]), "{errors:?}");
    }
    assert!(stopped > 0 && finished > 0, "{stopped} {finished}");
}

#[test]
fn the_command_prints_the_error_and_then_the_limit() {
    let scratch = Scratch::new();
    scratch.write("g.bh", JSON).write("in", format!("[1 2, {}3]", "1,".repeat(100_000)));
    let arguments = ["parse", "g.bh", "in", "--recover", "--max-memory", "1M"];
    let ran = scratch.run(&arguments);
    let (error, limit) = (ran.err.find("help: insert `,`"), ran.err.find("--max-memory"));
    assert!(ran.status == 2 && error.is_some() && error < limit, "{ran:?}");
    let ran = scratch.run(&[&arguments[..], &["--json"]].concat());
    let record: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!((&record["status"], &record["errors"][0]["column"]), (&2.into(), &4.into()));
}

#[test]
fn an_input_that_is_only_too_large_has_no_error() {
    let (grammar, text) = (Grammar::new(JSON).unwrap(), format!("[{}1]", "1,".repeat(30_000)));
    let parser = Parser::builder(&grammar).limits(Limits::default().memory(1 << 19));
    let error = parser.build().unwrap().run(&text).recover().unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.earlier_errors().is_empty(), "{error:?}");
}
