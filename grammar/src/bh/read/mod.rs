//! Reads the words of a `.bh` file into its syntax.

mod directives;
mod foreign;
mod guards;
mod matchers;
mod rules;
mod tokens;

use super::scan::{self, Word};
use super::syntax::{File, Name};
use crate::pattern::Fragments;
use crate::text::shortened;
use crate::{GrammarError, Limit, Limits, Problem, Span};

type Read<T> = Result<T, GrammarError>;

pub(super) fn file<'s>(source: &'s str, limits: &Limits) -> Read<File<'s>> {
    let words = scan::words(source)?;
    let fragments = matchers::fragments(&words);
    let mut reader = Reader { source, words, at: 0, limits, fragments, warnings: Vec::new() };
    let mut file = File::default();
    loop {
        match *reader.peek() {
            Word::End => return Ok(File { warnings: reader.warnings, ..file }),
            Word::Directive(name) => reader.directive(name, &mut file)?,
            Word::Name(_) => file.rules.push(reader.rule()?),
            _ => return Err(reader.expected("a rule or a declaration")),
        }
    }
}

struct Reader<'s, 'l> {
    source: &'s str,
    words: Vec<(Word<'s>, Span)>,
    at: usize,
    limits: &'l Limits,
    fragments: Fragments<'s>,
    warnings: Vec<Problem>,
}

impl<'s> Reader<'s, '_> {
    fn peek(&self) -> &Word<'s> {
        &self.words[self.at].0
    }

    fn second_is(&self, mark: char) -> bool {
        self.words.get(self.at + 1).is_some_and(|(word, _)| *word == Word::Mark(mark))
    }

    fn span(&self) -> Span {
        self.words[self.at].1.clone()
    }

    /// From `start` to the end of the last word read.
    fn since(&self, start: usize) -> Span {
        start..self.words[self.at.saturating_sub(1)].1.end.max(start)
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.words.len() - 1);
        span
    }

    fn eat_word(&mut self, word: &Word) -> bool {
        let found = self.peek() == word;
        self.at += usize::from(found);
        found
    }

    fn eat(&mut self, mark: char) -> bool {
        self.eat_word(&Word::Mark(mark))
    }

    fn expect(&mut self, mark: char) -> Read<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn expected(&self, what: &str) -> GrammarError {
        let found = match self.peek() {
            Word::End => "the end of the file".to_owned(),
            _ => format!("`{}`", shortened(&self.source[self.span()], 40)),
        };
        Problem::at(self.span(), format!("expected {what}, found {found}"))
    }

    fn name(&mut self, what: &str) -> Read<Name<'s>> {
        match *self.peek() {
            Word::Name(text) => Ok(Name { text, span: self.advance() }),
            _ => Err(self.expected(what)),
        }
    }

    /// One or more of something, with `mark` between them.
    fn separated<T>(
        &mut self,
        mark: char,
        mut one: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<Vec<T>> {
        let mut all = vec![one(self)?];
        while self.eat(mark) {
            all.push(one(self)?);
        }
        Ok(all)
    }

    fn check_nesting(&self, depth: usize) -> Read<()> {
        self.limits.check(Limit::Nesting, depth).map_err(|limit| Problem::limit(self.span(), limit))
    }
}
