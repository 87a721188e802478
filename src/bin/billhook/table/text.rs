//! The table as text: its figures, each conflict, then each state.

use std::collections::BTreeMap;
use std::io::{self, Write};

use billhook::message::{counted, escaped};
use billhook_glr::table::{Action, Reason, StateId};
use billhook_grammar::{Symbol, TokenId};
use billhook_runtime::listing::{Conflict, Figures};

use super::words::Words;

/// Longer names push their action to the right, and do not widen the column.
const WIDEST_COLUMN: usize = 24;

pub fn figures(out: &mut impl Write, words: &Words, figures: &Figures) -> io::Result<()> {
    let Figures { rules, states, shift_reduce, reduce_reduce } = *figures;
    let (rules, states) = (counted(rules, "rule"), counted(states, "state"));
    writeln!(out, "{} table: {rules}, {states}", words.kind())?;
    writeln!(out, "open conflicts: {shift_reduce} shift/reduce, {reduce_reduce} reduce/reduce")
}

/// The open ones come first.
pub fn conflicts(out: &mut impl Write, words: &Words) -> io::Result<()> {
    let listing = words.listing;
    let mut all: Vec<_> = listing.states().flat_map(|state| listing.conflicts(state)).collect();
    all.sort_by_key(|conflict| !conflict.is_open());
    all.iter().try_for_each(|one| conflict(out, words, one))
}

fn conflict(out: &mut impl Write, words: &Words, conflict: &Conflict) -> io::Result<()> {
    let (listing, Conflict { state, tokens, actions }) = (words.listing, conflict);
    let kind = if conflict.is_open() { "open" } else { "settled" };
    let (number, before) = (words.state(*state), words.tokens(tokens));
    writeln!(out, "\n{kind} conflict in state {number}, before {before}")?;
    writeln!(out, "  reached by  {}", escaped(&listing.way_text(*state, tokens[0])))?;
    for &(action, reason) in actions {
        let mut verb = match action {
            Action::Shift(_) => "shift",
            Action::Accept => "accept",
            Action::Reduce(_) => "reduce",
        };
        for item in words.distinct(listing.items(*state, tokens, action)) {
            writeln!(out, "  {:10}  {}", std::mem::take(&mut verb), words.item(item))?;
        }
        match reason {
            None => {}
            Some(Reason::Declaration(id)) => {
                writeln!(out, "{:16}dropped by {}", "", words.declaration(id))?;
            }
            Some(Reason::ShiftByDefault) => {
                writeln!(out, "{:16}dropped by default: a shift wins", "")?
            }
            Some(Reason::EarlierProduction) => {
                writeln!(out, "{:16}dropped by default: the earlier production wins", "")?;
            }
        }
    }
    if actions.iter().all(|(_, reason)| reason.is_some()) {
        writeln!(out, "  so it is a syntax error")?;
    }
    Ok(())
}

pub fn state(out: &mut impl Write, words: &Words, state: StateId) -> io::Result<()> {
    let table = words.listing.table();
    writeln!(out, "\nstate {}", words.state(state))?;
    for item in words.items(state) {
        writeln!(out, "  {}", words.item(item))?;
    }
    let mut rows = Vec::new();
    let mut reductions = BTreeMap::<_, Vec<TokenId>>::new();
    table.for_each_action(state, |token, action| {
        let name = || words.symbol(Symbol::Token(token)).to_owned();
        let gap = words.gap(state, token, action);
        match action {
            Action::Shift(to) => rows.push((name(), format!("shift to {}{gap}", words.state(to)))),
            Action::Accept => rows.push((name(), "accept".to_owned())),
            Action::Reduce(production) => {
                reductions.entry((production, gap)).or_default().push(token)
            }
        }
    });
    for ((production, gap), tokens) in reductions {
        let rule = escaped(&table.grammar().production_text(production));
        rows.push((words.tokens(&tokens), format!("reduce {rule}{gap}")));
    }
    for (symbol, to) in table.kept_transitions(state).filter(|(s, _)| s.nonterminal().is_some()) {
        let operators = symbol.nonterminal().map(|id| words.operators(id)).unwrap_or_default();
        rows.push((
            words.symbol(symbol).to_owned(),
            format!("go to {}{operators}", words.state(to)),
        ));
    }
    let widths = rows.iter().map(|(symbols, _)| symbols.chars().count());
    let width = widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0);
    rows.iter().try_for_each(|(symbols, action)| writeln!(out, "    {symbols:width$}  {action}"))
}
