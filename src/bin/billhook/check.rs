//! `billhook check`: what is wrong with a grammar, before any input.

use std::path::PathBuf;

use billhook::Fix;
use billhook::check::{AmbiguousSentence, Checker, Class, Finding, LostSentence, Proof, Report};
use billhook::message::Document;
use clap::Args;
use serde_json::{Map, Value, json};

use crate::annotations::{self, Annotation, Level, ReportFormat};
use crate::options::{GrammarOptions, TableOptions};
use crate::output::{Outcome, Status, Streams};
use crate::stdout::wants_colour;
use crate::{baseline, clock, progress};

/// Say what is wrong with a grammar, which classes it is in, and which sentences are ambiguous
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook check calc.bh --prove
  billhook check parser.y --baseline check.baseline --format github

The exit status is 1 if a fault was found: a useless rule, token or declaration, a cycle, an
ambiguous sentence, one that the declarations lose, or other conflicts than %expect says.")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    /// Try to prove that a deterministic parser finds a tree for every sentence
    #[arg(long, conflicts_with = "no_filters")]
    prove: bool,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    /// How to print the report otherwise
    #[arg(long, default_value = "text", conflicts_with = "json")]
    format: ReportFormat,
    /// Write the causes to this file: one a line if its name ends with .baseline, else as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Fail only on a cause that --save did not write to this file
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// For a Yacc file too, remark on left recursion and show the LL classes
    #[arg(long)]
    ll: bool,
    /// Multiply the budgets of the searches
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    effort: u32,
    #[command(flatten)]
    table: TableOptions,
}

impl Arguments {
    pub fn run(self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        let parser = self.table.builder(&grammar, &self.grammar.limits).build()?;
        progress::stage("checking");
        let mut checker = Checker::new(&parser).prove(self.prove).effort(self.effort);
        if self.ll {
            checker = checker.predictive(true);
        }
        if let Some(path) = &self.baseline {
            checker = checker.baseline(baseline::load(path)?);
        }
        let report = clock::deadline().into_iter().fold(checker, Checker::deadline).run()?;
        let colour = wants_colour(&std::io::stdout());
        // Half a list of causes must not replace a whole one.
        if let Some(path) = self.save.as_ref().filter(|_| report.is_complete()) {
            baseline::save(path, &report.baseline(), Map::new())?;
        }
        let has_baseline = self.baseline.is_some();
        let annotated = || annotated(&report, has_baseline);
        let for_people = |is_whole| match is_whole {
            true => report.render(colour),
            false => report.render_explaining(0, colour),
        };
        let text = |is_whole| match self.format {
            _ if self.json => {
                format!("{}\n", to_json(&report, &grammar.document(), is_whole, has_baseline))
            }
            ReportFormat::Text => for_people(is_whole),
            ReportFormat::Github => annotations::github(&annotated(), &for_people(is_whole)),
            ReportFormat::Sarif => annotations::sarif(&annotated(), report.is_complete()),
        };
        progress::stage("looking for fixes");
        let text = clock::with_fallback(|| text(false), || text(report.is_complete()));
        streams.out.write_all(text.as_bytes())?;
        if !report.is_complete() {
            clock::check()?;
        }
        Ok(if report.has_faults() { Status::Rejected } else { Status::Success })
    }
}

fn annotated(report: &Report, has_baseline: bool) -> Vec<Annotation<'_>> {
    let annotation = |kind, (cause, is_new), message, places| Annotation {
        kind,
        cause,
        message,
        level: if is_new { Level::Error } else { Level::Note },
        is_known: has_baseline.then_some(!is_new),
        places,
    };
    let findings = report.findings().iter().filter(|own| own.is_fault()).map(|own| {
        annotation(
            own.kind().name(),
            (own.cause(), own.is_new()),
            own.message().to_owned(),
            own.places(),
        )
    });
    let sentences = report.ambiguities().iter().filter(|own| own.is_fault()).map(|own| {
        let message = format!("`{}` can be read in several ways", own.input());
        annotation("ambiguous", (own.cause(), own.is_new()), message, own.places())
    });
    let lost = report.losses().iter().map(|own| {
        let message = format!("`{}` is left no tree", own.input());
        annotation("incomplete", (own.cause(), own.is_new()), message, own.places())
    });
    findings.chain(sentences).chain(lost).collect()
}

const CLASSES: [(&str, Class); 6] = [
    ("lr0", Class::Lr0),
    ("slr1", Class::Slr1),
    ("lalr1", Class::Lalr1),
    ("lr1", Class::Lr1),
    ("ll1", Class::Ll1),
    ("class2", Class::Class2),
];

/// Unless it `is_whole`, it has no fixes, which take time to find.
fn to_json(report: &Report, source: &Document, is_whole: bool, has_baseline: bool) -> Value {
    let with_cause = |mut members: Value, cause: &str, is_new: bool| {
        members["cause"] = cause.into();
        if has_baseline {
            members["new"] = is_new.into();
        }
        members
    };
    let finding = |own: &Finding| with_cause(finding(own, source), own.cause(), own.is_new());
    let ambiguity = |own: &AmbiguousSentence| {
        let mut members = match is_whole {
            true => ambiguity(own),
            false => json!({"input": own.input(), "fixes": []}),
        };
        members["fault"] = own.is_fault().into();
        members["line"] = own.places()[0].0.line.into();
        with_cause(members, own.cause(), own.is_new())
    };
    let (mut classes, mut reasons) = (Map::new(), Map::new());
    for (name, class) in CLASSES {
        classes.insert(name.to_owned(), report.is_in(class).into());
        reasons.extend(report.reason(class).map(|reason| (name.to_owned(), reason.into())));
    }
    let mut all = json!({
        "findings": report.findings().iter().map(finding).collect::<Value>(),
        "classes": classes,
        "reasons": reasons,
        "ambiguities": report.ambiguities().iter().map(ambiguity).collect::<Value>(),
        "complete": is_whole,
    });
    if has_baseline {
        all["gone"] = report.gone().into();
    }
    if let Some(proof) = report.proof() {
        all["proof"] = match proof {
            Proof::Proved(rules) => {
                let lines: Value = rules.iter().map(|rule| rule.declaration()).collect();
                json!({"status": "proved", "rewrites": lines})
            }
            Proof::Incomplete(input) => json!({"status": "incomplete", "input": input}),
            Proof::Unknown(reason) => json!({"status": "unknown", "reason": reason}),
        };
        let loss = |own: &LostSentence| {
            with_cause(json!({"input": own.input()}), own.cause(), own.is_new())
        };
        all["losses"] = report.losses().iter().map(loss).collect();
    }
    all
}

fn finding(finding: &Finding, source: &Document) -> Value {
    let place = source.place(finding.span());
    json!({
        "kind": finding.kind().name(),
        "fault": finding.is_fault(),
        "message": finding.message(),
        "line": place.line,
        "column": place.column,
    })
}

fn ambiguity(sentence: &AmbiguousSentence) -> Value {
    let mut fixes: Vec<&Fix> = Vec::new();
    let places = sentence.report().into_iter().flat_map(|report| report.ambiguities());
    for fix in places.flat_map(|place| place.fixes()) {
        fixes.extend(fixes.iter().all(|own| own.declaration() != fix.declaration()).then_some(fix));
    }
    fixes.sort_by_key(|fix| fix.is_blunt());
    let lines: Value = fixes.iter().map(|fix| fix.declaration()).collect();
    let loss = |fix: &&Fix| Some((fix.declaration().to_owned(), fix.lost_sentence()?.into()));
    let loses: Map<_, _> = fixes.iter().filter_map(loss).collect();
    json!({"input": sentence.input(), "fixes": lines, "loses": loses})
}
