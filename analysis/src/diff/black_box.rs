//! Guesses the causes of an outside parser's differences, since its insides cannot be seen.
//!
//! The shortest input is shrunk, and what is left of it is taken for the cause: its productions or, if
//! it has no tree, the two tokens where the grammar gives up. Inputs that have all of that join its group.

use billhook_glr::Failure;
use billhook_grammar::bits;
use billhook_grammar::{Grammar, Move, ProductionId, TokenId};

use super::DifferenceKind as Kind;
use super::judge::Judge;
use super::shrink::shrink;
use super::tally::{Example, Group};
use crate::causes::{rule_name, token_name};
use crate::sentences::Generator;

/// How many inputs of one kind are shrunk. Further ones with no known cause are left as one group.
const MAX_SHRUNK: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Feature {
    Production(ProductionId),
    /// A token whose text is not its plainest.
    Unusual(TokenId),
    /// The token before the one that the grammar cannot get past, and that one.
    Stuck(Option<TokenId>, Option<TokenId>),
}

/// A group of an outside parser's differences.
pub(super) struct Guess {
    pub group: Group,
    pub shrunk: Example,
    /// The productions of the shrunk input that are in no input that the parser gets right.
    pub suspects: Vec<ProductionId>,
    /// Whether it stands for all the inputs that were not shrunk.
    pub is_rest: bool,
    /// An input with all the features of one of these belongs here.
    marks: Vec<Vec<Feature>>,
}

impl Guess {
    /// The name of its cause.
    pub fn name(&self, grammar: &Grammar) -> String {
        let token = |own: Option<TokenId>| {
            own.filter(|own| own.index() < grammar.tokens.len())
                .map_or("…".to_owned(), |own| token_name(grammar, own))
        };
        let name = |feature: &Feature| match *feature {
            Feature::Production(id) => rule_name(grammar, id),
            Feature::Unusual(own) => format!("some texts of {}", token(Some(own))),
            Feature::Stuck(before, next) => format!("{} before {}", token(before), token(next)),
        };
        let suspects: Vec<_> = self.suspects.iter().map(|&id| Feature::Production(id)).collect();
        let features = if suspects.is_empty() { &self.marks[0] } else { &suspects };
        let mut names: Vec<_> = features.iter().map(name).collect();
        names.sort_unstable();
        let inputs = if names.is_empty() { "other inputs" } else { "inputs with " };
        format!("{}: {inputs}{}", self.shrunk.discrepancy.kind.name(), names.join(" and "))
    }
}

fn features(judge: &Judge, generator: &Generator, text: &str) -> Vec<Feature> {
    let lexemes = judge.pipeline.lexemes(text);
    let Some(tree) = judge.any_tree(text) else {
        let Err(Failure::Syntax(stuck)) = judge.trace(text).result else { return Vec::new() };
        let before = stuck.index.checked_sub(1).and_then(|index| lexemes.get(index));
        return vec![Feature::Stuck(before.map(|lexeme| lexeme.0), stuck.token)];
    };
    let reduced =
        |step| if let Move::Reduce(id) = step { Some(Feature::Production(id)) } else { None };
    let unusual = lexemes.into_iter().filter(|(token, span)| {
        generator.speller().word(*token).unwrap_or_default() != &text[span.clone()]
    });
    let mut features: Vec<_> = tree
        .moves()
        .into_iter()
        .filter_map(reduced)
        .chain(unusual.map(|own| Feature::Unusual(own.0)))
        .collect();
    features.sort_unstable();
    features.dedup();
    features
}

/// Groups and shrinks the differences of an outside parser.
pub(super) fn guess(
    judge: &Judge,
    generator: &Generator,
    mut examples: Vec<Example>,
    agreed: &[u64],
) -> Vec<Guess> {
    let grammar = judge.pipeline.grammar();
    examples.sort_by_key(|example| (example.discrepancy.kind, example.rank()));
    let mut all = Vec::new();
    for examples in examples.chunk_by(|a, b| a.discrepancy.kind == b.discrepancy.kind) {
        let kind = examples[0].discrepancy.kind;
        let mut guesses: Vec<Guess> = Vec::new();
        let mut shrinks_left = if kind == Kind::Timeout { 1 } else { MAX_SHRUNK };
        for example in examples {
            let find = |guesses: &[Guess], features: &[Feature]| {
                let fits =
                    |mark: &Vec<Feature>| mark.iter().all(|feature| features.contains(feature));
                guesses.iter().position(|guess| guess.marks.iter().any(fits))
            };
            let own = features(judge, generator, &example.text);
            let index = find(&guesses, &own).unwrap_or_else(|| {
                let is_rest = shrinks_left == 0;
                shrinks_left = shrinks_left.saturating_sub(1);
                let shrunk = match judge.options.shrink && !is_rest {
                    true => {
                        shrink(judge, generator, example, &|discrepancy| discrepancy.kind == kind)
                    }
                    false => example.clone(),
                };
                let mut mark = features(judge, generator, &shrunk.text);
                if let Some(known) = find(&guesses, &mark).filter(|_| !is_rest) {
                    guesses[known].marks.push(own);
                    return known;
                }
                let production = |feature: &Feature| {
                    if let Feature::Production(id) = *feature { Some(id) } else { None }
                };
                let is_suspect =
                    |id: &ProductionId| kind == Kind::Lost && !bits::contains(agreed, id.index());
                let suspects: Vec<_> =
                    mark.iter().filter_map(production).filter(is_suspect).collect();
                // Shrinking puts the shortest production wherever any would do.
                let is_filler =
                    |id: ProductionId| generator.shortest().production(grammar[id].lhs) == Some(id);
                let is_distinctive = |feature: &Feature| {
                    production(feature).is_none_or(|id| !is_filler(id) || is_suspect(&id))
                };
                if mark.iter().any(is_distinctive) {
                    mark.retain(is_distinctive);
                }
                let marks = vec![if is_rest { Vec::new() } else { mark }];
                guesses.push(Guess { group: Group::default(), shrunk, suspects, is_rest, marks });
                guesses.len() - 1
            });
            guesses[index].group.absorb(Group::of(example.clone(), judge.options.given.len()));
        }
        all.extend(guesses);
    }
    all
}
