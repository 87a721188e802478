//! Contextual tokens and guards, where random grammars seldom go.

use billhook::{Grammar, Parser};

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
