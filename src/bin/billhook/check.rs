//! `billhook check`: what is wrong with a grammar, before any input.

use billhook::Fix;
use billhook::check::{AmbiguousSentence, Checker, Class, Finding, FindingKind, Proof, Report};
use billhook::message::Document;
use clap::Args;
use serde_json::{Map, Value, json};

use crate::options::{GrammarOptions, TableOptions};
use crate::output::{Outcome, Status, Streams};
use crate::stdout::wants_colour;
use crate::{clock, progress};

/// Say what is wrong with a grammar, which classes it is in, and which sentences are ambiguous
#[derive(Args)]
#[command(after_help = "\
Example:
  billhook check calc.bh --prove

The exit status is 1 if a fault was found: a useless rule, token or declaration, a cycle, an
ambiguous sentence, or one that the declarations lose.")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    /// Try to prove that a deterministic parser finds a tree for every sentence
    #[arg(long, conflicts_with = "no_filters")]
    prove: bool,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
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
        let checker = Checker::new(&parser).prove(self.prove).effort(self.effort);
        let report = clock::deadline().into_iter().fold(checker, Checker::deadline).run()?;
        let colour = wants_colour(&std::io::stdout());
        let text = |is_whole| match (self.json, is_whole) {
            (true, _) => format!("{}\n", to_json(&report, &grammar.document(), is_whole)),
            (false, true) => report.render(colour),
            (false, false) => report.render_explaining(0, colour),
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

const CLASSES: [(&str, Class); 6] = [
    ("lr0", Class::Lr0),
    ("slr1", Class::Slr1),
    ("lalr1", Class::Lalr1),
    ("lr1", Class::Lr1),
    ("ll1", Class::Ll1),
    ("class2", Class::Class2),
];

/// Unless it `is_whole`, it has no fixes, which take time to find.
fn to_json(report: &Report, source: &Document, is_whole: bool) -> Value {
    let ambiguity = |sentence: &AmbiguousSentence| match is_whole {
        true => ambiguity(sentence),
        false => json!({"input": sentence.input(), "fixes": []}),
    };
    let (mut classes, mut reasons) = (Map::new(), Map::new());
    for (name, class) in CLASSES {
        classes.insert(name.to_owned(), report.is_in(class).into());
        reasons.extend(report.reason(class).map(|reason| (name.to_owned(), reason.into())));
    }
    let mut all = json!({
        "findings": report.findings().iter().map(|one| finding(one, source)).collect::<Value>(),
        "classes": classes,
        "reasons": reasons,
        "ambiguities": report.ambiguities().iter().map(ambiguity).collect::<Value>(),
        "complete": is_whole,
    });
    if let Some(proof) = report.proof() {
        all["proof"] = match proof {
            Proof::Proved(rules) => {
                let lines: Value = rules.iter().map(|rule| rule.declaration()).collect();
                json!({"status": "proved", "rewrites": lines})
            }
            Proof::Incomplete(input) => json!({"status": "incomplete", "input": input}),
            Proof::Unknown(reason) => json!({"status": "unknown", "reason": reason}),
        };
    }
    all
}

fn finding(finding: &Finding, source: &Document) -> Value {
    let kind = match finding.kind() {
        FindingKind::Unreachable => "unreachable",
        FindingKind::Unproductive => "unproductive",
        FindingKind::Cycle => "cycle",
        FindingKind::LeftRecursion => "left_recursion",
        FindingKind::ShadowedToken => "shadowed_token",
        FindingKind::UnusedToken => "unused_token",
        FindingKind::IdleDeclaration => "idle_declaration",
        FindingKind::Conflict => "conflict",
        FindingKind::DeadAlternative => "dead_alternative",
        FindingKind::TokensRunTogether => "tokens_run_together",
        _ => "other",
    };
    let place = source.place(finding.span());
    json!({
        "kind": kind,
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
