//! How a driver can fail.

use std::ops::Range;

use billhook_grammar::{Gap, Grammar, LimitExceeded, TokenId};
use billhook_lexer::IndentFault;
use billhook_sppf::Budget;

use crate::ParserState;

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
    /// For a token of `%indent`, where the first token of the next line starts. For any other, its own start.
    pub visible_start: usize,
    /// What is wrong with its line's indentation, if that is what it stands for.
    pub indent_fault: Option<IndentFault>,
}

/// What a stuck parser could have read.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// The tokens that could stand after the same gap or, if none could, after any.
    pub tokens: Vec<TokenId>,
    /// The other gaps after which it would have read the very token that it is stuck at.
    pub gaps: Vec<Gap>,
}

impl Expected {
    /// Asks a parser that has read the token before `stuck`, and has done nothing since.
    pub fn of(
        state: &mut impl ParserState,
        (grammar, text): (&Grammar, &str),
        stuck: &Stuck,
        budget: &Budget,
    ) -> Result<Expected, LimitExceeded> {
        let own = Gap::of(text, stuck.after, stuck.span.start);
        let others = [Gap::NONE, Gap::SPACE, Gap::NEWLINE].into_iter();
        let others: Vec<_> = others.filter(|&gap| gap != own && grammar.has_guards()).collect();
        let mut expected = Expected::default();
        for gaps in [&[own][..], &others] {
            let is_offered =
                |&token: &TokenId| Some(token) != stuck.token && !grammar.is_error_token(token);
            for token in grammar.token_ids().filter(is_offered) {
                budget.check(0)?;
                expected
                    .tokens
                    .extend(gaps.iter().any(|&gap| state.will_take(token, gap)).then_some(token));
            }
            if !expected.tokens.is_empty() {
                break;
            }
        }
        if let Some(token) = stuck.token {
            expected.gaps.extend(others.into_iter().filter(|&gap| state.will_take(token, gap)));
        }
        Ok(expected)
    }
}
