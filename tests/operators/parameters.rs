//! Rules with parameters.

use billhook::{ErrorKind, Grammar, Limits};

use crate::{assert_error, grammar, parser, trees};

#[test]
fn an_argument_is_any_part() {
    let source = r#"s : twice<first="a" | "b"+> _maybe<%empty> ; twice<x> : x "," x ; _maybe<x> : x | "!" ;"#;
    let tree = parser(source).parse("a, b b").unwrap();
    assert_eq!(tree.to_string(), r#"(s (twice "a" "," "b" "b"))"#);
    assert_eq!(tree.root().children().next().unwrap().child("first").unwrap().text(), "a");
}

#[test]
fn a_rule_may_lead_back_to_itself() {
    let source = r#"s : turns<"a", "b"> ; turns<x, y> : x | x turns<y, x> ;"#;
    assert_eq!(trees(source, "a b a"), ["(a (b a))"]);
    assert_eq!(trees(source, "a a"), [""; 0]);
}

#[test]
fn a_declaration_names_every_instance_or_one() {
    let source = r#"e : "x" | bin<"+"> | bin<"*"> ; bin<op> : e op e ; unused<x> : x x -> idle ; %longest idle ;"#;
    assert_eq!(trees(&format!("{source} %priority left(bin.1) ;"), "x + x * x"), ["((x + x) * x)"]);
    let by_instance = format!(r#"{source} %priority left(bin<"*">) > left(bin< "+" >) ;"#);
    assert_eq!(trees(&by_instance, "x + x * x"), ["(x + (x * x))"]);
}

#[test]
fn a_guard_takes_a_parameter_that_is_tokens() {
    let model = grammar(r#"s : before<"a" | "b"> "a" ; before<t> : "x" &t ;"#).model().clone();
    assert!(
        model.production_ids().any(|id| model.production_text(id).ends_with(r#""x" &("a" | "b")"#))
    );
}

#[test]
fn errors_point_at_both_places() {
    for (source, message, places) in [
        ("s : f<s, s> ;\nf<x> : x ;", "`f` takes 1 argument, but is given 2", &["1:5", "2:1"][..]),
        ("s : f ;\nf<x> : x ;", "`f` takes 1 argument, but is given none", &["1:5", "2:1"]),
        ("s : t<s> ;\nt : s ;", "`t` takes 0 arguments, but is given 1", &["1:5", "2:1"]),
        ("s : g<s> ;", "no rule `g` has parameters", &["1:5"]),
        ("s : \"a\" ;\nf<x> : y ;", "unknown symbol `y`", &["2:8"]),
        ("s : \"a\" ;\nf<x> : x<s> ;", "`x` is a parameter", &["2:8"]),
        ("f<x, x> : x ;", "there is a second parameter `x`", &["1:6", "1:3"]),
        ("f<x> : x ;\nf<x, y> : y ;", "`f` has 2 parameters here", &["2:1", "1:1"]),
        ("f<x> : x ;", "every rule has parameters", &["1:1"]),
        ("%start f ;\nf<x> : x ;", "`f` has parameters", &["1:8"]),
        ("s : \"a\"\nf<x> : x ;", "expected `;` after the rule for `s`", &["1:8"]),
        ("s : f<\"a\" ;", "expected a symbol or `>`", &["1:11", "1:5"]),
        (
            "s : f<\"a\"?> ;\nf<x> : g<x> ;\ng<x> : x+ ;",
            "repeats something that can be empty",
            &["3:8", "1:5"],
        ),
        ("s : f<s> ;\nf<x> : \"a\" &x ;", "a guard looks at one token", &["2:13", "1:5"]),
        ("s : f<s> ;\nf<x> : x | f<x x> ;", "without end", &["2:12", "2:3"]),
        ("s : f<s> ;\nf<x> : x | g<x> ;\ng<y> : f<g<y>> ;", "without end", &["3:8", "3:3"]),
        ("s : f<s> | \"a\" ;\nf<x> : x ;\n%prefer f<t> ;", "no rule uses `f<t>`", &["3:9"]),
    ] {
        let places: Vec<_> = places.iter().map(|place| format!("grammar:{place}")).collect();
        assert_error(
            Grammar::new(source),
            message,
            &places.iter().map(String::as_str).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn instances_that_multiply_meet_the_limit() {
    for body in ["f{next}<x x>", "f{next}<x \"a\"> | f{next}<x \"b\">"] {
        let rule =
            |at: usize| format!("f{at}<x> : {} ;\n", body.replace("{next}", &(at + 1).to_string()));
        let source =
            format!("s : f0<\"a\"> ;\n{}f60<x> : x ;", (0..60).map(rule).collect::<String>());
        let error =
            Grammar::reader().limits(Limits::default().table(4 << 20)).read(&source).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
