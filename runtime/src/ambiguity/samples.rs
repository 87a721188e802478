//! Tries a line on other sentences than the input: does one lose its last tree, and how many stay
//! ambiguous?
//!
//! Sentences are parsed as tokens, with the table that the grammar has already, and the line only
//! filters their forests. One that seems lost is then written out, and parsed as text, before it counts.

use std::cell::OnceCell;

use billhook_glr::{Failure, Input};
use billhook_grammar::{Matcher, Origin, ProductionId, TokenId};
use billhook_sppf::Forest;
use hashbrown::HashSet;

use super::amended::{self, Amended};
use super::forms::{Form, Forms};
use super::line::Line;
use super::magnitude::Magnitude;
use super::places::AmbiguousNode;
use super::trial::{declared, size};
use crate::Pipeline;
use crate::spelling::{Rng, Speller};

/// The forms that are tried for a lost sentence: those one step from a seed, and random ones.
const NEIGHBOURS: usize = 300;
const RANDOM: usize = 500;
/// The same for each half of a family.
const FAMILY_NEIGHBOURS: usize = 30;
const FAMILY_RANDOM: usize = 40;
/// The steps of one search for a lost sentence, and of one family. A step is about one node of a forest.
const SEARCH_STEPS: usize = 25_000;
const FAMILY_STEPS: usize = 6_000;
/// What preferences leave ambiguous is rare and long. So in a grammar that has some, and is small enough
/// for that to be cheap, a family is this many times larger.
const LATE_FAMILY_SCALE: usize = 3;
const MAX_SMALL_PRODUCTIONS: usize = 100;
/// The most steps that a sentence around a conflict is grown by, and the most strangers in it.
const MAX_GROWTH: usize = 12;
const MAX_STRANGERS: usize = 3;
const MAX_READINGS: usize = 1_000;
const MAX_SHAPE_NODES: usize = 2_000;
/// What may stand between two tokens, and how often another is tried for the sake of a guard.
const GAPS: [&str; 3] = [" ", "\n", ""];
const MAX_GAP_CHANGES: usize = 6;

/// A sentence that has a tree.
pub(super) struct Sample {
    tokens: Vec<TokenId>,
    /// What stands before each token, as an index in [`GAPS`].
    gaps: Vec<usize>,
    /// What the grammar's exclusions leave.
    forest: Forest<'static>,
}

/// What a line leaves of a family. Less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// The sentences with no tree.
    pub lost: usize,
    /// It grows with each ambiguous sentence, and with the logarithm of its trees.
    pub doubt: u64,
}

pub(super) struct Sampler<'a> {
    pipeline: &'a Pipeline,
    pub forms: Forms<'a>,
    speller: OnceCell<Speller<'a>>,
}

impl<'a> Sampler<'a> {
    pub fn new(pipeline: &'a Pipeline) -> Self {
        let forms = Forms::new(pipeline.grammar(), pipeline.start());
        Sampler { pipeline, forms, speller: OnceCell::new() }
    }

    /// Ambiguous sentences like a place: half with more of its productions, half with any others.
    pub fn family(&self, place: &AmbiguousNode) -> Vec<Sample> {
        let Some(seed) = place.sketches[0].form() else { return Vec::new() };
        let opened = place.sketches.iter().flat_map(|sketch| sketch.opened());
        let mut own = self.pieces_of(&opened.map(|part| part.production).collect::<Vec<_>>());
        own.push(seed.clone());
        let (seeds, rng) = ([seed], &mut Rng::new(0, 0));
        let grammar = self.pipeline.grammar();
        let is_late = grammar.declarations.has_preferences()
            && grammar.productions.len() <= MAX_SMALL_PRODUCTIONS;
        let (scale, steps) = if is_late { (LATE_FAMILY_SCALE, 5) } else { (1, 3) };
        let amounts = [FAMILY_NEIGHBOURS, scale * FAMILY_RANDOM];
        let mut sentences = self.around(&seeds, &[&own], amounts, steps, rng);
        sentences.extend(self.around(&seeds, &[&own, &self.forms.pieces], amounts, steps, rng));
        self.samples(sentences, scale * FAMILY_STEPS, 0)
            .filter(|sample| sample.forest.is_ambiguous())
            .collect()
    }

    /// A random sentence made of `rivals` and a few other productions, so that they nest in many ways.
    pub fn crowded(&self, rivals: &[ProductionId], rng: &mut Rng) -> Option<Vec<TokenId>> {
        let all = self.pipeline.grammar().productions.len();
        let strangers =
            (0..rng.below(MAX_STRANGERS + 1)).map(|_| ProductionId::new(rng.below(all)));
        let mixed = self.pieces_of(&strangers.chain(rivals.iter().copied()).collect::<Vec<_>>());
        let own = self.pieces_of(rivals);
        let (seed, steps) = (rng.pick(&own)?, 2 + rng.below(MAX_GROWTH - 1));
        self.forms.sentence(&self.forms.grown(seed, steps, &[&own, &mixed, &mixed], rng))
    }

    /// `amended` is the grammar with a line.
    pub fn score(&self, family: &[Sample], amended: &Amended) -> Score {
        let mut score = Score::default();
        for sample in family {
            let Ok(left) = amended.declared(&sample.forest) else { continue };
            score.lost += usize::from(left.is_none());
            score.doubt += left.map_or(0, |left| doubt(&left));
        }
        score
    }

    /// A sentence of a family that has no tree in `amended`.
    pub fn lost_among(&self, family: &[Sample], amended: &Amended) -> Option<String> {
        family.iter().find_map(|sample| self.lost(sample, amended))
    }

    /// Looks for a sentence that has no tree in `amended`, around all that its line excludes.
    pub fn lost_by(&self, line: &Line, amended: &Amended) -> Option<String> {
        let (grammar, nothing) = (self.pipeline.grammar(), Default::default());
        let added = amended.added().map_or(&nothing, |own| &own.declarations);
        let (own, rng) = (self.pieces_of(&line.productions()), &mut Rng::new(0, 0));
        let shapes = added
            .forbidden
            .iter()
            .flat_map(|rule| amended.added()?.shapes(rule.pattern, MAX_SHAPE_NODES));
        let mut seeds: Vec<_> =
            shapes.flatten().filter_map(|shape| Form::of_shape(grammar, &shape)).collect();
        for &(id, token, _) in added.nofollow.iter().cycle().take(NEIGHBOURS / 2) {
            let seed = self.forms.followed_by(&Form::of(grammar, id), token, rng);
            seeds.extend(seed.filter(|seed| !seeds.contains(seed)));
        }
        if seeds.is_empty() {
            let pairs = own.iter().flat_map(|piece| self.forms.neighbours(piece, &own)).collect();
            seeds = [own.clone(), some_of(pairs, NEIGHBOURS / 2, rng)].concat();
        }
        let sources = [&own[..], &self.forms.pieces];
        let sentences = distinct(self.around(&seeds, &sources, [NEIGHBOURS, RANDOM], 5, rng));
        // A filter goes through the contests before it starts on a forest.
        let each = (grammar.declarations.contests.len() / 8 + added.contests.len()) / 24;
        let affordable = some_of(sentences, SEARCH_STEPS / (each + 1), rng);
        self.samples(affordable, 2 * SEARCH_STEPS, each)
            .find_map(|sample| self.lost(&sample, amended))
    }

    /// The samples for sentences, the shortest first, as long as there are steps. Each costs `more` too.
    fn samples(
        &self,
        sentences: Vec<Vec<TokenId>>,
        mut steps: usize,
        more: usize,
    ) -> impl Iterator<Item = Sample> {
        let within_budget = move |tokens: Vec<TokenId>| {
            let sample = self.sample(tokens);
            let cost = sample.as_ref().map_or_else(|&cost| cost, |own| size(&own.forest));
            steps = steps.checked_sub(cost + more)?;
            Some(sample.ok())
        };
        distinct(sentences).into_iter().map_while(within_budget).flatten()
    }

    /// The expansions of the alternatives of `ids`, and the productions of their lists.
    fn pieces_of(&self, ids: &[ProductionId]) -> Vec<Form> {
        let grammar = self.pipeline.grammar();
        let mut found: Vec<ProductionId> = Vec::new();
        for &id in ids {
            let mut work: Vec<_> = grammar.expansions(id).collect();
            while let Some(id) = work.pop() {
                if !found.contains(&id) && grammar.productive(&grammar[id]) {
                    found.push(id);
                    let helpers = grammar[id]
                        .arguments()
                        .filter(|&own| grammar[own].origin != Origin::Written);
                    work.extend(helpers.flat_map(|own| &grammar[own].productions));
                }
            }
        }
        found.into_iter().map(|id| Form::of(grammar, id)).collect()
    }

    /// The sentences of the seeds, of some forms one step from them, and of some up to `steps` away.
    fn around(
        &self,
        seeds: &[Form],
        sources: &[&[Form]],
        [neighbours, random]: [usize; 2],
        steps: usize,
        rng: &mut Rng,
    ) -> Vec<Vec<TokenId>> {
        let mut forms = seeds.to_vec();
        let chosen = some_of(seeds.to_vec(), neighbours / 8, rng);
        let pieces = sources[sources.len() - 1];
        let near = chosen.iter().flat_map(|seed| self.forms.neighbours(seed, pieces)).collect();
        forms.extend(some_of(near, neighbours, rng));
        for (number, seed) in seeds.iter().cycle().take(random).enumerate() {
            let steps = 2 + number * (steps - 1) / random;
            forms.push(self.forms.grown(seed, steps, sources, rng));
        }
        forms.iter().filter_map(|form| self.forms.sentence(form)).collect()
    }

    /// The sample for tokens, with gaps that suit the guards. If there is none, the steps that were wasted.
    fn sample(&self, tokens: Vec<TokenId>) -> Result<Sample, usize> {
        let mut gaps = vec![0; tokens.len()];
        for _ in 0..=MAX_GAP_CHANGES {
            let (mut text, mut lexemes) = (String::new(), Vec::new());
            for (&token, &gap) in tokens.iter().zip(&gaps) {
                text.push_str(if text.is_empty() { "" } else { GAPS[gap] });
                lexemes.push((token, text.len()..text.len() + 1));
                text.push('x');
            }
            match self.parse(Input::with_tokens(&text, &lexemes)) {
                Ok(forest) if forest.is_empty() => return Err(size(&forest)),
                Ok(forest) => return Ok(Sample { tokens, gaps, forest: forest.into_owned() }),
                Err(Failure::Syntax(stuck)) => match gaps.get_mut(stuck.index) {
                    Some(gap) if *gap + 1 < GAPS.len() && self.pipeline.grammar().has_guards() => {
                        *gap += 1
                    }
                    _ => break,
                },
                Err(_) => return Err(4 * MAX_READINGS),
            }
        }
        Err(tokens.len())
    }

    fn parse<'t>(&self, input: Input<'t, '_>) -> Result<Forest<'t>, Failure> {
        amended::parse(self.pipeline, input, MAX_READINGS)
    }

    /// The text of a sample, if that has a tree now and none in `amended`. A token with no pattern is
    /// written as its name.
    fn lost(&self, sample: &Sample, amended: &Amended) -> Option<String> {
        let loses_all =
            |forest: &Forest| !forest.is_empty() && matches!(amended.excluded(forest), Ok(None));
        if !loses_all(&sample.forest) {
            return None;
        }
        let grammar = self.pipeline.grammar();
        let speller = self.speller.get_or_init(|| Speller::of(self.pipeline));
        let is_external = |token: TokenId| grammar[token].matcher == Matcher::External;
        let word = |(&token, &gap): (&TokenId, &usize)| {
            let name = is_external(token).then_some(grammar[token].name.as_str());
            Some([GAPS[gap], name.or(speller.word(token))?].concat())
        };
        let words: Option<String> = sample.tokens.iter().zip(&sample.gaps).map(word).collect();
        let joined = words.map(|text| text.trim_start_matches(' ').to_owned());
        let is_lost =
            |text: &String| self.parse(text.as_str().into()).is_ok_and(|own| loses_all(&own));
        let spelt = speller.spell(&sample.tokens).filter(is_lost);
        spelt.or_else(|| {
            joined.filter(|text| sample.tokens.iter().any(|&own| is_external(own)) || is_lost(text))
        })
    }
}

/// The [`Score::doubt`] of a family with no line added.
pub(super) fn doubt_in(family: &[Sample]) -> u64 {
    family
        .iter()
        .filter_map(|own| declared(own.forest.scratch_copy()))
        .map(|left| doubt(&left))
        .sum()
}

fn doubt(forest: &Forest) -> u64 {
    match Magnitude::of(forest).exact().unwrap_or(u64::MAX) {
        0 | 1 => 0,
        trees => 64 + (64.0 * (trees as f64).log2()) as u64,
    }
}

/// Each sentence once, the shortest first.
fn distinct(mut sentences: Vec<Vec<TokenId>>) -> Vec<Vec<TokenId>> {
    let mut seen = HashSet::new();
    sentences.retain(|tokens| seen.insert(tokens.clone()));
    sentences.sort_by_key(Vec::len);
    sentences
}

/// All the items, or `most` of them at random.
fn some_of<T>(mut items: Vec<T>, most: usize, rng: &mut Rng) -> Vec<T> {
    while items.len() > most {
        items.swap_remove(rng.below(items.len()));
    }
    items
}
