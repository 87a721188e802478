//! Differential testing: holds a deterministic or outside parser against GLR and the filters.
//!
//! `inputs` lists the work, and `walk` adds what the table's dropped actions lead to. `judge` compares the
//! parsers on one input, `cause` names why they differ, `tally` groups by that, `shrink` makes each group's
//! input short, and `explain` gathers what a person needs to see. The result does not depend on the number
//! of threads.

mod black_box;
mod cause;
mod explain;
mod inputs;
mod judge;
mod options;
mod outline;
mod replay;
mod run;
mod sexp;
mod shrink;
mod tally;
mod walk;

use billhook_glr::table::{Action, Reason, StateId};
use billhook_grammar::{DeclarationId, TokenId};

pub use cause::Intent;
pub use explain::{Explained, ShownTree};
pub use judge::Skip;
pub use options::{DiffOptions, InputMix, InputSource};
pub use run::{DiffSummary, TIME_TO_EXPLAIN, run};

/// How another parser differs from GLR and the filters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DifferenceKind {
    /// The filters leave a tree, and the other parser rejects the input.
    Lost,
    /// The other parser accepts what the grammar or its filters reject.
    Extra,
    /// Its tree is not among those that the filters leave.
    Tree,
    /// Its tree is one of several that the filters leave.
    Ambiguous,
    /// It would never stop.
    Loop,
    /// GLR gives other trees on the pruned table than on the whole one: a bug in billhook.
    Engine,
    /// The outside parser crashed.
    Crash,
    /// The outside parser ran out of time.
    Timeout,
}

impl DifferenceKind {
    /// Its name in reports, such as `lost`.
    pub fn name(self) -> &'static str {
        match self {
            DifferenceKind::Lost => "lost",
            DifferenceKind::Extra => "extra",
            DifferenceKind::Tree => "tree",
            DifferenceKind::Ambiguous => "ambiguous",
            DifferenceKind::Loop => "loop",
            DifferenceKind::Engine => "engine",
            DifferenceKind::Crash => "crash",
            DifferenceKind::Timeout => "timeout",
        }
    }
}

/// What an outside parser made of an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It accepts the input.
    Accepted,
    /// It accepts the input, with this tree: an S-expression as `Tree` displays it, spaced in any way.
    Tree(String),
    /// It rejects the input, with this message, which may be empty.
    Rejected(String),
    /// It crashed, with this message.
    Crashed(String),
    /// It ran out of time.
    TimedOut,
}

/// An outside parser. It is called from several threads.
pub type Outside<'a> = dyn Fn(&str) -> Verdict + Sync + 'a;

/// The move of the resolved parser after which a tree of the forest is out of reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrongMove {
    /// The state.
    pub state: StateId,
    /// The next token.
    pub token: TokenId,
    /// What the parser did, if its cell has an action.
    pub taken: Option<Action>,
    /// What the tree needs.
    pub wanted: Action,
    /// Why the cell lacks that.
    pub reason: Reason,
}

/// Why the parsers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DifferenceCause {
    /// A conflict was settled against a tree.
    WrongMove(WrongMove),
    /// The deterministic parser took one reading of this soft token, and a tree needs another.
    Soft(TokenId),
    /// This declaration excludes the tree, and the deterministic parser does not enforce it.
    Excluded(DeclarationId),
    /// The other parser's insides cannot be seen.
    Unknown,
}
