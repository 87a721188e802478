//! The threads that a state of the DFA stands for.
//!
//! Each pattern keeps the meaning that it has alone: threads are listed in order of preference, and a match
//! cuts off the later threads of its own pattern only. So lazy repeats stay lazy, while different patterns
//! still compete by length.

use billhook_grammar::pattern::{Instruction, Program};

use crate::alphabet::Alphabet;

/// A pattern's number, and an instruction of it.
pub(crate) type Thread = (u32, u32);

/// What is known of a place in the text.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    /// The classes on its two sides.
    pub before: u32,
    pub after: Option<u32>,
    /// Some assertions, each with whether its body matches.
    pub answers: &'a [(u32, bool)],
}

/// What else must be known of a place.
pub(crate) enum Unknown {
    After,
    /// Whether the body of this assertion matches, for this pattern.
    Answer {
        assertion: u32,
        pattern: u32,
    },
}

pub(crate) struct Closure<'p> {
    program: &'p Program,
    seen: Vec<u64>,
    stamp: u64,
    work: Vec<u32>,
    /// The threads that read a character: the pattern, the set, and the next instruction.
    pub reading: Vec<(u32, u32, u32)>,
    /// The patterns that match.
    pub matching: Vec<u32>,
}

impl<'p> Closure<'p> {
    pub fn new(program: &'p Program) -> Self {
        let seen = vec![0; program.instructions.len()];
        let (work, reading, matching) = Default::default();
        Closure { program, seen, stamp: 0, work, reading, matching }
    }

    /// Follows `threads` as far as they go without reading. A pattern that `ends_at_first_match` loses
    /// its earlier threads to a match too.
    pub fn follow(
        &mut self,
        threads: &[Thread],
        place: Place,
        alphabet: &Alphabet,
        ends_at_first_match: impl Fn(u32) -> bool,
    ) -> Result<(), Unknown> {
        self.work.clear();
        self.reading.clear();
        self.matching.clear();
        for run in threads.chunk_by(|a, b| a.0 == b.0) {
            let (pattern, first) = (run[0].0, self.reading.len());
            self.stamp += 1;
            self.work.extend(run.iter().rev().map(|thread| thread.1));
            while let Some(index) = self.work.pop() {
                if !self.is_new(index) {
                    continue;
                }
                match self.program.instructions[index as usize] {
                    Instruction::Char { set, next } => self.reading.push((pattern, set, next)),
                    Instruction::Split { first, second } => self.work.extend([second, first]),
                    Instruction::Assert { assertion, next } => {
                        let holds = self.holds((pattern, assertion), place, alphabet)?;
                        self.work.extend(holds.then_some(next));
                    }
                    Instruction::Match => {
                        self.matching.push(pattern);
                        self.work.clear();
                        if ends_at_first_match(pattern) {
                            self.reading.truncate(first);
                        }
                    }
                    other => unreachable!("{other:?} is only in programs for backtracking"),
                }
            }
        }
        Ok(())
    }

    /// Keeps the first of each thread.
    pub fn drop_repeats(&mut self, threads: &mut Vec<Thread>) {
        self.stamp += 1;
        threads.retain(|thread| self.is_new(thread.1));
    }

    fn is_new(&mut self, index: u32) -> bool {
        std::mem::replace(&mut self.seen[index as usize], self.stamp) != self.stamp
    }

    fn holds(
        &self,
        (pattern, number): (u32, u32),
        place: Place,
        alphabet: &Alphabet,
    ) -> Result<bool, Unknown> {
        let assertion = &self.program.assertions[number as usize];
        if let Some(set) = assertion.adjacent {
            let class = if assertion.is_behind { Some(place.before) } else { place.after };
            if !alphabet.is_member(class.ok_or(Unknown::After)?, set) {
                return Ok(assertion.is_negated);
            }
        }
        if assertion.body.is_none() {
            return Ok(!assertion.is_negated);
        }
        let answer = place.answers.iter().find(|answer| answer.0 == number);
        Ok(answer.ok_or(Unknown::Answer { assertion: number, pattern })?.1 != assertion.is_negated)
    }
}

/// For each instruction, whether the character before it matters: to a look-behind that it reaches
/// without reading or, by way of a match, to one that the next token starts with.
pub(crate) fn needs_context(program: &Program) -> Vec<bool> {
    let instructions = &program.instructions;
    let mut needs = vec![false; instructions.len()];
    let mut has_changed = program.assertions.iter().any(|assertion| assertion.is_behind);
    while std::mem::take(&mut has_changed) {
        let start_needs = program.entries.iter().any(|&entry| needs[entry as usize]);
        for (index, instruction) in instructions.iter().enumerate() {
            let own = match *instruction {
                Instruction::Split { first, second } => {
                    needs[first as usize] || needs[second as usize]
                }
                Instruction::Assert { assertion, next } => {
                    program.assertions[assertion as usize].is_behind || needs[next as usize]
                }
                Instruction::Match => start_needs,
                _ => false,
            };
            has_changed |= std::mem::replace(&mut needs[index], own) != own;
        }
    }
    needs
}
