//! Looks for a sentence that the declarations leave no tree, where they are likeliest to: through each
//! action that they drop, and around each pattern that they forbid.

use billhook_glr::table::Table;
use billhook_grammar::{Move, Shape, TokenId};
use hashbrown::HashSet;

use super::budget::StepBudget;
use super::tester::Tester;

/// Bounds the nodes in all the shapes of one pattern that are tried.
const MAX_SHAPE_NODES: usize = 10_000;

pub(super) fn sentence(tester: &Tester, pruned: &Table, steps: &StepBudget) -> Option<String> {
    let (grammar, automaton) = (tester.grammar(), pruned.automaton());
    let declared = &grammar.declarations;
    let excludes = !(declared.contests.is_empty()
        && declared.forbidden.is_empty()
        && declared.nofollow.is_empty()
        && declared.rejected.is_empty()
        && pruned.dropped().is_empty());
    if !excludes {
        return None;
    }
    let patterns = declared
        .forbidden
        .iter()
        .flat_map(|f| grammar.shapes(f.pattern, MAX_SHAPE_NODES))
        .flatten();
    let rejected = declared.rejected.iter().map(|&(id, _)| {
        [Some(id)].into_iter().chain(grammar[id].arguments().map(|_| None)).collect()
    });
    let around = patterns.chain(rejected).map(|shape| with_shape(tester, &shape));
    // A cell that has no action left is the surest place.
    let mut dropped: Vec<_> = pruned.dropped().iter().collect();
    dropped.sort_by_cached_key(|dropped| !pruned.actions(dropped.state, dropped.token).is_empty());
    let through = dropped
        .into_iter()
        .map(|d| Some(tester.generator.shortest_through(d.state, d.token, d.action)?.tokens));
    let mut tried = HashSet::new();
    let aimed = steps.at_most(steps.left() / 4 * 3, || {
        let candidates = around
            .chain(through)
            .take_while(|_| steps.spend(2000 + automaton.states().len()).is_ok());
        let mut fresh = candidates.flatten().filter(|tokens| tried.insert(tokens.clone()));
        fresh.find_map(|tokens| Some((tokens.len(), tester.lost(&tokens, steps)?)))
    });
    let is_shorter =
        |tokens: &Vec<TokenId>| aimed.as_ref().is_none_or(|aimed| tokens.len() < aimed.0);
    let sampled =
        tester.samples(steps).take_while(is_shorter).find_map(|tokens| tester.lost(&tokens, steps));
    sampled.or(aimed.map(|aimed| aimed.1))
}

/// A shortest sentence with a tree that contains `shape`.
fn with_shape(tester: &Tester, shape: &Shape) -> Option<Vec<TokenId>> {
    let grammar = tester.grammar();
    let read = |step| if let Move::Shift(symbol) = step { Some(symbol) } else { None };
    let symbols: Vec<_> = grammar.moves(shape).into_iter().filter_map(read).collect();
    let [before, after] = tester.generator.around(grammar[shape[0]?].lhs)?;
    Some([before, tester.generator.shortest().sentence(&symbols)?, after].concat())
}
