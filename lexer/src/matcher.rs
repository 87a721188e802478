//! Runs one set of tokens over one text.
//!
//! The quick way takes the same steps for every byte, so no branch depends on where tokens end: those
//! branches are most of a classic lexer's time. Whatever needs backing up, or a second opinion, leads
//! to the dead state, and that one token is then read the careful way.

use billhook_grammar::{LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tokens, layout::RawToken};
use smallvec::SmallVec;

use crate::careful::CarefulReader;
use crate::dfa::DEAD;
use crate::folded::Edge;
use crate::meter::Meter;
use crate::special::{Finisher, Outcome};
use crate::token_set::TokenSet;

#[cfg(test)]
mod tests;

/// Bytes that the quick way takes between two looks at its state.
const CHUNK: usize = 32;
/// About how many tokens the quick way adds at a time: few enough to stay in the cache.
pub(crate) const BATCH: usize = 256 - CHUNK;

/// Bytes of one long token between two looks at the deadline.
const WINDOW: usize = 1 << 18;

/// A set of tokens at work on one text.
pub(crate) struct SetMatcher<'a> {
    set: &'a TokenSet,
    text: &'a str,
    meter: Meter,
    careful: CarefulReader<'a>,
    finisher: Finisher,
    /// How far the quick way has followed a long token. It remembers nothing else, so it leaves long
    /// tokens before this offset to the careful way.
    followed: usize,
}

/// Why no token matches at a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// No token comes near.
    Unexpected,
    /// This token's opener, which ends at this offset, has no closer.
    Unclosed(TokenId, usize),
    /// Only this token could start here, and it cannot go on at this offset.
    BreaksOff(TokenId, usize),
}

/// Each token that matches with its end, best first.
pub(crate) type Matches = SmallVec<[(TokenId, usize); 4]>;

impl<'a> SetMatcher<'a> {
    pub fn new(set: &'a TokenSet, text: &'a str, budget: Budget) -> Self {
        SetMatcher {
            set,
            text,
            meter: Meter::new(budget, text.len()),
            careful: CarefulReader::new(&set.dfa, text),
            finisher: Finisher::default(),
            followed: 0,
        }
    }

    /// Fails if a limit has been passed. From then on, what it says of the text means nothing.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.meter.check()
    }

    /// The bytes read and the steps of backtracking so far.
    #[cfg(test)]
    pub fn steps(&self) -> usize {
        self.meter.steps()
    }

    /// Adds tokens until there are `full` or one needs care, and returns where the next one starts.
    /// It begins no new chunk at or after the byte `until`.
    pub fn quickly(
        &mut self,
        tokens: &mut Tokens,
        from: usize,
        full: usize,
        until: usize,
    ) -> usize {
        let TokenSet { dfa, folded, .. } = self.set;
        let bytes = self.text.as_bytes();
        let mut batch = [RawToken::default(); 256];
        let (text, columns, edges) = (self.text, &folded.columns, &folded.edges[..]);
        let first_row = |at| folded.row(dfa.start(&dfa.starts, text, at));
        let (mut count, mut row, mut start, mut at) = (0u8, first_row(from), from as u32, from);
        let until = until.min(bytes.len());
        while at < until && row != DEAD && usize::from(count) < BATCH {
            let chunk_start = at as u32;
            let mut step = |byte: u8| {
                let edge = edges[usize::from(columns[usize::from(byte)])..][row as usize];
                batch[usize::from(count)] =
                    RawToken { start, len: (at as u32 - start) as u16, kind: edge.kind };
                count = count.wrapping_add(edge.emits);
                start = std::hint::select_unpredictable(edge.ends != 0, at as u32, start);
                row = edge.next;
                at += 1;
            };
            match bytes[chunk_start as usize..].first_chunk::<CHUNK>() {
                Some(chunk) => chunk.iter().for_each(|&byte| step(byte)),
                None => bytes[chunk_start as usize..].iter().for_each(|&byte| step(byte)),
            }
            if start < chunk_start && row != DEAD {
                tokens.list.extend_from_slice(&batch[..usize::from(std::mem::take(&mut count))]);
                let Some((edge, end)) = self.finish_long(row, at) else { break };
                if edge.emits != 0 {
                    tokens.push(TokenId(edge.kind.into()), start as usize..end);
                }
                (row, start, at) = (first_row(end), end as u32, end);
                if tokens.list.len() >= full {
                    break;
                }
            }
        }
        tokens.list.extend_from_slice(&batch[..usize::from(count)]);
        self.meter.spend(at - from);
        start as usize
    }

    /// Goes on with a token that has filled a whole chunk, and returns its end, unless it needs care.
    fn finish_long(&mut self, mut row: u32, from: usize) -> Option<(Edge, usize)> {
        let TokenSet { folded, runs, .. } = self.set;
        let (text, mut at) = (self.text.as_bytes(), from);
        if from < self.followed {
            return None;
        }
        let mut window = &text[..text.len().min(at + WINDOW)];
        while row != DEAD {
            at += runs.length(folded.state(row), &window[at..]);
            let Some(&byte) = window.get(at) else {
                if at == text.len() || self.meter.check().is_err() {
                    break;
                }
                window = &text[..text.len().min(at + WINDOW)];
                continue;
            };
            let edge = folded.edge(row, byte);
            if edge.ends != 0 {
                self.followed = at;
                return Some((edge, at));
            }
            (row, at) = (edge.next, at + 1);
        }
        self.followed = at;
        self.meter.spend(at - from);
        None
    }

    /// Each token that matches at `start` with its end, best first: by length, then a literal, then the
    /// first declared.
    pub fn matches(&mut self, start: usize) -> Result<Matches, Fault> {
        self.matches_without(start, &[])
    }

    /// Where `token` ends if the text is just these bytes.
    pub fn match_within(&mut self, bytes: std::ops::Range<usize>, token: TokenId) -> Option<usize> {
        self.meter.spend(bytes.len()).then_some(())?;
        let mut inner = SetMatcher::new(self.set, &self.text[bytes.clone()], Budget::default());
        std::mem::swap(&mut inner.meter, &mut self.meter);
        let matches = inner.matches(0);
        self.meter = inner.meter;
        matches.ok()?.into_iter().find(|own| own.0 == token).map(|own| bytes.start + own.1)
    }

    /// [`SetMatcher::matches`], as if the set did not have some tokens.
    pub fn matches_without(
        &mut self,
        start: usize,
        left_out: &[TokenId],
    ) -> Result<Matches, Fault> {
        let TokenSet { dfa, patterns, .. } = self.set;
        let token = |pattern: u32| patterns[pattern as usize].token;
        let mut reading = self.careful.read(start, &mut self.meter);
        let mut only = dfa.states[reading.state as usize].only.filter(|_| reading.stop > start);
        let mut unclosed: SmallVec<[(u32, usize); 1]> = SmallVec::new();
        reading.matches.retain(|(pattern, end)| {
            if left_out.contains(&token(*pattern)) {
                return false;
            }
            let Some(special) = &patterns[*pattern as usize].special else { return true };
            match self.finisher.finish((*pattern, special), self.text, start..*end, &mut self.meter)
            {
                Outcome::Match(own) => *end = own,
                Outcome::Unclosed(opener) => {
                    *end = opener;
                    unclosed.push((*pattern, opener));
                }
                Outcome::Mismatch => {
                    only = None;
                    return false;
                }
            }
            true
        });
        reading.matches.sort_unstable_by_key(|&(pattern, end)| (std::cmp::Reverse(end), pattern));
        let Some(&best) = reading.matches.first() else {
            return Err(
                only.map_or(Fault::Unexpected, |own| Fault::BreaksOff(token(own), reading.stop))
            );
        };
        // An opener that would win by itself and is never closed is a mistake, not some shorter tokens.
        if unclosed.contains(&best) {
            return Err(Fault::Unclosed(token(best.0), best.1));
        }
        let mut matches = Matches::new();
        for &(pattern, end) in reading.matches.iter().filter(|own| !unclosed.contains(own)) {
            if matches.iter().all(|better| better.0 != token(pattern)) {
                matches.push((token(pattern), end));
            }
        }
        Ok(matches)
    }
}
