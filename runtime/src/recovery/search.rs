//! Finds the likeliest repair where the parser is stuck.
//!
//! First come all edits of one token, there or a little earlier (Burke and Fisher 1987). They race: the
//! one that gets the parser furthest wins, and the lightest among equals. If the winner is soon stuck
//! again, longer edits are tried: a few insertions, or the closers of what is open, with tokens skipped.

use std::cmp::Reverse;

use billhook_grammar::{LimitExceeded, Matcher, TokenId};
use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use super::Edit;
use super::complete::complete;
use super::recognise::{Mode, Recogniser, next_place};
use super::weights::{INSERTION, Weight};
use billhook_glr::stacks::{Head, Heads, NoFloor};

/// Tokens read after an edit that show it to be sound.
const CONVINCING: u32 = 8;
/// How many repairs stay in the race after that.
const MAX_RACERS: usize = 32;
const MAX_SKIPPED: usize = 24;
const MAX_CLOSERS: usize = 32;
/// How many insertions of any tokens are tried in a row.
const MAX_GUESSES: usize = 3;

type Insertion = (SmallVec<[TokenId; 2]>, Heads);

struct Candidate {
    edit: Edit,
    weight: Weight,
    /// The heads some way past the edit; none if it is stuck.
    heads: Heads,
    /// The place that it waits for, or is stuck at.
    reach: u32,
}

impl Candidate {
    /// How many tokens it reads that the parser could not read without it, up to `CONVINCING`.
    fn gain(&self, stuck: u32) -> u32 {
        self.reach.saturating_sub(stuck.max(self.edit.to)).min(CONVINCING)
    }

    fn merit(&self, stuck: u32) -> i64 {
        i64::from(self.gain(stuck) * INSERTION / 2) - i64::from(self.weight.0)
    }
}

impl Recogniser<'_> {
    /// The tokens that could stand at the place `stuck`, and an edit that gets the parser past it.
    /// There may be none at the end of input.
    pub fn repair(&mut self, stuck: u32) -> Result<(Vec<TokenId>, Option<Edit>), LimitExceeded> {
        let (heads, word) = (self.heads_at(stuck), self.places[stuck]);
        let firsts = self.extensions(&(SmallVec::new(), heads.clone()));
        let mut expected: Vec<TokenId> = firsts.iter().map(|first| first.0[0]).collect();
        if !self.insert(&heads, TokenId::END, Mode::Trial).is_empty() {
            expected.insert(0, TokenId::END);
        }
        let grammar = self.cells.table().grammar();
        if let Some(meant) = self.places.meant(stuck)
            && !matches!(grammar[meant].matcher, Matcher::Literal { .. })
            && (grammar[meant].skip || expected.contains(&meant))
        {
            let inserted = if grammar[meant].skip { smallvec![] } else { smallvec![meant] };
            return Ok((expected, Some(Edit { from: stuck, to: word.next, inserted })));
        }
        let singles = self.single_edits(stuck, &firsts);
        let mut best = self.race(singles, stuck)?.filter(|winner| winner.gain(stuck) > 0);
        if best.as_ref().is_none_or(|best| best.gain(stuck) < CONVINCING) {
            // After an edit that looks right, the next stop is likelier another mistake than more of this.
            let looks_right = best.as_ref().is_some_and(|best| {
                let is_insertion = best.edit.to == stuck && best.edit.from == stuck;
                best.gain(stuck) >= 3
                    || is_insertion
                    || self.places.faults.contains_key(&stuck) && best.reach == self.places.end()
            });
            let longer =
                self.longer_edit(stuck, firsts, if looks_right { 1 } else { MAX_SKIPPED })?;
            best = longer.into_iter().chain(best).max_by_key(|candidate| candidate.merit(stuck));
        }
        let skip = Edit { from: stuck, to: word.next, inserted: SmallVec::new() };
        let last_resort = (stuck != self.places.end()).then_some(skip);
        Ok((expected, best.map(|best| best.edit).or(last_resort)))
    }

    /// Each way to insert one more token.
    fn extensions(&mut self, (tokens, heads): &Insertion) -> Vec<Insertion> {
        let kinds = self.cells.table().grammar().token_ids().skip(1);
        let extend = |token| {
            let after = self.insert(heads, token, Mode::Trial);
            (!after.is_empty()).then(|| (tokens.iter().copied().chain([token]).collect(), after))
        };
        kinds.filter_map(extend).collect()
    }

    /// The candidate that skips the places `from..to` and inserts some tokens, if it can read on.
    fn candidate(
        &mut self,
        insertion: &Insertion,
        from: u32,
        to: u32,
        stuck: u32,
    ) -> Option<Candidate> {
        let moved: Heads = insertion.1.iter().map(|&head| Head { place: to, ..head }).collect();
        let heads = self.advance(&moved, to, Mode::Trial);
        (!heads.is_empty()).then(|| {
            let edit = Edit { from, to, inserted: insertion.0.clone() };
            Candidate {
                weight: self.weights.of(&edit, stuck),
                reach: next_place(&heads),
                edit,
                heads,
            }
        })
    }

    /// Every insertion, deletion and replacement of one token, as far back as the fuel allows.
    fn single_edits(&mut self, stuck: u32, firsts: &[Insertion]) -> Vec<Candidate> {
        let (mut candidates, reserve) = (Vec::new(), self.fuel - self.fuel / 8);
        // Text that is no token stays none, whatever is changed before it.
        let moments = if self.places.faults.contains_key(&stuck) { 1 } else { self.history.len() };
        for back in 0..moments {
            if back > 1 && self.fuel <= reserve {
                break;
            }
            let place = self.history[self.history.len() - 1 - back].0;
            let nothing = (SmallVec::new(), self.heads_at(place));
            let insertions = if back == 0 { firsts.to_vec() } else { self.extensions(&nothing) };
            let word = self.places[place];
            for insertion in &insertions {
                candidates.extend(self.candidate(insertion, place, place, stuck));
            }
            if place != self.places.end() {
                for insertion in
                    insertions.iter().filter(|one| one.0[0] != word.kind).chain([&nothing])
                {
                    candidates.extend(self.candidate(insertion, place, word.next, stuck));
                }
            }
        }
        candidates
    }

    /// The best edit that starts at `stuck` and skips at most `max_skipped` tokens.
    fn longer_edit(
        &mut self,
        stuck: u32,
        firsts: Vec<Insertion>,
        max_skipped: usize,
    ) -> Result<Option<Candidate>, LimitExceeded> {
        let nothing = (SmallVec::new(), self.heads_at(stuck));
        let (places, reserve) = (self.places, self.fuel.saturating_sub(self.fuel.min(400_000) / 2));
        let ends = std::iter::successors(Some(stuck), |&place| {
            (place != places.end()).then(|| places[place].next)
        });
        let ends: Vec<u32> = ends.take(max_skipped + 1).collect();
        let mut insertions = self.closers(&nothing)?;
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
            for &to in ends.iter().take(if is_guess { 2 } else { usize::MAX }) {
                let Some(mut candidate) = self.candidate(&insertion, stuck, to, stuck) else {
                    continue;
                };
                while !candidate.heads.is_empty() && candidate.gain(stuck) < CONVINCING {
                    self.step(&mut candidate);
                }
                candidates.push(candidate);
            }
            if next > 0 && (next < always || insertion.0.len() < MAX_GUESSES) && self.fuel > reserve
            {
                let longer = self.extensions(&insertion);
                insertions.extend(
                    longer
                        .into_iter()
                        .filter(|one| seen.insert(self.stacks.hash(&NoFloor, &one.1))),
                );
            }
            next += 1;
            self.check()?;
        }
        let Some(best) =
            candidates.iter().max_by_key(|one| (one.merit(stuck), Reverse(one.weight)))
        else {
            return Ok(None);
        };
        // Those that are nearly as good may turn out better further on.
        let (gain, heaviest) = (best.gain(stuck), best.weight.0 + INSERTION);
        let slack = if gain == CONVINCING { 0 } else { INSERTION };
        candidates.retain(|one| one.gain(stuck) == gain && one.weight.0 + slack <= heaviest);
        self.race(candidates, stuck)
    }

    /// Ever more of the tokens that finish what is open, beginning with none.
    fn closers(&mut self, nothing: &Insertion) -> Result<Vec<Insertion>, LimitExceeded> {
        let max_steps = (self.fuel / 8).clamp(64, 4096);
        let tools = (self.cells, &self.shortest);
        let (tokens, _) = complete(tools, &mut self.stacks, &nothing.1, max_steps, self.budget)?;
        let mut insertions = vec![nothing.clone()];
        for count in 1..=tokens.len().min(MAX_CLOSERS) {
            let heads = self.insert(&insertions[count - 1].1, tokens[count - 1], Mode::Trial);
            if heads.is_empty() {
                break;
            }
            insertions.push((tokens[..count].into(), heads));
        }
        Ok(insertions)
    }

    fn step(&mut self, candidate: &mut Candidate) {
        candidate.heads = self.advance(&candidate.heads, candidate.reach, Mode::Trial);
        if !candidate.heads.is_empty() {
            candidate.reach = next_place(&candidate.heads);
        }
    }

    /// The candidate that gets furthest. They run side by side, so that of two whose stacks have become
    /// the same only the lighter need go on.
    fn race(
        &mut self,
        mut racers: Vec<Candidate>,
        stuck: u32,
    ) -> Result<Option<Candidate>, LimitExceeded> {
        racers.sort_by_key(|racer| racer.weight);
        let (mut best, mut seen): (Option<Candidate>, _) = (None, HashSet::new());
        let reserve = self.fuel / 4;
        while let Some(place) = racers.iter().map(|racer| racer.reach).min() {
            if place >= stuck.saturating_add(CONVINCING) {
                racers.truncate(MAX_RACERS);
                let is_over = racers.len() == 1 || self.fuel <= reserve || place == Head::ACCEPTED;
                if is_over && racers[0].gain(stuck) == CONVINCING {
                    return Ok(Some(racers.swap_remove(0)));
                }
            }
            self.check()?;
            seen.clear();
            let is_out = |racer: &mut Candidate| {
                racer.reach == place && {
                    self.step(racer);
                    racer.heads.is_empty() || !seen.insert(self.stacks.hash(&NoFloor, &racer.heads))
                }
            };
            for out in racers.extract_if(.., is_out).filter(|out| out.heads.is_empty()) {
                let rank = |one: &Candidate| (one.reach, Reverse(one.weight));
                if best.as_ref().is_none_or(|best| rank(&out) > rank(best)) {
                    best = Some(out);
                }
            }
        }
        Ok(best)
    }
}
