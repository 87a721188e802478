//! The predictive classes and table, on grammars whose answers are known.

use billhook_glr::predictive::{Table, classes};
use billhook_grammar::{Grammar, Limits, bh};

fn read(source: &str) -> Grammar {
    bh::read(source, &Limits::default()).unwrap()
}

const OPTIONAL_END: &str = include_str!("../cases/optional-end.bh");

#[test]
fn known_grammars_are_in_their_classes() {
    let (ll1, class2, neither) = ((true, true), (false, true), (false, false));
    let cases = [
        (include_str!("../cases/ll-not-slr.bh"), ll1),
        (include_str!("../cases/else-factored.bh"), class2),
        (OPTIONAL_END, class2),
        (r#"s : "a" t "b" ; t : "b" | %empty ;"#, neither),
        (r#"s : "a" s t | "d" s u | "c" ; t : "b" | %empty ; u : "b" | %empty ;"#, neither),
        (r#"s : "a" "b" | "a" "c" ;"#, neither),
        // Useless rules and declarations do not count.
        (r#"s : "a" | "a" never ; never : never "b" ; unused : unused "a" | "a" ;"#, ll1),
        (r#"e : e "+" e | "n" ; %priority left(e) ;"#, neither),
        // Options and lists are read factored and right-recursive.
        (r#"s : "a" "b"? "c"? "d" ;"#, ll1),
        (r#"s : "[" {s ","}* "]" | ("a" "b"? | "c")+ ;"#, ll1),
        (r#"s : "a"* "a" ;"#, neither),
        (r#"s : {"a" ","}+ ","? ;"#, neither),
        (r#"s : (x="a" | y="a") ;"#, neither),
        (r#"s : "if" ("p" | "q") s ("else" s)? | "unless" s ("else" s)? | "x" ;"#, class2),
        (r#"s : "a" s "b"? "c"? | "x" ;"#, class2),
        (r#"s : "a" s* | "b" s+ | "x" ;"#, class2),
        (r#"s : "a" s ("b" "c")? | "d" s ("b" "d")? | "x" ;"#, neither),
    ];
    for (source, expected) in cases {
        let grammar = read(source);
        let found = classes(&grammar, grammar.start);
        assert_eq!((found.ll1.is_ok(), found.class2.is_ok()), expected, "{source}");
    }
}

#[test]
fn the_table_of_g14_is_the_papers() {
    let grammar = read(OPTIONAL_END);
    let table = Table::new(grammar.clone().into(), grammar.start, &Limits::default()).unwrap();
    let row = |name| {
        ["begin", "end", "others", ";", "%end"].map(|column| {
            let token = grammar.token_ids().find(|&id| grammar[id].name == column).unwrap();
            table
                .predict(grammar.nonterminal_named(name).unwrap(), token, Default::default())
                .map_or(0, |p| p.0 + 1)
        })
    };
    assert_eq!(row("s"), [1, 0, 2, 0, 0]);
    assert_eq!(row("close"), [0, 3, 0, 4, 4]);
    assert_eq!(row("list"), [5, 0, 5, 0, 0]);
    assert_eq!(row("rest"), [0, 7, 0, 6, 7]);
}

#[test]
fn each_no_has_its_reason() {
    let cases = [
        (
            r#"s : n t "x" | "y" ; t : s ; n : %empty ;"#,
            r#"`s` is left-recursive, through `s : n t "x"`, `t : s`"#,
        ),
        (r#"s : "a" "b" | t ; t : "a" ;"#, r#"`s : "a" "b"` and `s : t` can both begin with "a""#),
        (r#"s : %empty | t ; t : %empty ;"#, "`s : %empty` and `s : t` can both be empty"),
        (
            r#"s : "a" s ("b" s)? | "c" ;"#,
            r#""b" can begin `s : "a" s • "b" s`, and can also come after `s : "a" s •`"#,
        ),
        (
            r#"s : {"a" ","}+ "," ;"#,
            r#""," can begin `"," "a"` in `{"a" ","}+`, and can also come after the end of `{"a" ","}+`, where `s : {"a" ","}+ ","` needs it"#,
        ),
    ];
    for (source, expected) in cases {
        let grammar = read(source);
        let obstacle = classes(&grammar, grammar.start).ll1.unwrap_err();
        assert_eq!(obstacle.problem(&grammar).message, expected);
    }
}
