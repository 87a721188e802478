//! The engine's errors as the exceptions of `billhook._errors`.

use billhook::{AmbiguityReport, Error, ErrorKind, Repair};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::offsets::Offsets;
use crate::{call, worker};

const MODULE: &str = "billhook._errors";

/// The text that the spans of errors index.
pub struct Source<'a> {
    text: &'a str,
    offsets: Offsets,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Self {
        Source { text, offsets: Offsets::default() }
    }

    pub fn span(&self, bytes: std::ops::Range<usize>) -> (usize, usize) {
        self.offsets.span(self.text, bytes)
    }

    pub fn raise(&self, py: Python<'_>, error: &Error) -> PyErr {
        self.exception(py, error).map_or_else(|failure| failure, PyErr::from_value)
    }

    pub fn exception<'py>(&self, py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
        if error.kind() == ErrorKind::Ambiguous {
            // Finding the fixes takes a few parses. Clones share the result.
            let clone = error.clone();
            worker::run(py, None, move |_| clone.ambiguity().is_some())?;
        }
        let class = match error.kind() {
            ErrorKind::Grammar | ErrorKind::File => "GrammarError",
            ErrorKind::Syntax | ErrorKind::Filtered | ErrorKind::Loop => "ParseError",
            ErrorKind::Ambiguous => "AmbiguityError",
            ErrorKind::Limit => "LimitError",
            _ => "Error",
        };
        let exception = call(py, MODULE, class, (error.report().trim_end(),))?;
        let data =
            exception.getattr(pyo3::intern!(exception.py(), "__dict__"))?.cast_into::<PyDict>()?;
        data.set_item("message", error.message())?;
        data.set_item("helps", Vec::from_iter(error.helps()))?;
        if let Some((span, place)) = error.span().zip(error.line_column()) {
            // An error in an imported file has a place that is not in this text.
            data.set_item("span", (span.end <= self.text.len()).then(|| self.span(span)))?;
            data.set_item("line", place.line)?;
            data.set_item("column", place.column)?;
        }
        if class == "ParseError" {
            let repair = |repair: &Repair| {
                let fields = (repair.to_string(), self.span(repair.span()), repair.inserted());
                call(py, MODULE, "Repair", fields)
            };
            let repairs = error.repairs().iter().map(repair).collect::<PyResult<Vec<_>>>()?;
            data.set_item("expected", error.expected())?;
            data.set_item("repairs", repairs)?;
        }
        if let Some(report) = error.ambiguity() {
            data.set_item("readings", readings(report))?;
            data.set_item("fixes", fixes(py, report)?)?;
        }
        Ok(exception)
    }
}

/// The readings of the first ambiguity, with brackets.
pub fn readings(report: &AmbiguityReport) -> Vec<&str> {
    let first = report.ambiguities().iter().take(1);
    first.flat_map(|ambiguity| ambiguity.readings()).map(|reading| reading.text()).collect()
}

/// The declarations that settle the first ambiguity.
pub fn fixes<'py>(py: Python<'py>, report: &AmbiguityReport) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let all = report.ambiguities().iter().take(1).flat_map(|ambiguity| ambiguity.fixes());
    all.map(|fix| call(py, MODULE, "Fix", (fix.declaration(), fix.readings(), fix.lost_sentence())))
        .collect()
}

/// The exception for an error that has no place.
pub fn placeless(py: Python<'_>, error: impl Into<Error>) -> PyErr {
    Source::new("").raise(py, &error.into())
}
