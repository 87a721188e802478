//! Sentences of a grammar, as tokens and as text that lexes back to them.

mod contexts;
mod cover;
mod exhaustive;
mod fill;
mod generator;
mod refined;
mod starting_with;

pub use billhook_runtime::spelling::{GapSet, Rng, Sentence, Speller};
pub use cover::Cover;
pub use exhaustive::Exhaustive;
pub use generator::Generator;
pub(crate) use refined::Refined;
