//! The reader of Yacc files: what it makes of the forms that real files have, and of broken ones.

use billhook_grammar::{Binding, Grammar, Limits, Matcher, Symbol, TokenId, bh, yacc};

fn read(source: &str) -> Grammar {
    yacc::read(source, None, &Limits::default()).unwrap_or_else(|e| panic!("{source}\n{e:?}"))
}

fn rules(source: &str) -> String {
    let grammar = read(source);
    grammar.production_ids().map(|id| grammar.production_text(id)).collect::<Vec<_>>().join("; ")
}

fn warnings(grammar: &Grammar) -> Vec<&str> {
    grammar.warnings.iter().map(|warning| warning.message.as_str()).collect()
}

fn matcher<'g>(grammar: &'g Grammar, name: &str) -> &'g Matcher {
    &grammar.tokens.iter().find(|token| token.name == name).expect(name).matcher
}

fn literal(text: &str) -> Matcher {
    Matcher::Literal { text: text.into(), ignore_case: false }
}

#[test]
fn reads_the_forms_of_rules() {
    for (source, expected) in [
        ("%%\na : b | %empty\nb : 'x'", r#"a : b; a : %empty; b : "x""#),
        ("%% a : b ;; | ; b : ; a : b b %% } ' \"", "a : b; a : %empty; b : %empty; a : b b"),
        ("%% a : X ; %token X ; %type <t> a\nb : X", "a : X; b : X"),
        (
            "%% a[r] : b[x] { }[y] b [ z ]\nb /* c */ [r] : ;",
            "$@1 : %empty; a : b $@1 b; b : %empty",
        ),
        ("%% a : <int>{1} {2} 'x' {3} %prec 'x'", r#"$@1 : %empty; $@2 : %empty; a : $@1 $@2 "x""#),
        ("%% a : {1} {2} | %?{ p } 'x'", r#"$@1 : %empty; a : $@1; $@2 : %empty; a : $@2 "x""#),
        ("%token A.b c-d .e\x0c\n%% x.y-z : A.b, c-d .e = { }", "x.y-z : A.b c-d .e"),
        (
            r"%% a : '\n' '\012' '\x41' 'A' '\u0041' '\'' '\\'",
            r#"a : "\n" "\n" "A" "A" "A" "'" "\\""#,
        ),
        (r#"%left "+" %token P 300 "+" N _("n") %% a : "+" P "n" "s""#, r#"a : P P N "s""#),
        (r#"%left A "a" %% a : A "a" '+' "+""#, r#"a : A "a" '+' "+""#),
        (r#"%token END 0 "eof" %% a : END "eof" error YYerror"#, "a : %end %end error error"),
        ("%% a : YYEOF", "a : %end"),
        ("%token <std::vector<std::pair<a, b->c>>> A 0x101 <t> B %% a : A B", "a : A B"),
        (
            "\u{feff}#line 3 \"x.y\"\r\n%%\r\na : // c\r\n a 'x' %dprec 1 %merge <f> %expect 1 |",
            r#"a : a "x"; a : %empty"#,
        ),
    ] {
        assert_eq!(rules(source), expected, "{source}");
    }
}

#[test]
fn skips_host_code_of_any_language() {
    for code in [
        r#"if (x) { f("}", '}', '"', '\'', "\"}\\"); } /* } ' */"#,
        "// } don't\n",
        "// goes on \\\n } \n",
        "s = \"a\\\n}\";",
        r#"auto s = R"x(})")x"; int n = 1'000; g('ab', '{');"#,
        "s := `}\n\"'`; r := '{'",
        r##"fn f<'a, 'b>(x: &'a str) -> &'static str { 'l: loop { r#"}"\"#; b'}'; '\u{7d}'; } }"##,
        "String s = \"\"\"\n } \" \n\"\"\";",
        "if (a) <% b <<% c; }",
        "é('é', \"%%\");\n%%\n",
    ] {
        let source = format!(
            "%{{ {code} \"%}}\" %}}\n%code top {{{code}}} %% a : {{{code}}} 'x' {{{code}}}"
        );
        assert_eq!(rules(&source), r#"$@1 : %empty; a : $@1 "x""#, "{code}");
        assert_eq!(warnings(&read(&source)), [""; 0], "{code}");
    }
}

#[test]
fn host_code_ends_where_bison_says() {
    for [one, other] in [
        ["/**/ a ` b", "c ` d"],
        ["'ab}c'", "'}}}}}}}}}}}}}}}}}}}}}}}}'"],
        [r#"r"\"}""#, r#"R"(" "#],
        ["/\\\n* } *\\ \n/", "/\\\n/ } \\\t\n }\n"],
        ["<\\\n% }", "{ %\\\n>"],
        ["\"\\\\\n\"}\"", "'\\ \n}'"],
    ] {
        let source = format!("%output\n= \"a\" %% s : 'x' {{ {one} }} | 'y' {{ {other} }} ;");
        assert_eq!(rules(&source), r#"s : "x"; s : "y""#, "{source}");
    }
    assert_eq!(rules(r#"%token A _("a"b") %% s : A"#), "s : A");
}

#[test]
fn a_language_that_the_file_names_has_its_own_strings() {
    for (naming, code) in [
        ("%language \"D\"", "` } | 'y' { `"),
        ("%{\npackage main\n%}", "` } | 'y' { `"),
        ("%skeleton \"lalr1.cc\"", r#"R"(" } | 'y' { ")""#),
    ] {
        let source = format!("%% s : 'x' {{ {code} }} ;");
        assert_eq!(rules(&source), r#"s : "x"; s : "y""#);
        assert_eq!(rules(&format!("{naming} {source}")), r#"s : "x""#);
    }
}

#[test]
fn skips_what_shapes_only_the_generated_code() {
    let grammar = read(
        r#"%require "3.2" %name-prefix="x" %name_prefix "y" %pure_parser %define api.pure
        %define api.value.type {struct { int a; }} %define parse.error verbose %defines
        %union value { int i; } %destructor { free($$); } <*> <> a 'x' %param {int a} {int b}
        %initial-action { } %expect 2 %expect-rr 0x10 %define lr.type canonical-lr ;
        %define lr.keep-unreachable-state %nterm <i> a
        %% a : 'x'"#,
    );
    assert_eq!(warnings(&grammar), [""; 0]);
    assert!(grammar.yacc.canonical && grammar.yacc.keep_unreachable_states);
    assert_eq!(grammar.yacc.expected_reduce_reduce.map(|expected| expected.0), Some(16));
}

#[test]
fn either_expectation_speaks_for_both_kinds_of_conflict() {
    for (declared, expected) in [
        ("", ""),
        ("%expect 2", "reduce/reduce conflicts: 0 expected, 1 found"),
        ("%expect 2 %expect-rr 1", "reduce/reduce conflicts: 0 expected, 1 found"),
        ("%glr-parser %expect-rr 1", "shift/reduce conflicts: 0 expected, 2 found"),
        ("%glr-parser %expect 2 %expect-rr 1", ""),
    ] {
        let problems = read(&format!("{declared} %% a : ;")).yacc.unexpected(2, 1);
        assert_eq!(problems.into_iter().map(|p| p.message).collect::<String>(), expected);
    }
}

#[test]
fn a_production_has_the_precedence_of_its_last_token() {
    let levels = |extra: &str| {
        let grammar = read(&format!(
            "%left '+' %right '^' %precedence N %% e : e '^' e '+' e | '^' e '!' | '+' e %prec N | ; {extra}"
        ));
        let precedence = &grammar.declarations.production_precedence;
        let level = |id| precedence.get(&id).map(|found| (found.level, found.associativity));
        grammar.production_ids().map(level).collect::<Vec<_>>()
    };
    assert_eq!(levels(""), [Some((1, Some(Binding::First))), None, Some((3, None)), None]);
    assert_eq!(levels("%no-default-prec ;"), [None, None, Some((3, None)), None]);
}

#[test]
fn the_start_symbol_is_never_a_mid_rule_action() {
    for (source, start) in [("%% a : {} b ; b : ;", "a"), ("%start b %% a : ; b : a ;", "b")] {
        let grammar = read(source);
        assert_eq!(grammar[grammar.start].name, start);
    }
    assert_eq!(read("%token E 0 %% a : E").productions[0].rhs, [Symbol::Token(TokenId::END)]);
}

#[test]
fn warns_of_what_it_lets_pass() {
    for (source, expected) in [
        ("%tokn A\n%% a : ;", "the unknown directive `%tokn` is ignored"),
        ("%epp x: &'a (T) { }\n  y\n%% a : ;", "the unknown directive `%epp` is ignored"),
        ("%% a : %weight 3 'x' ;", "the unknown directive `%weight` is ignored"),
        ("%% a : ; b : a ;", "a rule of `b` is useless, and is dropped"),
        ("%nterm c %% a : | b ; b : b | c ;", "3 rules of `a`, `b` are useless, and are dropped"),
        ("%% a : %prec X ;", "`X` is not declared, so this alternative has no precedence"),
        ("%token A \"a\" B \"a\" %% a : ;", "this alias already belongs to another token"),
        ("%start a b %% a : ; b : ;", "a parser has one start symbol, which is `a` by default"),
        ("%% a : { \"one\n}two\" } ;", "this string is not closed on its line"),
    ] {
        assert_eq!(warnings(&read(source)), [expected], "{source}");
    }
}

#[test]
fn a_broken_file_gets_its_place_and_the_cause() {
    // `§` marks the place.
    for (marked, expected) in [
        ("§", "expected a declaration or `%%`, found the end of the grammar"),
        ("%token A\n§a : A ;", "this rule stands before the first `%%`"),
        ("%%§\n%% a : ;", "the grammar has no rules"),
        ("%% a : §{ if (x) { } ;", "this `{` is never closed"),
        ("§%{ int x;\n%% a : ;", "this `%{` is never closed by a `%}`"),
        ("%% a : { f(§\"x); }\n| { f(\"y\"); } ;", "this string is not closed on its line"),
        ("%% a : { §/* } ;", "this comment is never closed"),
        ("%% a : { } §} ;", "unexpected character `}`"),
        ("%token §<a<b> A %% a : ;", "this `<` is never closed"),
        ("%% a : §'x ;\n", "this character is not closed on its line"),
        ("%% a : §'xy' ;", "there is more than one character between these quotes"),
        ("%% a : '§\\q' ;", "this is not an escape that a token can have"),
        ("%% a : '§\\0' ;", "this is not an escape that a token can have"),
        ("%% a : §b ;", "unknown symbol `b`"),
        ("%% a : ; b §'x' ;", "expected `:` after `b`, found `'x'`"),
        ("%% §| a ;", "expected a rule, found `|`"),
        ("%token A %% §A : ;", "`A` is a token, so it cannot have rules"),
        ("%left A %right §A %% a : ;", "`A` is given a precedence twice"),
        ("%token A 43 %% a : §'+' ;", "two tokens have the number 43"),
        ("%token §1A %% a : ;", "a name cannot start with a digit"),
        ("%% a : §%empty 'x' ;", "`%empty` stands in an alternative that is not empty"),
        ("%% a : %prec 'x' §%prec 'y' ;", "an alternative can have only one `%prec`"),
        ("%% a : %prec §a ;", "`%prec` needs a token, and `a` has rules"),
        ("%% a : %dprec §0 ;", "expected a number above 0 after `%dprec`, found `0`"),
        ("%token A %start §A %% a : ;", "the start symbol cannot be a token"),
        ("%% §a : a ;", "the start symbol `a` derives no sentence"),
        ("§%option noyywrap\n%%\nx return X;", "this is a scanner for flex, not a grammar"),
        ("D [0-9]\n%%\n§[a-z]+ { f(); }\n", "this is a scanner for flex, not a grammar"),
        ("§%skip / / ;\na : \"x\"* ;", "this file is in billhook's notation"),
        ("§%define lr.type slr %% a : ;", "there is no `lr.type` called `slr`"),
    ] {
        let error = yacc::read(&marked.replace('§', ""), None, &Limits::default()).unwrap_err();
        assert_eq!((&*error.message, Some(error.span.start)), (expected, marked.find('§')));
    }
}

#[test]
fn no_piece_of_a_file_makes_it_panic() {
    let source = "%{ é %}\n%token <a> A 1 _(\"é\\x41\") %define x {y} %foo é'\n%%\na[b] : 'é' '\\é' \
                  { R\"(é)\" r#\"\"# '\\é' \"\\é\" `é` } %prec A | %?{ } ;";
    let cuts: Vec<_> = source.char_indices().map(|(at, _)| at).collect();
    for (index, &from) in cuts.iter().enumerate() {
        for &to in cuts[index..].iter().take(4).chain([&source.len()]) {
            let text = [&source[..from], &source[to..]].concat();
            let problems = match yacc::read(&text, None, &Limits::default()) {
                Ok(grammar) => grammar.warnings,
                Err(error) => vec![*error],
            };
            assert!(
                problems.iter().all(|problem| text.get(problem.span.clone()).is_some()),
                "{text}"
            );
        }
    }
}

#[test]
fn each_word_of_the_input_has_one_meaning() {
    let grammar = read(r#"%token a P "+" NOT N "NOT IN" %% s : a 'a' P '+' '\n' NOT N"#);
    let spellings: Vec<_> = grammar.productions[0]
        .rhs
        .iter()
        .filter_map(|symbol| grammar[symbol.token()?].spelling.as_deref())
        .collect();
    assert_eq!(spellings, ["a", "'a'", "P", "+", r"'\n'", "NOT", "N"]);
    assert_eq!(matcher(&grammar, "P"), &Matcher::Pattern(r#"P|"\+""#.into()));
    assert_eq!(matcher(&grammar, "N"), &Matcher::Pattern(r#"N|"NOT IN""#.into()));
}

#[test]
fn a_lexer_file_is_matched_by_name_alias_or_text() {
    let limits = Limits::default();
    let lexer =
        r#"%skip /\s+/ ; %token name /[a-z]+/ ; %token NUM /\d+/ ; %token X "*" ; %token Y "y" ;"#;
    let source = r#"%token NUM "number" ID "name" LE "<=" STR %% s : NUM ID LE STR '*' '+' error"#;
    let lexer = bh::read_tokens(lexer, &limits).unwrap();
    let grammar = yacc::read(source, Some(&lexer), &limits).unwrap();
    assert_eq!(matcher(&grammar, "NUM"), &Matcher::Pattern(r"\d+".into()));
    assert_eq!(matcher(&grammar, "ID"), &Matcher::Pattern("[a-z]+".into()));
    for (name, text) in [("LE", "<="), ("*", "*"), ("+", "+")] {
        assert_eq!(matcher(&grammar, name), &literal(text));
    }
    assert_eq!(matcher(&grammar, "error"), &Matcher::External);
    assert_eq!(
        warnings(&grammar),
        [
            "the lexer has tokens that the grammar lacks: Y",
            "the lexer never gives these tokens: STR"
        ]
    );
}
