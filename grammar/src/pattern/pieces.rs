//! Splits the text of a pattern where it has groups, references, bars and layout.
//!
//! It knows just enough of the syntax to tell these from the same characters in a class or an escape.
//! Whatever is malformed is left as text, for `regex-syntax` to report.

use crate::{GrammarError, Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Piece<'p> {
    /// What `regex-syntax` reads as it is.
    Text,
    Open(Bracket<'p>),
    Close,
    Bar,
    /// `(?i)` and the like.
    Flags,
    BackReference {
        number: usize,
        ignore_case: bool,
    },
    /// `(?&NAME)`.
    Fragment(&'p str),
    /// `\Z`, which is Python's `\z`.
    End,
    /// `(?#…)`.
    Comment,
    /// A line break or a comment, under the flag `x`.
    Layout,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bracket<'p> {
    Plain,
    Group { number: usize, name: Option<&'p str> },
    Look { is_behind: bool, is_negated: bool },
    Atomic,
}

#[derive(Clone, Copy, Default)]
struct Flags {
    is_verbose: bool,
    ignore_case: bool,
}

#[derive(Default)]
struct Splitter<'p> {
    text: &'p str,
    at: usize,
    flags: Flags,
    /// The open brackets, each with the flags outside it.
    open: Vec<(Bracket<'p>, Flags)>,
    class_depth: usize,
    /// The name of each group so far.
    groups: Vec<Option<&'p str>>,
}

/// The pieces cover all of `text`. An error's span counts from the start of `text`.
pub(super) fn pieces(text: &str) -> Result<Vec<(Piece<'_>, Span)>, GrammarError> {
    let mut splitter = Splitter { text, ..Splitter::default() };
    let mut pieces: Vec<(Piece, Span)> = Vec::new();
    while let Some(first) = text[splitter.at..].chars().next() {
        let start = splitter.at;
        splitter.at += first.len_utf8();
        let piece = splitter.piece(first).map_err(|cause| bad(start..splitter.at, &cause))?;
        match pieces.last_mut() {
            Some((Piece::Text, span)) if piece == Piece::Text => span.end = splitter.at,
            _ => pieces.push((piece, start..splitter.at)),
        }
    }
    Ok(pieces)
}

pub(super) fn bad(span: Span, cause: &str) -> GrammarError {
    Problem::at(span, format!("bad pattern: {cause}"))
}

/// `text` with a space for each line break and comment that the flag `x` allows.
pub(crate) fn without_layout(text: &str) -> Result<String, GrammarError> {
    let written = |(piece, span)| if piece == Piece::Layout { " " } else { &text[span] };
    Ok(pieces(text)?.into_iter().map(written).collect())
}

impl<'p> Splitter<'p> {
    fn eat(&mut self, wanted: &str) -> bool {
        let found = self.text[self.at..].starts_with(wanted);
        self.at += if found { wanted.len() } else { 0 };
        found
    }

    fn run(&mut self, wanted: impl Fn(char) -> bool) -> &'p str {
        let rest = &self.text[self.at..];
        let run = &rest[..rest.find(|character| !wanted(character)).unwrap_or(rest.len())];
        self.at += run.len();
        run
    }

    fn up_to_bracket(&mut self) -> Result<&'p str, String> {
        let inside = self.run(|character| character != ')');
        if self.eat(")") { Ok(inside) } else { Err("unclosed group".into()) }
    }

    fn piece(&mut self, first: char) -> Result<Piece<'p>, String> {
        Ok(match first {
            '\\' => return self.escape(),
            '\n' | '\r' if self.flags.is_verbose => Piece::Layout,
            '#' if self.flags.is_verbose => {
                self.run(|character| character != '\n');
                Piece::Layout
            }
            '[' => {
                self.class_depth += 1;
                self.eat("^");
                self.eat("]");
                Piece::Text
            }
            _ if self.class_depth > 0 => {
                self.class_depth -= usize::from(first == ']');
                Piece::Text
            }
            '(' => return self.bracket(),
            ')' => {
                self.flags = self.open.pop().map_or(self.flags, |(_, outside)| outside);
                Piece::Close
            }
            '|' => Piece::Bar,
            _ => Piece::Text,
        })
    }

    fn escape(&mut self) -> Result<Piece<'p>, String> {
        match self.text[self.at..].chars().next() {
            Some('1'..='9') if self.class_depth == 0 => {
                let digits = self.run(|character| character.is_ascii_digit());
                self.back_reference(digits.parse().ok(), digits)
            }
            escaped => {
                self.at += escaped.map_or(0, char::len_utf8);
                let is_end = escaped == Some('Z') && self.class_depth == 0;
                Ok(if is_end { Piece::End } else { Piece::Text })
            }
        }
    }

    fn back_reference(&self, number: Option<usize>, written: &str) -> Result<Piece<'p>, String> {
        let Some(number) = number.filter(|&number| number <= self.groups.len()) else {
            return Err(format!("there is no group {written} before this"));
        };
        let meant = Bracket::Group { number, name: self.groups[number - 1] };
        if self.open.iter().any(|(bracket, _)| *bracket == meant) {
            return Err(format!("group {written} is still open here"));
        }
        Ok(Piece::BackReference { number, ignore_case: self.flags.ignore_case })
    }

    fn bracket(&mut self) -> Result<Piece<'p>, String> {
        let outside = self.flags;
        let look = |is_behind, is_negated| Bracket::Look { is_behind, is_negated };
        let openers = [
            ("?=", look(false, false)),
            ("?!", look(false, true)),
            ("?<=", look(true, false)),
            ("?<!", look(true, true)),
            ("?>", Bracket::Atomic),
        ];
        let bracket = if let Some((_, found)) = openers.iter().find(|own| self.eat(own.0)) {
            *found
        } else if self.eat("?&") {
            return self.up_to_bracket().map(Piece::Fragment);
        } else if self.eat("?#") {
            return self.up_to_bracket().map(|_| Piece::Comment);
        } else if self.eat("?P=") {
            let name = self.up_to_bracket()?;
            let index = self.groups.iter().position(|own| *own == Some(name));
            return self.back_reference(index.map(|index| index + 1), &format!("`{name}`"));
        } else if self.eat("?(") {
            return Err("conditional groups are not supported".into());
        } else if self.eat("?P<") || self.eat("?<") {
            let name = self.run(|character| character != '>');
            self.eat(">");
            self.group(Some(name))
        } else if self.eat("?") {
            self.set_flags();
            if self.eat(")") {
                return Ok(Piece::Flags);
            }
            self.eat(":");
            Bracket::Plain
        } else {
            self.group(None)
        };
        self.open.push((bracket, outside));
        Ok(Piece::Open(bracket))
    }

    fn group(&mut self, name: Option<&'p str>) -> Bracket<'p> {
        self.groups.push(name);
        Bracket::Group { number: self.groups.len(), name }
    }

    fn set_flags(&mut self) {
        let mut is_on = true;
        for flag in self.run(|flag| flag.is_ascii_alphabetic() || flag == '-').chars() {
            match flag {
                '-' => is_on = false,
                'x' => self.flags.is_verbose = is_on,
                'i' => self.flags.ignore_case = is_on,
                _ => {}
            }
        }
    }
}
