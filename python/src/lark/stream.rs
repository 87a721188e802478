//! Lark's lexer as a Python iterator, and the LALR parser that takes tokens from any iterator.
//!
//! The two share one state, so the contextual lexer sees where a postlexer has brought the parser.

use billhook::lark::Interactive;
use billhook::{Error, ErrorKind, Parser};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyString};
use pyo3::{IntoPyObjectExt, intern};

use super::builder::{Builder, Shape, Tokens};
use super::lexemes::{Counter, Place};
use super::objects::{Factory, Numbers, Object};
use super::{ERRORS, LarkGrammar};
use crate::call;
use crate::errors::Source;

self_cell::self_cell!(
    struct Run {
        owner: (Parser, PyBackedStr),
        #[not_covariant]
        dependent: Interactive,
    }
);

#[pyclass(module = "billhook._native")]
pub struct Stream {
    run: Run,
    grammar: Py<LarkGrammar>,
    counter: Counter,
    /// `lexer_callbacks`, if there are any.
    callbacks: Option<Py<PyDict>>,
    keeps_ignored: bool,
    last: Option<Py<PyAny>>,
}

impl Stream {
    pub fn new(
        (parser, grammar): (Parser, Bound<'_, LarkGrammar>),
        text: PyBackedStr,
        callbacks: Bound<'_, PyDict>,
        keeps_ignored: bool,
    ) -> PyResult<Self> {
        let (counter, py) = (Counter::new(&text), grammar.py());
        let run = Run::try_new((parser, text), |(parser, text)| Interactive::new(parser, text))
            .map_err(|error| crate::errors::placeless(py, error))?;
        let callbacks = (!callbacks.is_empty()).then(|| callbacks.unbind());
        Ok(Stream { run, grammar: grammar.unbind(), counter, callbacks, keeps_ignored, last: None })
    }

    fn raise(&self, py: Python<'_>, error: &Error) -> PyErr {
        Source::new(&self.run.borrow_owner().1).raise(py, error)
    }

    /// The exception that the function `name` of the errors' module makes of the parser's state.
    fn stuck(&self, py: Python<'_>, name: &str, culprit: Object<'_>) -> PyErr {
        let (state, expected, accepts) =
            self.run.with_dependent(|_, run| (run.state(), run.expected(), run.accepts()));
        let [expected, accepts] = [expected, accepts].map(|all| self.grammar.get().names(py, all));
        let state = call(py, ERRORS, "State", (state, expected, accepts, &self.last));
        let exception = state.and_then(|state| call(py, ERRORS, name, (culprit, state)));
        exception.map_or_else(|failure| failure, PyErr::from_value)
    }

    /// Takes one token, and `builder` the moves that it causes.
    fn feed<'py>(
        this: &Bound<'py, Self>,
        builder: Option<&mut Builder<'_, 'py>>,
        terminal: usize,
        rules: &mut Vec<usize>,
    ) -> PyResult<bool> {
        rules.clear();
        let reduced = |rule| rules.push(rule);
        let fed = this.borrow_mut().run.with_dependent_mut(|_, run| run.feed(terminal, reduced));
        let is_taken = fed.map_err(|error| this.borrow().raise(this.py(), &error))?;
        if let Some(builder) = builder {
            rules.iter().try_for_each(|&rule| builder.reduce(rule))?;
        }
        Ok(is_taken)
    }
}

#[pymethods]
impl Stream {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let factory = Factory::get(py)?;
        py.check_signals()?;
        loop {
            let found = match self.run.with_dependent_mut(|_, run| run.next_token()) {
                Ok(Some(found)) => found,
                Ok(None) => return Ok(None),
                Err(error) if error.kind() != ErrorKind::Syntax => {
                    return Err(self.raise(py, &error));
                }
                Err(_) => {
                    let Place { index, line, column } = self.counter.place;
                    let place = (&self.run.borrow_owner().1, index, line, column);
                    return Err(self.stuck(py, "no_terminal", place.into_bound_py_any(py)?));
                }
            };
            let text: &str = &self.run.borrow_owner().1;
            let (kind, breaks) = &self.grammar.get().types[found.terminal()];
            let lexeme = self.counter.lexed(text, &found, *breaks);
            let callback = self.callbacks.as_ref().map(|all| all.bind(py).get_item(kind));
            let callback = callback.transpose()?.flatten();
            let is_dropped = found.is_ignored() && !self.keeps_ignored;
            if is_dropped && callback.is_none() {
                continue;
            }
            let mut token = factory.token(kind.bind(py), text, &lexeme, &mut Numbers::new(py))?;
            if let Some(callback) = callback {
                token = callback.call1((token,))?;
                if is_dropped {
                    continue;
                }
                if !factory.is_token(&token)? {
                    return Err(PyErr::from_value(call(py, ERRORS, "not_a_token", (token,))?));
                }
            }
            if !found.is_expected() {
                return Err(self.stuck(py, "out_of_context", token));
            }
            self.last = Some(token.clone().unbind());
            return Ok(Some(token));
        }
    }

    /// Parses `tokens`, which are this stream or what a postlexer makes of it. Without a shape, it only
    /// raises what there is to raise.
    fn parse<'py>(
        this: &Bound<'py, Self>,
        tokens: Object<'py>,
        shape: Option<Shape<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        let (py, grammar) = (this.py(), this.borrow().grammar.clone_ref(this.py()));
        let builder =
            shape.map(|own| Builder::new(py, grammar.get(), own, Tokens::Given(Vec::new())));
        let (mut builder, mut last, mut rules) = (builder.transpose()?, None, Vec::new());
        let _pause = builder.as_ref().map(Builder::pause_collector);
        for token in tokens.try_iter()? {
            let token = last.insert(token?);
            let kind = token.getattr(intern!(py, "type"))?;
            let name = kind.cast::<PyString>().ok().and_then(|name| name.to_str().ok());
            let terminal = name.and_then(|name| grammar.get().numbers.get(name).copied());
            let terminal = terminal.unwrap_or(usize::MAX);
            if !Stream::feed(this, builder.as_mut(), terminal, &mut rules)? {
                return Err(this.borrow().stuck(py, "no_action", token.clone()));
            }
            if let Some(builder) = &mut builder {
                builder.shift_given(terminal, token.clone())?;
            }
        }
        if !Stream::feed(this, builder.as_mut(), 0, &mut rules)? {
            return Err(this.borrow().stuck(py, "early_end", last.into_bound_py_any(py)?));
        }
        builder.as_mut().map(Builder::finish).transpose()
    }
}
