//! Restates a Yacc grammar in the `.bh` notation.
//!
//! Yacc's precedence takes actions out of a table; declarations exclude trees. Priorities restate
//! most of those actions, `%nofollow` and `%forbid` some more, and each of the rest gets a warning.
//! No declaration excludes the tree that Bison's parser builds, and without a warning the
//! conversion has exactly the trees that the file has.

mod dprec;
mod lark;
mod names;
mod order;
mod outcomes;
mod print;
mod shifts;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use billhook_glr::table::{Action, StateId, Table};
use billhook_grammar::text::shortened;
use billhook_grammar::{
    Binding, Contest, Grammar, GrammarError, Limits, Notation, Problem, ProductionId, Symbol,
    TokenId,
};

use billhook_runtime::Config;
use billhook_runtime::listing::Listing;
use order::{Order, PairOutcome};

/// A grammar in the `.bh` notation, and where it differs from the file that it came from.
#[derive(Clone, Debug)]
pub struct Converted {
    /// The grammar.
    pub text: String,
    /// They point into the Yacc file.
    pub warnings: Vec<Problem>,
}

/// A production to forbid: everywhere, or only with a certain production at one of its places.
type ForbiddenUse = (ProductionId, Option<(usize, ProductionId)>);

/// The declarations of a conversion.
#[derive(Default)]
struct Restatement {
    order: Order,
    nofollow: BTreeMap<ProductionId, BTreeSet<TokenId>>,
    forbidden: BTreeSet<ForbiddenUse>,
    preferred: Vec<ProductionId>,
    avoided: Vec<ProductionId>,
    /// The productions whose reduction is in a conflict that remains.
    in_conflict: BTreeSet<ProductionId>,
}

/// An action that precedence takes away.
#[derive(Clone, Copy)]
struct DroppedAction {
    state: StateId,
    token: TokenId,
    action: Action,
}

/// Converts a grammar that was read from a Yacc file.
pub fn convert(grammar: &Arc<Grammar>, limits: &Limits) -> Result<Converted, GrammarError> {
    if let Some(lark) = grammar.lark_lexing() {
        return lark::convert(grammar, lark);
    }
    let config = Config { limits: limits.clone(), ..Config::default() };
    let listing = Listing::of(config.raw_table(grammar)?.pruned());
    let rivals = outcomes::OperandConflicts::of(&listing);
    let order = Order::find(&rivals.outcomes, &rivals.levels(grammar));

    // The same automaton, pruned by the priorities: what it drops too is restated exactly.
    let mut prioritised = Grammar { notation: Notation::Bh, ..Grammar::clone(grammar) };
    prioritised.declarations.contests = rivals.contests(&order);
    let prioritised = config.raw_table(&Arc::new(prioritised))?.pruned();
    let (reductions, advances): (Vec<_>, Vec<_>) = dropped_actions(&listing, &prioritised)
        .partition(|drop| matches!(drop.action, Action::Reduce(_)));

    let mut restatement = Restatement { order, ..Restatement::default() };
    let mut warnings = Vec::new();
    let left = restate_reductions(&listing, reductions, &mut restatement);
    warnings.extend(unrestated(&listing, left, "being completed before"));
    let left = shifts::restate(&listing, prioritised.grammar(), advances, &mut restatement);
    warnings.extend(unrestated(&listing, left, "reading"));
    let contests = &prioritised.grammar().declarations.contests;
    warnings.extend(newly_settled_conflicts(grammar, contests, &rivals));
    warnings.extend(remaining_conflicts(&listing, &mut restatement));
    let dprec_warnings = dprec::restate(grammar, &mut restatement);
    warnings.extend(dprec_warnings.into_iter().filter(|_| !restatement.in_conflict.is_empty()));
    warnings.sort_by_key(|warning| warning.span.start);
    Ok(Converted { text: print::grammar(grammar, &restatement), warnings })
}

/// What precedence takes away and the priorities leave.
fn dropped_actions<'t>(
    listing: &'t Listing,
    prioritised: &'t Table,
) -> impl Iterator<Item = DroppedAction> + 't {
    let table = listing.table();
    listing.states().flat_map(move |state| {
        table.raw_conflicts(state).into_iter().flat_map(move |token| {
            let kept = table.actions(state, token);
            let lost =
                prioritised.actions(state, token).into_iter().filter(move |a| !kept.contains(a));
            lost.map(move |action| DroppedAction { state, token, action })
        })
    })
}

/// A reduction that no state makes before a token is a `%nofollow`. Returns the others.
fn restate_reductions(
    listing: &Listing,
    dropped: Vec<DroppedAction>,
    restatement: &mut Restatement,
) -> Vec<(ProductionId, DroppedAction)> {
    let table = listing.table();
    let mut complete_in = BTreeMap::<_, Vec<_>>::new();
    for state in listing.states() {
        for (_, production) in table.automaton().reductions(state) {
            complete_in.entry(production).or_default().push(state);
        }
    }
    let mut left = Vec::new();
    for drop in dropped {
        let Action::Reduce(production) = drop.action else { continue };
        let keeps = |&state: &StateId| table.actions(state, drop.token).contains(&drop.action);
        if complete_in[&production].iter().any(keeps) {
            left.push((production, drop));
        } else {
            restatement.nofollow.entry(production).or_default().insert(drop.token);
        }
    }
    left
}

fn rule(grammar: &Grammar, production: ProductionId) -> String {
    shortened(&grammar.production_text(production), 80)
}

/// One warning for each nonterminal, with the first of its places as an example.
fn unrestated(
    listing: &Listing,
    mut dropped: Vec<(ProductionId, DroppedAction)>,
    what: &str,
) -> Vec<Problem> {
    let (table, grammar) = (listing.table(), listing.table().grammar());
    dropped.sort_by_key(|&(production, _)| (grammar[production].lhs, production));
    let warn = |dropped: &[(ProductionId, DroppedAction)]| {
        let (production, DroppedAction { state, token, .. }) = dropped[0];
        let mut subject = format!("`{}`", rule(grammar, production));
        let others = dropped.chunk_by(|a, b| a.0 == b.0).count() - 1;
        if others > 0 {
            subject +=
                &format!(" and {others} more of `{}`", grammar[grammar[production].lhs].name);
        }
        let tokens: BTreeSet<_> =
            dropped.iter().map(|(_, drop)| Symbol::Token(drop.token)).collect();
        let tokens: Vec<_> = tokens.into_iter().map(|token| grammar.symbol_text(token)).collect();
        let message = format!(
            "in some places precedence keeps {subject} from {what} {}, and no declaration says that",
            shortened(&tokens.join(", "), 80),
        );
        let help = format!(
            "one such place is `{}`; there the conversion may find trees that Bison does not",
            listing.way_text(state, token),
        );
        let mut warning = Problem::at(grammar[production].span.clone(), message).help(help);
        if let Some(by) = table.dropped_at(state, token).iter().find_map(|d| d.reason.declaration())
        {
            let span = grammar.declarations.spans[by.index()].clone();
            warning = warning.related(span, "this is the precedence");
        }
        *warning
    };
    dropped.chunk_by(|a, b| grammar[a.0].lhs == grammar[b.0].lhs).map(warn).collect()
}

/// A declaration speaks for both orders of a pair, even where the file settles only one.
fn newly_settled_conflicts(
    grammar: &Grammar,
    contests: &[Contest],
    rivals: &outcomes::OperandConflicts,
) -> Vec<Problem> {
    let is_open = |contest: &&Contest| {
        contest.binding == Binding::Second
            && rivals.outcomes[&(contest.first, contest.second)] == PairOutcome::Open
    };
    let mut open: Vec<_> = contests.iter().filter(is_open).collect();
    open.dedup_by_key(|contest| contest.first);
    let warn = |contest: &Contest| {
        let (first, second) = (rule(grammar, contest.first), rule(grammar, contest.second));
        let message = format!("the conversion settles a conflict of `{first}` with `{second}`");
        let help = "the file leaves it open, and Bison's parser shifts there; so do the priorities";
        *Problem::at(grammar[contest.first].span.clone(), message).help(help)
    };
    open.into_iter().map(warn).collect()
}

fn remaining_conflicts(listing: &Listing, restatement: &mut Restatement) -> Option<Problem> {
    let (table, grammar) = (listing.table(), listing.table().grammar());
    for state in listing.states() {
        for token in table.conflicts(state) {
            let reductions = table.actions(state, token).into_iter().filter_map(Action::reduction);
            restatement.in_conflict.extend(reductions);
        }
    }
    let first = *restatement.in_conflict.first()?;
    let (shift_reduce, reduce_reduce) = table.count_conflicts(listing.states());
    let message = format!(
        "precedence leaves conflicts in the file: {shift_reduce} shift/reduce, \
         {reduce_reduce} reduce/reduce"
    );
    let help = "GLR follows every action there, so an input may be ambiguous; `--engine lr` takes \
                Bison's defaults, and `billhook table --conflicts` shows them";
    Some(*Problem::at(grammar[first].span.clone(), message).help(help))
}
