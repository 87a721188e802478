//! Chooses a gap and a text for each token of one sentence.
//!
//! The usual ones are tried first, all at once. Failing that, a search goes from left to right. It follows
//! the parser, so that guards hold and contextual tokens are read as they are meant, and backs up where
//! nothing fits. What it returns has been read back from end to end.

use std::ops::Range;

use billhook_glr::cells::Cells;
use billhook_glr::stacks::{Head, Heads};
use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, Scanner, TokenReadings};
use hashbrown::HashSet;

use super::Speller;
use super::follower::Follower;
use super::slots::Slot;
use super::speller::{TEXTS_KEPT, only, within_line};

/// How many tokens before a new one are read again.
const WINDOW: usize = 4;
/// The steps that following the parser may take: so many, and so many for each token.
const PARSER_STEPS: (usize, usize) = (1 << 22, 256);

/// A slot that has its text.
struct Written {
    /// Which of its gaps and texts it has.
    choice: usize,
    span: Range<usize>,
    /// The stacks before its layout tokens, and the heads after them.
    mark: [usize; 3],
    heads: Heads,
    /// The heads after its token.
    next: Heads,
    /// Whether one of its earlier choices failed for how it is read, and not for the parser alone.
    was_misread: bool,
}

/// A sentence on its way to being text.
pub(super) struct Draft<'a> {
    speller: &'a Speller<'a>,
    tokens: &'a [(TokenId, Option<&'a str>)],
    slots: &'a [Slot<'a>],
    follower: Follower<'a>,
    /// How many slots the parser can read, with the right gaps. After them it has no say.
    viable: usize,
    text: String,
    written: Vec<Written>,
}

impl<'a> Draft<'a> {
    /// Finds out how far the parser of `cells` gets, unless that costs too much.
    pub fn new(
        speller: &'a Speller<'a>,
        (tokens, slots): (&'a [(TokenId, Option<&'a str>)], &'a [Slot<'a>]),
        cells: Option<&'a Cells>,
    ) -> Option<Self> {
        let (follower, text, written) = (Follower::new(cells), String::new(), Vec::new());
        let mut draft = Draft { speller, tokens, slots, follower, viable: 0, text, written };
        let (mark, mut heads) = (draft.follower.stacks.mark(), draft.follower.start());
        for (at, slot) in slots.iter().enumerate().take_while(|_| cells.is_some()) {
            let before = draft.read_layout(&heads, slot);
            let mut gaps: Vec<_> =
                speller.gaps.before(slot, at == 0).iter().map(|own| own.1).collect();
            gaps.sort_unstable_by_key(|gap| gap.index());
            gaps.dedup_by_key(|gap| cells.map(|own| std::ptr::from_ref(own.table().for_gap(*gap))));
            heads = gaps
                .iter()
                .flat_map(|&gap| draft.follower.read(&before, slot.token, gap))
                .collect();
            if draft.follower.steps > PARSER_STEPS.0 + PARSER_STEPS.1 * slots.len() {
                return None;
            } else if heads.is_empty() {
                break;
            }
            draft.viable += 1;
        }
        draft.follower.stacks.undo(mark);
        Some(draft)
    }

    /// Whether the parser accepts the tokens, given the right gaps.
    pub fn is_sentence(&self) -> bool {
        self.viable == self.slots.len()
    }

    /// The text, if one is found.
    pub fn write(mut self) -> Option<String> {
        let mut spans = Vec::with_capacity(self.slots.len());
        for (at, slot) in self.slots.iter().enumerate() {
            self.text.push_str(&self.speller.gaps.before(slot, at == 0).first()?.0);
            let word = self.words(slot).next()?;
            spans.push(self.text.len()..self.text.len() + word.len());
            self.text.push_str(word);
        }
        if self.first_misread(&spans).is_some() {
            self.text.clear();
            self.search()?;
        }
        Some(self.text)
    }

    fn words(&self, slot: &Slot<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        let own = self.speller.words[slot.token.index()].iter().map(String::as_str);
        slot.given.into_iter().chain(own).chain((slot.token == TokenId::END).then_some(""))
    }

    fn read_layout(&mut self, heads: &[Head], slot: &Slot) -> Heads {
        let read =
            |heads: Heads, own: &(TokenId, _)| self.follower.read(&heads, own.0, Gap::NEWLINE);
        self.tokens[slot.layout.clone()].iter().fold(heads.into(), read)
    }

    /// The heads before the slot `at`, which comes next.
    fn heads(&self, at: usize) -> Heads {
        match self.written.last() {
            _ if at >= self.viable => Heads::new(),
            Some(last) => last.next.clone(),
            None => self.follower.start(),
        }
    }

    fn search(&mut self) -> Option<()> {
        // Where nothing fits: the slot, the stacks before it and, unless the parser alone is the reason,
        // the choice before it.
        let mut dead: HashSet<(usize, u64, Option<usize>)> = HashSet::new();
        let (mut choice, mut was_misread, mut furthest) = (0, false, 0);
        let mut steps = (self.slots.len() + 16) * self.speller.gaps.len() * (TEXTS_KEPT + 1);
        loop {
            steps = steps.checked_sub(1)?;
            let at = self.written.len();
            let (slot, heads) = (&self.slots[at], self.heads(at));
            let gaps = self.speller.gaps.before(slot, at == 0);
            let Some(word) = self.words(slot).nth(choice / gaps.len()) else {
                let last = self.pop().filter(|_| !was_misread || furthest < at + 2 * WINDOW)?;
                dead.insert((at, last.1, was_misread.then_some(last.0.choice)));
                (choice, was_misread) = (last.0.choice + 1, was_misread || last.0.was_misread);
                continue;
            };
            let (skipped, gap) = &gaps[choice % gaps.len()];
            let mark = self.follower.stacks.mark();
            let heads = self.read_layout(&heads, slot);
            let next = self.follower.read(&heads, slot.token, *gap);
            let hash = self.follower.hash(&next);
            let is_refused =
                (at < self.viable && next.is_empty()) || dead.contains(&(at + 1, hash, None));
            self.text.push_str(skipped);
            let span = self.text.len()..self.text.len() + word.len();
            self.text.push_str(word);
            self.written.push(Written { choice, span, mark, heads, next, was_misread });
            if !is_refused && !dead.contains(&(at + 1, hash, Some(choice))) && self.ends_well() {
                if at + 1 < self.slots.len() {
                    (choice, was_misread, furthest) = (0, false, furthest.max(at + 1));
                    continue;
                }
                let spans: Vec<_> = self.written.iter().map(|own| own.span.clone()).collect();
                let Some(misread) = self.first_misread(&spans) else { return Some(()) };
                // A token reaches further than the window. What follows it directly is likeliest to stop it.
                while self.written.len() > misread + 2 {
                    self.pop();
                }
                (steps, furthest) = (steps.checked_sub(at)?, self.written.len());
            }
            let last = self.pop()?.0;
            (choice, was_misread) = (last.choice + 1, last.was_misread || !is_refused);
        }
    }

    /// Takes back the last slot. The number is the hash of the stacks after it.
    fn pop(&mut self) -> Option<(Written, u64)> {
        let last = self.written.pop()?;
        let hash = self.follower.hash(&last.next);
        self.follower.stacks.undo(last.mark);
        self.text.truncate(self.written.last().map_or(0, |before| before.span.end));
        Some((last, hash))
    }

    /// Whether the last few tokens are read as they are meant, or may be once more follows.
    fn ends_well(&mut self) -> bool {
        let count = self.written.len();
        let window = count.saturating_sub(WINDOW + 1)..count.min(self.slots.len() - 1);
        if self.reads_back(window.clone(), "") {
            return true;
        }
        // What a token looks ahead for may come with the next ones.
        let looks_ahead =
            |at: usize| self.speller.neighbours(self.slots[at].token, false).len() > 1;
        if count == self.slots.len() || !window.clone().any(looks_ahead) {
            return false;
        }
        let mut afters = self.speller.neighbours(self.slots[count - 1].token, false).split_off(1);
        let coming = self.slots[count..].iter().take(WINDOW);
        let coming: Vec<_> = coming.filter_map(|slot| self.words(slot).next()).collect();
        afters.extend([coming.concat(), coming.join(" "), format!(" {}", coming.join(" "))]);
        afters.iter().any(|after| self.reads_back(window.clone(), after))
    }

    /// Whether some slots are read as they are meant if `after` follows, with no regard to indentation.
    fn reads_back(&mut self, mut window: Range<usize>, after: &str) -> bool {
        let Draft { speller, slots, follower, text, written, .. } = self;
        text.push_str(after);
        let mut scanner = Scanner::new(speller.lexer, text);
        let fits = window.all(|at| {
            let from = within_line(at.checked_sub(1).map_or(0, |before| written[before].span.end));
            let readings = readings(follower, &mut scanner, from, &written[at].heads, &slots[at]);
            readings.iter().any(|own| own.kind == slots[at].token && own.span() == written[at].span)
        });
        drop(scanner);
        text.truncate(text.len() - after.len());
        fits
    }

    /// The first slot that the lexer does not read as it is meant, or the parser does not take.
    fn first_misread(&mut self, spans: &[Range<usize>]) -> Option<usize> {
        let Draft { speller, tokens, slots, follower, viable, text, .. } = self;
        let (mut scanner, mut cursor) = (Scanner::new(speller.lexer, text), Cursor::default());
        let (mark, mut heads) = (follower.stacks.mark(), follower.start());
        let mut is_read = |at: usize| {
            let slot = &slots[at];
            if at == *viable {
                heads.clear();
            }
            let layout = tokens[slot.layout.clone()].iter().map(|own| (own.0, None));
            layout.chain([(slot.token, Some(&spans[at]))]).all(|(token, span)| {
                let readings = readings(follower, &mut scanner, cursor, &heads, slot);
                let Some(reading) = readings
                    .iter()
                    .find(|own| own.kind == token && span.is_none_or(|span| own.span() == *span))
                else {
                    return false;
                };
                if !heads.is_empty() {
                    heads =
                        follower.read(&heads, token, Gap::of(text, cursor.offset, reading.start));
                }
                cursor = reading.next;
                at >= *viable || !heads.is_empty()
            })
        };
        let misread = (0..slots.len()).find(|&at| !is_read(at));
        follower.stacks.undo(mark);
        misread
    }
}

/// The readings after `from`. Where the parser has no say, only the token of `slot` can be taken.
fn readings(
    follower: &mut Follower,
    scanner: &mut Scanner,
    from: Cursor,
    heads: &[Head],
    slot: &Slot,
) -> TokenReadings {
    let followed = follower.readings(scanner, from, heads);
    followed.unwrap_or_else(|| scanner.next(from, &mut only(slot.token)))
}
