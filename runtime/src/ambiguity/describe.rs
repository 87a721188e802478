//! Puts readings into words: the user's text with brackets, and the labels that tell them apart.

use std::ops::Range;

use billhook_grammar::text::shortened;
use billhook_grammar::{Grammar, Origin, ProductionId};
use billhook_sppf::Forest;

use super::places::{AmbiguousNode, is_list};
use super::sketch::Sketch;

/// The characters that one reading may take, roughly.
const WIDTH: usize = 60;
const MAX_BRACKETS: usize = 4;
const MAX_NAMES: usize = 3;
const MAX_PRODUCTIONS: usize = 2;

/// What brackets go around.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// The outermost of the groups.
    Outermost,
    /// Nodes of several tokens that some rival lacks, and the items of a list.
    Groups,
    /// Every child of the root, even an empty one.
    Children,
}

fn are_distinct<T: PartialEq>(items: &[T]) -> bool {
    items.iter().enumerate().all(|(index, item)| !items[..index].contains(item))
}

/// The text of each reading, bracketed as little as tells them apart.
pub(super) fn bracketed(forest: &Forest, place: &AmbiguousNode) -> Vec<String> {
    let text = &forest.text()[place.span.clone()];
    let pairs = [['(', ')'], ['[', ']']];
    let pair = pairs.into_iter().find(|&pair| !text.contains(pair)).unwrap_or(['⟦', '⟧']);
    let in_style = |style| -> Vec<_> {
        let marks = |sketch| marks(forest.grammar(), place, sketch, style);
        place.sketches.iter().map(marks).collect()
    };
    let is_one_production = place
        .sketches
        .iter()
        .all(|sketch| sketch.0[0].production == place.sketches[0].0[0].production);
    let mut styles = vec![Style::Outermost, Style::Groups];
    let is_a_list = is_list(forest.grammar(), &place.sketches[0], 0);
    styles.extend((is_one_production || is_a_list).then_some(Style::Children));
    let all = styles.into_iter().map(in_style).find(|all| are_distinct(all));
    let mut all = all.unwrap_or_else(|| in_style(Style::Outermost));
    if all.iter().all(|own| *own == all[0]) {
        all.iter_mut().for_each(Vec::clear);
    }
    // Every reading is cut at the same offsets, so that they all shorten alike.
    let mut cuts: Vec<usize> = all.iter().flatten().map(|&(offset, _)| offset).collect();
    cuts.extend([place.span.start, place.span.end]);
    cuts.sort_unstable();
    cuts.dedup();
    let pieces = fitted(cuts.windows(2).map(|ends| &forest.text()[ends[0]..ends[1]]));
    let write = |marks: &Vec<(usize, bool)>| {
        let mut line = String::new();
        for (number, &cut) in cuts.iter().enumerate() {
            let here = marks.iter().filter(|mark| mark.0 == cut);
            line.extend(here.map(|&(_, closes)| pair[usize::from(closes)]));
            line.extend(pieces.get(number).map(String::as_str));
        }
        line
    };
    all.iter().map(write).collect()
}

/// The offsets of a reading's brackets in order, each with whether it closes.
fn marks(
    grammar: &Grammar,
    place: &AmbiguousNode,
    sketch: &Sketch,
    style: Style,
) -> Vec<(usize, bool)> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for parent in sketch.opened() {
        let in_root_list = is_list(grammar, sketch, 0) && is_list(grammar, sketch, parent.index);
        for index in sketch.0[parent.index].children.clone() {
            let part = &sketch.0[index];
            let span = part.node.span();
            let [start, end] =
                [span.start, span.end].map(|at| at.clamp(place.span.start, place.span.end));
            let is_inner_list =
                is_list(grammar, sketch, index) && is_list(grammar, sketch, parent.index);
            let is_new = !part.is_shared && !is_inner_list && !spans.contains(&(start..end));
            let is_group = is_new
                && start < end
                && (start..end) != place.span
                && (in_root_list || part.node.positions().len() > 1);
            let is_wanted = match style {
                Style::Outermost => {
                    is_group && !spans.iter().any(|outer| outer.start <= start && end <= outer.end)
                }
                Style::Groups => is_group,
                Style::Children => parent.index == 0 && !is_inner_list,
            };
            if is_wanted && (in_root_list || !part.node.is_token()) {
                spans.push(start..end);
            }
        }
    }
    spans.truncate(if style == Style::Children { 3 * MAX_BRACKETS } else { MAX_BRACKETS });
    let mut marks: Vec<_> =
        spans.iter().flat_map(|span| [(span.start, false), (span.end, true)]).collect();
    // Children come in order already. Groups are never empty, so at one offset they close first.
    if style != Style::Children {
        marks.sort_by_key(|&(offset, closes)| (offset, !closes));
    }
    marks
}

/// The pieces on one line, the longest of them shortened until all fit.
fn fitted<'t>(pieces: impl Iterator<Item = &'t str>) -> Vec<String> {
    let pieces: Vec<String> =
        pieces.map(|piece| collapse_whitespace(&shortened(piece, 20 * WIDTH))).collect();
    let lengths: Vec<_> = pieces.iter().map(|piece| piece.chars().count()).collect();
    let fits = |most: &usize| lengths.iter().map(|own| own.min(most)).sum::<usize>() <= WIDTH;
    let most = (9..=WIDTH).rev().find(fits).unwrap_or(9);
    pieces.iter().map(|piece| shortened(piece, most)).collect()
}

fn collapse_whitespace(text: &str) -> String {
    let mut line = String::new();
    for character in text.chars() {
        if !character.is_ascii_whitespace() {
            line.push(character);
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
    }
    line
}

/// For each reading, a few words such as `add inside mul`.
pub(super) fn summaries(grammar: &Grammar, place: &AmbiguousNode, texts: &[String]) -> Vec<String> {
    let short: Vec<_> = place.sketches.iter().map(|sketch| summary(grammar, sketch)).collect();
    let is_alone = |number: usize| {
        (0..short.len())
            .filter(|&other| (&short[other], &texts[other]) == (&short[number], &texts[number]))
            .count()
            == 1
    };
    let spell_out = |number: usize| {
        let telling = productions(grammar, place, number).into_iter().next()?;
        Some(shortened(&grammar.production_text(telling), WIDTH))
    };
    (0..short.len())
        .map(|number| match is_alone(number) && !short[number].is_empty() {
            true => short[number].clone(),
            false => spell_out(number).unwrap_or_else(|| short[number].clone()),
        })
        .collect()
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
        (None, items) => items,
    }
}

/// The productions of reading `number`: the topmost that some rival lacks, then from the top down.
pub(super) fn productions(
    grammar: &Grammar,
    place: &AmbiguousNode,
    number: usize,
) -> Vec<ProductionId> {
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
    own.truncate(MAX_PRODUCTIONS);
    own
}
