//! Draws each reading as the user's text, with brackets where the readings differ.

use std::ops::Range;

use billhook_grammar::text::shortened;
use billhook_grammar::{Field, Grammar, Origin, Production, Symbol};
use billhook_sppf::{Forest, ForestNode};

use super::places::{AmbiguousNode, is_list};
use super::sketch::{Opened, Part, Sketch};

/// The characters that one reading may take, roughly.
pub(super) const WIDTH: usize = 60;
const MAX_BRACKETS: usize = 4;

/// What brackets go around.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// The outermost of the groups.
    Outermost,
    /// Nodes of several tokens that some rival lacks, and the items of a list in doubt.
    Groups,
    /// Every child of the root, even an empty one.
    Children,
    /// Every node and item that some rival lacks, lists included.
    All,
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
    styles.push(Style::All);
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
    let clamped = |span: Range<usize>| {
        let [start, end] =
            [span.start, span.end].map(|at| at.clamp(place.span.start, place.span.end));
        start..end
    };
    let mut spans = match style {
        Style::Children => children(grammar, sketch),
        _ => groups(grammar, sketch, style == Style::All),
    };
    spans = spans.into_iter().map(clamped).collect();
    if style != Style::Children {
        let is_one_item =
            item(grammar, sketch, sketch.opened()[0]) == Some(sketch.0[0].node.span());
        let mut kept: Vec<Range<usize>> = Vec::new();
        for span in spans
            .into_iter()
            .filter(|span| !span.is_empty() && (*span != place.span || is_one_item))
        {
            let is_inside =
                |outer: &Range<usize>| outer.start <= span.start && span.end <= outer.end;
            let is_drawn = if style == Style::Outermost {
                kept.iter().any(is_inside)
            } else {
                kept.contains(&span)
            };
            kept.extend((!is_drawn).then_some(span));
        }
        spans = if kept.is_empty() { flat_operands(grammar, sketch) } else { kept };
    }
    spans.truncate(if matches!(style, Style::Children | Style::All) {
        3 * MAX_BRACKETS
    } else {
        MAX_BRACKETS
    });
    let mut marks: Vec<_> =
        spans.iter().flat_map(|span| [(span.start, false), (span.end, true)]).collect();
    // Children come in order already. Groups are never empty, so at one offset they close first.
    if style != Style::Children {
        marks.sort_by_key(|&(offset, closes)| (offset, !closes));
    }
    marks
}

/// The span of the item that an opened part adds to its list, if it is a list.
fn item(
    grammar: &Grammar,
    sketch: &Sketch,
    Opened { index, production }: Opened,
) -> Option<Range<usize>> {
    let Production { lhs, rhs, fields, .. } = &grammar[production];
    let is_own = |at: usize| {
        fields[at] != Field::Separator && (at > 0 || rhs[0] != Symbol::Nonterminal(*lhs))
    };
    let children = sketch.0[index].children.clone().enumerate().filter(|own| is_own(own.0));
    let spans =
        children.map(|(_, child)| sketch.0[child].node.span()).filter(|span| !span.is_empty());
    spans.reduce(|all, next| all.start..next.end).filter(|_| grammar[*lhs].origin == Origin::List)
}

/// The nodes that some rival lacks, from the top down, and the items if the root is a list. Any other
/// list is no node of a tree, so it is a group only with `all`, as are nodes of one token.
fn groups(grammar: &Grammar, sketch: &Sketch, all: bool) -> Vec<Range<usize>> {
    let root = sketch.0[0].node;
    let mut spans = Vec::new();
    for parent in sketch.opened() {
        let node = sketch.0[parent.index].node;
        if all || (node.symbol_id() == root.symbol_id() && node.span().start == root.span().start) {
            spans.extend(item(grammar, sketch, parent));
        }
        for index in sketch.0[parent.index].children.clone() {
            let Part { node: child, is_shared, .. } = sketch.0[index];
            let is_group = match is_list(grammar, sketch, index) {
                true => all && child.symbol_id() != node.symbol_id(),
                false => !child.is_token() && (all || child.positions().len() > 1),
            };
            spans.extend((is_group && !is_shared).then(|| child.span()));
        }
    }
    spans
}

/// The root's children in order. Of a list, those of its last item.
fn children(grammar: &Grammar, sketch: &Sketch) -> Vec<Range<usize>> {
    let (root, is_a_list) = (&sketch.0[0], is_list(grammar, sketch, 0));
    let is_wanted = |node: &ForestNode| {
        if is_a_list { node.symbol_id() != root.node.symbol_id() } else { !node.is_token() }
    };
    root.children
        .clone()
        .map(|index| sketch.0[index].node)
        .filter(is_wanted)
        .map(|node| node.span())
        .collect()
}

/// The root's operands, if it takes several in a list where a rival nests them.
fn flat_operands(grammar: &Grammar, sketch: &Sketch) -> Vec<Range<usize>> {
    let (mut spans, mut lists) = (Vec::new(), 0);
    let mut work: Vec<_> = sketch.0[0].children.clone().rev().collect();
    while let Some(index) = work.pop() {
        let part = &sketch.0[index];
        if is_list(grammar, sketch, index) && part.production.is_some() {
            lists += 1;
            work.extend(part.children.clone().rev());
        } else if part.node.symbol_id() == sketch.0[0].node.symbol_id() {
            spans.push(part.node.span());
        }
    }
    spans.retain(|span| !span.is_empty() && lists > 1 && !is_list(grammar, sketch, 0));
    spans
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

pub(super) fn collapse_whitespace(text: &str) -> String {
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
