//! The place in a file's words, and the syntax read so far. `directives` and `rules` do the reading.

use super::scan::Word;
use super::syntax::{File, Mention, Written};
use crate::text::shortened;
use crate::{GrammarError, Problem, Span};

pub(super) type Read<T> = Result<T, GrammarError>;

pub(super) struct Reader<'s> {
    pub source: &'s str,
    /// The last is [`Word::End`].
    words: Vec<(Word<'s>, Span)>,
    at: usize,
    pub file: File<'s>,
}

impl<'s> Reader<'s> {
    pub fn new(source: &'s str, words: Vec<(Word<'s>, Span)>) -> Self {
        Reader { source, words, at: 0, file: File::default() }
    }

    pub fn peek(&self) -> &Word<'s> {
        &self.words[self.at].0
    }

    pub fn span(&self) -> Span {
        self.words[self.at].1.clone()
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at += usize::from(self.peek() != &Word::End);
        span
    }

    pub fn eat(&mut self, word: &Word) -> bool {
        let found = self.peek() == word;
        self.at += usize::from(found);
        found
    }

    /// From `start` to the end of the last word read.
    pub fn since(&self, start: usize) -> Span {
        start..self.words[self.at - 1].1.end.max(start)
    }

    pub fn expected(&self, what: &str) -> GrammarError {
        let found = match self.peek() {
            Word::Stray(problem) => return problem.clone(),
            Word::End => "the end of the grammar".to_owned(),
            Word::Code | Word::Predicate | Word::Prologue => "code".to_owned(),
            _ => format!("`{}`", shortened(&self.source[self.span()], 40)),
        };
        Problem::at(self.span(), format!("expected {what}, found {found}"))
    }

    /// A rule needs no `;`, so only `name :` or `name[reference] :` shows where the next starts.
    pub fn at_rule(&self) -> bool {
        let mut ahead = self.words[self.at..].iter().map(|(word, _)| word);
        matches!(ahead.next(), Some(Word::Symbol(Written::Name(_))))
            && ahead.take(2).find(|word| **word != Word::Reference) == Some(&Word::Mark(':'))
    }

    /// A symbol, if one comes next and does not start a rule.
    pub fn mention(&mut self) -> Option<Mention<'s>> {
        match self.peek() {
            Word::Symbol(symbol) if !self.at_rule() => {
                Some(Mention { symbol: symbol.clone(), span: self.advance() })
            }
            _ => None,
        }
    }

    pub fn number(&mut self) -> Option<u32> {
        let Word::Number(number) = *self.peek() else { return None };
        self.advance();
        Some(number)
    }
}
