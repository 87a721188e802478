//! The report as JSON, which is also the file that findings are saved in and replayed from.

use std::path::Path;

use billhook::message::Place;
use billhook::{DiffReport, Difference, TextReader};
use serde_json::{Map, Value, json};

use crate::annotations::{Annotation, Level};
use crate::output::Stop;

pub fn json(report: &DiffReport, has_baseline: bool) -> Map<String, Value> {
    let list = |all: &[Difference]| -> Value {
        all.iter().map(|own| difference(own, has_baseline)).collect()
    };
    let members = [
        ("checked", report.checked().into()),
        ("differences", list(report.differences())),
        ("intended", list(report.intended())),
        ("conflicts", report.conflicts().into()),
        ("conflicts_reached", report.conflicts_reached().into()),
        ("skipped", report.skipped().into()),
        ("complete", report.is_complete().into()),
    ];
    let gone = has_baseline.then(|| ("gone", report.gone().into()));
    members.into_iter().chain(gone).map(|(name, value)| (name.to_owned(), value)).collect()
}

pub fn annotations(report: &DiffReport, has_baseline: bool) -> Vec<Annotation<'_>> {
    let annotated = report.differences().iter().map(|own| Annotation {
        kind: own.kind().name(),
        cause: own.cause(),
        message: own.title().to_owned(),
        level: match (own.is_fault(), own.is_new()) {
            (true, _) => Level::Error,
            (false, true) => Level::Warning,
            (false, false) => Level::Note,
        },
        is_known: has_baseline.then(|| !own.is_new()),
        places: own.places(),
    });
    annotated.collect()
}

fn difference(difference: &Difference, has_baseline: bool) -> Value {
    let note = |(name, text): &(&str, String)| (name.replace(' ', "_"), Value::from(text.as_str()));
    let place =
        |(place, role): &(Place, _)| json!({"file": place.name, "line": place.line, "role": role});
    let mut all = json!({
        "kind": difference.kind().name(),
        "cause": difference.cause(),
        "input": difference.input(),
        "original": difference.explained().original,
        "count": difference.count(),
        "files": difference.names(),
        "expected": difference.expected_tree(),
        "found": difference.found_tree(),
        "explanation": Map::from_iter(difference.notes().iter().map(note)),
        "line": difference.line(),
        "places": difference.places().iter().map(place).collect::<Value>(),
        "by_chance": difference.explained().is_by_chance,
    });
    if has_baseline {
        all["new"] = difference.is_new().into();
    }
    all
}

/// The input of each difference in a saved report.
pub fn inputs(path: &Path) -> Result<Vec<String>, Stop> {
    let wrong = |why: String| {
        Stop::Usage(format!("{} is not a report that `diff --save` wrote: {why}", path.display()))
    };
    if crate::baseline::is_plain(path) {
        return Err(wrong("a `.baseline` file has causes, and no inputs".to_owned()));
    }
    let report: Value = serde_json::from_str(&TextReader::new().read_file(path)?)
        .map_err(|error| wrong(error.to_string()))?;
    let differences = report["differences"]
        .as_array()
        .ok_or_else(|| wrong("it has no list of `differences`".to_owned()))?;
    let input = |(number, difference): (usize, &Value)| {
        difference["input"]
            .as_str()
            .map(str::to_owned)
            .ok_or_else(|| wrong(format!("difference {number} has no `input`")))
    };
    (1..).zip(differences).map(input).collect()
}
