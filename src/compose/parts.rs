//! The pieces that a [`GrammarBuilder`](super::GrammarBuilder) takes.
//!
//! Each holds its text in the notation. Literals are quoted and names are checked as they go in, so no
//! text can be read as anything but what it was given as.

use billhook_grammar::bh::is_name;
use billhook_grammar::text::{quoted, shortened};

/// Text in the notation, or the first thing that was wrong with it.
pub(super) type Written = Result<String, String>;

pub(super) fn name(text: &str) -> Written {
    if is_name(text) {
        return Ok(text.to_owned());
    }
    let text = quoted(&shortened(text, 40));
    Err(format!("{text} is not a name: a name is a letter or `_`, then letters, digits and `_`"))
}

/// Names with commas between them.
pub(super) fn names(all: impl IntoIterator<Item = impl AsRef<str>>) -> Written {
    joined(all.into_iter().map(|own| name(own.as_ref())), ", ")
}

pub(super) fn joined(all: impl IntoIterator<Item = Written>, between: &str) -> Written {
    Ok(all.into_iter().collect::<Result<Vec<_>, _>>()?.join(between))
}

/// Parts one after another, or `%empty`.
pub(super) fn sequence(parts: impl IntoIterator<Item = Part>) -> Written {
    let text = joined(parts.into_iter().map(|part| part.written), " ")?;
    Ok(if text.is_empty() { "%empty".to_owned() } else { text })
}

/// A part of a production, for [`GrammarBuilder::rule`](super::GrammarBuilder::rule).
#[derive(Clone, Debug)]
#[must_use]
pub struct Part {
    pub(super) written: Written,
    /// Whether a suffix or a field can be put to it without parentheses.
    is_atom: bool,
}

impl Part {
    /// A nonterminal or a named token: `e`, `NUM`.
    pub fn symbol(symbol: &str) -> Part {
        Part { written: name(symbol), is_atom: true }
    }

    /// This very text: `"+"`.
    pub fn literal(text: &str) -> Part {
        Part { written: Ok(quoted(text)), is_atom: true }
    }

    /// This text in any case: `"select"i`.
    pub fn literal_ignoring_case(text: &str) -> Part {
        Part { written: Ok(quoted(text) + "i"), is_atom: true }
    }

    /// These parts, one after another: `(a b)`.
    pub fn sequence(parts: impl IntoIterator<Item = Part>) -> Part {
        Part { written: sequence(parts).map(|text| format!("({text})")), is_atom: true }
    }

    /// One of these parts: `(a | b)`.
    pub fn choice(parts: impl IntoIterator<Item = Part>) -> Part {
        let written = joined(parts.into_iter().map(|part| part.written), " | ");
        Part { written: written.map(|text| format!("({text})")), is_atom: true }
    }

    /// A rule with parameters, given these arguments: `pair<NAME, e>`.
    pub fn instance(rule: &str, arguments: impl IntoIterator<Item = Part>) -> Part {
        let arguments = joined(arguments.into_iter().map(|part| part.written), ", ");
        Part {
            written: name(rule).and_then(|rule| Ok(format!("{rule}<{}>", arguments?))),
            is_atom: true,
        }
    }

    /// A guard that the next token is one of these: `&("}" | %end)`.
    pub fn followed_by(tokens: impl IntoIterator<Item = Part>) -> Part {
        Part::choice(tokens).changed(|choice| Ok(format!("&{choice}")))
    }

    /// A guard that the next token is none of these: `!("(" | "[")`.
    pub fn not_followed_by(tokens: impl IntoIterator<Item = Part>) -> Part {
        Part::choice(tokens).changed(|choice| Ok(format!("!{choice}")))
    }

    /// The end of the input, as one of a guard's tokens: `%end`.
    pub fn end() -> Part {
        Part::word("%end")
    }

    /// A guard that a line break is skipped here: `%newline`.
    pub fn newline() -> Part {
        Part::word("%newline")
    }

    /// A guard that no line break is skipped here: `!%newline`.
    pub fn no_newline() -> Part {
        Part::word("!%newline")
    }

    /// A guard that some text is skipped here: `%space`.
    pub fn space() -> Part {
        Part::word("%space")
    }

    /// A guard that nothing is skipped here: `!%space`.
    pub fn no_space() -> Part {
        Part::word("!%space")
    }

    /// This part or nothing: `x?`.
    pub fn optional(self) -> Part {
        self.changed(|atom| Ok(format!("{atom}?")))
    }

    /// Any number of this part: `x*`.
    pub fn zero_or_more(self) -> Part {
        self.changed(|atom| Ok(format!("{atom}*")))
    }

    /// One or more of this part: `x+`.
    pub fn one_or_more(self) -> Part {
        self.changed(|atom| Ok(format!("{atom}+")))
    }

    /// Any number of this part, with `separator` between them: `{x ","}*`.
    pub fn zero_or_more_with(self, separator: Part) -> Part {
        self.changed(|atom| Ok(format!("{{{atom} {}}}*", separator.atom()?)))
    }

    /// One or more of this part, with `separator` between them: `{x ","}+`.
    pub fn one_or_more_with(self, separator: Part) -> Part {
        self.changed(|atom| Ok(format!("{{{atom} {}}}+", separator.atom()?)))
    }

    /// This part as a field: `name=x`.
    pub fn field(self, field: &str) -> Part {
        self.changed(|atom| Ok(format!("{}={atom}", name(field)?)))
    }

    fn word(text: &str) -> Part {
        Part { written: Ok(text.to_owned()), is_atom: false }
    }

    fn atom(self) -> Written {
        self.written.map(|text| if self.is_atom { text } else { format!("({text})") })
    }

    fn changed(self, change: impl FnOnce(String) -> Written) -> Part {
        Part { written: self.atom().and_then(change), is_atom: false }
    }
}

/// One level of a priority, for [`GrammarBuilder::priority`](super::GrammarBuilder::priority).
#[derive(Clone, Debug)]
#[must_use]
pub struct Level(pub(super) Written);

impl Level {
    /// One label, with no associativity: `neg`.
    pub fn label(label: &str) -> Level {
        Level(name(label))
    }

    /// Labels that lean to the left: `left(add, sub)`.
    pub fn left(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Level {
        Level::group("left", labels)
    }

    /// Labels that lean to the right: `right(pow)`.
    pub fn right(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Level {
        Level::group("right", labels)
    }

    /// Labels that cannot be chained: `nonassoc(lt, gt)`.
    pub fn nonassoc(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Level {
        Level::group("nonassoc", labels)
    }

    fn group(binding: &str, labels: impl IntoIterator<Item = impl AsRef<str>>) -> Level {
        Level(names(labels).map(|labels| format!("{binding}({labels})")))
    }
}
