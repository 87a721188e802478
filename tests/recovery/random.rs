//! Any input of any grammar gets a sound tree.

use billhook::{Engine, Grammar, Parser, Recovered, Step, Tree};

use crate::support::random::{Rules, TOKENS};
use crate::support::{Rng, seeds};

/// The input with its repairs made. A token of these grammars is its own name.
fn repaired(text: &str, recovered: &Recovered) -> String {
    let mut text = text.to_owned();
    for repair in recovered.errors().iter().flat_map(|error| error.repairs()).rev() {
        text.replace_range(repair.span(), &repair.inserted().concat().replace('"', ""));
    }
    text
}

/// The text of the tokens that are in the input, and the names of those that are in the sentence.
fn leaves(tree: &Tree) -> (String, String) {
    let (mut written, mut sentence) = (String::new(), String::new());
    for step in tree.root().walk() {
        if let Step::Token(token) = step {
            assert_eq!(token.is_missing(), token.text().is_empty());
            written += token.text();
            sentence += if token.label() == "%skipped" { "" } else { token.label() };
        }
    }
    (written, sentence)
}

fn random_declarations(rules: &Rules, rng: &mut Rng) -> String {
    let declare = |_| {
        let (a, b) = (rng.below(rules.rules.len()), rng.below(rules.rules.len()));
        match rng.below(5) {
            0 => format!("%nonassoc p{a} : p{b} ;"),
            1 => format!("%priority p{a} > p{b} ;"),
            2 => format!("%nofollow p{a} : {} ;", rng.pick(&["%end", "\"a\"", "\"b\""])),
            3 => format!("%reject p{a} ;"),
            _ => format!("%prefer p{a} ;"),
        }
    };
    (0..3).map(declare).collect()
}

#[test]
fn every_input_of_every_grammar_gets_a_sound_tree() {
    let (mut repairs, mut exclusions) = (0, 0);
    for seed in seeds(300) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let mut source = rules.text() + &random_declarations(&rules, rng);
        if seed % 2 == 0 || Grammar::new(&source).is_err() {
            source = rules.text();
        }
        let grammar = Grammar::new(&source).unwrap();
        let engine = *rng.pick(&[Engine::Glr, Engine::Glr, Engine::Glr, Engine::Lr, Engine::Ll]);
        let parser = Parser::builder(&grammar).engine(engine).build();
        let parser = parser.unwrap_or_else(|_| Parser::new(&grammar).unwrap());
        let bare = Parser::builder(&grammar).declarations(false).build().unwrap();
        for _ in 0..8 {
            let mut text = rules.input(rng, 12);
            for _ in 0..rng.below(4) {
                let stray = if rng.one_in(5) { '?' } else { *rng.pick(&TOKENS) };
                text.insert(rng.below(text.len() + 1), stray);
            }
            if parser.forest(&text).is_ok() {
                continue;
            }
            let case = format!("{parser:?} {text:?} under\n{source}");
            let recovered = parser.run(&text).recover().unwrap_or_else(|e| panic!("{e}: {case}"));
            let (written, sentence) = leaves(recovered.tree());
            assert!(!recovered.errors().is_empty(), "{case}");
            assert_eq!(written, text, "{case}");
            assert_eq!(sentence, repaired(&text, &recovered), "{case}");
            assert!(bare.forest(&sentence).is_ok(), "{case}");
            repairs += usize::from(sentence != text);
            exclusions += usize::from(sentence == text);
        }
    }
    assert!(repairs > 500 && exclusions > 20, "{repairs} {exclusions}");
}
