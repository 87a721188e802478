//! The `.bh` notation: text is scanned, read into syntax, expanded into productions, and its
//! declarations are resolved against them. No stage recurses, so any nesting is safe.

mod contests;
mod declare;
mod expand;
mod idle;
mod imports;
mod labels;
mod operator_rules;
mod parameters;
mod patterns;
mod priorities;
mod quote;
mod read;
mod scan;
mod sequences;
mod symbols;
mod syntax;
mod twins;

use crate::{Grammar, GrammarError, Limits, Notation, Problem};

pub use imports::splice;
pub use quote::quoted_pattern;
pub use scan::{is_name, on_one_line};

/// Reads a grammar.
pub fn read(source: &str, limits: &Limits) -> Result<Grammar, GrammarError> {
    let file = read::file(source, limits)?;
    let mut grammar = Grammar::new(source, Notation::Bh);
    let symbols = symbols::Symbols::collect(&file, &mut grammar)?;
    if file.rules.is_empty() {
        let end = source.trim_end().len();
        return Err(Problem::at(end..end, "the grammar has no rules")
            .help("a rule looks like this: sum : sum \"+\" NUM | NUM ;"));
    }
    parameters::check(&file, &symbols, &grammar)?;
    if grammar.nonterminals.is_empty() {
        return Err(Problem::at(file.rules[0].name.span.clone(), "every rule has parameters")
            .help("add one without, to be the start symbol"));
    }
    let expansion = expand::expand(&file, &symbols, &mut grammar, limits)?;
    twins::merge(&file, &mut grammar);
    grammar.finish()?;
    expansion.check_repeats(&grammar)?;
    declare::resolve(&file, &symbols, &mut grammar, limits)?;
    Ok(grammar)
}

/// The lines about tokens of a file that needs no rules: the lexer of a Yacc grammar.
#[derive(Clone, Debug)]
pub struct LexerFile {
    /// Its tokens and skips, and the literals that it says something of.
    pub tokens: Vec<crate::Token>,
    /// `%contextual ;`, which also holds for the literals that only the Yacc grammar has.
    pub is_all_contextual: bool,
    /// Their spans index its own text.
    pub warnings: Vec<Problem>,
}

/// Reads only the tokens and skips of a file.
pub fn read_tokens(source: &str, limits: &Limits) -> Result<LexerFile, GrammarError> {
    let (mut grammar, file) = (Grammar::new(source, Notation::Bh), read::file(source, limits)?);
    symbols::Symbols::collect(&file, &mut grammar)?;
    let (tokens, warnings) = (grammar.tokens.split_off(1), file.warnings.clone());
    Ok(LexerFile { tokens, is_all_contextual: file.is_all_contextual, warnings })
}
