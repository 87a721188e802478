//! Reads words into syntax: the two sections, and the rules of the second.

use super::host_code::{Dialect, unclosed_string};
use super::reader::{Read, Reader};
use super::scan::{Scanner, Word};
use super::syntax::{Alternative, File, Mention, Part, Written};
use crate::{Problem, Span};

/// With no `dialect`, host code is in the one that the file names.
pub(super) fn file(source: &str, dialect: Option<Dialect>) -> Read<File<'_>> {
    let mut scanner = Scanner::new(source, dialect);
    let read = scanner.words().and_then(|words| {
        let mut reader = Reader::new(source, words);
        reader.declarations()?;
        reader.rules()?;
        Ok(reader.file)
    });
    // A string that lacks its quote turns what follows inside out, so it is the likelier cause.
    match (read, scanner.long_string.map(unclosed_string)) {
        (Err(_), Some(cause)) => Err(cause),
        (Ok(mut file), Some(warning)) => {
            file.warnings
                .push(*warning.help("it is read as going on to the next quote, as in Rust"));
            Ok(file)
        }
        (read, None) => read,
    }
}

impl<'s> Reader<'s> {
    fn declarations(&mut self) -> Read<()> {
        loop {
            match self.peek().clone() {
                Word::Separator => return Ok(_ = self.advance()),
                Word::Prologue | Word::Mark(';') => _ = self.advance(),
                Word::Directive(name) => self.directive(&name)?,
                _ if self.at_rule() => {
                    return Err(Problem::at(self.span(), "this rule stands before the first `%%`")
                        .help("put a line with `%%` between the declarations and the rules"));
                }
                _ => return Err(self.expected("a declaration or `%%`")),
            }
        }
    }

    fn rules(&mut self) -> Read<()> {
        let mut lhs = None;
        loop {
            match self.peek().clone() {
                Word::End if self.file.alternatives.is_empty() => {
                    return Err(Problem::at(self.span(), "the grammar has no rules"));
                }
                Word::End => return Ok(()),
                Word::Prologue | Word::Mark(';') => _ = self.advance(),
                Word::Directive(name) => {
                    self.directive(&name)?;
                    lhs = None;
                }
                Word::Symbol(symbol) if self.at_rule() => {
                    let name = Mention { symbol, span: self.advance() };
                    self.eat(&Word::Reference);
                    self.alternative(lhs.insert(name).clone())?;
                }
                Word::Symbol(Written::Name(name)) => {
                    self.advance();
                    return Err(self.expected(&format!("`:` after `{name}`")));
                }
                // `a : b ; | c` goes on with `a`.
                word => match lhs.clone().filter(|_| word == Word::Mark('|')) {
                    Some(lhs) => self.alternative(lhs)?,
                    None => return Err(self.expected("a rule")),
                },
            }
        }
    }

    /// Reads from the `:` or `|` before an alternative to its end.
    fn alternative(&mut self, lhs: Mention<'s>) -> Read<()> {
        let span = self.advance();
        let mut alternative = Alternative { lhs, parts: Vec::new(), prec: None, dprec: None, span };
        let (mut action, mut empty, mut written) = (None, None, None::<Span>);
        loop {
            let span = self.span();
            if let Some(mention) = self.mention() {
                alternative.parts.extend(action.take().map(Part::MidRuleAction));
                alternative.parts.push(Part::Symbol(mention));
            } else if self.action()? {
                alternative.parts.extend(action.replace(span).map(Part::MidRuleAction));
                self.eat(&Word::Reference);
                continue;
            } else if let Word::Directive(name) = self.peek().clone() {
                if name == "empty" {
                    empty = Some(self.advance());
                } else if !self.modifier(&name, &mut alternative)? {
                    break;
                }
            } else {
                break;
            }
            self.eat(&Word::Reference);
            written = Some(self.since(written.map_or(span.start, |so_far| so_far.start)));
        }
        let may_follow = matches!(
            self.peek(),
            Word::Mark('|' | ';')
                | Word::Symbol(_)
                | Word::Directive(_)
                | Word::Prologue
                | Word::End
        );
        if !may_follow {
            return Err(self.expected("a symbol, an action, `|` or `;`"));
        }
        if let Some(empty) = empty.filter(|_| !alternative.parts.is_empty()) {
            return Err(Problem::at(empty, "`%empty` stands in an alternative that is not empty"));
        }
        alternative.span = written.unwrap_or(alternative.span);
        self.file.alternatives.push(alternative);
        Ok(())
    }

    /// Skips an action if one comes next: `{ … }`, `<type>{ … }`, `%?{ … }`, or Yacc's old `= { … }`.
    fn action(&mut self) -> Read<bool> {
        if self.peek() == &Word::Predicate {
            let span = self.advance();
            let message = "this predicate is not run, so it counts as true";
            self.file.warnings.push(*Problem::at(span.start..span.start + 2, message));
            return Ok(true);
        }
        let announced = self.eat(&Word::Tag) || self.eat(&Word::Mark('='));
        match self.eat(&Word::Code) {
            false if announced => Err(self.expected("an action")),
            found => Ok(found),
        }
    }

    /// Reads a directive that belongs to an alternative, or says that this one does not.
    fn modifier(&mut self, name: &str, alternative: &mut Alternative<'s>) -> Read<bool> {
        if !matches!(name, "expect" | "expect-rr") && super::directives::is_known(name) {
            return Ok(false);
        }
        let keyword = self.advance();
        let repeated = match name {
            "prec" => {
                let token = self.mention().ok_or_else(|| self.expected("a token after `%prec`"))?;
                alternative.prec.replace(token).is_some()
            }
            "dprec" => {
                let wrong = self.expected("a number above 0 after `%dprec`");
                let rank = self.number().filter(|&rank| rank > 0).ok_or(wrong)?;
                alternative.dprec.replace((rank, self.since(keyword.start))).is_some()
            }
            "merge" if !self.eat(&Word::Tag) => {
                return Err(self.expected("`<function>` after `%merge`"));
            }
            "expect" | "expect-rr" if self.number().is_none() => {
                return Err(self.expected("a number of conflicts"));
            }
            "merge" | "expect" | "expect-rr" => false,
            _ => {
                self.unknown_directive(keyword.clone());
                while self.number().is_some() || self.eat(&Word::Tag) {}
                false
            }
        };
        if repeated {
            let message = format!("an alternative can have only one `%{name}`");
            return Err(Problem::at(self.since(keyword.start), message));
        }
        Ok(true)
    }
}
