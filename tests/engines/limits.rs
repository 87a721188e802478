//! Deep and costly inputs.

use billhook::{Engine, ErrorKind, Grammar, Limit, Limits, Parser};

use crate::parser;
use crate::support::on_a_small_stack;

const NESTED: &str = r#"s : "(" s ")" | "x"+ ;"#;

fn nested(depth: usize) -> String {
    format!("{}x{}", "(".repeat(depth), ")".repeat(depth))
}

#[test]
fn ascent_refuses_depth_past_its_limit() {
    on_a_small_stack(2048, || {
        let ascent = parser(NESTED, Engine::Ascent);
        // The innermost `s` and its `)` are on the stack too.
        ascent.parse(&nested(9_998)).unwrap();
        ascent.parse(&"x".repeat(50_000)).unwrap();
        for (depth, offset) in [(9_999, 10_000), (1_000_000, 10_000)] {
            let error = ascent.parse(&nested(depth)).unwrap_err();
            assert_eq!(error.limit().map(|limit| limit.limit()), Some(Limit::Depth));
            assert_eq!(error.span(), Some(offset..offset));
        }
    });
}

#[test]
fn ll_takes_any_depth() {
    on_a_small_stack(2048, || {
        parser(NESTED, Engine::Ll).parse(&nested(200_000)).unwrap();
        // GLR would need a forest of quadratic size to get as far as this error.
        let input = "i".repeat(100_000) + "x" + &"ex".repeat(50_000) + "x";
        let error = parser(r#"s : "i" s ("e" s)? | "x" ;"#, Engine::Ll).parse(&input).unwrap_err();
        assert_eq!(error.expected(), ["%end", "\"e\""]);
    });
}

#[test]
fn an_empty_tree_of_exponential_size_passes_the_memory_limit() {
    let doubling: String = (0..40).map(|n| format!("r{n} : r{0} r{0} ;", n + 1)).collect();
    let grammar = Grammar::new(&(doubling + "r40 : %empty ;")).unwrap();
    for engine in [Engine::Ll, Engine::Ascent] {
        let builder = Parser::builder(&grammar).limits(Limits::default().memory(1 << 20));
        let error = builder.engine(engine).build().unwrap().parse("").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
