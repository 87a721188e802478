//! The lexer: one DFA over byte classes for all tokens.
//!
//! The longest match wins; on a tie a literal beats a pattern, then the first declared wins. What a DFA
//! cannot match (`nested`, `until`, look-around) it only notices, and `special` takes over.

use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{Grammar, GrammarError, Limits, TokenId};
use billhook_sppf::{SkipLexer, Tokens};

use crate::Scanner;
use crate::skips::Skips;
use crate::token_set::TokenSet;

/// A token and its bytes.
pub type Lexeme = (TokenId, Range<usize>);

/// Splits text into the tokens of one grammar.
#[derive(Debug)]
pub struct Lexer {
    pub(crate) main: TokenSet,
    pub(crate) kinds: Vec<Kind>,
    skips: Option<Arc<dyn SkipLexer>>,
}

#[derive(Debug)]
pub(crate) struct Kind {
    pub skip: bool,
    pub soft: bool,
}

impl Lexer {
    /// Builds the lexer. Without `vector` it uses no vector instructions.
    pub fn new(grammar: &Grammar, limits: &Limits, vector: bool) -> Result<Lexer, GrammarError> {
        let kinds = grammar.tokens.iter().map(|token| Kind { skip: token.skip, soft: token.soft });
        Ok(Lexer {
            main: TokenSet::new(grammar, |_| true, limits, vector)?,
            kinds: kinds.collect(),
            skips: Skips::of(grammar, vector),
        })
    }

    /// An empty list for the tokens of one parse.
    pub fn new_tokens(&self) -> Tokens {
        Tokens::new(self.skips.clone())
    }

    /// The kind given to text that is no token.
    pub fn invalid(&self) -> TokenId {
        TokenId::new(self.kinds.len())
    }

    /// The kind given to a token with several readings, which [`Scanner::readings`] lists.
    pub fn soft(&self) -> TokenId {
        TokenId::new(self.kinds.len() + 1)
    }

    /// The best reading of each token of `text`, up to and including the first invalid one.
    pub fn lexemes(&self, text: &str) -> Vec<Lexeme> {
        let mut scanner = Scanner::new(self, text);
        let mut lexemes: Vec<Lexeme> = Vec::new();
        while lexemes.last().is_none_or(|last| last.0 != self.invalid()) {
            let next = scanner.readings(lexemes.last().map_or(0, |last| last.1.end)).swap_remove(0);
            if next.0 == TokenId::END {
                break;
            }
            lexemes.push(next);
        }
        lexemes
    }

    /// Lexes `text` in batches, up to its end or the first invalid token, and counts the tokens.
    pub fn count_tokens(&self, text: &str) -> usize {
        let (mut scanner, mut tokens) = (Scanner::new(self, text), Tokens::default());
        let ends = [TokenId::END, self.invalid()];
        while tokens.list.last().is_none_or(|last| !ends.contains(&last.id())) {
            let from = tokens.end_before(tokens.list.len() as u32);
            scanner.fill(&mut tokens, from);
        }
        tokens.list.len() - 1
    }

    /// For each token, a shortest text that it wins or is tried for, if there is one.
    pub fn witnesses(&self) -> Vec<Option<Vec<u8>>> {
        self.main.witnesses()
    }
}
