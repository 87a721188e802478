//! How a driver can fail.

use std::ops::Range;

use billhook_grammar::{LimitExceeded, TokenId};

use crate::table::StateId;

/// Why a driver returned no result.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The table has no action for a token.
    Syntax(Stuck),
    /// A deterministic parser would reduce forever before a token.
    Loop(Stuck),
    /// A limit was passed.
    Limit(LimitExceeded),
    /// The steps that the caller allowed ran out.
    OutOfSteps,
}

impl From<LimitExceeded> for Failure {
    fn from(limit: LimitExceeded) -> Self {
        Failure::Limit(limit)
    }
}

/// The token that a parser could not get past.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stuck {
    /// Its kind, or `None` for text that is no token.
    pub token: Option<TokenId>,
    /// Its bytes.
    pub span: Range<usize>,
    /// How many tokens come before it, unless soft tokens branch.
    pub index: usize,
    /// Where the token before it ends.
    pub after: usize,
    /// The states in which it was the next token.
    pub states: Vec<StateId>,
}
