//! `Node.fold`: a value from the leaves up, with a Python function for each label.

use std::collections::HashMap;

use billhook::{LabelId, Step};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyLookupError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping, PyTuple};

use crate::node::Node;
use crate::tree::Tree;

/// The name of the function for nodes that have none of their own.
const DEFAULT: &str = "_";

type Object<'py> = Bound<'py, PyAny>;

struct Functions<'py> {
    named: Bound<'py, PyDict>,
    methods: Option<Object<'py>>,
    /// A token may have the label of a node, and has no default.
    found: HashMap<(LabelId, bool), Option<Object<'py>>>,
}

impl<'py> Functions<'py> {
    fn new(
        tree: &Bound<'py, Tree>,
        mut methods: Option<Object<'py>>,
        keywords: Option<Bound<'py, PyDict>>,
    ) -> PyResult<Self> {
        let named = PyDict::new(tree.py());
        let mapping = methods.take_if(|given| given.cast::<PyMapping>().is_ok());
        for given in mapping.into_iter().chain(keywords.map(Bound::into_any)) {
            named.update(given.cast()?)?;
        }
        for label in named.keys() {
            let label: &str = label.extract()?;
            if ![DEFAULT, "%error"].contains(&label) && tree.get().grammar.label_id(label).is_none()
            {
                return Err(PyLookupError::new_err(format!("the grammar has no label '{label}'")));
            }
        }
        Ok(Functions { named, methods, found: HashMap::new() })
    }

    fn called(&self, name: &str) -> PyResult<Option<Object<'py>>> {
        match (self.named.get_item(name)?, &self.methods) {
            (None, Some(methods)) => methods.getattr_opt(name),
            (function, _) => Ok(function),
        }
    }

    fn of(&mut self, node: billhook::Node<'_>) -> PyResult<Option<Object<'py>>> {
        let key = (node.label_id(), node.is_token());
        if let Some(function) = self.found.get(&key) {
            return Ok(function.clone());
        }
        let function = match self.called(node.label())? {
            // The keyword `if` must not call the function for the label `if`.
            _ if node.is_literal() => None,
            None if !node.is_token() => self.called(DEFAULT)?,
            own => own,
        };
        self.found.insert(key, function.clone());
        Ok(function)
    }
}

pub fn fold<'py>(
    tree: &Bound<'py, Tree>,
    top: billhook::Node<'_>,
    functions: Option<Object<'py>>,
    named: Option<Bound<'py, PyDict>>,
) -> PyResult<Object<'py>> {
    let py = tree.py();
    let mut functions = Functions::new(tree, functions, named)?;
    let missing = |node: billhook::Node<'_>, values: usize| {
        let (label, place) = (node.label(), node.start());
        PyLookupError::new_err(format!(
            "no function for '{label}', whose node at {place} has {values} values to pass on"
        ))
    };
    // `firsts` has, for each open node, where the values of its children begin.
    let (mut values, mut firsts) = (Vec::new(), Vec::new());
    for step in top.walk() {
        let (node, first) = match step {
            Step::Enter(_) => {
                firsts.push(values.len());
                continue;
            }
            Step::Token(node) => (node, values.len()),
            Step::Leave(node) => (node, firsts.pop().unwrap_or_default()),
        };
        match functions.of(node)? {
            Some(function) => {
                values.insert(first, Node::new(tree, node).into_bound_py_any(py)?);
                let value = function.call1(PyTuple::new(py, values.drain(first..))?)?;
                values.push(value);
            }
            None if node.is_token() || values.len() == first + 1 => {}
            None => return Err(missing(node, values.len() - first)),
        }
    }
    values.pop().ok_or_else(|| missing(top, 0))
}
