//! Looks ahead from a conflict, on states alone.
//!
//! Most forks end within a few tokens, with all stacks dead but one. Following states costs a fraction of
//! building the graph and the forest, so that is tried first. If all the stacks that live came from one
//! action, the others could have added no tree, and the fast path takes that action and goes on.

use billhook_grammar::TokenId;

use super::Driver;
use crate::cells::{Row, RowAction};

/// How many states one probe may push.
const MAX_LINKS: usize = 512;
/// How many stacks it may follow.
const MAX_STACKS: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Stack {
    row: Row,
    /// Its top: an index into the flat stack or, past its end, into `links`.
    top: u32,
    /// Which action of the conflict it came from.
    origin: u32,
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    /// Each pushed state, and the top below it.
    links: Vec<(Row, u32)>,
    reducing: Vec<Stack>,
    shifted: Vec<Stack>,
    /// For each conflict: how many probes in a row have failed, and how many more to leave out for that.
    backoff: Vec<(u8, u8)>,
}

impl Scratch {
    #[inline(always)]
    fn push(&mut self, flat: usize, row: Row, below: u32, origin: u32) -> Stack {
        self.links.push((row, below));
        Stack { row, top: (flat + self.links.len() - 1) as u32, origin }
    }
}

impl Driver<'_> {
    /// The one action of the next cell that leads anywhere, if that shows soon and the fast path can take it.
    pub(super) fn probe(&mut self) -> Option<RowAction> {
        let (number, steps) =
            self.cells.conflict(self.flat.top().row, self.tokens.kind(self.position))?;
        if self.probe.backoff.len() <= number {
            self.probe.backoff.resize(number + 1, (0, 0));
        }
        let (failures, skips) = self.probe.backoff[number];
        if skips > 0 {
            self.probe.backoff[number].1 -= 1;
            return None;
        }
        let chosen =
            self.survivor(steps).map(|origin| steps[origin as usize]).filter(|step| match *step {
                RowAction::Reduce(production, _) => {
                    !self.grammar.facts.cyclic[self.cells.lhs(production).index()]
                }
                step => step != RowAction::Accept,
            });
        self.probe.backoff[number] =
            if chosen.is_some() { (0, 0) } else { ((failures + 1).min(7), (1 << failures) / 4) };
        if chosen.is_some() {
            let reduced = steps.iter().filter_map(|step| {
                if let RowAction::Reduce(production, _) = step { Some(*production) } else { None }
            });
            self.stats.count_fork(self.grammar, reduced);
        }
        chosen
    }

    fn survivor(&mut self, steps: &[RowAction]) -> Option<u32> {
        self.probe.links.clear();
        self.probe.reducing.clear();
        self.probe.shifted.clear();
        let (row, top) = (self.flat.top().row, self.flat.len() as u32 - 1);
        for (origin, &step) in (0..).zip(steps) {
            if let Some(reduced) = self.try_step(Stack { row, top, origin }, step)? {
                self.probe.reducing.push(reduced);
            }
        }
        for position in self.position.. {
            if position as usize == self.tokens.list.len() {
                self.source.fill(&mut self.tokens);
            }
            let token = self.tokens.kind(position);
            if token == self.source.lexer().soft() {
                break;
            }
            while let Some(stack) = self.probe.reducing.pop() {
                self.reduce_and_shift(stack, token)?;
            }
            let Scratch { reducing, shifted, links, .. } = &mut self.probe;
            let (first, others) = shifted.split_first()?;
            if others.iter().all(|other| other.origin == first.origin) {
                return Some(first.origin);
            }
            // Stacks that have become one share their fate, so the input is ambiguous or wrong.
            let flat = self.flat.len();
            let is_same = |other: &Stack| {
                let (mut one, mut two) = (first.top as usize, other.top as usize);
                while one != two
                    && one.min(two) >= flat
                    && links[one - flat].0 == links[two - flat].0
                {
                    (one, two) = (links[one - flat].1 as usize, links[two - flat].1 as usize);
                }
                one == two && other.origin != first.origin
            };
            if token == TokenId::END || others.len() >= MAX_STACKS || others.iter().any(is_same) {
                break;
            }
            std::mem::swap(reducing, shifted);
        }
        None
    }

    /// Takes a stack past one token, or to its death. `None` gives the probe up.
    #[inline(always)]
    fn reduce_and_shift(&mut self, mut stack: Stack, token: TokenId) -> Option<()> {
        while self.probe.links.len() < MAX_LINKS {
            let cell = self.cells.cell(stack.row, token);
            if let Some((production, len)) = cell.reduction() {
                stack = self.try_step(stack, RowAction::Reduce(production, len as u32))??;
                continue;
            }
            if let Some(row) = cell.shift() {
                self.try_step(stack, RowAction::Shift(row))?;
            } else if !cell.is_error() {
                for step in self.cells.steps(stack.row, token) {
                    let reduced = self.try_step(stack, step)?;
                    self.probe.reducing.extend(reduced);
                }
            }
            return Some(());
        }
        None
    }

    /// The stack after a reduction. After any other step it is filed as shifted. `None` gives the probe up.
    #[inline(always)]
    fn try_step(&mut self, stack: Stack, step: RowAction) -> Option<Option<Stack>> {
        let flat = self.flat.len();
        let shifted = match step {
            RowAction::Shift(row) => self.probe.push(flat, row, stack.top, stack.origin),
            RowAction::Accept => stack,
            RowAction::Reduce(production, mut len) => {
                let mut top = stack.top as usize;
                while len > 0 && top >= flat {
                    (top, len) = (self.probe.links[top - flat].1 as usize, len - 1);
                }
                top = top.checked_sub(len as usize)?;
                let below = if top < flat {
                    self.flat.room[top].row
                } else {
                    self.probe.links[top - flat].0
                };
                return Some(Some(self.probe.push(
                    flat,
                    self.cells.goto(below, production),
                    top as u32,
                    stack.origin,
                )));
            }
        };
        self.probe.shifted.push(shifted);
        Some(None)
    }
}
