//! Budgets that count steps, so that a search gives the same answer on every machine.
//!
//! Only a deadline, if the user sets one, takes the remaining steps away by the clock.

use std::cell::Cell;

use billhook_grammar::Deadline;

/// Steps between two looks at the clock.
const POLL_INTERVAL: u64 = 1 << 10;

/// The budget has run out.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutOfBudget;

/// How many steps are left. One step is about one pass through an inner loop.
#[derive(Debug)]
pub(super) struct StepBudget {
    steps: Cell<u64>,
    deadline: Deadline,
    is_late: Cell<bool>,
    since_poll: Cell<u64>,
}

impl StepBudget {
    pub fn new(steps: u64, deadline: Deadline) -> StepBudget {
        let is_late = deadline.has_passed().into();
        StepBudget { steps: steps.into(), deadline, is_late, since_poll: 0.into() }
    }

    pub fn left(&self) -> u64 {
        if self.is_late.get() { 0 } else { self.steps.get() }
    }

    /// Counts work that has been done.
    pub fn count(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_sub(steps as u64));
        self.since_poll.set(self.since_poll.get().saturating_add(steps as u64));
        if self.since_poll.get() >= POLL_INTERVAL {
            self.since_poll.set(0);
            self.is_late.set(self.deadline.has_passed());
        }
    }

    /// Counts work that is to be done, unless there are not enough steps for it.
    pub fn spend(&self, steps: usize) -> Result<(), OutOfBudget> {
        self.count(steps);
        if self.left() == 0 { Err(OutOfBudget) } else { Ok(()) }
    }

    /// Lets `work` use at most `most` of the steps.
    pub fn at_most<T>(&self, most: u64, work: impl FnOnce() -> T) -> T {
        let kept = self.left().saturating_sub(most);
        self.steps.set(self.left() - kept);
        let result = work();
        self.steps.set(self.left() + kept);
        result
    }
}
