//! `billhook.Node`: a tree and an id, made when Python asks for it.

use std::fmt::{self, Write};
use std::hash::{DefaultHasher, Hash, Hasher};

use billhook::{NodeId, Step};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyIndexError, PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PySlice, PyString, PyTuple};

use crate::tree::Tree;
use crate::{call, fold};

/// How many bytes of an S-expression `repr` shows.
const MAX_REPR: usize = 200;

/// A node or a token of a tree. `str` gives its S-expression.
///
/// It is a sequence of its children, and `node["name"]` is the first child with that field. In a
/// `match`, `Node(label, children)` takes it apart. Nodes are equal if they have the same labels,
/// texts and spans all the way down, so they can be keys of a dict.
#[pyclass(frozen, module = "billhook")]
pub struct Node {
    /// The tree that it belongs to.
    #[pyo3(get)]
    tree: Py<Tree>,
    id: NodeId,
}

fn find(tree: &Tree, id: NodeId) -> billhook::Node<'_> {
    // The first search by id indexes the whole tree, which the root can do without.
    let root = tree.tree.root();
    if root.id() == id { root } else { tree.tree.node(id).expect("the id is of this tree") }
}

impl Node {
    pub fn new(tree: &Bound<'_, Tree>, node: billhook::Node<'_>) -> Self {
        Node { tree: tree.clone().unbind(), id: node.id() }
    }

    fn node(&self) -> billhook::Node<'_> {
        find(self.tree.get(), self.id)
    }

    fn relative(&self, py: Python<'_>, node: billhook::Node<'_>) -> Node {
        Node::new(self.tree.bind(py), node)
    }
}

/// The start of a node's S-expression.
pub fn abridged(node: billhook::Node<'_>) -> String {
    struct Start(String);
    impl Write for Start {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for character in text.chars() {
                if self.0.len() >= MAX_REPR {
                    return Err(fmt::Error);
                }
                self.0.push(character);
            }
            Ok(())
        }
    }
    let mut start = Start(String::new());
    if write!(start, "{node}").is_err() { start.0 + "..." } else { start.0 }
}

#[pymethods]
impl Node {
    #[classattr]
    fn __match_args__() -> (&'static str, &'static str) {
        ("label", "children")
    }

    /// The label of its production or, for a token, its name or its literal.
    #[getter]
    fn label(&self) -> &str {
        self.node().label()
    }

    /// The name of its rule or, for a token, the same as `label`.
    #[getter]
    fn symbol(&self) -> &str {
        self.node().symbol()
    }

    /// The field that its parent gives it, or None.
    #[getter]
    fn field(&self) -> Option<&str> {
        self.node().field()
    }

    /// The text that it covers.
    #[getter]
    fn text(&self) -> &str {
        self.node().text()
    }

    /// Its start and end, as indices of the string that was parsed.
    #[getter]
    fn span(&self) -> (usize, usize) {
        self.tree.get().span(self.node().span())
    }

    /// The line of its first character, from 1.
    #[getter]
    fn line(&self) -> usize {
        self.node().start().line
    }

    /// The column of its first character, from 1.
    #[getter]
    fn column(&self) -> usize {
        self.node().start().column
    }

    /// The line just after its last character.
    #[getter]
    fn end_line(&self) -> usize {
        self.node().end().line
    }

    /// The column just after its last character.
    #[getter]
    fn end_column(&self) -> usize {
        self.node().end().column
    }

    /// Whether it is a token.
    #[getter]
    fn is_token(&self) -> bool {
        self.node().is_token()
    }

    /// Whether it is a token that the grammar writes as a literal, with no name.
    #[getter]
    fn is_literal(&self) -> bool {
        self.node().is_literal()
    }

    /// Whether `Parser.recover` made it for text that does not fit.
    #[getter]
    fn is_error(&self) -> bool {
        self.node().is_error()
    }

    /// Whether it is a token that `Parser.recover` made up.
    #[getter]
    fn is_missing(&self) -> bool {
        self.node().is_missing()
    }

    /// A new list of its nodes and tokens.
    #[getter]
    fn children(&self, py: Python<'_>) -> Vec<Node> {
        self.node().children().map(|child| self.relative(py, child)).collect()
    }

    /// The node that has it among its children, or None for the root.
    #[getter]
    fn parent(&self, py: Python<'_>) -> Option<Node> {
        self.node().parent().map(|node| self.relative(py, node))
    }

    /// The child of its parent that comes after it, or None.
    #[getter]
    fn next_sibling(&self, py: Python<'_>) -> Option<Node> {
        self.node().next_sibling().map(|node| self.relative(py, node))
    }

    /// The child of its parent that comes before it, or None.
    #[getter]
    fn previous_sibling(&self, py: Python<'_>) -> Option<Node> {
        self.node().previous_sibling().map(|node| self.relative(py, node))
    }

    /// What named skips took between the token before it and its start.
    #[getter]
    fn comments_before<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.tree.get().comments_of(py, self.node().skipped_before())
    }

    /// What named skips took between its end and the token after it.
    #[getter]
    fn comments_after<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.tree.get().comments_of(py, self.node().skipped_after())
    }

    /// Its first child with this field, or None.
    fn get(&self, py: Python<'_>, field: &str) -> Option<Node> {
        self.node().child(field).map(|node| self.relative(py, node))
    }

    /// All its children with this field: the items of a list, without their separators.
    fn all(&self, py: Python<'_>, field: &str) -> Vec<Node> {
        self.node().children_in(field).map(|child| self.relative(py, child)).collect()
    }

    /// Iterates over it and every node and token below it, each before its children.
    pub fn walk(&self, py: Python<'_>) -> Walk {
        Walk { tree: self.tree.clone_ref(py), pending: vec![self.id] }
    }

    /// Computes a value from the leaves up, at any depth, with a function for each label.
    ///
    /// The functions are keyword arguments, the items of a mapping or the methods of an object. Each
    /// gets its node, and then the values of the children that have one. A token has a value only if
    /// there is a function for its name. A node with no function goes to the one called `_` or, if
    /// there is none, passes on its one value.
    #[pyo3(signature = (functions=None, /, **named))]
    pub fn fold<'py>(
        &self,
        py: Python<'py>,
        functions: Option<Bound<'py, PyAny>>,
        named: Option<Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        fold::fold(self.tree.bind(py), self.node(), functions, named)
    }

    pub fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyTuple::new(py, self.children(py))?.try_iter()
    }

    pub fn __len__(&self) -> usize {
        self.node().children().len()
    }

    fn __bool__(&self) -> bool {
        true
    }

    pub fn __contains__(&self, item: &Bound<'_, PyAny>) -> PyResult<bool> {
        match item.cast::<PyString>() {
            Ok(field) => Ok(self.node().child(field.to_str()?).is_some()),
            Err(_) => PyTuple::new(item.py(), self.children(item.py()))?.contains(item),
        }
    }

    pub fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = key.py();
        if let Ok(field) = key.cast::<PyString>() {
            let child = self.get(py, field.to_str()?);
            return child
                .ok_or_else(|| PyKeyError::new_err(field.to_string()))?
                .into_bound_py_any(py);
        }
        if key.is_instance_of::<PySlice>() {
            return self.children(py).into_bound_py_any(py)?.get_item(key);
        }
        let index: isize = key.extract().map_err(|_| {
            PyTypeError::new_err("a node is indexed by a field, an integer or a slice")
        })?;
        let index = if index < 0 { self.__len__() as isize + index } else { index };
        let child = usize::try_from(index).ok().and_then(|index| self.node().children().nth(index));
        let child = child.ok_or_else(|| PyIndexError::new_err("the node has no such child"))?;
        self.relative(py, child).into_bound_py_any(py)
    }

    pub fn __eq__(&self, other: &Node) -> bool {
        fn marks<'a>(node: &'a Node) -> impl Iterator<Item = impl PartialEq + use<'a>> {
            let mark = |own: billhook::Node<'a>| (own.label(), node.tree.get().span(own.span()));
            node.node().walk().map(move |step| match step {
                Step::Enter(own) => Some((mark(own), None)),
                Step::Token(own) => Some((mark(own), Some(own.text()))),
                Step::Leave(_) => None,
            })
        }
        self.node() == other.node() || marks(self).eq(marks(other))
    }

    pub fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.label(), self.span()).hash(&mut hasher);
        hasher.finish()
    }

    fn __str__(&self) -> String {
        self.node().to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Node {}>", abridged(self.node()))
    }

    fn _repr_html_<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call(this.py(), "billhook._notebook", "draw_node", (this,))
    }
}

#[pyclass(module = "billhook._native")]
pub struct Walk {
    tree: Py<Tree>,
    /// The next is the last.
    pending: Vec<NodeId>,
}

#[pymethods]
impl Walk {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Option<Node> {
        let node = find(self.tree.get(), self.pending.pop()?);
        let first = self.pending.len();
        self.pending.extend(node.children().map(|child| child.id()));
        self.pending[first..].reverse();
        Some(Node::new(self.tree.bind(py), node))
    }
}
