//! A place in a grammar's text that only moves on: what the scanners of all notations share.

use crate::{GrammarError, Problem};

pub(crate) struct Cursor<'s> {
    pub source: &'s str,
    pub at: usize,
}

impl<'s> Cursor<'s> {
    /// At the start of `source`, after its byte-order mark.
    pub fn new(source: &'s str) -> Self {
        Cursor { source, at: if source.starts_with('\u{feff}') { 3 } else { 0 } }
    }

    pub fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    pub fn bump(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|character| self.at += character.len_utf8())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    /// Goes on while `wanted` holds, and returns everything since `start`.
    pub fn eat_while(&mut self, start: usize, wanted: impl Fn(char) -> bool) -> &'s str {
        self.at += self.rest().find(|character| !wanted(character)).unwrap_or(self.rest().len());
        &self.source[start..self.at]
    }

    /// Skips the characters that are blank, `/* */`, and each line from one of `line_comments` on.
    pub fn skip_blanks(
        &mut self,
        is_blank: impl Fn(char) -> bool,
        line_comments: &[&str],
    ) -> Result<(), GrammarError> {
        loop {
            self.eat_while(self.at, &is_blank);
            if line_comments.iter().any(|opener| self.eat(opener)) {
                self.eat_while(self.at, |character| !matches!(character, '\n' | '\r'));
            } else if self.eat("/*") {
                let unclosed = || Problem::at(self.at - 2..self.at, "this comment is never closed");
                self.at += self.rest().find("*/").ok_or_else(unclosed)? + 2;
            } else {
                return Ok(());
            }
        }
    }
}
