//! Adds a test to a test file. Every other byte stays.

use billhook::message::{Document, Message, escaped, quoted, shortened};
use billhook::{Error, ErrorKind, Run};
use clap::ValueEnum;

use super::expectation::Found;
use super::file::{self, TestFile};
use super::update::WIDTH;
use crate::options::EngineName;
use crate::replace::line_end_of;

/// The characters of an input that name its test.
const NAME_LEN: usize = 60;

/// An input, and how it is parsed. Paths are relative to the test file.
pub struct NewTest<'a> {
    pub grammar: &'a str,
    pub lexer: Option<&'a str>,
    /// The start symbol in use, and the one that the grammar has by itself.
    pub starts: (&'a str, &'a str),
    pub engine: EngineName,
    pub input: &'a str,
}

pub enum Appended {
    /// The file's new text.
    Added(String),
    /// The file has this test already, at this line.
    Present(usize),
}

impl NewTest<'_> {
    /// `old` with this test, which expects what `run` gives. `is_meant` says whether a file's `grammar`
    /// and `lexer` lines lead to this test's.
    pub fn append_to<'p>(
        &self,
        old: &Document,
        is_meant: impl Fn(Option<&str>, Option<&str>) -> bool,
        run: impl for<'t> Fn(&'t str) -> Run<'p, 't>,
    ) -> Result<Appended, Error> {
        let refusal = |why: String| {
            Error::new(ErrorKind::File, Message::error(format!("{}{why}", old.name())))
        };
        let is_new = old.text().trim().is_empty();
        let file = if is_new { TestFile::default() } else { file::read_unfinished(old)? };
        if !is_new && !is_meant(file.grammar, file.lexer) {
            return Err(refusal(" holds the tests of another grammar or lexer".to_owned()));
        }

        let is_plain = |line: &str| line == line.trim_end() && line == escaped(line);
        let is_verbatim = !self.input.split('\n').all(is_plain);
        // A string is parsed as it is, so it must have the line end that a parse may add.
        let tidied = is_verbatim.then(|| run(self.input).recover()).transpose()?;
        let input = tidied.as_ref().map_or(self.input, |own| own.tree().text());
        let found = Found::of(|| if is_verbatim { run(input).verbatim() } else { run(input) })?;

        let (start, usual_start) = self.starts;
        let file_start = file.settings.start.unwrap_or(usual_start);
        let file_engine = file.settings.engine.unwrap_or(EngineName::Glr);
        let twin = file.tests.iter().find(|test| {
            test.input.as_deref() == Some(input)
                && test.settings.start.unwrap_or(file_start) == start
                && test.settings.engine.unwrap_or(file_engine) == self.engine
        });
        if let Some(twin) = twin {
            let line = old.place(twin.heading.clone()).line;
            return match twin.expectation.as_ref().is_some_and(|own| own.is_met_by(&found)) {
                true => Ok(Appended::Present(line)),
                false => {
                    Err(refusal(format!(":{line} has this input, and expects something else"))
                        .with_help("`billhook test --update` writes what is found now"))
                }
            };
        }

        let mut lines = Vec::new();
        if is_new {
            lines.push(format!("grammar {}", self.grammar));
            lines.extend(self.lexer.map(|lexer| format!("lexer {lexer}")));
        } else if !old.text().ends_with(['\n', '\r']) {
            lines.push(String::new());
        }
        lines.extend([String::new(), format!("test {}", name_for(input))]);
        lines.extend((start != file_start).then(|| format!("start {start}")));
        let engine = self.engine.to_possible_value().filter(|_| self.engine != file_engine);
        lines.extend(engine.map(|engine| format!("engine {}", engine.get_name())));
        match is_verbatim {
            true => lines.push(format!("input {}", quoted(input))),
            false => {
                lines.extend(input.split('\n').map(|own| format!("| {own}").trim_end().into()))
            }
        }
        lines.extend(found.summary.lines(WIDTH));
        let line_end = line_end_of(old.text());
        let text = [old.text(), &lines.join(line_end), line_end].concat();

        // A name can hold what the format cannot, such as a line break.
        let reads_back = file::read(&Document::new(old.name(), &text)).is_ok_and(|again| {
            again.tests.len() == file.tests.len() + 1 && is_meant(again.grammar, again.lexer)
        });
        match reads_back {
            true => Ok(Appended::Added(text)),
            false => Err(refusal(" cannot hold the name of this grammar or of a label".to_owned())),
        }
    }
}

fn name_for(input: &str) -> String {
    match input.split_whitespace().take(NAME_LEN).collect::<Vec<_>>().join(" ") {
        words if words.is_empty() => "an empty input".to_owned(),
        words => escaped(&shortened(&words, NAME_LEN)),
    }
}
