//! Trees that do not fit their types, or are too deep for them.

#![allow(dead_code, reason = "the types are there to be mismatched")]

use billhook::{Error, ErrorKind, Grammar, Limit, Limits, Parser};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::support::on_a_small_stack;
use crate::typed::TOKENS;
use crate::{CALC, parser};

fn mismatch<T: DeserializeOwned>(rules: &str, text: &str) -> String {
    let error = parser(&format!("{TOKENS} {rules}")).deserialize::<T>(text).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Mismatch, "{error:?}");
    error.helps().fold(error.to_string(), |all, help| all + "; " + help)
}

#[derive(Deserialize)]
struct Set<T> {
    value: T,
}

#[derive(Deserialize)]
enum Small {
    Num(u8),
    Add(Box<Small>, Box<Small>),
}

#[test]
fn a_mismatch_names_the_label_the_field_and_the_place() {
    let rules = r#"s : NAME "=" value=e? -> set | NAME ":" valeu=e -> slip | NAME "<" value=NUM+ -> many ;
                   e : NUM -> num | "~" e -> not | "[" e e e "]" -> add ;"#;
    let cases = [
        (
            mismatch::<Set<u8>>(rules, "a =\n 300"),
            r#"2:2: in the field `value` of `set`: expected `u8`, found "300""#,
        ),
        (mismatch::<Set<Small>>(rules, "a = 300"), r#"1:5: in `num`: expected `u8`, found "300""#),
        (
            mismatch::<Set<bool>>(rules, "a = 1"),
            r#"1:5: in the field `value` of `set`: expected `true` or `false`, found "1""#,
        ),
        (
            mismatch::<Set<Small>>(rules, "a = ~1"),
            "1:5: in the field `value` of `set`: the enum has no variant for `not`; its variants are `Num`, `Add`",
        ),
        (
            mismatch::<Set<u8>>(rules, "a : 1"),
            "1:1: in `slip`: the field `value` is missing; did you mean `valeu`?",
        ),
        (
            mismatch::<Set<u8>>(rules, "a ="),
            "1:1: in `set`: the field `value` is missing; it is optional",
        ),
        (
            mismatch::<Set<u8>>(rules, "a < 1 2"),
            "1:5: in the field `value` of `many`: there are 2 values here",
        ),
        (
            mismatch::<Set<Small>>(rules, "a = [1 2 3]"),
            "1:5: in `add`: the tuple takes 2 values, and there are 3",
        ),
        (
            mismatch::<Set<Set<u8>>>(rules, "a < 1"),
            r#"1:5: in the field `value` of `many`: expected a node for `Set`"#,
        ),
        (
            mismatch::<Set<std::num::NonZeroU8>>(rules, "a = 0"),
            "1:5: in the field `value` of `set`: expected a nonzero u8",
        ),
    ];
    for (found, wanted) in cases {
        assert!(found.starts_with(&format!("input:{wanted}")), "{found}");
    }
}

#[test]
fn a_value_is_never_guessed_into_a_place_or_dropped() {
    type Two = (Option<u8>, Option<u8>);
    assert!(mismatch::<Two>(r#"s : "<" NUM? NUM? ;"#, "< 1").contains("the tuple takes 2"));
    assert!(
        mismatch::<Small>(r#"e : NUM | not ; not : "~" e ;"#, "~1")
            .contains("no variant for `not`")
    );
    assert!(mismatch::<Set<bool>>(r#"s : value=("Y" | "N") ;"#, "N").contains("`true` or `false`"));
    assert!(
        mismatch::<(u8, u8)>(r#"s : "~" t -> not ; t : NUM NUM ;"#, "~ 1 2")
            .contains("the tuple takes 2")
    );
}

#[test]
fn the_users_own_conversions_get_a_place_too() {
    #[derive(Deserialize)]
    #[serde(try_from = "u8")]
    struct Even(u8);
    impl TryFrom<u8> for Even {
        type Error = &'static str;
        fn try_from(number: u8) -> Result<Even, &'static str> {
            if number.is_multiple_of(2) { Ok(Even(number)) } else { Err("this is odd") }
        }
    }
    let found = mismatch::<Set<Vec<Even>>>("s : value=NUM* ;", "2 4 7 8");
    assert_eq!(found, "input:1:5: in the field `value` of `s`: this is odd");
}

#[test]
fn a_type_that_recurses_where_the_tree_does_not_is_an_error() {
    #[derive(Deserialize)]
    struct Maybe(Option<Box<Maybe>>);
    #[derive(Deserialize)]
    struct Nest(Vec<Nest>);
    #[derive(Deserialize)]
    enum Again {
        Num(Box<Again>),
    }
    assert!(mismatch::<Maybe>("s : NUM ;", "1").contains("contains itself"));
    assert!(mismatch::<Again>("s : NUM ;", "1").contains("contains itself"));
    assert!(mismatch::<Nest>("s : NUM* ;", "1").contains("expected a list"));
}

#[derive(Deserialize)]
enum Deep {
    Neg { operand: Box<Deep> },
    Sub(Box<Deep>, Box<Deep>),
    Num(u8),
}

/// Takes the value apart without recursion.
fn depth(deep: Result<Deep, Error>) -> Result<usize, Error> {
    let (mut deep, mut depth) = (deep?, 1);
    while let Deep::Neg { operand: inner } | Deep::Sub(inner, _) = deep {
        (deep, depth) = (*inner, depth + 1);
    }
    Ok(depth)
}

#[test]
fn a_deep_tree_converts_or_passes_the_limit_whatever_the_stack() {
    let usual = parser(CALC);
    let unlimited = Limits::default().typed_depth(usize::MAX);
    let unlimited =
        Parser::builder(&Grammar::new(CALC).unwrap()).limits(unlimited).build().unwrap();
    on_a_small_stack(128, move || {
        let (negated, chained) = (|n| "-".repeat(n) + "1", |n| "1-".repeat(n) + "1");
        for text in [negated(3990), chained(3990)] {
            assert_eq!(depth(usual.deserialize(&text)).unwrap(), 3991);
        }
        for text in [negated(50_000), chained(50_000)] {
            let error = depth(usual.deserialize(&text)).unwrap_err();
            assert_eq!(error.limit().unwrap().limit(), Limit::TypedDepth);
            assert_eq!(depth(unlimited.deserialize(&text)).unwrap(), 50_001);
            let untyped = unlimited.deserialize::<serde_json::Value>(&text).unwrap_err();
            assert!(untyped.message().contains("nests more than 128 deep"));
        }
        // The deep left operand is dropped during the conversion.
        let error = depth(unlimited.deserialize(&(chained(50_000) + "-999"))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Mismatch);
    });
}
