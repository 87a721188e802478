//! `billhook.Forest`.

use std::sync::Arc;

use billhook::{Error, ForestNode, LimitExceeded, Parser, Reading, Rivals};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::{Source, placeless};
use crate::tree::Tree;
use crate::{call, worker};

const RECORDS: &str = "billhook._records";

/// All the trees of one text, with what they share stored once.
///
/// Iterating gives the trees one by one, always in the same order, and for ever if there is no end.
#[pyclass(frozen, module = "billhook")]
pub struct Forest {
    forest: Arc<billhook::Forest<'static>>,
    parser: Parser,
    name: String,
}

/// Copies readings for a Python function, which may keep them.
struct Copier<'a, 'py> {
    source: Source<'a>,
    text: Bound<'py, PyString>,
    fields: Vec<&'a str>,
    reading: Bound<'py, PyAny>,
    part: Bound<'py, PyAny>,
}

impl<'py> Copier<'_, 'py> {
    fn part(&self, node: &ForestNode<'_>) -> PyResult<Bound<'py, PyAny>> {
        let label = match node.is_token() {
            true => Some(node.symbol()),
            false => node.label_id().and_then(|_| Some(node.readings().next()?.label())),
        };
        let span = self.source.span(node.span());
        self.part.call1((&self.text, node.symbol(), label, span, node.is_token()))
    }

    fn reading(&self, reading: &Reading<'_>) -> PyResult<Bound<'py, PyAny>> {
        let children = reading.children().iter().map(|child| self.part(child));
        let (node, fields) = (reading.node(), PyDict::new(self.text.py()));
        for field in &self.fields {
            if let Some(child) = reading.child(field) {
                fields.set_item(field, self.part(&child)?)?;
            }
        }
        let (span, children) =
            (self.source.span(node.span()), children.collect::<PyResult<Vec<_>>>()?);
        self.reading.call1((&self.text, node.symbol(), reading.label(), span, children, fields))
    }

    fn choose(&self, function: &Bound<'py, PyAny>, rivals: &mut Rivals<'_>) -> PyResult<()> {
        let readings = rivals.readings().iter().map(|reading| self.reading(reading));
        let readings = readings.collect::<PyResult<Vec<_>>>()?;
        let kept: Vec<bool> =
            call(function.py(), RECORDS, "kept", (function, readings))?.extract()?;
        let mut kept = kept.into_iter();
        rivals.retain(|_| kept.next() == Some(true));
        Ok(())
    }
}

impl Forest {
    pub fn new(forest: billhook::Forest<'static>, parser: Parser, name: String) -> Self {
        Forest { forest: Arc::new(forest), parser, name }
    }

    fn copier<'py>(&self, py: Python<'py>) -> PyResult<Copier<'_, 'py>> {
        let records = py.import(RECORDS)?;
        Ok(Copier {
            source: Source::new(self.forest.text()),
            text: PyString::new(py, self.forest.text()),
            fields: self.parser.grammar().fields(),
            reading: records.getattr("Reading")?,
            part: records.getattr("Part")?,
        })
    }

    fn narrowed(
        &self,
        py: Python<'_>,
        forest: Result<billhook::Forest<'static>, LimitExceeded>,
    ) -> PyResult<Forest> {
        let forest = forest.map_err(|limit| placeless(py, limit))?;
        Ok(Forest::new(forest, self.parser.clone(), self.name.clone()))
    }
}

/// What an error blames if `function` removes every tree.
fn name_of(function: &Bound<'_, PyAny>) -> String {
    function.getattr("__name__").unwrap_or_else(|_| function.clone()).to_string()
}

#[pymethods]
impl Forest {
    /// The whole text that was parsed.
    #[getter]
    fn text(&self) -> &str {
        self.forest.text()
    }

    /// Whether it has more than one tree.
    #[getter]
    fn is_ambiguous(&self) -> bool {
        self.forest.is_ambiguous()
    }

    /// The exact number of trees, or `math.inf`. It does not list them.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let forest = self.forest.clone();
        let digits = worker::run(py, None, move |_| {
            Some(forest.count()).filter(|count| !count.is_infinite()).map(|count| count.to_string())
        })?;
        call(py, RECORDS, "number", (digits,))
    }

    /// Iterates over the trees.
    fn trees(&self) -> Trees {
        let trees = TreesCell::new(self.forest.clone(), |forest| forest.trees());
        Trees { trees, parser: self.parser.clone() }
    }

    /// Its one tree. With several it raises AmbiguityError, and with none ParseError.
    fn tree(&self, py: Python<'_>) -> PyResult<Tree> {
        let (forest, parser, name) = (self.forest.clone(), self.parser.clone(), self.name.clone());
        let work = move |_| parser.tree_of((*forest).clone(), &name);
        let raise = |error: Error| Source::new(self.text()).raise(py, &error);
        Ok(Tree::new(worker::run(py, None, work)?.map_err(raise)?, self.parser.grammar()))
    }

    /// A new forest in which `function` has chosen wherever some text has several readings.
    ///
    /// It gets the list of those readings, and returns the one to keep, a list of those to keep, or
    /// None to keep all. Inner places come first, and places come from left to right.
    fn choose(&self, function: &Bound<'_, PyAny>) -> PyResult<Forest> {
        let (copier, mut outcome) = (self.copier(function.py())?, Ok(()));
        let forest = (*self.forest).clone().choose(&name_of(function), |rivals| {
            if outcome.is_ok() {
                outcome = copier.choose(function, rivals);
            }
        });
        outcome.and_then(|()| self.narrowed(function.py(), forest))
    }

    /// A new forest without the trees that have a reading for which `function` is true.
    ///
    /// It is asked about every reading, rival or not, in the order of `choose`.
    fn exclude(&self, function: &Bound<'_, PyAny>) -> PyResult<Forest> {
        let (copier, mut outcome) = (self.copier(function.py())?, Ok(false));
        let forest = (*self.forest).clone().exclude(&name_of(function), |reading| {
            if outcome.is_ok() {
                outcome = copier.reading(reading).and_then(|it| function.call1((it,))?.is_truthy());
            }
            matches!(outcome, Ok(true))
        });
        outcome.and_then(|_| self.narrowed(function.py(), forest))
    }

    /// One self-contained page that shows the text beside the forest.
    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let (forest, name) = (self.forest.clone(), self.name.clone());
        worker::run(py, None, move |_| forest.html(&name).map(|page| page.to_string()))?
            .map_err(|limit| placeless(py, limit))
    }

    fn __iter__(&self) -> Trees {
        self.trees()
    }

    fn __bool__(&self) -> bool {
        !self.forest.is_empty()
    }

    fn __repr__(&self) -> &'static str {
        match (self.forest.is_empty(), self.forest.is_ambiguous()) {
            (true, _) => "<Forest of no tree>",
            (false, false) => "<Forest of one tree>",
            (false, true) => "<Forest of several trees>",
        }
    }

    fn _repr_html_<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        call(py, "billhook._notebook", "frame", (self.html(py)?,))
    }
}

type BorrowedTrees<'a> = billhook::Trees<'a>;

self_cell::self_cell!(
    struct TreesCell {
        owner: Arc<billhook::Forest<'static>>,
        #[covariant]
        dependent: BorrowedTrees,
    }
);

#[pyclass(module = "billhook._native")]
pub struct Trees {
    trees: TreesCell,
    parser: Parser,
}

#[pymethods]
impl Trees {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Tree>> {
        // `list(forest)` runs no bytecode, so nothing else would notice Ctrl-C.
        py.check_signals()?;
        let next = self.trees.with_dependent_mut(|_, trees| {
            trees.next().map(|tree| tree.map(billhook::Tree::into_owned))
        });
        let tree = next.transpose().map_err(|limit| placeless(py, limit))?;
        Ok(tree.map(|tree| Tree::new(tree, self.parser.grammar())))
    }
}
