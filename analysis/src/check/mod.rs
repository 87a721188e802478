//! Checks a grammar before any input: its faults, its classes, ambiguous sentences, and a proof.

mod budget;
mod classes;
mod conflict;
mod findings;
mod lark;
mod lost_sentences;
mod proof;
mod run_together;
mod search;
mod shadowed;
mod shapes;
mod tester;
mod unused_declarations;

use billhook_grammar::{Deadline, LimitExceeded, Notation};

pub use classes::{Class, Membership};
pub use conflict::Cause;
pub use findings::{Finding, FindingKind};
pub use lost_sentences::Loss;
pub use proof::{Proof, Rewrite};

use crate::causes::figures_to_expect;
use billhook_runtime::{Layout, Pipeline};
use budget::StepBudget;
use classes::{DEADLINE_PASSED, OtherTables};
use tester::Tester;

/// The steps of each search on a grammar of a dozen productions. Larger ones get more, up to a point.
const AMBIGUITY_STEPS: u64 = 30_000_000;
const LOSS_STEPS: u64 = 10_000_000;
const TOUCHING_STEPS: u64 = 5_000_000;
const PROOF_STEPS: u64 = 60_000_000;
const MAX_BUDGET_SCALE: usize = 20;

/// All that is known about a grammar.
#[derive(Clone, Debug)]
pub struct CheckResults {
    /// Those of rules, of tokens, of declarations, and of conflicts, in that order, each with its cause.
    pub findings: Vec<(Finding, String)>,
    /// In the order of [`Class::ALL`].
    pub classes: [Membership; 6],
    /// How many conflicts the declarations leave. Cells of a state with the same rivals count as one.
    pub conflicts: usize,
    /// Sentences that keep several trees after the filters, shortest first, each with its causes.
    pub ambiguous: Vec<(String, Vec<Cause>)>,
    /// Whether they come from the very conflicts that a Yacc file declares.
    pub is_expected: bool,
    /// If one was asked for.
    pub proof: Option<Proof>,
    /// If the proof is incomplete, a sentence for each cause. The proof has the first that is not known.
    pub losses: Vec<Loss>,
    /// Whether the check ended before its deadline. If not, not every conflict may be counted.
    pub is_complete: bool,
}

/// Checks the grammar of `written`. Sentences are those of `pipeline`, which differs at most in what its
/// tokens match. `effort` multiplies every budget, and less of it goes to a cause that `is_known`.
pub fn check(
    written: &Pipeline,
    pipeline: &Pipeline,
    prove: bool,
    effort: usize,
    is_known: &dyn Fn(&str) -> bool,
    deadline: Deadline,
) -> Result<CheckResults, LimitExceeded> {
    let grammar = pipeline.grammar();
    let scale = (grammar.productions.len() / 12).clamp(1, MAX_BUDGET_SCALE).saturating_mul(effort);
    let steps = |each: u64| StepBudget::new(each.saturating_mul(scale as u64), deadline);
    let tester = Tester::new(pipeline, deadline);
    let tables = OtherTables::new(pipeline, tester.limits(), effort);
    let pruned = pipeline.cells(Layout::Pruned)?.table();
    let with_causes = |findings: Vec<Finding>| {
        Vec::from_iter(findings.into_iter().map(|own| own.with_cause(written.grammar())))
    };
    let (of_tokens, run_together) = match grammar.notation {
        Notation::Lark => (lark::findings(&tester), Vec::new()),
        _ => (
            with_causes(findings::of_tokens(written, &tester)),
            run_together::findings(&tester, &steps(TOUCHING_STEPS)),
        ),
    };
    let has_no_text = run_together.iter().any(|own| own.0.is_fault);
    let counts = figures_to_expect(pipeline).map(|own| (own.shift_reduce, own.reduce_reduce));
    let is_expected = counts.is_some_and(|counts| grammar.yacc.expects(counts.0, counts.1));
    let is_accepted = &|cause: &str| is_expected || is_known(cause);
    let unexpected = counts.iter().flat_map(|counts| grammar.yacc.unexpected(counts.0, counts.1));
    let fault = |problem| Finding {
        kind: FindingKind::UnexpectedConflicts,
        is_fault: true,
        problem: Box::new(problem),
    };
    let findings = [
        with_causes(findings::of_rules(pipeline)),
        with_causes(findings::of_guards(pipeline)),
        of_tokens,
        run_together,
        with_causes(unused_declarations::declarations(pipeline)),
        with_causes(unexpected.map(fault).collect()),
    ];
    let mut found = search::Ambiguities::default();
    let classes = tables.classes(|| {
        found = search::ambiguities(&tester, pruned, is_accepted, &steps(AMBIGUITY_STEPS));
        found.ambiguous_conflict.take()
    });
    let out_of_time = || Proof::Unknown(DEADLINE_PASSED.to_owned());
    let mut losses = Vec::new();
    let proof = prove.then(|| {
        if deadline.has_passed() {
            return out_of_time();
        }
        if !pipeline.config().declarations && !grammar.declarations.spans.is_empty() {
            return Proof::Unknown("the grammar's declarations are switched off".to_owned());
        }
        losses = lost_sentences::losses(&tester, pruned, &steps(LOSS_STEPS));
        if let Some(loss) = losses.iter().min_by_key(|loss| is_known(&loss.cause)) {
            return Proof::Incomplete(loss.input.clone());
        }
        if grammar.notation == Notation::Lark {
            return Proof::Unknown(
                "Lark's lexers can read one text as several sequences of tokens".to_owned(),
            );
        }
        if has_no_text {
            return Proof::Unknown(
                "tokens run together, so not every sentence has a text".to_owned(),
            );
        }
        if grammar.notation == Notation::Yacc
            && matches!(classes[Class::Lr1 as usize], Membership::No(_))
        {
            return Proof::Unknown(proof::NO_PROOF_FOR_YACC.to_owned());
        }
        match proof::prove(&tester, &tables, effort, &steps(PROOF_STEPS)) {
            Proof::Unknown(_) if deadline.has_passed() => out_of_time(),
            proof => proof,
        }
    });
    if let (Some(Proof::Incomplete(text)), []) = (&proof, &losses[..]) {
        losses.push(Loss::of(&tester, pruned, text.clone()));
    }
    Ok(CheckResults {
        is_expected,
        findings: findings.into_iter().flatten().chain(found.open).collect(),
        classes,
        conflicts: found.conflicts,
        ambiguous: found.sentences,
        proof,
        losses,
        is_complete: !deadline.has_passed(),
    })
}
