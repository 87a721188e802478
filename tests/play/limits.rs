//! Each limit gives a message, and leaves the server fit for the next request.

use std::io::Read;
use std::time::Duration;

use serde_json::json;

use crate::SUMS;
use crate::server::{Server, assert_has};

/// Its forest would take many gigabytes and minutes.
fn endless_sum() -> String {
    "1+".repeat(5000) + "1"
}

/// Its table has about 2^26 states: each has to remember which letters were seen.
fn endless_grammar() -> String {
    let rule = |own| {
        let others = ('a'..='z').filter(|&other| other != own);
        let steps: String = others.map(|other| format!(r#" | "{other}" {own}"#)).collect();
        format!("start : {own} ;\n{own} : \"{own}!\"{steps} ;\n")
    };
    ('a'..='z').map(rule).collect()
}

#[track_caller]
fn assert_works(server: &Server) {
    assert_eq!(server.ask("parse", SUMS, "1 + 2")["status"], "tree");
}

#[test]
fn a_request_that_is_too_large_is_refused() {
    let server = Server::start(&[], &[]);
    let head =
        format!("POST /{}/parse HTTP/1.1\r\n{}Connection: close\r\n", server.key, server.host());
    let announced = server.send(&format!("{head}Content-Length: 17000000\r\n\r\n"));
    assert!(announced.status == 413 && announced.body.contains("larger than 16 MiB"));
    let chunk = format!("100000\r\n{}\r\n", " ".repeat(1 << 20));
    let chunked = format!("{head}Transfer-Encoding: chunked\r\n\r\n{}1\r\n \r\n", chunk.repeat(16));
    assert_eq!(server.send(&chunked).status, 413);
    assert_eq!(server.send(&format!("{head}Padding: {}\r\n\r\n", "x".repeat(1 << 18))).status, 431);
    assert_works(&server);
}

#[test]
#[ignore = "waits for ten seconds"]
fn a_request_that_stalls_is_dropped() {
    let server = Server::start(&[], &[]);
    let mut in_head = server.open("GET / HTTP/1.1\r\n");
    let whole = server.request("POST", "parse", "{}");
    assert_eq!(server.send(&whole[..whole.len() - 1]).status, 408);
    in_head.read_to_end(&mut Vec::new()).unwrap();
    assert_works(&server);
}

#[test]
fn after_a_parse_that_passes_a_limit_the_next_one_works() {
    for (flag, value, words) in [
        ("--max-memory", "1M", "more than 1 MiB of memory"),
        ("--max-input", "1K", "larger than 1 KiB"),
        ("--timeout", "0.4", "deadline"),
    ] {
        let server = Server::start(&[], &[flag, value]);
        let answer = server.ask("parse", SUMS, &endless_sum());
        assert_eq!(answer["status"], "limit");
        assert_has(&answer["input"][0]["title"], words);
        assert_has(&answer["input"][0]["helps"][0], flag);
        assert_works(&server);
    }
}

#[test]
fn after_a_table_that_passes_a_limit_the_next_grammar_works() {
    let server = Server::start(&[], &["--max-table", "1M"]);
    let answer = server.ask("parse", &endless_grammar(), "");
    assert_has(&answer["grammar"][0]["title"], "table needs more than 1 MiB");
    assert_works(&server);
}

#[test]
#[ignore = "waits for two seconds"]
fn building_a_table_has_the_time_limit_too() {
    let server = Server::start(&[], &["--timeout", "1"]);
    let answer = server.ask("parse", &endless_grammar(), "");
    assert_has(&answer["failure"]["title"], "the time limit of 1 s has passed");
    assert_works(&server);
}

/// These are more than may run at once, so the last request is answered only if the others have stopped.
#[test]
fn hanging_up_cancels_a_parse_and_a_newer_grammar_cancels_a_table() {
    let server = Server::start(&[], &["--timeout", "600", "--max-table", "4G"]);
    let parses = (0..5).map(|_| json!({"grammar": SUMS, "input": endless_sum()}));
    let tables = (0..5).map(|edit| json!({"grammar": endless_grammar() + &" ".repeat(edit)}));
    for question in parses.chain(tables) {
        let _connection = server.open(&server.request("POST", "parse", &question.to_string()));
        std::thread::sleep(Duration::from_millis(30));
    }
    assert_works(&server);
}

#[test]
fn a_huge_tree_is_sent_in_part_and_so_are_its_errors() {
    let server = Server::start(&[], &[]);
    let grammar = r#"s : s "a" | s "(" ")" | "a" ;"#;
    let tree = &server.ask("parse", grammar, &"a".repeat(110_000))["tree"];
    assert_eq!(
        (tree["nodes"].as_array().unwrap().len() / 5, &tree["total"]),
        (200_000, &json!(220_000))
    );
    let answer = server.ask("parse", grammar, &"aaaaaaaa(".repeat(150));
    assert_eq!(
        (answer["input"].as_array().unwrap().len(), &answer["errorCount"]),
        (100, &json!(150))
    );
}
