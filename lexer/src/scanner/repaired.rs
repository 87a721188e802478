//! Goes on as if the text had one more token, or a line another depth, for a parser that recovers from an error.

use billhook_grammar::TokenId;

use super::{Cursor, Scanner};
use crate::indent::last_line_start;

impl Scanner<'_> {
    /// The place after a `token` that is not in the text, and is no layout token.
    pub fn after_made_up(&self, from: Cursor, token: TokenId) -> Cursor {
        match &self.lark {
            Some(lark) => Cursor { indent: lark.after_made_up(from.indent, token), ..from },
            None => self.reading(from, (token, from.offset..from.offset)).next,
        }
    }

    /// The ways to read the line whose first token starts at `start`, the likeliest first. Each has the
    /// one layout token that then comes after `from`, if any does, and the place before that first token.
    pub fn reindented(&mut self, from: Cursor, start: usize) -> Vec<(Option<TokenId>, Cursor)> {
        let Some(indenter) = &mut self.indenter else { return Vec::new() };
        let line = last_line_start(self.text, from.offset, start).unwrap_or(from.offset);
        let ways = indenter.reindented(from.indent, &self.text.as_bytes()[line..start]);
        let at = |(token, indent)| (token, Cursor { offset: start, indent, ..from });
        ways.into_iter().map(at).collect()
    }
}
