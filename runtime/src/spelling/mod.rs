//! Text for tokens. An ambiguity report writes sentences with it, as the analyses do.

mod lexemes;
mod rng;
mod speller;

pub use rng::Rng;
pub use speller::Speller;
