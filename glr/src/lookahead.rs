//! The next token of a deterministic parser, which reads one token at a time.

use std::sync::Arc;

use billhook_grammar::{Gap, LimitExceeded, TokenId};
use billhook_lexer::Lexer;
use billhook_sppf::{Budget, Tokens};

use crate::{Failure, Input, ParserState, Source, Stuck};

pub(crate) struct Lookahead<'a> {
    source: Source<'a>,
    tokens: Tokens,
    budget: &'a Budget,
}

impl<'a> Lookahead<'a> {
    /// Before the first token of `input`.
    pub fn new(lexer: &'a Lexer, input: Input<'a, 'a>, budget: &'a Budget) -> Self {
        Lookahead {
            source: Source::new(lexer, input, budget).for_one_stack(),
            tokens: lexer.new_tokens(),
            budget,
        }
    }

    /// The kind of the token at `position`, for a parser that has just read the one before. Of several
    /// readings it takes the first that the parser would. The kind may be [`Lexer::invalid`].
    #[inline]
    pub fn next<S: ParserState>(&mut self, position: u32, state: impl FnOnce() -> S) -> TokenId {
        if position as usize == self.tokens.list.len() {
            self.source.fill(&mut self.tokens, position);
        }
        if self.source.is_guessing()
            || self.tokens.kind(position) == self.source.lexer().undecided()
        {
            self.decide(position, &mut state());
        }
        self.tokens.kind(position)
    }

    fn decide(&mut self, position: u32, state: &mut impl ParserState) {
        let kind = self.tokens.kind(position);
        let is_right = kind.index() < self.source.lexer().invalid().index()
            && !(self.source.lexer().has_immediates() && state.may_take_immediate())
            && state.will_take(kind, self.gap(position));
        if !is_right {
            let readings =
                self.source.readings(self.source.cursor_at(&self.tokens, position), state);
            self.source.decide(&mut self.tokens, position, &readings[0]);
        }
    }

    /// What is skipped before the token at `position`.
    #[inline]
    pub fn gap(&self, position: u32) -> Gap {
        self.source.gap(&self.tokens, position)
    }

    /// The failure of a parser that could not get past the token at `position`.
    pub fn failure(&self, position: u32) -> Failure {
        self.source.failure(&self.tokens, position)
    }

    pub fn stuck(&self, position: u32) -> Stuck {
        self.source.stuck(&self.tokens, position)
    }

    /// Fails if the parse has passed a limit, when the parser itself uses so many bytes.
    pub fn check(&self, bytes: usize) -> Result<(), LimitExceeded> {
        self.source.check()?;
        self.budget.check(bytes + self.tokens.bytes())
    }

    /// The tokens, once the end of input has been reached.
    pub fn finish(self) -> Arc<Tokens> {
        Arc::new(self.tokens)
    }
}
