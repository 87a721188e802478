//! Who is turned away, and what a grammar from the page cannot read.

use serde_json::json;

use crate::SUMS;
use crate::server::{Server, assert_has, request};
use crate::support::command::Scratch;

const ROUTES: [(&str, &str); 10] = [
    ("GET", ""),
    ("GET", "main.js"),
    ("GET", "session"),
    ("GET", "versions"),
    ("POST", "parse"),
    ("POST", "readings"),
    ("POST", "find"),
    ("POST", "example"),
    ("POST", "save"),
    ("POST", "keep"),
];

fn sums() -> Server {
    Server::start(&[("sums.bh", SUMS)], &["sums.bh"])
}

/// Every route refuses, with a body that would otherwise be saved or kept.
#[track_caller]
fn assert_refused(server: &Server, prefix: &str, headers: &str, why: &str) {
    let version = &server.get("versions")["grammar"];
    let body = json!({"grammar": r#"s : "x" ;"#, "input": "x", "version": version}).to_string();
    for (method, route) in ROUTES {
        let response = server.send(&request(method, &format!("{prefix}/{route}"), headers, &body));
        assert_eq!(response.status, 403, "{prefix}/{route} with {headers}");
        assert!(
            response.body.contains(why) && !response.head.contains(&server.key),
            "{response:?}"
        );
    }
    assert_eq!((server.read("sums.bh"), server.listing()), (SUMS.into(), vec!["sums.bh".into()]));
}

#[test]
fn nothing_is_read_parsed_or_written_without_the_key() {
    let (server, other) = (sums(), sums());
    assert_eq!(server.key.len(), 32);
    let short = &server.key[..31];
    for prefix in ["", &format!("/{}", other.key), &format!("/{short}"), &format!("/x/{short}")] {
        assert_refused(&server, prefix, &server.host(), "lacks the key");
    }
}

#[test]
fn a_foreign_host_is_refused_even_with_the_key() {
    let server = sums();
    let (port, prefix) = (server.port, format!("/{}", server.key));
    for headers in [
        format!("Host: site.invalid:{port}\r\n"),
        format!("Host: 127.0.0.1.site.invalid:{port}\r\n"),
        "Host: 127.0.0.1\r\n".to_owned(),
        format!("{}Host: site.invalid\r\n", server.host()),
        String::new(),
    ] {
        assert_refused(&server, &prefix, &headers, "foreign host");
    }
    assert_refused(
        &server,
        &format!("http://site.invalid{prefix}"),
        &server.host(),
        "foreign host",
    );
    let by_name = format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n");
    assert_eq!(server.send(&request("GET", &format!("{prefix}/"), &by_name, "")).status, 200);
}

#[test]
fn a_foreign_origin_is_refused_even_with_the_key() {
    let server = sums();
    let longer = format!("http://127.0.0.1:{}0", server.port);
    for origin in ["http://site.invalid", "null", "http://127.0.0.1", &longer] {
        let headers = format!("{}Origin: {origin}\r\n", server.host());
        assert_refused(&server, &format!("/{}", server.key), &headers, "foreign page");
    }
}

/// A server on all addresses would hold its port on this one too.
#[test]
#[cfg(target_os = "linux")]
fn it_listens_on_one_loopback_address() {
    let server = sums();
    std::net::TcpListener::bind(("127.0.0.2", server.port)).unwrap();
}

#[test]
fn only_the_pages_own_files_are_served_and_under_a_strict_policy() {
    let server = sums();
    for route in ["sums.bh", "../sums.bh", "%2e%2e/sums.bh", "page/main.js", "save"] {
        assert_eq!(server.send(&server.request("GET", route, "")).status, 404, "{route}");
    }
    assert_eq!(server.send(&server.request("OPTIONS", "save", "")).status, 405);
    let page = server.send(&server.request("GET", "", ""));
    assert!(page.head.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    assert!(!page.head.contains("unsafe") && !page.head.contains("access-control"));
    assert!(!page.body.contains("sums.bh"), "no text of the user's is put into markup");
    let bare = server.send(&request("GET", &format!("/{}", server.key), &server.host(), ""));
    assert!(bare.status == 307 && bare.head.contains(&format!("/{}/\r\n", server.key)));
}

#[test]
fn a_malformed_request_gets_an_error_and_the_next_one_an_answer() {
    let server = sums();
    let deep = "[".repeat(10_000);
    for body in ["", "[]", "{}", r#"{"grammar": 1}"#, r#"{"grammar": "", "notation": "x"}"#, &deep]
    {
        assert_eq!(server.send(&server.request("POST", "parse", body)).status, 400, "{body:.20}");
    }
    assert_eq!(server.send("\0\0\r\n\r\n").status, 400);
    assert_eq!(server.ask("parse", SUMS, "1")["status"], "tree");
}

const NESTED: [(&str, &str); 6] = [
    ("own/g.bh", ""),
    ("own/parts/x.bh", r#"x : "x" ;"#),
    ("own/parts/relay.bh", r#"%import "../../private.bh" ;"#),
    ("own-too/x.bh", r#"x : "x" ;"#),
    ("private.bh", r#"x : "x" ;"#),
    ("lib/words.lark", "X: \"x\"\n"),
];

fn importing(server: &Server, path: &str) -> serde_json::Value {
    server.ask("parse", &format!("%import {} ;\ns : x ;", json!(path)), "x")
}

#[test]
fn a_grammar_imports_only_from_its_own_folder() {
    let server = Server::start(&NESTED, &["own/g.bh"]);
    assert_eq!(importing(&server, "parts/x.bh")["status"], "tree");
    let absolute = server.scratch.path().join("private.bh").display().to_string();
    let mut outside = vec!["../private.bh", "../absent.bh", "../own-too/x.bh", "parts/relay.bh"];
    outside.extend(["parts/../../private.bh", &absolute]);
    #[cfg(unix)]
    for (target, link, path) in
        [("../private.bh", "link.bh", "link.bh"), ("..", "up", "up/private.bh")]
    {
        std::os::unix::fs::symlink(target, server.scratch.path().join("own").join(link)).unwrap();
        outside.push(path);
    }
    for path in outside {
        assert_has(
            &importing(&server, path)["grammar"][0]["title"],
            "outside the grammar's folder",
        );
    }
    assert_has(&importing(&server, "parts")["grammar"][0]["title"], "not a plain file");
}

#[test]
fn the_command_line_can_allow_another_folder() {
    let lark = "start: X\n%import words.X\n";
    let arguments = ["own/g.bh", "--notation", "lark", "--import-path", "lib"];
    assert_eq!(Server::start(&NESTED, &arguments).ask("parse", lark, "x")["status"], "tree");
    assert_eq!(
        Server::start(&NESTED, &arguments[..3]).ask("parse", lark, "x")["status"],
        "grammar"
    );
}

#[test]
fn with_no_grammar_file_nothing_is_imported_or_written() {
    let server = Server::start(&NESTED[4..5], &[]);
    assert_has(&importing(&server, "private.bh")["grammar"][0]["title"], "not in a file");
    for route in ["save", "keep"] {
        assert_has(&server.ask(route, SUMS, "1")["failure"]["title"], "not in a file");
    }
    assert_eq!(server.listing(), ["private.bh"]);
}

#[test]
fn a_missing_file_or_a_taken_port_ends_the_command() {
    let (scratch, server) = (Scratch::new(), sums());
    let port = server.port.to_string();
    for (arguments, words) in [
        (&["absent.bh"][..], "cannot read absent.bh"),
        (&["--port", &port], "cannot listen on port"),
    ] {
        let ran = scratch.run(&[&["play", "--no-open"], arguments].concat());
        assert!(ran.status == 2 && ran.out.is_empty() && ran.err.contains(words), "{ran:?}");
    }
}
