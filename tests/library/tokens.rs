//! Tokens from the user's own code: a stream, or a scanner.

#[allow(dead_code)]
#[path = "../../examples/indentation.rs"]
mod indentation;
#[allow(dead_code)]
#[path = "../../examples/own_tokens.rs"]
mod own_tokens;

use std::ops::Range;

use billhook::{Engine, Error, ErrorKind, Grammar, Limit, Limits, Parser, Scan};

use crate::support::{Rng, seeds};
use crate::{CALC, parser, tokens_of};

#[test]
fn tokens_from_logos() {
    let tree = own_tokens::parse("w = 1 + 2 * x").unwrap();
    assert_eq!(
        tree.to_string(),
        r#"(assignment "w" "=" (add (num "1") "+" (mul (num "2") "*" (var "x"))))"#
    );
    let error = own_tokens::parse("w = 1 + é").unwrap_err();
    assert_eq!(error.to_string(), "input:1:9: unexpected character `é`");
    assert_eq!(error.expected(), ["NAME", "NUM", "\"(\""]);
}

#[test]
fn a_token_is_named_by_its_name_or_its_literal() {
    let parser = parser(r#"%token if ; %token PLUS "+" ; s : if "if" "do"i "do"i PLUS PLUS ;"#);
    let names = ["if", "\"if\"", "do", "\"do\"i", "PLUS", "+"];
    let tree = parser.run("").tokens(names.map(|name| (name, 0..0))).tree().unwrap();
    assert!(
        tree.root()
            .children()
            .map(|token| token.is_literal())
            .eq([false, true, true, true, false, false])
    );
}

#[test]
fn a_wrong_name_or_span_is_an_error_that_says_so() {
    let backwards = Range { start: 4, end: 3 };
    let cases = [
        ("NUMM", 3..4, r#"the grammar has no token "NUMM""#),
        ("%end", 3..4, r#"the grammar has no token "%end""#),
        ("e", 3..4, r#"the grammar has no token "e""#),
        ("+", backwards, r#"the token "+" at 4..3 ends before it starts"#),
        ("+", 3..9, r#"the token "+" at 3..9 ends beyond the text, which has 5 bytes"#),
        ("+", 2..3, r#"the token "+" at 2..3 cuts through a character"#),
        ("+", 0..1, r#"the token "+" at 0..1 starts before the end of the token before it, at 1"#),
    ];
    let parser = parser(CALC);
    for (name, span, message) in cases {
        let error = parser.run("1é+2").tokens([("NUM", 0..1), (name, span)]).tree().unwrap_err();
        assert_eq!((error.kind(), error.message()), (ErrorKind::Token, message));
    }
}

#[test]
fn no_stream_makes_any_engine_panic() {
    let grammar = Grammar::new(CALC).unwrap();
    let builder = || Parser::builder(&grammar);
    let parsers = [builder(), builder().engine(Engine::Lr), builder().declarations(false)];
    let parsers = parsers.map(|builder| builder.build().unwrap());
    let mut kinds = Vec::new();
    for seed in seeds(1500) {
        let (mut rng, mut at) = (Rng(seed), 0);
        let mut tokens = Vec::new();
        for number in 0..rng.below(8) {
            let usual = if number % 2 == 0 { "NUM" } else { *rng.pick(&["+", "<"]) };
            let name = if rng.one_in(12) { *rng.pick(&[None, Some("(")]) } else { Some(usual) };
            let start = at + rng.below(2);
            at = start + rng.below(2);
            tokens.push((name, start..at));
        }
        match rng.pick(&parsers).run("ab\ncdeé").tokens(tokens.clone()).tree() {
            Ok(tree) => assert_eq!(tokens_of(&tree).len(), tokens.len()),
            Err(error) => kinds.extend(error.report().starts_with("error: ").then(|| error.kind())),
        }
    }
    let all = [ErrorKind::Syntax, ErrorKind::Token, ErrorKind::Filtered, ErrorKind::Ambiguous];
    assert!(all.iter().all(|kind| kinds.contains(kind)));
}

#[test]
fn an_endless_stream_passes_the_limit_on_memory() {
    let builder = Parser::builder(&Grammar::new(CALC).unwrap());
    let parser = builder.limits(Limits::default().memory(1 << 20)).build().unwrap();
    let error = parser.run("").tokens(std::iter::repeat(("-", 0..0))).tree().unwrap_err();
    assert_eq!(error.limit().unwrap().limit(), Limit::Memory);
}

/// The labels and the names, with braces for the blocks.
fn outline(text: &str) -> Result<String, Error> {
    let word = |(name, text): (String, String)| match &*name {
        "INDENT" => "{".to_owned(),
        "DEDENT" => "}".to_owned(),
        "NEWLINE" => ";".to_owned(),
        _ => text,
    };
    Ok(tokens_of(&indentation::parse(text)?).into_iter().map(word).collect())
}

#[test]
fn a_scanner_finds_blocks_by_indentation() {
    let text = "while a:\n  while b(c,\nd):\n\n # aside\n  \te\nf\nwhile g:\n h";
    for line_end in ["\n", "\r\n", "\r"] {
        let outline = outline(&text.replace('\n', line_end)).unwrap();
        assert_eq!(outline, "whilea:;{whileb(c,d):;{e;}}f;whileg:;{h;}");
    }
    assert_eq!(outline("").unwrap(), "");
}

#[test]
fn of_a_scanners_error_and_the_parsers_the_earlier_is_reported() {
    let error = |text| outline(text).unwrap_err().to_string();
    assert_eq!(
        error("while a:\n    b\n  c"),
        "input:3:3: this line is indented like no block around it"
    );
    assert_eq!(error("while a:\n    b b\n  c"), "input:2:7: unexpected NAME `b`");
    assert_eq!(error("while a:\n    $\n  c"), "input:2:5: unexpected character `$`");
    assert_eq!(error("a\n b"), "input:2:2: unexpected INDENT");
}

#[test]
fn a_scanner_goes_before_the_lexer_and_sees_the_token_before() {
    let parser =
        parser(r#"%skip / +/ ; %token N /[a-z]+/ ; %token RE ; e : N | RE | e "/" N | e "=" RE ;"#);
    let scanner = |scan: &mut Scan| {
        let is_operand = scan.previous().is_none_or(|(name, _)| name == "=");
        match scan.rest().strip_prefix('/').and_then(|rest| rest.find('/')) {
            Some(length) if is_operand => scan.token("RE", length + 2),
            _ => Ok(()),
        }
    };
    let tree = parser.run("/a/ / b / c = / d /").scanner(scanner).tree().unwrap();
    let texts = tokens_of(&tree).into_iter().map(|(_, text)| text);
    assert!(texts.eq(["/a/", "/", "b", "/", "c", "=", "/ d /"]));
}

#[test]
fn a_scanner_cannot_leave_the_text() {
    let parser = parser(CALC);
    for length in [1, 3, usize::MAX] {
        let skips = parser.run("é").scanner(|scan| scan.skip(length)).tree();
        let reads = parser.run("é").scanner(|scan| scan.token("NUM", length)).tree();
        assert_eq!([skips, reads].map(|tree| tree.unwrap_err().kind()), [ErrorKind::Token; 2]);
    }
}

#[test]
fn recovery_works_on_the_users_tokens() {
    let parser = parser(CALC);
    let tokens = [(Some("("), 0..1), (Some("NUM"), 1..2), (None, 2..3), (Some("NUM"), 3..4)];
    let recovered = parser.run("(a?b").tokens(tokens).recover().unwrap();
    assert_eq!(recovered.errors()[0].span(), Some(2..3));

    let scanner =
        |scan: &mut Scan| if scan.offset() == 2 { Err(scan.error(1, "no")) } else { Ok(()) };
    let recovered = parser.run("1+2").scanner(scanner).recover().unwrap();
    assert_eq!(recovered.errors()[0].to_string(), "input:1:3: no");
}
