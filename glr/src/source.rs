//! Where a driver's tokens come from: the lexer, a batch at a time, or a list of the user's.

use billhook_grammar::TokenId;
use billhook_sppf::{Budget, Tokens, memory};
use smallvec::SmallVec;

use crate::Stuck;
use billhook_lexer::{Lexeme, Lexer, Scanner};

/// What to parse.
#[derive(Clone, Copy, Debug)]
pub struct Input<'t, 'l> {
    /// The text.
    pub text: &'t str,
    /// Its tokens, without the end of input, if the lexer is not to find them. Their spans are in
    /// order, inside the text and on character boundaries.
    pub tokens: Option<&'l [Lexeme]>,
}

impl<'t> From<&'t str> for Input<'t, '_> {
    fn from(text: &'t str) -> Self {
        Input { text, tokens: None }
    }
}

/// Supplies tokens. Besides the grammar's kinds it gives [`Lexer::invalid`] and [`Lexer::soft`].
pub struct Source<'a> {
    scanner: Scanner<'a>,
    input: Input<'a, 'a>,
    stop: Option<&'a Stuck>,
    memory_limit: usize,
}

impl<'a> Source<'a> {
    /// A Yacc rule may read the end of input, as often as it likes. After this many, it must accept.
    const MAX_ENDS: usize = 1000;

    /// The tokens of `input`.
    pub fn new(lexer: &'a Lexer, input: Input<'a, 'a>, budget: &Budget) -> Self {
        Source {
            scanner: Scanner::new(lexer, input.text),
            input,
            stop: None,
            memory_limit: budget.memory(),
        }
    }

    /// Makes the token that a parser was stuck at invalid, so that nothing is reduced before it.
    pub fn stopping_at(self, stuck: &'a Stuck) -> Self {
        Source { stop: Some(stuck), ..self }
    }

    /// The lexer.
    pub fn lexer(&self) -> &'a Lexer {
        self.scanner.lexer()
    }

    /// Adds one or more tokens after the last. A soft or invalid token ends the batch.
    pub fn fill(&mut self, tokens: &mut Tokens) {
        let before = tokens.list.len();
        let from = before.checked_sub(1).map_or(0, |last| tokens.span(last as u32).end);
        let (text, invalid) = (self.input.text, self.lexer().invalid());
        if before > Self::MAX_ENDS && tokens.list[before - Self::MAX_ENDS].id() == TokenId::END {
            return tokens.push(invalid, from..from);
        }
        if tokens.list.capacity() - before < Scanner::BATCH * 2 {
            let more = self.room(before, from);
            memory::reserve_ahead(&mut tokens.list, more, self.memory_limit);
        }
        match self.input.tokens {
            None => self.scanner.fill(tokens, from),
            Some(given) if before >= given.len() => {
                tokens.push(TokenId::END, text.len()..text.len())
            }
            Some(given) => {
                for (kind, span) in given[before..].iter().take(Scanner::BATCH) {
                    tokens.push(*kind, span.clone());
                }
            }
        }
        if let Some(stop) = self.stop {
            let is_stop = |&index: &usize| match self.input.tokens {
                None => tokens.list[index].start as usize >= stop.span.start,
                Some(_) => index >= stop.index,
            };
            if let Some(index) = (before..tokens.list.len()).find(is_stop) {
                tokens.truncate(index as u32);
                tokens.push(invalid, stop.span.clone());
            }
        }
    }

    /// How many more of something to make room for, when `used` were needed for the first `done` bytes.
    ///
    /// One good guess spares the copies and the page faults of growing step by step.
    pub fn room(&self, used: usize, done: usize) -> usize {
        const SAMPLE: usize = 1 << 14;
        let left = self.input.text.len() - done;
        let guess = match used {
            ..SAMPLE => used.max(left.min(SAMPLE) / 2),
            _ => {
                (used as u64 * left as u64 / done.max(SAMPLE) as u64 * 9 / 8).min(1 << 26) as usize
            }
        };
        guess.max(used / 4) + 4
    }

    /// The readings of the first token at or after the byte `from`, best first. There is at least one.
    pub fn readings(&mut self, from: usize) -> SmallVec<[Lexeme; 2]> {
        let mut readings = self.scanner.readings(from);
        if let Some(stop) = self.stop {
            // A reading that reaches across the stop belongs to a way that the stuck parser did not take.
            let (best, at) = (readings[0].1.clone(), stop.span.start);
            readings.retain(|(_, span)| span.start < at && span.end <= at);
            if readings.is_empty() {
                let span = if best.start < at { best } else { stop.span.clone() };
                readings.push((self.lexer().invalid(), span));
            }
        }
        readings
    }

    /// Describes the token `index` as one that a parser in `states` could not get past.
    pub fn stuck(&self, tokens: &Tokens, index: u32, states: Vec<crate::table::StateId>) -> Stuck {
        let token = Some(tokens.kind(index)).filter(|&kind| kind != self.lexer().invalid());
        Stuck {
            token,
            span: tokens.span(index),
            index: index as usize,
            after: tokens.end_before(index),
            states,
        }
    }
}
