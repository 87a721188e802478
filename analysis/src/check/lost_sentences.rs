//! Looks for sentences that the declarations leave no tree, where they are likeliest to: through each
//! action that they drop, and around each pattern that they forbid.

use billhook_glr::table::{Action, Table};
use billhook_grammar::{Move, Shape, Span, TokenId};
use billhook_runtime::Layout;
use billhook_sppf::Blame;
use hashbrown::HashSet;

use super::budget::StepBudget;
use super::tester::{MAX_READINGS, Tester};
use crate::causes::{rule_name, token_name};

/// Bounds the nodes in all the shapes of one pattern that are tried.
const MAX_SHAPE_NODES: usize = 10_000;

/// A sentence that the declarations leave no tree.
#[derive(Clone, Debug)]
pub struct Loss {
    /// Its text.
    pub input: String,
    /// The name of its cause.
    pub cause: String,
    /// The lines to blame, each with what it is.
    pub lines: Vec<(Span, &'static str)>,
}

impl Loss {
    /// Names the first action that a tree of `input` needs and `pruned` has dropped, or else the
    /// declaration that removed its last tree.
    pub(super) fn of(tester: &Tester, pruned: &Table, input: String) -> Loss {
        let (pipeline, grammar) = (tester.pipeline, tester.grammar());
        let (text, budget) = (input.as_str().into(), pipeline.budget());
        let whole = pipeline.unfiltered(Layout::Raw, text, &budget, MAX_READINGS).ok();
        let departure = whole.and_then(|whole| pruned.departure(&whole.0.trees().next()?.ok()?));
        let blamed = || {
            let forest = pipeline.forest(Layout::Raw, text, &budget, MAX_READINGS).ok()?;
            match forest.root_id().err()?.blame {
                Some(Blame::Declaration(by)) => Some(by),
                _ => None,
            }
        };
        let by = departure.and_then(|own| own.0.reason.declaration()).or_else(blamed);
        let declaration = by.map(|by| grammar.declarations.spans[by.index()].clone());
        let mut lines = Vec::from_iter(declaration.map(|span| (span, "this excludes the tree")));
        let why = match (departure, by) {
            (Some((dropped, _)), _) => {
                let kept = pruned.actions(dropped.state, dropped.token);
                let others = pruned.dropped_at(dropped.state, dropped.token).iter();
                let mut cell = kept.iter().copied().chain(others.map(|own| own.action));
                let (rule, what) = match dropped.action {
                    Action::Reduce(id) => (Some(id), "does not end"),
                    _ => (cell.find_map(Action::reduction), "ends too early"),
                };
                lines.extend(rule.map(|id| (grammar[id].span.clone(), "it concerns this rule")));
                let choice = rule.map_or("the parser does not read on".to_owned(), |id| {
                    format!("{} {what}", rule_name(grammar, id))
                });
                format!("{choice} before {}", token_name(grammar, dropped.token))
            }
            (None, Some(by)) => format!("`{}` leaves no tree", grammar.declaration_text(by)),
            (None, None) => "the declarations leave a sentence no tree".to_owned(),
        };
        Loss { cause: format!("incomplete: {why}"), input, lines }
    }
}

/// One for each cause. The first is a short one.
pub(super) fn losses(tester: &Tester, pruned: &Table, steps: &StepBudget) -> Vec<Loss> {
    let (grammar, automaton) = (tester.grammar(), pruned.automaton());
    let declared = &grammar.declarations;
    let excludes = !(declared.contests.is_empty()
        && declared.forbidden.is_empty()
        && declared.nofollow.is_empty()
        && declared.rejected.is_empty()
        && pruned.dropped().is_empty());
    if !excludes {
        return Vec::new();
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
    let aimed: Vec<_> = steps.at_most(steps.left() / 4 * 3, || {
        let candidates = around
            .chain(through)
            .take_while(|_| steps.spend(2000 + automaton.states().len()).is_ok());
        let fresh = candidates.flatten().filter(|tokens| tried.insert(tokens.clone()));
        fresh.filter_map(|tokens| Some((tokens.len(), tester.lost(&tokens, steps)?))).collect()
    });
    let is_shorter =
        |tokens: &Vec<TokenId>| aimed.first().is_none_or(|aimed| tokens.len() < aimed.0);
    let sampled =
        tester.samples(steps).take_while(is_shorter).find_map(|tokens| tester.lost(&tokens, steps));
    let mut causes = HashSet::new();
    let texts = sampled.into_iter().chain(aimed.into_iter().map(|aimed| aimed.1));
    let in_time = texts.enumerate().take_while(|own| own.0 == 0 || !tester.deadline.has_passed());
    in_time
        .map(|(_, text)| Loss::of(tester, pruned, text))
        .filter(|loss| causes.insert(loss.cause.clone()))
        .collect()
}

/// A shortest sentence with a tree that contains `shape`.
fn with_shape(tester: &Tester, shape: &Shape) -> Option<Vec<TokenId>> {
    let grammar = tester.grammar();
    let read = |step| if let Move::Shift(symbol) = step { Some(symbol) } else { None };
    let symbols: Vec<_> = grammar.moves(shape).into_iter().filter_map(read).collect();
    let [before, after] = tester.generator.around(grammar[shape[0]?].lhs)?;
    Some([before, tester.generator.shortest().sentence(&symbols)?, after].concat())
}
