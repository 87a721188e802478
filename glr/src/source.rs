//! Where a driver's tokens come from: the lexer, a batch at a time, or a list of the user's.
//!
//! A batch is a guess, made by the plain rule. Where the parser has a say, the driver has the token
//! [read again](Source::readings); if it then ends elsewhere, the rest of the batch is thrown away.

use billhook_grammar::{Gap, LimitExceeded, TokenId};
use billhook_lexer::{Cursor, IndentState, Lexer, Scanner, TokenReading, TokenReadings};
use billhook_sppf::{Budget, Tokens, memory};

use crate::{Failure, Input, ParserState, Stuck};

/// Supplies tokens. Besides the grammar's kinds it gives [`Lexer::invalid`] and [`Lexer::undecided`].
pub struct Source<'a> {
    scanner: Scanner<'a>,
    input: Input<'a, 'a>,
    /// The place after the last token.
    cursor: Cursor,
    /// With `%indent`, the state before each of the last tokens, from the parser's next one on.
    indents: Vec<IndentState>,
    /// How many bytes a batch may cover. It is small after one was thrown away, and then grows.
    reach: usize,
    /// The latest position whose token is known to be right.
    decided: u32,
    memory_limit: usize,
}

impl<'a> Source<'a> {
    /// A Yacc rule may read the end of input, as often as it likes. After this many, it must accept.
    const MAX_ENDS: usize = 1000;
    const MIN_REACH: usize = 32;

    /// The tokens of `input`.
    #[inline(always)]
    pub fn new(lexer: &'a Lexer, input: Input<'a, 'a>, budget: &Budget) -> Self {
        Source {
            scanner: Scanner::within(lexer, input.text, budget),
            input,
            cursor: Cursor::default(),
            indents: Vec::new(),
            reach: usize::MAX,
            decided: u32::MAX,
            memory_limit: budget.memory(),
        }
    }

    /// The same for a deterministic parser.
    pub fn for_one_stack(mut self) -> Self {
        self.scanner.serve_one_stack();
        self
    }

    /// The lexer.
    #[inline]
    pub fn lexer(&self) -> &'a Lexer {
        self.scanner.lexer()
    }

    /// The text.
    #[inline]
    pub fn text(&self) -> &'a str {
        self.input.text
    }

    /// Fails if the lexer has passed a limit.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.scanner.check()
    }

    /// Whether a token of a batch may be wrong.
    #[inline]
    pub fn is_guessing(&self) -> bool {
        self.lexer().follows_parser() && self.input.tokens.is_none()
    }

    /// Whether the token at `position` is a guess that the parser has not been asked about.
    #[inline]
    pub fn is_guess(&self, position: u32) -> bool {
        self.is_guessing() && position != self.decided
    }

    /// Records that the guess at `position` is right.
    #[inline]
    pub fn confirm(&mut self, position: u32) {
        self.decided = position;
    }

    /// What is skipped before the token `index`.
    #[inline]
    pub fn gap(&self, tokens: &Tokens, index: u32) -> Gap {
        if let Some(&given) = self.input.gaps.get(index as usize) {
            return given;
        }
        Gap::of(
            self.input.text,
            tokens.end_before(index),
            tokens.list[index as usize].start as usize,
        )
    }

    /// Adds one or more tokens after the last. An undecided or invalid token ends the batch.
    /// The parser has read those before `position`.
    pub fn fill(&mut self, tokens: &mut Tokens, position: u32) {
        let (before, from) = (tokens.list.len(), self.cursor.offset);
        let (text, invalid) = (self.input.text, self.lexer().invalid());
        if before > Self::MAX_ENDS && tokens.list[before - Self::MAX_ENDS].id() == TokenId::END {
            return tokens.push(invalid, text.len()..text.len());
        }
        // A short text gets room for all that it could hold, so that the list never moves.
        let needed = (Scanner::BATCH * 2).min(text.len() - from + 2);
        if tokens.list.capacity() - before < needed {
            let more = self.room(before, from).max(needed);
            memory::reserve_ahead(&mut tokens.list, more, self.memory_limit);
        }
        while let Some(readings) = self.input.given_after(self.cursor) {
            let [only] = &readings[..] else {
                // The cursor stays before it, until it is decided.
                return tokens.push(self.lexer().undecided(), readings[0].span());
            };
            tokens.push(only.kind, only.span());
            self.cursor = only.next;
            if only.kind == TokenId::END || tokens.list.len() >= before + Scanner::BATCH {
                return;
            }
        }
        let unread = before - position as usize;
        self.indents.drain(..self.indents.len().saturating_sub(unread));
        let until = from.saturating_add(self.reach);
        self.scanner.fill(tokens, &mut self.cursor, until, &mut self.indents);
        memory::map_ahead(&mut tokens.list, before);
        self.reach = self.reach.saturating_mul(2);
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

    /// The place before the token at `position`, which the parser has not read yet.
    pub fn cursor_at(&self, tokens: &Tokens, position: u32) -> Cursor {
        let kept = self.indents.len().checked_sub(tokens.list.len() - position as usize);
        let indent = kept.and_then(|at| self.indents.get(at)).unwrap_or(&self.cursor.indent);
        Cursor { offset: tokens.end_before(position), indent: *indent, ..self.cursor }
    }

    /// The readings of the token after `from` that the parser would take, best first, or else the best.
    pub fn readings(&mut self, from: Cursor, state: &mut impl ParserState) -> TokenReadings {
        let lexed = || match self.scanner.lexer().is_lark() {
            true => self.scanner.next(from, &mut |tokens| state.has_action(tokens[0].0)),
            false => self.scanner.next(from, &mut |tokens| state.can_take(tokens)),
        };
        let mut readings = self.input.given_after(from).unwrap_or_else(lexed);
        state.keep_wanted(&mut readings, self.input.text, from);
        readings
    }

    /// Makes `reading` the token at `position`.
    pub fn decide(&mut self, tokens: &mut Tokens, position: u32, reading: &TokenReading) {
        self.decided = position;
        let token = tokens.make(reading.kind, reading.span());
        if reading.kind == TokenId::END || self.cursor_at(tokens, position + 1) != reading.next {
            let dropped = tokens.list.len() - position as usize - 1;
            self.indents.truncate(self.indents.len().saturating_sub(dropped));
            tokens.truncate(position + 1);
            (self.cursor, self.reach) = (reading.next, Self::MIN_REACH);
        }
        tokens.list[position as usize] = token;
    }

    /// Goes on after `cursor`, with no token read ahead.
    pub fn resume(&mut self, cursor: Cursor) {
        self.indents.clear();
        (self.cursor, self.decided) = (cursor, u32::MAX);
    }

    /// The failure of a parser that could not get past the token `index`.
    pub fn failure(&self, tokens: &Tokens, index: u32) -> Failure {
        self.check().map_or_else(Failure::Limit, |()| Failure::Syntax(self.stuck(tokens, index)))
    }

    /// Describes the token `index` as one that a parser could not get past.
    pub fn stuck(&self, tokens: &Tokens, index: u32) -> Stuck {
        let token = Some(tokens.kind(index)).filter(|&kind| kind != self.lexer().invalid());
        let span = tokens.span(index);
        // A batch never ends with a token of `%indent`, but a token that was read by itself may be one.
        let mut later = (index..tokens.list.len() as u32).map(|index| tokens.span(index));
        let blank = || self.input.text.len() - self.input.text[span.end..].trim_start().len();
        Stuck {
            token,
            visible_start: later
                .find(|own| !own.is_empty() || own.start > span.start)
                .map_or_else(blank, |own| own.start),
            indent_fault: self.scanner.indent_fault(span.clone()).filter(|_| token.is_none()),
            span,
            index: index as usize,
            after: tokens.end_before(index),
        }
    }
}
