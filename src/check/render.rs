//! A check's report for people: faults, notes, classes, ambiguous sentences, and the proof.

use std::fmt::{self, Write};

use billhook_analysis::check::Membership;

use super::{AmbiguousSentence, Class, Finding, FindingKind, Proof, Report};
use crate::baseline::comparison;
use crate::message::{escaped, one_line};

/// How many ambiguous sentences get a full report. The others get a line each.
const MAX_EXPLAINED: usize = 20;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl Report {
    #[doc(hidden)]
    pub fn render(&self, colour: bool) -> String {
        self.render_explaining(if self.is_complete() { MAX_EXPLAINED } else { 0 }, colour)
    }

    /// The report with readings and fixes, which take time to find, for only the first `most` sentences.
    #[doc(hidden)]
    pub fn render_explaining(&self, most: usize, colour: bool) -> String {
        let faults = self.findings.iter().filter(|finding| finding.is_fault && finding.is_new());
        let mut parts: Vec<_> = faults.map(|finding| finding.rendered.render(colour)).collect();
        let new = self.ambiguities.iter().filter(|sentence| sentence.is_new());
        let (ambiguous, expected): (Vec<_>, Vec<_>) = new.partition(|sentence| sentence.is_fault());
        let explained = ambiguous.len().min(most);
        let also = if explained > 0 { "also " } else { "" };
        let (first, rest) = ambiguous.split_at(explained);
        parts.extend(first.iter().map(|sentence| {
            let mut message = sentence.error.as_message().clone();
            // Whoever broke a baseline has to find the edit among these lines.
            let lines = sentence.places().iter().filter(|_| self.gone.is_some());
            message
                .notes
                .extend(lines.map(|(at, role)| format!("{}:{}: {role}", at.name, at.line)));
            message.render(colour)
        }));
        parts.push(
            rest.iter()
                .map(|s| format!("error: {also}ambiguous: {}\n", escaped(&s.input)))
                .collect(),
        );
        let notes = self.findings.iter().filter(|own| !own.is_fault && own.is_new()).map(note);
        parts.push(notes.chain(expected.into_iter().map(expected_note)).collect());
        parts.push(self.render_classes());
        parts.extend(self.proof.iter().map(|proof| render_proof(proof) + &self.blame()));
        parts.push(self.summary() + &self.comparison());
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    fn render_classes(&self) -> String {
        let (mut out, document) = (String::new(), self.grammar.document());
        let mut previous = None;
        for (class, verdict) in Class::ALL.into_iter().zip(&self.classes) {
            if matches!(class, Class::Ll1 | Class::Class2) && !self.shows_predictive {
                continue;
            }
            let reason = self.reason(class);
            let answer = match verdict {
                Membership::Yes => "yes".to_owned(),
                Membership::No(_) if reason == previous => "no, for the same reason".to_owned(),
                Membership::No(problem) => {
                    let line = document.place(problem.span.clone()).line;
                    format!("no: {} (line {line})", one_line(&problem.message))
                }
                Membership::Undecided(reason) => format!("undecided: {reason}"),
            };
            let _ = writeln!(out, "{class:8} {answer}");
            previous = reason;
        }
        out
    }

    /// The lines behind the proof's lost sentence, if it is one that a baseline lacks.
    fn blame(&self) -> String {
        let new = self.losses.iter().find(|own| own.is_new() && self.gone.is_some());
        let places = new.into_iter().flat_map(|own| own.places());
        places.map(|(at, role)| format!("  see: {}:{}: {role}\n", at.name, at.line)).collect()
    }

    fn comparison(&self) -> String {
        let Some(gone) = &self.gone else { return String::new() };
        let new: Vec<_> = self.faults().filter(|own| own.1).map(|own| own.0).collect();
        comparison(&new, self.faults().count() - new.len(), gone)
    }

    fn summary(&self) -> String {
        let open =
            self.findings.iter().filter(|finding| finding.kind == FindingKind::Conflict).count();
        let conflicts = match (self.conflicts, open) {
            _ if !self.is_complete => "incomplete, as the deadline passed".to_owned(),
            (0, _) => "no conflict is left in the table".to_owned(),
            (all, open) => format!(
                "{} left in the table, {} with an ambiguous sentence",
                count_or_no(all, "conflict is", "conflicts are"),
                all - open
            ),
        };
        // An incomplete proof shows one sentence, and is one fault.
        let faults = self.faults().count() - self.losses.len().saturating_sub(1);
        format!("{} found; {conflicts}\n", count_or_no(faults, "fault", "faults"))
    }
}

fn count_or_no(count: usize, one: &str, several: &str) -> String {
    match count {
        0 => format!("no {one}"),
        1 => format!("1 {one}"),
        _ => format!("{count} {several}"),
    }
}

fn note(finding: &Finding) -> String {
    let place = finding.rendered.places.first();
    let place = place.map(|place| format!("{}:{}:{}: ", place.name, place.line, place.column));
    format!("note: {}{}\n", place.unwrap_or_default(), one_line(&finding.message))
}

fn expected_note(sentence: &AmbiguousSentence) -> String {
    let (place, input) = (&sentence.places()[0].0, one_line(&sentence.input));
    format!(
        "note: {}:{}:{}: ambiguous, as %expect says: {input}\n",
        place.name, place.line, place.column
    )
}

fn render_proof(proof: &Proof) -> String {
    const PROMISE: &str =
        "every sentence has one tree, and `--engine lr --table lr1` finds it in linear time";
    match proof {
        Proof::Proved(rules) if rules.is_empty() => format!("proved: {PROMISE}\n"),
        Proof::Proved(rules) => {
            let mut out = format!("proved: with these lines added,\n{PROMISE}\n");
            for rule in rules {
                let _ =
                    writeln!(out, "  // {}\n  {}", escaped(&rule.to_string()), rule.declaration());
            }
            out
        }
        Proof::Incomplete(input) if input.is_empty() => {
            "incomplete: the declarations leave the empty input no tree\n".to_owned()
        }
        Proof::Incomplete(input) => {
            format!(
                "incomplete: the declarations leave this sentence no tree\n  {}\n",
                escaped(input)
            )
        }
        Proof::Unknown(reason) => format!("unknown: {}\n", escaped(reason)),
    }
}
