//! The errors that have been found, each with the changes that got past it.
//!
//! An error goes on record before its repair is looked for, so no limit can lose it.

use std::ops::Range;

use billhook_glr::stacks::{Choice, Heads};
use billhook_glr::{Expected, ParserState};
use billhook_grammar::{Gap, LimitExceeded, TokenId};

use super::edit::{Edit, Purpose};
use super::place::Place;
use super::recognise::{Mode, Recogniser};
use crate::SyntaxError;

/// Some tokens in place of some bytes.
#[derive(Clone, Debug)]
pub struct Change {
    /// The bytes. For an insertion they are none, mostly at the end of the token before.
    pub removed: Range<usize>,
    /// The tokens.
    pub inserted: Vec<TokenId>,
    /// What it is for.
    pub purpose: Purpose,
}

/// One independent syntax error.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// Where the parser was first stuck.
    pub error: SyntaxError,
    /// The line of the conflict marker that it was stuck in, if it was.
    pub marker: Option<Range<usize>>,
    /// What got it going again, in order. There is nothing only if a limit stopped the search.
    pub changes: Vec<Change>,
}

/// The errors so far.
#[derive(Default)]
pub struct Record {
    /// They are in order.
    pub mistakes: Vec<Mistake>,
    /// The place after the last repair, and how many tokens with text have been read since.
    resumed: Option<(Place, usize)>,
    /// The reach of the furthest stop before the present one, and that of the present one.
    stops: [Option<usize>; 2],
    changes: usize,
}

impl Record {
    /// About how much memory a mistake or a change takes.
    const ENTRY_BYTES: usize = 512;

    pub(super) fn note_token(&mut self, has_text: bool) {
        if let Some((_, count)) = &mut self.resumed {
            *count += usize::from(has_text);
        }
    }

    /// Adds `edit`, which leads from one place to another, to the last mistake.
    pub(super) fn note_edit(&mut self, edit: &Edit, from: Place, to: Place) {
        let is_adjacent = self.resumed.replace((to, 0)).is_some_and(|resumed| resumed.0 == from);
        let changes = &mut self.mistakes.last_mut().expect("the error is on record").changes;
        let (mut removed, purpose) = (edit.cut.span.clone(), edit.cut.purpose);
        let is_removal = |last: &mut Change| {
            is_adjacent
                && last.inserted.is_empty()
                && [last.purpose, purpose] == [Purpose::Tokens; 2]
        };
        if let Some(removal) = changes.pop_if(is_removal) {
            removed.start = removal.removed.start;
        }
        let inserted = edit.inserted.iter().map(|token| token.0).collect();
        changes.push(Change { removed, inserted, purpose });
        self.changes += 1;
    }

    /// Whether the parser is stuck further on than ever. A trial can promise more than its repair keeps.
    pub(super) fn has_advanced(&self) -> bool {
        self.stops[1] > self.stops[0]
    }

    /// About how many bytes it holds.
    pub fn bytes(&self) -> usize {
        (self.mistakes.len() + self.changes) * Self::ENTRY_BYTES
    }
}

/// Stacks that answer at the cost of a trial.
struct OnTrial<'r, 'a>(&'r mut Recogniser<'a>, Heads);

impl ParserState for OnTrial<'_, '_> {
    fn can_take(&mut self, tokens: &[(TokenId, Gap)]) -> bool {
        let read = |heads: Heads, &token| self.0.read(&heads, token, Choice::BEST, Mode::Trial);
        !tokens.iter().fold(self.1.clone(), read).is_empty()
    }

    fn will_take(&mut self, token: TokenId, gap: Gap) -> bool {
        !self.0.grammar.is_error_token(token) && self.can_take(&[(token, gap)])
    }

    fn may_take_immediate(&self) -> bool {
        true
    }
}

impl Recogniser<'_> {
    /// Puts on record that the parser is stuck, unless that is more of the last error.
    pub fn note_error(&mut self) -> Result<(), LimitExceeded> {
        let (front, word) = (self.stuck().front.clone(), self.stuck().word);
        let [earlier, last] = self.record.stops;
        self.record.stops = [earlier.max(last), Some(front.reach())];
        let marker =
            self.conflict().map(|(_, marker)| marker).or_else(|| self.reader.marker_in(word));
        let is_in_conflict = self.record.mistakes.last().is_some_and(|last| last.marker.is_some());
        let is_independent = match &marker {
            Some(marker) => !is_in_conflict || self.reader.markers.opens(marker),
            None => is_in_conflict || self.is_independent(),
        };
        if !is_independent {
            return Ok(());
        }
        let (stuck, fault) = self.reader.stuck(front.place, word);
        let (input, budget) = ((self.grammar, self.reader.text), self.budget);
        let Expected { tokens: expected, gaps } =
            Expected::of(&mut OnTrial(self, front.heads), input, &stuck, budget)?;
        let error =
            SyntaxError { expected, fitting_gaps: gaps.into(), fault, ..SyntaxError::at(stuck) };
        self.record.mistakes.push(Mistake { error, marker, changes: Vec::new() });
        Ok(())
    }

    fn is_independent(&self) -> bool {
        let Some((resumed, tokens_since)) = self.record.resumed else { return true };
        let (after, word) = (self.stuck().front.place.cursor.offset, self.stuck().word);
        let is_stray = self.reader.is_invalid(word);
        let is_on_new_line = || self.reader.breaks_line(resumed.cursor.offset..word.start);
        match tokens_since {
            0 => is_stray && is_on_new_line(),
            1 => is_on_new_line() || (is_stray && after < word.start),
            _ => true,
        }
    }
}
