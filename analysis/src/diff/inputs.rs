//! Lists the inputs of a run as numbered jobs. A random input depends only on the seed and its own
//! number, so any thread or shard can make it.

use std::borrow::Cow;

use billhook_glr::table::{Action, StateId};
use billhook_grammar::TokenId;

use super::judge::Judge;
use super::options::{InputMix, InputSource};
use crate::sentences::{Generator, Rng};

const LISTED_AHEAD: usize = 10_000;
/// How many readings a parse may make only to vet a near miss.
const MAX_READINGS: usize = 1 << 20;

pub(super) enum Job {
    Given(usize),
    Cover(String),
    /// A text in which terminals of a Lark grammar collide.
    Collision(String),
    Tokens(Vec<TokenId>),
    Action(StateId, TokenId, Action),
    /// The random input of this number from a source.
    Random(InputSource, usize),
    /// These tokens if the grammar rejects them, else the random near miss of this number.
    NearMiss(Vec<TokenId>, usize),
}

impl InputMix {
    /// Whether it makes no input.
    pub(super) fn is_empty(&self) -> bool {
        !self.cover
            && self.exhaustive.is_none()
            && self.generate.max(self.invalid).unwrap_or(0) == 0
    }

    /// The mix for a run that was told nothing. An outside parser costs far more for each input.
    pub(super) fn usual(generator: &Generator, is_outside: bool) -> InputMix {
        let (listed, random, invalid) = match is_outside {
            true => (200, 500, 500),
            false => (5000, (20 * generator.conflicts().len()).clamp(4000, 40_000), 500),
        };
        const LONGEST: usize = 64;
        let too_long = generator.exhaustive(LONGEST).nth(listed).map(|sentence| sentence.len());
        let exhaustive = too_long.map_or(Some(LONGEST), |length| length.checked_sub(1));
        InputMix { cover: true, exhaustive, generate: Some(random), invalid: Some(invalid) }
    }

    /// Its jobs: those aimed at the conflicts come first.
    pub(super) fn jobs<'a, 'g>(
        &self,
        judge: &Judge,
        generator: &'a Generator<'g>,
    ) -> impl Iterator<Item = Job> + Send + use<'a, 'g> {
        let table = judge.pipeline.raw_table();
        let conflicts = if self.cover { generator.conflicts() } else { &[] };
        let actions = conflicts.iter().flat_map(|&(state, token)| {
            table
                .raw_actions(state, token)
                .into_iter()
                .map(move |action| Job::Action(state, token, action))
        });
        let colliding = if self.cover {
            crate::collisions::inputs(judge.pipeline, generator)
        } else {
            Vec::new()
        };
        let deadline = judge.options.deadline;
        // Finding the cover can take all the time there is, so under a deadline it waits for its turn.
        // Otherwise it is found now, to show the progress against a total.
        let find_cover = move || generator.cover(deadline).sentences;
        let cover: Box<dyn Iterator<Item = String> + Send> =
            match self.cover && deadline.0.is_some() {
                true => Box::new(std::iter::once_with(find_cover).flatten()),
                false => Box::new(if self.cover { find_cover() } else { Vec::new() }.into_iter()),
            };
        // Only a near miss can show that an outside parser accepts too much.
        let mixes_misses = judge.options.outside.is_some() && self.invalid.is_none();
        let has_conflicts = !generator.conflicts().is_empty();
        let source = move |number: usize| match number {
            _ if mixes_misses && number % 3 == 2 => InputSource::Invalid,
            _ if has_conflicts && number.is_multiple_of(2) => InputSource::Aimed,
            _ => InputSource::Random,
        };
        let random =
            (0..self.generate.unwrap_or(0)).map(move |number| Job::Random(source(number), number));
        let misses = self.invalid.unwrap_or(0);
        let single_edits: Vec<_> = generator.single_edits().take(misses / 2).collect();
        let random_misses =
            (single_edits.len()..misses).map(|at| Job::Random(InputSource::Invalid, at));
        let single_edits =
            single_edits.into_iter().zip(0..).map(|(tokens, at)| Job::NearMiss(tokens, at));
        let invalid = single_edits.chain(random_misses);
        let mut rest = self.exhaustive.map(|most| generator.exhaustive(most)).into_iter().flatten();
        // If there are few, listing them ahead lets the progress be shown against a total.
        let ahead: Vec<_> =
            rest.by_ref().take(LISTED_AHEAD).take_while(|_| !deadline.has_passed()).collect();
        let rest = rest.take(if ahead.len() < LISTED_AHEAD { 0 } else { usize::MAX });
        actions
            .collect::<Vec<_>>()
            .into_iter()
            .chain(colliding.into_iter().map(Job::Collision))
            .chain(cover.map(Job::Cover))
            .chain(ahead.into_iter().chain(rest).map(Job::Tokens))
            .chain(random)
            .chain(invalid)
            .take_while(move |_| !deadline.has_passed())
    }
}

impl Job {
    /// Whether its input can depend on the seed.
    pub fn is_random(&self) -> bool {
        matches!(self, Job::Random(..) | Job::NearMiss(..))
    }

    /// The input, unless none can be written.
    pub fn make<'a>(
        self,
        judge: &Judge<'a>,
        generator: &Generator,
    ) -> (InputSource, Option<Cow<'a, str>>) {
        let speller = generator.speller();
        let (source, text) = match self {
            Job::Given(index) => {
                return (InputSource::Given, Some(judge.options.given[index].into()));
            }
            Job::Cover(text) => (InputSource::Cover, Some(text)),
            Job::Collision(text) => (InputSource::Aimed, Some(text)),
            Job::Tokens(tokens) => {
                (InputSource::Exhaustive, speller.spell_sentence(&tokens.into()))
            }
            Job::Action(state, token, action) => (
                InputSource::Aimed,
                generator
                    .shortest_through(state, token, action)
                    .and_then(|own| speller.spell_sentence(&own)),
            ),
            Job::Random(source, number) => (source, random(judge, generator, source, number)),
            Job::NearMiss(tokens, number) => {
                let text = speller.spell(&tokens).filter(|text| is_invalid(judge, text));
                (
                    InputSource::Invalid,
                    text.or_else(|| random(judge, generator, InputSource::Invalid, number)),
                )
            }
        };
        (source, text.map(Cow::Owned))
    }
}

fn is_invalid(judge: &Judge, text: &str) -> bool {
    judge.pipeline.rejects(text, &judge.budget, MAX_READINGS)
}

fn random(
    judge: &Judge,
    generator: &Generator,
    source: InputSource,
    number: usize,
) -> Option<String> {
    let rng = &mut Rng::new(judge.options.seed, (number as u64) << 3 | source as u64);
    match source {
        InputSource::Invalid => {
            let candidate = |rng: &mut Rng| generator.near_miss(judge.options.size, rng);
            generator.write(rng, candidate, |text| is_invalid(judge, text))
        }
        _ => {
            let candidate = |rng: &mut Rng| {
                let conflict =
                    rng.pick(generator.conflicts()).filter(|_| source == InputSource::Aimed);
                let size = 1 + rng.below(2 * judge.options.size);
                let aimed = conflict.and_then(|&cell| generator.random_through(cell, size, rng));
                aimed.or_else(|| generator.random(size, rng))
            };
            generator.write(rng, candidate, |_| true)
        }
    }
}
