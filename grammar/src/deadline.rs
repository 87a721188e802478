//! When long work is to be given up.

use std::time::{Duration, Instant};

/// A time to give up, or none. Without one, asking it does not read the clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Deadline(pub Option<Instant>);

impl Deadline {
    /// Whether it is time to give up.
    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The deadline that is `more` later.
    #[must_use]
    pub fn extended(self, more: Duration) -> Deadline {
        Deadline(self.0.and_then(|deadline| deadline.checked_add(more)))
    }
}
