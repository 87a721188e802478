//! Grammars built or extended in code.

#[allow(dead_code)]
#[path = "../../examples/operators.rs"]
mod operators;

use billhook::{ErrorKind, Grammar, GrammarBuilder, Level, Parser, Part};

use crate::support::{Rng, seeds};
use crate::{CALC, tokens_of};

#[test]
fn a_built_grammar_is_the_one_that_could_be_written() {
    let (e, comma) = (|| Part::symbol("e"), || Part::literal(","));
    let arguments = e().zero_or_more_with(comma()).field("args");
    let either = Part::choice([Part::sequence([comma(), e()]), Part::sequence([])]);
    let grammar = Grammar::builder()
        .skip(r"\s+")
        .token("NAME", "[a-z/]+")
        .rule("e", [Part::symbol("NAME")], "var")
        .rule("e", [e(), Part::literal("("), arguments, Part::literal(")")], "call")
        .rule("e", [Part::literal_ignoring_case("not"), e().field("of")], "not")
        .rule("all", [e().one_or_more().optional(), either, comma().zero_or_more()], "all")
        .rule("all", [e().one_or_more_with(comma().optional())], "some")
        .rule("all", [], "none")
        .soft(Part::literal_ignoring_case("not"))
        .priority([Level::label("call"), Level::right(["not"])])
        .start("e")
        .build()
        .unwrap();
    let written = r#"%skip /\s+/ ;
%token NAME /[a-z\/]+/ ;
e : NAME -> var ;
e : e "(" args=({e ","}*) ")" -> call ;
e : "not"i of=e -> not ;
all : (e+)? (("," e) | (%empty)) ","* -> all ;
all : {e (","?)}+ -> some ;
all : %empty -> none ;
%soft "not"i ;
%priority call > right(not) ;
%start e ;
"#;
    assert_eq!(grammar.source(), written);
    let tree = Parser::new(&grammar).unwrap().parse("NOT f(a/b, not)").unwrap();
    let call = tree.root().child("of").unwrap();
    assert!(call.children_in("args").map(|argument| argument.text()).eq(["a/b", "not"]));
}

#[test]
fn any_text_is_a_literal_that_matches_itself() {
    let pieces = [
        "\"", "\\", "/*", "//", "\n", "\r", "\0", " ; ", "|", "->", "%empty", "é", "i", "\u{2028}",
    ];
    for seed in seeds(150) {
        let mut rng = Rng(seed);
        let text: String = (0..1 + rng.below(5)).map(|_| *rng.pick(&pieces)).collect();
        let grammar = Grammar::builder().rule("s", [Part::literal(&text)], "s").build().unwrap();
        let tree = Parser::new(&grammar).unwrap().parse(&text).unwrap();
        assert_eq!(tokens_of(&tree), [(text.clone(), text.clone())]);
    }
}

#[test]
fn a_pattern_keeps_its_meaning_whatever_it_holds() {
    let cases = [
        ("/ ; s : \"x\" ; //", "/ ; s : \"x\" ; //"),
        (r"\\/\/[/][^/]", r"\///a"),
        ("a\nb\\\n\r", "a\nb\n\r"),
        ("(?x) a # [ / \n b \\  [/ ]+ \\n", "ab //\n"),
        ("(?ix: a \n b)c d", "ABc d"),
        (r"[\[]][]/]", "[]/"),
    ];
    for (regex, text) in cases {
        let builder = Grammar::builder().token("T", regex).rule("s", [Part::symbol("T")], "s");
        let tree = Parser::new(&builder.build().unwrap()).unwrap().parse(text).unwrap();
        assert_eq!(tokens_of(&tree), [("T".to_owned(), text.to_owned())]);
    }
}

#[test]
fn what_is_no_name_or_pattern_is_an_error() {
    let calc = || Grammar::new(CALC).unwrap().extend();
    let yacc = Grammar::reader().read_yacc("%% e : 'a' ;").unwrap();
    let x = || Part::literal("x");
    let cases: [(GrammarBuilder, &str); 13] = [
        (calc().rule("e : NUM ; e", [x()], "a"), "is not a name"),
        (calc().rule("e", [x()], "a | NUM"), "is not a name"),
        (calc().rule("e", [Part::symbol("e e").optional(), x()], "a"), "is not a name"),
        (calc().rule("e", [x().field("")], "a"), "is not a name"),
        (calc().priority([Level::left(["add, sub"])]), "is not a name"),
        (calc().start("1"), "is not a name"),
        (calc().token("T", "*/ x"), "bad pattern"),
        (calc().token("T", "a\\"), "bad pattern"),
        (calc().skip(""), "can match the empty string"),
        (calc().rule("e", [Part::literal("")], "a"), "cannot be empty"),
        (calc().rule("e", [Part::symbol("missing")], "a"), "unknown symbol"),
        (calc().priority([Level::label("add"), Level::label("mul")]), "cycle"),
        (yacc.extend(), "Yacc"),
    ];
    for (builder, words) in cases {
        let error = builder.build().unwrap_err();
        assert!(error.kind() == ErrorKind::Grammar && error.report().contains(words), "{error:?}");
    }
}

#[test]
fn a_comment_at_the_end_of_a_grammar_does_not_swallow_its_extension() {
    let base = Grammar::new("s : \"a\" ; // the end").unwrap();
    let extended = base.extend().rule("s", [Part::literal("b")], "b").build().unwrap();
    assert_eq!(Parser::new(&extended).unwrap().parse("b").unwrap().root().label(), "b");
    assert!(Parser::new(&base).unwrap().parse("b").is_err());
}

#[test]
fn users_declare_operators() {
    let declared = "infixl 6 (+)\ninfixl 6 (-)\ninfixl 7 (/*)\ninfixr 6 (\"\\)\ninfix 4 (->)\n";
    let run =
        |line: &str| operators::run(&format!("{declared}{line}")).map_err(|error| error.kind());
    assert_eq!(run("a - b /* c + d -> e").unwrap(), ["(((a - (b /* c)) + d) -> e)"]);
    assert_eq!(run("a \"\\ b \"\\ (c + 1)").unwrap(), ["(a \"\\ (b \"\\ (c + 1)))"]);
    assert_eq!(run("a -> b -> c"), Err(ErrorKind::Filtered));
    assert_eq!(run("a + b \"\\ c"), Err(ErrorKind::Ambiguous));
    assert_eq!(run("a <> b\ninfixl 1 (<>)"), Err(ErrorKind::Syntax));
}
