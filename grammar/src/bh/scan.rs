//! Splits a `.bh` file into words.

use crate::cursor::Cursor;
use crate::text::describe_character;
use crate::{GrammarError, Problem, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Word<'s> {
    Name(&'s str),
    /// A name after `%`, without it.
    Directive(&'s str),
    Literal {
        text: String,
        ignore_case: bool,
    },
    /// What stands between the slashes.
    Pattern(&'s str),
    Number(&'s str),
    Arrow,
    FatArrow,
    Mark(char),
    End,
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Whether `text` can be the name of a symbol, a label or a field.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

pub(super) fn words(source: &str) -> Result<Vec<(Word<'_>, Span)>, GrammarError> {
    let mut scanner = Scanner { cursor: Cursor::new(source) };
    let mut words: Vec<(Word, Span)> = Vec::new();
    loop {
        scanner.cursor.skip_blanks(|character| character.is_ascii_whitespace(), &["//"])?;
        let start = scanner.cursor.at;
        let Some(first) = scanner.cursor.bump() else {
            let end = words.last().map_or(0, |(_, span)| span.end);
            words.push((Word::End, end..end));
            return Ok(words);
        };
        let word = scanner.word(first, start)?;
        words.push((word, start..scanner.cursor.at));
    }
}

/// A piece of a grammar with one space for each run of blanks and comments.
pub fn on_one_line(source: &str) -> String {
    let Ok(words) = words(source) else { return source.to_owned() };
    let (mut line, mut end) = (String::new(), None);
    for (_, span) in words {
        line.push_str(if end.is_some_and(|end| end < span.start) { " " } else { "" });
        line.push_str(&source[span.clone()]);
        end = Some(span.end);
    }
    line
}

struct Scanner<'s> {
    cursor: Cursor<'s>,
}

impl<'s> Scanner<'s> {
    fn word(&mut self, first: char, start: usize) -> Result<Word<'s>, GrammarError> {
        Ok(match first {
            '"' => self.literal(start)?,
            '/' => self.pattern(start)?,
            '%' => Word::Directive(self.cursor.eat_while(start + 1, continues_name)),
            '-' if self.cursor.eat(">") => Word::Arrow,
            '=' if self.cursor.eat(">") => Word::FatArrow,
            '0'..='9' => {
                Word::Number(self.cursor.eat_while(start, |character| character.is_ascii_digit()))
            }
            '-' if self.cursor.rest().starts_with(|next: char| next.is_ascii_digit()) => {
                Word::Number(self.cursor.eat_while(start, |character| character.is_ascii_digit()))
            }
            ':' | ';' | '|' | '(' | ')' | '{' | '}' | '?' | '*' | '+' | '=' | ',' | '>' | '.'
            | '&' | '!' | '<' => Word::Mark(first),
            _ if starts_name(first) => Word::Name(self.cursor.eat_while(start, continues_name)),
            _ => {
                let message = format!("unexpected {}", describe_character(first));
                let problem = Problem::at(start..self.cursor.at, message);
                return Err(match first {
                    '\'' | '\u{2018}'..='\u{201e}' => {
                        problem.help("a literal is written in straight double quotes: \"text\"")
                    }
                    '#' => problem.help("a comment starts with //"),
                    _ if first.is_whitespace() => problem.help("replace it with an ordinary space"),
                    _ => problem,
                });
            }
        })
    }

    fn literal(&mut self, start: usize) -> Result<Word<'s>, GrammarError> {
        let mut text = String::new();
        loop {
            let at = self.cursor.at;
            match self.cursor.bump() {
                Some('"') => break,
                Some('\\') => text.push(self.escape().ok_or_else(|| {
                    Problem::at(at..self.cursor.at, "this is not an escape that a literal can have")
                        .help(r#"literals use JSON's escapes: \" \\ \/ \b \f \n \r \t \uXXXX"#)
                })?),
                None | Some('\n' | '\r') => {
                    let problem = Problem::at(start..at, "this literal is never closed");
                    // An earlier literal may have taken this one's opening quote for its closing one.
                    let line =
                        self.cursor.source[..at].rsplit(['\n', '\r']).next().unwrap_or_default();
                    return Err(
                        match line.chars().find(|c| matches!(c, '\u{201c}' | '\u{201d}')) {
                            Some(curly) => problem
                                .help(format!("a {} closes no literal", describe_character(curly))),
                            None => problem,
                        },
                    );
                }
                Some(character) => text.push(character),
            }
        }
        let ignore_case =
            self.cursor.rest().strip_prefix('i').is_some_and(|r| !r.starts_with(continues_name));
        self.cursor.at += usize::from(ignore_case);
        Ok(Word::Literal { text, ignore_case })
    }

    fn escape(&mut self) -> Option<char> {
        match self.cursor.bump()? {
            same @ ('"' | '\\' | '/') => Some(same),
            'b' => Some('\u{8}'),
            'f' => Some('\u{c}'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'u' => {
                let mut units = vec![self.code_unit()?];
                if (0xd800..0xdc00).contains(&units[0]) && self.cursor.eat("\\u") {
                    units.push(self.code_unit()?);
                }
                char::decode_utf16(units).next()?.ok()
            }
            _ => None,
        }
    }

    fn code_unit(&mut self) -> Option<u16> {
        let digits =
            self.cursor.rest().get(..4).filter(|d| d.bytes().all(|b| b.is_ascii_hexdigit()))?;
        self.cursor.at += 4;
        u16::from_str_radix(digits, 16).ok()
    }

    /// A slash inside a class does not end the pattern, unless the class never closes. Only a pattern
    /// that starts with `(?x)`, and so ignores white space, may take several lines.
    fn pattern(&mut self, start: usize) -> Result<Word<'s>, GrammarError> {
        let (mut classes, mut first_slash) = (0usize, None);
        let is_verbose = self.cursor.rest().starts_with("(?x)");
        let end = loop {
            let at = self.cursor.at;
            match self.cursor.bump() {
                Some('\\') if !self.cursor.rest().starts_with(['\n', '\r']) => {
                    _ = self.cursor.bump()
                }
                Some('[') => {
                    classes += 1;
                    self.cursor.eat("^");
                    self.cursor.eat("]");
                }
                Some(']') => classes = classes.saturating_sub(1),
                Some('/') if classes == 0 => break at,
                Some('/') => first_slash = first_slash.or(Some(at)),
                Some('\n' | '\r') if is_verbose => {}
                None | Some('\n' | '\r') => {
                    let unclosed =
                        || Problem::at(start..at, "this pattern is never closed by a `/`");
                    break first_slash.ok_or_else(unclosed)?;
                }
                Some(_) => {}
            }
        };
        self.cursor.at = end + 1;
        Ok(Word::Pattern(&self.cursor.source[start + 1..end]))
    }
}
