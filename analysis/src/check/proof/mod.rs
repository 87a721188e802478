//! Proves a deterministic parser complete, after Thorup, "Controlled grammatic ambiguity" (1994).
//!
//! A proof is a resolution of the canonical LR(1) table and a finite set of rules, each a pair of partial
//! trees that derive the same symbols, for which five things have been decided:
//!
//! 1. every tree that no rule rewrites is returned by the parser, and no declaration excludes it (`counterexamples`);
//! 2. no tree that the parser returns contains a left side (`behaviour`);
//! 3. rewriting comes to an end (`termination`);
//! 4. with the rules appended to the grammar, `--engine lr` is that parser (`attempt`);
//! 5. no rule reverses a choice that the grammar's preferences make (`preferences`).
//!
//! By 3 and 1 the parser accepts every sentence, so it never loops on one, and an LR parser that does not
//! loop takes linear time. By 1 and 2 its tree is the only one that the exclusions leave. How resolutions
//! and rules are found is heuristic, and has no bearing on whether a proof holds.

mod attempt;
mod behaviour;
mod explore;
mod generalise;
mod minimal;
mod occurrences;
mod preferences;
mod resolution;

mod counterexamples;
mod termination;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_grammar::{Notation, Symbol, TokenId};
use hashbrown::HashSet;

use super::budget::StepBudget;
use super::classes::OtherTables;
use super::shapes::sentence;
use super::tester::Tester;
use attempt::{ProofFailure, attempt};
use resolution::{CellChange, Extent, Resolution};

/// How many of a sentence's trees are asked for a better resolution.
const MAX_SUGGESTIONS: usize = 4;
/// How many resolutions are tried, for each unit of effort.
const MAX_RESOLUTIONS: usize = 60;

/// What came of trying to prove a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    /// With these rules added, every sentence has one tree, and the resolved LR(1) parser finds it.
    Proved(Vec<Rewrite>),
    /// The declarations leave this sentence no tree.
    Incomplete(String),
    /// Why there is neither a proof nor a lost sentence.
    Unknown(String),
}

/// One rule of a proof. `Display` gives its two sides as symbols, with brackets around inner nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite {
    declaration: String,
    readable: String,
}

impl Rewrite {
    /// The whole line: `%rewrite add(add(_, _), _) => add(_, add(_, _)) ;`.
    pub fn declaration(&self) -> &str {
        &self.declaration
    }
}

impl std::fmt::Display for Rewrite {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.readable)
    }
}

pub(super) fn prove(
    tester: &Tester,
    tables: &OtherTables,
    effort: usize,
    steps: &StepBudget,
) -> Proof {
    let raw = match unsupported_feature(tester).map_or_else(|| tables.canonical(), Err) {
        Ok(raw) => raw,
        Err(reason) => return Proof::Unknown(reason),
    };
    let (grammar, declared) = (tester.grammar(), &tester.grammar().declarations);
    let is_deterministic = raw.automaton().states().all(|state| raw.conflicts(state).is_empty());
    let excludes = !(declared.contests.is_empty()
        && declared.forbidden.is_empty()
        && declared.nofollow.is_empty());
    if is_deterministic && !excludes {
        return Proof::Proved(Vec::new());
    }
    if grammar.notation == Notation::Yacc {
        return Proof::Unknown(NO_PROOF_FOR_YACC.to_owned());
    }
    if grammar.has_guards() || grammar.has_contextual_tokens() {
        let what = if grammar.has_guards() { "guards" } else { "the parser's say in tokens" };
        return Proof::Unknown(format!(
            "the grammar has conflicts or exclusions, and a proof about those cannot account for {what}"
        ));
    }
    if steps.spend(16 * raw.automaton().states().len() * grammar.tokens.len()).is_err() {
        return Proof::Unknown(reason(&ProofFailure::OutOfBudget, tester));
    }
    search(&Resolution::new(&raw.resolved(true)), tester, effort, steps)
}

/// Why a Yacc grammar with conflicts has no proof.
pub(super) const NO_PROOF_FOR_YACC: &str = "the grammar is not LR(1), and a Yacc file cannot hold `%rewrite` lines; \
    `billhook convert` makes a .bh grammar of it";

/// What the grammar has that no proof speaks of.
fn unsupported_feature(tester: &Tester) -> Option<String> {
    let (grammar, useful) = (tester.grammar(), tester.pipeline.raw_table().automaton().useful());
    let productions = || grammar.production_ids().filter(|id| useful[id.index()]);
    if let Some(&(_, by)) = grammar.declarations.rejected.iter().find(|(id, _)| useful[id.index()])
    {
        let declaration = grammar.declaration_text(by);
        return Some(format!("`{declaration}` compares languages, which no tree automaton can do"));
    }
    let mut tokens =
        productions().flat_map(|id| &grammar[id].rhs).filter_map(|symbol| symbol.token());
    tokens.find(|&token| grammar[token].soft || token == TokenId::END).map(|token| {
        match grammar.symbol_text(Symbol::Token(token)) {
            _ if token == TokenId::END => "a rule reads the end of input".to_owned(),
            name => format!("{name} is a soft token, so one text can be several sentences"),
        }
    })
}

/// Tries resolutions, those nearest to `first` first. Each failure shows cells to change.
fn search(first: &Resolution, tester: &Tester, effort: usize, steps: &StepBudget) -> Proof {
    let mut queue = BinaryHeap::from([Reverse((0, 0, Vec::<CellChange>::new()))]);
    let mut seen: HashSet<Vec<CellChange>> = [Vec::new()].into();
    let (mut tried, mut why) = (0, None);
    let cells = first.table.automaton().states().len() * tester.grammar().tokens.len();
    while let Some(Reverse((distance, _, changes))) = queue.pop() {
        let resolution = first.changed(&changes);
        let share = if tried == 0 { steps.left() / 4 * 3 } else { steps.left() / 2 };
        let failure = match steps.at_most(share, || attempt(&resolution, tester, steps)) {
            Ok(rewrites) => return Proof::Proved(rewrites),
            Err(failure) => failure,
        };
        why.get_or_insert_with(|| reason(&failure, tester));
        tried += 1;
        let mut suggest = |cost: usize, changes: &[CellChange]| {
            steps.count(2 * cells);
            let all = first.changes_to(&resolution.changed(changes));
            if seen.insert(all.clone()) {
                queue.push(Reverse((distance + cost, seen.len(), all)));
            }
        };
        let mut overruled = None;
        let sentences = match failure {
            ProofFailure::Rejects(tokens)
            | ProofFailure::Filtered(tokens)
            | ProofFailure::NoPattern(tokens)
            | ProofFailure::InfinitelyMany(tokens)
            | ProofFailure::KeepsGrowing(tokens) => vec![tokens],
            ProofFailure::MayOverrule(tree) => {
                vec![sentence(tester.grammar(), overruled.insert(tree))]
            }
            ProofFailure::MayLoop(sentences) => sentences,
            ProofFailure::ResolvedDifferently(changes) => {
                suggest(0, &changes);
                Vec::new()
            }
            ProofFailure::OutOfBudget => Vec::new(),
        };
        for tokens in sentences.iter().take(MAX_SUGGESTIONS) {
            let trees = tester.trees(tokens, MAX_SUGGESTIONS, steps);
            if let Some(text) = trees.is_empty().then(|| tester.lost(tokens, steps)).flatten() {
                return Proof::Incomplete(text);
            }
            for change in overruled
                .iter()
                .chain(&trees)
                .filter_map(|tree| resolution.first_departure(tree, tokens))
            {
                use Extent::*;
                for (cost, extent) in
                    [(1, Everywhere), (2, SameToken), (2, SameItems), (3, SameBoth)]
                {
                    suggest(cost, &resolution.carry_over(change, extent));
                }
            }
        }
        if tried >= MAX_RESOLUTIONS.saturating_mul(effort) || steps.spend(cells).is_err() {
            break;
        }
    }
    let why = why.unwrap_or_default();
    Proof::Unknown(match tried {
        1 => why,
        2 => format!("{why}; one other resolution of the table failed too"),
        _ => format!("{why}; {} other resolutions of the table failed too", tried - 1),
    })
}

fn reason(failure: &ProofFailure, tester: &Tester) -> String {
    let sentence = |tokens| tester.describe(tokens);
    match failure {
        ProofFailure::Rejects(tokens) => {
            format!("the resolved LR(1) parser loses {}", sentence(tokens))
        }
        ProofFailure::Filtered(tokens) => format!(
            "for {} the resolved LR(1) parser builds a tree that the declarations remove",
            sentence(tokens)
        ),
        ProofFailure::NoPattern(tokens) => format!(
            "no `%rewrite` can tell the trees of {} apart: they differ in a list, a hidden rule or an \
             option, or by what stands around them",
            sentence(tokens)
        ),
        ProofFailure::MayOverrule(tree) => format!(
            "rules were found, but the one for {} might reverse a choice that a preference makes",
            tester.describe(&self::sentence(tester.grammar(), tree))
        ),
        ProofFailure::InfinitelyMany(tokens) => format!(
            "there is no finite set of rules: the resolved LR(1) parser leaves out infinitely many \
             minimal trees, as in {}",
            sentence(tokens)
        ),
        ProofFailure::KeepsGrowing(tokens) => {
            format!("the set of rules kept growing, last for {}", sentence(tokens))
        }
        ProofFailure::MayLoop(_) => {
            "rules were found, but rewriting by them may never end".to_owned()
        }
        ProofFailure::ResolvedDifferently(_) => {
            "rules were found, but they resolve the table in another way than they assume"
                .to_owned()
        }
        ProofFailure::OutOfBudget => "the budget ran out; `--effort` raises it".to_owned(),
    }
}
