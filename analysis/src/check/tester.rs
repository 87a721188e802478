//! Tries sentences on the real parser. Searches only propose: what is reported has been parsed here.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use billhook_glr::{Failure, Input};
use billhook_grammar::text::shortened;
use billhook_grammar::{Condition, Deadline, Grammar, Limits, Shape, Symbol, TokenId};
use billhook_sppf::Forest;

use super::budget::StepBudget;
use super::shapes::preorder;
use crate::sentences::{Generator, Rng, Sentence};
use billhook_runtime::{Layout, Pipeline};

/// A parse is given up at this many readings.
pub(super) const MAX_READINGS: usize = 50_000;
/// How many samples of each sort there are, and the most tokens in one of the shortest.
const SAMPLES: usize = 200;
const MAX_SAMPLE_LEN: usize = 16;
/// How many trees of some tokens are asked for their gaps, and how many texts are then tried.
const MAX_TREES: usize = 32;
const MAX_TEXTS: usize = 8;

pub(super) struct Tester<'p> {
    pub pipeline: &'p Pipeline,
    pub generator: Generator<'p>,
    pub deadline: Deadline,
    /// The grammar without `%newline` and `%space`, if it has them.
    gapless: OnceCell<Option<Pipeline>>,
}

impl<'p> Tester<'p> {
    pub fn new(pipeline: &'p Pipeline, deadline: Deadline) -> Self {
        let generator = Generator::new(pipeline);
        Tester { pipeline, generator, deadline, gapless: OnceCell::new() }
    }

    /// The limits on the tables that a check builds.
    pub fn limits(&self) -> Limits {
        self.pipeline.config().limits.clone().table_deadline(self.deadline)
    }

    pub fn grammar(&self) -> &'p Grammar {
        self.pipeline.grammar()
    }

    /// The shortest sentences, then some random ones, for as long as there are steps.
    pub fn samples<'s>(&'s self, steps: &'s StepBudget) -> impl Iterator<Item = Vec<TokenId>> + 's {
        let random = (0..SAMPLES)
            .filter_map(|at| self.generator.random(4 + at / 16, &mut Rng::new(0, at as u64)))
            .map(|sentence| sentence.tokens);
        let all = self.generator.exhaustive(MAX_SAMPLE_LEN).take(SAMPLES).chain(random);
        all.take_while(|_| steps.spend(2000 + 50 * self.grammar().productions.len()).is_ok())
    }

    fn forest<'t>(&self, input: Input<'t, '_>, steps: &StepBudget) -> Result<Forest<'t>, Failure> {
        let budget = self.pipeline.budget();
        let forest = self.pipeline.forest(Layout::Pruned, input, &budget, MAX_READINGS);
        steps.count(match &forest {
            Ok(forest) => 2000 + input.text.len().min(1000).pow(2) + forest.size().readings * 100,
            Err(Failure::Syntax(_)) => 2000,
            Err(_) => 40 * MAX_READINGS,
        });
        forest
    }

    /// The text of `tokens`, if the filters leave it several trees.
    pub fn ambiguous(&self, tokens: &[TokenId], steps: &StepBudget) -> Option<String> {
        self.texts(tokens, true, steps).find(|text| {
            self.forest(text.as_str().into(), steps).is_ok_and(|forest| forest.is_ambiguous())
        })
    }

    /// The soft tokens that only some of the trees of `text` have in their places.
    pub fn disputed_tokens(&self, text: &str, steps: &StepBudget) -> Vec<TokenId> {
        let Ok(forest) = self.forest(text.into(), steps) else { return Vec::new() };
        let (mut trees, mut uses) = (0, BTreeMap::<_, usize>::new());
        for tree in forest.trees().take(MAX_TREES).map_while(Result::ok) {
            let tokens = tree.tokens();
            for at in 0..tokens.list.len() as u32 {
                let span = tokens.span(at);
                *uses.entry((tokens.kind(at), span.start, span.end)).or_default() += 1;
            }
            trees += 1;
        }
        let disputed = uses.into_iter().filter(|own| own.1 < trees).map(|own| own.0.0);
        let mut soft: Vec<_> = disputed.filter(|&token| self.grammar()[token].soft).collect();
        soft.dedup();
        soft
    }

    /// The plainest text of `tokens`, and then some with the gaps that one of their trees asks for or, with
    /// `in_pairs`, two at once.
    fn texts<'s>(
        &'s self,
        tokens: &'s [TokenId],
        in_pairs: bool,
        steps: &'s StepBudget,
    ) -> impl Iterator<Item = String> + 's {
        let guarded = move || {
            let trees = self.gaps_of_trees(tokens, steps);
            let pairs = trees.iter().enumerate().flat_map(|(at, one)| {
                trees[if in_pairs { 0..at } else { at..at + 1 }]
                    .iter()
                    .filter_map(|other| one.meet(other))
            });
            let mut seen = hashbrown::HashSet::new();
            Vec::from_iter(pairs.filter(|own| seen.insert(own.gaps.clone())).take(MAX_TEXTS))
        };
        let sentences =
            [tokens.to_vec().into()].into_iter().chain(std::iter::once_with(guarded).flatten());
        let mut seen = hashbrown::HashSet::new();
        let texts = sentences.filter_map(|own| self.generator.speller().spell_sentence(&own));
        texts.filter(move |text| seen.insert(text.clone()))
    }

    /// Some trees that `tokens` have with the right gaps, each as the gaps that it needs.
    fn gaps_of_trees(&self, tokens: &[TokenId], steps: &StepBudget) -> Vec<Sentence> {
        let (grammar, config) = (self.grammar(), self.pipeline.config());
        let build = || {
            let is_kept = |condition: &Condition| matches!(condition, Condition::Next(_));
            let mut gapless = (!grammar.guards.iter().all(|own| is_kept(&own.condition)))
                .then(|| grammar.clone())?;
            for production in &mut gapless.productions {
                production.guards.retain(|guard| is_kept(&grammar[guard.1].condition));
            }
            Pipeline::with_lexer(Arc::new(gapless), config.clone(), self.pipeline.lexer().clone())
                .ok()
        };
        let Some(gapless) = self.gapless.get_or_init(build) else { return Vec::new() };
        steps.count(4000);
        let trees = self.shapes(tokens, MAX_TREES, |input| {
            Ok(gapless.unfiltered(Layout::Raw, input, &gapless.budget(), MAX_READINGS)?.0)
        });
        trees.iter().map(|tree| Sentence::of_tree(grammar, grammar.moves(tree))).collect()
    }

    /// The text of `tokens`, if it has a tree, and the declarations leave it none.
    pub fn lost(&self, tokens: &[TokenId], steps: &StepBudget) -> Option<String> {
        self.texts(tokens, false, steps).find(|text| self.is_lost(text, steps))
    }

    fn is_lost(&self, text: &str, steps: &StepBudget) -> bool {
        let (input, budget) = (Input::from(text), self.pipeline.budget());
        let has_none = match self.forest(input, steps) {
            Ok(forest) => forest.is_empty(),
            Err(failure) => matches!(failure, Failure::Syntax(_)),
        };
        has_none && self.pipeline.unfiltered(Layout::Raw, input, &budget, MAX_READINGS).is_ok()
    }

    /// The first `most` trees that the filters leave.
    pub fn trees(&self, tokens: &[TokenId], most: usize, steps: &StepBudget) -> Vec<Shape> {
        self.shapes(tokens, most, |input| self.forest(input, steps))
    }

    fn shapes(
        &self,
        tokens: &[TokenId],
        most: usize,
        parse: impl for<'t> Fn(Input<'t, '_>) -> Result<Forest<'t>, Failure>,
    ) -> Vec<Shape> {
        let text = "x".repeat(tokens.len());
        let lexemes: Vec<_> = tokens.iter().zip(0..).map(|(&id, at)| (id, at..at + 1)).collect();
        let Ok(forest) = parse(Input::with_tokens(&text, &lexemes)) else {
            return Vec::new();
        };
        let trees = forest.trees().take(most).map_while(Result::ok);
        trees
            .map(|tree| preorder(self.grammar(), tree.nodes().iter().map(|node| node.production)))
            .collect()
    }

    /// A sentence for a message: its text or, if it has none, its tokens.
    pub fn describe(&self, tokens: &[TokenId]) -> String {
        let text = self.generator.speller().spell(tokens).unwrap_or_else(|| {
            let symbols: Vec<_> = tokens.iter().map(|&id| Symbol::Token(id)).collect();
            self.grammar().symbols_text(&symbols)
        });
        match text.is_empty() {
            true => "the empty input".to_owned(),
            false => format!("`{}`", shortened(&text, 200)),
        }
    }
}
