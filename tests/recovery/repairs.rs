//! The repairs that people expect, and how a tree shows them.

use billhook::{ErrorKind, Grammar, Parser};

use crate::support::command::billhook;
use crate::{advice, calc, json, lua, parser, sexp};

#[test]
fn suggests_the_likeliest_repair() {
    let (calc, json, lua) = (calc(), json(), lua());
    let cases = [
        (&calc, "(1 + 2", "1: insert `)`"),
        (&calc, "1 + 2)", "1: remove `)`"),
        (&calc, "1 + + 2", "1: remove `+`"),
        (&calc, "((((((1", "1: insert `)` `)` `)` `)` `)` `)`"),
        (&calc, "", "1: insert NUM"),
        (&calc, "1 + §§§ 2", "1: remove `§§§`"),
        (&json, "[1 2]", "1: insert `,`"),
        (&json, "[1, 2,]", "1: remove `,`"),
        (&json, "[1, 2}", "1: replace `}` with `]`"),
        (&json, r#"{"a" 1}"#, "1: insert `:`"),
        (&json, "[tru]", "1: replace `tru` with `true`"),
        (&json, r#"["a\qb", "c"]"#, r#"1: replace `"a\qb"` with STRING"#),
        (&lua, "if a\n  f()\nend", "2: insert `then`"),
        (&lua, "local function f()\n  retrun x\nend", "2: replace `retrun` with `return`"),
        (&lua, "local f(a, b)\n  g()\n  h()\nend", "1: insert `function`"),
        (&lua, "while a do\n  f()", "2: insert `end`"),
        (&lua, "x = self.\nlocal y", "2: insert NAME"),
        (&lua, "f(self., 1)", "1: insert NAME"),
        (&calc, "(1 +) * 2", "1: insert NUM"),
        (&lua, "x = f(g(1\nlocal y", "2: insert `)` `)`"),
    ];
    for (parser, text, expected) in cases {
        assert_eq!(advice(parser, text), [expected], "{text}");
    }
}

#[test]
fn reports_each_independent_error_once() {
    let text =
        "local a = = 1\nf(a, b\nlocal s = \"open\nlocal t = {1 2}\ng($)\nh() --[[ never\nclosed";
    let expected = [
        "1: remove `=`",
        "3: insert `)`",
        "3: close it with `\"`",
        "4: insert `,`",
        "5: remove `$`",
        "6: close it",
    ];
    assert_eq!(advice(&lua(), text), expected);
}

#[test]
fn a_run_of_garbage_is_one_error() {
    let text = format!("[1, {} 2,\n3, 4 5]", ": } ".repeat(100));
    let errors = advice(&json(), &text);
    assert!(errors.len() == 2 && errors[1] == "2: insert `,`", "{errors:?}");
}

#[test]
fn marks_what_was_skipped_and_made_up() {
    let calc = calc();
    let recovered = calc.run("(1 + @ 2").recover().unwrap();
    let expected = r#"(group "(" (add (num "1") "+" (%error "@") (num "2")) (%missing ")"))"#;
    assert_eq!(recovered.tree().to_string(), expected);
    let root = recovered.tree().root();
    let (sum, closer) = (root.child("inner").unwrap(), root.children().last().unwrap());
    assert!(closer.is_missing() && !closer.is_error() && closer.span() == (8..8));
    let marks: Vec<_> = sum.children().map(|child| (child.is_error(), child.field())).collect();
    assert_eq!(marks, [(false, Some("left")), (false, None), (true, None), (false, Some("right"))]);
    let repair = &recovered.errors()[0].repairs()[1];
    assert_eq!((repair.span(), repair.inserted()), (8..8, &["\")\"".to_owned()][..]));
}

#[test]
fn what_the_declarations_exclude_is_an_error_node() {
    let (calc, text) = (calc(), "(1 < 2 < 3) + 4 * 5 + (6 < 7 < 8) + (9");
    let recovered = calc.run(text).recover().unwrap();
    let found = |error: &billhook::Error| (error.kind(), &text[error.span().unwrap()]);
    let errors: Vec<_> = recovered.errors().iter().map(found).collect();
    let filtered = ErrorKind::Filtered;
    assert_eq!(errors, [(filtered, "1 < 2 < 3"), (filtered, "6 < 7 < 8"), (ErrorKind::Syntax, "")]);
    assert!(recovered.errors()[0].message().contains("nonassoc(lt)"));
    let tree = recovered.tree().to_string();
    assert!(tree.contains(r#"(%error (lt (lt (num "1") "<" (num "2")) "<" (num "3")))"#), "{tree}");
    assert!(tree.contains(r#""+" (mul (num "4") "*" (num "5"))"#), "{tree}");
}

#[test]
fn each_kind_of_exclusion_is_blamed() {
    let parser = parser(
        r#"%skip /\s+/ ; %token W /[a-z]+/ ; s : (item ";")* ;
           item : name -> use | "(" item ")" -> group | "!" -> bang | item "?" -> ask ;
           name : word | "if" -> keyword ; word : W | "if" ;
           %reject keyword ; %forbid group(group(_)) ; %nofollow bang : "?" ;"#,
    );
    let expected = [
        "2: every tree is removed by `%reject keyword ;`",
        "3: every tree is removed by `%forbid group(group(_)) ;`",
        "4: every tree is removed by `%nofollow bang : \"?\" ;`",
    ];
    assert_eq!(advice(&parser, "a;\nif;\n((a));\n!?;\n(a)?;"), expected);
}

#[test]
fn soft_tokens_keep_the_reading_that_fits() {
    let parser = parser(
        r#"%skip /\s+/ ; %token N /[a-z]+/ ; %soft ">>", "let" ; s : (d ";")* ;
           d : "let" N ":" t | N ">>" N ; t : N | N "<" t ">" ;"#,
    );
    let (good, bad) =
        ("let let : a<b<c>>; let >> b; let x : a<b>;", "let let : a<b<c>>; let >> b let x : a<b>;");
    assert_eq!(advice(&parser, bad), ["1: insert `;`"]);
    assert_eq!(sexp(&parser, bad).replace(r#"(%missing ";")"#, r#"";""#), sexp(&parser, good));
    assert_eq!(advice(&parser, "let x : a<b>>; a >> b;").len(), 1);
}

#[test]
fn a_clean_input_has_no_errors_and_an_ambiguous_one_has_one() {
    assert_eq!(calc().run("1+2").recover().unwrap().tree(), &calc().parse("1+2").unwrap());
    let sums = parser(r#"e : e "+" e | "1" ;"#);
    let kinds = |text| -> Vec<_> {
        sums.run(text).recover().unwrap().errors().iter().map(billhook::Error::kind).collect()
    };
    assert_eq!(kinds("1+1"), []);
    assert_eq!(kinds("1+1+1"), [ErrorKind::Ambiguous]);
    assert_eq!(kinds(&format!("{}+1", "1+".repeat(60))), [ErrorKind::Syntax]);
}

#[test]
fn recovers_with_given_tokens_and_yacc_grammars() {
    let calc = calc();
    let tokens = [(Some("("), 0..1), (None, 1..2), (Some("NUM"), 2..3), (Some(")"), 3..4)];
    let recovered = calc.run("<?x>").tokens(tokens).recover().unwrap();
    assert_eq!(recovered.tree().to_string(), r#"(group "<" (%error "?") (num "x") ">")"#);
    let source =
        "%token N\n%token END 0\n%nonassoc '<'\n%%\ns : e END ;\ne : e '<' e | '(' e ')' | N ;";
    let yacc = Parser::new(&Grammar::reader().read_yacc(source).unwrap()).unwrap();
    assert_eq!(advice(&yacc, "( ( ( ( N"), ["1: insert `)` `)` `)` `)`"]);
    assert_eq!(advice(&yacc, "N < N < N").len(), 1);
}

#[test]
fn yaccs_error_token_is_no_repair() {
    let source = "%token N\n%%\ns : | s t ';' ;\nt : N '=' N | error | '(' error | '(' N N ')' ;";
    let yacc = Parser::new(&Grammar::reader().read_yacc(source).unwrap()).unwrap();
    for text in [";", "(", "( ; N = N ;", "N = N ; = ;"] {
        let recovered = yacc.run(text).recover().unwrap();
        let error = &recovered.errors()[0];
        assert!(!error.expected().contains(&"error".to_owned()), "{error:?}");
        assert!(!recovered.tree().to_string().contains("%missing error"), "{error:?}");
    }
}

#[test]
fn thousands_of_errors_are_each_found() {
    let count = |parser: &Parser, text: String| parser.run(&text).recover().unwrap().errors().len();
    assert_eq!(count(&lua(), "f(a, b\nlocal x = y + 1\n".repeat(1000)), 1000);
    assert_eq!(count(&calc(), "(1 < 2 < 3) + ".repeat(1000) + "1"), 1000);
    let nested = parser(r#"%skip /\s+/ ; s : "a" "b" "c" "d" s | %empty ;"#);
    assert_eq!(count(&nested, "a b d\n".repeat(1000)), 1000);
    assert_eq!(count(&json(), "[".repeat(50_000)), 1);
    assert_eq!(count(&calc(), "1 ^ 2 ^ 3 ) ^ ".repeat(1000) + "1"), 1000);
    assert_eq!(count(&calc(), "1 < ".repeat(1000) + "1"), 1);
}

#[test]
fn the_command_prints_marks_in_each_format_and_exits_with_1() {
    let run = |format, text| {
        billhook(&["parse", "examples/calc.bh", "--recover", "--format", format, "-e", text])
    };
    let ran = run("tree", "(1 @");
    assert_eq!((ran.status, ran.err.matches("error:").count()), (1, 1));
    assert!(ran.err.ends_with("help: replace `@` with `)`\n"), "{}", ran.err);
    assert!(ran.out.ends_with("  %error %skipped \"@\"\n  %missing \")\"\n"), "{}", ran.out);
    let tree: serde_json::Value = serde_json::from_str(&run("json", "(1 @").out).unwrap();
    assert_eq!(tree["children"][2]["error"], true);
    assert_eq!(tree["children"][2]["span"], serde_json::json!([3, 4]));
    assert_eq!(tree["children"][3]["missing"], true);
    assert_eq!(run("sexp", "1").status, 0);
    assert_eq!(run("dot", "1").status, 2);
}
