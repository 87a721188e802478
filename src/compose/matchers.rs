//! What a token of a [`GrammarBuilder`](super::GrammarBuilder) matches.

use billhook_grammar::bh::quoted_pattern;
use billhook_grammar::text::{quoted, shortened};

use super::parts::{Written, joined};

/// One way to match a token, for [`GrammarBuilder::token_matching`](super::GrammarBuilder::token_matching).
#[derive(Clone, Debug)]
#[must_use]
pub struct Matcher(Written);

impl Matcher {
    /// A regular expression: `/[0-9]+/`.
    pub fn pattern(regex: &str) -> Matcher {
        Matcher(pattern(regex))
    }

    /// This very text: `"+"`.
    pub fn literal(text: &str) -> Matcher {
        Matcher(Ok(quoted(text)))
    }

    /// This text in any case: `"select"i`.
    pub fn literal_ignoring_case(text: &str) -> Matcher {
        Matcher(Ok(quoted(text) + "i"))
    }

    /// Balanced openers and closers, and all between them: `nested("(*", "*)")`.
    pub fn nested(open: &str, close: &str) -> Matcher {
        Matcher(Ok(format!("nested({}, {})", quoted(open), quoted(close))))
    }

    /// A regular expression, then all up to `close`, in which `$1` is its first group and `$$` a dollar sign.
    pub fn until(open: &str, close: &str) -> Matcher {
        Matcher(pattern(open).map(|open| format!("until({open}, {})", quoted(close))))
    }
}

pub(super) fn several(matchers: impl IntoIterator<Item = Matcher>) -> Written {
    match joined(matchers.into_iter().map(|matcher| matcher.0), " | ") {
        Ok(none) if none.is_empty() => {
            Err("a token or a skip needs at least one matcher".to_owned())
        }
        written => written,
    }
}

pub(super) fn pattern(regex: &str) -> Written {
    quoted_pattern(regex)
        .map_err(|cause| format!("bad pattern {}: {cause}", quoted(&shortened(regex, 40))))
}
