//! The ambiguity report: where an input has several readings, and the lines that select each.
//!
//! `places` finds the smallest ambiguous nodes, `sketch` how their readings differ, and `describe` and
//! `words` show that. `candidates` and `operators` propose declarations, which `line` spells. `trial` tries
//! them on the input, `samples` on other sentences that `forms` grows, and `choice` picks the fixes.
//! Nothing here lists trees.

mod amended;
mod candidates;
mod choice;
mod describe;
mod forms;
mod lark;
mod line;
mod magnitude;
mod operators;
mod places;
mod report;
mod samples;
mod sketch;
mod trial;
mod words;

use std::ops::Range;

use billhook_grammar::{Grammar, Notation, ProductionId, Symbol, TokenId};
use billhook_sppf::Forest;

use crate::Pipeline;
use crate::spelling::Rng;
use magnitude::Magnitude;
use places::AmbiguousNode;
use samples::Sampler;
use trial::Trials;

pub(crate) use choice::Losses;
pub use line::pattern_text;
pub use report::{
    Advice, Ambiguity, AmbiguityReport, AmbiguousReading, Fix, MAX_COUNTED, ReadingPart,
};

/// The kinds of ambiguity that one report explains.
const MAX_KINDS: usize = 3;

/// The span and the number of readings of the report's first ambiguity, without making the report.
pub fn first(forest: &Forest) -> Option<(Range<usize>, usize)> {
    places::first(forest).map(|place| (place.span.clone(), count_readings(forest, &place)))
}

/// Random sentences in which productions that compete are nested in many ways, for each set of `rivals`
/// in turn. An item is `None` where the sentence grew too long.
pub fn crowded_sentences<'a>(
    pipeline: &'a Pipeline,
    rivals: &'a [Vec<ProductionId>],
) -> impl Iterator<Item = Option<Vec<TokenId>>> + 'a {
    let (sampler, mut rng) = (Sampler::new(pipeline), Rng::new(0, 0));
    rivals.iter().cycle().map(move |own| sampler.crowded(own, &mut rng))
}

fn count_readings(forest: &Forest, place: &AmbiguousNode) -> usize {
    forest.chains(forest.store().readings_of(place.id)).take(MAX_COUNTED + 1).count()
}

/// Explains why a forest that `pipeline` built has several trees.
pub fn report(pipeline: &Pipeline, forest: &Forest) -> AmbiguityReport {
    let grammar = forest.grammar();
    let trees = Magnitude::of(forest);
    let places = places::all(forest, MAX_KINDS);
    // Where the parser left the declarations out, the user may have applied them as a filter.
    let would_remove_trees = || {
        let left = trial::declared(forest.scratch_copy());
        grammar.notation == Notation::Yacc
            || left.is_some_and(|left| Magnitude::of(&left).is_below(trees))
    };
    let is_unfiltered = !pipeline.config().declarations
        && !grammar.declarations.spans.is_empty()
        && would_remove_trees();
    let mut trials = Trials::new(pipeline, forest, trees);
    let sampler =
        (grammar.notation == Notation::Bh && !is_unfiltered).then(|| Sampler::new(pipeline));
    let explain = |(place, alike)| {
        trials.is_cut_short = false;
        let fixes = sampler.as_ref().map(|sampler| choice::fixes(&mut trials, sampler, &place));
        let fixes = fixes.unwrap_or_else(|| lark::fixes(&trials, &place, trees));
        let advice = match grammar.notation {
            _ if is_unfiltered => Some(Advice::ApplyDeclarations),
            Notation::Yacc => Some(yacc_advice(grammar, &place)),
            Notation::Lark => Some(
                cycle_advice(grammar, &place)
                    .unwrap_or(Advice::Pick { has_fixes: !fixes.is_empty() }),
            ),
            Notation::Bh if trials.is_cut_short => Some(Advice::ShortenInput),
            Notation::Bh if fixes.iter().any(|fix| !fix.is_blunt()) => {
                cycle_advice(grammar, &place)
            }
            Notation::Bh => {
                Some(cycle_advice(grammar, &place).unwrap_or(match trees.is_infinite() {
                    true if fixes.is_empty() => Advice::BreakOtherCycle,
                    _ => Advice::Restructure,
                }))
            }
        };
        let root = place.sketches[0].0[0].node;
        Ambiguity {
            symbol: words::symbol_text(grammar, root.symbol_id()),
            readings: readings_of(forest, &place),
            reading_count: count_readings(forest, &place),
            span: place.span,
            alike,
            fixes,
            advice,
        }
    };
    let ambiguities = places.kinds.into_iter().map(explain).collect();
    AmbiguityReport { ambiguities, others: places.others, trees: trees.to_string() }
}

fn readings_of(forest: &Forest, place: &AmbiguousNode) -> Vec<AmbiguousReading> {
    let grammar = forest.grammar();
    let texts = describe::bracketed(forest, place);
    let summaries = words::summaries(grammar, place, &texts);
    let reading = |(number, (text, summary))| AmbiguousReading {
        text,
        summary,
        productions: words::rules(grammar, place, number),
        parts: place.sketches[number].parts(),
    };
    texts.into_iter().zip(summaries).enumerate().map(reading).collect()
}

/// Advice for a place where a nonterminal derives itself.
fn cycle_advice(grammar: &Grammar, place: &AmbiguousNode) -> Option<Advice> {
    let root = place.sketches[0].0[0].node;
    let mut below = place.sketches.iter().flat_map(|sketch| &sketch.0[1..]).map(|part| part.node);
    let is_cyclic =
        |symbol: Symbol| symbol.nonterminal().is_some_and(|id| grammar.facts.cyclic[id.index()]);
    let again = below.find(|node| {
        node.positions() == root.positions() && node.is_ambiguous() && is_cyclic(node.symbol_id())
    })?;
    Some(Advice::BreakCycle(again.symbol().to_owned()))
}

fn yacc_advice(grammar: &Grammar, place: &AmbiguousNode) -> Advice {
    let pairs = place.sketches.iter().flat_map(|sketch| candidates::competing(grammar, sketch));
    let Some(pair) = pairs.into_iter().next() else {
        let top = |number: usize| place.sketches[number].0[0].production;
        let otherwise = if top(0) == top(1) || !grammar.yacc.glr {
            Advice::Restructure
        } else {
            Advice::DynamicPrecedence
        };
        return cycle_advice(grammar, place).unwrap_or(otherwise);
    };
    // A production takes the precedence of its last token.
    let last_token =
        |id: ProductionId| grammar[id].rhs.iter().rev().find(|symbol| symbol.token().is_some());
    let tokens: Option<Vec<_>> = pair.into_iter().map(|part| last_token(part.production)).collect();
    let mut tokens: Vec<_> =
        tokens.into_iter().flatten().map(|&token| grammar.symbol_text(token)).collect();
    tokens.dedup();
    Advice::TokenPrecedence(tokens)
}
