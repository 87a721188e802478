//! Reads tokens from any place of an input, as some stacks would have them, and past text that is no token.
//!
//! Nothing is read ahead. A place holds all that the lexer remembers, so a repair that makes up a bracket
//! or a quote changes how the text after it is read.

use std::ops::Range;

use billhook_glr::{Input, Stuck};
use billhook_grammar::{Gap, Grammar, LayoutRole, LimitExceeded, Matcher, Scope, TokenId};
use billhook_lexer::{CanTake, Fault, IndentFault, Lexer, Scanner};
use billhook_sppf::Budget;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::conflicts::ConflictMarkers;
use super::edit::{Cut, Purpose};
use super::place::{Place, Word};

/// The lexer at work on an input that has errors, or the tokens that are given for it.
pub struct Reader<'a> {
    pub text: &'a str,
    pub markers: ConflictMarkers<'a>,
    grammar: &'a Grammar,
    input: Input<'a, 'a>,
    scanner: Scanner<'a>,
    /// A scanner cuts short a search that it has seen fail, so a second one says where it failed.
    examiner: Scanner<'a>,
    /// For text that is no token, by its start: why not, and where the mistake ends.
    faults: HashMap<usize, (Fault, usize)>,
}

impl<'a> Reader<'a> {
    pub fn new(
        grammar: &'a Grammar,
        lexer: &'a Lexer,
        input: Input<'a, 'a>,
        budget: &Budget,
    ) -> Self {
        let scanner = || Scanner::within(lexer, input.text, budget);
        let (text, faults) = (input.text, HashMap::new());
        let markers = ConflictMarkers::of(text);
        Reader { text, markers, grammar, input, scanner: scanner(), examiner: scanner(), faults }
    }

    /// Has the text lexed as for a deterministic engine.
    pub fn serve_one_stack(&mut self) {
        self.scanner.serve_one_stack();
    }

    /// Fails if the lexer has passed a limit.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.scanner.check()
    }

    /// The readings of the token after `place`, best first.
    pub fn words(&mut self, place: Place, can_take: &mut CanTake) -> SmallVec<[Word; 2]> {
        let (text, from) = (self.text, place.cursor);
        let mut with_carried = |tokens: &[(TokenId, Gap)]| {
            let joined = tokens.iter().map(|&(token, gap)| (token, place.joined(gap)));
            can_take(&joined.collect::<SmallVec<[_; 4]>>())
        };
        let given = self.input.given_after(from);
        let readings = given.unwrap_or_else(|| self.scanner.next(from, &mut with_carried));
        let gap = |start| match self.grammar.has_guards() {
            true => place.joined(Gap::of(text, from.offset, start)),
            false => Gap::NONE,
        };
        (readings.into_iter())
            .map(|own| Word {
                kind: own.kind,
                start: own.start,
                gap: gap(own.start),
                next: own.next,
            })
            .collect()
    }

    /// The next token that has text, or the end, for a repair to remove. It is contextual only if nothing
    /// else matches, since those can run far where they do not belong.
    pub fn visible(&mut self, mut place: Place) -> Word {
        let grammar = self.grammar;
        let mut is_plain = |tokens: &[(TokenId, Gap)]| {
            tokens.iter().all(|token| grammar[token.0].scope == Scope::Everywhere)
        };
        loop {
            let word = self.words(place, &mut is_plain)[0];
            if !self.is_layout(word) {
                return self.widened(word);
            }
            place.cursor = word.next;
        }
    }

    /// Whether the lexer has made `word` of indentation, as a token or as a fault.
    pub fn is_layout(&self, word: Word) -> bool {
        let is_token = word.span().is_empty() && word.kind != TokenId::END;
        (is_token && self.input.tokens.is_none()) || self.indent_fault(word).is_some()
    }

    /// Whether `word` is text that is no token, or a depth that means nothing.
    pub fn is_invalid(&self, word: Word) -> bool {
        word.kind == self.scanner.lexer().invalid()
    }

    fn indent_fault(&self, word: Word) -> Option<IndentFault> {
        self.is_invalid(word).then(|| self.scanner.indent_fault(word.span())).flatten()
    }

    /// The place after a token that is made up at `place`.
    pub fn after_made_up(&self, place: Place, token: TokenId) -> Place {
        match self.grammar[token].is_layout() {
            true => place,
            false => Place {
                cursor: self.scanner.after_made_up(place.cursor, token),
                ..Place::default()
            },
        }
    }

    /// The ways to go on as if the next line had another depth: the token that this gives, and the place.
    pub fn reindented(&mut self, place: Place) -> Vec<(Option<TokenId>, Place)> {
        let start = self.visible(place).start;
        let ways = match self.input.tokens {
            None if start < self.text.len() => self.scanner.reindented(place.cursor, start),
            _ => Vec::new(),
        };
        let at = |(token, cursor)| (token, Place { cursor, carried: Gap::NEWLINE });
        ways.into_iter().map(at).collect()
    }

    /// The ways to get from `place` past the conflict `marker` that comes next.
    pub fn cuts_past(&mut self, place: Place, marker: &Range<usize>) -> Vec<Cut> {
        // If the line break before it does not count for `%indent`, as after a join, neither does its own.
        let next = self.words(place, &mut |_| false)[0];
        let is_joined =
            self.grammar.indentation().is_some() && !self.is_layout(next) && place.reach() > 0;
        let with_break =
            |end: usize| end + usize::from(is_joined && self.text[end..].starts_with('\n'));
        let ends: Vec<_> =
            self.markers.ends_after(marker).into_iter().flatten().map(with_break).collect();
        let cut = |(weight, end)| {
            Cut::from(marker.start, self.skip_to(place, end), weight, Purpose::Conflict)
        };
        (0..).zip(ends).map(cut).collect()
    }

    /// The place at the byte `end`, if all before it is removed.
    fn skip_to(&mut self, mut place: Place, end: usize) -> Place {
        while self.input.tokens.is_some() {
            let word = self.visible(place);
            if word.start >= end {
                break;
            }
            place.cursor = word.next;
        }
        let next = self.input.tokens.map(|_| self.visible(place).start);
        place.cursor.offset = place.cursor.offset.max(end).min(next.unwrap_or(end));
        place
    }

    /// Whether a line ends among these bytes.
    pub fn breaks_line(&self, bytes: Range<usize>) -> bool {
        self.text.as_bytes().get(bytes).is_some_and(|bytes| bytes.contains(&b'\n'))
    }

    /// Describes `word`, which comes after `place`, as one that the parser could not get past.
    pub fn stuck(&mut self, place: Place, word: Word) -> (Stuck, Option<Fault>) {
        let (fault, is_layout) = (self.fault(word), self.is_layout(word));
        let end = match fault {
            Some(Fault::Unclosed(_, opener)) => opener,
            _ => self.widened(word).next.offset,
        };
        let stuck = Stuck {
            token: (!self.is_invalid(word)).then_some(word.kind),
            span: word.start..end,
            index: place.cursor.given as usize,
            after: place.cursor.offset,
            visible_start: if is_layout { self.visible(place).start } else { word.start },
            indent_fault: self.indent_fault(word),
        };
        (stuck, fault)
    }

    /// For text that is no token but begins like one: that token.
    pub fn meant(&mut self, word: Word) -> Option<TokenId> {
        meant(&self.fault(word)?)
    }

    /// For text that begins like a token: the conflict marker that it breaks off in, if it does.
    pub fn marker_in(&mut self, word: Word) -> Option<Range<usize>> {
        let Fault::BreaksOff(_, at) = self.fault(word)? else { return None };
        self.markers.touching(at)
    }

    /// Whether `word` is the token that ends a line.
    pub fn is_newline(&self, word: Word) -> bool {
        self.is_layout(word)
            && !self.is_invalid(word)
            && self.grammar[word.kind].role == Some(LayoutRole::Newline)
    }

    fn fault(&mut self, word: Word) -> Option<Fault> {
        self.examine(word).map(|(fault, _)| fault)
    }

    /// `word` or, if it is no token, the whole mistake that it begins.
    fn widened(&mut self, mut word: Word) -> Word {
        word.next.offset = self.examine(word).map_or(word.next.offset, |(_, end)| end);
        word
    }

    fn examine(&mut self, word: Word) -> Option<(Fault, usize)> {
        if !self.is_invalid(word) || self.is_layout(word) {
            return None;
        }
        if self.input.tokens.is_some() {
            return Some((Fault::Unexpected, word.next.offset));
        }
        if let Some(known) = self.faults.get(&word.start) {
            return Some(known.clone());
        }
        let fault = self.examiner.fault(word.start).unwrap_or(Fault::Unexpected);
        let mut end = self.extent(&fault, word.span());
        // A run of stray characters is one mistake, unless an immediate token may begin among them.
        while !self.scanner.lexer().has_immediates()
            && let Some(stray) = self.text[end..].chars().next()
            && let Some(next) = self.scanner.fault(end)
            && meant(&next).is_none_or(|meant| self.is_literal(meant))
        {
            end = self.extent(&next, end..end + stray.len_utf8());
        }
        Some(self.faults.entry(word.start).or_insert((fault, end)).clone())
    }

    pub fn is_literal(&self, token: TokenId) -> bool {
        matches!(self.grammar[token].matcher, Matcher::Literal { .. })
    }

    /// Where the mistake that starts with `first` ends.
    ///
    /// What follows an open quote is not read as tokens: each word of it would be another error.
    fn extent(&self, fault: &Fault, first: Range<usize>) -> usize {
        let (token, at) = match *fault {
            Fault::Unclosed(..) => return self.text.len(),
            Fault::BreaksOff(token, at) => (token, at.max(first.end)),
            Fault::Unexpected => return first.end,
        };
        let (bytes, quote) = (self.text.as_bytes(), self.text.as_bytes()[first.start]);
        let is_quoted = b"\"'`".contains(&quote) && !self.is_literal(token);
        let spans_lines = is_quoted && self.markers.touching(at).is_some();
        let ends_here = |&end: &usize| match bytes[end] {
            b'\n' if !spans_lines => !self.grammar[token].skip || end >= at,
            _ if end < at => false,
            _ if is_quoted => end > at && bytes[end - 1] == quote && bytes[end - 2] != b'\\',
            _ => true,
        };
        (first.end..bytes.len()).find(ends_here).unwrap_or(bytes.len())
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        self.faults.capacity() * size_of::<(usize, Fault, usize)>()
    }
}

fn meant(fault: &Fault) -> Option<TokenId> {
    match *fault {
        Fault::Unclosed(token, _) | Fault::BreaksOff(token, _) => Some(token),
        Fault::Unexpected => None,
    }
}
