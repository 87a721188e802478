//! oxc FILE...: builds the tree of each JavaScript file, in one arena that is used again.

use oxc_allocator::Allocator;
use oxc_parser::{ParseOptions, Parser};
use oxc_span::SourceType;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arena = Allocator::default();
    let options = ParseOptions { allow_return_outside_function: true, ..ParseOptions::default() };
    for path in std::env::args().skip(1) {
        let text = std::fs::read_to_string(&path)?;
        let parsed = Parser::new(&arena, &text, SourceType::unambiguous()).with_options(options).parse();
        if let Some(error) = parsed.errors.first() {
            return Err(format!("{path}: {error}").into());
        }
        drop(std::hint::black_box(parsed));
        arena.reset();
    }
    Ok(())
}
