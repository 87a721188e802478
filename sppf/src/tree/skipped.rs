//! Named skips, such as comments. A tree stores none: the gaps between its tokens are lexed again.

use std::fmt;
use std::ops::Range;
use std::panic::RefUnwindSafe;

use billhook_grammar::{Grammar, TokenId};

use super::{Node, Tree};

/// Finds the skips between tokens. The lexer's crate implements it.
pub trait SkipLexer: fmt::Debug + Send + Sync + RefUnwindSafe {
    /// Calls `found` with each skip that lies within one of the `gaps` of `text`, in order.
    fn lex(
        &self,
        grammar: &Grammar,
        text: &str,
        gaps: &mut dyn Iterator<Item = Range<usize>>,
        found: &mut dyn FnMut(TokenId, Range<usize>),
    );
}

/// Text that a named `%skip` took, such as a comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Skipped<'a> {
    label: &'a str,
    text: &'a str,
    start: usize,
}

impl<'a> Skipped<'a> {
    /// The name of its `%skip`.
    pub fn label(&self) -> &'a str {
        self.label
    }

    /// Its text.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// Its byte offsets.
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

impl Tree<'_> {
    /// All that named skips took, in the order of the text. Each call lexes the skipped text again.
    pub fn skipped(&self) -> Vec<Skipped<'_>> {
        let last = self.text.len()..self.text.len();
        let spans = self.spans_with_text(0..self.tokens.list.len()).chain([last]);
        self.skipped_in(
            spans.scan(0, |end, span| Some(std::mem::replace(end, span.end)..span.start)),
        )
    }

    /// The spans of the tokens with these indices. Empty ones lie within a gap, and do not end it.
    fn spans_with_text(
        &self,
        indices: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let tokens = self.tokens.list[indices].iter().filter(|token| token.len > 0);
        tokens.map(|&token| self.tokens.span_of(token))
    }

    /// How many tokens start before the byte `offset`.
    pub(super) fn tokens_before(&self, offset: usize) -> usize {
        self.tokens.list.partition_point(|token| (token.start as usize) < offset)
    }

    fn skipped_in(&self, mut gaps: impl Iterator<Item = Range<usize>>) -> Vec<Skipped<'_>> {
        let mut skipped = Vec::new();
        if let Some(lexer) = &self.tokens.skip_lexer {
            lexer.lex(&self.grammar, &self.text, &mut gaps, &mut |id, span| {
                let (token, start) = (&self.grammar[id], span.start);
                if token.is_listed {
                    skipped.push(Skipped { label: &token.name, text: &self.text[span], start });
                }
            });
        }
        skipped
    }
}

impl<'a> Node<'a> {
    /// What named skips took between the token before it and its start.
    pub fn skipped_before(&self) -> Vec<Skipped<'a>> {
        let (tree, start) = (self.tree(), self.span().start);
        let previous = tree.spans_with_text(0..tree.tokens_before(start)).next_back();
        tree.skipped_in(std::iter::once(previous.map_or(0, |span| span.end)..start))
    }

    /// What named skips took between its end and the token after it.
    pub fn skipped_after(&self) -> Vec<Skipped<'a>> {
        let (tree, end) = (self.tree(), self.span().end);
        let next = tree.spans_with_text(tree.tokens_before(end)..tree.tokens.list.len()).next();
        tree.skipped_in(std::iter::once(end..next.map_or(tree.text.len(), |span| span.start)))
    }
}
