//! What a test expects of a parse, and what a parse gave, in the same terms.

use billhook::message::quoted;
use billhook::{Error, ErrorKind, Parser, Run};

use super::sexp::{self, Fault, Sexp};
use crate::clock;
use crate::output::Status;

/// A part that a test leaves out matches anything.
pub enum Expectation {
    /// One tree; any, if this is empty.
    Tree(Sexp),
    /// A rejection, with its line and column, and some of its message.
    Error(Option<(usize, usize)>, Option<String>),
    /// Several trees, with their number as `--count` prints it.
    Ambiguous(Option<String>),
}

impl Expectation {
    /// Reads what follows `error`.
    pub fn error(text: &str) -> Result<Self, Fault> {
        let (place, message) = text.split_at(text.find('"').unwrap_or(text.len()));
        let numbers = || {
            let (line, column) = place.trim_end().split_once(':')?;
            line.parse().ok().zip(column.parse().ok())
        };
        let whole = || sexp::string(message).filter(|(_, length)| *length == message.len());
        let bad_place = (0..place.len(), "expected a line and a column, such as 1:5");
        let bad_message = (place.len()..text.len(), "expected one JSON string");
        Ok(Expectation::Error(
            (!place.is_empty()).then(|| numbers().ok_or(bad_place)).transpose()?,
            (!message.is_empty()).then(|| Ok(whole().ok_or(bad_message)?.0)).transpose()?,
        ))
    }

    /// Reads what follows `ambiguous`.
    pub fn ambiguous(text: &str) -> Result<Self, Fault> {
        if text != "infinite" && !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err((0..text.len(), "expected a number of trees, or `infinite`"));
        }
        Ok(Expectation::Ambiguous((!text.is_empty()).then(|| text.to_owned())))
    }

    pub fn is_met_by(&self, found: &Found) -> bool {
        match (self, &found.summary) {
            (Self::Tree(wanted), Self::Tree(tree)) => wanted.is_empty() || wanted == tree,
            (Self::Error(wanted, words), Self::Error(place, _)) => {
                let message = found.error.as_ref().map_or("", Error::message);
                (wanted.is_none() || wanted == place)
                    && words.as_ref().is_none_or(|words| message.contains(words))
            }
            (Self::Ambiguous(wanted), Self::Ambiguous(count)) => {
                wanted.is_none() || wanted == count
            }
            _ => false,
        }
    }

    /// Its lines in a test file, about `width` wide.
    pub fn lines(&self, width: usize) -> Vec<String> {
        let line = |words: [Option<String>; 3]| {
            vec![words.into_iter().flatten().collect::<Vec<_>>().join(" ")]
        };
        match self {
            Self::Tree(tree) => match &tree.lines(width)[..] {
                only @ ([] | [_]) => line([Some("tree".into()), only.first().cloned(), None]),
                lines => {
                    let indented = lines.iter().map(|line| format!("  {line}"));
                    ["tree".to_owned()].into_iter().chain(indented).collect()
                }
            },
            Self::Error(place, words) => {
                let place = place.map(|(line, column)| format!("{line}:{column}"));
                line([Some("error".into()), place, words.as_deref().map(quoted)])
            }
            Self::Ambiguous(count) => line([Some("ambiguous".into()), count.clone(), None]),
        }
    }
}

/// What a parse gave.
pub struct Found {
    pub summary: Expectation,
    /// Why there is not one tree.
    pub error: Option<Error>,
}

impl Found {
    /// A limit is no verdict on the input, so it is an error here and never an expectation.
    pub fn by(parser: &Parser, input: &str, is_verbatim: bool) -> Result<Found, Error> {
        Found::of(|| {
            let run = clock::deadline().into_iter().fold(parser.run(input), Run::deadline);
            if is_verbatim { run.verbatim() } else { run }
        })
    }

    /// What the parse gives that `run` prepares.
    pub fn of<'p, 't>(run: impl Fn() -> Run<'p, 't>) -> Result<Found, Error> {
        let error = match run().tree() {
            Ok(tree) => {
                return Ok(Found { summary: Expectation::Tree(Sexp::of(&tree)), error: None });
            }
            Err(error) => error,
        };
        let summary = if error.kind() == ErrorKind::Ambiguous {
            Expectation::Ambiguous(Some(run().forest()?.try_count()?.to_string()))
        } else if Status::of(&error) == Status::Rejected {
            Expectation::Error(error.line_column().map(|at| (at.line, at.column)), None)
        } else {
            return Err(error);
        };
        Ok(Found { summary, error: Some(error) })
    }
}
