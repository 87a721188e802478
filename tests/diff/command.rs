//! `billhook gen` and `billhook diff`.

use crate::found;
use crate::support::command::{Scratch, billhook};

const TWO_USES: &str = include_str!("../cases/two-uses.bh");

#[test]
fn given_inputs_are_checked_and_nothing_else() {
    let scratch = Scratch::new();
    scratch.write("g.bh", TWO_USES).write("good", "n + n\r\n").write("bad", "n + - - n\n+ end\n");
    let ran = scratch.run(&["diff", "g.bh", "good", "-e", "+ +", "-e", "§"]);
    assert_eq!((ran.status, ran.out.lines().next()), (0, Some("checked 3 inputs: 3 given")));
    let ran = scratch.run(&["diff", "g.bh", "good", "bad"]);
    assert!(ran.status == 1 && ran.out.contains("seen in: 1 input: bad"), "{ran:?}");
    let ran = scratch.run(&["diff", "g.bh", "bad", "--json", "--no-shrink"]);
    assert_eq!(found(&ran.out), [["lost", "n + - - n\n+ end\n"]]);
    assert_eq!(scratch.run(&["diff", "g.bh", "missing"]).status, 2);
}

#[test]
fn findings_are_saved_and_replayed() {
    let scratch = Scratch::new();
    scratch
        .write("g.bh", TWO_USES)
        .write("fixed.bh", TWO_USES.replace("left(add) > neg", "neg > left(add)"));
    assert_eq!(scratch.run(&["diff", "g.bh", "--exhaustive", "6", "--save", "f.json"]).status, 1);
    assert_eq!(
        found(&scratch.run(&["diff", "g.bh", "--replay", "f.json", "--json"]).out),
        [["lost", "- n + end"]]
    );
    assert_eq!(
        scratch.run(&["diff", "fixed.bh", "--replay", "f.json", "--save", "none.json"]).status,
        0
    );
    assert!(
        scratch
            .run(&["diff", "g.bh", "--replay", "none.json"])
            .out
            .starts_with("checked 0 inputs\n")
    );
    let ran = scratch.run(&["diff", "g.bh", "--replay", "g.bh"]);
    assert!(ran.status == 2 && ran.err.contains("g.bh is not a report"), "{ran:?}");
}

#[test]
fn each_deterministic_engine_can_be_the_other_side() {
    let diff = |name: &str, engine| {
        billhook(&[
            "diff",
            &format!("tests/cases/{name}.bh"),
            "--exhaustive",
            "9",
            "--engine",
            engine,
        ])
    };
    assert!(
        diff("two-uses", "ascent").out.starts_with("lost: the ascent parser rejects `- n + end`")
    );
    assert_eq!(diff("palindrome", "ll").status, 2);
    let predictive = |side: &str| {
        let rule = r#"%skip " " ; s : "if" s ("else" s)? -> if | "x" ;"#;
        let scratch = Scratch::new();
        scratch.write("if.bh", format!("{rule} %priority {side}(if) ;"));
        scratch.run(&["diff", "if.bh", "--exhaustive", "7", "--engine", "ll"])
    };
    assert!(predictive("left").out.contains("ll parser gives a wrong tree for `if if x else x`"));
    assert_eq!(predictive("right").status, 0);
}

#[test]
fn wrong_usage_is_refused() {
    for flags in [
        &["--shard", "0/2"][..],
        &["--shard", "3/2"],
        &["--shard", "1"],
        &["--size", "0"],
        &["--compare-trees"],
        &["--against", " "],
    ] {
        let ran = billhook(&[&["diff", "examples/calc.bh"], flags].concat());
        assert_eq!((ran.status, &*ran.out), (2, ""), "{flags:?}");
    }
}

#[test]
fn gen_says_what_it_cannot_print_one_to_a_line_or_at_all() {
    let scratch = Scratch::new();
    scratch.write("lines.bh", r#"s : "a" "\n" ;"#).write("all.bh", r#"s : "a"* ;"#);
    assert!(scratch.run(&["gen", "lines.bh"]).err.contains("some sentences take several lines"));
    assert_eq!(scratch.run(&["gen", "lines.bh", "--json", "--count", "1"]).out, "\"a\\n\"\n");
    let ran = scratch.run(&["gen", "all.bh", "--invalid"]);
    assert!(ran.status == 2 && ran.err.contains("found only 0 of 10"), "{ran:?}");
}
