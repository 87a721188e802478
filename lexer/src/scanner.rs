//! Runs the lexer over one text.
//!
//! The quick way takes the same steps for every byte, so no branch depends on where tokens end: those
//! branches are most of a classic lexer's time. Whatever needs backing up, or a second opinion, leads
//! to the dead state, and that one token is then read the careful way.

use std::ops::Range;

use billhook_grammar::TokenId;
use billhook_sppf::{Tokens, layout::RawToken};
use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use crate::Lexeme;
use crate::Lexer;
use crate::dfa::DEAD;
use crate::special::{Outcome, Unclosed};

/// Bytes that the quick way takes between two looks at its state.
const CHUNK: usize = 32;

/// The lexer at work on one text.
pub struct Scanner<'a> {
    lexer: &'a Lexer,
    text: &'a str,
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
type Matches = SmallVec<[(TokenId, usize); 4]>;

impl<'a> Scanner<'a> {
    /// About how many tokens [`Scanner::fill`] adds at a time: few enough to stay in the cache.
    pub const BATCH: usize = 256 - CHUNK;

    /// Prepares to scan `text`.
    pub fn new(lexer: &'a Lexer, text: &'a str) -> Self {
        Scanner { lexer, text, hopeless: HashSet::new(), horizon: 0, unclosed: Unclosed::default() }
    }

    /// The lexer.
    pub fn lexer(&self) -> &'a Lexer {
        self.lexer
    }

    /// Adds one or more tokens, from the byte `from` on. A soft or invalid token, or the end, is the last.
    pub fn fill(&mut self, tokens: &mut Tokens, mut from: usize) {
        let full = tokens.list.len() + Self::BATCH / 2;
        loop {
            if from >= self.horizon {
                from = self.quickly(tokens, from, full);
            }
            if tokens.list.len() >= full {
                return;
            }
            let mut readings = self.readings_here(from);
            let is_soft = readings.len() > 1;
            let (kind, span) = readings.swap_remove(0);
            from = span.end;
            if is_soft || kind == TokenId::END || kind == self.lexer.invalid() {
                return tokens.push(if is_soft { self.lexer.soft() } else { kind }, span);
            }
            if !self.lexer.kinds[kind.index()].skip {
                tokens.push(kind, span);
            }
        }
    }

    /// Adds tokens until there are `full` or one needs care, and returns where the next one starts.
    fn quickly(&self, tokens: &mut Tokens, from: usize, full: usize) -> usize {
        let Lexer { dfa, folded, .. } = self.lexer;
        let bytes = self.text.as_bytes();
        let mut batch = [RawToken::default(); 256];
        let (mut count, mut row, mut start, mut at) = (0u8, dfa.start(), from as u32, from);
        while at < bytes.len() && row != DEAD && usize::from(count) < Self::BATCH {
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
    fn finish_long(&self, mut row: u32, mut at: usize) -> Option<(crate::lexer::Edge, usize)> {
        let Lexer { dfa, folded, runs, .. } = self.lexer;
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

    /// The readings of the first token at or after the byte `from`, best first. There is at least one.
    pub fn readings(&mut self, mut from: usize) -> SmallVec<[Lexeme; 2]> {
        loop {
            let readings = self.readings_here(from);
            match self.lexer.kinds.get(readings[0].0.index()) {
                Some(kind) if kind.skip => from = readings[0].1.end,
                _ => return readings,
            }
        }
    }

    /// The readings of the token or skip that starts at `at`: the best, and after a soft one the next.
    pub fn readings_here(&mut self, at: usize) -> SmallVec<[Lexeme; 2]> {
        if at == self.text.len() {
            return smallvec![(TokenId::END, at..at)];
        }
        let matches = match self.matches(at) {
            Ok(matches) => matches,
            Err(fault) => return smallvec![(self.lexer.invalid(), self.extent(at, &fault))],
        };
        let mut readings = SmallVec::new();
        for (token, end) in matches {
            let kind = &self.lexer.kinds[token.index()];
            if readings.is_empty() || !kind.skip {
                readings.push((token, at..end));
            }
            if !kind.soft {
                break;
            }
        }
        readings
    }

    /// Why no token starts at `at`, if none does.
    pub fn fault(&mut self, at: usize) -> Option<Fault> {
        self.matches(at).err()
    }

    fn extent(&self, at: usize, fault: &Fault) -> Range<usize> {
        match *fault {
            Fault::Unclosed(_, end) => at..end,
            _ => at..at + self.text[at..].chars().next().map_or(0, char::len_utf8),
        }
    }

    fn matches(&mut self, start: usize) -> Result<Matches, Fault> {
        let kinds = &self.lexer.kinds;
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
        let dfa = &self.lexer.dfa;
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
