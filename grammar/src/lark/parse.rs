//! Reads the statements of one Lark file.

use super::scan::{Word, scan};
use super::syntax::{Expr, Head, Import, Kind, MAX_DEPTH, Statement};
use crate::text::shortened;
use crate::{GrammarError, Limit, Limits, Problem, Span};

type Outcome<T> = Result<T, GrammarError>;

/// A pair of brackets makes up to this many levels of an expression.
const LEVELS_PER_BRACKET: usize = 4;

/// The statements of the file that is the end of `text`, from `start` on.
pub(super) fn parse(text: &str, start: usize, limits: &Limits) -> Outcome<Vec<Statement>> {
    let mut parser = Parser { text, words: scan(text, start)?, at: 0, depth: 0, limits };
    let mut statements = Vec::new();
    while parser.peek() != Word::End {
        if parser.peek() != Word::Newline {
            parser.statement(&mut statements)?;
        }
        parser.expect(Word::Newline, "the end of the line")?;
    }
    Ok(statements)
}

struct Parser<'t> {
    text: &'t str,
    words: Vec<(Word, Span)>,
    at: usize,
    depth: usize,
    limits: &'t Limits,
}

impl<'t> Parser<'t> {
    fn peek(&self) -> Word {
        self.words[self.at].0
    }

    fn span(&self) -> Span {
        self.words[self.at].1.clone()
    }

    /// From `start` to the end of the last word.
    fn since(&self, start: usize) -> Span {
        start..self.words[self.at - 1].1.end.max(start)
    }

    fn take(&mut self, word: Word) -> Option<&'t str> {
        let text = (self.peek() == word).then(|| &self.text[self.span()])?;
        self.at += 1;
        Some(text)
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.text[self.span()] == *mark && self.take(Word::Mark).is_some()
    }

    fn unexpected(&self, wanted: &str) -> GrammarError {
        let found = match self.peek() {
            Word::Newline | Word::End => "the end of the line".to_owned(),
            _ => format!("`{}`", shortened(&self.text[self.span()], 40)),
        };
        let problem = Problem::at(self.span(), format!("expected {wanted}, and found {found}"));
        let touches = self.at > 0 && self.words[self.at - 1].1.end == self.span().start;
        match self.peek() {
            Word::Modifiers => problem.help("put a space after `?`"),
            Word::Rule | Word::Terminal if touches => problem
                .help("a rule's name is all in lower case, and a terminal's all in upper case"),
            _ => problem,
        }
    }

    fn expect(&mut self, word: Word, wanted: &str) -> Outcome<&'t str> {
        self.take(word).ok_or_else(|| self.unexpected(wanted))
    }

    fn expect_mark(&mut self, mark: &str) -> Outcome<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.unexpected(&format!("`{mark}`"))) }
    }

    fn name(&mut self) -> Outcome<String> {
        let name = self.take(Word::Rule).or_else(|| self.take(Word::Terminal));
        name.map(String::from).ok_or_else(|| self.unexpected("a name"))
    }

    fn number(&mut self) -> Outcome<i32> {
        let (span, digits) = (self.span(), self.expect(Word::Number, "a number")?);
        digits.parse().map_err(|_| Problem::at(span, "this number is too large"))
    }

    fn separated<T>(
        &mut self,
        mark: &str,
        item: impl Fn(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(mark) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn statement(&mut self, statements: &mut Vec<Statement>) -> Outcome<()> {
        let start = self.span().start;
        if self.eat("%ignore") {
            statements.push(Statement::Ignore(self.choice()?));
        } else if self.eat("%import") {
            statements.push(Statement::Import(self.import(start)?));
        } else if self.eat("%declare") {
            loop {
                let (span, is_terminal) = (self.span(), self.peek() == Word::Terminal);
                statements.push(Statement::Declare(Head::new(&self.name()?, is_terminal, span)));
                if self.peek() == Word::Newline {
                    break;
                }
            }
        } else {
            let make = match () {
                () if self.eat("%override") => Statement::Override,
                () if self.eat("%extend") => Statement::Extend,
                () => Statement::Define,
            };
            statements.push(make(self.head()?, self.choice()?));
        }
        Ok(())
    }

    fn import(&mut self, start: usize) -> Outcome<Import> {
        let is_relative = self.eat(".");
        let mut module = self.separated(".", Self::name)?;
        let names = if self.eat("(") {
            let names = self.separated(",", Self::name)?;
            self.expect_mark(")")?;
            names.into_iter().map(|name| (name.clone(), name)).collect()
        } else {
            let name = module.pop().unwrap_or_default();
            if module.is_empty() {
                let problem =
                    Problem::at(self.since(start), format!("nothing is imported from `{name}`"));
                return Err(problem.help(format!("name what you need: `%import {name}.NAME`")));
            }
            vec![(name.clone(), if self.eat("->") { self.name()? } else { name })]
        };
        Ok(Import { module, is_relative, names, span: self.since(start) })
    }

    fn head(&mut self) -> Outcome<Head> {
        let modifiers = self.take(Word::Modifiers).unwrap_or_default();
        let (span, is_terminal) =
            (self.span(), self.peek() == Word::Terminal && modifiers.is_empty());
        let word = if is_terminal { Word::Terminal } else { Word::Rule };
        let mut head =
            Head::new(self.expect(word, "a rule, a terminal or a directive")?, is_terminal, span);
        (head.keeps_tokens, head.inlines_single_child) =
            (modifiers.contains('!'), modifiers.contains('?'));
        if head.inlines_single_child && head.name.starts_with('_') {
            let message = format!("`{}` is always inlined, so it cannot have `?`", head.name);
            return Err(Problem::at(head.span, message));
        }
        if !is_terminal && self.eat("{") {
            let parameter =
                |own: &mut Self| Ok(own.expect(Word::Rule, "a name in lower case")?.into());
            head.parameters = self.separated(",", parameter)?;
            self.expect_mark("}")?;
        }
        let start = self.since(0).end;
        head.priority = self.eat(".").then(|| self.number()).transpose()?;
        head.priority_span = self.since(start);
        self.expect_mark(":")?;
        Ok(head)
    }

    fn choice(&mut self) -> Outcome<Expr> {
        let start = self.span().start;
        let parts = self.separated("|", Self::alternative)?;
        Ok(Expr { kind: Kind::Choice, parts, span: self.since(start) })
    }

    fn alternative(&mut self) -> Outcome<Expr> {
        let (start, mut parts) = (self.span().start, Vec::new());
        while let Some(atom) = self.atom()? {
            parts.push(self.repeated(atom)?);
        }
        let sequence = Expr { kind: Kind::Sequence, parts, span: self.since(start) };
        if !self.eat("->") {
            return Ok(sequence);
        }
        let kind = Kind::Alias(self.expect(Word::Rule, "an alias in lower case")?.into());
        Ok(Expr { kind, parts: vec![sequence], span: self.since(start) })
    }

    fn repeated(&mut self, atom: Expr) -> Outcome<Expr> {
        let mut operators = [("?", '?'), ("*", '*'), ("+", '+')].into_iter();
        let kind = match operators.find(|own| self.eat(own.0)) {
            Some((_, operator)) => Kind::Operator(operator),
            None if self.eat("~") => {
                Kind::Count(self.number()?, self.eat("..").then(|| self.number()).transpose()?)
            }
            None => return Ok(atom),
        };
        Ok(Expr { kind, span: self.since(atom.span.start), parts: vec![atom] })
    }

    fn atom(&mut self) -> Outcome<Option<Expr>> {
        let start = self.span().start;
        let (kind, parts) = if self.eat("(") {
            (Kind::Choice, self.nested(")", Self::choice)?.parts)
        } else if self.eat("[") {
            (Kind::Maybe, vec![self.nested("]", Self::choice)?])
        } else {
            return self.value();
        };
        Ok(Some(Expr { kind, parts, span: self.since(start) }))
    }

    fn value(&mut self) -> Outcome<Option<Expr>> {
        let (start, mut parts) = (self.span().start, Vec::new());
        let kind = if let Some(name) = self.take(Word::Terminal) {
            Kind::Terminal { name: name.into(), is_filtered: name.starts_with('_') }
        } else if let Some(pattern) = self.take(Word::Regexp) {
            Kind::Literal(pattern.into())
        } else if let Some(string) = self.take(Word::String) {
            match self.eat("..") {
                true => Kind::Range(string.into(), self.expect(Word::String, "a string")?.into()),
                false => Kind::Literal(string.into()),
            }
        } else if let Some(name) = self.take(Word::Rule) {
            if self.eat("{") {
                let argument =
                    |own: &mut Self| own.value()?.ok_or_else(|| own.unexpected("a value"));
                parts = self.nested("}", |own| own.separated(",", argument))?;
            }
            if parts.is_empty() { Kind::Rule(name.into()) } else { Kind::Template(name.into()) }
        } else {
            return Ok(None);
        };
        Ok(Some(Expr { kind, parts, span: self.since(start) }))
    }

    /// Reads what stands after an opening bracket, and its closer.
    fn nested<T>(&mut self, closer: &str, inside: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let opener = self.words[self.at - 1].1.clone();
        self.depth += 1;
        self.limits
            .check(Limit::Nesting, self.depth)
            .map_err(|limit| Problem::limit(opener.clone(), limit))?;
        if self.depth > MAX_DEPTH / LEVELS_PER_BRACKET {
            let message =
                format!("brackets in a Lark grammar can nest at most {} deep", self.depth - 1);
            return Err(Problem::at(opener, message));
        }
        let found = inside(self)?;
        self.depth -= 1;
        self.expect_mark(closer).map_err(|problem| problem.related(opener, "it opens here"))?;
        Ok(found)
    }
}
