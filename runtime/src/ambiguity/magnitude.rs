//! Roughly how many trees a forest has, in time linear in the forest.
//!
//! An exact count of an input with a million ambiguities adds numbers of a million bits all the way
//! up. This one is exact below 2^53, and good to seven digits above.

use std::fmt;

use billhook_sppf::Forest;
use billhook_sppf::layout::Child;

/// `mantissa × STEP^steps`, with the mantissa below `STEP`, and at least 1 unless the number is 0.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Magnitude {
    steps: u64,
    mantissa: f64,
}

const STEP_DIGITS: u64 = 100;
const STEP: f64 = 1e100;
/// More than the rounding of any forest that fits in memory.
const TOLERANCE: f64 = 1e-7;

impl Magnitude {
    const ZERO: Self = Magnitude { steps: 0, mantissa: 0.0 };
    const ONE: Self = Magnitude { steps: 0, mantissa: 1.0 };
    const INFINITE: Self = Magnitude { steps: u64::MAX, mantissa: 1.0 };

    pub fn of(forest: &Forest) -> Self {
        let Ok(root) = forest.root_id() else { return Self::ZERO };
        let store = forest.store();
        // A child that is not counted before its parent lies on a cycle.
        let mut counts = vec![Self::INFINITE; store.nodes.len()];
        for id in forest.postorder([root]) {
            let of = |child: Child| child.node().map_or(Self::ONE, |id| counts[id.index()]);
            let mut sum = if store[id].plain().is_some() { Self::ONE } else { Self::ZERO };
            for reading in store.readings_of(id) {
                let (first, rest) = (of(reading.first), of(reading.rest));
                if first.is_infinite() || rest.is_infinite() {
                    return Self::INFINITE;
                }
                // Nested empty rules can square the count at each level.
                let steps = (first.steps + rest.steps).min(u64::MAX / (4 * STEP_DIGITS));
                sum = sum.plus(Self::normal(steps, first.mantissa * rest.mantissa));
            }
            counts[id.index()] = sum;
        }
        counts[root.index()]
    }

    fn normal(steps: u64, mantissa: f64) -> Self {
        match mantissa < STEP {
            true => Magnitude { steps, mantissa },
            false => Magnitude { steps: steps + 1, mantissa: mantissa / STEP },
        }
    }

    fn plus(self, other: Self) -> Self {
        let (large, small) = if self < other { (other, self) } else { (self, other) };
        match large.steps - small.steps {
            0 => Self::normal(large.steps, large.mantissa + small.mantissa),
            1 => Self::normal(large.steps, large.mantissa + small.mantissa / STEP),
            _ => large,
        }
    }

    pub fn is_infinite(self) -> bool {
        self == Self::INFINITE
    }

    pub fn exact(self) -> Option<u64> {
        (self.steps == 0 && self.mantissa < (1u64 << 53) as f64).then_some(self.mantissa as u64)
    }

    /// Whether this is certainly the smaller number.
    pub fn is_below(self, other: Self) -> bool {
        match self.exact().zip(other.exact()) {
            Some((own, other)) => own < other,
            None => Self::normal(self.steps, self.mantissa * (1.0 + TOLERANCE)) < other,
        }
    }
}

impl fmt::Display for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(number) => number.fmt(f),
            None if self.is_infinite() => f.write_str("endlessly many"),
            None => {
                let digits = self.steps * STEP_DIGITS + self.mantissa.log10().round() as u64;
                write!(f, "about 10^{digits}")
            }
        }
    }
}
