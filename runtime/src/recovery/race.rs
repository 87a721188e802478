//! Repairs race through the rest of the input. The one that gets the parser furthest wins, and the
//! lightest among equals.
//!
//! They run side by side, so that of two whose stacks have become the same only the lighter need go on.

use std::hash::BuildHasher;

use billhook_glr::stacks::{Heads, NoFloor};
use billhook_grammar::{LimitExceeded, Scope, TokenId};
use hashbrown::{DefaultHashBuilder, HashMap};
use smallvec::smallvec;

use super::edit::{Cut, Edit, MadeUp};
use super::place::{Place, Word};
use super::recognise::{ACCEPTED, Front, Fronts, Mode, Recogniser, reach, take_first};
use super::weights::{INSERTION, Weight};

/// Tokens read after an edit that show it to be sound.
pub const CONVINCING: u32 = 8;
/// How many repairs of tokens stay in a long race, and how many of whole lines.
const MAX_RACERS: usize = 32;

/// Some made-up tokens, and the heads after them.
pub type Insertion = (MadeUp, Heads);

/// A repair on trial.
pub struct Candidate {
    pub edit: Edit,
    pub weight: Weight,
    /// Whether it leaves open just what the text's indentation shows to be open.
    pub fits_indentation: bool,
    /// Whether it finishes a line or gives one up.
    pub is_of_line: bool,
    /// If it makes up a bracket in which `%indent` counts no lines: how many were open before.
    outer_brackets: Option<usize>,
    /// Whether it makes up a quote, after which the lexer reads code as text.
    opens_text: bool,
    /// How many tokens it has read that the parser could not read without it, up to `CONVINCING`.
    pub gain: u32,
    /// How far it has come.
    pub reach: usize,
    /// Its stacks. Once it is stuck, those that were.
    fronts: Fronts,
    pub is_stuck: bool,
}

impl Candidate {
    pub fn fitting_indentation(self, fits_indentation: bool) -> Candidate {
        Candidate { fits_indentation, ..self }
    }

    pub fn merit(&self) -> i64 {
        i64::from(self.gain * INSERTION / 2) - i64::from(self.weight.0)
    }

    /// Whether it may get on only because what it has opened hides the text at `place`. Then nothing
    /// short of the end of input shows it to be right.
    fn hides(&self, place: Place) -> bool {
        self.opens_text
            || self.outer_brackets.is_some_and(|outer| place.cursor.indent.brackets() > outer)
    }

    /// A made-up quote can get far with one token.
    fn progress(&self) -> (bool, usize) {
        (self.gain == CONVINCING, self.reach)
    }
}

#[derive(Default)]
pub struct Race {
    /// Those that still run, the lightest first.
    pub running: Vec<Candidate>,
    /// Of those that are stuck, the ones that got furthest.
    pub stuck: Vec<Candidate>,
    hasher: DefaultHashBuilder,
    /// For each set of stacks in this round, who has it.
    seen: HashMap<u64, usize>,
}

impl Race {
    pub fn of(candidates: Vec<Candidate>) -> Race {
        let mut race = Race::default();
        race.enter(candidates);
        race
    }

    pub fn enter(&mut self, candidates: Vec<Candidate>) {
        for candidate in candidates {
            match candidate.is_stuck {
                true => self.retire(candidate),
                false => self.running.push(candidate),
            }
        }
        self.running.sort_by_key(|racer| racer.weight);
    }

    /// The lightest of those that got furthest and are stuck.
    pub fn best_stuck(&self) -> Option<&Candidate> {
        self.stuck.iter().min_by_key(|racer| racer.weight)
    }

    /// Keeps the lightest. Repairs of lines are heavy, so they have places of their own.
    fn thin_out(&mut self) {
        let mut kept = [0, 0];
        self.running.retain(|racer| {
            kept[usize::from(racer.is_of_line)] += 1;
            kept[usize::from(racer.is_of_line)] <= MAX_RACERS
        });
    }

    fn retire(&mut self, candidate: Candidate) {
        let best = self.stuck.first().map(Candidate::progress);
        if candidate.gain > 0 && Some(candidate.progress()) >= best {
            self.stuck.retain(|_| Some(candidate.progress()) == best);
            self.stuck.push(candidate);
        }
    }
}

impl Recogniser<'_> {
    /// The repair that makes `cut` and `insertion` at a moment of the history, if it can read on.
    pub fn candidate(
        &mut self,
        moment: usize,
        cut: &Cut,
        (inserted, heads): &Insertion,
    ) -> Option<Candidate> {
        let edit = Edit { moment, cut: cut.clone(), inserted: inserted.clone() };
        let front = Front::new(self.place_after(&edit), heads.clone());
        let [outer, inner] = [cut.to, front.place].map(|place| place.cursor.indent.brackets());
        let mut candidate = Candidate {
            edit,
            weight: Weight::default(),
            fits_indentation: false,
            is_of_line: false,
            outer_brackets: (inner > outer).then_some(outer),
            opens_text: false,
            gain: 0,
            reach: front.reach(),
            fronts: smallvec![front],
            is_stuck: false,
        };
        let after = self.step(&mut candidate);
        if candidate.is_stuck {
            return None;
        }
        let is_immediate = |token: TokenId| {
            self.grammar.tokens.get(token.index()).is_some_and(|own| own.scope == Scope::Immediate)
        };
        candidate.opens_text = inserted.last().is_some_and(|last| !is_immediate(last.0))
            && is_immediate(after.kind)
            && !is_immediate(self.history[moment].word.kind);
        let before = self.previous(moment).map_or(TokenId::END, |token| token.0);
        let meant = cut.only.and_then(|word| self.reader.meant(word));
        let back = (self.history.len() - 1 - moment) as u32;
        candidate.weight = self.weights.of(&candidate.edit, meant, back, (before, after.kind));
        // A made-up quote can turn the mistake into text, which hides it and mends nothing.
        let stuck = self.stuck().word.start;
        candidate.weight.0 +=
            INSERTION * u32::from(after.start < stuck && stuck < after.next.offset);
        Some(candidate)
    }

    /// Takes `candidate` past its next token that has text, and gives the first that it met.
    pub fn step(&mut self, candidate: &mut Candidate) -> Word {
        let (before, mut first) = (candidate.reach, None);
        loop {
            let front = take_first(&mut candidate.fronts);
            let word =
                *first.get_or_insert(self.advance(&front, Mode::Trial, &mut candidate.fronts));
            if candidate.fronts.is_empty() {
                if candidate.hides(front.place) {
                    candidate.gain = candidate.gain.min(1);
                }
                (candidate.fronts, candidate.is_stuck) = (smallvec![front], true);
                return word;
            }
            candidate.reach = reach(&candidate.fronts);
            if candidate.reach > before {
                let gain = candidate.gain + u32::from(candidate.reach > self.stuck().front.reach());
                candidate.gain =
                    if candidate.reach == ACCEPTED { CONVINCING } else { gain.min(CONVINCING) };
                return word;
            }
        }
    }

    /// Runs a race until all who are not stuck are convincing, and have come to `reach`.
    pub fn run_heat(&mut self, race: &mut Race, reach: usize) -> Result<(), LimitExceeded> {
        while race.running.iter().any(|racer| racer.gain < CONVINCING || racer.reach < reach) {
            self.run_round(race)?;
        }
        Ok(())
    }

    /// Runs a race, whose racers are all convincing, until it is decided or the fuel is low.
    pub fn winner(&mut self, mut race: Race) -> Result<Option<Edit>, LimitExceeded> {
        let reserve = self.fuel / 4;
        for round in 0.. {
            let Some(last) = race.running.iter().map(Candidate::progress).min() else { break };
            let is_ahead = |own: &Candidate| {
                let is_sure = !own.hides(own.fronts[0].place);
                race.stuck.first().is_none_or(|rival| is_sure && rival.progress() < last)
            };
            let is_alone = matches!(&race.running[..], [only] if is_ahead(only));
            if is_alone || last.1 == ACCEPTED || self.fuel <= reserve {
                return self.likeliest(race.running);
            }
            self.run_round(&mut race)?;
            if round >= CONVINCING {
                race.thin_out();
            }
        }
        self.likeliest(race.stuck)
    }

    /// Takes those who are furthest behind one token on.
    fn run_round(&mut self, race: &mut Race) -> Result<(), LimitExceeded> {
        self.check()?;
        let last = race.running.iter().map(|racer| racer.reach).min();
        let mut out = Vec::new();
        race.seen.clear();
        for at in 0..race.running.len() {
            let racer = &mut race.running[at];
            if Some(racer.reach) != last {
                continue;
            }
            self.step(racer);
            let hash = |front: &Front| {
                race.hasher.hash_one((front.place, self.stacks.hash(&NoFloor, &front.heads)))
            };
            let hash = racer.fronts.iter().map(hash).fold(0, u64::wrapping_add);
            let (is_stuck, fits) = (racer.is_stuck, racer.fits_indentation);
            let lightest = if is_stuck { at } else { *race.seen.entry(hash).or_insert(at) };
            race.running[lightest].fits_indentation |= fits;
            out.extend((is_stuck || lightest != at).then_some(at));
        }
        let (mut index, mut out) = (0.., out.into_iter().peekable());
        let is_out = |_: &mut Candidate| index.next().and_then(|at| out.next_if_eq(&at)).is_some();
        let left: Vec<_> = race.running.extract_if(.., is_out).filter(|own| own.is_stuck).collect();
        left.into_iter().for_each(|racer| race.retire(racer));
        Ok(())
    }

    /// Of some repairs that got equally far, the lightest. If the next error has hidden what they leave
    /// open, the indentation decides that first.
    fn likeliest(&mut self, mut equals: Vec<Candidate>) -> Result<Option<Edit>, LimitExceeded> {
        equals.sort_by_key(|racer| racer.weight);
        let mut best = 0;
        if let Some(model) =
            equals.iter().position(|own| own.fits_indentation && own.reach != ACCEPTED)
        {
            let open = self.completion(&equals[model].fronts[0].heads)?.len();
            while best < model && self.completion(&equals[best].fronts[0].heads)?.len() != open {
                best += 1;
            }
        }
        Ok(equals.into_iter().nth(best).map(|racer| racer.edit))
    }
}
