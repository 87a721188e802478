//! Tokens that follow the parser, guards and indentation.

mod brute;
mod checking;
mod indentation;
mod oracle;
mod recovery;
mod rewriting;
mod scanner;
mod sentences;
#[path = "../support/mod.rs"]
mod support;
mod tokens;

use billhook::{Engine, Grammar, Parser, TableKind};

/// Each table, pruned and post-hoc, with the fast path on and off.
fn general_parsers(grammar: &Grammar) -> Vec<(String, Parser)> {
    let mut parsers = Vec::new();
    for table in [TableKind::Lalr, TableKind::Lr0, TableKind::Slr, TableKind::Ielr, TableKind::Lr1]
    {
        for (post_hoc, fast_path) in [(true, true), (false, true), (false, false), (true, false)] {
            if fast_path || table == TableKind::Lalr {
                let builder = Parser::builder(grammar).table(table).post_hoc(post_hoc);
                let name = format!("{table:?}, post-hoc {post_hoc}, fast path {fast_path}");
                parsers.push((name, builder.fast_path(fast_path).build().unwrap()));
            }
        }
    }
    parsers
}

/// The tree or the error's message, on which GLR in every configuration and both LR engines agree.
fn parse(source: &str, input: &str) -> Result<String, String> {
    let grammar = Grammar::new(source).unwrap();
    let mut parsers = general_parsers(&grammar);
    for engine in [Engine::Lr, Engine::Ascent] {
        parsers.push((
            format!("{engine:?}"),
            Parser::builder(&grammar).engine(engine).build().unwrap(),
        ));
    }
    let outcome = |parser: &Parser| {
        parser.parse(input).map(|tree| tree.to_string()).map_err(|error| format!("{error:?}"))
    };
    let first = outcome(&parsers[0].1);
    for (name, parser) in &parsers[1..] {
        assert_eq!(outcome(parser), first, "{name} on {input:?}");
    }
    first
}

#[track_caller]
fn assert_fails(source: &str, input: &str, words: &[&str]) {
    let message = parse(source, input).unwrap_err();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}
