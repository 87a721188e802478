//! The lines that begin with `%`.

use super::{Read, Reader, foreign};
use crate::bh::scan::Word;
use crate::bh::syntax::{Address, Declaration, File, Mention, PatternStep, PriorityLevel};
use crate::{Binding, Problem, Span};

const DIRECTIVES: &[&str] = &[
    "%start",
    "%import",
    "%token",
    "%skip",
    "%soft",
    "%fragment",
    "%contextual",
    "%immediate",
    "%indent",
    "%join",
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
    "%weight",
];

const WEIGHT_FORM: &str = "write it like this: %weight generic, cast : 2 ;";
const IMPORT_FORM: &str = "write it like this: %import \"tokens.bh\" ;";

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
            "import" => {
                self.literal().map_err(|problem| problem.help(IMPORT_FORM))?;
                self.expect(';')?;
                let problem = "this grammar was not read from a file, so it cannot import one";
                return Err(Problem::at(self.since(keyword.start), problem).help(
                    "use `Grammar::from_file`, or say how to find files with `GrammarReader::imports`",
                ));
            }
            "token" | "skip" | "join" => self.token_line(name, keyword.start, file)?,
            "soft" | "contextual" | "immediate" => self.token_traits(name, file)?,
            "fragment" => self.fragment()?,
            "indent" => self.indent(keyword.start, file)?,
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
                Declaration::NoFollow(productions, self.separated(',', Self::token_or_end)?)
            }
            "reject" => Declaration::Reject(self.addresses()?),
            "prefer" => Declaration::Mark(1, self.addresses()?),
            "avoid" => Declaration::Mark(-1, self.addresses()?),
            "weight" => self.weight().map_err(|problem| problem.help(WEIGHT_FORM))?,
            "longest" => Declaration::Longest(self.addresses()?),
            _ => {
                let written = format!("%{name}");
                let problem = Problem::at(keyword, format!("unknown declaration `{written}`"));
                return Err(match foreign::advice(name) {
                    Some(advice) => problem.help(advice),
                    None => problem.suggest(&written, DIRECTIVES.iter().copied()),
                });
            }
        })
    }

    fn weight(&mut self) -> Read<Declaration<'s>> {
        let addresses = self.addresses()?;
        self.expect(':')?;
        let Word::Number(digits) = *self.peek() else { return Err(self.expected("an integer")) };
        let span = self.advance();
        if self.peek() == &Word::Mark('.') {
            return Err(Problem::at(span, "a weight is an integer"));
        }
        let too_large =
            |_| Problem::at(span, format!("a weight lies between {} and {}", i32::MIN, i32::MAX));
        Ok(Declaration::Weight(addresses, digits.parse().map_err(too_large)?))
    }

    pub(super) fn token_or_end(&mut self) -> Read<Mention<'s>> {
        if self.eat_word(&Word::Directive("end")) { Ok(Mention::End) } else { self.token() }
    }

    pub(super) fn token(&mut self) -> Read<Mention<'s>> {
        self.mention()?.ok_or_else(|| self.expected("a token's name or a literal"))
    }

    fn addresses(&mut self) -> Read<Vec<Address<'s>>> {
        self.separated(',', Self::address)
    }

    fn address(&mut self) -> Read<Address<'s>> {
        let name = self.name("a label")?;
        let mut instance = None;
        if self.eat('<') {
            self.skip_arguments()?;
            instance = Some(&self.source[self.since(name.span.start)]);
        }
        let mut alternative = None;
        if self.eat('.') {
            let Word::Number(digits) = *self.peek() else {
                return Err(self.expected("the number of an alternative"));
            };
            self.advance();
            alternative = Some(digits.parse().unwrap_or(usize::MAX));
        }
        Ok(Address { name: name.text, instance, alternative, span: self.since(name.span.start) })
    }

    /// Goes past the `>` that closes a `<` just read.
    fn skip_arguments(&mut self) -> Read<()> {
        let mut depth = 1;
        while depth > 0 {
            match self.peek() {
                Word::Mark('<') => depth += 1,
                Word::Mark('>') => depth -= 1,
                Word::Mark(';') | Word::End => return Err(self.expected("`>`")),
                _ => {}
            }
            self.advance();
        }
        Ok(())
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
}
