//! Names what tells readings apart, in terms of the rules as they are written.
//!
//! No two readings of a place get both the same brackets and the same summary.

use billhook_grammar::text::shortened;
use billhook_grammar::{
    Field, Grammar, Notation, Origin, Production, ProductionId, Span, Symbol, bh,
};

use super::describe::{WIDTH, collapse_whitespace};
use super::places::AmbiguousNode;
use super::sketch::{Opened, Sketch, extent};

const MAX_NAMES: usize = 3;
const MAX_PRODUCTIONS: usize = 2;
const MAX_RULE_LEN: usize = 300;

/// For each reading, a few words such as `add inside mul`.
pub(super) fn summaries(grammar: &Grammar, place: &AmbiguousNode, texts: &[String]) -> Vec<String> {
    let mut all: Vec<_> = place.sketches.iter().map(|sketch| summary(grammar, sketch)).collect();
    // The other readings that look the same.
    let alike = |all: &[String], number: usize| -> Vec<usize> {
        let is_alike = |&other: &usize| {
            other != number && (&all[other], &texts[other]) == (&all[number], &texts[number])
        };
        (0..all.len()).filter(is_alike).collect()
    };
    for is_first in [true, false, false] {
        let told_apart = |number: usize| {
            let rivals: Vec<_> =
                alike(&all, number).into_iter().map(|other| &place.sketches[other]).collect();
            let difference = || difference(grammar, &place.sketches[number], &rivals);
            match (!rivals.is_empty()).then(difference).flatten() {
                Some(difference) if is_first => difference,
                Some(difference) if !all[number].ends_with(&difference) => {
                    format!("{}; {difference}", all[number])
                }
                _ => all[number].clone(),
            }
        };
        all = (0..all.len()).map(told_apart).collect();
    }
    let numbered = |number: usize| match alike(&all, number)
        .into_iter()
        .filter(|&other| other < number)
        .count()
    {
        0 => all[number].clone(),
        earlier => format!("{}, with other trees inside ({})", all[number], earlier + 1),
    };
    (0..all.len()).map(numbered).collect()
}

/// The topmost part of a reading that one of `rivals` reads in another way, with how it is read.
fn difference(grammar: &Grammar, sketch: &Sketch, rivals: &[&Sketch]) -> Option<String> {
    let outline = |sketch: &Sketch, Opened { index, production }: Opened| {
        let children = sketch.0[index].children.clone().map(|child| extent(sketch.0[child].node));
        (extent(sketch.0[index].node), production, children.collect::<Vec<_>>())
    };
    let is_telling = |part: &Opened| {
        let own = outline(sketch, *part);
        rivals
            .iter()
            .any(|rival| rival.opened().into_iter().all(|other| outline(rival, other) != own))
    };
    let Opened { index, production: id } = sketch.opened().into_iter().find(is_telling)?;
    let (node, production) = (sketch.0[index].node, &grammar[id]);
    let is_rival_use = |rival: &&Sketch| {
        rival
            .0
            .iter()
            .any(|other| other.production == Some(id) && extent(other.node) == extent(node))
    };
    let quoted = |text: &str| format!("`{}`", shortened(&collapse_whitespace(text), WIDTH / 3));
    if rivals.iter().any(is_rival_use) {
        let parts =
            sketch.0[index].children.clone().map(|child| quoted(sketch.0[child].node.text()));
        let parts = shortened(&parts.collect::<Vec<_>>().join(" "), 2 * WIDTH);
        return Some(format!("{} divided as {parts}", symbol_text(grammar, node.symbol_id())));
    }
    let is_list = grammar[production.lhs].origin == Origin::List;
    let first = usize::from(
        is_list && production.rhs.first() == Some(&Symbol::Nonterminal(production.lhs)),
    );
    let has_fields = rivals.iter().flat_map(|rival| rival.opened()).any(|other| {
        let other = &grammar[other.production];
        other.rhs == production.rhs && other.fields != production.fields
    });
    let symbols = grammar.guarded_text(production, |at| match &production.fields[at] {
        _ if at < first => "…".to_owned(),
        Field::Named(field) if has_fields => {
            format!("{field}={}", symbol_text(grammar, production.rhs[at]))
        }
        _ => symbol_text(grammar, production.rhs[at]),
    });
    let symbols = shortened(&symbols, WIDTH);
    let how = match grammar.address(id) {
        None if is_list => format!("a list of {symbols}"),
        None => format!("{} as {symbols}", symbol_text(grammar, node.symbol_id())),
        Some(address) if address == node.symbol() => format!("{address} : {symbols}"),
        Some(address) => format!("{} : {symbols} ({address})", node.symbol()),
    };
    Some(if node.positions() == sketch.0[0].node.positions() {
        how
    } else {
        format!("{} as {how}", quoted(node.text()))
    })
}

/// A piece of the grammar on one line.
fn source_text(grammar: &Grammar, span: &Span) -> String {
    shortened(&bh::on_one_line(&grammar.source[span.clone()]), MAX_RULE_LEN)
}

/// A symbol as it is written. The name of a list is made from its expansions, so it may not be.
pub(super) fn symbol_text(grammar: &Grammar, symbol: Symbol) -> String {
    match symbol.nonterminal().map(|id| &grammar[id]) {
        Some(own)
            if own.origin != Origin::Written
                && grammar.notation == Notation::Bh
                && own.name.contains(" | ") =>
        {
            source_text(grammar, &own.span)
        }
        _ => grammar.symbol_text(symbol),
    }
}

/// The alternative that a production was expanded from. For a list's, the first that has that list.
fn rule_text(grammar: &Grammar, id: ProductionId) -> String {
    let span = &grammar[id].span;
    let is_written = |own: &&Production| grammar[own.lhs].origin == Origin::Written;
    let is_around = |own: &&Production| own.span.start <= span.start && span.end <= own.span.end;
    let mut all = std::iter::once(&grammar[id]).chain(&grammar.productions);
    match all.find(|own| is_written(own) && is_around(own)) {
        Some(own) if grammar.notation == Notation::Bh && !own.span.is_empty() => {
            format!("{} : {}", grammar[own.lhs].name, source_text(grammar, &own.span))
        }
        _ => grammar.production_text(id),
    }
}

fn summary(grammar: &Grammar, sketch: &Sketch) -> String {
    let name = |index: usize| sketch.0[index].production.and_then(|id| grammar.address(id));
    // The nearest parts below `index` that have a name.
    let named_below = |index: usize| {
        let (mut found, mut work) =
            (Vec::new(), Vec::from_iter(sketch.0[index].children.clone().rev()));
        while let Some(index) = work.pop().filter(|_| found.len() < MAX_NAMES) {
            match name(index) {
                Some(name) => found.push((name, sketch.0[index].node.positions().len().min(2))),
                None => work.extend(sketch.0[index].children.clone().rev()),
            }
        }
        // Empty nodes and single tokens are named only where there is nothing larger.
        let largest = found.iter().map(|&(_, size)| size).max();
        found.retain(|&(_, size)| Some(size) == largest || (size > 0 && name(index).is_none()));
        found.into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(", ")
    };
    match (name(0), named_below(0)) {
        (Some(outer), inner) if inner.is_empty() => outer,
        (Some(outer), inner) => format!("{inner} inside {outer}"),
        (None, items) if items.is_empty() => symbol_text(grammar, sketch.0[0].node.symbol_id()),
        (None, items) => items,
    }
}

/// The rules of reading `number`: the topmost that some rival lacks, then from the top down.
pub(super) fn rules(grammar: &Grammar, place: &AmbiguousNode, number: usize) -> Vec<String> {
    let of =
        |sketch: &Sketch| sketch.opened().iter().map(|part| part.production).collect::<Vec<_>>();
    let all: Vec<_> = place.sketches.iter().map(of).collect();
    let mut own = Vec::new();
    for &id in &all[number] {
        own.extend((!own.contains(&id)).then_some(id));
    }
    let is_written = |id: &ProductionId| grammar[grammar[*id].lhs].origin == Origin::Written;
    if own.iter().any(is_written) {
        own.retain(is_written);
    }
    let is_common = |id: &ProductionId| all.iter().all(|others| others.contains(id));
    let is_hidden = |id: &ProductionId| grammar[grammar[*id].lhs].hidden;
    own.sort_by_key(is_hidden);
    if let Some(telling) = own.iter().position(|id| !is_common(id)) {
        own[..=telling].rotate_right(1);
    }
    let mut rules = Vec::new();
    for rule in own.into_iter().map(|id| rule_text(grammar, id)) {
        rules.extend((rules.len() < MAX_PRODUCTIONS && !rules.contains(&rule)).then_some(rule));
    }
    rules
}
