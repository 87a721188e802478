//! The ll engine held to GLR, and the ascent engine to lr, in their trees and their errors.

use billhook::{Engine, ErrorKind, Grammar, Parser, TableKind};

use crate::support::random::{Rules, TOKENS};
use crate::support::{Rng, seeds};
use crate::textbook::nearly_predictive;
use crate::{parser, strings};

/// Puts an option, a list or a group in the place of some symbols.
fn with_operators(text: &str, rng: &mut Rng) -> String {
    let mut words: Vec<_> = text.split(' ').map(str::to_owned).collect();
    for word in words.iter_mut().filter(|word| word.starts_with(['"', 'n'])) {
        let other = format!("\"{}\"", rng.pick(&TOKENS));
        *word = match rng.below(16) {
            0 => format!("{word}?"),
            1 => format!("({other} {word})?"),
            2 => format!("({other} {word})*"),
            3 => format!("{word}+"),
            4 => format!("{{{word} {other}}}*"),
            5 => format!("({word} | x={other})"),
            _ => continue,
        };
    }
    words.join(" ")
}

#[test]
fn the_predictive_parser_loses_no_sentence_and_expects_what_glr_expects() {
    let inputs = strings(&TOKENS, 4);
    let (mut only, mut one_of_several, mut rejected) = (0, 0, 0);
    for seed in seeds(700) {
        let rng = &mut Rng(seed);
        let rules = nearly_predictive(rng);
        let source = if seed % 2 == 0 { rules.text() } else { with_operators(&rules.text(), rng) };
        let Ok(grammar) = Grammar::new(&source) else { continue };
        let Ok(ll) = Parser::builder(&grammar).engine(Engine::Ll).build() else { continue };
        let glr = Parser::new(&grammar).unwrap();
        let longer: Vec<_> = (0..10).map(|_| rules.input(rng, 8)).collect();
        for input in inputs.iter().filter(|_| rng.one_in(3)).chain(&longer) {
            match (ll.parse(input), glr.forest(input)) {
                (Ok(tree), Ok(forest)) => {
                    let is_among = forest.trees().any(|known| known.unwrap() == tree);
                    assert!(is_among, "{source}{input:?}: {tree}");
                    *(if forest.is_ambiguous() { &mut one_of_several } else { &mut only }) += 1;
                }
                (Err(own), Err(general)) => {
                    assert_eq!(own.span(), general.span(), "{source}{input:?}");
                    assert_eq!(own.expected(), general.expected(), "{source}{input:?}");
                    rejected += 1;
                }
                outcomes => panic!("{source}{input:?}: {:?}", outcomes.0),
            }
        }
    }
    println!("{only} only trees, {one_of_several} of several, {rejected} rejected");
    assert!(only > 500 && one_of_several > 50 && rejected > 500);
}

#[test]
fn recursive_ascent_does_what_lr_does() {
    let (mut accepted, mut rejected, mut endless) = (0, 0, 0);
    for seed in seeds(500) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let source = rules.text() + ["", "%priority left(p0, p1) ;"][rng.below(2)];
        let grammar = Grammar::new(&source).unwrap();
        let table = *rng.pick(&[
            TableKind::Lr0,
            TableKind::Slr,
            TableKind::Lalr,
            TableKind::Ielr,
            TableKind::Lr1,
        ]);
        let [lr, ascent] = [Engine::Lr, Engine::Ascent]
            .map(|engine| Parser::builder(&grammar).engine(engine).table(table).build().unwrap());
        for _ in 0..6 {
            let input = rules.input(rng, 10);
            let (wanted, found) = (lr.parse(&input), ascent.parse(&input));
            assert_eq!(format!("{found:?}"), format!("{wanted:?}"), "{source}\n{input:?}");
            match found.map_err(|error| error.kind()) {
                Ok(_) => accepted += 1,
                Err(ErrorKind::Loop) => endless += 1,
                Err(_) => rejected += 1,
            }
        }
    }
    println!("{accepted} accepted, {rejected} rejected, {endless} endless");
    assert!(accepted > 500 && rejected > 200 && endless > 10);
}

#[test]
fn every_engine_builds_the_tree_of_the_grammar_as_written() {
    let source = r#"%skip / / ; v : "[" items={v ","}* "]" -> list | "n" sign=("+" | "-")? -> n ;"#;
    let json =
        |engine| parser(source, engine).parse("[n+, [], n]").unwrap().root().json().to_string();
    for engine in [Engine::Lr, Engine::Ll, Engine::Ascent] {
        assert_eq!(json(engine), json(Engine::Glr));
    }
}

#[test]
fn an_else_goes_to_the_nearest_if() {
    let ll = parser(r#"s : "i" s ("e" s)? | "x" ;"#, Engine::Ll);
    assert_eq!(ll.parse("iixex").unwrap().to_string(), r#"(s "i" (s "i" (s "x") "e" (s "x")))"#);
}

#[test]
fn a_soft_token_is_read_as_what_can_stand_there() {
    let source = r#"%skip / / ; %token NAME /[a-z]+/ ; %soft "all" ;
        s : "1" gap NAME | "2" gap "all" | "3" ("all" | NAME "!") ; gap : "-" | %empty ;"#;
    for engine in [Engine::Ll, Engine::Ascent] {
        let parser = parser(source, engine);
        let last = |input| {
            let tree = parser.parse(input).unwrap();
            tree.root().children().last().unwrap().label().to_owned()
        };
        assert_eq!([last("1 all"), last("2 all"), last("3 all")], ["NAME", "all", "all"]);
        assert!(parser.parse("3 all !").unwrap_err().report().contains("lost it"));
    }
}

#[test]
fn ll_refuses_a_grammar_by_what_its_start_symbol_uses() {
    let grammar = Grammar::new(r#"s : s t | t ; t : "a" t | "b" ;"#).unwrap();
    let builder = Parser::builder(&grammar).engine(Engine::Ll);
    let error = builder.clone().build().unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Grammar, Some(4..7)));
    assert!(error.message().contains("`s` is left-recursive"));
    assert_eq!(builder.start("t").build().unwrap().parse("ab").unwrap().root().label(), "t");
}
