//! What scripts rely on: an answer for each input, folders, and the exit status behind a closed pipe.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::command::{Ran, Scratch};

const SUMS: &str = r#"%skip /\s+/ ; e : e "+" e -> add | "n" -> n ;"#;

pub fn records(ran: &Ran) -> Vec<Value> {
    ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn json_answers_for_each_input_whatever_became_of_it() {
    let scratch = Scratch::new();
    scratch.write("g.bh", SUMS).write("good", "n").write("bad", "n\n+ +").write("bytes", b"n\xff");
    let ran =
        scratch.run(&["parse", "g.bh", "--json", "good", "bad", "-e", "n+n+n", "gone", "bytes"]);
    let records = records(&ran);
    let answers: Value = records.iter().map(|own| json!([own["input"], own["status"]])).collect();
    assert_eq!(answers, json!([["good", 0], ["bad", 1], ["-e", 3], ["gone", 2], ["bytes", 2]]));
    assert_eq!((ran.status, &*ran.err), (2, ""));
    let alone = scratch.run(&["parse", "g.bh", "--format", "json", "good"]);
    assert_eq!(records[0]["tree"].to_string(), alone.out.trim_end());
    assert_eq!(records[0]["errors"], json!([]));
    let error = json!({"message": "unexpected `+`", "line": 2, "column": 3, "span": [4, 5]});
    assert_eq!(records[1]["errors"], json!([error]));
    assert!(records[1..].iter().all(|own| own["tree"].is_null()));
    assert!(records[3]["errors"][0]["span"].is_null());
}

#[test]
fn json_has_both_the_tree_and_the_errors_of_a_recovery() {
    let scratch = Scratch::new();
    let ran =
        scratch.write("g.bh", SUMS).run(&["parse", "g.bh", "--json", "--recover", "-e", "n+"]);
    let record = &records(&ran)[0];
    assert_eq!((ran.status, &record["status"]), (1, &json!(1)));
    assert!(record["tree"].is_object() && record["errors"].as_array().unwrap().len() == 1);
}

#[test]
fn a_folder_stands_for_its_files_in_order() {
    let scratch = Scratch::new();
    for folder in ["in/b", "in/.hidden", "in/built", "empty"] {
        std::fs::create_dir_all(scratch.path().join(folder)).unwrap();
    }
    for file in ["c.x", "a.y", "b/z.x", ".dot.x", ".hidden/h.x", "built/o.x", "old.x"] {
        scratch.write(&format!("in/{file}"), "n");
    }
    scratch.write("g.bh", SUMS).write("in/.gitignore", "built/\n").write("in/.ignore", "old.*\n");
    let names = |more: &[&str]| {
        let ran = scratch.run(&[&["parse", "g.bh", "--json"], more].concat());
        let name = |own: &Value| own["input"].as_str().unwrap().replace('\\', "/");
        (ran.status, records(&ran).iter().map(name).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(names(&["in"]), (0, "in/a.y in/b/z.x in/c.x".into()));
    assert_eq!(names(&["in", "--glob", "*.x"]), (0, "in/b/z.x in/c.x".into()));
    assert_eq!(names(&["./in/", "--glob", "b/*"]), (0, "./in/b/z.x".into()));
    assert_eq!(names(&["in", "--glob", "!b"]), (0, "in/a.y in/c.x".into()));
    assert_eq!(names(&["in/old.x", "in", "--glob", "*.y"]), (0, "in/old.x in/a.y".into()));
    assert_eq!(names(&["empty", "in/b"]), (2, "empty in/b/z.x".into()));
    assert_eq!(names(&["in", "--glob", "["]), (2, String::new()));
}

#[test]
fn a_closed_pipe_does_not_change_the_status() {
    let scratch = Scratch::new();
    scratch.write("g.bh", SUMS).write("list.bh", r#"s : "n"+ ;"#).write("long", "n".repeat(20_000));
    scratch.write("g.y", "%expect 0\n%%\ne : e '+' e | 'n' ;");
    for (arguments, status) in [
        (&["parse", "list.bh", "-e", "x", "long", "long"][..], 1),
        (&["parse", "list.bh", "long", "long", "-e", "x"], 1),
        (&["parse", "list.bh", "--json", "long", "gone"], 2),
        (&["check", "g.bh"], 1),
        (&["table", "g.y"], 1),
        (&["gen", "list.bh", "--count", "1000000000"], 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_billhook"));
        command.args(arguments).current_dir(scratch.path()).stdin(Stdio::null()).stdout(writer);
        assert_eq!(command.output().unwrap().status.code(), Some(status), "{arguments:?}");
    }
}

#[test]
fn the_notation_overrides_the_ending() {
    let scratch = Scratch::new();
    scratch.write("own.y", SUMS).write("yacc.txt", "%%\ne : 'n' ;");
    for (file, notation) in [("own.y", "bh"), ("yacc.txt", "yacc")] {
        assert_eq!(scratch.run(&["parse", file, "-e", "n"]).status, 2);
        assert_eq!(scratch.run(&["parse", file, "-e", "n", "--notation", notation]).status, 0);
    }
}
