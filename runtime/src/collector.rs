//! Collects the tokens of a text, when the user's scanner reads some and the lexer the rest.
//!
//! The scanner runs before the parse, once, from left to right. So that it and the lexer can ask what the
//! parser can take, a recogniser follows the tokens, but only as far as somebody has asked. Where the
//! parser can take several readings of a soft token, each goes its own way until the ways meet again.

use billhook_glr::cells::Cells;
use billhook_glr::stacks::{Head, Heads, NoFloor, Read, Stacks};
use billhook_glr::{Input, Link, LrState, ParserState, Stuck};
use billhook_grammar::{Gap, LimitExceeded, TokenId};
use billhook_lexer::{Cursor, Lexeme, Scanner, Skipped, TokenReading};
use billhook_sppf::Budget;
use smallvec::{SmallVec, smallvec};

use crate::{Engine, Layout, Pipeline};

/// With no stacks left to refute them, ways that never meet again would pile up.
const MAX_WAYS_AFTER_ERROR: usize = 8;

/// Tokens that were found before a parse.
#[derive(Debug, Default)]
pub struct Given {
    /// The tokens.
    pub lexemes: Vec<Lexeme>,
    /// How each goes on, if they branch.
    links: Vec<Link>,
}

impl Given {
    /// The text with these tokens.
    pub fn input<'t>(&self, text: &'t str) -> Input<'t, '_> {
        Input { links: &self.links, ..Input::with_tokens(text, &self.lexemes) }
    }

    /// Whether a parser is stuck at the last token.
    pub fn ends_at(&self, stuck: &Stuck) -> bool {
        match self.links.is_empty() {
            true => stuck.index + 1 == self.lexemes.len(),
            false => {
                stuck.token.is_none()
                    && self.lexemes.last().is_some_and(|last| last.1 == stuck.span)
            }
        }
    }
}

/// One way to read the text so far.
struct Way {
    skipped: Skipped,
    /// The indices of the tokens that lead here.
    last: SmallVec<[u32; 1]>,
    heads: Heads,
    /// The tokens that `heads` have still to read.
    unread: Vec<(TokenId, Gap)>,
}

/// Why a scanner and the lexer cannot go on.
#[derive(Debug)]
pub enum Halt {
    /// A line's indentation means nothing.
    Indentation(Stuck),
    /// A limit was passed.
    Limit(LimitExceeded),
}

impl From<LimitExceeded> for Halt {
    fn from(limit: LimitExceeded) -> Self {
        Halt::Limit(limit)
    }
}

/// The tokens of one text, as they are found.
pub struct Collector<'a> {
    pipeline: &'a Pipeline,
    engine: Engine,
    text: &'a str,
    budget: &'a Budget,
    scanner: Scanner<'a>,
    given: Given,
    stacks: Stacks,
    way: Way,
    /// The other ways. None is behind `way`.
    waiting: Vec<Way>,
}

impl<'a> Collector<'a> {
    /// At the start of `text`, for a parse by `engine`.
    pub fn new(pipeline: &'a Pipeline, engine: Engine, text: &'a str, budget: &'a Budget) -> Self {
        let (skipped, heads) = (Skipped::at(Cursor::default()), smallvec![Head::FIRST]);
        Collector {
            pipeline,
            engine,
            text,
            budget,
            scanner: Scanner::within(pipeline.lexer(), text, budget),
            given: Given::default(),
            stacks: Stacks::default(),
            way: Way { skipped, last: SmallVec::new(), heads, unread: Vec::new() },
            waiting: Vec::new(),
        }
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.way.skipped.end
    }

    /// The latest token.
    pub fn previous(&self) -> Option<&Lexeme> {
        Some(&self.given.lexemes[*self.way.last.first()? as usize])
    }

    /// Passes over the text up to `end`.
    pub fn skip(&mut self, end: usize) {
        self.scanner.skip(&mut self.way.skipped, end, false);
    }

    /// Whether the parser can take `token` here, after any layout tokens that are due.
    pub fn can_take(&mut self, token: TokenId) -> Result<bool, LimitExceeded> {
        let (cells, skipped) = (self.catch_up()?, self.way.skipped);
        let mut tokens = self.scanner.layout_ahead(skipped);
        tokens.push((token, Gap::of(self.text, skipped.from.offset, skipped.end)));
        let heads = self.way.heads.clone();
        Ok(LrState { cells, stacks: &mut self.stacks, floor: NoFloor, heads }.can_take(&tokens))
    }

    /// Adds the layout tokens that are due before a token.
    pub fn indent(&mut self) -> Result<(), Halt> {
        while let Some(layout) = self.scanner.layout_before(self.way.skipped, false) {
            self.add_layout(layout)?;
        }
        Ok(())
    }

    /// Adds a token that starts here or later.
    pub fn add(&mut self, lexeme: Lexeme) -> Result<(), LimitExceeded> {
        self.branch(&[self.scanner.reading(self.way.skipped.from, lexeme)])
    }

    /// Has the lexer read one token or one skip. Says whether that was the end of input.
    pub fn lex(&mut self) -> Result<bool, Halt> {
        loop {
            let lexer = self.pipeline.lexer();
            let asks = lexer.follows_parser().then(|| self.catch_up()).transpose()?;
            let Collector { scanner, stacks, way, .. } = self;
            let readings = match asks {
                None => scanner.step(&mut way.skipped, None),
                Some(cells) => {
                    let mut state =
                        LrState { cells, stacks, floor: NoFloor, heads: way.heads.clone() };
                    scanner.step(&mut way.skipped, Some(&mut |tokens| state.can_take(tokens)))
                }
            };
            let Some(mut readings) = readings else { return Ok(false) };
            if readings[0].kind == TokenId::END {
                return Ok(true);
            }
            if readings[0].next.offset <= self.offset() {
                self.add_layout(readings.swap_remove(0))?;
                continue;
            }
            if readings.len() > 1 {
                let (cells, heads) = (self.catch_up()?, self.way.heads.clone());
                // After a syntax error, recovery may want any of them.
                let keeps_all = heads.is_empty() && self.waiting.len() < MAX_WAYS_AFTER_ERROR;
                let mut state = LrState { cells, stacks: &mut self.stacks, floor: NoFloor, heads };
                if !keeps_all {
                    state.keep_wanted(&mut readings, self.text, self.way.skipped.from);
                }
                readings.truncate(if self.engine == Engine::Glr { usize::MAX } else { 1 });
            }
            self.branch(&readings)?;
            return Ok(false);
        }
    }

    /// Turns to the way that is furthest behind, joined with those that have come to the same place.
    pub fn turn(&mut self) -> Result<(), LimitExceeded> {
        while !self.waiting.is_empty() {
            self.catch_up()?;
            if self.way.heads.is_empty() && self.waiting.iter().any(|way| !way.heads.is_empty()) {
                self.leave();
                continue;
            }
            let Collector { way, waiting, .. } = self;
            for other in waiting.extract_if(.., |other| other.skipped == way.skipped) {
                way.heads.extend(other.heads);
                way.last.extend(other.last);
            }
            match waiting
                .iter_mut()
                .filter(|other| other.skipped < way.skipped)
                .min_by_key(|other| other.skipped)
            {
                Some(behind) => std::mem::swap(way, behind),
                None => break,
            }
        }
        Ok(())
    }

    /// Ends this way where it is, and says whether there is another to go on with.
    pub fn leave(&mut self) -> bool {
        self.waiting.pop().map(|other| self.way = other).is_some()
    }

    /// All that has been found.
    pub fn finish(self) -> Result<Given, LimitExceeded> {
        self.scanner.check()?;
        Ok(self.given)
    }

    /// A layout token stands at the end of the token before, so what was skipped stays skipped.
    fn add_layout(&mut self, layout: TokenReading) -> Result<(), Halt> {
        if layout.kind == self.pipeline.lexer().invalid() {
            let (span, after) = (layout.span(), self.way.skipped.from.offset);
            let (index, visible_start) = (self.given.lexemes.len(), span.start);
            let indent_fault = self.scanner.indent_fault(span.clone());
            let stuck = Stuck { token: None, span, index, after, visible_start, indent_fault };
            return Err(Halt::Indentation(stuck));
        }
        let mut skipped = self.way.skipped;
        self.branch(std::slice::from_ref(&layout))?;
        skipped.from = layout.next;
        self.way.skipped = skipped;
        Ok(())
    }

    /// Adds the readings of one token. Each goes on as a way of its own.
    fn branch(&mut self, readings: &[TokenReading]) -> Result<(), LimitExceeded> {
        let Given { lexemes, links } = &mut self.given;
        let first = lexemes.len() as u32;
        if readings.len() > 1 && links.is_empty() {
            links.extend((1..=first).map(|next| Link { next, has_rival: false }));
        }
        lexemes.extend(readings.iter().map(|reading| (reading.kind, reading.span())));
        if readings.len() > 1 || !links.is_empty() {
            self.way.last.iter().for_each(|&last| links[last as usize].next = first);
            // A way that is never taken further leads to the end of input.
            let link = |number| Link { next: u32::MAX - 1, has_rival: number < readings.len() };
            links.extend((1..=readings.len()).map(link));
        }
        let (after, heads) = (self.way.skipped.from.offset, self.way.heads.clone());
        for (index, reading) in (first..).zip(readings) {
            if index > first {
                self.catch_up()?;
                let fresh = Way {
                    heads: heads.clone(),
                    last: SmallVec::new(),
                    unread: Vec::new(),
                    ..self.way
                };
                self.waiting.push(std::mem::replace(&mut self.way, fresh));
            }
            (self.way.skipped, self.way.last) = (Skipped::at(reading.next), smallvec![index]);
            self.way.unread.push((reading.kind, Gap::of(self.text, after, reading.start)));
        }
        if (first as usize).is_multiple_of(Budget::INTERVAL) {
            self.scanner.check()?;
            let lists = size_of_val(&self.given.lexemes[..]) + size_of_val(&self.way.unread[..]);
            self.budget.check(lists + self.stacks.bytes())?;
        }
        Ok(())
    }

    /// Brings the heads up to date, and gives their table.
    fn catch_up(&mut self) -> Result<&'a Cells, LimitExceeded> {
        let cells = self.pipeline.cells(match self.engine {
            Engine::Glr => Layout::Forgiving,
            Engine::Lr | Engine::Ascent => Layout::Resolved,
            Engine::Ll => Layout::Raw,
        })?;
        for (token, gap) in self.way.unread.drain(..) {
            let before = std::mem::take(&mut self.way.heads);
            let steps = self.stacks.read(
                &NoFloor,
                &before,
                Read::new(cells, token, gap),
                &mut self.way.heads,
            );
            if steps >= Budget::INTERVAL {
                self.budget.check(self.stacks.bytes())?;
            }
        }
        Ok(cells)
    }
}
