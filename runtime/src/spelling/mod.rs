//! Text for tokens. An ambiguity report writes sentences with it, as the analyses do.

mod draft;
mod follower;
mod gaps;
mod lexemes;
mod rng;
mod sentence;
mod slots;
mod speller;

pub use rng::Rng;
pub use sentence::{GapSet, Sentence};
pub use speller::Speller;
