//! What priorities do to particular ways of writing an operator, and what the user sees of it.

use billhook::filter::Exclude;
use billhook::{Parser, Reading};

use crate::{grammar, parser, trees};

const OPERATORS: &str = r#"e : "x" -> x | left=e op=op right=e -> binary ;
    op : "+" -> plus | "-" -> minus | "*" -> times ;
    %priority left(times) > left(plus, minus) ;"#;

#[test]
fn an_operator_may_begin_like_another() {
    let source = r#"e : "x" | e _op e ; _op : "is" -> is | "is" "not" -> is_not | "and" -> and ;
        %priority left(is, is_not) > left(and) ;"#;
    assert_eq!(trees(source, "x and x is not x is x"), ["(x and ((x is not x) is x))"]);
    assert!(grammar(source).warnings().is_empty());
}

#[test]
fn a_productions_own_priority_comes_before_its_operators() {
    let source = format!("{OPERATORS} e : op e -> sign ; %priority sign > binary ;");
    assert_eq!(trees(&source, "- x * x + x"), ["(((- x) * x) + x)"]);
    let source = r#"e : "x" | e op e -> binary ; op : "+" -> plus | "*" -> times ;
        %priority times > plus ; %priority right(binary) ;"#;
    assert_eq!(trees(source, "x * x + x + x"), ["((x * x) + (x + x))"]);
}

#[test]
fn the_operator_rule_serves_other_rules_whole() {
    let source = format!(r#"{OPERATORS} e : "(" op ")" -> section | "(" e ")" -> group ;"#);
    assert_eq!(trees(&source, "(*) + (+) * x"), ["((( * )) + ((( + )) * x))"]);
    let parser = Parser::builder(&grammar(OPERATORS)).start("op").build().unwrap();
    assert!(["+", "-", "*"].iter().all(|operator| parser.parse(operator).is_ok()));
}

#[test]
fn without_filters_the_trees_are_those_of_the_bare_rules() {
    let lists = r#"e : "x" | e "+" e ("+" e)* -> sum | e ("*" e)+ -> product ; %priority left(product) > left(sum) ;"#;
    for source in [OPERATORS, lists] {
        let bare = parser(source.split("%priority").next().unwrap());
        let unfiltered = Parser::builder(&grammar(source)).declarations(false).build().unwrap();
        let [wanted, found] = [bare, unfiltered].map(|parser| {
            let forest = parser.forest("x + x * x + x + x * x").unwrap();
            let mut trees: Vec<_> = forest.trees().map(|tree| tree.unwrap().to_string()).collect();
            trees.sort();
            trees
        });
        assert_eq!(found, wanted);
    }
}

#[test]
fn patterns_and_filters_see_the_written_shape() {
    let source = format!("{OPERATORS} %forbid binary(binary(_, minus, _), plus, _) ;");
    assert_eq!(trees(&source, "x + x - x"), ["((x + x) - x)"]);
    assert_eq!(trees(&source, "x - x + x"), [""; 0]);
    let source = r#"e : "x" -> x | "y" -> y | e "," e ("," e)* -> tuple ; %priority left(tuple) ; %forbid tuple(y, _, _) ;"#;
    assert_eq!(["x, y", "y, x", "y, x, x"].map(|input| trees(source, input).len()), [1, 0, 0]);

    let no_times = Exclude::new("no times", |reading: &Reading, (): &mut ()| {
        reading.child("op").is_some_and(|op| op.symbol() == "op" && op.text() == "*")
    });
    let parser = parser(OPERATORS);
    assert!(parser.run("x + x").filter(&no_times, &mut ()).tree().is_ok());
    assert!(parser.run("x + x * x").filter(&no_times, &mut ()).tree().is_err());
}

#[test]
fn guards_survive() {
    let source = r#"e : "x" | e %space op %space e ; op : "+" -> plus | "*" !"(" -> times ; e : "(" e ")" ;
        %priority left(times) > left(plus) ;"#;
    let text = |source| {
        let model = grammar(source).model().clone();
        let guarded = model.productions.iter().filter(|own| !own.guards.is_empty());
        guarded
            .map(|own| model.guarded_text(own, |at| model.symbol_text(own.rhs[at])))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        text(source),
        ["e %space op %space e", r#""*" !"(""#, r#""*" !"(""#, "e %space op %space e"]
    );
    let source = r#"e : "x" | e "+" e (%space "+" e)* !"x" -> sum ; %priority left(sum) ;"#;
    assert!(text(source).contains(&r#"e "+" e !"x""#.to_owned()));
}

#[test]
fn items_dangle_like_an_else() {
    let source = r#"e : "x" | "f" {e ","}+ -> call ;"#;
    assert_eq!(trees(&format!("{source} %priority right(call) ;"), "f f x, x"), ["(f (f x , x))"]);
    assert_eq!(trees(&format!("{source} %priority left(call) ;"), "f f x, x"), ["(f (f x) , x)"]);
    let source = r#"e : "x" | "f" e* -> call ;"#;
    assert_eq!(trees(&format!("{source} %priority right(call) ;"), "f f x x"), ["(f (f x x))"]);
    assert_eq!(trees(&format!("{source} %priority left(call) ;"), "f f x x"), ["(f f x x)"]);
}

#[test]
fn a_list_that_dangles_as_a_whole_still_does() {
    let source =
        r#"s : "x" | "if" s* -> if | "if" s* "else" s -> ifelse ; %priority ifelse > right(if) ;"#;
    assert_eq!(trees(source, "if if else x"), ["(if (if else x))"]);
}

#[test]
fn sentential_input_may_leave_an_operator_open() {
    let parser = Parser::new(&grammar(OPERATORS).sentential().unwrap()).unwrap();
    assert_eq!(
        parser.parse("e op e").unwrap().to_string(),
        r#"(binary (e "e") (op "op") (e "e"))"#
    );
}

#[cfg(feature = "serde")]
#[test]
fn typed_trees_have_the_written_shape() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum E {
        X,
        Binary { left: Box<E>, op: Op, right: Box<E> },
        Tuple(Box<E>, Box<E>, Vec<E>),
    }
    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Op {
        Plus,
        Minus,
        Times,
    }
    let parser = parser(&format!(
        r#"{OPERATORS} e : e "," e ("," e)* -> tuple ; %priority binary > left(tuple) ;"#
    ));
    let typed = |input| parser.deserialize::<E>(input).unwrap();
    let x = || Box::new(E::X);
    let product = E::Binary { left: x(), op: Op::Times, right: x() };
    assert_eq!(typed("x, x * x"), E::Tuple(x(), Box::new(product), vec![]));
    assert_eq!(typed("x, x, x"), E::Tuple(x(), x(), vec![E::X]));
}
