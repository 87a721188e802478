//! The files of `--save` and `--baseline`: JSON whose `causes` come first, or just those, one a line.

use std::path::Path;

use billhook::{Baseline, TextReader};
use serde_json::{Map, Value};

use crate::output::Stop;

/// Whether a file is to have only the causes.
pub fn is_plain(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "baseline")
}

pub fn load(path: &Path) -> Result<Baseline, Stop> {
    let wrong = |why: String| {
        Stop::Usage(format!("{} is not a baseline that `--save` wrote: {why}", path.display()))
    };
    let text = TextReader::new().read_file(path)?;
    if !text.trim_start().starts_with('{') {
        let baseline = Baseline::new(&text);
        let is_cause = |line: &&str| {
            let kind = line.split_once(": ").map_or("", |(kind, _)| kind);
            !kind.is_empty() && kind.chars().all(|c| c.is_ascii_lowercase() || c == '_')
        };
        let stray = baseline.causes().find(|line| !is_cause(line)).map(str::to_owned);
        return stray.map_or(Ok(baseline), |line| Err(wrong(format!("`{line}` is no cause"))));
    }
    let saved: Value = serde_json::from_str(&text).map_err(|error| wrong(error.to_string()))?;
    let causes = saved["causes"].as_array().and_then(|all| all.iter().map(Value::as_str).collect());
    causes.ok_or_else(|| wrong("it has no list of `causes`; save it again".to_owned()))
}

/// In JSON, the members of `report` follow the causes.
pub fn save(path: &Path, baseline: &Baseline, report: Map<String, Value>) -> Result<(), Stop> {
    let mut all = Map::from_iter([("causes".to_owned(), baseline.causes().collect())]);
    all.extend(report);
    let text = if is_plain(path) { baseline.to_string() } else { laid_out(&all) };
    std::fs::write(path, text)
        .map_err(|error| Stop::Usage(format!("cannot write {}: {error}", path.display())))
}

/// One line for each member, and for each element of a list, so that a change is a change of lines.
fn laid_out(members: &Map<String, Value>) -> String {
    let member = |(name, value): (&String, &Value)| match value.as_array() {
        Some(list) if !list.is_empty() => {
            let lines: Vec<_> = list.iter().map(|element| format!("    {element}")).collect();
            format!("  \"{name}\": [\n{}\n  ]", lines.join(",\n"))
        }
        _ => format!("  \"{name}\": {value}"),
    };
    format!("{{\n{}\n}}\n", members.iter().map(member).collect::<Vec<_>>().join(",\n"))
}
