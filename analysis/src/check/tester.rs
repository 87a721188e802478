//! Tries sentences on the real parser. Searches only propose: what is reported has been parsed here.

use billhook_glr::{Failure, Input};
use billhook_grammar::text::shortened;
use billhook_grammar::{Deadline, Grammar, Limits, Shape, Symbol, TokenId};
use billhook_sppf::Forest;

use super::budget::StepBudget;
use super::shapes::preorder;
use crate::sentences::{Generator, Rng};
use billhook_runtime::{Layout, Pipeline};

/// A parse is given up at this many readings.
const MAX_READINGS: usize = 50_000;
/// How many samples of each sort there are, and the most tokens in one of the shortest.
const SAMPLES: usize = 200;
const MAX_SAMPLE_LEN: usize = 16;

pub(super) struct Tester<'p> {
    pub pipeline: &'p Pipeline,
    pub generator: Generator<'p>,
    pub deadline: Deadline,
}

impl<'p> Tester<'p> {
    pub fn new(pipeline: &'p Pipeline, deadline: Deadline) -> Self {
        let generator = Generator::new(pipeline);
        Tester { pipeline, generator, deadline }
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
        let text = self.generator.speller().spell(tokens)?;
        let forest = self.forest(text.as_str().into(), steps);
        forest.is_ok_and(|forest| forest.is_ambiguous()).then_some(text)
    }

    /// The text of `tokens`, if it has a tree, and the declarations leave it none.
    pub fn lost(&self, tokens: &[TokenId], steps: &StepBudget) -> Option<String> {
        let text = self.generator.speller().spell(tokens)?;
        let (input, budget) = (Input::from(text.as_str()), self.pipeline.budget());
        let has_none = match self.forest(input, steps) {
            Ok(forest) => forest.is_empty(),
            Err(failure) => matches!(failure, Failure::Syntax(_)),
        };
        let is_lost =
            has_none && self.pipeline.unfiltered(Layout::Raw, input, &budget, MAX_READINGS).is_ok();
        is_lost.then_some(text)
    }

    /// The first `most` trees that the filters leave.
    pub fn trees(&self, tokens: &[TokenId], most: usize, steps: &StepBudget) -> Vec<Shape> {
        let text = "x".repeat(tokens.len());
        let lexemes: Vec<_> = tokens.iter().zip(0..).map(|(&id, at)| (id, at..at + 1)).collect();
        let Ok(forest) = self.forest(Input::with_tokens(&text, &lexemes), steps) else {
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
