//! Counts the work on one text, and stops it at a limit.

use billhook_grammar::pattern::Spent;
use billhook_grammar::{Limit, LimitExceeded, Limits};
use billhook_sppf::Budget;

/// The first limit that is passed stays passed.
pub(crate) struct Meter {
    budget: Budget,
    steps: usize,
    next_poll: usize,
    /// The bytes of what is remembered of the text.
    pub memory: usize,
    backtracked: usize,
    backtracking_allowed: usize,
    failure: Option<LimitExceeded>,
}

impl Meter {
    /// For a text of `length` bytes.
    pub fn new(budget: Budget, length: usize) -> Meter {
        let base = budget.limits.get(Limit::Backtracking).unwrap_or(usize::MAX);
        let for_text = length.saturating_mul(Limits::BACKTRACKING_PER_BYTE);
        Meter {
            budget,
            steps: 0,
            next_poll: Budget::INTERVAL,
            memory: 0,
            backtracked: 0,
            backtracking_allowed: base.saturating_add(for_text),
            failure: None,
        }
    }

    /// The bytes read and the steps of backtracking so far.
    pub fn steps(&self) -> usize {
        self.steps
    }

    pub fn check(&self) -> Result<(), LimitExceeded> {
        self.failure.clone().map_or_else(|| self.budget.check(self.memory), Err)
    }

    /// Counts `steps`, and says whether work may go on.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.steps += steps;
        self.steps < self.next_poll || self.poll(0)
    }

    #[cold]
    fn poll(&mut self, more_memory: usize) -> bool {
        if self.failure.is_none() {
            self.failure = self.budget.check(self.memory + more_memory).err();
        }
        self.next_poll = if self.failure.is_none() { self.steps + Budget::INTERVAL } else { 0 };
        self.failure.is_none()
    }

    /// Counts the backtracking of the token `name`, which is being tried at `start`.
    pub fn backtrack(&mut self, spent: Spent, name: &str, start: usize) -> Result<(), ()> {
        self.steps += spent.steps;
        self.backtracked += spent.steps;
        if self.backtracked > self.backtracking_allowed && self.failure.is_none() {
            let limit = LimitExceeded::new(Limit::Backtracking, self.backtracking_allowed);
            (self.failure, self.next_poll) = (Some(limit.blame(name.to_owned(), start)), 0);
        }
        if self.steps < self.next_poll || self.poll(spent.memory) { Ok(()) } else { Err(()) }
    }
}
