//! Why an input was rejected.
//!
//! A pruned table gets stuck on input that the grammar derives and the declarations exclude, just as on
//! a syntax error. To tell the two apart the input is parsed again, with actions put back. The answer
//! depends on the input alone, not on the table that first failed.

use billhook_glr::table::Reason;
use billhook_glr::{Expected, Failure, Input, Stuck, driver, predictive, resolved};
use billhook_grammar::{Gap, LimitExceeded, Notation, TokenId};
use billhook_lexer::{Fault, Scanner};
use billhook_sppf::{Blame, Budget, Cause, Forest};

use crate::{Layout, Pipeline};

/// How many readings a parse may make only to explain a rejection.
const MAX_READINGS: usize = 4 << 20;

/// Why an input has no tree.
#[derive(Clone, Debug)]
pub enum Rejection {
    /// The parser could not get past a token.
    Syntax(SyntaxError),
    /// The grammar derives it, and the filters remove every tree.
    Filtered(Cause),
    /// A deterministic parser would never stop.
    Loop(Stuck),
    /// A limit was passed.
    Limit(LimitExceeded),
}

/// A token that cannot stand where it does.
#[derive(Clone, Debug)]
pub struct SyntaxError {
    /// The token.
    pub stuck: Stuck,
    /// What could have stood there.
    pub expected: Vec<TokenId>,
    /// The other gaps after which the token itself could have stood there.
    pub fitting_gaps: Box<[Gap]>,
    /// For text that is no token, why not.
    pub fault: Option<Fault>,
    /// Only the deterministic parser rejects the input: GLR finds a tree.
    pub is_lost: bool,
}

impl SyntaxError {
    /// An error of which only the token is known.
    pub fn at(stuck: Stuck) -> SyntaxError {
        let (expected, fitting_gaps) = Default::default();
        SyntaxError { stuck, expected, fitting_gaps, fault: None, is_lost: false }
    }
}

impl From<LimitExceeded> for Rejection {
    fn from(limit: LimitExceeded) -> Self {
        Rejection::Limit(limit)
    }
}

impl Pipeline {
    /// Why GLR found no tree for `input`; `None` if it does find one, or only at too great a cost.
    /// `pruned` is how the pruned table failed, if that is known.
    pub fn rejection(
        &self,
        input: Input,
        budget: &Budget,
        pruned: Option<Failure>,
    ) -> Result<Option<Rejection>, LimitExceeded> {
        let parse = |layout| self.forest(layout, input, budget, MAX_READINGS);
        let mut last = match pruned.map_or_else(|| parse(Layout::Pruned), Err) {
            Ok(forest) => return Ok(forest.root_id().err().cloned().map(Rejection::Filtered)),
            Err(Failure::Syntax(stuck)) => (Layout::Pruned, stuck),
            Err(Failure::Limit(limit)) => return Err(limit),
            Err(_) => return Ok(None),
        };
        if !self.cells(Layout::Pruned)?.table().dropped().is_empty() {
            for layout in [Layout::Forgiving, Layout::Raw] {
                match parse(layout) {
                    Ok(forest) => {
                        return Ok(Some(Rejection::Filtered(self.cause(&forest, &last.1)?)));
                    }
                    Err(Failure::Syntax(stuck)) => last = (layout, stuck),
                    // What is known so far is true, and the user's own parse did not pass a limit.
                    Err(_) => break,
                }
            }
        }
        self.syntax_error(last.0, input, budget, last.1).map(|error| Some(Rejection::Syntax(error)))
    }

    /// Why the resolved parser found no tree for `input`.
    pub fn resolved_rejection(
        &self,
        input: Input,
        budget: &Budget,
        stuck: Stuck,
    ) -> Result<Rejection, LimitExceeded> {
        let general = self.forest(Layout::Pruned, input, budget, MAX_READINGS);
        let is_lost = general.as_ref().is_ok_and(|forest| !forest.is_empty());
        if !is_lost
            && let Ok(Some(filtered @ Rejection::Filtered(_))) =
                self.rejection(input, budget, general.err())
        {
            return Ok(filtered);
        }
        let error = self.syntax_error(Layout::Resolved, input, budget, stuck)?;
        Ok(Rejection::Syntax(SyntaxError { is_lost, ..error }))
    }

    /// Why the predictive parser found no tree for `input`. It loses a sentence only by taking the wrong
    /// reading of a soft token.
    pub fn predictive_rejection(
        &self,
        input: Input,
        budget: &Budget,
        stuck: Stuck,
    ) -> Result<Rejection, LimitExceeded> {
        let table = self.predictive().expect("the engine has run");
        let expected = predictive::expected(table, self.lexer(), input, budget, &stuck)?;
        let is_lost = self.grammar().tokens.iter().any(|token| token.soft)
            && (self.forest(Layout::Pruned, input, budget, MAX_READINGS))
                .is_ok_and(|forest| !forest.is_empty());
        Ok(Rejection::Syntax(SyntaxError { is_lost, ..self.describe(input, stuck, expected) }))
    }

    /// Describes the token that a table got stuck at.
    pub fn syntax_error(
        &self,
        layout: Layout,
        input: Input,
        budget: &Budget,
        stuck: Stuck,
    ) -> Result<SyntaxError, LimitExceeded> {
        let (cells, lexer) = (self.cells(layout)?, self.lexer());
        let expected = match layout {
            Layout::Resolved => resolved::expected(cells, lexer, input, budget, &stuck),
            _ => driver::expected(cells, lexer, input, budget),
        };
        match expected {
            Err(Failure::Limit(limit)) => Err(limit),
            outcome => Ok(self.describe(input, stuck, outcome.unwrap_or_default())),
        }
    }

    pub(crate) fn describe(&self, input: Input, stuck: Stuck, expected: Expected) -> SyntaxError {
        let fault = || Scanner::new(self.lexer(), input.text).fault(stuck.span.start);
        SyntaxError {
            fault: (stuck.token.is_none() && stuck.indent_fault.is_none()).then(fault).flatten(),
            stuck,
            expected: expected.tokens,
            fitting_gaps: expected.gaps.into(),
            is_lost: false,
        }
    }

    /// Who is to blame, given a forest that the pruned table could not build.
    fn cause(&self, forest: &Forest, stuck: &Stuck) -> Result<Cause, LimitExceeded> {
        if let (Notation::Bh, Err(cause)) = (self.grammar().notation, forest.root_id()) {
            return Ok(cause.clone());
        }
        let table = self.cells(Layout::Pruned)?.table();
        let tree = forest.trees().next().transpose()?;
        let departure = tree.as_ref().and_then(|tree| Some((table.departure(tree)?, tree)));
        Ok(match departure {
            Some(((dropped, position), tree)) => Cause {
                blame: if let Reason::Declaration(by) = dropped.reason {
                    Some(Blame::Declaration(by))
                } else {
                    None
                },
                span: tree.tokens().span(position),
            },
            None => Cause { blame: None, span: stuck.span.clone() },
        })
    }
}
