//! Checks a grammar before any input: its faults, its classes, ambiguous sentences, and a proof.

mod classes;
mod conflict;
mod findings;
mod idle;
mod lost;
mod proof;
mod search;
mod steps;
mod trial;

use billhook_grammar::{LimitExceeded, Notation};

pub use classes::{Class, Verdict};
pub use findings::{Finding, FindingKind};
pub use proof::{Proof, Rewrite};

use billhook_runtime::{Layout, Pipeline};
use classes::Tables;
use steps::Steps;
use trial::Trial;

/// The steps of each search on a grammar of a dozen productions. Larger ones get more, up to a point.
const AMBIGUITY_STEPS: u64 = 30_000_000;
const LOSS_STEPS: u64 = 10_000_000;
const PROOF_STEPS: u64 = 60_000_000;
const MAX_DOZENS: usize = 20;

/// All that is known about a grammar.
#[derive(Clone, Debug)]
pub struct Checked {
    /// Those of rules, of tokens, of declarations, and of conflicts, in that order.
    pub findings: Vec<Finding>,
    /// In the order of [`Class::ALL`].
    pub classes: [Verdict; 6],
    /// How many conflicts the declarations leave. Cells of a state with the same rivals count as one.
    pub conflicts: usize,
    /// Sentences that keep several trees after the filters, shortest first.
    pub ambiguous: Vec<String>,
    /// If one was asked for.
    pub proof: Option<Proof>,
}

/// Checks the grammar of `written`. Sentences are those of `pipeline`, which differs at most in what its
/// tokens match. `effort` multiplies every budget.
pub fn check(
    written: &Pipeline,
    pipeline: &Pipeline,
    prove: bool,
    effort: usize,
) -> Result<Checked, LimitExceeded> {
    let grammar = pipeline.grammar();
    let scale = (grammar.productions.len() / 12).clamp(1, MAX_DOZENS).saturating_mul(effort);
    let steps = |each: u64| Steps::new(each.saturating_mul(scale as u64));
    let (trial, tables) = (Trial::new(pipeline), Tables::new(pipeline, effort));
    let pruned = pipeline.cells(Layout::Pruned)?.table();
    let found = search::ambiguities(&trial, pruned, &steps(AMBIGUITY_STEPS));
    let classes = tables.classes(found.ambiguous_conflict);
    let proof = prove.then(|| {
        if !pipeline.config().declarations && !grammar.declarations.spans.is_empty() {
            return Proof::Unknown("the grammar's declarations are switched off".to_owned());
        }
        if let Some(text) = lost::sentence(&trial, pruned, &steps(LOSS_STEPS)) {
            return Proof::Incomplete(text);
        }
        if grammar.notation == Notation::Yacc
            && matches!(classes[Class::Lr1 as usize], Verdict::No(_))
        {
            return Proof::Unknown(proof::YACC.to_owned());
        }
        proof::prove(&trial, &tables, effort, &steps(PROOF_STEPS))
    });
    let findings = [
        findings::of_rules(pipeline),
        findings::of_tokens(written),
        idle::declarations(pipeline),
        found.open,
    ];
    let (conflicts, ambiguous) = (found.conflicts, found.sentences);
    Ok(Checked { findings: findings.concat(), classes, conflicts, ambiguous, proof })
}
