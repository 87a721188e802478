//! What a token matches: literals, patterns, `nested` and `until`.

use regex_syntax::hir::Hir;

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::{CloserPart, Matcher, Problem};

impl Reader<'_, '_> {
    /// One matcher, or several with `|` between them.
    pub(super) fn matchers(&mut self) -> Read<Matcher> {
        let mut all = self.separated('|', Self::matcher)?;
        Ok(if all.len() == 1 { all.remove(0) } else { Matcher::Several(all) })
    }

    fn matcher(&mut self) -> Read<Matcher> {
        match *self.peek() {
            Word::Pattern(_) => Ok(Matcher::Pattern(self.regex()?.0)),
            Word::Literal { .. } => {
                self.literal().map(|(text, ignore_case)| Matcher::Literal { text, ignore_case })
            }
            Word::Name(form @ ("nested" | "until")) => {
                self.advance();
                self.expect('(')?;
                let matcher = if form == "nested" { self.nested()? } else { self.until()? };
                self.expect(')')?;
                Ok(matcher)
            }
            _ => Err(self.expected("a /pattern/, a literal, `nested(…)` or `until(…)`")),
        }
    }

    fn delimiter(&mut self) -> Read<String> {
        let span = self.span();
        match self.literal()? {
            (text, false) => Ok(text),
            (_, true) => Err(Problem::at(span, "a delimiter cannot ignore case")),
        }
    }

    fn nested(&mut self) -> Read<Matcher> {
        let open = self.delimiter()?;
        self.expect(',')?;
        Ok(Matcher::Nested { open, close: self.delimiter()? })
    }

    fn until(&mut self) -> Read<Matcher> {
        let (open, groups) = match self.peek() {
            Word::Literal { .. } => (regex_syntax::escape(&self.delimiter()?), 0),
            _ => {
                self.regex().map(|(text, hir)| (text, hir.properties().explicit_captures_len()))?
            }
        };
        self.expect(',')?;
        let span = self.span();
        let close = closer_parts(&self.delimiter()?);
        for part in &close {
            if let CloserPart::Group(group) = part
                && *group > groups
            {
                return Err(Problem::at(span, format!("the opener has no group {group}"))
                    .help("`$$` is a dollar sign"));
            }
        }
        Ok(Matcher::Until { open, close })
    }

    fn regex(&mut self) -> Read<(String, Hir)> {
        let Word::Pattern(text) = *self.peek() else { return Err(self.expected("a /pattern/")) };
        let span = self.advance();
        let hir = regex_syntax::parse(text).map_err(|error| {
            let (cause, inner) = match &error {
                regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span())),
                regex_syntax::Error::Translate(error) => {
                    (error.kind().to_string(), Some(error.span()))
                }
                other => (other.to_string(), None),
            };
            let base = span.start + 1;
            let place =
                inner.map_or(span.clone(), |at| base + at.start.offset..base + at.end.offset);
            Problem::at(place, format!("bad pattern: {cause}"))
        })?;
        if hir.properties().minimum_len() == Some(0) {
            return Err(Problem::at(span, "this pattern can match the empty string")
                .help("a token needs at least one character: use `+` for `*`"));
        }
        Ok((text.to_owned(), hir))
    }
}

/// `$1` to `$9` are groups of the opener, `$0` is all of it, and `$$` is a dollar sign.
fn closer_parts(template: &str) -> Vec<CloserPart> {
    let mut parts = Vec::new();
    let mut characters = template.chars().peekable();
    while let Some(character) = characters.next() {
        if character == '$' {
            if let Some(digit) = characters.next_if(char::is_ascii_digit) {
                parts.push(CloserPart::Group(digit as usize - '0' as usize));
                continue;
            }
            characters.next_if_eq(&'$');
        }
        match parts.last_mut() {
            Some(CloserPart::Text(text)) => text.push(character),
            _ => parts.push(CloserPart::Text(character.into())),
        }
    }
    parts
}
