//! The parser of one start rule of a Lark grammar.

use billhook::{Engine, Parser};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;

use super::LarkGrammar;
use super::builder::{Builder, Shape, Tokens};
use super::earley::{self, Entry, Input};
use super::indenter::{Indenter, Names};
use super::moves::Moves;
use super::objects::Object;
use super::stream::Stream;
use crate::errors::Source;
use crate::worker;

#[pyclass(frozen, module = "billhook._native")]
pub struct LarkParser {
    parser: Parser,
    grammar: Py<LarkGrammar>,
    indenter: Option<Indenter>,
}

#[pymethods]
impl LarkParser {
    /// `mode` is `lalr`, or else Earley's `resolve` or `explicit`.
    #[new]
    fn new(
        grammar: Bound<'_, LarkGrammar>,
        start: &str,
        mode: &str,
        indenter: Option<Names>,
    ) -> PyResult<Self> {
        let (py, own) = (grammar.py(), grammar.get());
        let builder = Parser::builder(&own.grammar).start(start);
        let builder = match mode {
            "lalr" => builder.engine(Engine::Lr),
            "explicit" => builder.declarations(false),
            _ => builder.pick(true),
        };
        let parser = worker::run(py, None, |_| builder.build())?
            .map_err(|error| Source::new(own.grammar.source()).raise(py, &error))?;
        let indenter = indenter.map(|names| Indenter::new(own, names));
        Ok(LarkParser { parser, grammar: grammar.unbind(), indenter })
    }

    /// The value of `text`, in a tuple. If the parse fails it gives `None`, and has called nothing.
    fn lalr<'py>(
        &self,
        py: Python<'py>,
        text: &str,
        shape: Shape<'py>,
    ) -> PyResult<Option<(Object<'py>,)>> {
        let grammar = self.grammar.get();
        let record = || Moves::of_lalr(&self.parser, grammar, self.indenter.clone(), text);
        let Some(Moves { moves, lexemes }) = py.detach(record)? else { return Ok(None) };
        Ok(Some(
            (Builder::new(py, grammar, shape, Tokens::Lexed(text, &lexemes))?.replay(&moves)?,),
        ))
    }

    fn stream(
        &self,
        text: PyBackedStr,
        callbacks: Bound<'_, PyDict>,
        keeps_ignored: bool,
    ) -> PyResult<Stream> {
        let grammar = self.grammar.bind(callbacks.py()).clone();
        Stream::new((self.parser.clone(), grammar), text, callbacks, keeps_ignored)
    }

    /// The tree that Lark would pick, for a text or else for the types of `tokens`.
    fn earley<'py>(
        &self,
        py: Python<'py>,
        input: Input,
        tokens: Vec<Object<'py>>,
        shape: Shape<'py>,
    ) -> PyResult<Object<'py>> {
        let text = if let Input::Text(text) = &input { Some(text.clone_ref(py)) } else { None };
        let own = (&self.parser, self.grammar.bind(py));
        let parsed = earley::parse(own, input, earley::moves)?;
        let tokens = match &text {
            Some(text) => Tokens::Lexed(text, &parsed.lexemes),
            None => Tokens::Given(tokens),
        };
        Builder::new(py, self.grammar.get(), shape, tokens)?.replay(&parsed.moves)
    }

    fn forest(&self, py: Python<'_>, input: Input) -> PyResult<Vec<Entry>> {
        let own = (&self.parser, self.grammar.bind(py));
        earley::parse(own, input, |forest| Ok(earley::entries(&forest)))
    }
}
