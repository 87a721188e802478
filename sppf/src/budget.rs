//! What one parse may spend.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use billhook_grammar::{Limit, LimitExceeded, Limits};

/// The limits of one parse, with its deadline and the flag that cancels it.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// The sizes.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Gives up once this is set.
    pub cancel: Option<Arc<AtomicBool>>,
    /// The bytes of the limit that other parts of the work hold.
    pub held: usize,
}

impl Budget {
    /// Steps of work between two calls of [`Budget::check`], which reads the clock.
    pub const INTERVAL: usize = 1 << 14;

    /// The bytes that the parse may hold.
    pub fn memory(&self) -> usize {
        self.limits.get(Limit::Memory).unwrap_or(usize::MAX).saturating_sub(self.held)
    }

    /// What is left for work that is done while `bytes` more are held.
    pub fn beside(&self, bytes: usize) -> Budget {
        Budget { held: self.held.saturating_add(bytes), ..self.clone() }
    }

    /// Fails if `memory` bytes are too many, or if it is time to stop.
    pub fn check(&self, memory: usize) -> Result<(), LimitExceeded> {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(LimitExceeded::new(Limit::Cancelled, 0));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(LimitExceeded::new(Limit::Deadline, 0));
        }
        self.limits.check(Limit::Memory, memory.saturating_add(self.held))
    }
}

/// Counts steps of work, and looks at the clock once in [`Budget::INTERVAL`] of them, and at the first.
pub(crate) struct Meter<'a> {
    budget: &'a Budget,
    steps_left: usize,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Meter { budget, steps_left: 0 }
    }

    /// Fails if it is time to stop.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), LimitExceeded> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left == 0 {
            self.steps_left = Budget::INTERVAL;
            self.budget.check(0)?;
        }
        Ok(())
    }
}
