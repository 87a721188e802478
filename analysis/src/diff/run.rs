//! One run: the jobs go to all cores, then each group of differences is shrunk and explained.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use billhook_grammar::{GrammarError, Limit, LimitExceeded, Move, Problem, TokenId, bits};
use billhook_sppf::Budget;

use super::inputs::Job;
use super::judge::{Discrepancy, Judge};
use super::shrink::shrink;
use super::tally::{Example, Group, Tally};
use super::walk::walk;
use super::{
    DiffOptions, DifferenceKind as Kind, Explained, InputMix, InputSource, Skip, Verdict, black_box,
};
use crate::causes::figures_to_expect;
use crate::sentences::Generator;
use billhook_runtime::listing::Listing;
use billhook_runtime::parallel::in_parallel;
use billhook_runtime::{Engine, Layout, Pipeline};

/// After this many time-outs an outside parser is not run on further inputs.
const MAX_TIME_OUTS: usize = 8;
/// How many of the grammar's shortest sentences are searched for shorter inputs than shrinking found.
const SHORTEST_SEARCHED: usize = 5000;
/// How long after its deadline a run still explains the differences that it has found.
pub const TIME_TO_EXPLAIN: Duration = Duration::from_millis(400);

/// What a run checked and found.
#[derive(Debug)]
pub struct DiffSummary {
    /// One for each cause, the shortest input first.
    pub differences: Vec<Explained>,
    /// How many inputs were checked.
    pub checked: BTreeMap<InputSource, usize>,
    /// How many could not be made.
    pub unmade: BTreeMap<InputSource, usize>,
    /// What was skipped, by job. The given inputs are the first jobs.
    pub skipped: Vec<(usize, Skip)>,
    /// Whether every input that does not depend on the seed was compared, and every one that was asked for.
    pub is_settled: bool,
    /// Whether all of the table's dropped actions were walked.
    pub is_walked: bool,
    /// The length up to which every sentence was a job.
    pub exhaustive: Option<usize>,
    /// The cells with several actions before any is dropped.
    pub conflicts: usize,
    /// How many of them the resolved parser met.
    pub reached: usize,
    /// How many of them are in states that it cannot enter.
    pub unreachable: usize,
    /// The tokens that no made-up input has.
    pub unwritable: Vec<TokenId>,
    /// The resolved table.
    pub listing: Listing,
    /// If the deadline passed, how many more differences were found than there was time to explain.
    pub unexplained: Option<usize>,
}

/// Compares the parsers.
pub fn run(pipeline: &Pipeline, options: &DiffOptions) -> Result<DiffSummary, GrammarError> {
    pipeline.prepare(options.engine, false)?;
    pipeline.prepare(Engine::Glr, false)?;
    let resolved = pipeline.cells(Layout::Resolved).map_err(|limit| Problem::limit(0..0, limit))?;
    let judge = Judge { pipeline, options, resolved, budget: pipeline.budget() };
    // An input that has been checked once is parsed again with no deadline, so that it gives the same.
    let timed =
        Judge { budget: Budget { deadline: options.deadline.0, ..pipeline.budget() }, ..judge };
    let generator = Generator::new(pipeline);
    let is_usual = options.given.is_empty() && options.mix == InputMix::default();
    let generates = is_usual || !options.mix.is_empty();
    if generates {
        generator.check()?;
    }
    let mix = match is_usual {
        true => InputMix::usual(&generator, options.outside.is_some()),
        false => options.mix.clone(),
    };
    let Tally { checked, unmade, mut skipped, certain_skips, mut groups, outside, cells, agreed } =
        check_all(&timed, &generator, &mix);
    skipped.sort_by_key(|skip| skip.0);
    let (grammar, listing) = (pipeline.grammar(), Listing::of(resolved.table().clone()));
    let walks = (mix.cover || options.walk && generates)
        && options.outside.is_none()
        && options.engine != Engine::Ll;
    for example in if walks { walk(&timed, &generator, &listing) } else { Vec::new() } {
        let group = groups.entry(example.discrepancy.key(grammar)).or_default();
        group.absorb(Group {
            count: 0,
            is_certain: true,
            is_walked: true,
            ..Group::of(example, 0)
        });
    }
    let groups: Vec<_> = groups.into_values().collect();
    let shrunk = shrink_all(&judge, &generator, &groups);
    let guesses = black_box::guess(&judge, &generator, outside, &agreed);
    let known = groups.iter().zip(shrunk).map(|(group, shrunk)| (group, shrunk, None));
    let guessed = guesses.iter().map(|own| (&own.group, own.shrunk.clone(), Some(own)));
    let mut causes: Vec<_> = known.chain(guessed).collect();
    causes.sort_by_key(|own| own.1.rank());
    let (found, last_chance) = (causes.len(), options.deadline.extended(TIME_TO_EXPLAIN));
    let is_expected = found > 0
        && figures_to_expect(pipeline)
            .is_some_and(|own| grammar.yacc.expects(own.shift_reduce, own.reduce_reduce));
    let mut families = BTreeMap::new();
    let explained = causes.into_iter().enumerate().map(|(number, (group, shrunk, guess))| {
        let discrepancy = shrunk.discrepancy;
        let explained = judge.explain(group, shrunk);
        match guess {
            Some(guess) => Explained {
                name: guess.name(grammar),
                family: number,
                suspects: guess.suspects.clone(),
                is_rest: guess.is_rest,
                ..explained
            },
            None => Explained {
                family: *families.entry(discrepancy.family(grammar)).or_insert(number),
                intent: discrepancy.intent(grammar, options.filters, is_expected),
                is_by_chance: is_usual && !group.is_certain && discrepancy.kind != Kind::Engine,
                ..explained
            },
        }
    });
    let differences: Vec<_> = explained.take_while(|_| !last_chance.has_passed()).collect();
    let conflicts = generator.conflicts();
    Ok(DiffSummary {
        unexplained: options.deadline.has_passed().then_some(found - differences.len()),
        differences,
        checked,
        unmade,
        is_settled: is_usual && certain_skips == 0
            || skipped.iter().all(|own| own.1 == Skip::PostHoc),
        is_walked: walks && options.shard.1 == 1,
        skipped,
        exhaustive: mix.exhaustive,
        conflicts: conflicts.len(),
        reached: conflicts
            .iter()
            .filter(|(state, token)| bits::contains(cells.row(state.index()), token.index()))
            .count(),
        unreachable: conflicts.iter().filter(|cell| listing.number(cell.0).is_none()).count(),
        unwritable: if generates { generator.unwritable() } else { Vec::new() },
        listing,
    })
}

fn check_all(judge: &Judge, generator: &Generator, mix: &InputMix) -> Tally {
    let Judge { pipeline, options, .. } = judge;
    let given = (0..options.given.len()).map(Job::Given);
    let jobs = given
        .chain(mix.jobs(judge, generator))
        .enumerate()
        .skip(options.shard.0)
        .step_by(options.shard.1);
    let total = jobs.size_hint().1;
    let (done, time_outs) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let states = pipeline.raw_table().automaton().states().len();
    let start = || Tally::new(pipeline.grammar(), states);
    let tallies = in_parallel(options.threads, jobs, start, |tally, (number, job)| {
        let is_certain = !job.is_random();
        match job.make(judge, generator) {
            (_, None) if options.deadline.has_passed() => {}
            (source, None) => *tally.unmade.entry(source).or_default() += 1,
            (source, Some(text)) => {
                match check(judge, tally, (number, is_certain), &text, &time_outs) {
                    Ok(()) => *tally.checked.entry(source).or_default() += 1,
                    Err(Skip::Limit(limit)) if limit.limit() == Limit::Deadline => {}
                    Err(skip) => {
                        tally.certain_skips += usize::from(is_certain);
                        tally.skipped.push((number, skip));
                    }
                }
            }
        }
        (options.progress)(done.fetch_add(1, Relaxed) + 1, total);
    });
    tallies.into_iter().fold(start(), |mut sum, tally| {
        sum.absorb(tally, states);
        sum
    })
}

fn check(
    judge: &Judge,
    tally: &mut Tally,
    (job, is_certain): (usize, bool),
    text: &str,
    time_outs: &AtomicUsize,
) -> Result<(), Skip> {
    let Judge { pipeline, options, .. } = judge;
    if time_outs.load(Relaxed) >= MAX_TIME_OUTS {
        return Err(Skip::TimeOuts);
    }
    let is_needed = options.filters || options.outside.is_some();
    let reference = is_needed.then(|| judge.reference(text)).transpose()?;
    let forest = reference.as_ref().map(Option::as_ref);
    let trace = judge.trace(text);
    judge.mark(&trace, &mut tally.cells);
    let other = match options.outside {
        None => judge.deterministic(text, &judge.chosen(text, trace), forest)?,
        Some(outside) => {
            let verdict = outside(text);
            time_outs.fetch_add(usize::from(verdict == Verdict::TimedOut), Relaxed);
            let trees = forest
                .flatten()
                .filter(|_| matches!(verdict, Verdict::Accepted | Verdict::Tree(_)));
            for step in trees
                .and_then(|forest| forest.trees().next()?.ok())
                .iter()
                .flat_map(|tree| tree.moves())
            {
                if let Move::Reduce(production) = step {
                    bits::insert(&mut tally.agreed, production.index());
                }
            }
            judge.outside(&verdict, forest.flatten())?
        }
    };
    if options.deadline.has_passed() {
        return Err(Skip::Limit(LimitExceeded::new(Limit::Deadline, 0)));
    }
    let engines =
        if judge.has_post_hoc() { judge.engines(text, forest.flatten()) } else { Ok(None) };
    let skip = engines.clone().err().filter(|_| !options.deadline.has_passed());
    tally.skipped.extend(skip.map(|skip| (job, skip)));
    for discrepancy in other.into_iter().chain(engines.ok().flatten()) {
        let example = Example {
            text: text.to_owned(),
            tokens: pipeline.lexemes(text).len(),
            discrepancy,
            job,
        };
        if options.outside.is_some() && discrepancy.kind != Kind::Engine {
            tally.outside.push(example);
        } else {
            let group = tally.groups.entry(discrepancy.key(pipeline.grammar())).or_default();
            group.absorb(Group { is_certain, ..Group::of(example, options.given.len()) });
        }
    }
    Ok(())
}

/// A short input for each group. Shrinking stops where no one edit helps, so the grammar's shortest
/// sentences are searched too: where they reach, no shorter sentence shows the cause.
fn shrink_all(judge: &Judge, generator: &Generator, groups: &[Group]) -> Vec<Example> {
    let grammar = judge.pipeline.grammar();
    let mut best: Vec<_> = groups.iter().map(|group| group.examples[0].clone()).collect();
    if !judge.options.shrink {
        return best;
    }
    // A report explains the shortest of a family. The others can do with what the walk found.
    let mut order: Vec<_> = (0..groups.len()).collect();
    order.sort_by_key(|&index| best[index].rank());
    let (mut families, mut examples) = (BTreeSet::new(), Vec::new());
    for index in order {
        let (group, is_first) =
            (&groups[index], families.insert(best[index].discrepancy.family(grammar)));
        let most = if is_first { usize::MAX } else { usize::from(!group.is_walked) };
        examples.extend(group.examples.iter().take(most).map(|own| (index, own)));
    }
    let shrunk = in_parallel(
        judge.options.threads,
        examples.into_iter(),
        Vec::new,
        |done, (index, example)| {
            let is_same = |discrepancy: &Discrepancy| {
                discrepancy.key(grammar) == example.discrepancy.key(grammar)
            };
            done.push((index, shrink(judge, generator, example, &is_same)));
        },
    );
    let mut shrunk: Vec<(usize, Example)> = shrunk.into_iter().flatten().collect();
    shrunk.sort_by_key(|own| std::cmp::Reverse(own.1.rank()));
    shrunk.into_iter().for_each(|(index, example)| best[index] = example);
    let longest =
        best.iter().map(|example| example.tokens).max().filter(|_| judge.options.outside.is_none());
    let shorter =
        longest.and_then(|tokens| tokens.checked_sub(1)).map(|most| generator.exhaustive(most));
    let in_time = |_: &_| !judge.options.deadline.has_passed();
    for sentence in shorter.into_iter().flatten().take(SHORTEST_SEARCHED).take_while(in_time) {
        let Some(text) = generator.speller().spell(&sentence) else { continue };
        let Ok(Some(discrepancy)) = judge.other(&text) else { continue };
        let key = discrepancy.key(grammar);
        let own = best.iter_mut().find(|own| own.discrepancy.key(grammar) == key);
        if let Some(own) = own.filter(|own| sentence.len() < own.tokens) {
            *own = Example { text, tokens: sentence.len(), discrepancy, job: own.job };
        }
    }
    best
}
