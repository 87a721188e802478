//! The DFA of many patterns, over classes of characters.
//!
//! A match is reported by the step over the character after it, and a state remembers what it must of the
//! character before. So looking one character ahead or behind, as `\b` and `$` do, costs nothing. Where
//! that character leaves a longer look-around open, the step is a [`Question`], which a run from another
//! start state answers. Either way, what follows from a state depends on the offset alone.

use billhook_grammar::pattern::Assertion;
use smallvec::SmallVec;

use crate::alphabet::{Alphabet, OUTSIDE};

/// The state from which nothing matches.
pub(crate) const DEAD: u32 = 0;

#[derive(Debug)]
pub(crate) struct Dfa {
    pub alphabet: Alphabet,
    pub states: Vec<State>,
    /// For each state, a step for each class up to the last with an ASCII character.
    pub steps: Vec<Step>,
    /// For the other classes, of which there may be thousands: runs of like steps, by their first class.
    pub rare_steps: Vec<(u32, Step)>,
    pub questions: Vec<Question>,
    /// Lists of the patterns that match, best first. The first list is empty.
    pub accepted: Vec<SmallVec<[u32; 2]>>,
    /// For each class, its context: classes that no look-behind tells apart share one.
    pub contexts: Vec<u32>,
    /// The start state in each context.
    pub starts: Vec<u32>,
    /// Each assertion with, if it has a body, that body's start state in each context.
    pub assertions: Vec<(Assertion, Vec<u32>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// The context of the last character, if anything depends on it. Otherwise 0.
    pub context: u32,
    /// A pattern of the one token that may still match, if there is only one.
    pub only: Option<u32>,
    /// Its part of `rare_steps`.
    pub rare_steps: std::ops::Range<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Step {
    /// The next state, or the number of a question.
    pub next: u32,
    /// The list of patterns that match before the character, or [`Step::QUESTION`].
    pub accepts: u32,
}

/// A step that depends on whether an assertion's body matches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question {
    pub assertion: u32,
    /// The steps for no and for yes.
    pub answers: [Step; 2],
}

impl Step {
    pub const QUESTION: u32 = u32::MAX;

    #[inline]
    pub fn is_question(self) -> bool {
        self.accepts == Step::QUESTION
    }
}

impl Dfa {
    /// The one of `starts` for a run from the offset `at`.
    #[inline]
    pub fn start(&self, starts: &[u32], text: &str, at: usize) -> u32 {
        if let [only] = starts {
            return *only;
        }
        let before = text[..at].chars().next_back().map_or(OUTSIDE, |own| self.alphabet.class(own));
        starts[self.contexts[before as usize] as usize]
    }

    /// The start state for the token after one that ends in `state`.
    pub fn restart(&self, state: u32) -> u32 {
        self.starts[(self.states[state as usize].context as usize).min(self.starts.len() - 1)]
    }

    #[inline]
    pub fn step(&self, state: u32, class: u32) -> Step {
        let width = self.alphabet.ascii_len;
        if (class as usize) < width {
            return self.steps[state as usize * width + class as usize];
        }
        let own = &self.states[state as usize].rare_steps;
        let runs = &self.rare_steps[own.start as usize..own.end as usize];
        runs[runs.partition_point(|&(first, _)| first <= class) - 1].1
    }

    /// The steps that `step` may come to, whatever the answers to its questions.
    pub fn outcomes(&self, step: Step) -> SmallVec<[Step; 2]> {
        let (mut outcomes, mut open) = (SmallVec::new(), SmallVec::<[Step; 2]>::from_elem(step, 1));
        while let Some(step) = open.pop() {
            match step.is_question() {
                true => open.extend(self.questions[step.next as usize].answers),
                false => outcomes.push(step),
            }
        }
        outcomes
    }
}
