//! The [`Filter`] trait and the built-in filters: forest in, forest out.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod declared;
mod filter;
mod items;
mod nofollow;
mod patterns;
mod preferences;
mod priorities;
mod ranks;
mod reject;
mod weights;

pub use declared::{Declared, Exclusions};
pub use filter::{Choose, Exclude, Filter};
pub use nofollow::NoFollow;
pub use patterns::Patterns;
pub use preferences::Preferences;
pub use priorities::Priorities;
pub use reject::Reject;
