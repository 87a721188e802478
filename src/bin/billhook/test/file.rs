//! Reads a test file.
//!
//! Test files are stored data. The format grows only by new words at the start of a line, and a word
//! that is not known is an error, so no file ever changes its meaning.

use std::ops::Range;

use billhook::message::{Document, Message, nearest, shortened};
use billhook::{Error, ErrorKind};
use clap::ValueEnum;

use super::expectation::Expectation;
use super::sexp::{self, Fault, Sexp};
use crate::options::EngineName;

const WORDS: [&str; 9] =
    ["grammar", "lexer", "start", "engine", "test", "input", "tree", "error", "ambiguous"];

#[derive(Default)]
pub struct TestFile<'s> {
    pub grammar: Option<&'s str>,
    pub lexer: Option<&'s str>,
    pub settings: Settings<'s>,
    pub tests: Vec<Test<'s>>,
}

/// What a file can set for all its tests, and each test for itself.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Settings<'s> {
    pub start: Option<&'s str>,
    pub engine: Option<EngineName>,
}

#[derive(Default)]
pub struct Test<'s> {
    pub name: &'s str,
    /// Its `test` line.
    pub heading: Range<usize>,
    pub settings: Settings<'s>,
    pub input: Option<String>,
    /// Whether the input was given as a string, which spells out its line ends.
    pub is_verbatim: bool,
    pub expectation: Option<Expectation>,
    /// The text of its expectation or, without one, the end of its last line.
    pub expectation_span: Range<usize>,
}

/// What the line before allows to go on.
#[derive(Clone, Copy, PartialEq)]
enum Open {
    Nothing,
    Input,
    Tree,
}

struct Reader<'s, 'd> {
    document: &'d Document<'s>,
    file: TestFile<'s>,
    open: Open,
    /// The current line, without its indentation and its line end.
    line: Range<usize>,
}

pub fn read<'s>(document: &Document<'s>) -> Result<TestFile<'s>, Error> {
    let file = read_unfinished(document)?;
    if file.tests.is_empty() {
        let message = Message::error("this file has no tests").at(document.place(0..0));
        let help = "a test is a line `test NAME`, then its input after `| `";
        return Err(Error::new(ErrorKind::File, message.help(help)));
    }
    Ok(file)
}

/// Reads a file that need have no test yet.
pub fn read_unfinished<'s>(document: &Document<'s>) -> Result<TestFile<'s>, Error> {
    let text = document.text();
    let mut reader =
        Reader { document, file: TestFile::default(), open: Open::Nothing, line: 0..0 };
    let mut at = text.len() - text.trim_start_matches('\u{feff}').len();
    while at < text.len() {
        let end = text[at..].find(['\n', '\r']).map_or(text.len(), |length| at + length);
        reader.line = end - text[at..end].trim_start().len()..end;
        reader.read_line(reader.line.start > at)?;
        at = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
    }
    reader.end_tree()?;
    if let Some(test) = reader.file.tests.iter().find(|test| test.input.is_none()) {
        let help = "write each of its lines after `| `; a `|` alone is the empty input";
        return Err(reader.error(test.heading.clone(), "this test has no input").with_help(help));
    }
    Ok(reader.file)
}

impl<'s> Reader<'s, '_> {
    fn error(&self, span: Range<usize>, message: impl AsRef<str>) -> Error {
        Error::new(ErrorKind::File, Message::error(message).at(self.document.place(span)))
    }

    fn here(&self, message: impl AsRef<str>) -> Error {
        self.error(self.line.clone(), message)
    }

    /// `fault` counts from the start of `rest`, which ends the line.
    fn fault(&self, rest: &str, (span, message): Fault) -> Error {
        let base = self.line.end - rest.len();
        self.error(base + span.start..base + span.end, message)
    }

    fn read_line(&mut self, is_indented: bool) -> Result<(), Error> {
        let line = &self.document.text()[self.line.clone()];
        if self.open == Open::Tree && is_indented && line.starts_with(['(', ')', '"']) {
            return self.add_to_tree(line);
        }
        let is_ignored = line.is_empty() || line.starts_with('#');
        if self.open == Open::Tree && is_ignored {
            return Ok(());
        }
        self.end_tree()?;
        let follows_input = std::mem::replace(&mut self.open, Open::Nothing) == Open::Input;
        if is_ignored {
            return Ok(());
        }
        match line.strip_prefix('|') {
            Some(text) => self.add_input(text.strip_prefix(' ').unwrap_or(text), follows_input)?,
            None => {
                let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
                self.read_word(word, rest.trim_start())?;
            }
        }
        if let Some(test) = self.file.tests.last_mut().filter(|test| test.expectation.is_none()) {
            test.expectation_span = self.line.end..self.line.end;
        }
        Ok(())
    }

    fn read_word(&mut self, word: &str, rest: &'s str) -> Result<(), Error> {
        let value = rest.trim_end();
        let is_repeated = match word {
            "grammar" | "lexer" | "start" | "engine" | "test" if value.is_empty() => {
                return Err(self.here(format!("expected a name after `{word}`")));
            }
            "grammar" | "lexer" if !self.file.tests.is_empty() => {
                return Err(self.here(format!("`{word}` must come before the first test")));
            }
            "grammar" => self.file.grammar.replace(value).is_some(),
            "lexer" => self.file.lexer.replace(value).is_some(),
            "start" => self.settings().start.replace(value).is_some(),
            "engine" => {
                let engine = self.engine(value)?;
                self.settings().engine.replace(engine).is_some()
            }
            "test" => {
                let heading = self.line.clone();
                self.file.tests.push(Test { name: value, heading, ..Test::default() });
                false
            }
            "input" => {
                let whole = sexp::string(value).filter(|(_, length)| *length == value.len());
                let (text, _) =
                    whole.ok_or_else(|| self.here("expected one JSON string after `input`"))?;
                self.test()?.is_verbatim = true;
                return self.add_input(&text, false).map(|()| self.open = Open::Nothing);
            }
            "tree" => {
                self.expect(Expectation::Tree(Sexp::default()))?;
                self.open = Open::Tree;
                return self.add_to_tree(rest);
            }
            "error" | "ambiguous" => {
                let read =
                    if word == "error" { Expectation::error } else { Expectation::ambiguous };
                return self.expect(read(value).map_err(|fault| self.fault(rest, fault))?);
            }
            _ => {
                let help = match nearest(word, WORDS) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "a line of input begins with `| `, and a comment with `#`".to_owned(),
                };
                let message = format!("a line cannot begin with `{}`", shortened(word, 40));
                return Err(self.here(message).with_help(help));
            }
        };
        if is_repeated { Err(self.here(format!("this is a second `{word}`"))) } else { Ok(()) }
    }

    fn engine(&self, name: &str) -> Result<EngineName, Error> {
        EngineName::from_str(name, false).map_err(|_| {
            let known =
                EngineName::value_variants().iter().filter_map(ValueEnum::to_possible_value);
            let known: Vec<_> = known.map(|engine| engine.get_name().to_owned()).collect();
            self.here("unknown engine").with_help(format!("the engines are {}", known.join(", ")))
        })
    }

    fn settings(&mut self) -> &mut Settings<'s> {
        self.file.tests.last_mut().map_or(&mut self.file.settings, |test| &mut test.settings)
    }

    fn test(&mut self) -> Result<&mut Test<'s>, Error> {
        match self.file.tests.len().checked_sub(1) {
            Some(last) => Ok(&mut self.file.tests[last]),
            None => {
                Err(self.here("this belongs to no test").with_help("begin one with `test NAME`"))
            }
        }
    }

    fn add_input(&mut self, text: &str, follows_input: bool) -> Result<(), Error> {
        match &mut self.test()?.input {
            Some(input) if follows_input => input.extend(["\n", text]),
            Some(_) => {
                let help =
                    "an empty line of an input is a `|` alone; a new test begins with `test`";
                return Err(self.here("this test already has an input").with_help(help));
            }
            none => *none = Some(text.to_owned()),
        }
        self.open = Open::Input;
        Ok(())
    }

    fn expect(&mut self, expectation: Expectation) -> Result<(), Error> {
        let line = self.line.clone();
        let test = self.test()?;
        test.expectation_span = line;
        match test.expectation.replace(expectation) {
            Some(_) => Err(self.here("this test already has an expectation")),
            None => Ok(()),
        }
    }

    fn add_to_tree(&mut self, rest: &str) -> Result<(), Error> {
        let end = self.line.end;
        let test = self.test()?;
        test.expectation_span.end = end;
        let Some(Expectation::Tree(tree)) = &mut test.expectation else { return Ok(()) };
        tree.read(rest).map_err(|fault| self.fault(rest, fault))
    }

    fn end_tree(&self) -> Result<(), Error> {
        match self.file.tests.last() {
            Some(Test { expectation: Some(Expectation::Tree(tree)), expectation_span, .. })
                if tree.is_open() =>
            {
                let end = expectation_span.end;
                Err(self
                    .error(end..end, "this tree is missing a `)`")
                    .with_help("a tree goes on only over indented lines"))
            }
            _ => Ok(()),
        }
    }
}
