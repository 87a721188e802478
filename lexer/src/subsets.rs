//! The subset construction, over all patterns at once.
//!
//! A state is the threads just after a character, with that character's context. They are followed
//! further only when the state's steps are made: once if they do not look ahead, or else for each class.

use billhook_grammar::TokenId;
use billhook_grammar::pattern::Program;
use hashbrown::HashMap;
use smallvec::SmallVec;
use typed_arena::Arena;

use crate::alphabet::{Alphabet, OUTSIDE};
use crate::closure::{Closure, Place, Thread, Unknown, needs_context};
use crate::dfa::{DEAD, Dfa, Question, State, Step};

/// The pattern that the bodies of assertions run as.
const BODY: u32 = u32::MAX;
/// The questions of one step. Patterns that ask side by side double them, each.
const MAX_QUESTIONS: usize = 256;

/// What the construction must know of a pattern.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub token: TokenId,
    /// Whether all that counts is that it matches, not how far.
    pub ends_at_first_match: bool,
}

/// Why there is no DFA.
pub(crate) enum Overflow {
    /// It would be too large, mostly for this pattern.
    States(Option<u32>),
    /// This pattern looks around at a place where too many others do.
    Questions(u32),
}

/// The DFA of `program`, in `allowed` bytes. Its patterns come in the order that settles ties.
pub(crate) fn determinize(
    program: &Program,
    members: &[Member],
    allowed: usize,
) -> Result<Dfa, Overflow> {
    let alphabet = Alphabet::new(&program.sets);
    let (contexts, context_classes) = contexts(program, &alphabet);
    let arena = Arena::new();
    let mut builder = Builder {
        members,
        closure: Closure::new(program),
        needs_context: needs_context(program),
        context_classes,
        arena: &arena,
        keys: vec![(&[], 0)],
        numbers: [((&[][..], 0), DEAD)].into(),
        lists: [(SmallVec::new(), 0)].into(),
        moved: vec![Vec::new(); alphabet.len],
        row: Vec::new(),
        bytes: program.size(),
        allowed,
        dfa: Dfa {
            alphabet,
            contexts,
            accepted: vec![SmallVec::new()],
            states: Vec::new(),
            steps: Vec::new(),
            rare_steps: Vec::new(),
            questions: Vec::new(),
            starts: Vec::new(),
            assertions: Vec::new(),
        },
    };
    builder.dfa.starts = builder.starts(&(0..).zip(program.entries.clone()).collect::<Vec<_>>());
    for &assertion in &program.assertions {
        let starts = assertion.body.map_or(Vec::new(), |entry| builder.starts(&[(BODY, entry)]));
        builder.dfa.assertions.push((assertion, starts));
    }
    while let Some(&(threads, context)) = builder.keys.get(builder.dfa.states.len()) {
        builder.add_steps(threads, context)?;
    }
    Ok(builder.dfa)
}

/// The context of each class, and a class of each context.
fn contexts(program: &Program, alphabet: &Alphabet) -> (Vec<u32>, Vec<u32>) {
    let behind = program.assertions.iter().filter(|assertion| assertion.is_behind);
    let sets: Vec<u32> = behind.filter_map(|assertion| assertion.adjacent).collect();
    let (mut numbers, mut classes) = (HashMap::new(), Vec::new());
    let context = |class| {
        let seen: Vec<bool> = sets.iter().map(|&set| alphabet.is_member(class, set)).collect();
        *numbers.entry(seen).or_insert_with(|| {
            classes.push(class);
            classes.len() as u32 - 1
        })
    };
    ((OUTSIDE..alphabet.len as u32).map(context).collect(), classes)
}

struct Builder<'b> {
    dfa: Dfa,
    members: &'b [Member],
    closure: Closure<'b>,
    needs_context: Vec<bool>,
    context_classes: Vec<u32>,
    arena: &'b Arena<Thread>,
    /// The threads and the context of each state, and the way back.
    keys: Vec<(&'b [Thread], u32)>,
    numbers: HashMap<(&'b [Thread], u32), u32>,
    lists: HashMap<SmallVec<[u32; 2]>, u32>,
    /// For each class, the threads after it, and the step.
    moved: Vec<Vec<Thread>>,
    row: Vec<Step>,
    bytes: usize,
    allowed: usize,
}

impl<'b> Builder<'b> {
    /// The state of `threads` in each context, or just one if all are the same.
    fn starts(&mut self, threads: &[Thread]) -> Vec<u32> {
        let needs_context = threads.iter().any(|thread| self.needs_context[thread.1 as usize]);
        let count = if needs_context { self.context_classes.len() as u32 } else { 1 };
        (0..count).map(|context| self.state(threads, context)).collect()
    }

    fn state(&mut self, threads: &[Thread], context: u32) -> u32 {
        let is_needed =
            context != 0 && threads.iter().any(|own| self.needs_context[own.1 as usize]);
        let context = if is_needed { context } else { 0 };
        // Seen with a shorter lifetime, the map can be asked for threads that it does not hold.
        let numbers: &HashMap<(&[Thread], u32), u32> = &self.numbers;
        if let Some(&known) = numbers.get(&(threads, context)) {
            return known;
        }
        let key = (&*self.arena.alloc_extend(threads.iter().copied()), context);
        // The folded table has up to twice as many columns.
        let steps = 3 * self.dfa.alphabet.ascii_len * size_of::<Step>();
        self.bytes += steps + size_of_val(threads) + size_of::<State>() + 2 * size_of_val(&key);
        self.keys.push(key);
        *self.numbers.entry(key).or_insert(self.keys.len() as u32 - 1)
    }

    /// Makes the next state's steps.
    fn add_steps(&mut self, threads: &[Thread], context: u32) -> Result<(), Overflow> {
        let place =
            Place { before: self.context_classes[context as usize], after: None, answers: &[] };
        self.row.clear();
        if self.follow(threads, place).is_ok() {
            self.step_over_all();
        } else {
            for class in 0..self.dfa.alphabet.len as u32 {
                let step = self.step_over(threads, class, place, &mut 0)?;
                self.row.push(step);
            }
        }
        let (common, rare) = self.row.split_at(self.dfa.alphabet.ascii_len);
        self.dfa.steps.extend_from_slice(common);
        let (first, mut class) = (self.dfa.rare_steps.len() as u32, common.len() as u32);
        for run in rare.chunk_by(|a, b| a == b) {
            self.dfa.rare_steps.push((class, run[0]));
            self.bytes += size_of::<(u32, Step)>();
            class += run.len() as u32;
        }
        let token = |thread: &Thread| self.members.get(thread.0 as usize).map(|own| own.token);
        let only = threads.first().filter(|first| {
            token(first).is_some() && threads.iter().all(|other| token(other) == token(first))
        });
        let rare_steps = first..self.dfa.rare_steps.len() as u32;
        self.dfa.states.push(State { context, only: only.map(|thread| thread.0), rare_steps });
        if self.bytes <= self.allowed {
            return Ok(());
        }
        let busiest = threads.chunk_by(|a, b| a.0 == b.0).max_by_key(|run| run.len());
        Err(Overflow::States(busiest.map(|run| run[0].0).filter(|&pattern| pattern != BODY)))
    }

    fn follow(&mut self, threads: &[Thread], place: Place) -> Result<(), Unknown> {
        let members = self.members;
        let is_brief =
            |own: u32| members.get(own as usize).is_none_or(|own| own.ends_at_first_match);
        self.closure.follow(threads, place, &self.dfa.alphabet, is_brief)
    }

    /// The number of the list of patterns that the closure has found to match.
    fn accepts(&mut self) -> u32 {
        *self.lists.entry(SmallVec::from_slice(&self.closure.matching)).or_insert_with_key(|list| {
            self.dfa.accepted.push(list.clone());
            self.dfa.accepted.len() as u32 - 1
        })
    }

    /// Fills the row from one closure that holds before every class.
    fn step_over_all(&mut self) {
        let (accepts, mut moved) = (self.accepts(), std::mem::take(&mut self.moved));
        moved.iter_mut().for_each(Vec::clear);
        for &(pattern, set, next) in &self.closure.reading {
            for &class in self.dfa.alphabet.members(set) {
                moved[class as usize].push((pattern, next));
            }
        }
        let mut last = (OUTSIDE as usize, DEAD);
        for class in 0..moved.len() {
            let mut next = DEAD;
            if !moved[class].is_empty() {
                self.closure.drop_repeats(&mut moved[class]);
                let context = self.dfa.contexts[class];
                if moved[class] != moved[last.0] || context != self.dfa.contexts[last.0] {
                    last = (class, self.state(&moved[class], context));
                }
                next = last.1;
            }
            self.row.push(Step { next, accepts });
        }
        self.moved = moved;
    }

    /// The step from `place` over `class`. It counts its questions in `asked`.
    fn step_over(
        &mut self,
        threads: &[Thread],
        class: u32,
        place: Place,
        asked: &mut usize,
    ) -> Result<Step, Overflow> {
        let place = Place { after: Some(class), ..place };
        if let Err(Unknown::Answer { assertion, pattern }) = self.follow(threads, place) {
            self.bytes += size_of::<Question>() + size_of_val(threads);
            *asked += 1;
            if *asked > MAX_QUESTIONS {
                return Err(if pattern == BODY {
                    Overflow::States(None)
                } else {
                    Overflow::Questions(pattern)
                });
            }
            let mut given = |answer| {
                let answers = &[place.answers, &[(assertion, answer)]].concat();
                self.step_over(threads, class, Place { answers, ..place }, asked)
            };
            let answers = [given(false)?, given(true)?];
            if answers[0] == answers[1] {
                return Ok(answers[0]);
            }
            self.dfa.questions.push(Question { assertion, answers });
            return Ok(Step { next: self.dfa.questions.len() as u32 - 1, accepts: Step::QUESTION });
        }
        let mut moved = std::mem::take(&mut self.moved[class as usize]);
        let reading = self.closure.reading.iter();
        let reading = reading.filter(|&&(_, set, _)| self.dfa.alphabet.is_member(class, set));
        moved.clear();
        moved.extend(reading.map(|&(pattern, _, next)| (pattern, next)));
        self.closure.drop_repeats(&mut moved);
        let context = self.dfa.contexts[class as usize];
        let next = if moved.is_empty() { DEAD } else { self.state(&moved, context) };
        self.moved[class as usize] = moved;
        Ok(Step { next, accepts: self.accepts() })
    }
}
