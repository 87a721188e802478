//! Save and "Keep as test".

use serde_json::{Value, json};

use crate::SUMS;
use crate::server::{Server, assert_has};
use crate::support::command::Scratch;

fn save(server: &Server, grammar: &str, version: &Value) -> Value {
    server.post("save", json!({"grammar": grammar, "version": version, "path": "other.bh"}))
}

#[track_caller]
fn assert_tests_pass(server: &Server, file: &str, count: usize) {
    let ran = server.scratch.run(&["test", file]);
    assert_eq!(ran.out, format!("{file}: {count} passed, 0 failed\n"), "{}", ran.err);
}

#[test]
fn only_save_writes_the_grammar_and_only_two_files_are_written() {
    let server = Server::start(&[("g.bh", SUMS), ("in.txt", "1")], &["g.bh", "in.txt"]);
    let edited = format!("{SUMS}%priority mul > add ;\n");
    for route in ["parse", "readings", "find", "example", "keep"] {
        assert_eq!(server.ask(route, &edited, "1 + 2 + 3").get("failure"), None, "{route}");
    }
    assert_eq!(server.read("g.bh"), SUMS);
    let saved = save(&server, &edited, &server.get("session")["grammar"]["version"]);
    assert_eq!(saved["version"], server.get("versions")["grammar"]);
    assert_eq!((server.read("g.bh"), server.read("in.txt")), (edited, "1".to_owned()));
    assert_eq!(server.listing(), ["g.bh", "g.test", "in.txt"]);
}

#[test]
fn save_never_writes_over_a_change_on_disk() {
    let server = Server::start(&[("g.bh", "// one")], &["g.bh"]);
    let seen = server.get("versions")["grammar"].take();
    server.scratch.write("g.bh", "// two");
    for version in [&seen, &Value::Null] {
        assert_has(&save(&server, SUMS, version)["failure"]["title"], "has changed on disk");
    }
    assert_eq!(server.read("g.bh"), "// two");

    std::fs::remove_file(server.scratch.path().join("g.bh")).unwrap();
    assert_has(&save(&server, SUMS, &seen)["failure"]["title"], "has changed on disk");
    save(&server, SUMS, &server.get("versions")["grammar"]);
    assert_eq!(server.read("g.bh"), SUMS);
}

#[test]
fn save_keeps_the_encoding_the_mark_and_the_line_ends() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for (name, before, after) in [
        ("g.bh", "\u{feff}// é\r\n".into(), "\u{feff}// é\r\n// x\r\n".into()),
        ("g.bh", wide("\u{feff}// é\n"), wide("\u{feff}// é\n// x\n")),
        ("g.y", b"// \xe9\r".to_vec(), b"// \xe9\r// x\r".to_vec()),
    ] {
        let scratch = Scratch::new();
        scratch.write(name, before);
        let server = Server::start_in(scratch, &[name]);
        let file = &server.get("session")["grammar"];
        assert_eq!(file["text"], "// é\n");
        let saved = save(&server, "// é\n// x\n", &file["version"]);
        assert_eq!(saved["version"], server.get("versions")["grammar"]);
        assert_eq!(std::fs::read(server.scratch.path().join(name)).unwrap(), after);
    }
}

#[test]
fn a_change_of_an_import_is_seen() {
    let grammar = r#"%import "x.bh" ; s : x ;"#;
    let server = Server::start(&[("g.bh", grammar), ("x.bh", r#"x : "a" ;"#)], &["g.bh"]);
    assert_eq!(server.ask("parse", grammar, "bb")["status"], "rejected");
    let before = server.get("versions");
    server.scratch.write("x.bh", r#"x : "bb" ;"#);
    assert_ne!(server.get("versions"), before);
    assert_eq!(server.ask("parse", grammar, "bb")["status"], "tree");
}

#[test]
fn kept_tests_pass_whatever_the_input() {
    let server = Server::start(&[("g.bh", SUMS)], &["g.bh"]);
    server.ask("keep", SUMS, "1 + 2");
    let first = "grammar g.bh\n\ntest 1 + 2\n| 1 + 2\ntree (add (num \"1\") \"+\" (num \"2\"))\n";
    assert_eq!(server.read("g.test"), first);
    let inputs =
        ["1+2*3", "1 +", "", "\n", "  1\n\n*2\n", "1 \n", "1\r+2", "\u{85}1", "test x\n| \0"];
    for input in inputs {
        assert_eq!(server.ask("keep", SUMS, input), json!({"name": "g.test", "present": null}));
    }
    assert_eq!(server.ask("keep", SUMS, "1 + 2")["present"], 3);
    assert!(
        server.read("g.test").starts_with(first) && server.read("g.test").contains("ambiguous 2")
    );
    assert_tests_pass(&server, "g.test", inputs.len() + 1);
}

#[test]
fn a_kept_test_has_the_settings_that_the_file_lacks() {
    let grammar = "%skip / / ;\nfile : line+ ;\nline : \"a\" \"\\n\" ;\n";
    let old = "start line\r\nengine lr\r\ntest old\r\n| a\r\ntree";
    let server = Server::start(&[("g.bh", grammar), ("g.test", old)], &["g.bh"]);
    server.ask("keep", grammar, "a ");
    let new = "\r\n\r\ntest a\r\nstart file\r\nengine glr\r\ninput \"a \\n\"\r\ntree (file (line \"a\" \"\\n\"))\r\n";
    assert_eq!(server.read("g.test"), [old, new].concat());
    assert_tests_pass(&server, "g.test", 2);

    let yacc = "%token NUM\n%%\ne : NUM ;\n";
    let files = [("src/p.y", yacc), ("tokens.bh", "%token NUM /[0-9]+/ ;")];
    let server = Server::start(&files, &["src/p.y", "--lexer", "tokens.bh"]);
    server.ask("keep", yacc, "12");
    assert!(server.read("src/p.test").starts_with("grammar p.y\nlexer ../tokens.bh\n"));
    assert_tests_pass(&server, "src/p.test", 1);
}

#[test]
fn a_test_file_that_does_not_fit_is_left_alone() {
    for (old, words) in [
        ("grammar other.bh\ntest x\n| 1\n", "another grammar"),
        ("Dear diary\n", "a line cannot begin with"),
        ("test x\n| 1\nerror\n", "g.test:1 has this input, and expects something else"),
    ] {
        let server = Server::start(&[("g.bh", SUMS), ("g.test", old)], &["g.bh"]);
        assert_has(&server.ask("keep", SUMS, "1")["failure"]["title"], words);
        assert_eq!(server.read("g.test"), old);
    }
}
