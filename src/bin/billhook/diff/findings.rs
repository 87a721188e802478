//! The report as JSON, which is also the file that findings are saved in and replayed from.

use std::path::Path;

use billhook::{DiffReport, Difference, TextReader};
use serde_json::{Map, Value, json};

use crate::output::Stop;

pub fn json(report: &DiffReport) -> Value {
    json!({
        "checked": report.checked(),
        "differences": Vec::from_iter(report.differences().iter().map(difference)),
        "conflicts": report.conflicts(),
        "conflicts_reached": report.conflicts_reached(),
        "skipped": report.skipped(),
        "complete": report.is_complete(),
    })
}

fn difference(difference: &Difference) -> Value {
    let note = |(name, text): &(&str, String)| (name.replace(' ', "_"), Value::from(text.as_str()));
    json!({
        "kind": difference.kind().name(),
        "input": difference.input(),
        "original": difference.explained().original,
        "count": difference.count(),
        "files": difference.names(),
        "expected": difference.expected_tree(),
        "found": difference.found_tree(),
        "explanation": Map::from_iter(difference.notes().iter().map(note)),
    })
}

pub fn save(report: &DiffReport, path: &Path) -> Result<(), Stop> {
    std::fs::write(path, format!("{:#}\n", json(report)))
        .map_err(|error| Stop::Usage(format!("cannot write {}: {error}", path.display())))
}

/// The input of each difference in a saved report.
pub fn inputs(path: &Path) -> Result<Vec<String>, Stop> {
    let wrong = |why: String| {
        Stop::Usage(format!("{} is not a report that `diff --save` wrote: {why}", path.display()))
    };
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
