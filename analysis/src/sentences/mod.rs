//! Sentences of a grammar, as tokens and as text that lexes back to them.

mod contexts;
mod cover;
mod exhaustive;
mod fill;
mod generator;
mod lexemes;
mod rng;
mod speller;
mod starting_with;

pub use cover::Cover;
pub use exhaustive::Exhaustive;
pub use generator::Generator;
pub use rng::Rng;
pub use speller::Speller;
