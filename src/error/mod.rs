//! The one error type of the library.

mod ambiguous;
mod rejected;
mod repair;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{Limit, LimitExceeded, Problem};

use crate::LineColumn;
use crate::message::{Document, Message};

pub use repair::Repair;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The grammar is wrong, or does not suit what was asked of it.
    Grammar,
    /// A file could not be read.
    File,
    /// The input is no sentence of the grammar, or a deterministic engine lost it.
    Syntax,
    /// The grammar derives the input, and the filters remove every tree.
    Filtered,
    /// A deterministic engine would never stop.
    Loop,
    /// The input has several trees.
    Ambiguous,
    /// A limit was passed, or the parse was cancelled.
    Limit,
    /// A token from your own code has a name that the grammar lacks, or a span that cannot be.
    Token,
    /// The tree does not fit the type that it was to be converted into.
    Mismatch,
    /// It was made by [`Error::custom`].
    Custom,
}

/// What went wrong, and where.
///
/// `Display` gives one line. [`Error::report`] and `Debug` also show the place in its text.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: Message,
    expected: Vec<String>,
    limit: Option<LimitExceeded>,
    explanation: Option<Arc<ambiguous::Explanation>>,
    repairs: Vec<Repair>,
    earlier: Vec<Error>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: Message) -> Self {
        Error(Box::new(Details {
            kind,
            message,
            expected: Vec::new(),
            limit: None,
            explanation: None,
            repairs: Vec::new(),
            earlier: Vec::new(),
        }))
    }

    /// What a reader found wrong with the grammar in `document`.
    #[doc(hidden)]
    pub fn of_problem(problem: &Problem, document: &Document) -> Self {
        let message = Message::of_problem("error", problem, document);
        match &problem.limit {
            Some(limit) => Error::of_limit(limit.clone(), message),
            None => Error::new(ErrorKind::Grammar, message),
        }
    }

    /// A limit that was passed at no one place of the text `name`.
    #[doc(hidden)]
    pub fn of_limit_in(limit: LimitExceeded, name: &str) -> Self {
        let message = Message::error(format!("{name}: {limit}"));
        Error::of_limit(limit, message)
    }

    pub(crate) fn of_limit(limit: LimitExceeded, mut message: Message) -> Self {
        let name = match limit.limit() {
            Limit::Memory => Some("memory"),
            Limit::Input => Some("input"),
            Limit::Nesting => Some("nesting"),
            Limit::Lexer => Some("lexer"),
            Limit::Table => Some("table"),
            Limit::Backtracking => Some("backtracking"),
            _ => None,
        };
        message.helps.extend(name.map(|name| {
            format!("raise the limit with --max-{name}, or `Limits::{name}` in the library")
        }));
        if limit.limit() == Limit::Deadline {
            message =
                message.help("allow more time with --timeout, or `Run::deadline` in the library");
        }
        if limit.limit() == Limit::Depth {
            message = message.help("the lr engine finds the same tree, at any depth");
        }
        let mut error = Error::new(ErrorKind::Limit, message);
        error.0.limit = Some(limit);
        error
    }

    /// The same error, with its spans counted in another form of its text.
    pub(crate) fn with_offsets(mut self, moved: impl Fn(usize) -> usize) -> Self {
        for place in &mut self.0.message.places {
            place.span = moved(place.span.start)..moved(place.span.end);
        }
        self
    }

    /// An error of your own, such as an undefined variable, that is shown like those of the parser.
    ///
    /// It is about the bytes `span` of `text`, and `name` is what it calls that text.
    pub fn custom(name: &str, text: &str, span: Range<usize>, message: impl fmt::Display) -> Self {
        let place = Document::new(name, text).place(span);
        Error::new(ErrorKind::Custom, Message::error(message.to_string()).at(place))
    }

    /// The same error with one more piece of advice.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.message.helps.push(help.into());
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, on one line and without the place.
    pub fn message(&self) -> &str {
        &self.0.message.title
    }

    /// The byte offsets of the place: in the input, or in the text that could not be read as a grammar.
    /// For a later error or a warning about a grammar, they index [`Grammar::source`](crate::Grammar::source).
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.message.places.first().map(|place| place.span.clone())
    }

    /// The line and column where the place starts.
    pub fn line_column(&self) -> Option<LineColumn> {
        self.0
            .message
            .places
            .first()
            .map(|place| LineColumn { line: place.line, column: place.column })
    }

    /// Each piece of advice, such as a declaration that would settle an ambiguity.
    pub fn helps(&self) -> impl Iterator<Item = &str> {
        self.as_message().helps.iter().map(String::as_str)
    }

    /// For a syntax error, the tokens that could have stood there, as the grammar writes them.
    /// The end of input is `%end`.
    pub fn expected(&self) -> &[String] {
        &self.0.expected
    }

    /// The limit that was passed, if that is what went wrong.
    pub fn limit(&self) -> Option<&LimitExceeded> {
        self.0.limit.as_ref()
    }

    /// The message for people: the place in its text, and advice. It has no colour.
    pub fn report(&self) -> String {
        self.as_message().render(false)
    }

    /// [`Error::report`] with a terminal's colours.
    pub fn coloured_report(&self) -> String {
        self.as_message().render(true)
    }

    #[doc(hidden)]
    pub fn as_message(&self) -> &Message {
        self.0.explanation.as_ref().map_or(&self.0.message, |explanation| &explanation.get().1)
    }
}

impl From<LimitExceeded> for Error {
    fn from(limit: LimitExceeded) -> Self {
        let message = Message::error(limit.to_string());
        Error::of_limit(limit, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.0.message.places.first() {
            write!(f, "{}:{}:{}: ", place.name, place.line, place.column)?;
        }
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.report().trim_end())
    }
}

impl std::error::Error for Error {}
