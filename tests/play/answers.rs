//! Trees, messages and readings, in the page's terms.

use serde_json::{Value, json};

use crate::SUMS;
use crate::server::{Server, assert_has};

/// What the page would take from `text` for these offsets.
fn slice(text: &str, span: &Value) -> String {
    let [start, end] = [0, 1].map(|side| span[side].as_u64().unwrap() as usize);
    String::from_utf16(&Vec::from_iter(text.encode_utf16())[start..end]).unwrap()
}

/// Each node as its depth and its label, and each token as its depth and its text.
fn outline(tree: &Value, input: &str) -> String {
    let word = |node: &[Value]| {
        let kind = &tree["kinds"][node[0].as_u64().unwrap() as usize];
        match kind["role"].as_str().unwrap() {
            "node" | "hidden" | "error" => {
                format!("{}:{}", node[2], kind["label"].as_str().unwrap())
            }
            "missing" => format!("{}?", node[2]),
            _ => format!("{}'{}'", node[2], slice(input, &json!(node[3..]))),
        }
    };
    tree["nodes"].as_array().unwrap().chunks(5).map(word).collect::<Vec<_>>().join(" ")
}

#[test]
fn offsets_count_as_the_page_does() {
    let server = Server::start(&[], &[]);
    let (grammar, input) =
        ("/* 🌳é */ %token W /[^,]+/ ; s : W \",\" W -> pair ;", "\u{feff}🌳é,語");
    let tree = &server.ask("parse", grammar, input)["tree"];
    assert_eq!(outline(tree, input), "0:pair 1'🌳é' 1',' 1'語'");
    assert_eq!(slice(grammar, &tree["kinds"][0]["written"]), "W \",\" W -> pair");
    let wrong = "/* 🌳 */ s : unknown ;";
    let place = &server.ask("parse", wrong, "")["grammar"][0]["places"][0];
    assert_eq!(
        (slice(wrong, &place["span"]), &place["text"]),
        ("unknown".into(), &json!("grammar"))
    );
}

#[test]
fn a_broken_input_has_the_commands_message_and_a_tree() {
    let answer = Server::start(&[], &[]).ask("parse", SUMS, "1 +");
    assert_eq!(answer["input"][0]["title"], "unexpected end of input");
    assert_eq!(answer["input"][0]["places"][0]["span"], json!([3, 3]));
    assert_eq!(outline(&answer["tree"], "1 +"), "0:add 1:num 2'1' 1'+' 1:num 2?");
}

#[test]
fn what_is_imported_is_marked_at_its_import() {
    let grammar = "%import \"x.bh\" ;\ns : x \"!\" -> shout ;";
    let files = [("g.bh", grammar), ("x.bh", r#"x : "x" ;"#), ("bad.bh", "\n\nx : y ;")];
    let server = Server::start(&files, &["g.bh"]);
    let kinds = &server.ask("parse", grammar, "x!")["tree"]["kinds"];
    assert_eq!(slice(grammar, &kinds[0]["written"]), "x \"!\" -> shout");
    assert!(slice(grammar, &kinds[1]["written"]).contains("x.bh"));
    let places =
        &server.ask("parse", &grammar.replace("x.bh", "bad.bh"), "")["grammar"][0]["places"];
    assert_eq!((&places[0]["name"], &places[0]["span"]), (&json!("bad.bh"), &Value::Null));
    assert_eq!(places[1]["text"], "grammar");
}

#[test]
fn each_reading_has_its_tree_and_its_line() {
    let (server, input) = (Server::start(&[], &[]), "1 + 2 * 3");
    assert_eq!(server.ask("parse", SUMS, input)["status"], "ambiguous");
    let second = &server.ask("readings", SUMS, input)["places"][0]["readings"][1];
    assert_eq!(
        outline(&second["tree"], input),
        "0:add 1:num 2'1' 1'+' 1:mul 2:num 3'2' 2'*' 2:num 3'3'"
    );
    assert_eq!(second["fix"]["line"], "%priority mul > add ;");
}

#[test]
fn readings_that_differ_in_hidden_rules_show_them() {
    let grammar = r#"s : _a | _b ; _a : "x" ; _b : "x" ;"#;
    let report = Server::start(&[], &[]).ask("readings", grammar, "x");
    let drawn = [0, 1].map(|own| outline(&report["places"][0]["readings"][own]["tree"], "x"));
    assert_eq!(drawn, ["0:s 1:_a 2'x'", "0:s 1:_b 2'x'"]);
}

#[test]
fn a_yacc_grammar_gets_advice_and_a_lark_grammar_a_line() {
    let server = Server::start(&[], &[]);
    let yacc =
        json!({"notation": "yacc", "grammar": "%%\ne : e '-' e | 'n' ;", "input": "n - n - n"});
    assert_has(&server.post("readings", yacc)["places"][0]["advice"], "%left");
    let grammar = "start: a | b\na: \"x\"\nb: \"x\"\n";
    let lark = |grammar: &str| json!({"notation": "lark", "grammar": grammar, "input": "x"});
    let report = server.post("readings", lark(grammar));
    let line = report["places"][0]["readings"][1]["fix"]["line"].as_str().unwrap();
    let tree = &server.post("parse", lark(&format!("{grammar}{line}\n")))["tree"];
    assert_eq!(outline(tree, "x"), "0:start 1:b");
}

#[test]
fn the_search_finds_an_ambiguous_input_and_other_faults() {
    let server = Server::start(&[], &[]);
    let found = server.ask("find", &format!("{SUMS}unused : NUM ;"), "");
    assert_eq!(server.ask("parse", SUMS, found["input"].as_str().unwrap())["status"], "ambiguous");
    assert_has(&found["faults"][0]["title"], "unused");
    let settled = format!("{SUMS}%priority left(mul) > left(add) ;");
    assert_eq!(server.ask("find", &settled, "")["input"], Value::Null);
    let example = server.ask("example", &settled, "");
    assert_eq!(server.ask("parse", &settled, example["input"].as_str().unwrap())["status"], "tree");
}
