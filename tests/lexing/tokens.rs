//! Contextual tokens and guards, where random grammars seldom go.

use billhook::{Engine, Grammar, Parser};

use crate::{assert_fails, parse};

#[test]
fn the_error_names_the_token_of_the_plain_rule() {
    let source = include_str!("../cases/lexing/exact.bh");
    assert_fails(source, "b >>", &["unexpected `>>`", "expected \"n\""]);
    let template = include_str!("../cases/lexing/template.bh");
    assert_fails(template, "{{ x+y }}", &["unexpected", "+", "expected \"}}\""]);
}

#[test]
fn the_error_says_which_gap_would_fit() {
    assert_fails(
        include_str!("../cases/lexing/line-ends.bh"),
        "a b",
        &["with a line break before it"],
    );
    let source = |guard| format!("%skip /\\s+/ ; s : \"a\" {guard} \"b\" ;");
    assert_fails(&source("!%newline"), "a\nb", &["with no line break before it"]);
    assert_fails(&source("!%space"), "a b", &["with nothing before it"]);
    assert_fails(&source("%space"), "ab", &["with a space before it"]);
}

#[test]
fn an_unclosed_opener_is_no_mistake_where_its_token_cannot_be_taken() {
    let source = r#"%token DOC nested("<<", ">>") ; %contextual DOC ; s : "a" "<" "<" "a" | DOC ;"#;
    assert_eq!(parse(source, "a<<a").unwrap(), r#"(s "a" "<" "<" "a")"#);
    assert_fails(source, "<<a", &["is never closed"]);
}

#[test]
fn an_excluded_reading_still_decides_the_token() {
    // Only the reading that `%nofollow` excludes can take `>>`.
    let source = r#"%skip / +/ ; %contextual ; %nofollow one : "b" ;
        s : x "b" ">>" | "a" "b" ">" ">" ; x : "a" -> one ;"#;
    let grammar = Grammar::new(source).unwrap();
    for (name, parser) in crate::general_parsers(&grammar) {
        assert!(parser.parse("a b > >").is_ok() && parser.parse("a b >>").is_err(), "{name}");
    }
}

#[test]
fn guards_and_contextual_tokens_do_not_fork() {
    let layered = r#"%skip / +/ ; %token REGEX /\/b\// ; %contextual REGEX ;
        _e : atom !"(" | operator ; atom : "x" | REGEX ;
        operator : _e "/" _e -> div | _e "+" _e -> add | "-" _e -> neg ;
        %priority neg > left(div) > left(add) ;"#;
    for (source, input) in [
        (layered, "- x / /b/ + x / x + "),
        (include_str!("../cases/lexing/line-ends.bh"), "a + b\n(c) + d\nreturn\n{ e }\n"),
        (
            r#"e : e ("<" e)+ -> chain | e "&" e -> and | e "+" e -> add | "!" e -> not | "x" ;
               %priority left(add) > left(chain) > not > left(and) ; %contextual "x" ;"#,
            "x<x+x<x&!x<x&",
        ),
        (include_str!("../cases/lexing/slash.bh"), "a / /b/ / c / d / /e/ / "),
        (include_str!("../cases/lexing/interpolation.bh"), "\"a // ${ {x} + \"c\" } d\" + z + "),
    ] {
        let parser = Parser::new(&Grammar::new(source).unwrap()).unwrap();
        let (input, mut stats) = (input.repeat(200) + "x", Default::default());
        parser.run(&input).stats(&mut stats).tree().unwrap();
        assert_eq!((stats.forks, stats.fast_tokens), (0, stats.tokens), "{source}");
    }
}

#[test]
fn a_wrong_guess_after_a_long_list_is_taken_back() {
    let source = r#"%contextual ; s : "a" l ">>" | "b" l ">" ">" ; l : "n" l | "n" ;"#;
    let tree = parse(source, &format!("b{}>>", "n".repeat(700))).unwrap();
    assert!(tree.ends_with(r#") ">" ">")"#) && tree.matches("(l").count() == 700);
}

#[test]
fn the_error_gives_the_line_that_lets_another_token_win() {
    let without = |source: &str, line: &str| source.replace(line, "");
    for (source, line, input) in [
        (include_str!("../cases/lexing/slash.bh"), "%contextual REGEX ;", "a / b / c"),
        (include_str!("../cases/lexing/template.bh"), "%immediate TEXT ;", "a {{ x }} b"),
        (
            r#"%skip / +/ ; %token N /[a-z]+/ ; s : "if" N ; %contextual "if" ;"#,
            r#"%contextual "if" ;"#,
            "if if",
        ),
        (
            r#"%skip /#.*/ ; %token T /[#a-z]/ ; s : "(" T ")" ; %immediate T ;"#,
            "%immediate T ;",
            r"(#)",
        ),
    ] {
        assert!(parse(source, input).is_ok());
        assert_fails(&without(source, line), input, &["would have", &format!("add  {line}")]);
    }
    let message = parse(r#"%skip / +/ ; s : "a" "=" "a" | "==" ;"#, "a == a").unwrap_err();
    assert!(!message.contains("contextual"), "{message}");
}

#[test]
fn the_error_says_that_a_skip_took_the_line_break() {
    let source = r#"%skip /\s+/ ; %token N /[0-9]+/ ; s : (N "\n")* ;"#;
    assert_fails(source, "1 \n2", &["the skip `", "took the line break"]);
}

#[test]
fn the_predictive_engine_chooses_by_guards_and_has_a_say_in_tokens() {
    let lines = r#"%skip /\s+/ ; %token N /[a-z]+/ ; s : stmt* ;
        stmt : "return" (!%newline N)? _end | N (!%space "(" ")")? _end ; _end : ";" | %newline !";" ;"#;
    let deep =
        r#"%token T /[!?]+/ ; %immediate T ; s : "(" l ")" | "[" l T ; l : "n" l | %empty ;"#;
    for (source, input) in [
        (lines, "return a\nreturn\nb();c"),
        (include_str!("../cases/lexing/template.bh"), "a {{ x }} b"),
        (include_str!("../cases/lexing/outline.bh"), "a\n  b (c\n)\nd"),
        (deep, &format!("[{}!?", "n".repeat(300))),
    ] {
        let ll =
            Parser::builder(&Grammar::new(source).unwrap()).engine(Engine::Ll).build().unwrap();
        assert_eq!(ll.parse(input).unwrap().to_string(), parse(source, input).unwrap());
    }
    let ll = Parser::builder(&Grammar::new(lines).unwrap()).engine(Engine::Ll).build().unwrap();
    assert!(ll.parse("a b").is_err() && ll.parse("a ()").is_err());
}

#[test]
fn every_worked_example_holds_in_every_configuration() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/lexing");
    for line in include_str!("../cases/lexing/cases.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let source =
            std::fs::read_to_string(format!("{folder}/{}", case["grammar"].as_str().unwrap()));
        let tree = parse(&source.unwrap(), case["input"].as_str().unwrap());
        assert_eq!(tree.as_deref().ok(), case["trees"][0].as_str(), "{line}");
    }
}
