//! The lines that begin with `%`.

use regex_syntax::hir::Hir;

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::bh::syntax::{
    Address, Declaration, File, Mention, PatternStep, PriorityLevel, TokenLine,
};
use crate::{Binding, CloserPart, Matcher, Problem, Span};

const DIRECTIVES: [&str; 15] = [
    "%start",
    "%token",
    "%skip",
    "%soft",
    "%priority",
    "%left",
    "%right",
    "%nonassoc",
    "%forbid",
    "%rewrite",
    "%nofollow",
    "%reject",
    "%prefer",
    "%avoid",
    "%longest",
];

fn associativity(name: &str) -> Option<Binding> {
    match name {
        "left" => Some(Binding::First),
        "right" => Some(Binding::Second),
        "nonassoc" => Some(Binding::Neither),
        _ => None,
    }
}

impl<'s> Reader<'s, '_> {
    pub(super) fn directive(&mut self, name: &str, file: &mut File<'s>) -> Read<()> {
        let keyword = self.advance();
        let mut declaration = None;
        match name {
            "start" => {
                if let Some(earlier) = file.start.replace(self.name("the start symbol")?) {
                    return Err(Problem::at(
                        self.since(keyword.start),
                        "there is a second `%start`",
                    )
                    .related(earlier.span, "the first is here"));
                }
            }
            "token" | "skip" => {
                let name = (name == "token").then(|| self.name("the token's name")).transpose()?;
                let external = name.is_some() && self.peek() == &Word::Mark(';');
                let matcher = if external { Matcher::External } else { self.matcher()? };
                file.tokens.push(TokenLine { name, matcher, span: self.since(keyword.start) });
            }
            "soft" => file.soft.extend(self.separated(',', Self::token)?),
            _ => declaration = Some(self.declaration(name, keyword.clone())?),
        }
        self.expect(';')?;
        file.declarations.extend(declaration.map(|found| (found, self.since(keyword.start))));
        Ok(())
    }

    fn declaration(&mut self, name: &str, keyword: Span) -> Read<Declaration<'s>> {
        if let Some(binding) = associativity(name) {
            let one_side = self.addresses().and_then(|side| self.expect(':').map(|()| side));
            let one_side = one_side.map_err(|problem| {
                problem.help(format!(
                    "associativity is between productions: `%priority {name}(add, sub) ;` or \
                     `%{name} add : sub ;`"
                ))
            })?;
            return Ok(Declaration::Pairs(binding, one_side, self.addresses()?));
        }
        Ok(match name {
            "priority" => Declaration::Priority(self.separated('>', Self::level)?),
            "forbid" => Declaration::Forbid(self.tree_pattern()?),
            "rewrite" => {
                let left = self.tree_pattern()?;
                if !self.eat_word(&Word::FatArrow) {
                    return Err(self.expected("`=>`"));
                }
                let is_open = self.eat_word(&Word::Name("_"));
                Declaration::Rewrite(left, if is_open { None } else { Some(self.tree_pattern()?) })
            }
            "nofollow" => {
                let productions = self.addresses()?;
                self.expect(':')?;
                let token_or_end =
                    |reader: &mut Self| match reader.eat_word(&Word::Directive("end")) {
                        true => Ok(Mention::End),
                        false => reader.token(),
                    };
                Declaration::NoFollow(productions, self.separated(',', token_or_end)?)
            }
            "reject" => Declaration::Reject(self.addresses()?),
            "prefer" => Declaration::Mark(1, self.addresses()?),
            "avoid" => Declaration::Mark(-1, self.addresses()?),
            "longest" => Declaration::Longest(self.addresses()?),
            _ => {
                let written = format!("%{name}");
                let problem = Problem::at(keyword, format!("unknown declaration `{written}`"));
                return Err(problem.suggest(&written, DIRECTIVES));
            }
        })
    }

    fn token(&mut self) -> Read<Mention<'s>> {
        self.mention()?.ok_or_else(|| self.expected("a token's name or a literal"))
    }

    fn addresses(&mut self) -> Read<Vec<Address<'s>>> {
        self.separated(',', Self::address)
    }

    fn address(&mut self) -> Read<Address<'s>> {
        let name = self.name("a label")?;
        let mut alternative = None;
        if self.eat('.') {
            let Word::Number(digits) = *self.peek() else {
                return Err(self.expected("the number of an alternative"));
            };
            self.advance();
            alternative = Some(digits.parse().unwrap_or(usize::MAX));
        }
        Ok(Address { name: name.text, alternative, span: self.since(name.span.start) })
    }

    fn level(&mut self) -> Read<PriorityLevel<'s>> {
        if !self.second_is('(') {
            return Ok(PriorityLevel { binding: None, members: vec![self.address()?] });
        }
        let binding = if let Word::Name(name) = self.peek() { associativity(name) } else { None };
        if binding.is_none() {
            return Err(self.expected("`left`, `right` or `nonassoc` before a group"));
        }
        self.at += 2;
        let members = self.addresses()?;
        self.expect(')')?;
        Ok(PriorityLevel { binding, members })
    }

    fn tree_pattern(&mut self) -> Read<Vec<PatternStep<'s>>> {
        let mut steps = Vec::new();
        let mut open: Vec<(Address, usize)> = Vec::new();
        loop {
            if !open.is_empty() && self.eat_word(&Word::Name("_")) {
                steps.push(None);
            } else {
                let address = self.address()?;
                if self.peek() == &Word::Mark('(') {
                    self.check_nesting(open.len() + 1)?;
                    self.advance();
                    open.push((address, 1));
                    continue;
                }
                steps.push(Some((address, 0)));
            }
            loop {
                let Some((_, arguments)) = open.last_mut() else { return Ok(steps) };
                if self.eat(',') {
                    *arguments += 1;
                    break;
                }
                self.expect(')')?;
                steps.push(open.pop());
            }
        }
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
