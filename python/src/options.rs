//! The options of a parser, from the words that Python uses for them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use billhook::{Engine, Limits, Notation, TableKind};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The texts of the files that a grammar imports.
pub type Files = BTreeMap<PathBuf, String>;

/// `billhook._parser.Recipe`.
#[derive(FromPyObject)]
pub struct Recipe {
    /// Without it, `name` is a file to read.
    pub source: Option<String>,
    pub name: PathBuf,
    pub notation: Option<String>,
    /// If given, no file is opened.
    pub files: Option<Files>,
    pub lexer: Option<String>,
    pub import_paths: Vec<PathBuf>,
    pub start: Option<String>,
    pub engine: String,
    pub table: Option<String>,
    pub declarations: bool,
    pub pick: bool,
    pub limits: BTreeMap<String, usize>,
}

pub const NOTATIONS: &[(&str, Notation)] =
    &[("bh", Notation::Bh), ("yacc", Notation::Yacc), ("lark", Notation::Lark)];

pub const ENGINES: &[(&str, Engine)] =
    &[("glr", Engine::Glr), ("lr", Engine::Lr), ("ll", Engine::Ll), ("ascent", Engine::Ascent)];

pub const TABLES: &[(&str, TableKind)] = &[
    ("lr0", TableKind::Lr0),
    ("slr", TableKind::Slr),
    ("lalr", TableKind::Lalr),
    ("ielr", TableKind::Ielr),
    ("lr1", TableKind::Lr1),
];

type SetLimit = fn(Limits, usize) -> Limits;

const LIMITS: &[(&str, SetLimit)] = &[
    ("memory", Limits::memory),
    ("input", Limits::input),
    ("nesting", Limits::nesting),
    ("lexer", Limits::lexer),
    ("table", Limits::table),
    ("backtracking", Limits::backtracking),
];

/// What `word` stands for as the value of `option`.
pub fn choice<T: Copy>(option: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(known, _)| *known == word);
    found.map(|(_, value)| *value).ok_or_else(|| {
        let known = Vec::from_iter(choices.iter().map(|(known, _)| format!("'{known}'")));
        PyValueError::new_err(format!("{option} is one of {}, not '{word}'", known.join(", ")))
    })
}

pub fn limits(given: &BTreeMap<String, usize>) -> PyResult<Limits> {
    let set = |limits, (name, value): (&String, &usize)| {
        Ok(choice("a limit", name, LIMITS)?(limits, *value))
    };
    given.iter().try_fold(Limits::default(), set)
}

/// Too many seconds to count are no timeout.
pub fn timeout(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    match seconds {
        Some(seconds) if seconds.is_nan() || seconds < 0.0 => {
            Err(PyValueError::new_err(format!("timeout cannot be {seconds}")))
        }
        _ => Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())),
    }
}
