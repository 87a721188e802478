//! Under a random grammar, GLR gives the same trees pruned and post-hoc, with the fast path and without,
//! on any table. A user's filter removes exactly the trees that it should, and no engine panics.

#![no_main]

use billhook::{Engine, ErrorKind, Forest, Grammar, Parser, TableKind};
use billhook_fuzz::random_grammar::{Choices, RandomGrammar};
use billhook_fuzz::{check_error, small_limits};

const MAX_TREES: u64 = 40;

/// How many trees there are and, if they are few, which.
#[derive(Debug, PartialEq)]
struct Outcome {
    count: String,
    trees: Option<Vec<String>>,
}

fn outcome(forest: &Forest) -> Outcome {
    let count = forest.count();
    let trees = count.to_u64().filter(|&count| count <= MAX_TREES).map(|count| {
        let mut trees: Vec<_> = forest.trees().map(|tree| tree.unwrap().to_string()).collect();
        assert_eq!(trees.len() as u64, count);
        trees.sort();
        trees
    });
    Outcome { count: count.to_string(), trees }
}

/// The outcome of a parse, unless it passes a limit.
fn run(parser: &Parser, input: &str) -> Option<Outcome> {
    match parser.forest(input) {
        Ok(forest) => Some(outcome(&forest)),
        Err(error) => {
            check_error(&error, input);
            let none = Outcome { count: "0".into(), trees: Some(Vec::new()) };
            (error.kind() != ErrorKind::Limit).then_some(none)
        }
    }
}

/// Excluding a label must leave the trees that do not have it.
fn check_exclude(parser: &Parser, input: &str, label: &str) {
    let Ok(forest) = parser.forest(input) else { return };
    let Some(mut expected) = outcome(&forest).trees else { return };
    expected.retain(|tree| !tree.split([' ', '(', ')']).any(|word| word == label));
    let left =
        forest.exclude("fuzz", |reading| reading.label() == label && !reading.node().is_hidden());
    assert_eq!(outcome(&left.unwrap()).trees, Some(expected), "without {label}: {input:?}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices(bytes.iter());
    let random = RandomGrammar::new(choices);
    let input = random.input(choices);
    if std::env::var_os("SHOW_CASE").is_some() {
        eprintln!("{}// input: {input:?}", random.source);
    }
    let grammar = match Grammar::new(&random.source) {
        Ok(grammar) => grammar,
        Err(error) => return check_error(&error, &random.source),
    };
    let tables = [TableKind::Lalr, TableKind::Lr0, TableKind::Slr, TableKind::Lr1, TableKind::Ielr];
    let table = tables[choices.below(tables.len())];
    let plain = Parser::builder(&grammar).limits(small_limits());
    let Ok(reference) = plain.clone().post_hoc(true).fast_path(false).build() else { return };
    let Some(expected) = run(&reference, &input) else { return };

    let builder = plain.table(table);
    for (post_hoc, fast_path) in [(true, true), (false, false), (false, true)] {
        let Ok(parser) = builder.clone().post_hoc(post_hoc).fast_path(fast_path).build() else {
            return;
        };
        let Some(found) = run(&parser, &input) else { return };
        assert_eq!(found, expected, "{table:?}, post-hoc {post_hoc}, fast path {fast_path}");
        if fast_path && !post_hoc {
            check_exclude(&parser, &input, &format!("p{}", choices.below(10)));
            parser.parse(&input).err().inspect(|error| check_error(error, &input));
        }
    }
    if let Ok(parser) = builder.engine(Engine::Lr).build() {
        run(&parser, &input);
    }
});
