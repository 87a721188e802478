//! Bison's own account of a grammar, read from `bison --xml`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

/// What a state may do on a symbol. Bison's rule 0 is the added start rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// Where the shift or the goto leads.
    pub next: Option<usize>,
    /// The reductions that precedence leaves, with whether Bison's parser takes each.
    pub reductions: BTreeMap<usize, bool>,
    /// `%nonassoc` made it an error.
    pub error: bool,
}

#[derive(Debug, Default)]
pub struct Report {
    /// The useful rules: each one's nonterminal, then its symbols.
    pub rules: Vec<Vec<String>>,
    pub states: Vec<BTreeMap<String, Entry>>,
    pub shift_reduce: usize,
    pub reduce_reduce: usize,
}

fn unescaped(text: &str) -> String {
    let entities = [("&quot;", "\""), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
    entities.iter().fold(text.to_owned(), |text, (entity, plain)| text.replace(entity, plain))
}

fn attribute(line: &str, name: &str) -> String {
    let (_, rest) = line.split_once(&format!(" {name}=\"")).expect(line);
    unescaped(rest.split('"').next().unwrap())
}

/// Bison's report, or `None` if Bison refuses the grammar.
pub fn of(grammar: &str, folder: &Path) -> Option<Report> {
    std::fs::write(folder.join("report.y"), grammar).unwrap();
    let _ = std::fs::remove_file(folder.join("report.xml"));
    let output = Command::new("bison")
        .args(["-Flr.default-reduction=accepting", "--xml=report.xml", "-oreport.c", "report.y"])
        .env("LC_ALL", "C")
        .current_dir(folder)
        .output()
        .expect("bison is installed");
    let mut report = parse(&std::fs::read_to_string(folder.join("report.xml")).ok()?);
    let messages = String::from_utf8_lossy(&output.stderr);
    let count = |kind: &str| {
        let expected = format!("%expect{} ", if kind == "shift" { "" } else { "-rr" });
        let warned = messages.lines().find_map(|line| {
            line.split_once(&format!(" {kind}/reduce conflict"))?.0.rsplit(' ').next()?.parse().ok()
        });
        warned.or(grammar.lines().find_map(|line| line.strip_prefix(&expected)?.parse().ok()))
    };
    report.shift_reduce = count("shift").unwrap_or(0);
    report.reduce_reduce = count("reduce").unwrap_or(0);
    Some(report)
}

/// The report has one element on each line.
fn parse(xml: &str) -> Report {
    let mut report = Report::default();
    let mut in_useful_rule = false;
    for line in xml.lines().map(str::trim) {
        let element = line.split([' ', '>']).next().unwrap_or_default();
        let state = report.states.last_mut();
        match (element, state) {
            ("<rule", _) => {
                in_useful_rule = attribute(line, "usefulness") != "useless-in-grammar";
                report.rules.extend(in_useful_rule.then(Vec::new));
            }
            ("</rule", _) => in_useful_rule = false,
            ("<lhs" | "<symbol", _) if in_useful_rule => {
                let name = line.split(['>', '<']).nth(2).unwrap();
                report.rules.last_mut().unwrap().push(unescaped(name));
            }
            ("<state", _) => report.states.push(BTreeMap::new()),
            ("<transition" | "<error" | "<reduction", Some(state)) => {
                let entry = state.entry(attribute(line, "symbol")).or_default();
                match element {
                    "<transition" => entry.next = attribute(line, "state").parse().ok(),
                    "<error" => entry.error = true,
                    _ => {
                        let rule = attribute(line, "rule").parse().unwrap_or(0);
                        entry.reductions.insert(rule, attribute(line, "enabled") == "true");
                    }
                }
            }
            _ => {}
        }
    }
    report
}
