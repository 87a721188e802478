//! Fixes in Lark's notation: a rule or a terminal again, with a higher priority. Each is tried first.

use std::sync::Arc;

use billhook_grammar::{Grammar, Symbol};
use billhook_sppf::Forest;

use super::Fix;
use super::magnitude::Magnitude;
use super::places::AmbiguousNode;
use super::trial::{Trials, declared};

/// How many definitions are tried for one reading.
const MAX_TRIED: usize = 6;

/// At most one for each reading. The whole input has `trees`.
pub(super) fn fixes(trials: &Trials, place: &AmbiguousNode, trees: Magnitude) -> Vec<Fix> {
    let (forest, grammar) = (trials.forest, trials.forest.grammar());
    let Some(lark) = grammar.lark.as_ref().filter(|_| trials.pipeline.config().declarations) else {
        return Vec::new();
    };
    let excerpt = trials.excerpt(place);
    let definitions = |reading: usize| {
        let parts = place.sketches[reading].0.iter().filter(|part| !part.is_shared);
        parts.filter_map(|part| match part.node.symbol_id() {
            Symbol::Nonterminal(id) => {
                grammar.lark_rule(*grammar[id].productions.first()?)?.definition
            }
            Symbol::Token(id) => lark
                .terminals
                .get(id.index())?
                .definition
                .filter(|_| lark.lexer(false).is_dynamic()),
        })
    };
    let readings = 0..place.sketches.len();
    let priorities =
        readings.clone().flat_map(definitions).map(|own| lark.definitions[own].priority);
    let priority = priorities.max().unwrap_or(0).max(0) + 1;
    let fix = |reading: usize| {
        let count = |reading, wanted| definitions(reading).filter(|&own| own == wanted).count();
        let mut favouring: Vec<usize> = Vec::new();
        for own in definitions(reading) {
            let favours = readings.clone().any(|other| count(other, own) < count(reading, own));
            favouring.extend((favours && !favouring.contains(&own)).then_some(own));
        }
        favouring.into_iter().take(MAX_TRIED).find_map(|definition| {
            let declaration = lark.override_line(&grammar.source, definition, priority)?;
            let amended = Arc::new(with_priority(grammar, definition, priority));
            let left = filtered(&excerpt, &amended)?;
            let root = left.root()?;
            let kept: Vec<_> =
                readings.clone().filter(|&own| place.sketches[own].is_in(0, &left, root)).collect();
            let helps =
                kept == [reading] && Magnitude::of(&filtered(forest, &amended)?).is_below(trees);
            helps.then_some(Fix { declaration, readings: kept, lost: None, is_table: false })
        })
    };
    readings.clone().filter_map(fix).collect()
}

fn filtered<'f>(forest: &'f Forest, grammar: &Arc<Grammar>) -> Option<Forest<'f>> {
    declared(forest.scratch_copy().with_grammar(grammar.clone()))
}

/// The grammar with the weights that it has if one definition gets another priority.
fn with_priority(grammar: &Grammar, definition: usize, priority: i64) -> Grammar {
    let mut amended = grammar.clone();
    let Some(lark) = &grammar.lark else { return amended };
    let (gain, by) =
        (priority - lark.definitions[definition].priority, amended.declarations.add(0..0));
    let is_meant = |token: &billhook_grammar::TokenId| {
        lark.terminals.get(token.index()).is_some_and(|own| own.definition == Some(definition))
    };
    for (id, rule) in grammar.production_ids().zip(&lark.rules) {
        let tokens =
            grammar[id].rhs.iter().filter_map(|symbol| symbol.token()).filter(is_meant).count();
        let gain = gain * (tokens as i64 + i64::from(rule.definition == Some(definition)));
        let weights = &mut amended.declarations.weights;
        if gain != 0 {
            match weights.iter_mut().find(|own| own.0 == id) {
                Some(own) => own.1 += gain,
                None => weights.push((id, gain, by)),
            }
        }
    }
    amended
}
