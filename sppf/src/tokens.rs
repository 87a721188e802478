//! The tokens of one input.
//!
//! They are a sequence, ending with the end of input, unless a soft token was read in several ways.
//! Then the readings of one place lie side by side, and the first of them is that place's position.

use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{Grammar, TokenId};
use hashbrown::HashMap;

use crate::layout::RawToken;
use crate::{SkipLexer, memory};

/// The tokens of one input.
#[derive(Clone, Debug, Default)]
pub struct Tokens {
    /// The tokens.
    pub list: Vec<RawToken>,
    /// The ends of long tokens, by start and kind.
    long: HashMap<(u32, u16), u32>,
    /// Where the sequence branches, by token: its position, and the end of the token before.
    branches: HashMap<u32, (u32, u32)>,
    /// What finds the named skips between them, if the grammar has any.
    pub(crate) skip_lexer: Option<Arc<dyn SkipLexer>>,
}

impl Tokens {
    /// No tokens yet.
    pub fn new(skip_lexer: Option<Arc<dyn SkipLexer>>) -> Self {
        Tokens { skip_lexer, ..Tokens::default() }
    }

    /// Makes the token of `kind` over `span`, without adding it to the list.
    #[inline]
    pub fn make(&mut self, kind: TokenId, span: Range<usize>) -> RawToken {
        let len = u16::try_from(span.len()).unwrap_or(RawToken::LONG);
        let token = RawToken { start: span.start as u32, len, kind: kind.0 as u16 };
        if len == RawToken::LONG {
            self.long.insert((token.start, token.kind), span.end as u32);
        }
        token
    }

    /// Adds a token.
    #[inline]
    pub fn push(&mut self, kind: TokenId, span: Range<usize>) {
        let token = self.make(kind, span);
        self.list.push(token);
    }

    /// The kind of a token.
    #[inline]
    pub fn kind(&self, index: u32) -> TokenId {
        self.list[index as usize].id()
    }

    /// The bytes of a token.
    #[inline]
    pub fn span(&self, index: u32) -> Range<usize> {
        self.span_of(self.list[index as usize])
    }

    /// The bytes of a token that [`Tokens::make`] made.
    #[inline]
    pub fn span_of(&self, token: RawToken) -> Range<usize> {
        let end = match token.len {
            RawToken::LONG => self.long[&(token.start, token.kind)],
            len => token.start + u32::from(len),
        };
        token.start as usize..end as usize
    }

    /// Where the token before `position` ends; 0 at the start.
    #[inline]
    pub fn end_before(&self, position: u32) -> usize {
        match self.branch(position) {
            Some((_, end)) => end as usize,
            None => position.checked_sub(1).map_or(0, |before| self.span(before).end),
        }
    }

    /// The bytes between two positions: from the first token to the last.
    #[inline]
    pub fn between(&self, grammar: &Grammar, start: u32, end: u32) -> Range<usize> {
        let to = self.end_before(end);
        self.first_byte(grammar, start, end).map_or(to, |from| from.min(to))..to
    }

    /// Where the first token between two positions starts. The tokens of `%indent` do not count: they
    /// are empty, and sit at the end of the token before.
    #[inline]
    pub(crate) fn first_byte(&self, grammar: &Grammar, start: u32, end: u32) -> Option<usize> {
        let mut tokens = self.list[start as usize..end as usize].iter();
        let first = tokens.find(|token| token.len > 0 || !grammar[token.id()].is_layout())?;
        Some(first.start as usize)
    }

    /// The position that a token starts at.
    #[inline]
    pub fn position_of(&self, index: u32) -> u32 {
        self.branch(index).map_or(index, |(position, _)| position)
    }

    /// The tokens that start at `position`.
    pub fn at(&self, position: u32) -> Range<u32> {
        let others = (position + 1..).take_while(|&index| self.position_of(index) == position);
        position..position + 1 + others.count() as u32
    }

    /// Whether the tokens are not a simple sequence.
    #[inline]
    pub fn branches(&self) -> bool {
        !self.branches.is_empty()
    }

    /// Records that token `index` starts at `position`, after a token that ends at `end_before`.
    pub fn set_branch(&mut self, index: u32, position: u32, end_before: usize) {
        self.branches.insert(index, (position, end_before as u32));
    }

    /// Drops the tokens from `index` on.
    pub fn truncate(&mut self, index: u32) {
        if self.branches() {
            for dropped in index..self.list.len() as u32 {
                self.branches.remove(&dropped);
            }
        }
        self.list.truncate(index as usize);
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        memory::held(&self.list) + 16 * (self.long.len() + self.branches.len())
    }

    #[inline]
    fn branch(&self, index: u32) -> Option<(u32, u32)> {
        if self.branches() { self.branches.get(&index).copied() } else { None }
    }
}
