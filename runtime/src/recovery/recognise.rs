//! Takes stacks through an input, one token at a time: for good, or as the trial of a repair.
//!
//! The reading itself is exact. Trials are paid for with *fuel*, which each token adds to and which has
//! a ceiling: so one error's work is bounded, and that of all errors is linear in the input.

use std::collections::VecDeque;

use billhook_glr::cells::Cells;
use billhook_glr::stacks::{Choice, Head, Heads, NoFloor, Read, Stacks};
use billhook_glr::{Input, LrState, ParserState};
use billhook_grammar::{Gap, Grammar, LimitExceeded, Shortest, TokenId};
use billhook_lexer::{Lexeme, Lexer};
use billhook_sppf::Budget;
use smallvec::{SmallVec, smallvec};

use super::edit::Edit;
use super::place::{Place, Word};
use super::reader::Reader;
use super::record::Record;
use super::trail::Trail;
use super::weights::Weights;

/// How many tokens before the place where the parser was stuck an edit may lie.
const LOOK_BACK: usize = 64;
/// The reach of stacks that have accepted the input.
pub const ACCEPTED: usize = usize::MAX;

/// The stacks that wait at one place.
#[derive(Clone)]
pub struct Front {
    pub place: Place,
    pub heads: Heads,
    /// The tokens of the trail that have led here.
    sources: SmallVec<[u32; 2]>,
}

impl Front {
    pub fn new(place: Place, heads: Heads) -> Front {
        Front { place, heads, sources: SmallVec::new() }
    }

    pub fn reach(&self) -> usize {
        if self.heads[0].place == Head::ACCEPTED { ACCEPTED } else { self.place.reach() }
    }
}

/// There are several only where the readings of a soft token end at different places.
pub type Fronts = SmallVec<[Front; 1]>;

/// The recogniser before one token.
pub struct Moment {
    pub front: Front,
    /// The token's best reading.
    pub word: Word,
    /// The length of the trail.
    logged: u32,
}

/// Whether a reading counts, or is only a trial of a repair.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    Exact(&'a Cells),
    Trial,
}

pub struct Recogniser<'a> {
    pub grammar: &'a Grammar,
    pub cells: &'a Cells,
    pub reader: Reader<'a>,
    pub weights: Weights<'a>,
    pub shortest: Shortest,
    pub budget: &'a Budget,
    pub stacks: Stacks,
    pub trail: Trail,
    pub record: &'a mut Record,
    /// The latest moments since the last repair. When it is stuck, that is at the last.
    pub history: VecDeque<Moment>,
    /// Steps that trials may still take.
    pub fuel: usize,
    max_fuel: usize,
    /// Steps for trials that need many for one token, as closing a long right-recursive list does.
    savings: usize,
    unchecked: usize,
    /// The bytes of the stacks when the dead ones were last dropped.
    live_bytes: usize,
}

impl<'a> Recogniser<'a> {
    const MAX_FUEL: usize = 4_000_000;
    /// The stacks of trials take only a small part of the limit on memory.
    const MEMORY_FOR_A_STEP: usize = 48;
    const FUEL_FOR_A_TOKEN: usize = 150;
    const FUEL_FOR_AN_ERROR: usize = 500;
    /// Steps that a trial may take for one token without savings.
    const ORDINARY: usize = 256;
    /// The bytes that the lexer reads in the time of one step.
    const BYTES_FOR_A_STEP: usize = 16;
    /// A Yacc rule may read the end of input, as often as it likes.
    const MAX_ENDS: usize = 16;
    /// The bytes of stacks from which on the dead ones are worth dropping.
    const MIN_GARBAGE: usize = 1 << 20;

    pub fn new(
        (cells, lexer): (&'a Cells, &'a Lexer),
        input: Input<'a, 'a>,
        budget: &'a Budget,
        record: &'a mut Record,
    ) -> Self {
        let grammar = cells.table().grammar();
        // Yacc's `error` ends a construct only if nothing else does.
        let length = |token| Some(if grammar.is_error_token(token) { 1 << 10 } else { 1 });
        let max_fuel = Self::MAX_FUEL.min(budget.memory() / Self::MEMORY_FOR_A_STEP);
        Recogniser {
            grammar,
            cells,
            reader: Reader::new(grammar, lexer, input, budget),
            weights: Weights::new(grammar, input.text),
            shortest: Shortest::weighted(grammar, length),
            budget,
            stacks: Stacks::default(),
            trail: Trail::new(grammar.has_guards()),
            record,
            history: VecDeque::new(),
            fuel: max_fuel,
            max_fuel,
            savings: Self::MAX_FUEL / 16,
            unchecked: 0,
            live_bytes: 0,
        }
    }

    /// The tokens of the whole input, repaired wherever the stacks die.
    ///
    /// A token that `forgiving` can read needs no repair: only the declarations are against it.
    pub fn run(mut self, forgiving: Option<&'a Cells>) -> Result<Trail, LimitExceeded> {
        let mut fronts: Fronts = smallvec![Front::new(Place::default(), smallvec![Head::FIRST])];
        let choice = loop {
            if reach(&fronts) == ACCEPTED {
                break fronts[0].heads[0].choice;
            }
            if self.read_on(&mut fronts, forgiving)? {
                continue;
            }
            self.reader.check()?;
            self.fuel += Self::FUEL_FOR_AN_ERROR;
            let mark = self.stacks.mark();
            self.note_error()?;
            let edit = self.repair()?;
            self.stacks.undo(mark);
            match edit {
                Some(edit) => fronts.push(self.resume(&edit)),
                None => break self.end_input()?,
            }
        };
        self.reader.check()?;
        self.trail.finish(&self.stacks.choices.list(choice));
        Ok(self.trail)
    }

    /// Puts the first error on record, if there is one. It keeps no tokens, so it needs little memory.
    pub fn find_first_error(mut self, forgiving: Option<&'a Cells>) -> Result<(), LimitExceeded> {
        let mut fronts: Fronts = smallvec![Front::new(Place::default(), smallvec![Head::FIRST])];
        while reach(&fronts) != ACCEPTED {
            if !self.read_on(&mut fronts, forgiving)? {
                self.reader.check()?;
                return self.note_error();
            }
            self.trail.truncate(0);
            fronts.iter_mut().for_each(|front| front.sources.clear());
        }
        Ok(())
    }

    /// Reads one token for good, and says whether any stack is left.
    fn read_on(
        &mut self,
        fronts: &mut Fronts,
        forgiving: Option<&'a Cells>,
    ) -> Result<bool, LimitExceeded> {
        self.check()?;
        self.fuel = self.max_fuel.min(self.fuel + Self::FUEL_FOR_A_TOKEN);
        let min_garbage = Self::MIN_GARBAGE.min(self.budget.memory() / 8);
        if self.stacks.bytes() > 2 * self.live_bytes + min_garbage {
            let past = self.history.iter_mut().map(|moment| &mut moment.front);
            let heads = past.chain(fronts.iter_mut()).flat_map(|front| &mut front.heads);
            self.stacks.keep_only(heads.collect());
            self.live_bytes = self.stacks.bytes();
        }
        let (front, logged) = (take_first(fronts), self.trail.end());
        let word = self.advance(&front, Mode::Exact(self.cells), fronts);
        if let Some(forgiving) = forgiving.filter(|_| fronts.is_empty()) {
            self.advance(&front, Mode::Exact(forgiving), fronts);
        }
        if self.history.len() > LOOK_BACK {
            self.history.pop_front();
        }
        self.history.push_back(Moment { front, word, logged });
        if !fronts.is_empty() {
            self.record.note_token(!self.reader.is_layout(word));
        }
        Ok(!fronts.is_empty())
    }

    /// The moment at which it is stuck.
    pub fn stuck(&self) -> &Moment {
        self.history.back().expect("it has tried a token")
    }

    /// The token before a moment of the history.
    pub fn previous(&self, moment: usize) -> Option<&Lexeme> {
        let source = *self.history[moment].front.sources.first()?;
        Some(&self.trail.tokens[source as usize])
    }

    /// Makes `edit`, and gives the stacks after it.
    fn resume(&mut self, edit: &Edit) -> Front {
        let mut front = self.log(edit);
        for &(token, gap) in &edit.inserted {
            front.heads =
                self.read(&front.heads, (token, gap), Choice::BEST, Mode::Exact(self.cells));
        }
        front
    }

    /// Puts `edit` on the trail and on record. Gives the front after it, but with the heads before it.
    pub fn log(&mut self, edit: &Edit) -> Front {
        self.history.truncate(edit.moment + 1);
        let Moment { mut front, logged, .. } = self.history.pop_back().expect("it has that moment");
        self.history.clear();
        self.trail.truncate(logged);
        let (removed, marks) = (edit.cut.span.clone(), &mut self.trail.marks);
        match marks.skipped.last_mut() {
            _ if removed.is_empty() => {}
            Some((before, span)) if *before == logged => span.end = removed.end,
            _ => marks.skipped.push((logged, removed.clone())),
        }
        marks.missing.extend(logged..logged + edit.inserted.len() as u32);
        for &(token, gap) in &edit.inserted {
            self.trail.follow(&front.sources);
            front.sources = smallvec![self.trail.push((token, removed.end..removed.end), gap)];
        }
        let from = std::mem::replace(&mut front.place, self.place_after(edit));
        self.record.note_edit(edit, from, front.place);
        front
    }

    /// Ends the trail after `front`.
    pub fn log_end(&mut self, front: &Front, gap: Gap) {
        self.trail.follow(&front.sources);
        self.trail.push((TokenId::END, 0..0), gap);
    }

    /// The place where reading goes on after `edit`.
    pub fn place_after(&self, edit: &Edit) -> Place {
        (edit.inserted.iter())
            .fold(edit.cut.to, |place, token| self.reader.after_made_up(place, token.0))
    }

    /// Fails if the memory or the time is used up. It is cheap enough to call for every token.
    pub fn check(&mut self) -> Result<(), LimitExceeded> {
        if self.unchecked < Budget::INTERVAL {
            return Ok(());
        }
        self.unchecked = 0;
        self.reader.check()?;
        self.budget.check(self.bytes())
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        self.stacks.bytes() + self.trail.bytes() + self.reader.bytes() + self.record.bytes()
    }

    /// Adds to `fronts` what the next token makes of `front`, and gives that token's best reading.
    ///
    /// A trial passes over conflict markers, which say nothing of the repair that it tries. It goes on
    /// both with the second side of a conflict and without it.
    pub fn advance(&mut self, front: &Front, mode: Mode, fronts: &mut Fronts) -> Word {
        let mut place = front.place;
        while matches!(mode, Mode::Trial)
            && self.reader.markers.has_conflict
            && let next = self.reader.visible(place)
            && let Some(marker) = self.reader.markers.around(next.start)
        {
            let cuts = self.reader.cuts_past(place, &marker);
            if let Some(past_side) = cuts.get(1).filter(|_| !self.reader.markers.opens(&marker))
                && past_side.to.reach() > place.reach()
            {
                fronts.push(Front::new(past_side.to, front.heads.clone()));
            }
            place = if cuts[0].to.reach() > place.reach() { cuts[0].to } else { break };
        }
        let is_exact = matches!(mode, Mode::Exact(_));
        let (cells, heads) = (self.cells, front.heads.clone());
        let mut state = LrState { cells, stacks: &mut self.stacks, floor: NoFloor, heads };
        let words = self.reader.words(place, &mut |tokens| state.can_take(tokens));
        let first = self.trail.end();
        if is_exact {
            self.trail.follow(&front.sources);
        } else {
            let bytes = words[0].next.offset - place.cursor.offset;
            self.fuel = self.fuel.saturating_sub(bytes / Self::BYTES_FOR_A_STEP);
        }
        for &word in &words {
            let choice = self.stacks.choices.one(first, self.trail.end());
            let heads = match word.kind {
                TokenId::END => self.accept(&front.heads, word.gap, mode),
                kind => self.read(&front.heads, (kind, word.gap), choice, mode),
            };
            if heads.is_empty() {
                continue;
            }
            let mut next = Front::new(word.after(), heads);
            next.sources
                .extend(is_exact.then(|| self.trail.push((word.kind, word.span()), word.gap)));
            let is_same = |own: &&mut Front| own.place == next.place && own.reach() == next.reach();
            match fronts.iter_mut().find(is_same) {
                Some(known) => {
                    known.heads.extend(next.heads);
                    known.sources.extend(next.sources);
                }
                None => fronts.push(next),
            }
        }
        words[0]
    }

    /// A head that has accepted the input, if it can end here after `gap`.
    pub fn accept(&mut self, heads: &[Head], gap: Gap, mode: Mode) -> Heads {
        let mut heads = Heads::from(heads);
        for _ in 0..Self::MAX_ENDS {
            heads = self.read(&heads, (TokenId::END, gap), Choice::BEST, mode);
            if let Some(&accepted) = heads.iter().find(|head| head.place == Head::ACCEPTED) {
                return Heads::from([accepted]);
            }
        }
        Heads::new()
    }

    /// The gaps that a made-up token may have, the likeliest first.
    pub fn gaps(&self) -> &'static [Gap] {
        if self.grammar.has_guards() {
            &[Gap::SPACE, Gap::NONE, Gap::NEWLINE]
        } else {
            &[Gap::NONE]
        }
    }

    /// The first gap after which `heads` can read a made-up token, and the heads after it.
    pub fn insert(&mut self, heads: &[Head], token: TokenId, mode: Mode) -> Option<(Gap, Heads)> {
        self.gaps().iter().find_map(|&gap| {
            let after = self.read(heads, (token, gap), Choice::BEST, mode);
            (!after.is_empty()).then_some((gap, after))
        })
    }

    /// The heads after one token.
    pub fn read(
        &mut self,
        heads: &[Head],
        (token, gap): (TokenId, Gap),
        choice: Choice,
        mode: Mode,
    ) -> Heads {
        let (cells, max_steps) = match mode {
            Mode::Exact(cells) => (cells, usize::MAX),
            Mode::Trial => (self.cells, Self::ORDINARY + self.savings / 2),
        };
        let (read, mut out) =
            (Read { choice, max_steps, ..Read::new(cells, token, gap) }, Heads::new());
        let steps = self.stacks.read(&NoFloor, heads, read, &mut out);
        self.unchecked += steps;
        match mode {
            Mode::Exact(_) => self.savings = Self::MAX_FUEL.min(self.savings + 4 * steps),
            Mode::Trial => {
                self.fuel = self.fuel.saturating_sub(steps.min(Self::ORDINARY));
                self.savings = self.savings.saturating_sub(steps.saturating_sub(Self::ORDINARY));
            }
        }
        out
    }
}

/// The reach of the front that is furthest behind.
pub fn reach(fronts: &Fronts) -> usize {
    fronts.iter().map(Front::reach).min().unwrap_or(0)
}

/// Takes out the front that is furthest behind.
pub fn take_first(fronts: &mut Fronts) -> Front {
    let first = (0..fronts.len()).min_by_key(|&at| fronts[at].reach());
    fronts.remove(first.expect("some stack is alive"))
}
