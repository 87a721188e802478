//! Any damaged input gets a tree and an error, whatever the lexer and the guards do; a sound one no error.

use billhook::{Engine, ErrorKind, Grammar, Parser, Step};

use crate::oracle::{Features, random_declarations, random_input, random_language, source};
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

const ENGINES: [Engine; 4] = [Engine::Glr, Engine::Lr, Engine::Ascent, Engine::Ll];

fn damaged(text: &str, rng: &mut Rng) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    let strays: Vec<char> = text.chars().chain(" \n\t?(\"".chars()).collect();
    for _ in 0..rng.below(4) {
        let at = rng.below(characters.len() + 1);
        match rng.below(5) {
            0 => characters.truncate(at),
            1 | 2 if at < characters.len() => _ = characters.remove(at),
            _ => characters.insert(at, *rng.pick(&strays)),
        }
    }
    characters.into_iter().collect()
}

/// Says whether `text` has a syntax error.
fn check(parser: &Parser, text: &str, source: &str) -> bool {
    let case = format!("{parser:?} on {text:?} under\n{source}");
    let recovered = parser.run(text).recover().unwrap_or_else(|error| panic!("{error:?}\n{case}"));
    match parser.parse(text) {
        Ok(tree) => assert!(recovered.errors().is_empty() && *recovered.tree() == tree, "{case}"),
        Err(_) => assert!(!recovered.errors().is_empty(), "{case}"),
    }
    // Each byte is in one token, or else is one that these grammars skip.
    let (mut end, mut between) = (0, String::new());
    for step in recovered.tree().root().walk() {
        if let Step::Token(token) = step {
            assert!(token.span().start >= end, "{case}");
            between += &text[end..token.span().start];
            end = token.span().end;
        }
    }
    between += &text[end..];
    assert!(between.trim().is_empty() || between.contains(['#', '/', '\\']), "{between:?} {case}");
    recovered.errors().iter().any(|error| error.kind() == ErrorKind::Syntax)
}

#[test]
fn the_worked_examples_recover_from_any_damage() {
    let (rng, mut broken) = (&mut Rng(1), 0);
    for line in include_str!("../cases/lexing/cases.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let path = format!("tests/cases/lexing/{}", case["grammar"].as_str().unwrap());
        let grammar = Grammar::new(&std::fs::read_to_string(&path).unwrap()).unwrap();
        for parser in ENGINES.iter().flat_map(|&own| Parser::builder(&grammar).engine(own).build())
        {
            for _ in seeds(12) {
                let text = damaged(case["input"].as_str().unwrap(), rng);
                broken += usize::from(check(&parser, &text, &path));
            }
        }
    }
    assert!(broken > 500, "{broken}");
}

#[test]
fn random_grammars_with_guards_recover_from_any_damage() {
    let (mut sound, mut broken) = (0, 0);
    for seed in seeds(400) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let features = Features { guards: true, contextual: rng.one_in(2), soft: rng.one_in(3) };
        let language = random_language(&rules, features, rng);
        let mut source = source(&language);
        if rng.one_in(2) {
            source += &random_declarations(rules.rules.len(), rng);
        }
        let grammar = Grammar::new(&source).unwrap();
        let parser = Parser::builder(&grammar).engine(*rng.pick(&ENGINES)).build();
        let parser = parser.unwrap_or_else(|_| Parser::new(&grammar).unwrap());
        for _ in 0..6 {
            let text = damaged(&random_input(&rules, &language, rng), rng);
            *(if check(&parser, &text, &source) { &mut broken } else { &mut sound }) += 1;
        }
    }
    assert!(sound > 100 && broken > 500, "{sound} {broken}");
}
