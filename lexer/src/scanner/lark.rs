//! Lark's rules of choice among the terminals that match at one place.
//!
//! Its basic lexer takes the first in its order, and its contextual lexer the first that the parser's state
//! has an action for. Its dynamic lexer goes on with all that can be taken, and past each ignored one too.
//! A batch holds the tokens that no parser could have otherwise, so it is never wrong.

use billhook_grammar::lark::{self, Indentation, Terminal};
use billhook_grammar::{Gap, TokenId};
use billhook_sppf::Tokens;
use smallvec::{SmallVec, smallvec};

use super::{CanTake, Cursor, Scanner, Skipped, TokenReading, TokenReadings};
use crate::indent::{IndentState, Indenter, Upcoming};
use crate::lark::LarkTerminals;
use crate::matcher::Matches;

/// The part of a scanner that only a Lark grammar has.
pub(super) struct LarkScan<'a> {
    terminals: &'a LarkTerminals,
    lexer: lark::Lexer,
    indenter: Option<(Indenter, Indentation)>,
    /// The matches at the token that a batch has left undecided, which is read again next.
    undecided: (usize, Matches),
}

/// The terminal that a basic or contextual lexer takes at one place.
#[derive(Clone, Copy, Debug)]
pub struct FirstMatch {
    /// Its kind.
    pub kind: TokenId,
    /// Where it ends.
    pub end: usize,
    /// Whether it is dropped.
    pub is_ignored: bool,
    /// If not, only a terminal that the parser has no action for matches.
    pub is_expected: bool,
}

type Accepts<'a> = dyn FnMut(TokenId) -> bool + 'a;

impl<'a> LarkScan<'a> {
    pub fn new(terminals: &'a LarkTerminals) -> Self {
        let settings = &terminals.settings;
        LarkScan {
            terminals,
            lexer: settings.lexer(false),
            indenter: settings.indentation.map(|own| (Indenter::new(own.tokens), own)),
            undecided: (usize::MAX, Matches::new()),
        }
    }

    fn terminal(&self, token: TokenId) -> &'a Terminal {
        &self.terminals.settings.terminals[token.index()]
    }

    /// What the indenter remembers after a `token` that is not in the text.
    pub fn after_made_up(&self, state: IndentState, token: TokenId) -> IndentState {
        if self.indenter.is_some() { state.after(self.terminal(token).bracket) } else { state }
    }

    fn first(
        &self,
        matches: &Matches,
        mut accepts: impl FnMut(TokenId) -> bool,
    ) -> Option<FirstMatch> {
        let covers = |token: TokenId| self.terminals.covers[token.index()].iter();
        let rank = |own: &&(TokenId, usize)| self.terminal(own.0).rank;
        let is_tried = |&&(token, _): &&(TokenId, usize)| {
            accepts(token) && !covers(token).any(|cover| cover.replaces && accepts(cover.pattern))
        };
        let &(found, end) = matches.iter().filter(is_tried).min_by_key(rank)?;
        let is_meant = |&&(token, own_end): &&(TokenId, usize)| {
            own_end == end && covers(token).any(|cover| cover.pattern == found) && accepts(token)
        };
        let kind = matches.iter().filter(is_meant).min_by_key(rank).map_or(found, |own| own.0);
        Some(FirstMatch {
            kind,
            end,
            is_ignored: self.terminal(found).is_ignored(),
            is_expected: true,
        })
    }

    fn choose(&self, matches: &Matches, has_action: &mut Accepts) -> Option<FirstMatch> {
        let accepts = |token| {
            let own = self.terminal(token);
            self.lexer == lark::Lexer::Basic
                || own.is_ignored()
                || own.is_always_accepted
                || has_action(token)
        };
        let unexpected =
            || Some(FirstMatch { is_expected: false, ..self.first(matches, |_| true)? });
        self.first(matches, accepts).or_else(unexpected)
    }

    /// Whether the choice among `matches` is the same for every parser.
    fn is_certain(&self, matches: &Matches, is_skip: impl Fn(TokenId) -> bool) -> bool {
        match (self.lexer, &matches[..]) {
            (lark::Lexer::Basic, _) | (_, []) => true,
            (lark::Lexer::Contextual, [(only, _)]) => {
                self.terminals.covers[only.index()].is_empty()
            }
            (lark::Lexer::Dynamic, [(only, _)]) => {
                is_skip(*only) || !self.terminal(*only).is_ignored()
            }
            _ => false,
        }
    }
}

impl<'a> Scanner<'a> {
    /// Has a Lark grammar lexed as for its LALR parser, unless its options name a lexer.
    pub fn serve_one_stack(&mut self) {
        if let Some(lark) = &mut self.lark {
            lark.lexer = lark.terminals.settings.lexer(true);
        }
    }

    fn lark(&mut self) -> &mut LarkScan<'a> {
        self.lark.as_mut().expect("the grammar is Lark's")
    }

    fn lark_matches(&mut self, at: usize) -> Matches {
        match self.lark.as_ref().map(|lark| &lark.undecided) {
            Some((offset, matches)) if *offset == at => matches.clone(),
            _ if at == self.text.len() => Matches::new(),
            _ => self.matches(at).unwrap_or_default(),
        }
    }

    /// The token or the ignored text that Lark's basic or contextual lexer finds at `at`.
    pub fn first_match(&mut self, at: usize, has_action: &mut Accepts) -> Option<FirstMatch> {
        let matches = self.lark_matches(at);
        self.lark().choose(&matches, has_action)
    }

    /// Each terminal that matches at `at`, with its end. For `dynamic_complete`, the shorter matches of those
    /// that are `wanted` come after them.
    pub fn dynamic_matches(&mut self, at: usize, wanted: &mut Accepts) -> (Matches, usize) {
        let mut matches = self.lark_matches(at);
        let whole = matches.len();
        for index in 0..if self.lark().lexer == lark::Lexer::DynamicComplete { whole } else { 0 } {
            let (token, end) = matches[index];
            let cuts = self.text[at..end].char_indices().rev().filter(|cut| cut.0 > 0);
            for (length, _) in cuts.take(if wanted(token) { usize::MAX } else { 0 }) {
                let mut sets = std::iter::once(&mut self.main).chain(&mut self.more);
                let shorter =
                    sets.find_map(|set| Some((token, set.match_within(at..at + length, token)?)));
                matches.extend(shorter.filter(|own| !matches.contains(own)));
            }
        }
        (matches, whole)
    }

    /// [`Scanner::fill`] for a Lark grammar.
    pub(super) fn fill_as_lark(
        &mut self,
        tokens: &mut Tokens,
        cursor: &mut Cursor,
        states: &mut Vec<IndentState>,
    ) {
        let last_kinds = [TokenId::END, self.lexer.invalid(), self.lexer.undecided()];
        for _ in 0..Self::BATCH {
            states.extend(self.lark().indenter.is_some().then_some(cursor.indent));
            let reading = self.one_token(Skipped::at(*cursor), None);
            tokens.push(reading.kind, reading.span());
            *cursor = reading.next;
            if last_kinds.contains(&reading.kind) {
                return;
            }
        }
    }

    /// [`Scanner::next`] for a Lark grammar. It asks about one token at a time.
    pub(super) fn next_as_lark(
        &mut self,
        skipped: Skipped,
        mut can_take: Option<&mut CanTake>,
    ) -> TokenReadings {
        let accepts = &mut |token| can_take.as_mut().is_none_or(|ask| ask(&[(token, Gap::NONE)]));
        match self.lark().lexer.is_dynamic() {
            true => self.every_token(skipped, accepts),
            false => smallvec![self.one_token(skipped, Some(accepts))],
        }
    }

    /// With no parser to ask, the token may be undecided.
    fn one_token(
        &mut self,
        Skipped { end: mut at, from, .. }: Skipped,
        mut has_action: Option<&mut Accepts>,
    ) -> TokenReading {
        let lexer = self.lexer;
        if let Some(layout) = self.indentation(from, false) {
            return layout;
        }
        let reading = |kind, start, offset, indent| TokenReading {
            kind,
            start,
            next: Cursor { offset, indent, ..from },
        };
        while at < self.text.len() {
            let (matches, text) = (self.lark_matches(at), self.text);
            let lark = self.lark();
            let found = match (&mut has_action, &matches[..]) {
                // What only the lexer of all terminals finds is an error, even if the parser could take it.
                (Some(has_action), _) => (lark.choose(&matches, has_action))
                    .filter(|own| own.is_expected || !has_action(own.kind)),
                _ if !lark.is_certain(&matches, |token| lexer.kinds[token.index()].skip) => {
                    let end = matches[0].1;
                    lark.undecided = (at, matches);
                    return reading(lexer.undecided(), at, end, from.indent);
                }
                (_, &[(kind, end)]) if lark.lexer != lark::Lexer::Basic => Some(FirstMatch {
                    kind,
                    end,
                    is_ignored: lark.terminal(kind).is_ignored(),
                    is_expected: true,
                }),
                _ => lark.first(&matches, |_| true),
            };
            let Some(FirstMatch { kind, end, is_ignored, .. }) = found else {
                return self.no_token(at, from);
            };
            let is_newline = lark.indenter.as_ref().map(|own| own.1.tokens[0] == kind);
            let indent = match is_newline {
                _ if is_ignored || is_newline == Some(true) && from.indent.brackets() > 0 => {
                    at = end;
                    continue;
                }
                None => from.indent,
                Some(true) if text[at..end].contains('\n') => from.indent.ending_line(),
                Some(_) => from.indent.after(lark.terminal(kind).bracket),
            };
            return reading(kind, at, end, indent);
        }
        self.indentation(from, true).unwrap_or(reading(TokenId::END, at, at, from.indent))
    }

    /// The next indent or dedent after a newline token, or before the end of the input.
    #[inline]
    fn indentation(&mut self, from: Cursor, is_end: bool) -> Option<TokenReading> {
        let (before, invalid) = (&self.text[..from.offset], self.lexer.invalid());
        let (indenter, Indentation { tab_len, .. }) = self.lark().indenter.as_mut()?;
        let state = from.indent.ending_line();
        if !is_end && state != from.indent {
            return None;
        }
        let line = before.rsplit('\n').next().unwrap_or_default();
        let width = |byte| if byte == b'\t' { *tab_len } else { usize::from(byte == b' ') };
        let depth = || line.bytes().map(width).fold(0, usize::saturating_add);
        let (outcome, indent) =
            indenter.next(state, if is_end { Upcoming::End } else { Upcoming::Depth(depth()) })?;
        let next = Cursor { indent: if is_end { indent.after(None) } else { indent }, ..from };
        self.indent_faults.extend(outcome.err().map(|fault| (from.offset, fault)));
        Some(TokenReading { kind: outcome.unwrap_or(invalid), start: from.offset, next })
    }

    /// Those that start later come first, and then the longer ones.
    fn every_token(
        &mut self,
        Skipped { end: mut at, from, .. }: Skipped,
        can_take: &mut Accepts,
    ) -> TokenReadings {
        let reading =
            |kind, start, offset| TokenReading { kind, start, next: Cursor { offset, ..from } };
        let (mut readings, mut later) = (TokenReadings::new(), SmallVec::<[usize; 2]>::new());
        let plain = loop {
            let (matches, whole) = self.dynamic_matches(at, can_take);
            let lark = self.lark();
            later.extend(
                matches[..whole]
                    .iter()
                    .filter(|own| lark.terminal(own.0).is_ignored())
                    .map(|own| own.1),
            );
            let taken = matches
                .iter()
                .rev()
                .filter(|own| !self.lexer.kinds[own.0.index()].skip && can_take(own.0));
            readings.extend(taken.map(|&(kind, end)| reading(kind, at, end)));
            later.retain(|offset| *offset > at);
            match later.iter().min() {
                Some(&next) => at = next,
                None => break matches.first().map(|&(kind, end)| reading(kind, at, end)),
            }
        };
        if at == self.text.len() {
            readings.push(reading(TokenId::END, at, at));
        } else if readings.is_empty() {
            readings.push(plain.unwrap_or_else(|| self.no_token(at, from)));
        }
        readings.reverse();
        readings
    }

    fn no_token(&self, at: usize, from: Cursor) -> TokenReading {
        let (kind, span) = self.invalid(at, &crate::Fault::Unexpected);
        TokenReading { kind, start: at, next: Cursor { offset: span.end, ..from } }
    }
}
