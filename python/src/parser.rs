//! Builds a parser and runs it. `billhook.Parser` wraps this, and has the defaults and the docs.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use billhook::{Engine, Error, Grammar, GrammarReader, Notation, Run, TextReader, lark};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::analysis::{self, DiffOptions};
use crate::errors::Source;
use crate::forest::Forest;
use crate::options::{self, ENGINES, Files, NOTATIONS, Recipe, TABLES, choice};
use crate::tree::Tree;
use crate::worker;

#[pyclass(frozen, module = "billhook._native")]
pub struct Parser {
    parser: billhook::Parser,
    engine: Engine,
    /// The source, its notation and its imports: all that was read, so that a pickle needs no file.
    #[pyo3(get)]
    inputs: (String, &'static str, Files),
}

/// Lets `reader` import from the recipe's files or else from the disk, and notes what it takes.
fn with_imports(reader: GrammarReader, recipe: &Recipe, read: Arc<Mutex<Files>>) -> GrammarReader {
    let given = recipe.files.clone();
    reader.imports(move |path: &Path| {
        let text = match &given {
            Some(files) => files.get(path).cloned().ok_or(io::ErrorKind::NotFound)?,
            None => TextReader::new()
                .read(&path.display().to_string(), std::fs::File::open(path)?)
                .map_err(io::Error::other)?,
        };
        read.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned(), text.clone());
        Ok(text)
    })
}

fn read(
    mut reader: GrammarReader,
    recipe: &Recipe,
    notation: Option<Notation>,
) -> Result<Grammar, Error> {
    if let Some(lexer) = &recipe.lexer {
        reader = reader.lexer(lexer)?;
    }
    let options = lark::Options::default().starts(recipe.start.as_deref().or(Some("start")));
    reader = reader.lark(recipe.import_paths.iter().fold(options, lark::Options::import_path));
    match (&recipe.source, notation) {
        (None, None) => reader.read_file(&recipe.name),
        (None, Some(notation)) => reader.notation(notation).read_file(&recipe.name),
        (Some(source), None | Some(Notation::Bh)) => reader.read(source),
        (Some(source), Some(Notation::Yacc)) => reader.read_yacc(source),
        (Some(source), Some(Notation::Lark)) => reader.read_lark(source),
    }
}

impl Parser {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        (text, name, timeout): (&PyBackedStr, String, Option<f64>),
        finish: fn(Run<'_, '_>) -> Result<T, Error>,
    ) -> PyResult<T> {
        let (parser, own) = (self.parser.clone(), text.clone_ref(py));
        // Recursive ascent needs the worker's stack, whatever the length.
        let bytes = if self.engine == Engine::Ascent { usize::MAX } else { text.len() };
        let work = move |stop: worker::Stop| finish(stop.apply(parser.run(&own).name(&name)));
        match worker::parse(py, bytes, options::timeout(timeout)?, work)? {
            Ok(value) => Ok(value),
            Err(error) => Err(Source::new(text).raise(py, &error)),
        }
    }
}

#[pymethods]
impl Parser {
    #[new]
    fn new(py: Python<'_>, recipe: Recipe) -> PyResult<Self> {
        let notation = recipe.notation.as_ref().map(|word| choice("notation", word, NOTATIONS));
        let table = recipe.table.as_ref().map(|word| choice("table", word, TABLES));
        let (notation, table) = (notation.transpose()?, table.transpose()?);
        let engine = choice("engine", &recipe.engine, ENGINES)?;
        let limits = options::limits(&recipe.limits)?;
        let work = move |_| {
            let files = Arc::default();
            let reader = Grammar::reader().name(recipe.name.display().to_string());
            let reader = with_imports(reader.limits(limits.clone()), &recipe, Arc::clone(&files));
            let source = recipe.source.clone();
            let source = source.or_else(|| TextReader::new().read_file(&recipe.name).ok());
            let grammar = read(reader, &recipe, notation)
                .map_err(|error| (error, source.clone().unwrap_or_default()))?;
            let builder = billhook::Parser::builder(&grammar).engine(engine).limits(limits);
            let builder = table.into_iter().fold(builder, |builder, table| builder.table(table));
            let builder = recipe.start.iter().fold(builder, |builder, start| builder.start(start));
            let parser = builder.declarations(recipe.declarations).pick(recipe.pick).build();
            let parser = parser.map_err(|error| (error, grammar.source().to_owned()))?;
            let found = NOTATIONS.iter().find(|(_, known)| *known == grammar.model().notation);
            let inputs = (
                source.unwrap_or_else(|| grammar.source().to_owned()),
                found.expect("every notation has a name").0,
                files.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            );
            Ok(Parser { parser, engine, inputs })
        };
        worker::run(py, None, work)?
            .map_err(|(error, text): (Error, String)| Source::new(&text).raise(py, &error))
    }

    fn warnings(&self) -> Vec<String> {
        self.parser.grammar().warnings().iter().map(Error::report).collect()
    }

    fn parse(
        &self,
        py: Python<'_>,
        text: PyBackedStr,
        name: String,
        timeout: Option<f64>,
    ) -> PyResult<Tree> {
        let tree = self.run(py, (&text, name, timeout), |run| Ok(run.tree()?.into_owned()))?;
        Ok(Tree::new(tree, self.parser.grammar()))
    }

    fn recover<'py>(
        &self,
        py: Python<'py>,
        text: PyBackedStr,
        name: String,
        timeout: Option<f64>,
    ) -> PyResult<(Tree, Vec<Bound<'py, PyAny>>)> {
        let (tree, errors) = self.run(py, (&text, name, timeout), |run| {
            let (tree, errors) = run.recover()?.into_parts();
            Ok((tree.into_owned(), errors))
        })?;
        let source = Source::new(&text);
        let errors = errors.iter().map(|error| source.exception(py, error));
        Ok((Tree::new(tree, self.parser.grammar()), errors.collect::<PyResult<_>>()?))
    }

    /// A forest keeps the deadline of its parse, so this one is never tried with one.
    fn forest(
        &self,
        py: Python<'_>,
        text: PyBackedStr,
        name: String,
        timeout: Option<f64>,
    ) -> PyResult<Forest> {
        let (parser, own) = (self.parser.clone(), text.clone_ref(py));
        let work = move |cancel: worker::Cancel| {
            let forest = parser.run(&own).name(&name).cancel_on(cancel).forest()?.into_owned();
            Ok(Forest::new(forest, parser, name))
        };
        worker::run(py, options::timeout(timeout)?, work)?
            .map_err(|error| Source::new(&text).raise(py, &error))
    }

    fn check<'py>(
        &self,
        py: Python<'py>,
        prove: bool,
        effort: u32,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        analysis::check(py, &self.parser, prove, effort, options::timeout(timeout)?)
    }

    fn diff<'py>(&self, py: Python<'py>, options: DiffOptions) -> PyResult<Bound<'py, PyAny>> {
        analysis::diff(py, &self.parser, options)
    }

    fn sentences(
        &self,
        py: Python<'_>,
        kind: &str,
        count: usize,
        seed: u64,
        size: usize,
    ) -> PyResult<Vec<String>> {
        analysis::sentences(py, &self.parser, kind, count, seed, size)
    }
}
