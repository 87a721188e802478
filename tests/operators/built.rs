//! The builder's ways to write parameters, imports, weights, matchers, guards and layout.

use billhook::{Grammar, Matcher, Part};

#[test]
fn the_builder_writes_the_notation() {
    let (symbol, literal) = (Part::symbol, Part::literal);
    let ends =
        [Part::followed_by([literal(")"), Part::end()]), Part::not_followed_by([symbol("N")])];
    let gaps = [Part::newline(), Part::no_newline(), Part::space(), Part::no_space().optional()];
    let texts = [
        Matcher::literal("t"),
        Matcher::literal_ignoring_case("u"),
        Matcher::until("<(=*)", "$1>"),
    ];
    let grammar = Grammar::builder()
        .imports(|_| Ok("%skip /\\s/ ;\n".to_owned()))
        .import("skips.bh")
        .fragment("DIGIT", "[0-9]")
        .token("N", "(?&DIGIT)+")
        .token_matching("TEXT", texts)
        .named_skip("COMMENT", [Matcher::nested("{", "}"), Matcher::pattern("#.*")])
        .join(r"\\\n")
        .indent(["NL", "IN", "OUT"], [(literal("("), literal(")"))])
        .contextual(symbol("N"))
        .immediate(symbol("TEXT"))
        .all_contextual()
        .rule(
            "s",
            [Part::instance("pair", [symbol("N"), symbol("TEXT").optional()]), Part::choice(ends)],
            "s",
        )
        .rule_with_parameters(
            "pair",
            ["a", "b"],
            [literal("("), symbol("a"), Part::choice(gaps), symbol("b")],
            "pair",
        )
        .weight(["pair", "s"], -3)
        .build()
        .unwrap();
    let written = r#"%skip /\s/ ;

%fragment DIGIT /[0-9]/ ;
%token N /(?&DIGIT)+/ ;
%token TEXT "t" | "u"i | until(/<(=*)/, "$1>") ;
%skip COMMENT nested("{", "}") | /#.*/ ;
%join /\\\n/ ;
%indent NL, IN, OUT except "(" ")" ;
%contextual N ;
%immediate TEXT ;
%contextual ;
s : pair<N, TEXT?> (&(")" | %end) | !(N)) -> s ;
pair<a, b> : "(" a (%newline | !%newline | %space | (!%space)?) b -> pair ;
%weight pair, s : -3 ;
"#;
    assert_eq!(grammar.source(), written);
}

#[test]
fn what_is_no_name_or_has_no_matcher_is_refused() {
    let start = || Grammar::builder().rule("s", [Part::literal("x")], "s");
    for builder in [
        start().rule_with_parameters("f", ["x> : x ; g<y"], [], "f"),
        start().rule("s", [Part::instance("s ; t : f", [])], "s"),
        start().weight(["s : 1 ; %weight s"], 1),
        start().indent(["A", "B", "C ; t : s"], []),
        start().token_matching("T", []),
        start().import("tokens.bh"),
    ] {
        assert!(builder.build().is_err());
    }
}
