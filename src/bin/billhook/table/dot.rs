//! The automaton for Graphviz: a box for each state, with its items and what it reduces before.
//! A state with an open conflict is red, and a shift that was dropped is dashed.

use std::io::{self, Write};

use billhook_glr::table::{Action, StateId};
use billhook_grammar::Symbol;

use super::words::Words;

/// Graphviz reads escapes and HTML's entities in a quoted label.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub fn write(out: &mut impl Write, words: &Words) -> io::Result<()> {
    writeln!(out, "digraph automaton {{\n  rankdir=LR;")?;
    writeln!(out, "  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];")?;
    words.listing.states().try_for_each(|id| state(out, words, id))?;
    writeln!(out, "}}")
}

fn state(out: &mut impl Write, words: &Words, state: StateId) -> io::Result<()> {
    let (listing, table) = (words.listing, words.listing.table());
    let number = words.state(state);
    let mut reductions = Vec::new();
    table.for_each_action(state, |token, action| {
        reductions
            .extend(action.reduction().map(|own| (own, words.gap(state, token, action), token)));
    });
    reductions.sort_by_key(|own| own.1);
    write!(out, "  {number} [label=\"state {number}\\l")?;
    for item in words.items(state) {
        write!(out, "{}\\l", escaped(&words.item(item)))?;
        let complete = item.production.filter(|_| table.automaton().remainder(item).is_empty());
        let own: Vec<_> = reductions.iter().filter(|own| Some(own.0) == complete).collect();
        for alike in own.chunk_by(|one, other| one.1 == other.1) {
            let tokens: Vec<_> = alike.iter().map(|own| own.2).collect();
            write!(out, "    reduce before {}{}\\l", escaped(&words.tokens(&tokens)), alike[0].1)?;
        }
    }
    let is_open = listing.conflicts(state).iter().any(|conflict| conflict.is_open());
    let color = if is_open { ", color=red" } else { "" };
    let border = if table.automaton().accepts(state) { ", peripheries=2" } else { "" };
    writeln!(out, "\"{color}{border}];")?;
    let mut edge = |symbol, to, style| {
        let Some(to) = listing.number(to) else { return Ok(()) };
        writeln!(out, "  {number} -> {to} [label=\"{}\"{style}];", escaped(words.symbol(symbol)))
    };
    table.kept_transitions(state).try_for_each(|(symbol, to)| edge(symbol, to, ""))?;
    for token in table.raw_conflicts(state) {
        for dropped in table.dropped_at(state, token) {
            if let Action::Shift(to) = dropped.action {
                edge(Symbol::Token(token), to, ", style=dashed, color=gray, fontcolor=gray")?;
            }
        }
    }
    Ok(())
}
