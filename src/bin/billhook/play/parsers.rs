//! The parser of the page's grammar. The latest is kept, so that an edit of the input builds nothing.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use billhook::{Error, GrammarReader, Limits, Notation, Parser, ParserBuilder};

use super::Arguments;
use super::disk::text_reader;
use super::imports::{Folders, folder_of};
use super::wire::Question;
use crate::options::EngineName;

pub struct Parsers {
    /// What messages call the grammar. Its imports are found beside this.
    pub name: String,
    pub lexer: Option<PathBuf>,
    pub engine: EngineName,
    /// That of the grammar's file.
    pub notation: Option<Notation>,
    start: Option<String>,
    reader: GrammarReader,
    limits: Limits,
    folders: Arc<Folders>,
    latest: Mutex<Option<Arc<Build>>>,
}

/// One grammar's parser, which the first request builds and the others wait for.
struct Build {
    source: String,
    notation: Notation,
    /// The other files that it has asked for, as they were then.
    files: Mutex<Vec<(PathBuf, Stamp)>>,
    abandoned: Arc<AtomicBool>,
    parser: OnceLock<Result<Parser, Error>>,
}

/// A file's time and size, if it exists.
pub type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Parsers {
    pub fn new(arguments: &Arguments) -> Result<Parsers, Error> {
        let Arguments { grammar, lexer, reading, limits, .. } = arguments;
        let name = grammar.as_ref().map_or("grammar".to_owned(), |path| path.display().to_string());
        let reader = reading.grammar_reader(limits)?.name(&name);
        if let Some(lexer) = lexer {
            _ = reader.clone().lexer_file(lexer)?;
        }
        let named = reading.lark.import_path.iter().map(PathBuf::as_path);
        let folders = grammar.as_deref().map(folder_of).into_iter().chain(named);
        Ok(Parsers {
            name,
            lexer: lexer.clone(),
            engine: arguments.engine,
            notation: grammar.as_ref().map(|path| reader.notation_of(path)),
            start: arguments.start.clone(),
            reader,
            limits: limits.get(),
            folders: Arc::new(Folders::new(folders, text_reader(arguments)?.preferring_utf8())),
            latest: Mutex::default(),
        })
    }

    pub fn get(&self, question: &Question) -> Result<Parser, Error> {
        let notation = self.notation.unwrap_or(question.notation);
        let mut latest = lock(&self.latest);
        let fits = |own: &Arc<Build>| {
            own.source == question.grammar && own.notation == notation && own.is_fresh()
        };
        let build = latest.clone().filter(fits).unwrap_or_else(|| {
            Arc::new(Build {
                source: question.grammar.clone(),
                notation,
                files: Mutex::default(),
                abandoned: Arc::default(),
                parser: OnceLock::new(),
            })
        });
        if let Some(old) = latest.replace(build.clone()).filter(|old| !Arc::ptr_eq(old, &build)) {
            old.abandon_if_unfinished();
        }
        drop(latest);
        build.parser.get_or_init(|| self.build(&build)).clone()
    }

    /// Stops the building of tables, if that is still going on.
    pub fn abandon_unfinished(&self) {
        lock(&self.latest).iter().for_each(|build| build.abandon_if_unfinished());
    }

    /// The present state of the other files that the latest grammar has asked for.
    pub fn stamps(&self) -> Vec<Stamp> {
        let Some(build) = lock(&self.latest).clone() else { return Vec::new() };
        lock(&build.files).iter().map(|(path, _)| stamp(path)).collect()
    }

    fn build(&self, build: &Arc<Build>) -> Result<Parser, Error> {
        let mut reader = self.reader.clone();
        if let Some(lexer) = &self.lexer {
            build.note(lexer);
            reader = reader.lexer_file(lexer)?;
        }
        let (folders, importer) = (self.folders.clone(), build.clone());
        let reader = reader.imports(move |path| {
            if folders.may_hold(path) {
                importer.note(path);
            }
            folders.read(path)
        });
        let grammar = match build.notation {
            Notation::Bh => reader.read(&build.source),
            Notation::Yacc => reader.read_yacc(&build.source),
            Notation::Lark => reader.read_lark(&build.source),
        }?;
        let limits = self.limits.clone().cancel_tables_on(build.abandoned.clone());
        let builder =
            Parser::builder(&grammar).tidy(true).limits(limits).engine(self.engine.into());
        self.start.iter().fold(builder, ParserBuilder::start).build()
    }
}

impl Build {
    fn note(&self, path: &Path) {
        lock(&self.files).push((path.to_owned(), stamp(path)));
    }

    fn is_fresh(&self) -> bool {
        let is_unchanged = |(path, then): &(PathBuf, Stamp)| stamp(path) == *then;
        !self.abandoned.load(Relaxed) && lock(&self.files).iter().all(is_unchanged)
    }

    /// A finished parser still lays out tables on demand, and may be in use.
    fn abandon_if_unfinished(&self) {
        self.abandoned.fetch_or(self.parser.get().is_none(), Relaxed);
    }
}
