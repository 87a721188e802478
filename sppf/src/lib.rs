//! The shared packed parse forest and the tree: building, counting, listing, walking and export.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod budget;
mod export;
mod forest;
#[doc(hidden)]
pub mod layout;
mod lines;
#[doc(hidden)]
pub mod memory;
mod tokens;
mod tree;

pub use forest::{Count, Forest, ForestNode, Outermost, Reading, Readings, Rivals, Trees};
pub use lines::{LineColumn, Lines};
pub use memory::set_huge_pages;
pub use tree::{Children, Cursor, Node, NodeId, Skipped, Step, Tree, Walk};
#[doc(hidden)]
pub use {
    budget::Budget,
    forest::{Blame, Cause, Chain, Derivation, Exclusion, Refiner, Removal, Settled, Site, Size},
    lines::LineIndex,
    tokens::Tokens,
    tree::{Excluded, Marks, SkipLexer, Slot, TreeBuilder},
};
