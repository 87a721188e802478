//! Rules and their alternatives.

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::bh::syntax::{Alternative, Mention, Name, Op, Rule};
use crate::{Matcher, Problem, Span};

/// The sequence being read: of the alternative itself, or inside a bracket.
struct Open<'s> {
    /// The bracket that ends it.
    closer: Option<char>,
    start: usize,
    field: Option<&'s str>,
    /// Between `<` and `>`: the rule, and how many of its arguments have been read.
    instance: Option<(Name<'s>, usize)>,
    choices: usize,
    parts: usize,
    says_empty: bool,
    /// Where the steps of the last part begin.
    last_part: usize,
}

impl<'s> Open<'s> {
    fn new(closer: Option<char>, start: usize, field: Option<&'s str>) -> Self {
        let (choices, parts, last_part) = (0, 0, 0);
        Open { closer, start, field, instance: None, choices, parts, says_empty: false, last_part }
    }
}

type Ops<'s> = Vec<(Op<'s>, Span)>;

impl<'s> Reader<'s, '_> {
    pub(super) fn rule(&mut self) -> Read<Rule<'s>> {
        let name = self.name("a rule")?;
        let mut parameters = Vec::new();
        if self.eat('<') {
            parameters = self.separated(',', |reader| reader.name("a parameter's name"))?;
            self.expect('>')?;
        }
        self.expect(':')?;
        let alternatives = self.separated('|', Self::alternative)?;
        if !self.eat(';') {
            let end = self.since(name.span.start).end;
            return Err(match self.peek() {
                Word::Name(_) | Word::Directive(_) | Word::End => Problem::at(
                    end..end,
                    format!("expected `;` after the rule for `{}`", name.text),
                ),
                Word::Pattern(_) => self
                    .expected("a symbol")
                    .help("give the pattern a name with `%token NAME /…/ ;`, and use that here"),
                _ => self.expected("a symbol, `->`, `|` or `;`"),
            });
        }
        Ok(Rule { name, parameters, alternatives })
    }

    /// Whether a rule's name, its parameters and a colon come next.
    fn starts_rule(&self) -> bool {
        let mut words = self.words[self.at..].iter().map(|word| &word.0);
        match (words.next(), words.next()) {
            (Some(Word::Name(_)), Some(Word::Mark(':'))) => true,
            (Some(Word::Name(_)), Some(Word::Mark('<'))) => {
                let end = words.find(|word| !matches!(word, Word::Name(_) | Word::Mark(',')));
                (end, words.next()) == (Some(&Word::Mark('>')), Some(&Word::Mark(':')))
            }
            _ => false,
        }
    }

    /// A name or a literal, if one comes next.
    pub(super) fn mention(&mut self) -> Read<Option<Mention<'s>>> {
        Ok(match self.peek() {
            Word::Name(_) => Some(Mention::Name(self.name("a name")?)),
            Word::Literal { .. } => {
                let span = self.span();
                let (text, ignore_case) = self.literal()?;
                Some(Mention::Literal(Matcher::Literal { text, ignore_case }, span))
            }
            _ => None,
        })
    }

    pub(super) fn literal(&mut self) -> Read<(String, bool)> {
        match self.peek().clone() {
            Word::Literal { text, .. } if text.is_empty() => {
                Err(Problem::at(self.span(), "a literal cannot be empty")
                    .help("the empty alternative is written `%empty`"))
            }
            Word::Literal { text, ignore_case } => {
                self.advance();
                Ok((text, ignore_case))
            }
            _ => Err(self.expected("a literal")),
        }
    }

    fn alternative(&mut self) -> Read<Alternative<'s>> {
        let start = self.span().start;
        let mut steps = Ops::new();
        let mut current = Open::new(None, start, None);
        let mut outer = Vec::new();
        loop {
            let part_start = self.span().start;
            let field = self.field();
            let next_rule = self.starts_rule();
            let closer = match self.peek() {
                Word::Mark('(') => Some(')'),
                Word::Mark('{') => Some('}'),
                Word::Name(_) if !next_rule && self.second_is('<') => Some('>'),
                _ => None,
            };
            if closer.is_some() {
                self.check_nesting(outer.len() + 1)?;
                let mut inner = Open::new(closer, part_start, field);
                if closer == Some('>') {
                    inner.instance = Some((self.name("a rule")?, 0));
                }
                self.advance();
                current.last_part = steps.len();
                outer.push(std::mem::replace(&mut current, inner));
            } else if !next_rule && let Some(mention) = self.mention()? {
                current.last_part = steps.len();
                steps.push((Op::Symbol(mention), self.since(part_start)));
                self.suffixes(part_start, field, &mut steps);
                current.parts += 1;
            } else if field.is_some() {
                return Err(self.expected("a symbol after the field's name"));
            } else if let Some(guard) = self.guard()? {
                current.last_part = steps.len();
                steps.push((guard, self.since(part_start)));
                self.suffixes(part_start, None, &mut steps);
                current.parts += 1;
            } else if self.eat_word(&Word::Directive("empty")) {
                current.says_empty = true;
            } else if matches!(current.closer, Some(')' | '>')) && self.peek() == &Word::Mark('|') {
                self.end_sequence(&mut current, &mut steps)?;
                self.advance();
            } else if current.closer == Some('>') && self.peek() == &Word::Mark(',') {
                self.end_choice(&mut current, &mut steps)?;
            } else if let Some(parent) = outer.pop() {
                let mut closed = std::mem::replace(&mut current, parent);
                self.close_bracket(&mut closed, &mut steps)?;
                self.suffixes(closed.start, closed.field, &mut steps);
                current.parts += 1;
            } else {
                self.end_sequence(&mut current, &mut steps)?;
                let label =
                    self.eat_word(&Word::Arrow).then(|| self.name("a label")).transpose()?;
                return Ok(Alternative { steps, label, span: self.since(start) });
            }
        }
    }

    fn field(&mut self) -> Option<&'s str> {
        let Word::Name(name) = *self.peek() else { return None };
        self.second_is('=').then(|| {
            self.at += 2;
            name
        })
    }

    fn suffixes(&mut self, start: usize, field: Option<&'s str>, steps: &mut Ops<'s>) {
        while let Word::Mark(mark @ ('?' | '*' | '+')) = *self.peek() {
            self.advance();
            let list = Op::List { separated: false, may_be_empty: mark == '*' };
            steps.push((if mark == '?' { Op::Optional } else { list }, self.since(start)));
        }
        steps.extend(field.map(|name| (Op::Field(name), self.since(start))));
    }

    fn end_sequence(&mut self, open: &mut Open, steps: &mut Ops<'s>) -> Read<()> {
        if open.parts == 0 && !open.says_empty {
            let help = match self.peek() {
                Word::Pattern(_) => "give the pattern a name with `%token NAME /…/ ;`",
                _ => "the empty alternative is written `%empty`",
            };
            return Err(self.expected("a symbol").help(help));
        }
        if open.parts > 0 && open.says_empty {
            return Err(Problem::at(self.since(open.start), "`%empty` must stand alone"));
        }
        steps.push((Op::Sequence(open.parts), self.since(open.start)));
        (open.choices, open.parts, open.says_empty) = (open.choices + 1, 0, false);
        Ok(())
    }

    /// Ends a group or an argument, and reads the mark after it.
    fn end_choice(&mut self, open: &mut Open, steps: &mut Ops<'s>) -> Read<()> {
        self.end_sequence(open, steps)?;
        self.advance();
        steps.push((Op::Choice(std::mem::take(&mut open.choices)), self.since(open.start)));
        if let Some((_, arguments)) = &mut open.instance {
            *arguments += 1;
        }
        Ok(())
    }

    fn close_bracket(&mut self, open: &mut Open<'s>, steps: &mut Ops<'s>) -> Read<()> {
        let closer = open.closer.unwrap_or(')');
        if self.peek() != &Word::Mark(closer) {
            let problem = self.expected(&format!("a symbol or `{closer}`"));
            return Err(problem.related(open.start..open.start, "the bracket opens here"));
        }
        if closer != '}' {
            self.end_choice(open, steps)?;
            if let Some((rule, arguments)) = open.instance.take() {
                steps.push((Op::Instance(rule, arguments), self.since(open.start)));
            }
            return Ok(());
        }
        self.advance();
        if open.parts < 2 || open.says_empty {
            return Err(Problem::at(
                self.since(open.start),
                "this list needs an item and a separator",
            )
            .help("write it like this: {item \",\"}*"));
        }
        steps.insert(open.last_part, (Op::Sequence(open.parts - 1), self.since(open.start)));
        let may_be_empty = self.eat('*');
        if !may_be_empty && !self.eat('+') {
            return Err(self.expected("`*` or `+` after the list"));
        }
        steps.push((Op::List { separated: true, may_be_empty }, self.since(open.start)));
        Ok(())
    }
}
