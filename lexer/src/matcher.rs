//! Runs one set of tokens over one text.
//!
//! The quick way takes the same steps for every byte, so no branch depends on where tokens end: those
//! branches are most of a classic lexer's time. Whatever needs backing up, or a second opinion, leads
//! to the dead state, and that one token is then read the careful way.

use billhook_grammar::{LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tokens, layout::RawToken};
use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::dfa::DEAD;
use crate::special::{Outcome, Unclosed};
use crate::token_set::{Edge, TokenSet};

/// Bytes that the quick way takes between two looks at its state.
const CHUNK: usize = 32;
/// About how many tokens the quick way adds at a time: few enough to stay in the cache.
pub(crate) const BATCH: usize = 256 - CHUNK;

/// A set of tokens at work on one text.
pub(crate) struct SetMatcher<'a> {
    set: &'a TokenSet,
    text: &'a str,
    budget: Budget,
    /// States and offsets from which no match was found (Reps 1998), at every `CHUNK`th byte. Without
    /// them, input that almost matches a long token again and again takes quadratic time.
    hopeless: HashSet<(u32, usize)>,
    /// The last offset in `hopeless`.
    horizon: usize,
    unclosed: Unclosed,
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
            budget,
            hopeless: HashSet::new(),
            horizon: 0,
            unclosed: Unclosed::default(),
        }
    }

    /// Fails if a limit has been passed. From then on, what it says of the text means nothing.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.budget.check(0)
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
        if from < self.horizon {
            return from;
        }
        let TokenSet { dfa, folded, .. } = self.set;
        let bytes = self.text.as_bytes();
        let mut batch = [RawToken::default(); 256];
        let (mut count, mut row, mut start, mut at) = (0u8, dfa.start(), from as u32, from);
        let until = until.min(bytes.len());
        while at < until && row != DEAD && usize::from(count) < BATCH {
            let chunk_start = at as u32;
            let mut step = |byte: u8| {
                let edge = folded[usize::from(dfa.classes[usize::from(byte)])..][row as usize];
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
                (row, start, at) = (dfa.start(), end as u32, end);
                if tokens.list.len() >= full {
                    break;
                }
            }
        }
        tokens.list.extend_from_slice(&batch[..usize::from(count)]);
        start as usize
    }

    /// Goes on with a token that has filled a whole chunk, and returns its end, unless it needs care.
    fn finish_long(&self, mut row: u32, mut at: usize) -> Option<(Edge, usize)> {
        let TokenSet { dfa, folded, runs, .. } = self.set;
        let bytes = self.text.as_bytes();
        while row != DEAD {
            at += runs.length(dfa.number(row), &bytes[at..]);
            let edge =
                folded[row as usize + usize::from(dfa.classes[usize::from(*bytes.get(at)?)])];
            if edge.ends != 0 {
                return Some((edge, at));
            }
            (row, at) = (edge.next, at + 1);
        }
        None
    }

    /// Each token that matches at `start` with its end, best first: by length, then a literal, then the
    /// first declared.
    pub fn matches(&mut self, start: usize) -> Result<Matches, Fault> {
        let kinds = &self.set.kinds;
        let (mut matches, mut fault) = self.run_dfa(start);
        let mut unclosed = None;
        matches.retain(|(token, end)| {
            let Some(special) = &kinds[token.index()].special else { return true };
            match special.run(token.index(), self.text, start, &mut self.unclosed) {
                Outcome::Match(own) => *end = own,
                Outcome::Unclosed(opener) => (*end, unclosed) = (opener, Some((*token, opener))),
                Outcome::Mismatch => {
                    fault = Fault::Unexpected;
                    return false;
                }
            }
            true
        });
        matches.sort_unstable_by_key(|&(token, end)| {
            (std::cmp::Reverse(end), !kinds[token.index()].is_literal, token)
        });
        // An opener that would win by itself and is never closed is a mistake, not some shorter tokens.
        if let Some((token, opener)) = unclosed {
            fault = Fault::Unclosed(token, opener);
            let has_won = matches[0].0 == token;
            matches.retain(|other| !has_won && other.0 != token);
        }
        if matches.is_empty() { Err(fault) } else { Ok(matches) }
    }

    /// The last match of each token, and what to say if there is none.
    fn run_dfa(&mut self, start: usize) -> (Matches, Fault) {
        let dfa = &self.set.dfa;
        let mut matches = Matches::new();
        let mut since_match: SmallVec<[(u32, usize); 4]> = SmallVec::new();
        let (mut row, mut at) = (dfa.start(), start);
        while let Some(next) = self
            .text
            .as_bytes()
            .get(at)
            .map(|&byte| dfa.step(row, byte))
            .filter(|&next| next != DEAD)
        {
            (row, at) = (next, at + 1);
            let accepts = &dfa.state(row).accepts;
            for &token in accepts {
                match matches.iter_mut().find(|known| known.0 == token) {
                    Some(known) => known.1 = at,
                    None => matches.push((token, at)),
                }
            }
            if !accepts.is_empty() {
                since_match.clear();
            } else if at % CHUNK == 0 {
                if at <= self.horizon && self.hopeless.contains(&(row, at)) {
                    break;
                }
                since_match.push((row, at));
            }
        }
        if let [_, .., (_, last)] = since_match[..] {
            self.horizon = self.horizon.max(last);
            self.hopeless.extend(since_match);
        }
        while !self.text.is_char_boundary(at) {
            at -= 1;
        }
        let breaks_off =
            dfa.state(row).only.filter(|_| at > start).map(|token| Fault::BreaksOff(token, at));
        (matches, breaks_off.unwrap_or(Fault::Unexpected))
    }
}
