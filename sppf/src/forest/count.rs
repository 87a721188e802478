//! The exact number of trees.

use std::fmt;

use billhook_grammar::LimitExceeded;
use num_bigint::BigUint;

use super::Forest;
use crate::Budget;
use crate::budget::Meter;
use crate::layout::Child;

/// A number of trees: of any size, or infinite. `Display` gives the digits, or `infinite`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Number);

/// A number is `Large` only if it does not fit `Small`, so the derived order is the numeric one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Number {
    Small(u64),
    Large(Box<BigUint>),
    Infinite,
}

impl Count {
    /// Whether there are endlessly many trees.
    pub fn is_infinite(&self) -> bool {
        self.0 == Number::Infinite
    }

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        if let Number::Small(number) = self.0 { Some(number) } else { None }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Number::Small(number) => number.fmt(f),
            Number::Large(number) => number.fmt(f),
            Number::Infinite => f.pad("infinite"),
        }
    }
}

impl Number {
    /// How many machine words it takes.
    fn words(&self) -> usize {
        if let Number::Large(number) = self { number.iter_u64_digits().len() } else { 1 }
    }

    fn add_product(&mut self, a: &Number, b: &Number) {
        use Number::{Infinite, Large, Small};
        if let (Small(sum), Small(a), Small(b)) = (&mut *self, a, b)
            && let Some(total) = a.checked_mul(*b).and_then(|product| sum.checked_add(product))
        {
            *sum = total;
            return;
        }
        let product = match (a, b) {
            (Infinite, _) | (_, Infinite) => return *self = Infinite,
            (Small(a), Small(b)) => BigUint::from(*a) * b,
            (Large(large), Small(small)) | (Small(small), Large(large)) => &**large * small,
            (Large(a), Large(b)) => &**a * &**b,
        };
        match self {
            Small(sum) => *self = Large(Box::new(product + *sum)),
            Large(sum) => **sum += product,
            Infinite => {}
        }
    }
}

impl Forest<'_> {
    /// The exact number of trees. It does not list them, and it ignores the deadline of the parse.
    pub fn count(&self) -> Count {
        self.count_within(&Budget::default()).expect("there is no deadline")
    }

    /// [`Forest::count`], within the deadline of the parse.
    ///
    /// # Errors
    /// If the deadline passes, or the parse is cancelled.
    pub fn try_count(&self) -> Result<Count, LimitExceeded> {
        self.count_within(&self.budget)
    }

    fn count_within(&self, budget: &Budget) -> Result<Count, LimitExceeded> {
        let Ok(root) = self.root else { return Ok(Count(Number::Small(0))) };
        let mut meter = Meter::new(budget);
        let order = self.postorder([root]);
        let children = |node| {
            let readings = self.store.readings_of(node).iter();
            readings.flat_map(|reading| [reading.first, reading.rest]).filter_map(Child::node)
        };
        // A count is dropped after its last use: along a long list, all of them would be quadratic.
        let mut uses = vec![0u32; self.store.nodes.len()];
        order.iter().flat_map(|&node| children(node)).for_each(|child| uses[child.index()] += 1);
        // A child that is not counted before its parent lies on a cycle.
        let mut counts = vec![Number::Infinite; self.store.nodes.len()];
        let one = Number::Small(1);
        for node in order {
            let of = |child: Child| child.node().map_or(&one, |child| &counts[child.index()]);
            let mut sum = Number::Small(self.store[node].plain().is_some().into());
            for reading in self.store.readings_of(node) {
                sum.add_product(of(reading.first), of(reading.rest));
                meter.spend(sum.words())?;
            }
            if sum == Number::Infinite {
                return Ok(Count(sum));
            }
            for child in children(node) {
                uses[child.index()] -= 1;
                if uses[child.index()] == 0 {
                    counts[child.index()] = Number::Small(0);
                }
            }
            counts[node.index()] = sum;
        }
        Ok(Count(counts.swap_remove(root.index())))
    }
}
