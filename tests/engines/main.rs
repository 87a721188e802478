//! The predictive classes, the ll and ascent engines, and sentential input.

mod agreement;
mod classes;
mod limits;
mod sentential;
#[path = "../support/mod.rs"]
mod support;
mod textbook;

use billhook::{Engine, Grammar, Parser};

fn parser(source: &str, engine: Engine) -> Parser {
    Parser::builder(&Grammar::new(source).unwrap()).engine(engine).build().unwrap()
}

/// Every string of `letters` that is at most `longest` long.
fn strings(letters: &[char], longest: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    for next in 0.. {
        let Some(shorter) = all.get(next).filter(|text| text.len() < longest).cloned() else {
            break;
        };
        all.extend(letters.iter().map(|letter| format!("{shorter}{letter}")));
    }
    all
}
