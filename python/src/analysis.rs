//! Questions about a grammar, answered as the records of `billhook._reports`.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use billhook::check::{AmbiguousSentence, Checker, Class, Finding, Proof};
use billhook::{Diff, Difference, Error, Parser, Sentences, Verdict};
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::errors::{self, Source};
use crate::options::{self, choice};
use crate::{call, worker};

const MODULE: &str = "billhook._reports";

/// Runs `work` on the worker. Its errors are about the grammar.
fn run<T: Send + 'static>(
    py: Python<'_>,
    parser: &Parser,
    work: impl FnOnce(&Parser, worker::Cancel) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let own = parser.clone();
    worker::run(py, None, move |cancel| work(&own, cancel))?
        .map_err(|error| Source::new(parser.grammar().source()).raise(py, &error))
}

fn deadline(timeout: Option<Duration>) -> Option<Instant> {
    timeout.and_then(|timeout| Instant::now().checked_add(timeout))
}

pub fn check<'py>(
    py: Python<'py>,
    parser: &Parser,
    prove: bool,
    effort: u32,
    timeout: Option<Duration>,
) -> PyResult<Bound<'py, PyAny>> {
    let (text, report) = run(py, parser, move |parser, _| {
        let checker = Checker::new(parser).prove(prove).effort(effort);
        let report = deadline(timeout).into_iter().fold(checker, Checker::deadline).run()?;
        Ok((report.to_string(), report))
    })?;
    let source = Source::new(parser.grammar().source());
    let finding = |finding: &Finding| {
        let (kind, span) = (format!("{:?}", finding.kind()), source.span(finding.span()));
        call(py, MODULE, "finding", (kind, finding.is_fault(), finding.message(), span))
    };
    let ambiguity = |sentence: &AmbiguousSentence| {
        let readings = sentence.report().map(errors::readings).unwrap_or_default();
        let fixes = sentence.report().map(|report| errors::fixes(py, report)).transpose()?;
        call(py, MODULE, "Ambiguity", (sentence.input(), readings, fixes.unwrap_or_default()))
    };
    let proof = report.proof().map(|proof| match proof {
        Proof::Proved(rules) => {
            ("proved", Vec::from_iter(rules.iter().map(|rule| rule.declaration())).join("\n"))
        }
        Proof::Incomplete(input) => ("incomplete", input.clone()),
        Proof::Unknown(reason) => ("unknown", reason.clone()),
    });
    let fields = (
        text,
        report.has_faults(),
        report.is_complete(),
        report.findings().iter().map(finding).collect::<PyResult<Vec<_>>>()?,
        Class::ALL.map(|class| (class.to_string(), report.is_in(class))).into_py_dict(py)?,
        report.ambiguities().iter().map(ambiguity).collect::<PyResult<Vec<_>>>()?,
        proof.map(|proof| call(py, MODULE, "Proof", proof)).transpose()?,
    );
    call(py, MODULE, "CheckReport", fields)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct DiffOptions {
    inputs: Vec<String>,
    generate: Option<usize>,
    invalid: Option<usize>,
    exhaustive: Option<usize>,
    cover: bool,
    seed: u64,
    size: usize,
    /// Gives whether it accepts a text, and its tree or its message.
    against: Option<Py<PyAny>>,
    timeout: Option<f64>,
}

fn verdict(against: &Py<PyAny>, text: &str) -> Verdict {
    let ask = |py: Python<'_>| match against.bind(py).call1((text,)).and_then(|it| it.extract()) {
        Ok((true, None)) => Verdict::Accepted,
        Ok((true, Some(tree))) => Verdict::Tree(tree),
        Ok((false, message)) => Verdict::Rejected(message.unwrap_or_default()),
        Err(error) => Verdict::Crashed(error.to_string()),
    };
    Python::try_attach(ask).unwrap_or(Verdict::TimedOut)
}

pub fn diff<'py>(
    py: Python<'py>,
    parser: &Parser,
    options: DiffOptions,
) -> PyResult<Bound<'py, PyAny>> {
    let timeout = options::timeout(options.timeout)?;
    let report = run(py, parser, move |parser, cancel| {
        let mut diff = Diff::new(parser).seed(options.seed).size(options.size);
        diff = options.generate.into_iter().fold(diff, Diff::generate);
        diff = options.invalid.into_iter().fold(diff, Diff::invalid);
        for (number, text) in options.inputs.iter().enumerate() {
            diff = diff.input(format!("inputs[{number}]"), text);
        }
        diff = options.exhaustive.into_iter().fold(diff, Diff::exhaustive);
        diff = deadline(timeout).into_iter().fold(diff, Diff::deadline);
        if options.cover {
            diff = diff.cover();
        }
        if let Some(against) = &options.against {
            // Few Python parsers expect several threads, and none expects calls after Ctrl-C.
            diff = diff.threads(1).against(move |text| match cancel.load(Relaxed) {
                true => Verdict::TimedOut,
                false => verdict(against, text),
            });
        }
        diff.run()
    })?;
    let difference = |one: &Difference| {
        let (expected, found) = (one.expected_tree(), one.found_tree());
        let fields =
            (one.to_string(), one.kind().name(), one.input(), one.count(), expected, found);
        call(py, MODULE, "Difference", fields)
    };
    let differences = report.differences().iter().map(difference).collect::<PyResult<Vec<_>>>()?;
    let fields = (report.to_string(), report.is_complete(), report.checked(), differences);
    call(py, MODULE, "DiffReport", fields)
}

type Series = for<'a> fn(&'a Sentences<'a>, usize) -> Box<dyn Iterator<Item = String> + 'a>;

const KINDS: &[(&str, Series)] = &[
    ("random", |sentences, _| Box::new(sentences.random())),
    ("invalid", |sentences, _| Box::new(sentences.invalid())),
    ("exhaustive", |sentences, size| Box::new(sentences.exhaustive(size))),
    ("cover", |sentences, _| Box::new(sentences.cover().into_iter())),
];

pub fn sentences(
    py: Python<'_>,
    parser: &Parser,
    kind: &str,
    count: usize,
    seed: u64,
    size: usize,
) -> PyResult<Vec<String>> {
    let series = choice("kind", kind, KINDS)?;
    run(py, parser, move |parser, cancel| {
        let sentences = Sentences::new(parser)?.seed(seed).size(size);
        Ok(series(&sentences, size).take(count).take_while(|_| !cancel.load(Relaxed)).collect())
    })
}
