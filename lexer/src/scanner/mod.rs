//! Runs the lexer over one text.
//!
//! There are two ways to read. `batch` goes by the plain rule, longest match first, and asks nobody.
//! Where the parser can take its token, and no immediate one, that token is right. Anywhere else the
//! parser has `choose` read one token, asking what can be taken. `lark` has both ways for a Lark grammar.

mod batch;
mod choose;
mod lark;
mod repaired;

use std::ops::Range;

use billhook_grammar::{Gap, LayoutRole, LimitExceeded, TokenId};
use billhook_sppf::Budget;
use smallvec::{SmallVec, smallvec};

use crate::indent::{self, IndentFault, IndentState, Indenter, Upcoming};
use crate::matcher::{self, Fault, Matches, SetMatcher};
use crate::{Lexeme, Lexer};
pub use lark::FirstMatch;
use lark::LarkScan;

/// Says whether the parser can take these tokens next, in order, each after its gap.
pub type CanTake<'a> = dyn FnMut(&[(TokenId, Gap)]) -> bool + 'a;

/// The place after a token, with all that the lexer needs to go on from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cursor {
    /// Where the token ends.
    pub offset: usize,
    /// What `%indent` remembers.
    pub indent: IndentState,
    /// Where the tokens are given and not read: the index of the next.
    pub given: u32,
}

/// One way to read the next token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TokenReading {
    /// Its kind, which may be [`Lexer::invalid`].
    pub kind: TokenId,
    /// Where it starts.
    pub start: usize,
    /// The place after it.
    pub next: Cursor,
}

impl TokenReading {
    /// Its bytes.
    pub fn span(&self) -> Range<usize> {
        self.start..self.next.offset
    }
}

/// The readings of one token, best first. There is at least one.
pub type TokenReadings = SmallVec<[TokenReading; 2]>;

/// The text that has been skipped since a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    /// Where it ends.
    pub end: usize,
    /// The place after the token.
    pub from: Cursor,
    /// Where its last line begins, if it has a line break that counts for `%indent`.
    line: Option<usize>,
}

impl Skipped {
    /// Nothing yet.
    #[inline]
    pub fn at(from: Cursor) -> Skipped {
        Skipped { end: from.offset, from, line: (from == Cursor::default()).then_some(0) }
    }
}

/// The lexer at work on one text.
pub struct Scanner<'a> {
    lexer: &'a Lexer,
    text: &'a str,
    main: SetMatcher<'a>,
    /// One for each immediate token.
    immediates: Vec<SetMatcher<'a>>,
    /// For the terminals of a Lark grammar that the main set has no room for.
    more: Vec<SetMatcher<'a>>,
    indenter: Option<Indenter>,
    lark: Option<LarkScan<'a>>,
    /// The faults of indentation so far, each by the end of its line's depth.
    indent_faults: hashbrown::HashMap<usize, IndentFault>,
    /// A batch before its layout tokens are put in.
    unindented: Vec<billhook_sppf::layout::RawToken>,
}

impl<'a> Scanner<'a> {
    /// About how many tokens [`Scanner::fill`] adds at a time: few enough to stay in the cache.
    pub const BATCH: usize = matcher::BATCH;

    /// Prepares to scan `text`, with no deadline.
    pub fn new(lexer: &'a Lexer, text: &'a str) -> Self {
        Scanner::within(lexer, text, &Budget::default())
    }

    /// Prepares to scan `text`.
    #[inline(always)]
    pub fn within(lexer: &'a Lexer, text: &'a str, budget: &Budget) -> Self {
        let matcher = |set| SetMatcher::new(set, text, budget.clone());
        Scanner {
            lexer,
            text,
            main: matcher(&lexer.main),
            immediates: lexer.immediates.iter().map(|(_, set)| matcher(set)).collect(),
            more: lexer.lark.iter().flat_map(|lark| &lark.more_sets).map(matcher).collect(),
            indenter: lexer.indentation.map(Indenter::new),
            lark: lexer.lark.as_ref().map(LarkScan::new),
            indent_faults: hashbrown::HashMap::new(),
            unindented: Vec::new(),
        }
    }

    /// Fails if the lexer has passed a limit. Its tokens then mean nothing.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.main.check()?;
        self.immediates.iter().chain(&self.more).try_for_each(SetMatcher::check)
    }

    /// The lexer.
    pub fn lexer(&self) -> &'a Lexer {
        self.lexer
    }

    /// The readings of the next token, as the parser would have them.
    pub fn next(&mut self, from: Cursor, can_take: &mut CanTake) -> TokenReadings {
        self.next_by(from, Some(can_take))
    }

    /// The readings of the next token by the plain rule, which leaves out the immediate tokens.
    pub fn next_plainly(&mut self, from: Cursor) -> TokenReadings {
        self.next_by(from, None)
    }

    fn next_by(&mut self, from: Cursor, mut can_take: Option<&mut CanTake>) -> TokenReadings {
        let mut skipped = Skipped::at(from);
        loop {
            if let Some(readings) = self.step(&mut skipped, can_take.as_deref_mut()) {
                return readings;
            }
        }
    }

    /// Adds one skip to `skipped`, or else gives the readings of the token after it.
    pub fn step(
        &mut self,
        skipped: &mut Skipped,
        can_take: Option<&mut CanTake>,
    ) -> Option<TokenReadings> {
        if self.lark.is_some() {
            return Some(self.next_as_lark(*skipped, can_take));
        }
        let lexemes = match can_take.filter(|_| self.lexer.follows_parser()) {
            Some(can_take) => self.choose(*skipped, can_take),
            None => self.readings_here(skipped.end),
        };
        if let Some(kind) = self.lexer.kinds.get(lexemes[0].0.index()).filter(|kind| kind.skip) {
            self.skip(skipped, lexemes[0].1.end, kind.role == Some(LayoutRole::Join));
            return None;
        }
        if let Some(layout) = self.layout_before(*skipped, lexemes[0].0 == TokenId::END) {
            return Some(smallvec![layout]);
        }
        Some(lexemes.into_iter().map(|lexeme| self.reading(skipped.from, lexeme)).collect())
    }

    /// Extends `skipped` to `end`.
    #[inline]
    pub fn skip(&self, skipped: &mut Skipped, end: usize, is_join: bool) {
        if self.indenter.is_some() && !is_join {
            skipped.line = indent::last_line_start(self.text, skipped.end, end).or(skipped.line);
        }
        skipped.end = end;
    }

    /// A token that is no layout token, as the one after `from`.
    #[inline]
    pub fn reading(&self, from: Cursor, (kind, span): Lexeme) -> TokenReading {
        let indent = match self.lexer.kinds.get(kind.index()) {
            _ if self.indenter.is_none() || kind == TokenId::END => from.indent,
            own => from.indent.after(own.and_then(|own| own.role)),
        };
        TokenReading { kind, start: span.start, next: Cursor { offset: span.end, indent, ..from } }
    }

    /// The first layout token that must come between `skipped` and a token, or the end of the input.
    /// For a fault it is invalid, and spans the line's depth.
    #[inline]
    pub fn layout_before(&mut self, skipped: Skipped, is_end: bool) -> Option<TokenReading> {
        let Skipped { end, from, line } = skipped;
        let upcoming = match line {
            _ if is_end => Upcoming::End,
            Some(line) => Upcoming::NewLine(&self.text.as_bytes()[line..end]),
            None => Upcoming::SameLine,
        };
        let (outcome, indent) = self.indenter.as_mut()?.next(from.indent, upcoming)?;
        Some(match outcome {
            Ok(kind) => TokenReading { kind, start: from.offset, next: Cursor { indent, ..from } },
            Err(fault) => {
                self.indent_faults.insert(end, fault);
                let (kind, start) = (self.lexer.invalid(), line.unwrap_or(end));
                TokenReading { kind, start, next: Cursor { offset: end, indent, ..from } }
            }
        })
    }

    /// What is wrong with the indentation, if that is what an invalid token stands for.
    pub fn indent_fault(&self, span: Range<usize>) -> Option<IndentFault> {
        self.indent_faults.get(&span.end).copied()
    }

    /// The readings of the first token at or after the byte `from`, by the plain rule and with no regard
    /// to indentation. There is at least one.
    pub fn readings(&mut self, mut from: usize) -> SmallVec<[Lexeme; 2]> {
        loop {
            let readings = self.readings_here(from);
            match self.lexer.kinds.get(readings[0].0.index()) {
                Some(kind) if kind.skip => from = readings[0].1.end,
                _ => return readings,
            }
        }
    }

    /// The readings of the token or skip that starts at `at`, by the plain rule.
    pub fn readings_here(&mut self, at: usize) -> SmallVec<[Lexeme; 2]> {
        if at == self.text.len() {
            return smallvec![(TokenId::END, at..at)];
        }
        match self.matches(at) {
            Ok(matches) => self.lexer.leading(at, matches),
            Err(fault) => smallvec![self.invalid(at, &fault)],
        }
    }

    /// Every token and skip that matches at `at`, with its end, but for the immediate ones.
    pub fn matching(&mut self, at: usize) -> impl Iterator<Item = (TokenId, usize)> + use<> {
        (at < self.text.len()).then(|| self.matches(at).ok()).flatten().into_iter().flatten()
    }

    /// The layout tokens that must come between `skipped` and a token.
    pub fn layout_ahead(&mut self, mut skipped: Skipped) -> SmallVec<[(TokenId, Gap); 4]> {
        let (mut ahead, invalid) = (SmallVec::new(), self.lexer.invalid());
        while let Some(layout) =
            self.layout_before(skipped, false).filter(|own| own.kind != invalid)
        {
            ahead.push((layout.kind, Gap::NEWLINE));
            skipped.from = layout.next;
        }
        ahead
    }

    /// Why no token starts at `at`, if none does.
    pub fn fault(&mut self, at: usize) -> Option<Fault> {
        self.matches(at).err()
    }

    /// What matches at `at` but for the immediate tokens, the longest first.
    #[inline]
    fn matches(&mut self, at: usize) -> Result<Matches, Fault> {
        let main = self.main.matches(at);
        if self.more.is_empty() {
            return main;
        }
        let more = self.more.iter_mut().flat_map(|set| set.matches(at));
        let mut all: Matches = main.into_iter().chain(more).flatten().collect();
        all.sort_by_key(|own| std::cmp::Reverse(own.1));
        if all.is_empty() { Err(Fault::Unexpected) } else { Ok(all) }
    }

    fn invalid(&self, at: usize, fault: &Fault) -> Lexeme {
        let end = match *fault {
            Fault::Unclosed(_, end) => end,
            _ => at + self.text[at..].chars().next().map_or(0, char::len_utf8),
        };
        (self.lexer.invalid(), at..end)
    }
}
