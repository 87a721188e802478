//! What the fuzz targets share.

pub mod random_grammar;

use billhook::{Engine, Error, Grammar, GrammarReader, Limits, Parser};

/// Limits low enough that a run which passes one is still quick.
pub fn small_limits() -> Limits {
    Limits::default().memory(4 << 20).lexer(256 << 10).table(256 << 10)
}

/// Renders an error in `text`, and checks that its place is one.
pub fn check_error(error: &Error, text: &str) {
    assert!(!error.message().is_empty());
    assert!(error.span().is_none_or(|span| text.get(span).is_some()), "{error:?}");
    let report = error.report();
    assert!(!report.contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "{report:?}");
}

/// Reads `text` up to its first NUL as a grammar. If it is one, parses the rest with it.
pub fn read_and_parse(text: &str, read: fn(GrammarReader, &str) -> Result<Grammar, Error>) {
    let (source, input) = text.split_once('\0').unwrap_or((text, ""));
    let grammar = match read(Grammar::reader().limits(small_limits()), source) {
        Ok(grammar) => grammar,
        Err(error) => return check_error(&error, source),
    };
    grammar.warnings().iter().for_each(|warning| check_error(warning, grammar.source()));
    let engine = if input.len() % 4 == 3 { Engine::Lr } else { Engine::Glr };
    match Parser::builder(&grammar).engine(engine).limits(small_limits()).build() {
        Ok(parser) => match parser.parse(input) {
            Ok(tree) => assert!(tree.to_string().starts_with('(') || tree.root().is_token()),
            Err(error) => {
                check_error(&error, input);
                let recovered = parser.run(input).recover();
                let errors = recovered.as_ref().map_or(&[][..], |recovered| recovered.errors());
                errors.iter().for_each(|error| check_error(error, input));
            }
        },
        Err(error) => check_error(&error, grammar.source()),
    }
}
