//! Grammar notations, read into one model: symbols, productions, and declarations as relations.
//!
//! This crate is a part of [billhook](https://docs.rs/billhook). Only what `billhook` re-exports
//! is a stable interface; the rest is shared among its crates and may change in any release.

mod bans;
#[doc(hidden)]
pub mod bh;
#[doc(hidden)]
pub mod bits;
mod copies;
mod cursor;
mod deadline;
mod declarations;
mod error;
mod facts;
#[doc(hidden)]
pub mod graph;
mod guards;
mod ids;
#[doc(hidden)]
pub mod intern;
#[doc(hidden)]
pub mod lark;
mod limits;
#[doc(hidden)]
pub mod line_ends;
mod lists;
mod mistaken;
mod model;
#[doc(hidden)]
pub mod pattern;
mod rivalry;
mod sentential;
mod shortest;
#[doc(hidden)]
pub mod sources;
#[doc(hidden)]
pub mod text;
mod tokens;
mod tree_tables;
#[doc(hidden)]
pub mod yacc;

#[doc(hidden)]
pub use deadline::Deadline;
pub use limits::{Limit, LimitExceeded, Limits};
pub use mistaken::other_notation;
#[doc(hidden)]
pub use tree_tables::{ChildKind, FieldCode, ProductionEntry, SymbolEntry, TreeTables};
pub use tree_tables::{FieldId, LabelId};
#[doc(hidden)]
pub use {
    declarations::*, error::*, facts::*, guards::*, ids::*, model::*, rivalry::Rivalries,
    shortest::Shortest, tokens::*,
};
