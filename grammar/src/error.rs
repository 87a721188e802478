//! What can be wrong with a grammar, as data.

use crate::{LimitExceeded, Span};

/// An error or a warning that points into a grammar's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// What is wrong.
    pub message: String,
    /// Where it is.
    pub span: Span,
    /// Another place that bears on it, and how.
    pub related: Option<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
    /// The limit that was passed, if that is the problem.
    pub limit: Option<LimitExceeded>,
}

/// Why a grammar cannot be used.
pub type GrammarError = Box<Problem>;

impl Problem {
    /// A problem at `span`.
    pub fn at(span: Span, message: impl Into<String>) -> Box<Problem> {
        Box::new(Problem { message: message.into(), span, related: None, help: None, limit: None })
    }

    /// A limit was passed at `span`.
    pub fn limit(span: Span, limit: LimitExceeded) -> Box<Problem> {
        let mut problem = Problem::at(span, limit.to_string());
        problem.limit = Some(limit);
        problem
    }

    /// Adds advice.
    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Problem> {
        self.help = Some(help.into());
        self
    }

    /// Adds a second place.
    pub fn related(mut self: Box<Self>, span: Span, note: impl Into<String>) -> Box<Problem> {
        self.related = Some((span, note.into()));
        self
    }

    /// Suggests the one of `known` that `name` is likeliest to be a slip for.
    pub fn suggest<'a>(
        self: Box<Self>,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Box<Problem> {
        match crate::text::nearest(name, known) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}
