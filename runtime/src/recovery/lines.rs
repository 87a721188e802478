//! Repairs for a line that was left half typed: closing what it has opened, or giving it up.
//!
//! Such a line mostly runs on into the next ones, and one token then gets the parser a long way with
//! brackets still open. So these repairs always take part in the race.

use billhook_grammar::{LimitExceeded, TokenId};

use super::edit::{Cut, Purpose};
use super::race::{Candidate, Insertion, Race};
use super::recognise::{Moment, Recogniser};
use super::search::PLAUSIBLE;
use super::weights;

/// How many of the latest lines are tried.
const MAX_LINES: usize = 8;
/// The most tokens in a line that is given up.
const MAX_TOKENS: usize = 64;
/// The most tokens that finish the head of a block.
const MAX_CLOSERS_BEFORE_BLOCK: usize = 5;
/// How far the indentation of a line is looked for, in bytes before its last token.
const MAX_WIDTH: usize = 1024;

impl Recogniser<'_> {
    /// The repairs of the latest lines, as rivals for those in `race`.
    pub fn line_edits(&mut self, race: &mut Race) -> Result<Vec<Candidate>, LimitExceeded> {
        let (mut candidates, reserve, mut lines) = (Vec::new(), self.fuel - self.fuel / 4, 0);
        for moment in (0..self.history.len()).rev() {
            if lines == MAX_LINES || (lines > 1 && self.fuel <= reserve) {
                break;
            }
            if !self.is_at_line_end(moment) {
                continue;
            }
            lines += 1;
            let no_cut = self.no_cut(moment);
            for ending in self.line_endings(moment)? {
                candidates.extend(self.candidate(moment, &no_cut, &ending));
            }
            if let Some((cut, fits_indentation)) = self.next_line(moment)
                && self.is_one_mistake(moment, &cut, race)?
                && let Some(candidate) = self.candidate(moment, &cut, &self.nothing(moment))
            {
                candidates.push(candidate.fitting_indentation(fits_indentation));
            }
        }
        candidates.iter_mut().for_each(|candidate| candidate.is_of_line = true);
        Ok(candidates)
    }

    /// The ways to finish the line that ends at a moment: closers and, before a deeper line, one more
    /// token, which may open a block.
    fn line_endings(&mut self, moment: usize) -> Result<Vec<Insertion>, LimitExceeded> {
        let (mut endings, place) = (self.closers(moment)?, self.history[moment].front.place);
        let next = self.reader.visible(place).start;
        if self.depth(next) > self.depth(place.cursor.offset) {
            for count in 1..endings.len().min(MAX_CLOSERS_BEFORE_BLOCK + 1) {
                let longer = self.extensions(&endings[count]);
                endings.extend(longer);
            }
        }
        Ok(endings.split_off(1))
    }

    /// Whether a moment comes right after the last token of a line, or before the first line.
    fn is_at_line_end(&mut self, moment: usize) -> bool {
        let place = self.history[moment].front.place;
        if moment > 0 && self.history[moment - 1].front.reach() == place.reach() {
            return false;
        }
        let next = self.reader.visible(place);
        place.reach() == 0
            || next.kind == TokenId::END
            || self.reader.breaks_line(place.cursor.offset..next.start)
    }

    /// The removal of the line after a moment, unless it is the only one. Also whether it stands by
    /// itself, with no deeper line before or after it.
    fn next_line(&mut self, moment: usize) -> Option<(Cut, bool)> {
        let from = self.history[moment].front.place;
        let first = Some(self.reader.visible(from)).filter(|word| word.kind != TokenId::END)?;
        let mut to = from.without(first);
        for count in 1..MAX_TOKENS {
            let next = self.reader.visible(to);
            if next.kind == TokenId::END && from.reach() == 0 {
                break;
            }
            if next.kind == TokenId::END || self.reader.breaks_line(to.cursor.offset..next.start) {
                let depths = [from.cursor.offset, first.start, next.start].map(|at| self.depth(at));
                let cut = Cut::from(first.start, to, weights::line(count), Purpose::Tokens);
                return Some((cut, depths[0] <= depths[1] && depths[2] <= depths[1]));
            }
            to = to.without(next);
        }
        None
    }

    /// Whether removing a line would hide no second error. That may be so if the parser is stuck inside
    /// it, and no smaller repair gets to its end.
    fn is_one_mistake(
        &mut self,
        moment: usize,
        line: &Cut,
        race: &mut Race,
    ) -> Result<bool, LimitExceeded> {
        let (stuck, end) = (self.stuck().front.reach(), line.to.reach());
        if stuck >= end || stuck == self.history[moment].front.reach() {
            return Ok(true);
        }
        self.run_heat(race, end)?;
        let best = race.running.first().or(race.best_stuck());
        let is_in_line = |own: &&Moment| !self.reader.is_layout(own.word);
        let is_early =
            self.history.iter().skip(moment).filter(is_in_line).count() <= PLAUSIBLE as usize;
        Ok(best.is_none_or(|best| best.reach >= end || (is_early && best.gain < PLAUSIBLE)))
    }

    /// How many blanks the line that has the byte `offset` begins with.
    fn depth(&self, offset: usize) -> usize {
        let before = &self.reader.text.as_bytes()[offset.saturating_sub(MAX_WIDTH)..offset];
        let line = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        line.iter().take_while(|byte| b" \t".contains(byte)).count()
    }
}
