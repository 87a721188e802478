//! Budgets that count steps, so that a search gives the same answer on every machine.

use std::cell::Cell;

/// The budget has run out.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutOfBudget;

/// How many steps are left. One step is about one pass through an inner loop.
#[derive(Debug)]
pub(super) struct StepBudget(Cell<u64>);

impl StepBudget {
    pub fn new(steps: u64) -> StepBudget {
        StepBudget(Cell::new(steps))
    }

    pub fn left(&self) -> u64 {
        self.0.get()
    }

    /// Counts work that has been done.
    pub fn count(&self, steps: usize) {
        self.0.set(self.left().saturating_sub(steps as u64));
    }

    /// Counts work that is to be done, unless there are not enough steps for it.
    pub fn spend(&self, steps: usize) -> Result<(), OutOfBudget> {
        self.count(steps);
        if self.left() == 0 { Err(OutOfBudget) } else { Ok(()) }
    }

    /// Lets `work` use at most `most` of the steps.
    pub fn at_most<T>(&self, most: u64, work: impl FnOnce() -> T) -> T {
        let kept = self.left().saturating_sub(most);
        self.0.set(self.left() - kept);
        let result = work();
        self.0.set(self.left() + kept);
        result
    }
}
