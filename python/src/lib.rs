//! `billhook._native`: what the Python package cannot do in Python.
//!
//! Trees and forests stay here, and give out Python objects on demand. Every offset that leaves this
//! crate counts characters, as Python's strings do.

mod analysis;
mod errors;
mod fold;
mod forest;
mod lark;
mod node;
mod offsets;
mod options;
mod parser;
mod tree;
mod worker;

use std::ffi::OsString;

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

/// Calls a class or a function of one of the package's Python modules.
fn call<'py>(
    py: Python<'py>,
    module: &str,
    name: &str,
    arguments: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    // Python's cache of attributes would hold on to each fresh copy of a name.
    let [module, name] = [module, name].map(|own| pyo3::types::PyString::intern(py, own));
    py.import(module)?.getattr(name)?.call1(arguments)
}

/// Runs the command, once in a process, and gives its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| billhook_command::execute(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<parser::Parser>()?;
    module.add_class::<tree::Tree>()?;
    module.add_class::<node::Node>()?;
    module.add_class::<forest::Forest>()?;
    module.add_class::<lark::LarkGrammar>()?;
    module.add_class::<lark::LarkParser>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)
}
