//! Runs the lexer over one text.
//!

use std::ops::Range;

use billhook_grammar::TokenId;
use billhook_sppf::{Budget, Tokens};
use smallvec::{SmallVec, smallvec};

use crate::matcher::{self, Fault, SetMatcher};
use crate::{Lexeme, Lexer};

/// The lexer at work on one text.
pub struct Scanner<'a> {
    lexer: &'a Lexer,
    text: &'a str,
    main: SetMatcher<'a>,
}

impl<'a> Scanner<'a> {
    /// About how many tokens [`Scanner::fill`] adds at a time: few enough to stay in the cache.
    pub const BATCH: usize = matcher::BATCH;

    /// Prepares to scan `text`.
    pub fn new(lexer: &'a Lexer, text: &'a str) -> Self {
        Scanner { lexer, text, main: SetMatcher::new(&lexer.main, text, Budget::default()) }
    }

    /// Fails if the lexer has passed a limit. Its tokens then mean nothing.
    pub fn check(&self) -> Result<(), billhook_grammar::LimitExceeded> {
        self.main.check()
    }

    /// The lexer.
    pub fn lexer(&self) -> &'a Lexer {
        self.lexer
    }

    /// Adds one or more tokens, from the byte `from` on. A soft or invalid token, or the end, is the last.
    pub fn fill(&mut self, tokens: &mut Tokens, mut from: usize) {
        let full = tokens.list.len() + Self::BATCH / 2;
        loop {
            from = self.main.quickly(tokens, from, full, usize::MAX);
            if tokens.list.len() >= full {
                return;
            }
            let mut readings = self.readings_here(from);
            let is_soft = readings.len() > 1;
            let (kind, span) = readings.swap_remove(0);
            from = span.end;
            if is_soft || kind == TokenId::END || kind == self.lexer.invalid() {
                return tokens.push(if is_soft { self.lexer.soft() } else { kind }, span);
            }
            if !self.lexer.kinds[kind.index()].skip {
                tokens.push(kind, span);
            }
        }
    }

    /// The readings of the first token at or after the byte `from`, best first. There is at least one.
    pub fn readings(&mut self, mut from: usize) -> SmallVec<[Lexeme; 2]> {
        loop {
            let readings = self.readings_here(from);
            match self.lexer.kinds.get(readings[0].0.index()) {
                Some(kind) if kind.skip => from = readings[0].1.end,
                _ => return readings,
            }
        }
    }

    /// The readings of the token or skip that starts at `at`: the best, and after a soft one the next.
    pub fn readings_here(&mut self, at: usize) -> SmallVec<[Lexeme; 2]> {
        if at == self.text.len() {
            return smallvec![(TokenId::END, at..at)];
        }
        let matches = match self.main.matches(at) {
            Ok(matches) => matches,
            Err(fault) => return smallvec![(self.lexer.invalid(), self.extent(at, &fault))],
        };
        let mut readings = SmallVec::new();
        for (token, end) in matches {
            let kind = &self.lexer.kinds[token.index()];
            if readings.is_empty() || !kind.skip {
                readings.push((token, at..end));
            }
            if !kind.soft {
                break;
            }
        }
        readings
    }

    /// Why no token starts at `at`, if none does.
    pub fn fault(&mut self, at: usize) -> Option<Fault> {
        self.main.matches(at).err()
    }

    fn extent(&self, at: usize, fault: &Fault) -> Range<usize> {
        match *fault {
            Fault::Unclosed(_, end) => at..end,
            _ => at..at + self.text[at..].chars().next().map_or(0, char::len_utf8),
        }
    }
}
