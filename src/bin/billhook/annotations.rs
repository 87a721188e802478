//! Findings at the lines of a grammar, for GitHub's workflow commands and for SARIF 2.1.0.

use std::fmt::Write;

use billhook::message::Place;
use clap::ValueEnum;
use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    /// For people
    Text,
    /// The same, after an annotation for GitHub Actions at each line to blame
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

/// One finding.
pub struct Annotation<'a> {
    /// Such as `lost`.
    pub kind: &'a str,
    pub cause: &'a str,
    pub message: String,
    pub level: Level,
    /// Whether the baseline has it, if there is one.
    pub is_known: Option<bool>,
    /// The line to blame, and others that bear on it, each with what it is.
    pub places: &'a [(Place, &'static str)],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    Note,
}

impl Level {
    fn name(self) -> &'static str {
        ["error", "warning", "note"][self as usize]
    }
}

/// `text` with `%` and each byte that `is_special` written as `%XX`.
fn percent_encoded(text: &str, is_special: impl Fn(char) -> bool) -> String {
    let mut out = String::new();
    for character in text.chars() {
        if character != '%' && !is_special(character) {
            out.push(character);
            continue;
        }
        for byte in character.encode_utf8(&mut [0; 4]).bytes() {
            let _ = write!(out, "%{byte:02X}");
        }
    }
    out
}

/// Both consumers want a path from the root of the repository, where a job runs.
fn path(place: &Place) -> String {
    let name = std::path::Path::new(&place.name);
    let here = std::env::current_dir().unwrap_or_default();
    let name = name.strip_prefix(here).or(name.strip_prefix(".")).unwrap_or(name);
    name.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// A line for each error and warning, and then `report`, in which no text is taken for a command.
pub fn github(annotations: &[Annotation], report: &str) -> String {
    let property = |text: &str| percent_encoded(text, |c| "\r\n:,".contains(c));
    let mut out = String::new();
    for own in annotations.iter().filter(|own| own.level != Level::Note) {
        let at = own.places.first().map(|(place, _)| {
            format!("file={},line={},col={},", property(&path(place)), place.line, place.column)
        });
        let mut text = format!("{}\n{}", own.message, own.cause);
        for (place, role) in own.places.iter().skip(1) {
            let _ = write!(text, "\n{}:{}: {role}", path(place), place.line);
        }
        let (title, text) = (own.kind, percent_encoded(&text, |c| "\r\n".contains(c)));
        let (level, at) = (own.level.name(), at.unwrap_or_default());
        let _ = writeln!(out, "::{level} {at}title=billhook {title}::{text}");
    }
    if !report.lines().any(|line| line.trim_start().starts_with("::") || line.contains("##[")) {
        return out + report;
    }
    let words = (0..).map(|number| format!("end-of-report-{number}"));
    let word = words.into_iter().find(|word| !report.contains(word)).unwrap_or_default();
    format!("{out}::stop-commands::{word}\n{report}::{word}::\n")
}

/// One log of one run.
pub fn sarif(annotations: &[Annotation], is_complete: bool) -> String {
    let mut kinds: Vec<_> = annotations.iter().map(|own| own.kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let driver = json!({
        "name": "billhook",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": kinds.into_iter().map(rule).collect::<Value>(),
    });
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": driver},
            "invocations": [{"executionSuccessful": is_complete}],
            "columnKind": "unicodeCodePoints",
            "results": annotations.iter().map(result).collect::<Value>(),
        }],
    });
    format!("{log:#}\n")
}

/// GitHub asks for all three texts.
fn rule(kind: &str) -> Value {
    let name = kind.replace('_', " ");
    json!({
        "id": kind,
        "shortDescription": {"text": format!("Grammar: {name}")},
        "fullDescription": {"text": format!("billhook found a fault of the kind `{kind}`.")},
        "help": {"text": "Mend the grammar or, if this is meant, save the baseline again with `--save`."},
    })
}

/// `text` as a message, in which single braces are placeholders and `[a](b)` is a link.
fn plain_message(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    match text.contains("](") {
        true => text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]"),
        false => text,
    }
}

fn result(annotation: &Annotation) -> Value {
    let location = |(id, (place, role)): (usize, &(Place, &str))| {
        let is_special = |c: char| !c.is_ascii_alphanumeric() && !"/-._~".contains(c);
        json!({
            "id": id,
            "physicalLocation": {
                "artifactLocation": {"uri": percent_encoded(&path(place), is_special)},
                "region": {"startLine": place.line, "startColumn": place.column},
            },
            "message": {"text": role},
        })
    };
    let mut locations = annotation.places.iter().enumerate().map(location);
    let text = plain_message(&format!("{}\n{}", annotation.message, annotation.cause));
    let mut result = json!({
        "ruleId": annotation.kind,
        "level": annotation.level.name(),
        "message": {"text": text},
        "locations": locations.next().into_iter().collect::<Value>(),
        "relatedLocations": locations.collect::<Value>(),
        "partialFingerprints": {"cause/v1": annotation.cause},
    });
    if let Some(is_known) = annotation.is_known {
        result["baselineState"] = if is_known { "unchanged" } else { "new" }.into();
    }
    result
}
