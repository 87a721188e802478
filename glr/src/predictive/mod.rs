//! Predictive parsing, for LL(1) grammars and for Class 2 of Aho, Johnson and Ullman (1975).
//!
//! Everything here works on a [`View`] of the grammar, and ignores declarations and useless rules.

mod classes;
mod driver;
mod goals;
mod obstacle;
mod table;
mod view;

pub use classes::{Classes, classes};
pub use driver::{expected, parse};
pub use obstacle::{Choice, Obstacle};
pub use table::Table;
pub use view::{Instruction, View, group_by_first};
