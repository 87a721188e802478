//! Runs a program by backtracking, for what no DFA can do: back-references, atomic groups, captures.
//!
//! All work is counted, forwards as well as backwards, and shown to the caller at short intervals, so
//! the caller can always stop it. Only look-arounds and atomic groups recurse.

use hashbrown::HashSet;

use super::{Assertion, Instruction, Program};
use crate::Span;

/// Steps between two reports.
const INTERVAL: usize = 1 << 12;
/// A slot that holds no offset. Offsets have 31 bits.
const UNSET: u32 = u32::MAX;

/// What a run has used.
#[derive(Clone, Copy, Debug)]
pub struct Spent {
    /// The steps since the last report.
    pub steps: usize,
    /// The bytes that it holds now.
    pub memory: usize,
}

/// A match.
#[derive(Debug)]
pub struct Found<'p> {
    /// Where it is.
    pub span: Span,
    program: &'p Program,
    slots: Vec<u32>,
}

impl Found<'_> {
    /// What a group matched, if it took part. Group 0 is the whole.
    pub fn group(&self, number: usize) -> Option<Span> {
        if number == 0 {
            return Some(self.span.clone());
        }
        captured(&self.slots, *self.program.group_slots.get(&number)?)
    }
}

fn captured(slots: &[u32], slot: u32) -> Option<Span> {
    let (start, end) = (slots[slot as usize], slots[slot as usize + 1]);
    (end != UNSET).then_some(start as usize..end as usize)
}

impl Program {
    /// The preferred match at `start`. It gives up with the error of `report`.
    pub fn backtrack<E>(
        &self,
        text: &str,
        start: usize,
        mut report: impl FnMut(Spent) -> Result<(), E>,
    ) -> Result<Option<Found<'_>>, E> {
        let mut run = Run {
            program: self,
            text,
            slots: vec![UNSET; self.slot_count as usize],
            stack: Vec::new(),
            tried: None,
            steps: 0,
            report: &mut report,
        };
        let end = run.first_match(self.entries[0], start, true)?;
        run.report()?;
        Ok(end.map(|end| Found { span: start..end, program: self, slots: run.slots }))
    }
}

enum Frame {
    Retry { index: u32, at: u32 },
    Restore { slot: u32, offset: u32 },
}

struct Run<'r, E> {
    program: &'r Program,
    text: &'r str,
    slots: Vec<u32>,
    stack: Vec<Frame>,
    /// Splits that were reached, with the offsets. Without back-references, a second try must fail too.
    tried: Option<HashSet<(u32, u32)>>,
    steps: usize,
    report: &'r mut dyn FnMut(Spent) -> Result<(), E>,
}

impl<E> Run<'_, E> {
    fn report(&mut self) -> Result<(), E> {
        let tried = self.tried.as_ref().map_or(0, |tried| tried.allocation_size());
        let memory = size_of_val(&self.stack[..]) + tried;
        (self.report)(Spent { steps: std::mem::take(&mut self.steps), memory })
    }

    /// The end of the first match from `entry`. It leaves no choice on the stack, but what is needed to
    /// undo its captures.
    fn first_match(
        &mut self,
        entry: u32,
        start: usize,
        is_outermost: bool,
    ) -> Result<Option<usize>, E> {
        let base = self.stack.len();
        let (mut index, mut at) = (entry, start);
        loop {
            self.steps += 1;
            if self.steps >= INTERVAL {
                self.report()?;
                if !self.program.has_back_references {
                    self.tried.get_or_insert_default();
                }
            }
            let moved = match self.program.instructions[index as usize] {
                Instruction::Match => {
                    self.stack.extract_if(base.., |own| matches!(own, Frame::Retry { .. })).count();
                    return Ok(Some(at));
                }
                Instruction::Char { set, next } => self.read(set, at).map(|end| (next, end)),
                Instruction::Split { first, second } => {
                    let tried = self.tried.as_mut().filter(|_| is_outermost);
                    let is_new = tried.is_none_or(|tried| tried.insert((index, at as u32)));
                    if is_new && self.may_go_on(second, at) {
                        self.stack.push(Frame::Retry { index: second, at: at as u32 });
                    }
                    is_new.then_some((first, at))
                }
                Instruction::Assert { assertion, next } => {
                    let assertion = self.program.assertions[assertion as usize];
                    (self.finds(&assertion, at)? != assertion.is_negated).then_some((next, at))
                }
                Instruction::Save { slot, next } => {
                    let offset = std::mem::replace(&mut self.slots[slot as usize], at as u32);
                    self.stack.push(Frame::Restore { slot, offset });
                    Some((next, at))
                }
                Instruction::Progress { slot, next, exit } => {
                    Some((if self.slots[slot as usize] == at as u32 { exit } else { next }, at))
                }
                Instruction::BackReference { slot, ignore_case, next } => {
                    self.read_again(slot, ignore_case, at).map(|end| (next, end))
                }
                Instruction::Atomic { entry, next } => {
                    self.first_match(entry, at, false)?.map(|end| (next, end))
                }
            };
            match moved.or_else(|| self.back_up(base)) {
                Some(next) => (index, at) = next,
                None => return Ok(None),
            }
        }
    }

    fn back_up(&mut self, base: usize) -> Option<(u32, usize)> {
        while self.stack.len() > base {
            match self.stack.pop()? {
                Frame::Retry { index, at } => return Some((index, at as usize)),
                Frame::Restore { slot, offset } => self.slots[slot as usize] = offset,
            }
        }
        None
    }

    fn read(&self, set: u32, at: usize) -> Option<usize> {
        let character = self.text[at..].chars().next()?;
        self.program.sets[set as usize].contains(character).then(|| at + character.len_utf8())
    }

    /// Keeps the stack short in `[^"]*"`, where each round would leave a choice that fails at once.
    fn may_go_on(&self, index: u32, at: usize) -> bool {
        match self.program.instructions[index as usize] {
            Instruction::Char { set, .. } => self.read(set, at).is_some(),
            _ => true,
        }
    }

    fn read_again(&mut self, slot: u32, ignore_case: bool, at: usize) -> Option<usize> {
        let mut rest = self.text[at..].chars();
        for wanted in self.text[captured(&self.slots, slot)?].chars() {
            self.steps += 1;
            let found = rest.next()?;
            if found != wanted && !(ignore_case && found.to_lowercase().eq(wanted.to_lowercase())) {
                return None;
            }
        }
        Some(self.text.len() - rest.as_str().len())
    }

    fn finds(&mut self, assertion: &Assertion, at: usize) -> Result<bool, E> {
        if let Some(set) = assertion.adjacent {
            let (before, after) = self.text.split_at(at);
            let nearest =
                if assertion.is_behind { before.chars().next_back() } else { after.chars().next() };
            if !nearest.is_some_and(|nearest| self.program.sets[set as usize].contains(nearest)) {
                return Ok(false);
            }
        }
        let Some(body) = assertion.body else { return Ok(true) };
        self.steps += assertion.distance.min(at);
        let Some(start) = assertion.body_start(self.text, at) else { return Ok(false) };
        Ok(self.first_match(body, start, false)?.is_some())
    }
}
