//! For each conflict that the declarations leave, looks for a sentence that is really ambiguous.
//!
//! `pairs` runs two parsers from the conflict until they agree again, `stacks` holds what lies below them,
//! and `shortest_paths` knows the shortest ways into and out of the automaton. Each sentence that they propose is
//! parsed and filtered before it counts.

mod pairs;
mod shortest_paths;
mod stacks;

use billhook_glr::table::{Action, Item, Table};
use billhook_grammar::{Grammar, Problem, TokenId};

use super::budget::StepBudget;
use super::conflict::{Cause, RivalActions, conflicts};
use super::findings::{Finding, FindingKind};
use super::tester::Tester;
use crate::causes::token_name;
use crate::sentences::Rng;
use billhook_runtime::ambiguity::crowded_sentences;
use billhook_runtime::listing::Listing;
use pairs::PairSearch;

/// The steps that each conflict gets at first. Each later round gives those that are left this many times more.
const FIRST_STEPS: u64 = 100_000;
const GROWTH: u64 = 12;
const ROUNDS: u32 = 5;
/// How many random sentences are led through a conflict of a grammar with guards.
const GUARDED_SAMPLES: usize = 8;
/// How many longer sentences are tried when nothing else is found, and the size of the random ones.
const LONG_SAMPLES: usize = 1500;
const MAX_RANDOM_LEN: usize = 40;
const ROUNDS_IF_KNOWN: u32 = 2;

#[derive(Default)]
pub(super) struct Ambiguities {
    pub conflicts: usize,
    /// Each with the causes that it was found for.
    pub sentences: Vec<(String, Vec<Cause>)>,
    /// A conflict that no look-ahead can settle, because a sentence has two trees through it.
    pub ambiguous_conflict: Option<Box<Problem>>,
    /// The conflicts without a sentence.
    pub open: Vec<(Finding, String)>,
}

/// A conflict whose cause `is_known` gets only the first rounds.
pub(super) fn ambiguities(
    tester: &Tester,
    table: &Table,
    is_known: &dyn Fn(&str) -> bool,
    steps: &StepBudget,
) -> Ambiguities {
    let grammar = tester.grammar();
    let listing = Listing::of(table.clone());
    let states = listing.states().take_while(|_| !tester.deadline.has_passed());
    let mut open: Vec<_> = states.flat_map(|state| conflicts(table, state)).collect();
    let mut found = Ambiguities { conflicts: open.len(), ..Ambiguities::default() };
    let has_soft_tokens = tester.grammar().tokens.iter().any(|token| token.soft);
    let declared = &tester.grammar().declarations;
    let is_filtered = declared.has_preferences() || !declared.forbidden.is_empty();
    let mut sentences = Vec::new();
    if !open.is_empty() && !tester.deadline.has_passed() {
        let mut search = PairSearch::new(table, tester);
        // Some of the steps are kept for the samples, and no search may take up much memory.
        let (kept, most) = (steps.left() / if is_filtered { 2 } else { 10 }, steps.left() / 8);
        let mut earlier = 0;
        for round in 0..ROUNDS {
            let fair = steps.left().saturating_sub(kept) / open.len().max(1) as u64;
            let share = (FIRST_STEPS * GROWTH.pow(round)).min(fair.max(FIRST_STEPS)).min(most);
            if share <= std::mem::replace(&mut earlier, share) {
                break;
            }
            open.retain(|conflict| {
                let cause = conflict.cause(grammar);
                if tester.deadline.has_passed() || round >= ROUNDS_IF_KNOWN && is_known(&cause.name)
                {
                    return true;
                }
                let guarded = || (round == 0).then(|| through(tester, conflict, steps)).flatten();
                let searched = steps.at_most(share, || search.run(conflict, steps));
                let Some(sentence) = searched.or_else(guarded) else {
                    return true;
                };
                sentences.push((sentence, cause));
                if !has_soft_tokens && found.ambiguous_conflict.is_none() {
                    found.ambiguous_conflict = Some(conflict.problem(&listing));
                }
                false
            });
        }
        let in_time = open.iter().take_while(|_| !tester.deadline.has_passed());
        found.open.extend(in_time.map(|conflict| {
            let mut problem = conflict.problem(&listing);
            problem.message = format!(
                "no ambiguous sentence was found within the budget for this conflict: {}",
                problem.message
            );
            let finding = Finding { kind: FindingKind::Conflict, is_fault: false, problem };
            (finding, conflict.cause(grammar).name)
        }));
    }
    if has_soft_tokens {
        sentences.extend(by_soft_tokens(tester, steps));
    }
    if sentences.is_empty() && (has_soft_tokens || !open.is_empty()) {
        let mut samples = tester.samples(steps);
        let sample = samples
            .find_map(|tokens| Some((tokens.len(), tester.ambiguous(&tokens, steps)?)))
            .or_else(|| {
                (!open.is_empty()).then(|| among_long_samples(tester, table, &open, steps))?
            });
        // A sample does not tell which conflict it goes through.
        let mut causes: Vec<_> = open.iter().map(|conflict| conflict.cause(grammar)).collect();
        let disputed = sample.iter().flat_map(|own| tester.disputed_tokens(&own.1, steps));
        causes.extend(disputed.map(|id| soft(grammar, id)));
        if causes.is_empty() {
            let name = "conflict: a text can be split into tokens in several ways".to_owned();
            causes.push(Cause { name, spans: vec![grammar[grammar.start].span.clone()] });
        }
        sentences.extend(causes.into_iter().filter_map(|cause| Some((sample.clone()?, cause))));
    }
    sentences.sort_by(|one, other| (&one.0, &one.1.name).cmp(&(&other.0, &other.1.name)));
    for same in sentences.chunk_by(|one, other| one.0.1 == other.0.1) {
        found.sentences.push((same[0].0.1.clone(), same.iter().map(|own| own.1.clone()).collect()));
    }
    found
}

/// Where filters settle the short sentences of a conflict, the pairs seldom get as far as those that stay
/// ambiguous. This gives the shortest such among longer samples, most of them thick with the conflicts.
fn among_long_samples(
    tester: &Tester,
    table: &Table,
    open: &[RivalActions],
    steps: &StepBudget,
) -> Option<(usize, String)> {
    let productions = |conflict: &RivalActions| {
        let kernel = table.automaton().kernel(conflict.state).iter();
        let reads = |item: &&Item| {
            let rest = table.automaton().remainder(**item);
            conflict
                .tokens
                .iter()
                .any(|&token| table.first().can_begin(table.grammar(), rest, token))
        };
        let readers = kernel.filter(reads).filter_map(|item| item.production);
        readers.chain([conflict.reduction]).chain(conflict.other).collect()
    };
    let rivals: Vec<Vec<_>> = open.iter().map(productions).collect();
    let mut crowded = crowded_sentences(tester.pipeline, &rivals);
    let (rng, mut seen) = (&mut Rng::new(0, 0), hashbrown::HashSet::new());
    let mut best: Option<(usize, String)> = None;
    for at in (0..LONG_SAMPLES).take_while(|_| steps.spend(1000).is_ok()) {
        let tokens = match at % 3 {
            0 => tester
                .generator
                .random(8 + rng.below(MAX_RANDOM_LEN - 8), rng)
                .map(|own| own.tokens),
            _ => crowded.next().flatten(),
        };
        let is_shorter = |own: &Vec<_>| best.as_ref().is_none_or(|best| own.len() < best.0);
        if let Some(tokens) = tokens.filter(|own| is_shorter(own) && seen.insert(own.clone())) {
            best = tester.ambiguous(&tokens, steps).map(|text| (tokens.len(), text)).or(best);
        }
    }
    best
}

/// The pairs fill in shortest sentences, in which a guard may fail. The generator's heed the guards.
fn through(
    tester: &Tester,
    conflict: &RivalActions,
    steps: &StepBudget,
) -> Option<(usize, String)> {
    let (generator, rng) = (&tester.generator, &mut Rng::new(0, 0));
    let (state, reduction) = (conflict.state, Action::Reduce(conflict.reduction));
    let tries = if tester.grammar().has_guards() { GUARDED_SAMPLES } else { 0 };
    let tokens =
        conflict.tokens.iter().cycle().take(tries).take_while(|_| steps.spend(4000).is_ok());
    tokens.enumerate().find_map(|(at, &token)| {
        let sentence = match at {
            0 => generator.shortest_through(state, token, reduction),
            _ => generator.random_through((state, token), at, rng),
        }?;
        Some((sentence.len(), tester.ambiguous(&sentence, steps)?))
    })
}

fn soft(grammar: &Grammar, token: TokenId) -> Cause {
    let name = format!("conflict: {} is soft", token_name(grammar, token));
    Cause { name, spans: vec![grammar[token].span.clone()] }
}

/// A soft token forks the parse where the table has no conflict. At most one sentence for each.
fn by_soft_tokens(tester: &Tester, steps: &StepBudget) -> Vec<((usize, String), Cause)> {
    let (grammar, automaton) = (tester.grammar(), tester.pipeline.raw_table().automaton());
    let of_token = |token| {
        let shifts =
            automaton.states().filter_map(|state| Some((state, automaton.shift(state, token)?)));
        let shifts = shifts.take_while(|_: &(_, Action)| steps.spend(2000).is_ok());
        let mut sentences = shifts
            .filter_map(|(state, shift)| tester.generator.shortest_through(state, token, shift));
        sentences.find_map(|tokens| {
            let text = tester.ambiguous(&tokens, steps)?;
            tester.disputed_tokens(&text, steps).contains(&token).then_some((tokens.len(), text))
        })
    };
    grammar
        .token_ids()
        .filter(|&token| grammar[token].soft)
        .filter_map(|token| Some((of_token(token)?, soft(grammar, token))))
        .collect()
}
