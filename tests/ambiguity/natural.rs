//! The promise as a whole: write the natural grammar, paste the first fix of `check` until none is
//! left, and every sentence has one tree.

use billhook::Sentences;
use billhook::check::Checker;

use crate::parser;

const TOKENS: &str = "%skip /\\s+/ ; %token NAME /[a-z]+/ ; %token NUM /[0-9]+/ ;\n";
const MAX_ROUNDS: usize = 30;

/// The safe lines that were pasted, and a sentence that they leave ambiguous. They may lose none.
fn settle(rules: &str) -> (String, Option<String>) {
    let (mut lines, mut left) = (String::new(), None);
    let with = |lines: &str| parser(&format!("{TOKENS}{rules}\n{lines}"));
    for round in 0.. {
        let report = Checker::new(&with(&lines)).run().unwrap();
        let Some(first) = report.ambiguities().first() else { break };
        let places = first.report().unwrap().ambiguities();
        let fix = places.iter().flat_map(|place| place.fixes()).next();
        let Some(fix) = fix.filter(|fix| round < MAX_ROUNDS && !fix.is_blunt()) else {
            left = Some(first.input().to_owned());
            break;
        };
        lines += &format!("{}\n", fix.declaration());
    }
    let (bare, settled) = (with(""), with(&lines));
    let sentences = Sentences::new(&bare).unwrap();
    for text in sentences.exhaustive(12).take(400).chain(sentences.random().take(200)) {
        let forest =
            settled.forest(&text).unwrap_or_else(|error| panic!("{rules}\n{lines}{text}\n{error}"));
        left = left.or(forest.is_ambiguous().then(|| text.clone()));
    }
    (lines, left)
}

/// Run with `--nocapture` to see the lines.
fn settle_all(grammars: &str) {
    let mut failures = Vec::new();
    for rules in grammars.split("\n\n") {
        match settle(rules) {
            (lines, Some(text)) => {
                failures.push(format!("{rules}\n{lines}leaves `{text}` ambiguous"))
            }
            (lines, _) if lines.is_empty() => failures.push(format!("{rules}\nis not ambiguous")),
            (lines, _) => println!("{}\n{lines}", rules.lines().next().unwrap()),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn in_the_style_of_ml() {
    settle_all(include_str!("natural/ml.txt"));
}

#[test]
fn in_the_style_of_sql() {
    settle_all(include_str!("natural/sql.txt"));
}

#[test]
fn in_the_style_of_c() {
    settle_all(include_str!("natural/c.txt"));
}

#[test]
fn in_the_style_of_a_shell() {
    settle_all(include_str!("natural/shell.txt"));
}

#[test]
fn in_the_style_of_markup() {
    settle_all(include_str!("natural/markup.txt"));
}

#[test]
fn in_other_styles() {
    settle_all(include_str!("natural/mixed.txt"));
}
