//! What a token matches: literals, patterns and their fragments, `nested` and `until`.

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::pattern::{Fragments, Resolved, hidden_alternative, without_layout};
use crate::text::{quoted, shortened};
use crate::{CloserPart, Matcher, Problem, Span};

/// The fragments among `words`. They are gathered first, so that a pattern may use a later one.
pub(super) fn fragments<'s>(words: &[(Word<'s>, Span)]) -> Fragments<'s> {
    let mut fragments = Fragments::default();
    for line in words.windows(3) {
        if let [(Word::Directive("fragment"), _), (Word::Name(name), _), (pattern, span)] = line
            && let Word::Pattern(text) = pattern
        {
            fragments.declare(name, text, span.start + 1);
        }
    }
    fragments
}

impl Reader<'_, '_> {
    /// One matcher, or several with `|` between them.
    pub(super) fn matchers(&mut self) -> Read<Matcher> {
        let mut all = self.separated('|', Self::matcher)?;
        Ok(if all.len() == 1 { all.remove(0) } else { Matcher::Several(all) })
    }

    /// The rest of a `%fragment`.
    pub(super) fn fragment(&mut self) -> Read<()> {
        let name = self.name("the fragment's name")?;
        let start = self.span().start + 1;
        self.pattern()?;
        match self.fragments.span(name.text).filter(|first| first.start != start) {
            Some(first) => {
                let message = format!("the fragment `{}` is declared twice", name.text);
                Err(Problem::at(name.span, message).related(first, "it is first declared here"))
            }
            None => Ok(()),
        }
    }

    fn matcher(&mut self) -> Read<Matcher> {
        match *self.peek() {
            Word::Pattern(text) => {
                let (start, pattern) = (self.span().start + 1, self.token_pattern()?);
                self.warnings.extend(self.hidden_alternative(text, start, &pattern));
                Ok(Matcher::Pattern(pattern.text))
            }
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
            Word::Literal { .. } => (regex_syntax::escape(&self.delimiter()?), vec![0]),
            _ => self.token_pattern().map(|pattern| (pattern.text, pattern.groups))?,
        };
        self.expect(',')?;
        let span = self.span();
        let mut close = closer_parts(&self.delimiter()?);
        for part in &mut close {
            if let CloserPart::Group(group) = part {
                *group = *groups.get(*group).ok_or_else(|| {
                    Problem::at(span.clone(), format!("the opener has no group {group}"))
                        .help("`$$` is a dollar sign")
                })?;
            }
        }
        Ok(Matcher::Until { open, close })
    }

    fn pattern(&mut self) -> Read<Resolved> {
        let Word::Pattern(text) = *self.peek() else { return Err(self.expected("a /pattern/")) };
        let span = self.advance();
        self.fragments.resolve(text, span.start + 1, self.limits)
    }

    fn token_pattern(&mut self) -> Read<Resolved> {
        let (span, pattern) = (self.span(), self.pattern()?);
        if pattern.node.width().0 == 0 {
            return Err(Problem::at(span, "this pattern can match the empty string")
                .help("a token needs at least one character: use `+` for `*`"));
        }
        Ok(pattern)
    }

    /// The warning for a pattern, written as `text` at `start`, whose alternatives should be matchers.
    fn hidden_alternative(&self, text: &str, start: usize, pattern: &Resolved) -> Option<Problem> {
        let parse = |part: &str| Some(self.fragments.resolve(part, 0, self.limits).ok()?.node);
        let hidden = hidden_alternative(text, &pattern.node, parse)?;
        let [whole, part] = [&hidden.sample[..], &hidden.sample[..hidden.matched]]
            .map(|sample| quoted(&shortened(sample, 40)));
        let message =
            format!("an earlier alternative hides this one: of {whole}, only {part} is matched");
        let written = |own: &String| without_layout(own).ok().map(|own| format!("/{own}/"));
        let matchers: Vec<_> = hidden.alternatives.iter().map(written).collect::<Option<_>>()?;
        let help = format!(
            "in a pattern the first alternative wins; for the longest, write {}",
            matchers.join(" | ")
        );
        Some(*Problem::at(start + hidden.span.start..start + hidden.span.end, message).help(help))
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
