//! `billhook.Tree`.

use billhook::{Grammar, Skipped};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};

use crate::call;
use crate::node::{Node, Walk};
use crate::offsets::Offsets;

/// The tree of one text. `str` gives its S-expression.
///
/// It iterates and indexes as its root does. Trees are equal if their texts and their roots are.
#[pyclass(frozen, module = "billhook")]
pub struct Tree {
    pub tree: billhook::Tree<'static>,
    pub grammar: Grammar,
    offsets: Offsets,
}

impl Tree {
    pub fn new(tree: billhook::Tree<'static>, grammar: &Grammar) -> Self {
        Tree { tree, grammar: grammar.clone(), offsets: Offsets::default() }
    }

    pub fn span(&self, bytes: std::ops::Range<usize>) -> (usize, usize) {
        self.offsets.span(self.tree.text(), bytes)
    }

    pub fn comments_of<'py>(
        &self,
        py: Python<'py>,
        skipped: Vec<Skipped<'_>>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let class = py.import("billhook._records")?.getattr("Comment")?;
        let comment = |one: &Skipped| {
            let place = self.tree.line_column(one.span().start);
            class.call1((one.label(), one.text(), self.span(one.span()), place.line, place.column))
        };
        skipped.iter().map(comment).collect()
    }
}

#[pymethods]
impl Tree {
    #[classattr]
    fn __match_args__() -> (&'static str,) {
        ("root",)
    }

    /// The node of the start symbol.
    #[getter]
    fn root(this: &Bound<'_, Self>) -> Node {
        Node::new(this, this.get().tree.root())
    }

    /// The whole text that was parsed.
    #[getter]
    fn text(&self) -> &str {
        self.tree.text()
    }

    /// All that named skips took, in the order of the text.
    #[getter]
    fn comments<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.comments_of(py, self.tree.skipped())
    }

    /// The smallest node or token that holds the character at `index`, or None.
    fn node_at(this: &Bound<'_, Self>, index: usize) -> Option<Node> {
        let Tree { tree, offsets, .. } = this.get();
        Some(Node::new(this, tree.node_at(offsets.offset(tree.text(), index)?)?))
    }

    /// The root's `Node.walk`.
    fn walk(this: &Bound<'_, Self>) -> Walk {
        Tree::root(this).walk(this.py())
    }

    /// The root's `Node.fold`.
    #[pyo3(signature = (functions=None, /, **named))]
    fn fold<'py>(
        this: &Bound<'py, Self>,
        functions: Option<Bound<'py, PyAny>>,
        named: Option<Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        Tree::root(this).fold(this.py(), functions, named)
    }

    fn __iter__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        Tree::root(this).__iter__(this.py())
    }

    fn __len__(this: &Bound<'_, Self>) -> usize {
        Tree::root(this).__len__()
    }

    fn __bool__(&self) -> bool {
        true
    }

    fn __contains__(this: &Bound<'_, Self>, item: &Bound<'_, PyAny>) -> PyResult<bool> {
        Tree::root(this).__contains__(item)
    }

    fn __getitem__<'py>(
        this: &Bound<'py, Self>,
        key: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        Tree::root(this).__getitem__(key)
    }

    fn __eq__(this: &Bound<'_, Self>, other: &Bound<'_, Self>) -> bool {
        this.get().text() == other.get().text() && Tree::root(this).__eq__(&Tree::root(other))
    }

    fn __hash__(this: &Bound<'_, Self>) -> u64 {
        Tree::root(this).__hash__()
    }

    fn __str__(&self, py: Python<'_>) -> String {
        py.detach(|| self.tree.to_string())
    }

    fn __repr__(&self) -> String {
        format!("<Tree {}>", crate::node::abridged(self.tree.root()))
    }

    fn _repr_html_<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call(this.py(), "billhook._notebook", "draw_node", (Tree::root(this),))
    }
}
