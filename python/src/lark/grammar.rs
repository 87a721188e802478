//! A Lark grammar, read with Lark's options.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use billhook::Grammar;
use billhook::lark::{self, Lexer, Options, Priority, Rule, Terminal};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;

use crate::errors::Source;
use crate::options::choice;
use crate::{call, worker};

const LEXERS: &[(&str, Lexer)] = &[
    ("basic", Lexer::Basic),
    ("contextual", Lexer::Contextual),
    ("dynamic", Lexer::Dynamic),
    ("dynamic_complete", Lexer::DynamicComplete),
];

const PRIORITIES: &[(&str, Priority)] =
    &[("normal", Priority::Normal), ("invert", Priority::Invert), ("None", Priority::Ignore)];

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    name: String,
    starts: Vec<String>,
    keep_all_tokens: bool,
    priority: String,
    regex_flags: u32,
    lexer: String,
    always_accept: Vec<String>,
    import_paths: Vec<PathBuf>,
    /// Gives the text of a path, or raises.
    read: Py<PyAny>,
}

#[pyclass(frozen, module = "billhook._native")]
pub struct LarkGrammar {
    pub grammar: Grammar,
    /// By terminal: its name, and whether Lark's lexer looks for line breaks in it.
    pub types: Vec<(Py<PyString>, bool)>,
    pub numbers: HashMap<String, usize>,
    /// By rule, whether its value is just that of its one symbol. Most reductions are of such rules.
    pub passes_on: Vec<bool>,
    /// By rule, `Tree.data`.
    labels: Vec<PyOnceLock<Py<PyAny>>>,
}

/// Lark guesses from a pattern's text whether it can hold a line break, and its lines follow the guess.
fn may_break_lines(terminal: &Terminal) -> bool {
    let regexp = terminal.regexp().unwrap_or_default();
    ["\n", "\\n", "\\s", "[^"].iter().any(|sign| regexp.contains(sign))
        || regexp.contains("(?s") && regexp.contains('.')
}

fn passes_on(rule: &Rule) -> bool {
    (rule.kept(), rule.placeholders()) == (&[true], &[0, 0])
        && (rule.is_spliced() || rule.inlines_single_child() && !rule.spliced()[0])
}

impl LarkGrammar {
    pub fn rule(&self, number: usize) -> &Rule {
        &lark::rules(&self.grammar)[number]
    }

    pub fn names<'py>(&self, py: Python<'py>, terminals: Vec<usize>) -> Vec<Bound<'py, PyString>> {
        terminals.into_iter().map(|terminal| self.types[terminal].0.bind(py).clone()).collect()
    }

    /// An alias is a string, and a rule's own name is the token that Lark read it as.
    pub fn label<'py>(&self, py: Python<'py>, rule: usize) -> PyResult<&Bound<'py, PyAny>> {
        let make = || {
            let label = self.rule(rule).label();
            match self.rule(rule).is_aliased() {
                true => Ok(PyString::intern(py, label).into_any().unbind()),
                false => call(py, "lark", "Token", ("RULE", label)).map(Bound::unbind),
            }
        };
        Ok(self.labels[rule].get_or_try_init(py, make)?.bind(py))
    }
}

type TerminalRow<'a> = (&'a str, Option<&'a str>, Option<&'a str>, i64, bool);
type RuleRow<'a, 'py> =
    (Bound<'py, PyAny>, bool, bool, bool, &'a [bool], &'a [bool], &'a [u32], usize, i64);

#[pymethods]
impl LarkGrammar {
    #[new]
    fn new(py: Python<'_>, source: String, settings: Settings) -> PyResult<Self> {
        let Settings { name, read, .. } = settings;
        let options = Options::default()
            .starts(settings.starts)
            .keep_all_tokens(settings.keep_all_tokens)
            .priority(choice("priority", &settings.priority, PRIORITIES)?)
            .regex_flags(settings.regex_flags)
            .lexer(choice("lexer", &settings.lexer, LEXERS)?)
            .always_accept(settings.always_accept);
        let options = settings.import_paths.into_iter().fold(options, Options::import_path);
        let import = move |path: &Path| {
            let text = |py: Python<'_>| match read.bind(py).call1((path.as_os_str(),)) {
                Ok(text) => text.extract::<String>().map_err(|error| error.to_string()),
                Err(error) => Err(error.value(py).to_string()),
            };
            Python::try_attach(text).ok_or(io::ErrorKind::Interrupted)?.map_err(io::Error::other)
        };
        let (reader, own) = (Grammar::reader().name(name).lark(options), source.clone());
        let grammar = worker::run(py, None, move |_| reader.imports(import).read_lark(&own))?
            .map_err(|error| Source::new(&source).raise(py, &error))?;
        let terminals = lark::terminals(&grammar).iter();
        let kind =
            |own: &Terminal| (PyString::intern(py, own.name()).unbind(), may_break_lines(own));
        Ok(LarkGrammar {
            types: terminals.clone().map(kind).collect(),
            numbers: terminals.map(|own| own.name().to_owned()).zip(0..).skip(1).collect(),
            passes_on: lark::rules(&grammar).iter().map(passes_on).collect(),
            labels: lark::rules(&grammar).iter().map(|_| PyOnceLock::new()).collect(),
            grammar,
        })
    }

    /// The fields of `billhook.lark._tables.TerminalRow`.
    fn terminals(&self) -> Vec<TerminalRow<'_>> {
        let all = lark::terminals(&self.grammar).iter();
        all.map(|own| (own.name(), own.regexp(), own.string(), own.priority(), own.is_ignored()))
            .collect()
    }

    /// The fields of `billhook.lark._tables.RuleRow`.
    fn rules<'py>(&self, py: Python<'py>) -> PyResult<Vec<RuleRow<'_, 'py>>> {
        let row = |number| {
            let own = self.rule(number);
            Ok((
                self.label(py, number)?.clone(),
                own.is_spliced(),
                own.inlines_single_child(),
                own.keeps_all_tokens(),
                own.kept(),
                own.spliced(),
                own.placeholders(),
                own.order(),
                own.priority(),
            ))
        };
        (0..self.labels.len()).map(row).collect()
    }
}
