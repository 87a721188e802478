//! The deadline after the parse, and the memory that is reserved ahead.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use billhook::{Engine, Grammar, Limit, Limits, Parser};

use crate::allocations::peak_of;
use crate::parser;

#[test]
fn counting_listing_and_exporting_stop_with_the_parse() {
    let (parser, flag) = (parser(r#"e : e "+" e | "n" ;"#), Arc::new(AtomicBool::new(false)));
    let forest = parser.run("n+n+n+n").cancel_on(flag.clone()).forest().unwrap();
    let mut trees = forest.trees();
    assert!(trees.next().unwrap().is_ok());
    assert_eq!(forest.try_count().unwrap().to_u64(), Some(5));
    flag.store(true, Ordering::Relaxed);
    let errors = [
        forest.try_count().err(),
        trees.next().unwrap().err(),
        forest.json().err(),
        forest.dot().err(),
        forest.html("").err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.limit())), [Some(Limit::Cancelled); 5]);
    assert!(trees.next().is_none());
    assert_eq!(forest.count().to_u64(), Some(5));
}

#[test]
fn a_dense_beginning_reserves_no_more_than_the_limit_allows() {
    const LIMIT: usize = 4 << 20;
    let grammar = Grammar::new(include_str!("../../examples/json.bh")).unwrap();
    let text = format!("[{}\"{}\"]", "1,".repeat(30_000), "x".repeat(8 << 20));
    for engine in [Engine::Glr, Engine::Lr] {
        let builder = Parser::builder(&grammar).engine(engine);
        let parser = builder.limits(Limits::default().memory(LIMIT)).build().unwrap();
        let peak = peak_of(|| drop(parser.parse(&text).unwrap()));
        assert!(peak < LIMIT, "{engine:?}: {peak}");
    }
}
