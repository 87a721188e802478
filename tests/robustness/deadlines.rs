//! `--max-time`, `--timeout`, and the deadlines of checks and diffs. Work that would never end shows them.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use billhook::Diff;
use billhook::check::{Checker, FindingKind, Proof};

use crate::parser;
use crate::scripts::records;
use crate::support::command::Scratch;

const SUMS: &str = r#"e : e "+" e -> add | "n" -> n ; unused : "u" ;"#;
const MANY: &str = "1000000000000";

#[test]
fn a_check_past_its_deadline_reports_what_it_has() {
    let parser = parser(SUMS);
    let check = |deadline| Checker::new(&parser).prove(true).deadline(deadline).run().unwrap();
    let late = check(Instant::now());
    assert!(!late.is_complete() && late.ambiguities().is_empty());
    assert_eq!(late.findings()[0].kind(), FindingKind::Unreachable);
    assert!(matches!(late.proof(), Some(Proof::Unknown(why)) if why.contains("deadline")));
    assert!(late.to_string().contains("found; incomplete"), "{late}");
    let in_time = check(Instant::now() + Duration::from_secs(3600));
    assert!(in_time.is_complete());
    assert_eq!(in_time.to_string(), Checker::new(&parser).prove(true).run().unwrap().to_string());
}

#[test]
fn a_diff_without_end_stops_at_its_deadline() {
    let parser = parser(SUMS);
    let deadline = Instant::now() + Duration::from_millis(200);
    let report = Diff::new(&parser).generate(usize::MAX / 2).deadline(deadline).run().unwrap();
    assert!(!report.is_complete() && report.to_string().contains("the deadline passed"));
}

#[test]
fn commands_without_end_stop_and_say_so() {
    let scratch = Scratch::new();
    scratch.write("g.bh", SUMS).write("cycle.bh", r#"s : s s | "a" | %empty ;"#);
    for arguments in [
        &["gen", "g.bh", "--count", MANY][..],
        &["diff", "g.bh", "--generate", MANY],
        &["diff", "g.bh", "--against", "sleep 600", "--timeout", "600"],
        &["parse", "cycle.bh", "-e", "a", "--all", "--limit", MANY],
        &["bench", "g.bh", "-e", "n", "--runs", "4000000000"],
    ] {
        let ran = scratch.run(&[arguments, &["--max-time", "0.2"]].concat());
        assert_eq!(ran.status, 2, "{arguments:?}");
        assert_eq!(ran.err.matches("the output is incomplete").count(), 1, "{}", ran.err);
    }
}

#[test]
fn work_that_never_polls_is_ended_too() {
    let scratch = Scratch::new();
    scratch.write("g.bh", SUMS);
    let (never_written, _writer) = std::io::pipe().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_billhook"));
    command.args(["parse", "g.bh", "--max-time", "0.2"]).current_dir(scratch.path());
    let output = command.stdin(never_written).stdout(Stdio::null()).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the output is incomplete"));
}

#[test]
fn a_timeout_covers_printing_and_is_for_one_input() {
    let scratch = Scratch::new();
    scratch.write("cycle.bh", r#"s : s s | "a" | %empty ;"#).write("g.bh", SUMS);
    let ran = scratch.run(&[
        "parse",
        "cycle.bh",
        "-e",
        "a",
        "--all",
        "--limit",
        MANY,
        "--timeout",
        "0.2",
    ]);
    assert!(ran.status == 2 && ran.err.contains("--timeout"), "{}", ran.err);
    let long = "n+".repeat(5000) + "n";
    let ran = scratch.run(&["parse", "g.bh", "--json", "-e", &long, "-e", "n", "--timeout", "0.5"]);
    assert_eq!(Vec::from_iter(records(&ran).iter().map(|own| own["status"].clone())), [2, 0]);
}
