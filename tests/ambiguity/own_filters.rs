//! Filters written in Rust, alone and chained with the built-in ones.

use billhook::filter::{
    Choose, Declared, Exclude, Filter, NoFollow, Patterns, Preferences, Priorities, Reject,
};
use billhook::{ErrorKind, Forest, Grammar, LimitExceeded, Parser, Reading, Rivals};

use crate::support::Rng;
use crate::trees;

#[expect(dead_code, reason = "the example's `main` reads the command line")]
#[path = "../../examples/earley.rs"]
mod earley;

#[test]
fn a_variable_is_arithmetic_or_boolean_by_its_declaration() {
    let program =
        "integer a; integer b; print a = b; Boolean a; Boolean b; print a = b; print (a);";
    let expected = [
        r#"(equal (avar "a") "=" (avar "b"))"#,
        r#"(equivalent (bvar "a") "=" (bvar "b"))"#,
        r#"(bgroup "(" (bvar "a") ")")"#,
    ];
    assert_eq!(earley::printed(program).unwrap(), expected);
    let error = earley::printed("Boolean p; print p + 1;").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Filtered, Some(17..18)));
    assert!(error.report().contains("types"), "{error:?}");
    let untyped = crate::parser(include_str!("../../examples/earley.bh"));
    assert_eq!(untyped.forest(program).unwrap().count().to_u64(), Some(8));
}

/// Takes the whole forest, and notes how many trees it was given.
struct Census;

impl Filter<Vec<u64>> for Census {
    fn apply<'t>(
        &self,
        forest: Forest<'t>,
        counts: &mut Vec<u64>,
    ) -> Result<Forest<'t>, LimitExceeded> {
        counts.extend(forest.count().to_u64());
        Ok(forest)
    }
}

fn unfiltered(grammar: &str) -> Parser {
    Parser::builder(&Grammar::new(grammar).unwrap()).declarations(false).build().unwrap()
}

#[test]
fn exclusions_leave_the_same_trees_in_any_order() {
    let parser = unfiltered(
        r#"e : e "+" e -> add | e "*" e -> mul | "-" e -> neg | e "!" -> force | v ;
           v : "n" -> local | "n" -> global | "k" -> name ;
           e : w ; w : "k" -> word | "k" -> keyword ;
           %priority left(mul) > add ; %forbid neg(add(_, _)) ; %forbid mul(e.5(local), e.5(local)) ;
           %nofollow neg : "!" ; %reject keyword ;"#,
    );
    let input = "-n*n+k+n!";
    let is_forced_sum = |reading: &Reading, _: &mut Vec<u64>| {
        reading.label() == "force" && reading.text().contains('+')
    };
    let ends_local = |rivals: &mut Rivals, _: &mut Vec<u64>| {
        rivals.retain(|reading| reading.label() != "global" || reading.node().span().start != 7);
    };
    let mut filters: Vec<Box<dyn Filter<Vec<u64>>>> = vec![
        Box::new(Exclude::new("forced", is_forced_sum)),
        Box::new(Choose::new("last", ends_local)),
        Box::new(Priorities),
        Box::new(Patterns),
        Box::new(NoFollow),
        Box::new(Reject),
    ];
    // Each filter alone says which trees it allows, and a chain must leave those that all allow.
    let all = trees(&parser.forest(input).unwrap());
    let mut expected = all.clone();
    for filter in &filters {
        let allowed = trees(&parser.run(input).filter(filter, &mut Vec::new()).forest().unwrap());
        assert!(allowed.len() < all.len());
        expected.retain(|tree| allowed.binary_search(tree).is_ok());
    }
    assert!(expected.len() > 1);
    let rng = &mut Rng(1);
    for _ in 0..200 {
        rng.shuffle(&mut filters);
        let mut counts = Vec::new();
        let forest = parser.run(input).filter((Census, &filters[..], Census), &mut counts).forest();
        assert_eq!(trees(&forest.unwrap()), expected);
        assert_eq!(counts, [all.len() as u64, expected.len() as u64]);
    }
}

#[test]
fn a_preference_chooses_among_what_came_before_it() {
    let grammar = r#"s : "x" -> a | "x" -> b | "x" -> c ; %prefer a ; %avoid c ;"#;
    let not_a = || Exclude::new("not a", |reading: &Reading, (): &mut ()| reading.label() == "a");
    let (declared, bare) = (crate::parser(grammar), unfiltered(grammar));
    assert_eq!(
        declared.run("x").filter(not_a(), &mut ()).tree().unwrap().to_string(),
        r#"(b "x")"#
    );
    assert_eq!(
        bare.run("x").filter((not_a(), Declared), &mut ()).tree().unwrap().to_string(),
        r#"(b "x")"#
    );
    let error = declared.run("x").filter((Preferences, not_a()), &mut ()).tree().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Filtered);
    assert!(error.report().contains("not a"), "{error:?}");
}

#[test]
fn each_filter_has_its_own_context() {
    let parser = crate::parser(r#"s : "x" -> a | "x" -> b | "x" -> c ;"#);
    let (mut banned, mut counts) = (String::from("c"), Vec::new());
    let ban =
        Exclude::new("ban", |reading: &Reading, banned: &mut String| reading.label() == banned);
    let forest =
        parser.run("x").filter(ban, &mut banned).filter(Census, &mut counts).forest().unwrap();
    assert_eq!(
        (trees(&forest), counts),
        (vec![r#"(a "x")"#.to_owned(), r#"(b "x")"#.to_owned()], vec![2])
    );
}

#[test]
fn a_preference_in_each_statement_leaves_the_users_filter_its_choice() {
    let source = r#"s : (t ";")* ; t : "x" -> liked | "x" -> other ; %prefer liked ;"#;
    let parser = crate::parser(source);
    assert_eq!(parser.parse("x;x;").unwrap().to_string(), r#"(s (liked "x") ";" (liked "x") ";")"#);
    let never = Exclude::new("never", |reading, _: &mut ()| reading.label() == "liked");
    let tree = parser.run("x;").filter(never, &mut ()).tree().unwrap();
    assert_eq!(tree.to_string(), r#"(s (other "x") ";")"#);
}
