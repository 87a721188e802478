//! All the tokens of an input, past any text that is no token.
//!
//! The readings of a soft token lie side by side, best first, and a *place* is the index of the first.
//! The last place is the end of input.

use std::collections::BTreeSet;
use std::ops::Range;

use billhook_glr::Input;
use billhook_grammar::{Grammar, LimitExceeded, Matcher, TokenId};
use billhook_lexer::{Fault, Lexer, Scanner};
use billhook_sppf::Budget;
use hashbrown::HashMap;

/// One reading of a token.
#[derive(Clone, Copy)]
pub struct LatticeToken {
    pub kind: TokenId,
    start: u32,
    end: u32,
    /// The place after it.
    pub next: u32,
    /// Whether the next word is another reading of the same place.
    has_rival: bool,
}

impl LatticeToken {
    fn new(kind: TokenId, span: Range<usize>, index: usize) -> LatticeToken {
        let (start, end) = (span.start as u32, span.end as u32);
        LatticeToken { kind, start, end, next: index as u32 + 1, has_rival: false }
    }

    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub struct TokenLattice<'a> {
    pub text: &'a str,
    pub words: Vec<LatticeToken>,
    /// For text that is no token, by its place: why not.
    pub faults: HashMap<u32, Fault>,
}

impl<'a> TokenLattice<'a> {
    pub fn new(
        grammar: &Grammar,
        lexer: &Lexer,
        input: Input<'a, '_>,
        budget: &Budget,
    ) -> Result<Self, LimitExceeded> {
        let mut places =
            TokenLattice { text: input.text, words: Vec::new(), faults: HashMap::new() };
        match input.tokens {
            None => places.scan(grammar, lexer, budget)?,
            Some(given) => {
                let invalid = (0..).zip(given).filter(|(_, lexeme)| lexeme.0 == lexer.invalid());
                places.faults.extend(invalid.map(|(place, _)| (place, Fault::Unexpected)));
                let end = (TokenId::END, input.text.len()..input.text.len());
                let lexemes = given.iter().cloned().chain([end]).enumerate();
                places
                    .words
                    .extend(lexemes.map(|(at, (kind, span))| LatticeToken::new(kind, span, at)));
            }
        }
        let end = places.end();
        places.words[end as usize].next = end;
        Ok(places)
    }

    /// The place of the end of input.
    pub fn end(&self) -> u32 {
        self.words.len() as u32 - 1
    }

    /// The indices of the readings of a place.
    pub fn at(&self, place: u32) -> Range<u32> {
        let rivals = self.words[place as usize..].iter().take_while(|word| word.has_rival).count();
        place..place + 1 + rivals as u32
    }

    /// The places that best readings lead through, from the first of `places` until they are left.
    pub fn path(&self, places: Range<u32>) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(places.start), |&place| Some(self[place].next))
            .take_while(move |&place| place < places.end)
    }

    /// For text that is no token but begins like one: that token.
    pub fn meant(&self, place: u32) -> Option<TokenId> {
        match *self.faults.get(&place)? {
            Fault::Unclosed(token, _) | Fault::BreaksOff(token, _) => Some(token),
            Fault::Unexpected => None,
        }
    }

    pub fn text_of(&self, index: u32) -> &'a str {
        &self.text[self[index].span()]
    }

    /// Whether a line ends between the starts of two places.
    pub fn breaks_line(&self, from: u32, to: u32) -> bool {
        self.text[self[from].start as usize..self[to].start as usize].contains('\n')
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    fn scan(
        &mut self,
        grammar: &Grammar,
        lexer: &Lexer,
        budget: &Budget,
    ) -> Result<(), LimitExceeded> {
        // A scanner cuts short a search that it has seen fail, so a second one says where it failed.
        let (mut scanner, mut examiner) =
            (Scanner::new(lexer, self.text), Scanner::new(lexer, self.text));
        let (mut from, mut waiting, mut unlinked) = (0, BTreeSet::new(), Vec::new());
        for step in 1usize.. {
            if step % Budget::INTERVAL == 0 {
                budget.check(self.bytes())?;
            }
            let mut readings = scanner.readings(from);
            let (kind, span) = &mut readings[0];
            if *kind == lexer.invalid() {
                let fault = examiner.fault(span.start).unwrap_or(Fault::Unexpected);
                let (end, meant) = self.extent(grammar, &fault, span.clone());
                span.end = end;
                // A run of stray characters is one mistake.
                if let Some(last) = self.words.last_mut().filter(|last| last.kind == *kind)
                    && (last.end as usize == span.start && waiting.is_empty())
                    && unlinked.last().is_none_or(|&(_, start)| start < span.start)
                    && meant.is_none_or(|meant| {
                        matches!(grammar[meant].matcher, Matcher::Literal { .. })
                    })
                {
                    (last.end, from) = (end as u32, end);
                    continue;
                }
                self.faults.insert(self.words.len() as u32, fault);
            }
            let (count, is_end) = (readings.len(), readings[0].0 == TokenId::END);
            let is_plain = count == 1 && waiting.is_empty();
            for (number, (kind, span)) in readings.into_iter().enumerate() {
                from = span.end;
                if !is_plain {
                    let next = scanner.readings(span.end)[0].1.start;
                    waiting.insert(next);
                    unlinked.push((self.words.len(), next));
                }
                let word = LatticeToken::new(kind, span, self.words.len());
                self.words.push(LatticeToken { has_rival: number + 1 < count, ..word });
            }
            if is_end {
                break;
            }
            from = waiting.pop_first().unwrap_or(from);
        }
        for (index, start) in unlinked {
            self.words[index].next =
                self.words.partition_point(|word| (word.start as usize) < start) as u32;
        }
        Ok(())
    }

    /// Where the mistake that starts with `first` ends, and the token that it was meant to be.
    ///
    /// What follows an open quote is not read as tokens: each word of it would be another error.
    fn extent(
        &self,
        grammar: &Grammar,
        fault: &Fault,
        first: Range<usize>,
    ) -> (usize, Option<TokenId>) {
        let (token, at) = match *fault {
            Fault::Unclosed(token, _) => return (self.text.len(), Some(token)),
            Fault::BreaksOff(token, at) => (token, at.max(first.end)),
            Fault::Unexpected => return (first.end, None),
        };
        let (bytes, quote) = (self.text.as_bytes(), self.text.as_bytes()[first.start]);
        let is_quoted =
            b"\"'`".contains(&quote) && !matches!(grammar[token].matcher, Matcher::Literal { .. });
        let ends_here = |&end: &usize| match bytes[end] {
            b'\n' => !grammar[token].skip || end >= at,
            _ if end < at => false,
            _ if is_quoted => end > at && bytes[end - 1] == quote && bytes[end - 2] != b'\\',
            _ => true,
        };
        ((first.end..bytes.len()).find(ends_here).unwrap_or(bytes.len()), Some(token))
    }
}

impl std::ops::Index<u32> for TokenLattice<'_> {
    type Output = LatticeToken;

    fn index(&self, index: u32) -> &LatticeToken {
        &self.words[index as usize]
    }
}
