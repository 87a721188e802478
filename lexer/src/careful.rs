//! The careful way: runs the DFA from one offset, and finds the last match of every pattern.
//!
//! What follows from a state at an offset is always the same. So a run over text that has been read before
//! notes its state at checkpoints, with all that it then found, and a later run that gets there stops.
//! That is Reps's (1998) table of hopeless states, with successes too. It keeps lexing linear even if a
//! long token is matched from many starts and never taken.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::dfa::{DEAD, Dfa, Step};
use crate::meter::Meter;

/// The distance between checkpoints, in bytes.
const SPACING: usize = 32;
/// Up to this many notes, none is forgotten.
const FEW_NOTES: usize = 1 << 16;

/// What a run has found.
#[derive(Clone, Default)]
pub(crate) struct Reading {
    /// Each pattern that matches, and the end of its last match.
    pub matches: SmallVec<[(u32, usize); 4]>,
    /// The last state, and the offset at which it could not go on.
    pub state: u32,
    pub stop: usize,
}

pub(crate) struct CarefulReader<'a> {
    dfa: &'a Dfa,
    text: &'a str,
    /// By state and offset, a run that came by.
    notes: HashMap<(u32, u32), Arc<Reading>>,
    /// With this many notes, those that lie behind are forgotten.
    most_notes: usize,
    /// How far any run has read.
    furthest: usize,
}

impl Reading {
    fn add(&mut self, pattern: u32, end: usize) {
        match self.matches.iter_mut().find(|known| known.0 == pattern) {
            Some(known) => known.1 = end,
            None => self.matches.push((pattern, end)),
        }
    }
}

impl<'a> CarefulReader<'a> {
    pub fn new(dfa: &'a Dfa, text: &'a str) -> Self {
        CarefulReader { dfa, text, notes: HashMap::new(), most_notes: FEW_NOTES, furthest: 0 }
    }

    /// Runs all patterns from `start`.
    pub fn read(&mut self, start: usize, meter: &mut Meter) -> Reading {
        if self.notes.len() > self.most_notes {
            self.notes.retain(|&(_, at), _| at as usize >= start);
            self.most_notes = FEW_NOTES.max(2 * self.notes.len());
        }
        self.run(&self.dfa.starts, start, meter)
    }

    fn run(&mut self, starts: &[u32], start: usize, meter: &mut Meter) -> Reading {
        let state = self.dfa.start(starts, self.text, start);
        let mut reading = Reading { matches: SmallVec::new(), state, stop: start };
        let mut passed: SmallVec<[(u32, u32); 4]> = SmallVec::new();
        // Most tokens end before their first checkpoint.
        let mut checkpoint = (start / SPACING + 2) * SPACING;
        loop {
            let from = reading.stop;
            let goes_on = self.advance(&mut reading, checkpoint, meter);
            let at = reading.stop;
            if !meter.spend(at - from + 1) {
                return Reading { stop: start, ..Reading::default() };
            } else if !goes_on {
                break;
            } else if at < self.furthest {
                if let Some(known) = self.notes.get(&(reading.state, at as u32)) {
                    let later = known.matches.iter().filter(|&&(_, end)| end >= at);
                    later.for_each(|&(pattern, end)| reading.add(pattern, end));
                    (reading.state, reading.stop) = (known.state, known.stop);
                    break;
                }
                passed.push((reading.state, at as u32));
            }
            checkpoint += SPACING;
        }
        self.furthest = self.furthest.max(reading.stop);
        if !passed.is_empty() {
            let shared = Arc::new(reading.clone());
            self.notes.extend(passed.into_iter().map(|key| (key, shared.clone())));
            meter.memory = self.notes.allocation_size();
        }
        reading
    }

    /// Reads on to the first character at or after `checkpoint`, and says whether it got there.
    #[inline]
    fn advance(&mut self, reading: &mut Reading, checkpoint: usize, meter: &mut Meter) -> bool {
        let (dfa, text) = (self.dfa, self.text);
        let (mut state, mut at) = (reading.state, reading.stop);
        // In a name the same patterns match after each letter, and only the last time is written down.
        let (mut accepts, mut end) = (0, at);
        let mut write_down = |accepts: u32, end| {
            dfa.accepted[accepts as usize].iter().for_each(|&pattern| reading.add(pattern, end));
        };
        while at < checkpoint {
            let (class, length) = dfa.alphabet.class_at(text, at);
            let mut step = dfa.step(state, class);
            if step.accepts != accepts {
                if step.is_question() {
                    step = self.answer(step, at, meter);
                }
                write_down(std::mem::replace(&mut accepts, step.accepts), end);
            }
            end = at;
            if step.next == DEAD {
                break;
            }
            (state, at) = (step.next, at + length);
        }
        write_down(accepts, end);
        (reading.state, reading.stop) = (state, at);
        at >= checkpoint
    }

    /// Settles the questions of a step. This recurses as deep as look-arounds nest in a pattern.
    #[cold]
    fn answer(&mut self, mut step: Step, at: usize, meter: &mut Meter) -> Step {
        let dfa = self.dfa;
        while step.is_question() {
            let question = &dfa.questions[step.next as usize];
            let (assertion, starts) = &dfa.assertions[question.assertion as usize];
            let start = assertion.body_start(self.text, at);
            let found =
                start.is_some_and(|start| !self.run(starts, start, meter).matches.is_empty());
            step = question.answers[usize::from(found)];
        }
        step
    }
}
