//! What stands for Lark's Earley parser: GLR, over a text or over tokens that Python has made.

use std::collections::HashMap;

use billhook::lark::{self, Event};
use billhook::{Error, Forest, Parser, Run};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use super::lexemes::Counter;
use super::moves::{Move, Moves};
use super::{ERRORS, LarkGrammar};
use crate::offsets::{Offsets, characters};
use crate::{call, errors, worker};

#[derive(FromPyObject)]
pub enum Input {
    Text(PyBackedStr),
    /// The type of each token. Token `i` is given the bytes `i..i + 1` of a blank text.
    Types(Vec<String>),
}

/// Runs a parse that `finish` completes. A syntax error is raised as `_errors.Stuck`, with the index of a
/// character or a token.
pub fn parse<T: Send + 'static>(
    (parser, grammar): (&Parser, &Bound<'_, LarkGrammar>),
    input: Input,
    finish: fn(Forest<'_>) -> Result<T, Error>,
) -> PyResult<T> {
    let (py, parser) = (grammar.py(), parser.clone());
    let complete = move |run: Run<'_, '_>, text: &str| match lark::forest(run)? {
        Ok(forest) => finish(forest).map(Ok),
        Err(stuck) => {
            let index = stuck.offset().map(|offset| characters(&text.as_bytes()[..offset]));
            Ok(Err((index, stuck.expected().to_vec())))
        }
    };
    let outcome = match input {
        Input::Text(text) => worker::parse(py, text.len(), None, move |stop| {
            complete(stop.apply(parser.run(&text)), &text)
        })?,
        Input::Types(types) => {
            let (known, blank) = (&grammar.get().numbers, " ".repeat(types.len()));
            let types = types.into_iter().map(|name| known.contains_key(&name).then_some(name));
            let types = Vec::from_iter(types);
            worker::parse(py, types.len(), None, move |stop| {
                let tokens = types.iter().zip(0..).map(|(name, at)| (name.as_deref(), at..at + 1));
                complete(stop.apply(parser.run(&blank).tokens(tokens)), &blank)
            })?
        }
    };
    match outcome.map_err(|error| errors::placeless(py, error))? {
        Ok(value) => Ok(value),
        Err((index, expected)) => {
            let stuck = call(py, ERRORS, "Stuck", (index, grammar.get().names(py, expected)))?;
            Err(PyErr::from_value(stuck))
        }
    }
}

/// The moves of the one tree that was picked.
pub fn moves(forest: Forest<'_>) -> Result<Moves, Error> {
    let tree = forest.into_first_tree().expect("a parse that succeeds has a tree")?;
    let (mut counter, mut lexemes) = (Counter::new(tree.text()), Vec::new());
    let step = |event| match event {
        Event::Reduce { rule } => Move::Reduce(rule as u32),
        Event::Token { terminal, span } => {
            lexemes.push(counter.matched(tree.text(), terminal, span));
            Move::Shift(terminal as u32)
        }
    };
    let moves = lark::derivation(&tree).into_iter().map(step).collect();
    Ok(Moves { moves, lexemes })
}

/// A node of a forest, for `billhook.lark._explicit`.
#[derive(IntoPyObject)]
pub enum Entry {
    /// Its terminal, start and end.
    Token(usize, usize, usize),
    /// For each reading, its rule and the indices of its children.
    Readings(Vec<(usize, Vec<usize>)>),
}

/// The nodes of a forest, the root first.
pub fn entries(forest: &Forest<'_>) -> Vec<Entry> {
    let (mut nodes, mut entries) = (Vec::from_iter(forest.root()), Vec::new());
    let mut indices: HashMap<_, _> = nodes.iter().map(|root| (root.id(), 0)).collect();
    let offsets = Offsets::default();
    while let Some(&node) = nodes.get(entries.len()) {
        if let Some(terminal) = lark::terminal_of(&node) {
            let (start, end) = offsets.span(forest.text(), node.span());
            entries.push(Entry::Token(terminal, start, end));
            continue;
        }
        let readings = node.readings().map(|reading| {
            let children = reading.children().iter().map(|child| {
                *indices.entry(child.id()).or_insert_with(|| {
                    nodes.push(*child);
                    nodes.len() - 1
                })
            });
            (lark::rule_of(&reading), children.collect())
        });
        entries.push(Entry::Readings(readings.collect()));
    }
    entries
}
