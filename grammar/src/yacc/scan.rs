//! Splits a Yacc file into words, up to its second `%%`. A piece of host code is one word.

use super::host_code::{self, Closer, Dialect};
use super::syntax::Written;
use crate::cursor::Cursor;
use crate::text::describe_character;
use crate::{GrammarError, Problem, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Word<'s> {
    Symbol(Written<'s>),
    /// A name after `%`, with `_` read as `-`.
    Directive(String),
    Number(u32),
    /// `<type>`.
    Tag,
    /// `[name]`.
    Reference,
    /// `{ … }`.
    Code,
    /// `%?{ … }`.
    Predicate,
    /// `%{ … %}`.
    Prologue,
    /// The first `%%`.
    Separator,
    Mark(char),
    /// Something that is an error, unless it is the argument of an unknown directive.
    Stray(GrammarError),
    /// The end of the file, or the second `%%`.
    End,
}

pub(super) struct Scanner<'s> {
    cursor: Cursor<'s>,
    /// That of host code, once it is known.
    dialect: Option<Dialect>,
    /// The opening quote of the first string in host code that runs past the end of its line.
    pub long_string: Option<usize>,
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || matches!(character, '_' | '.')
}

fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.' | '-')
}

fn within_line(character: char) -> bool {
    !matches!(character, '\n' | '\r')
}

impl<'s> Scanner<'s> {
    pub fn new(source: &'s str, dialect: Option<Dialect>) -> Self {
        Scanner { cursor: Cursor::new(source), dialect, long_string: None }
    }

    /// Old grammars put commas between symbols, and Bison reads them as spaces.
    fn skip_blanks(&mut self) -> Result<(), GrammarError> {
        let is_blank = |c: char| c.is_ascii_whitespace() || matches!(c, ',' | '\u{b}');
        self.cursor.skip_blanks(is_blank, &["//", "#line "])
    }

    pub fn words(&mut self) -> Result<Vec<(Word<'s>, Span)>, GrammarError> {
        let mut words: Vec<(Word, Span)> = Vec::new();
        let mut in_rules = false;
        loop {
            self.skip_blanks()?;
            let start = self.cursor.at;
            let Some(first) = self.cursor.bump() else { break };
            let word = self.word(first, start)?;
            if word == Word::Separator && std::mem::replace(&mut in_rules, true) {
                break;
            }
            self.dialect = self.dialect.or_else(|| match (words.last(), &word) {
                (Some((Word::Directive(name), _)), Word::Symbol(Written::String { text, .. })) => {
                    Dialect::named(text).filter(|_| name == "language" || name == "skeleton")
                }
                (_, Word::Prologue) => {
                    Dialect::of_prologue(&self.cursor.source[start + 2..self.cursor.at - 2])
                }
                _ => None,
            });
            words.push((word, start..self.cursor.at));
        }
        let end = words.last().map_or(0, |(_, span)| span.end);
        words.push((Word::End, end..end));
        Ok(words)
    }

    fn word(&mut self, first: char, start: usize) -> Result<Word<'s>, GrammarError> {
        let word = match first {
            '{' => return self.code(start, Closer::Brace, Word::Code),
            '%' if self.cursor.eat("{") => {
                return self.code(start, Closer::Prologue, Word::Prologue);
            }
            '%' if self
                .cursor
                .rest()
                .strip_prefix('?')
                .is_some_and(|r| r.trim_start().starts_with('{')) =>
            {
                self.cursor.eat_while(start, |character| character != '{');
                return self.code(self.cursor.at, Closer::Brace, Word::Predicate);
            }
            '%' if self.cursor.eat("%") => Ok(Word::Separator),
            '%' if self.cursor.rest().starts_with(starts_name) => Ok(Word::Directive(
                self.cursor.eat_while(start + 1, continues_name).replace('_', "-"),
            )),
            ':' | ';' | '|' | '=' => Ok(Word::Mark(first)),
            '"' => self.string(start, "\""),
            '_' if self.cursor.eat("(\"") => self.string(start + 2, "\")"),
            '\'' => self.character(start),
            '<' => self.tag(start),
            '[' => self.reference(start),
            '0'..='9' => self.number(start),
            _ if starts_name(first) => {
                Ok(Word::Symbol(Written::Name(self.cursor.eat_while(start, continues_name))))
            }
            _ => {
                let message = format!("unexpected {}", describe_character(first));
                let problem = Problem::at(start..self.cursor.at, message);
                Err(match first {
                    '}' => problem.help("no `{` is open here"),
                    '\u{2018}'..='\u{201e}' => problem.help("use straight quotes"),
                    _ if first.is_whitespace() => problem.help("replace it with an ordinary space"),
                    _ => problem,
                })
            }
        };
        Ok(word.unwrap_or_else(Word::Stray))
    }

    fn code(
        &mut self,
        start: usize,
        closer: Closer,
        word: Word<'s>,
    ) -> Result<Word<'s>, GrammarError> {
        let kind = (closer, self.dialect.unwrap_or(Dialect::C));
        self.cursor.at = host_code::end(self.cursor.source, start, kind, &mut self.long_string)?;
        Ok(word)
    }

    fn number(&mut self, start: usize) -> Result<Word<'s>, GrammarError> {
        let written = self.cursor.eat_while(start, continues_name);
        let hexadecimal = written.strip_prefix("0x").or(written.strip_prefix("0X"));
        let (digits, radix) = hexadecimal.map_or((written, 10), |digits| (digits, 16));
        u32::from_str_radix(digits, radix).map(Word::Number).map_err(|error| {
            let message = match error.kind() {
                std::num::IntErrorKind::PosOverflow => "this number is too large",
                _ => "a name cannot start with a digit",
            };
            Problem::at(start..self.cursor.at, message)
        })
    }

    /// Angle brackets nest, and the `>` of `->` closes nothing.
    fn tag(&mut self, start: usize) -> Result<Word<'s>, GrammarError> {
        let mut depth = 1usize;
        while depth > 0 {
            if self.cursor.eat("->") {
                continue;
            }
            match self.cursor.bump() {
                Some('<') => depth += 1,
                Some('>') => depth -= 1,
                Some(_) => {}
                None => return Err(Problem::at(start..start + 1, "this `<` is never closed")),
            }
        }
        Ok(Word::Tag)
    }

    fn reference(&mut self, start: usize) -> Result<Word<'s>, GrammarError> {
        self.skip_blanks()?;
        let named = self.cursor.eat_while(self.cursor.at, continues_name).starts_with(starts_name);
        self.skip_blanks()?;
        if named && self.cursor.eat("]") {
            return Ok(Word::Reference);
        }
        Err(Problem::at(start..start + 1, "expected one name and a `]` after this `[`"))
    }

    fn string(&mut self, quote: usize, closer: &str) -> Result<Word<'s>, GrammarError> {
        let text = self.quoted(quote, closer, "string")?;
        Ok(Word::Symbol(Written::String {
            raw: &self.cursor.source[quote + 1..self.cursor.at - closer.len()],
            text,
        }))
    }

    fn character(&mut self, quote: usize) -> Result<Word<'s>, GrammarError> {
        let text = self.quoted(quote, "'", "character")?;
        let mut characters = text.chars();
        let problem = |message| Problem::at(quote..self.cursor.at, message);
        match (characters.next(), characters.next()) {
            (Some(only), None) => Ok(Word::Symbol(Written::Character(only))),
            (None, _) => Err(problem("there is no character between these quotes")),
            _ => Err(problem("there is more than one character between these quotes")
                .help("a longer text is written in double quotes")),
        }
    }

    fn quoted(&mut self, start: usize, closer: &str, kind: &str) -> Result<String, GrammarError> {
        let mut text = String::new();
        let mut bad_escape = None;
        while !self.cursor.eat(closer) {
            let at = self.cursor.at;
            match self.cursor.bump().filter(|&character| within_line(character)) {
                None => {
                    let message = format!("this {kind} is not closed on its line");
                    return Err(Problem::at(start..at, message));
                }
                Some('\\') => match self.escape() {
                    Some(character) => text.push(character),
                    None => _ = bad_escape.get_or_insert(at..self.cursor.at),
                },
                Some(character) => text.push(character),
            }
        }
        match bad_escape {
            Some(span) => Err(Problem::at(span, "this is not an escape that a token can have").help(
                r#"there are \a \b \f \n \r \t \v \\ \' \" \? and codes above 0: \101 \x41 \u0041"#,
            )),
            None => Ok(text),
        }
    }

    fn escape(&mut self) -> Option<char> {
        let first =
            self.cursor.rest().chars().next().filter(|&character| within_line(character))?;
        if first.is_digit(8) {
            return self.code_point(8, 1..=3, 0xff);
        }
        self.cursor.bump();
        match first {
            '\\' | '\'' | '"' | '?' => Some(first),
            'x' => self.code_point(16, 1..=usize::MAX, 0xff),
            'u' => self.code_point(16, 4..=4, u32::MAX),
            'U' => self.code_point(16, 8..=8, u32::MAX),
            _ => "abtnvfr".find(first).map(|index| char::from(7 + index as u8)),
        }
    }

    fn code_point(
        &mut self,
        radix: u32,
        lengths: std::ops::RangeInclusive<usize>,
        most: u32,
    ) -> Option<char> {
        let rest = self.cursor.rest();
        let length = rest.chars().take(*lengths.end()).take_while(|c| c.is_digit(radix)).count();
        self.cursor.at += length;
        let code = u32::from_str_radix(&rest[..length], radix).ok()?;
        char::from_u32(code).filter(|_| lengths.contains(&length) && (1..=most).contains(&code))
    }
}
