//! What a comparison found, and what it did and did not check.

use std::collections::BTreeMap;
use std::fmt;

use billhook_analysis::diff::{DiffSummary, InputSource, Intent, Skip};
use billhook_grammar::Symbol;
use billhook_grammar::text::{counted, shortened};

use super::difference::first_few;
use super::{Diff, Difference};
use crate::Baseline;
use crate::baseline::comparison;
use crate::message::escaped;

const PRECEDENCE_HINT: &str =
    "the precedence is taken as meant; `--no-filters` would show what sentences it loses";

/// What a [`Diff`] found. `Display` explains each difference, then says what was checked.
#[derive(Clone)]
pub struct DiffReport {
    differences: Vec<Difference>,
    intended: Vec<Difference>,
    /// If there is a baseline.
    gone: Option<Vec<String>>,
    is_conclusive: bool,
    hint: Option<&'static str>,
    checked: usize,
    conflicts: (usize, usize),
    skipped: Vec<String>,
    is_complete: bool,
    is_late: bool,
    summary: String,
}

impl DiffReport {
    /// One for each cause, the shortest input first.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// Those that the grammar asks for, which are not among [`DiffReport::differences`]: what `%nonassoc`
    /// rejects, and the ambiguities behind a Yacc file's `%expect` and `%expect-rr`.
    pub fn intended(&self) -> &[Difference] {
        &self.intended
    }

    /// Whether there is a difference or, with a [baseline](Diff::baseline), one with a new cause. There a
    /// cause does not count if only the random inputs of the usual mix show it.
    pub fn has_faults(&self) -> bool {
        self.differences.iter().any(Difference::is_fault)
    }

    /// The causes of the differences, for a later run to be held against.
    pub fn baseline(&self) -> Baseline {
        let certain = self.differences.iter().filter(|own| !own.explained().is_by_chance);
        certain.map(Difference::cause).collect()
    }

    /// The causes of the [baseline](Diff::baseline) that a whole run no longer finds.
    pub fn gone(&self) -> &[String] {
        self.gone.as_deref().unwrap_or_default()
    }

    /// Whether all that could be a fault was checked.
    #[doc(hidden)]
    pub fn is_conclusive(&self) -> bool {
        self.is_conclusive
    }

    /// What else is worth running.
    #[doc(hidden)]
    pub fn hint(&self) -> Option<&str> {
        self.hint
    }

    /// How many inputs were checked.
    pub fn checked(&self) -> usize {
        self.checked
    }

    /// How many cells of the table have several actions before any conflict is settled.
    pub fn conflicts(&self) -> usize {
        self.conflicts.1
    }

    /// How many of them the resolved parser met on those inputs.
    pub fn conflicts_reached(&self) -> usize {
        self.conflicts.0
    }

    /// Whether the parsers were compared on every input: none was too large or passed a limit, and
    /// the deadline did not pass.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether the deadline passed.
    #[doc(hidden)]
    pub fn is_late(&self) -> bool {
        self.is_late
    }

    /// What was left out, in words.
    #[doc(hidden)]
    pub fn skipped(&self) -> &[String] {
        &self.skipped
    }

    /// The whole report, ending with a newline.
    #[doc(hidden)]
    pub fn render(&self, colour: bool) -> String {
        let mut families: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for fault in self.differences.iter().filter(|own| own.is_fault()) {
            families.entry(fault.explained().family).or_default().push(fault);
        }
        let mut out = String::new();
        for family in families.values() {
            out += &(family[0].render_with(&family[1..], colour) + "\n");
        }
        let by_chance = self.differences.iter().filter(|own| own.is_new() && !own.is_fault());
        let apart = self.intended.iter().chain(by_chance).map(line_apart).collect::<String>();
        out += &if apart.is_empty() { apart } else { apart + "\n" };
        out += &self.summary;
        if let Some(gone) = &self.gone {
            let new: Vec<_> = families.values().flatten().map(|own| own.cause()).collect();
            let known = self.differences.iter().filter(|own| !own.is_new()).count();
            out += &comparison(&new, known, gone);
        }
        out
    }

    pub(super) fn new(diff: &Diff, summary: &DiffSummary) -> DiffReport {
        let (model, source) = (diff.parser.grammar.model(), diff.parser.grammar.document());
        let explain = |explained| Difference::new(diff, (&summary.listing, &source), explained);
        let all: Vec<_> = summary.differences.iter().map(explain).collect();
        let is_in_time = summary.unexplained.is_none();
        let is_complete = is_in_time && summary.skipped.iter().all(|skip| skip.1 == Skip::PostHoc);
        let is_whole = is_in_time && (summary.is_walked || diff.outside.is_some());
        let gone = diff.baseline.as_ref().map(|baseline| match is_whole {
            true => baseline.without(all.iter().map(Difference::cause)),
            false => Vec::new(),
        });
        let (intended, differences): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|own| own.explained().intent.is_some());
        let has_precedence = !model.declarations.token_precedence.is_empty();
        let hint =
            (diff.filters && diff.outside.is_none() && has_precedence).then_some(PRECEDENCE_HINT);
        let skipped = skipped(diff, summary);
        let checked = summary.checked.values().sum();
        let mut lines =
            vec![format!("checked {}{}", counted(checked, "input"), sources(diff, summary))];
        lines.push(match (summary.conflicts, summary.unreachable) {
            (0, _) => "the table has no conflicts".to_owned(),
            (all, 0) => format!("reached {} of {}", summary.reached, counted(all, "conflict")),
            (all, cut_off) => format!(
                "reached {} of {}; the resolved parser never enters the states of {cut_off}",
                summary.reached,
                counted(all, "conflict")
            ),
        });
        lines.extend(skipped.iter().map(|line| format!("skipped {line}")));
        lines.extend(hint.map(str::to_owned));
        lines.push(outcome(&differences, !intended.is_empty(), summary.unexplained));
        DiffReport {
            differences,
            intended,
            is_conclusive: is_complete || gone.is_some() && is_in_time && summary.is_settled,
            gone,
            hint,
            checked,
            conflicts: (summary.reached, summary.conflicts),
            skipped,
            is_late: !is_in_time,
            is_complete,
            summary: lines.join("\n") + "\n",
        }
    }
}

/// The line for a difference that is no fault.
fn line_apart(difference: &Difference) -> String {
    let heading = match difference.explained().intent {
        Some(Intent::Nonassoc) => "rejected as %nonassoc asks",
        Some(Intent::Expected) => "as %expect says",
        None => "not in the baseline, but found only by chance",
    };
    let (place, input) = (&difference.places()[0].0, shortened(difference.input(), 200));
    format!("{heading}: `{}` ({}:{})\n", escaped(&input), place.name, place.line)
}

fn sources(diff: &Diff, summary: &DiffSummary) -> String {
    let describe = |(source, count): (&InputSource, &usize)| match source {
        InputSource::Given => format!("{count} given"),
        InputSource::Aimed => format!("{count} aimed at conflicts"),
        InputSource::Cover => format!("{count} to use each production"),
        InputSource::Exhaustive => {
            let is_whole = summary.skipped.is_empty() && summary.unexplained.is_none();
            let all = if diff.shard.1 == 1 && is_whole { "all " } else { "" };
            format!("{all}{count} of up to {}", counted(summary.exhaustive.unwrap_or(0), "token"))
        }
        InputSource::Random => format!("{count} random"),
        InputSource::Invalid => format!("{count} invalid"),
    };
    let parts: Vec<_> = summary.checked.iter().map(describe).collect();
    let shard = if diff.shard.1 > 1 {
        format!(" in shard {}/{}", diff.shard.0 + 1, diff.shard.1)
    } else {
        String::new()
    };
    shard + if parts.is_empty() { "" } else { ": " } + &parts.join(", ")
}

fn skipped(diff: &Diff, summary: &DiffSummary) -> Vec<String> {
    let mut by_reason: Vec<(&Skip, Vec<usize>)> = Vec::new();
    for (job, skip) in &summary.skipped {
        match by_reason.iter_mut().find(|known| known.0 == skip) {
            Some(known) => known.1.push(*job),
            None => by_reason.push((skip, vec![*job])),
        }
    }
    let describe = |(skip, jobs): (&Skip, Vec<usize>)| {
        let names =
            first_few(jobs.iter().filter_map(|&job| Some(escaped(&diff.inputs.get(job)?.0))), ", ");
        let inputs = counted(jobs.len(), "input")
            + &if names.is_empty() { names } else { format!(" ({names})") };
        match skip {
            Skip::PostHoc => format!(
                "the post-hoc run on {inputs}: its forest is too large, so the pruned run stood in"
            ),
            Skip::Forest => format!("{inputs}: too many trees to compare"),
            Skip::Limit(limit) => format!("{inputs}: {limit}"),
            Skip::TimeOuts => format!("{inputs}: the outside parser had run out of time too often"),
        }
    };
    let mut lines: Vec<_> = by_reason.into_iter().map(describe).collect();
    for (source, &count) in &summary.unmade {
        lines.push(match source {
            InputSource::Invalid => format!(
                "{}: no slip that was tried left the language",
                counted(count, "invalid input")
            ),
            InputSource::Aimed => format!(
                "{} of conflicts: no shortest sentence could be written",
                counted(count, "action")
            ),
            _ => format!("{}: no text is read as their tokens", counted(count, "sentence")),
        });
    }
    if !summary.unwritable.is_empty() {
        let name = |&token| escaped(&diff.parser.grammar.model().symbol_text(Symbol::Token(token)));
        let names = first_few(summary.unwritable.iter().map(name), ", ");
        lines.push(format!("sentences with {names}: the lexer never gives these tokens"));
    }
    if let Some(count) = summary.unexplained {
        let found =
            (count > 0).then(|| format!(", and {} found", counted(count, "more difference")));
        lines.push(format!("the rest{}: the deadline passed", found.unwrap_or_default()));
    }
    lines
}

fn outcome(differences: &[Difference], has_intended: bool, unexplained: Option<usize>) -> String {
    if let (Some(count @ 1..), []) = (unexplained, differences) {
        return format!("found {}", counted(count, "difference"));
    }
    if differences.is_empty() {
        let other = if has_intended { "other " } else { "" };
        return format!("no {other}difference on these inputs; that says nothing of others");
    }
    let mut kinds: Vec<_> = differences.iter().map(Difference::kind).collect();
    kinds.sort_unstable();
    let counts: Vec<_> = kinds
        .chunk_by(|a, b| a == b)
        .map(|same| format!("{} {}", same.len(), same[0].name()))
        .collect();
    format!("found {}: {}", counted(kinds.len(), "difference"), counts.join(", "))
}

impl fmt::Display for DiffReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl fmt::Debug for DiffReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
