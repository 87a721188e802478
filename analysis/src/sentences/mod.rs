//! Sentences of a grammar, as tokens and as text that lexes back to them.

mod lexemes;
mod rng;
mod shortest;
mod speller;

pub use rng::Rng;
pub use shortest::Shortest;
pub use speller::Speller;
