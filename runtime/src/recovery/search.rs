//! Finds the likeliest repair where the parser is stuck.
//!
//! First come all edits of one token, there or a little earlier (Burke and Fisher 1987). If each is soon
//! stuck again, longer edits are tried: a few insertions, or the closers of what is open, with tokens
//! skipped. The best of these then race against the repairs of whole lines.

use std::cmp::Reverse;
use std::ops::Range;

use billhook_glr::stacks::{Head, NoFloor};
use billhook_grammar::{LayoutRole, LimitExceeded, TokenId};
use billhook_lexer::Cursor;
use hashbrown::HashSet;

use super::complete::complete;
use super::edit::{Cut, Edit, MadeUp, Purpose};
use super::place::Place;
use super::race::{CONVINCING, Candidate, Insertion, Race};
use super::recognise::{Mode, Recogniser};
use super::weights::{self, INSERTION};

const MAX_SKIPPED: usize = 24;
const MAX_CLOSERS: usize = 32;
/// How many insertions of any tokens are tried in a row.
const MAX_GUESSES: usize = 3;
/// Tokens read after an edit that make the next stop likelier another mistake than more of this one.
pub const PLAUSIBLE: u32 = 3;

impl Recogniser<'_> {
    /// An edit that gets the parser past the token that it is stuck at. There may be none at the end of input.
    pub fn repair(&mut self) -> Result<Option<Edit>, LimitExceeded> {
        if let Some((moment, marker)) = self.conflict() {
            return self.resolve_conflict(moment, &marker).map(Some);
        }
        if let Some(edit) = self.whole_token() {
            return Ok(Some(edit));
        }
        let best = if self.record.has_advanced() { self.search()? } else { None };
        Ok(best.or_else(|| {
            let moment = self.history.len() - 1;
            Some(Edit { moment, cut: self.cuts(moment, 1).pop()?, inserted: MadeUp::new() })
        }))
    }

    fn search(&mut self) -> Result<Option<Edit>, LimitExceeded> {
        self.weights.learn(&self.trail.tokens);
        let firsts = self.extensions(&self.nothing(self.history.len() - 1));
        let mut race = Race::of(self.single_edits(&firsts));
        race.enter(self.layout_edits());
        self.run_heat(&mut race, 0)?;
        if race.running.is_empty() {
            let looks_right = race.best_stuck().is_some_and(|best| self.looks_right(best));
            let longer = self.longer_edits(firsts, if looks_right { 1 } else { MAX_SKIPPED })?;
            if longer.iter().map(Candidate::merit).max() > race.best_stuck().map(Candidate::merit) {
                race = Race::of(longer);
            }
        }
        let mut of_lines = Race::of(self.line_edits(&mut race)?);
        self.run_heat(&mut of_lines, 0)?;
        // A made-up quote draws a heat out, so that a sound repair can come to the next error in it.
        of_lines.stuck.retain(|racer| racer.gain == CONVINCING);
        race.enter(of_lines.stuck);
        race.enter(of_lines.running);
        self.winner(race)
    }

    fn looks_right(&mut self, candidate: &Candidate) -> bool {
        let Edit { moment, cut, .. } = &candidate.edit;
        let is_insertion = moment + 1 == self.history.len() && cut.span.is_empty();
        let is_last = self
            .reader
            .text
            .get(candidate.reach..)
            .is_some_and(|rest| rest.trim_start().is_empty());
        candidate.gain >= PLAUSIBLE
            || is_insertion
            || self.reader.is_invalid(self.stuck().word) && is_last
    }

    /// The conflict marker that the parser is stuck in, and the moment before it.
    pub fn conflict(&mut self) -> Option<(usize, Range<usize>)> {
        let start = self.reader.visible(self.stuck().front.place).start;
        // The parser may have read all of it.
        let (markers, after) = (&self.reader.markers, self.stuck().front.place.cursor.offset);
        let marker = markers.around(start).or_else(|| markers.touching(after))?;
        let offset = |moment: usize| self.history[moment].front.place.cursor.offset;
        let last = (0..self.history.len()).rfind(|&moment| offset(moment) <= marker.start)?;
        let moment = (0..=last).find(|&moment| offset(moment) == offset(last))?;
        let is_next = self.reader.visible(self.history[moment].front.place).start == marker.start;
        is_next.then_some((moment, marker))
    }

    fn resolve_conflict(
        &mut self,
        moment: usize,
        marker: &Range<usize>,
    ) -> Result<Edit, LimitExceeded> {
        let (place, nothing) = (self.history[moment].front.place, self.nothing(moment));
        let mut cuts = self.reader.cuts_past(place, marker);
        let candidates = cuts.iter().filter_map(|cut| self.candidate(moment, cut, &nothing));
        let mut race = Race::of(candidates.collect());
        self.run_heat(&mut race, 0)?;
        let least = Edit { moment, cut: cuts.swap_remove(0), inserted: MadeUp::new() };
        Ok(self.winner(race)?.unwrap_or(least))
    }

    /// For text that begins like a skip, or like a token that can stand here: that, in its place.
    fn whole_token(&mut self) -> Option<Edit> {
        let moment = self.history.len() - 1;
        let meant =
            self.reader.meant(self.stuck().word).filter(|&own| !self.reader.is_literal(own))?;
        let inserted = match self.grammar[meant].skip {
            true => MadeUp::new(),
            false => self.extended(&self.nothing(moment), meant)?.0,
        };
        Some(Edit { moment, cut: self.cuts(moment, 1).pop()?, inserted })
    }

    /// The insertion of no token at a moment.
    pub fn nothing(&self, moment: usize) -> Insertion {
        (MadeUp::new(), self.history[moment].front.heads.clone())
    }

    fn extended(&mut self, (tokens, heads): &Insertion, token: TokenId) -> Option<Insertion> {
        if self.grammar.is_error_token(token) {
            return None;
        }
        let (gap, after) = self.insert(heads, token, Mode::Trial)?;
        Some((tokens.iter().copied().chain([(token, gap)]).collect(), after))
    }

    /// Each way to insert one more token. A level that is opened or closed alone would never match the text's.
    pub fn extensions(&mut self, insertion: &Insertion) -> Vec<Insertion> {
        let grammar = self.grammar;
        let is_level = |&token: &TokenId| {
            matches!(grammar[token].role, Some(LayoutRole::Indent | LayoutRole::Dedent))
        };
        let kinds = grammar.token_ids().skip(1).filter(|token| !is_level(token));
        kinds.filter_map(|token| self.extended(insertion, token)).collect()
    }

    /// Where tokens are inserted at a moment: after the token before or, if `%indent` has ended that
    /// one's line, before the next.
    pub fn no_cut(&self, moment: usize) -> Cut {
        let (mut place, word) = (self.history[moment].front.place, self.history[moment].word);
        let ends_line = self.previous(moment).is_none_or(|token| self.grammar[token.0].is_layout());
        if ends_line && self.grammar.indentation().is_some() && !self.reader.is_layout(word) {
            place.cursor.offset = word.start;
        }
        Cut::at(place)
    }

    /// The removals of the next token at a moment, of the next two, and so on up to `most`.
    fn cuts(&mut self, moment: usize, most: usize) -> Vec<Cut> {
        let (mut place, read) = (self.history[moment].front.place, self.history[moment].word);
        let is_sound = moment + 1 < self.history.len() && !self.reader.is_layout(read);
        let mut cuts: Vec<Cut> = Vec::new();
        while cuts.len() < most {
            let word = if is_sound && cuts.is_empty() { read } else { self.reader.visible(place) };
            if word.kind == TokenId::END {
                break;
            }
            let is_on_new_line = self.reader.breaks_line(place.cursor.offset..word.start);
            place = place.without(word);
            cuts.push(match cuts.last() {
                Some(last) => {
                    let weight = last.weight + weights::further_deletion(is_on_new_line);
                    Cut::from(last.span.start, place, weight, Purpose::Tokens)
                }
                None => {
                    let weight = self.weights.deletion(word, self.previous(moment));
                    Cut {
                        only: Some(word),
                        ..Cut::from(word.start, place, weight, Purpose::Tokens)
                    }
                }
            });
        }
        cuts
    }

    /// Every insertion, deletion and replacement of one token, as far back as the fuel allows.
    fn single_edits(&mut self, firsts: &[Insertion]) -> Vec<Candidate> {
        let (mut candidates, reserve) = (Vec::new(), self.fuel - self.fuel / 8);
        // Text that is no token stays none whatever is changed before it, unless the lexer follows the parser.
        let is_hopeless =
            self.reader.is_invalid(self.stuck().word) && !self.grammar.has_contextual_tokens();
        let moments = (0..self.history.len()).rev().take(if is_hopeless { 1 } else { usize::MAX });
        for (back, moment) in moments.enumerate() {
            if back > 1 && self.fuel <= reserve {
                break;
            }
            let (nothing, word) = (self.nothing(moment), self.history[moment].word);
            let insertions = if back == 0 { firsts.to_vec() } else { self.extensions(&nothing) };
            let no_cut = self.no_cut(moment);
            for insertion in &insertions {
                candidates.extend(self.candidate(moment, &no_cut, insertion));
            }
            for cut in self.cuts(moment, usize::from(!self.reader.is_layout(word))) {
                let others = insertions.iter().filter(|one| one.0[0].0 != word.kind);
                for insertion in others.chain([&nothing]) {
                    candidates.extend(self.candidate(moment, &cut, insertion));
                }
            }
        }
        candidates
    }

    /// If `%indent` is at the end of a line: going on as if it were none, or the next had another depth.
    fn layout_edits(&mut self) -> Vec<Candidate> {
        let moment = self.history.len() - 1;
        let (place, word, nothing) =
            (self.stuck().front.place, self.stuck().word, self.nothing(moment));
        if self.reader.is_newline(word) {
            let cursor = Cursor { offset: self.reader.visible(place).start, ..place.cursor };
            let cut = Cut::from(
                cursor.offset,
                Place { cursor, ..place },
                weights::JOIN,
                Purpose::JoinLines,
            );
            return Vec::from_iter(self.candidate(moment, &cut, &nothing));
        }
        let is_after_layout =
            self.previous(moment).is_some_and(|token| self.grammar[token.0].is_layout());
        if !is_after_layout && !self.reader.is_layout(word) {
            return Vec::new();
        }
        let mut ways = self.reader.reindented(place);
        // Lark's indenter has no other way than to do without the token.
        ways.extend((ways.is_empty() && self.reader.is_layout(word)).then(|| (None, word.after())));
        let candidate = |(token, to): (Option<TokenId>, Place)| {
            let cut = Cut { weight: weights::REINDENT, purpose: Purpose::Reindent, ..Cut::at(to) };
            let insertion =
                token.map_or(Some(nothing.clone()), |own| self.extended(&nothing, own))?;
            self.candidate(moment, &cut, &insertion)
        };
        ways.into_iter().filter_map(candidate).collect()
    }

    /// The best edits that start where the parser is stuck, and skip at most `max_skipped` tokens.
    fn longer_edits(
        &mut self,
        firsts: Vec<Insertion>,
        max_skipped: usize,
    ) -> Result<Vec<Candidate>, LimitExceeded> {
        let moment = self.history.len() - 1;
        let reserve = self.fuel.saturating_sub(self.fuel.min(400_000) / 2);
        let mut cuts = vec![self.no_cut(moment)];
        cuts.extend(self.cuts(moment, max_skipped));
        let mut insertions = self.closers(moment)?;
        let always = insertions.len();
        insertions.extend(firsts);
        let mut seen = HashSet::new();
        insertions.retain(|insertion| seen.insert(self.stacks.hash(&NoFloor, &insertion.1)));
        let mut candidates = Vec::new();
        let mut next = 0;
        while let Some(insertion) = insertions.get(next).cloned() {
            if next >= always.min(4) && self.fuel <= reserve {
                break;
            }
            let is_guess = next >= always && insertion.0.len() > 1;
            for cut in cuts.iter().take(if is_guess { 2 } else { usize::MAX }) {
                let Some(mut candidate) = self.candidate(moment, cut, &insertion) else { continue };
                while !candidate.is_stuck && candidate.gain < CONVINCING {
                    self.step(&mut candidate);
                }
                candidates.push(candidate);
            }
            if next > 0 && (next < always || insertion.0.len() < MAX_GUESSES) && self.fuel > reserve
            {
                let longer = self.extensions(&insertion);
                let is_new = |one: &Insertion| seen.insert(self.stacks.hash(&NoFloor, &one.1));
                insertions.extend(longer.into_iter().filter(is_new));
            }
            next += 1;
            self.check()?;
        }
        if let Some(best) = candidates.iter().max_by_key(|one| (one.merit(), Reverse(one.weight))) {
            // Those that are nearly as good may turn out better further on.
            let (gain, heaviest) = (best.gain, best.weight.0 + INSERTION);
            let slack = if gain == CONVINCING { 0 } else { INSERTION };
            candidates.retain(|one| one.gain == gain && one.weight.0 + slack <= heaviest);
        }
        Ok(candidates)
    }

    /// The tokens that finish what is open in `heads`, or as much of it as the fuel allows to see.
    pub fn completion(&mut self, heads: &[Head]) -> Result<Vec<TokenId>, LimitExceeded> {
        let (tools, max_steps) = ((self.cells, &self.shortest), (self.fuel / 8).clamp(64, 4096));
        let completion = complete(tools, &mut self.stacks, heads, max_steps, self.budget)?;
        self.fuel = self.fuel.saturating_sub(completion.steps);
        Ok(completion.tokens)
    }

    /// Ever more of the tokens that finish what is open at a moment, beginning with none.
    pub fn closers(&mut self, moment: usize) -> Result<Vec<Insertion>, LimitExceeded> {
        let mut insertions = vec![self.nothing(moment)];
        for token in self.completion(&insertions[0].1)?.into_iter().take(MAX_CLOSERS) {
            let Some(longer) = self.extended(&insertions[insertions.len() - 1], token) else {
                break;
            };
            insertions.push(longer);
        }
        Ok(insertions)
    }
}
