//! `billhook test`.

pub mod append;
mod difference;
mod expectation;
mod file;
mod sexp;
mod update;

use std::io;
use std::path::{Path, PathBuf};

use billhook::message::{Document, Message, escaped, shortened};
use billhook::{Error, ErrorKind, Grammar, Parser, ParserBuilder};
use clap::Args;

use crate::options::{EngineName, LimitOptions, ReadingOptions};
use crate::output::{Outcome, Status, Streams};
use crate::replace::replace;
use crate::{clock, progress};
use expectation::Found;
use file::{Settings, Test, TestFile};

/// Run files of inputs with their expected trees, errors or ambiguities
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook test calc.test
  billhook test --update tests/

A test file:
  grammar calc.bh

  test a sum
  | 1 + 2
  tree (add (num \"1\") \"+\" (num \"2\"))

  test an operand is missing
  | 1 +
  error 1:4")]
pub struct Arguments {
    /// Test files; a folder stands for the *.test files in it
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write what was found in place of each expectation that is wrong or missing
    #[arg(long)]
    update: bool,
    #[command(flatten)]
    reading: ReadingOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let mut worst = Status::Success;
        progress::stage("running tests");
        for path in &self.files {
            let paths = match test_files(path) {
                Ok(paths) => paths,
                Err(error) => {
                    worst = streams.conclude(Err(error.into()))?;
                    continue;
                }
            };
            for path in paths {
                clock::check()?;
                let outcome = self.run_file(&path, streams);
                worst = worst.max(streams.conclude(outcome)?);
            }
        }
        Ok(worst)
    }

    fn run_file(&self, path: &Path, streams: &mut Streams) -> Outcome {
        let name = path.display().to_string();
        let (text, encoding) =
            self.reading.reader(&self.limits)?.preferring_utf8().read_with_encoding(path)?;
        let document = Document::new(&name, &text);
        let file = file::read(&document)?;
        let grammar = self.grammar(path, &file, streams)?;
        let mut parsers = Vec::new();
        let mut changes = Vec::new();
        for test in &file.tests {
            let settings = Settings {
                start: test.settings.start.or(file.settings.start),
                engine: test.settings.engine.or(file.settings.engine),
            };
            let heading = document.place(test.heading.clone());
            let title = format!("{}:{}: {}", heading.name, heading.line, escaped(test.name));
            let found = self.parser(&grammar, settings, &mut parsers).and_then(|parser| {
                Found::by(&parser, test.input.as_deref().unwrap_or_default(), test.is_verbatim)
            });
            clock::check()?;
            progress::advance(None);
            let found = found.map_err(|error| {
                let message = error.as_message().clone().at(heading.label("in this test"));
                Error::new(error.kind(), message)
            })?;
            if !test.expectation.as_ref().is_some_and(|wanted| wanted.is_met_by(&found)) {
                let verdict = if self.update { "changed" } else { "FAILED" };
                writeln!(streams.out, "{verdict} {title}")?;
                self.explain(test, &found, streams)?;
                changes.push((test, found.summary));
            }
        }
        if self.update && !changes.is_empty() {
            replace(path, encoding, &text, &update::with_expectations(&text, &changes))
                .map_err(|error| trouble(format!("cannot update {name}: {error}")))?;
        }
        let (passed, others) = (file.tests.len() - changes.len(), changes.len());
        let verdict = if self.update { "updated" } else { "failed" };
        writeln!(streams.out, "{}: {passed} passed, {others} {verdict}", escaped(&name))?;
        Ok(if self.update || others == 0 { Status::Success } else { Status::Rejected })
    }

    fn grammar(
        &self,
        path: &Path,
        file: &TestFile,
        streams: &mut Streams,
    ) -> Result<Grammar, Error> {
        let mut reader = self.reading.grammar_reader(&self.limits)?;
        let beside = |name: &str| path.parent().unwrap_or(path).join(name);
        if let Some(lexer) = file.lexer {
            reader = reader.lexer_file(beside(lexer))?;
        }
        let grammar_path = file.grammar.map_or_else(|| path.with_extension("bh"), beside);
        let grammar = reader.read_file(grammar_path).map_err(|error| match error.kind() {
            ErrorKind::File if error.span().is_none() => error.with_help(
                "a test file names its grammar in a line `grammar PATH`, relative to itself",
            ),
            _ => error,
        })?;
        grammar.warnings().iter().for_each(|warning| streams.show(warning.as_message()));
        Ok(grammar)
    }

    fn parser<'s>(
        &self,
        grammar: &Grammar,
        settings: Settings<'s>,
        built: &mut Vec<(Settings<'s>, Parser)>,
    ) -> Result<Parser, Error> {
        if let Some((_, parser)) = built.iter().find(|(known, _)| *known == settings) {
            return Ok(parser.clone());
        }
        let builder = Parser::builder(grammar).tidy(true).limits(self.limits.get());
        let builder = settings.start.into_iter().fold(builder, ParserBuilder::start);
        let parser = builder.engine(settings.engine.unwrap_or(EngineName::Glr).into()).build()?;
        built.push((settings, parser.clone()));
        Ok(parser)
    }

    /// Shows how the lines of the expectation would have to change and, for a failure, why.
    fn explain(&self, test: &Test, found: &Found, streams: &mut Streams) -> io::Result<()> {
        // Narrow lines keep what differs apart from what does not.
        const WIDTH: usize = 56;
        let wanted =
            test.expectation.as_ref().map(|wanted| wanted.lines(WIDTH)).unwrap_or_default();
        for line in difference::between(&wanted, &found.summary.lines(WIDTH)) {
            writeln!(streams.out, "  {}", escaped(&shortened(&line, 200)))?;
        }
        if let Some(error) = found.error.as_ref().filter(|_| !self.update) {
            error.report().lines().try_for_each(|line| writeln!(streams.out, "  {line}"))?;
        }
        if test.expectation.is_none() && !self.update {
            writeln!(streams.out, "  it has no expectation yet; --update writes this one")?;
        }
        Ok(())
    }
}

fn trouble(message: String) -> Error {
    Error::new(ErrorKind::File, Message::error(message))
}

/// `path` itself or, for a folder, its test files in the order of their names.
fn test_files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let name = path.display();
    let mut paths = std::fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>())
        .map_err(|error| trouble(format!("cannot read {name}: {error}")))?;
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "test") && !path.is_dir());
    paths.sort();
    if paths.is_empty() { Err(trouble(format!("{name} has no *.test files"))) } else { Ok(paths) }
}
