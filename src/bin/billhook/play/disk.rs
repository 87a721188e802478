//! The user's files. Only two are ever written, the grammar and its test file, and no request names one.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use billhook::message::{Document, Message};
use billhook::{Encoding, Error, ErrorKind, Limit, Notation, TextReader};
use billhook_grammar::line_ends::with_line_feeds;
use serde_json::{Value, json};

use super::imports::folder_of;
use super::jobs::Job;
use super::server::MAX_BODY;
use super::wire::Question;
use super::{Arguments, Playground};
use crate::replace::{create, line_end_of, replace};
use crate::test::append::{Appended, NewTest};

/// The bytes of a file that is shown. Two such texts fit a request, with room for JSON's escapes.
const MAX_SHOWN: usize = MAX_BODY / 4;

pub struct Disk {
    pub grammar: Option<TextFile>,
    pub input: Option<TextFile>,
    /// For the test file, which is not shown and so may be larger.
    test_reader: TextReader,
    writing: Mutex<()>,
}

pub struct TextFile {
    pub path: PathBuf,
    reader: TextReader,
    /// The text of a pipe, which can be read only once.
    piped: Option<Contents>,
}

#[derive(Clone)]
pub struct Contents {
    text: String,
    encoding: Encoding,
}

/// A short name for a state of something, to tell whether it has changed.
pub fn version_of(state: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    state.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

pub fn text_reader(Arguments { reading, limits, .. }: &Arguments) -> Result<TextReader, Error> {
    let most = limits.get().get(Limit::Input).unwrap_or(usize::MAX).min(MAX_SHOWN);
    Ok(reading.reader(limits)?.limits(limits.get().input(most)))
}

fn trouble(title: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::File, Message::error(title))
}

fn unwritable(path: &Path, error: io::Error) -> Error {
    trouble(format!("cannot write {}: {error}", path.display()))
}

impl Disk {
    pub fn new(arguments: &Arguments) -> Result<Disk, Error> {
        let Arguments { grammar, input, reading, limits, .. } = arguments;
        let (reader, notations) = (text_reader(arguments)?, reading.grammar_reader(limits)?);
        let open_grammar = |path: &Path| {
            let reader = reader.clone().preferring_utf8();
            TextFile::open(path, reader.clone()).or_else(|error| {
                match notations.notation_of(path) {
                    // Old Yacc files have comments in any code page, and this one writes each byte back.
                    Notation::Yacc => TextFile::open(path, reader.encoding("latin1")?),
                    _ => Err(error),
                }
            })
        };
        Ok(Disk {
            grammar: grammar.as_deref().map(open_grammar).transpose()?,
            input: input.as_deref().map(|path| TextFile::open(path, reader.clone())).transpose()?,
            test_reader: reading.reader(limits)?.preferring_utf8(),
            writing: Mutex::default(),
        })
    }

    fn grammar_file(&self) -> Result<&TextFile, Error> {
        self.grammar.as_ref().filter(|file| file.piped.is_none()).ok_or_else(|| {
            trouble("this grammar is not in a file").with_help("start with `billhook play FILE`")
        })
    }
}

impl TextFile {
    fn open(path: &Path, reader: TextReader) -> Result<TextFile, Error> {
        let mut file = TextFile { path: path.to_owned(), reader, piped: None };
        let contents = file.decode()?;
        file.piped = (!path.is_file()).then_some(contents);
        Ok(file)
    }

    fn decode(&self) -> Result<Contents, Error> {
        let (text, encoding) =
            self.reader.read_with_encoding(&self.path).map_err(|error| match error.limit() {
                Some(_) => {
                    trouble(error.message()).with_help("`billhook parse` takes larger files")
                }
                None => error,
            })?;
        Ok(Contents { text, encoding })
    }

    /// What it holds now; `None` if it is gone.
    pub fn read(&self) -> Result<Option<Contents>, Error> {
        match self.path.metadata() {
            _ if self.piped.is_some() => Ok(self.piped.clone()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Ok(metadata) if !metadata.is_file() => {
                Err(trouble(format!("{} is not a plain file", self.path.display())))
            }
            _ => self.decode().map(Some),
        }
    }
}

impl Contents {
    /// With LF, the one line end that a page's text can have.
    pub fn for_page(&self) -> String {
        with_line_feeds(&self.text).into_owned()
    }

    pub fn version(&self) -> String {
        version_of(&self.text)
    }
}

/// Writes the grammar, in its file's encoding and line ends, if the file is as the page last saw it.
pub fn save(playground: &Playground, question: &Question, job: &Job) -> Result<Value, Error> {
    let file = playground.disk.grammar_file()?;
    let _writing = playground.disk.writing.lock().unwrap_or_else(PoisonError::into_inner);
    let old = file.read()?;
    if old.as_ref().map(Contents::version) != question.version {
        let name = file.path.display();
        return Err(trouble(format!("{name} has changed on disk, so it was not saved")));
    }
    let line_end = old.as_ref().map_or("\n", |old| line_end_of(&old.text));
    let new = with_line_feeds(&question.grammar).replace('\n', line_end);
    if new.len() > MAX_SHOWN {
        return Err(trouble(format!("the grammar is larger than {} MiB", MAX_SHOWN >> 20)));
    }
    job.check()?;
    write(&file.path, old.as_ref(), &new)?;
    Ok(json!({"version": version_of(new.strip_prefix('\u{feff}').unwrap_or(&new))}))
}

/// Adds the input, with what it gives now, to the test file beside the grammar.
pub fn keep_as_test(
    playground: &Playground,
    question: &Question,
    job: &Job,
) -> Result<Value, Error> {
    let Playground { disk, parsers, .. } = playground;
    let grammar = &disk.grammar_file()?.path;
    let path = grammar.with_extension("test");
    if path == *grammar {
        return Err(trouble("the grammar has the name that its test file would have"));
    }
    let parser = parsers.get(question)?;
    let (folder, model) = (folder_of(grammar), parser.grammar().model());
    let lexer = parsers.lexer.as_deref().map(|lexer| relative(lexer, folder));
    let test = NewTest {
        grammar: &grammar.file_name().unwrap_or_default().to_string_lossy(),
        lexer: lexer.as_deref(),
        starts: (&model[parser.pipeline().start()].name, &model[model.start].name),
        engine: parsers.engine,
        input: &question.input,
    };
    let is_meant = |named: Option<&str>, lexer: Option<&str>| {
        let named = named.map_or_else(|| path.with_extension("bh"), |name| folder.join(name));
        let lexer = lexer.map(|name| real(&folder.join(name)));
        real(&named) == real(grammar) && lexer == parsers.lexer.as_deref().map(real)
    };

    let _writing = disk.writing.lock().unwrap_or_else(PoisonError::into_inner);
    let file = TextFile { path: path.clone(), reader: disk.test_reader.clone(), piped: None };
    let (name, old) = (path.display().to_string(), file.read()?);
    let document = Document::new(&name, old.as_ref().map_or("", |old| &old.text));
    match test.append_to(&document, is_meant, |input| job.bound(parser.run(input)))? {
        Appended::Present(line) => Ok(json!({"name": name, "present": line})),
        Appended::Added(new) => {
            job.check()?;
            write(&path, old.as_ref(), &new)?;
            Ok(json!({"name": name, "present": null}))
        }
    }
}

fn write(path: &Path, old: Option<&Contents>, new: &str) -> Result<(), Error> {
    let written = match old {
        Some(old) => replace(path, old.encoding, &old.text, new),
        None => create(path, new),
    };
    written.map_err(|error| unwritable(path, error))
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The way from `folder` to `file`.
fn relative(file: &Path, folder: &Path) -> String {
    let (file, folder) = (real(file), real(folder));
    let from =
        |(steps, above)| Some("../".repeat(steps) + file.strip_prefix(above).ok()?.to_str()?);
    folder.ancestors().enumerate().find_map(from).unwrap_or_else(|| file.display().to_string())
}
