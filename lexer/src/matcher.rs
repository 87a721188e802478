//! Runs one set of tokens over one text.
//!
//! The quick way takes the same step for every byte of a block, and then picks out those that end tokens.
//! So no branch depends on where a token ends, which is most of a classic lexer's time.
//! Whatever needs backing up, or a second opinion, leads
//! to the dead state, and that one token is then read the careful way.

use billhook_grammar::{LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tokens};
use smallvec::SmallVec;

use crate::careful::CarefulReader;
use crate::folded::Edge;
use crate::lanes::{self, BLOCK, Lanes};
use crate::meter::Meter;
use crate::special::{Finisher, Outcome};
use crate::token_set::TokenSet;

#[cfg(test)]
mod tests;

/// About how many tokens the quick way adds at a time: few enough to stay in the cache.
pub(crate) const BATCH: usize = 256;

/// Bytes of one long token between two looks at the deadline.
const STRETCH: usize = 1 << 18;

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
    lanes: Option<Box<Lanes>>,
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
    #[inline(always)]
    pub fn new(set: &'a TokenSet, text: &'a str, budget: Budget) -> Self {
        SetMatcher {
            set,
            text,
            meter: Meter::new(budget, text.len()),
            careful: CarefulReader::new(&set.dfa, text),
            finisher: Finisher::default(),
            followed: 0,
            lanes: None,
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
    /// It begins no new block at or after the byte `until`.
    pub fn quickly(
        &mut self,
        tokens: &mut Tokens,
        from: usize,
        full: usize,
        until: usize,
    ) -> usize {
        let (TokenSet { dfa, folded, .. }, text) = (self.set, self.text);
        let (bytes, stepper) = (text.as_bytes(), folded.stepper());
        let first_edge = |at| folded.at(dfa.start(&dfa.starts, text, at));
        let mut own = [Edge::default(); BLOCK];
        let (mut edge, mut start, mut at) = (first_edge(from), from, from);
        while at < until.min(bytes.len()) && (tokens.list.len() < full || start == from) {
            let is_held = self.lanes.as_ref().is_some_and(|lanes| lanes.holds(at));
            let (block, base, len) = if is_held || bytes.len().min(until - at) >= lanes::WINDOW {
                let lanes = self.lanes.get_or_insert_with(Lanes::new);
                if !is_held {
                    lanes.fill(stepper, bytes, at, edge, folded.at(dfa.starts[0]));
                }
                let (block, base) = lanes.block(stepper, bytes, at, edge);
                (block, base, BLOCK)
            } else {
                for (step, &byte) in own.iter_mut().zip(&bytes[at..]) {
                    edge = stepper.step(edge, byte);
                    *step = edge;
                }
                (&own, at, BLOCK.min(bytes.len() - at))
            };
            let ends = lanes::ends(block, self.set.vector)
                & u64::MAX << (at - base)
                & u64::MAX >> (BLOCK - len);
            let is_long = ends == 0 && start < base;
            tokens.list.reserve(len);
            let has_died =
                lanes::add_tokens(stepper, (block, base), ends, &mut start, &mut tokens.list);
            (edge, at) = (block[len - 1], base + len);
            if has_died {
                break;
            } else if is_long || at == bytes.len() {
                let Some((last, end)) = self.finish_token(edge, at) else { break };
                if last.emits() {
                    tokens.push(stepper.kind(last), start..end);
                }
                (edge, start, at) = (first_edge(end), end, end);
            }
        }
        self.meter.spend(at - from);
        start
    }

    /// Goes on with a token that has filled a whole block or is the last, and returns the step that ends
    /// it and its end, unless it needs care.
    fn finish_token(&mut self, mut edge: Edge, from: usize) -> Option<(Edge, usize)> {
        let TokenSet { folded, runs, .. } = self.set;
        let (text, stepper, mut at) = (self.text.as_bytes(), folded.stepper(), from);
        if from < self.followed {
            return None;
        }
        let mut stretch = &text[..text.len().min(at + STRETCH)];
        loop {
            at += runs.length(folded.state(edge), &stretch[at..]);
            edge = match stretch.get(at) {
                Some(&byte) => stepper.step(edge, byte),
                None if at == text.len() => folded.last_step(edge),
                None if self.meter.check().is_err() => break,
                None => {
                    stretch = &text[..text.len().min(at + STRETCH)];
                    continue;
                }
            };
            if edge.ends() && !stepper.has_died(edge) {
                self.followed = at;
                return Some((edge, at));
            } else if edge.ends() || at == text.len() {
                break;
            }
            at += 1;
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
