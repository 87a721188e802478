//! What each part of a grammar becomes in a typed tree.

#[allow(dead_code)]
#[path = "../../examples/calc.rs"]
mod calc;

use std::collections::BTreeMap;
use std::fmt::Debug;

use billhook::Spanned;
use serde::Deserialize;

use crate::parser;

pub const TOKENS: &str = r"%skip /\s+/ ; %token NAME /[a-z]+/ ; %token NUM /-?[0-9]+(\.[0-9]+)?/ ;";

/// Each text as a `T`, in `Debug`'s words.
fn check<'t, T: Deserialize<'t> + Debug>(rules: &str, cases: &[(&'t str, &str)]) {
    let parser = parser(&format!("{TOKENS} {rules}"));
    for (text, wanted) in cases {
        assert_eq!(format!("{:?}", parser.deserialize::<T>(text).unwrap()), *wanted);
    }
}

#[test]
fn the_calculator_evaluates() {
    for (text, value) in
        [("2 ^ 3 ^ 2 / (1 + 3)", 128.0), ("-2 ^ 2 - 1.5 * 2", -7.0), ("1 < 2", 1.0)]
    {
        assert_eq!(calc::calculate(text).unwrap(), value);
    }
    assert_eq!(calc::calculate("1 / (2 - 2)").unwrap_err().span(), Some(4..11));
}

#[test]
fn fields_fill_a_struct() {
    #[derive(Debug, Default, Deserialize)]
    enum Order {
        #[default]
        Asc,
        Desc,
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    struct Query<'t> {
        distinct: bool,
        #[serde(borrow)]
        columns: Vec<&'t str>,
        #[serde(alias = "top")]
        limit: Option<u8>,
        #[serde(default)]
        order: Order,
        groups: Vec<char>,
    }
    let rules = r#"q : "GET" distinct="!"? columns={(NAME | "*") ","}* top=("TOP" NUM)?
                       order=("asc"i | "desc"i)? ("BY" groups=(NAME ";")+)? ignored="."? ;"#;
    check::<Query>(
        rules,
        &[
            ("GET", "Query { distinct: false, columns: [], limit: None, order: Asc, groups: [] }"),
            (
                "GET a",
                r#"Query { distinct: false, columns: ["a"], limit: None, order: Asc, groups: [] }"#,
            ),
            (
                "GET ! a, * TOP 5 DESC BY x; y; .",
                r#"Query { distinct: true, columns: ["a", "*"], limit: Some(5), order: Desc, groups: ['x', 'y'] }"#,
            ),
        ],
    );
}

#[test]
fn values_fill_a_tuple_in_order_and_absent_ones_keep_their_place() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    enum Stmt {
        Call(String, Vec<i8>, Vec<String>),
        ForLoop(Option<i8>, Option<i8>, Option<i8>),
        Return(Option<f32>),
        Block(Vec<Stmt>),
        Path(String),
        Pair(i8, i8),
        Stop,
    }
    let rules = r#"s : NAME "(" {NUM ","}* ")" NAME* -> call | "FOR" NUM? ";" NUM? ";" NUM? -> for_loop
                     | "RETURN" NUM? _end -> return | "{" {s "/"}* "}" -> block | NAME "." NAME -> path
                     | "<" _two ">" -> pair | "STOP" NUM -> stop ;
                   _end : ";" | "!" ; _two : NUM "," NUM ;"#;
    check::<Stmt>(
        rules,
        &[
            ("f()", r#"Call("f", [], [])"#),
            ("f(1, -2) a", r#"Call("f", [1, -2], ["a"])"#),
            ("FOR ; 2 ;", "ForLoop(None, Some(2), None)"),
            ("FOR 1 ; ; 3", "ForLoop(Some(1), None, Some(3))"),
            (
                "{ RETURN; / RETURN 1.5! / {} / { STOP 1 } }",
                "Block([Return(None), Return(Some(1.5)), Block([]), Block([Stop])])",
            ),
            ("{ {STOP 1} }", "Block([Block([Stop])])"),
            ("a.b", r#"Path("a.b")"#),
            ("<1, 2>", "Pair(1, 2)"),
        ],
    );
}

#[test]
fn layers_and_parentheses_without_a_label_need_no_variant() {
    #[derive(Debug, Deserialize)]
    enum Op {
        #[serde(rename = "+")]
        Plus,
        Times,
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    enum Expr {
        Binary(Box<Expr>, Op, Box<Expr>),
        Num(i32),
        #[serde(rename = "pi")]
        Pi,
    }
    let rules = r#"sum : sum op="+" term -> binary | term ;
                   term : term times atom -> binary | atom ; times : "*" ;
                   atom : NUM | NAME | "(" sum ")" ;"#;
    check::<Expr>(rules, &[("((1) + 2) * pi", "Binary(Binary(Num(1), Plus, Num(2)), Times, Pi)")]);
}

#[test]
fn a_rule_that_is_only_a_list_is_a_vec_and_a_variant_can_hold_a_struct() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    struct Function {
        name: String,
        body: Vec<Item>,
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    enum Item {
        Function(Function),
        Public(Function),
        Block(Vec<Item>),
        Rows(Vec<Vec<u8>>),
    }
    let rules = r#"file : item* ; item : function | "PUB" function -> public | block -> block | "[" row+ "]" -> rows ;
                   function : name=NAME body=block ; block : "{" item* "}" ; row : _numbers ";" ;
                   _numbers : NUM | _numbers "," NUM ;"#;
    check::<Vec<Item>>(
        rules,
        &[
            ("", "[]"),
            (
                "f { {} } PUB g {}",
                r#"[Function(Function { name: "f", body: [Block([])] }), Public(Function { name: "g", body: [] })]"#,
            ),
            ("[1; 2, 3;] [4;]", "[Rows([[1], [2, 3]]), Rows([[4]])]"),
        ],
    );
}

#[test]
fn pairs_fill_a_map() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    enum Json {
        Object(BTreeMap<String, Json>),
        Array { items: Vec<Json> },
        String(String),
        Number(f64),
        Boolean(bool),
        Null,
    }
    let parser = parser(include_str!("../../examples/json.bh"));
    let json: Json =
        parser.deserialize(r#"{"a": [false, true, null], "b": {"c": 1e1}, "d": {}}"#).unwrap();
    let wanted = r#"Object({"a": Array { items: [Boolean(false), Boolean(true), Null] }, "b": Object({"c": Number(10.0)}), "d": Object({})})"#;
    assert_eq!(format!("{json:?}").replace("\\\"", ""), wanted);
}

#[test]
fn spanned_wraps_anything() {
    #[derive(Deserialize)]
    struct Call<'t> {
        #[serde(borrow)]
        name: Spanned<&'t str>,
        args: Spanned<Vec<Spanned<u8>>>,
        tag: Option<Spanned<String>>,
    }
    let parser =
        parser(&format!(r#"{TOKENS} call : name=NAME "(" args={{NUM ","}}* ")" tag=NAME? ;"#));
    let call: Spanned<Call> = parser.deserialize(" go(1, 22) x ").unwrap();
    assert_eq!((*call.name, *call.args[1]), ("go", 22));
    let spans = [call.span(), call.name.span(), call.args.span(), call.args[1].span()];
    assert_eq!(spans, [1..12, 1..3, 4..9, 7..9]);
    assert_eq!(call.tag.as_ref().map(Spanned::span), Some(11..12));
    assert_eq!(call.name, Spanned::new("go", 0..0));
    assert_eq!(parser.deserialize::<Call>("go( ) x").unwrap().args.span(), 3..3);
}

#[test]
fn any_node_converts_and_without_a_type_it_shows_its_labels() {
    let tree = parser(crate::CALC).parse("1 + -2").unwrap();
    assert_eq!(billhook::from_node::<u8>(tree.root().child("left").unwrap()).unwrap(), 1);
    let untyped: serde_json::Value = billhook::from_node(tree.root()).unwrap();
    assert_eq!(
        untyped.to_string(),
        r#"{"add":{"left":{"num":"1"},"right":{"neg":{"operand":{"num":"2"}}}}}"#
    );
}

#[test]
fn spans_are_offsets_into_the_users_string_unless_it_is_tidied() {
    let grammar =
        billhook::Grammar::new(r#"%token W /\w+/ ; %skip /\r/ ; s : (W "\n")* ;"#).unwrap();
    let builder = || billhook::Parser::builder(&grammar);
    let (plain, tidying) = (builder().build().unwrap(), builder().tidy(true).build().unwrap());
    let words: Vec<Spanned<&str>> = plain.deserialize("a\r\né\r\n").unwrap();
    assert_eq!((*words[1], words[1].span()), ("é", 3..5));
    assert_eq!(plain.parse("a\r\n\r?").unwrap_err().span(), Some(4..5));

    let words: Vec<Spanned<String>> = tidying.deserialize("\u{feff}a\r\né").unwrap();
    assert_eq!((words[1].as_str(), words[1].span()), ("é", 2..4));
    assert_eq!(tidying.deserialize::<Vec<&str>>("\u{feff}a\r\nb").unwrap(), ["a", "b"]);
}
