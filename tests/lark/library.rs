//! What `billhook::lark` shows of a parse.

use billhook::lark::{self, Event, Interactive, Options};
use billhook::{Engine, Grammar, Parser};

use crate::{outcome, parser};

const LIST: &str = "start: \"[\" [NAME \",\" NAME] \"]\"\nNAME: /[a-z]+/\n%ignore \" \"";

#[test]
fn a_derivation_has_filtered_tokens_and_placeholders() {
    let parser = parser(LIST, Options::default(), Engine::Glr).unwrap();
    let events = lark::derivation(&parser.parse("[ ]").unwrap());
    let [Event::Token { terminal, .. }, Event::Token { span, .. }, Event::Reduce { rule }] =
        &events[..]
    else {
        panic!("{events:?}");
    };
    let rule = &lark::rules(parser.grammar())[*rule];
    assert_eq!((lark::terminals(parser.grammar())[*terminal].name(), span), ("LSQB", &(2..3)));
    assert_eq!((rule.kept(), rule.placeholders()), (&[false, false][..], &[0, 2, 0][..]));
}

#[test]
fn a_failed_parse_says_what_was_expected() {
    let parser = parser(LIST, Options::default(), Engine::Glr).unwrap();
    let stuck_in = |text| lark::forest(parser.run(text)).unwrap().err();
    let stuck = stuck_in("[a  b").unwrap();
    let names: Vec<_> =
        stuck.expected().iter().map(|&own| lark::terminals(parser.grammar())[own].name()).collect();
    assert_eq!((stuck.offset(), names), (Some(4), vec!["COMMA"]));
    assert_eq!(stuck_in("[a ").unwrap().offset(), None);
    assert!(stuck_in("[]").is_none());
}

#[test]
fn tokens_can_be_dropped_between_the_lexer_and_the_parser() {
    let parser = parser(LIST, Options::default(), Engine::Lr).unwrap();
    let (mut run, mut dropped, mut reduced) =
        (Interactive::new(&parser, "[ ,]").unwrap(), Vec::new(), 0);
    while let Some(token) = run.next_token().unwrap() {
        match token.is_expected() && !token.is_ignored() {
            true => assert!(run.feed(token.terminal(), |_| reduced += 1).unwrap()),
            false => dropped.push(token.span()),
        }
    }
    assert_eq!(run.expected(), [0]);
    assert!(run.feed(0, |_| reduced += 1).unwrap());
    assert_eq!((dropped, reduced), (vec![1..2, 2..3], 1));
}

#[test]
fn options_change_what_is_read() {
    let tree = |options, input| outcome(LIST, options, Engine::Lr, input);
    assert_eq!(tree(Options::default().keep_all_tokens(true), "[]"), r#"(start "[" "]")"#);
    assert_eq!(tree(Options::default().regex_flags(2), "[A,b]"), r#"(start "A" "b")"#);
    assert!(tree(Options::default().regex_flags(4), "[]").contains("not supported"));
    assert!(tree(Options::default().starts(["other"]), "[]").contains("no rule `other`"));
}

#[test]
fn only_a_lark_grammar_can_be_picked_from() {
    assert!(Parser::builder(&Grammar::new(r#"s : "a" ;"#).unwrap()).pick(true).build().is_err());
}
