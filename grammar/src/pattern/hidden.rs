//! Finds an alternative that an earlier one cuts short, as in `[0-9]+|0x[0-9a-f]+`.
//!
//! Only the plainest texts of each alternative are tried. So what is reported is shown by an example,
//! and a catch-all after a special case, as in `\\.|[^"]+`, is left alone.

use super::pieces::{Bracket, Piece, pieces};
use super::{Node, Program};
use crate::Span;

/// The work for one pattern. This is advice, so it may stop early.
const MAX_STEPS: usize = 1 << 20;
const MAX_PROGRAM_BYTES: usize = 1 << 20;
const MAX_SAMPLE_BYTES: usize = 200;
/// How many of an inner choice's alternatives are tried.
const VARIANTS: usize = 3;

/// An alternative that does not get to match one of its texts.
pub(crate) struct Hidden {
    /// Where it is in the pattern.
    pub span: Span,
    /// Its text, and how much of that the whole pattern matches.
    pub sample: String,
    pub matched: usize,
    /// Each alternative as a pattern of its own.
    pub alternatives: Vec<String>,
}

/// The first such alternative of the pattern `text`, whose tree is `whole`. `parse` reads a part of it.
pub(crate) fn hidden_alternative(
    text: &str,
    whole: &Node,
    parse: impl Fn(&str) -> Option<Node>,
) -> Option<Hidden> {
    let (flags, spans) = outermost_alternatives(text)?;
    let alternatives: Vec<_> =
        spans.iter().map(|span| format!("{flags}{}", &text[span.clone()])).collect();
    let whole = Program::for_backtracking(whole, MAX_PROGRAM_BYTES).ok()?;
    let mut steps_left = MAX_STEPS;
    let mut length = |program: &Program, sample: &str| {
        let found = program.backtrack(sample, 0, |spent| {
            steps_left = steps_left.saturating_sub(spent.steps);
            if steps_left == 0 { Err(()) } else { Ok(()) }
        });
        found.ok().map(|found| found.map(|found| found.span.end))
    };
    for (span, alternative) in spans.into_iter().zip(&alternatives).skip(1) {
        let node = parse(alternative)?;
        for variant in 0..2 * VARIANTS {
            let mut sample = String::new();
            write_sample(&node, variant / 2, variant as u32 % 2, &mut sample);
            if let Some(matched) = length(&whole, &sample)?.filter(|&end| end < sample.len()) {
                let alone = Program::for_backtracking(&node, MAX_PROGRAM_BYTES).ok()?;
                if length(&alone, &sample)? == Some(sample.len()) {
                    return Some(Hidden { span, sample, matched, alternatives });
                }
            }
        }
    }
    None
}

/// The flags that `text` starts with, and its alternatives, if it has several that can stand alone.
fn outermost_alternatives(text: &str) -> Option<(&str, Vec<Span>)> {
    let pieces = pieces(text).ok()?;
    let (flags, mut rest) = match &pieces[..] {
        [(Piece::Flags, span), rest @ ..] => (&text[span.clone()], rest),
        all => ("", all),
    };
    if let [(Piece::Open(bracket), span), inside @ .., (Piece::Close, _)] = rest
        && (matches!(bracket, Bracket::Group { .. }) || &text[span.clone()] == "(?:")
        && bars(inside).is_some()
    {
        rest = inside;
    }
    let bars = bars(rest).filter(|bars| !bars.is_empty())?;
    let starts = [rest.first()?.1.start].into_iter().chain(bars.iter().map(|bar| bar + 1));
    let ends = bars.iter().copied().chain([rest.last()?.1.end]);
    Some((flags, starts.zip(ends).map(|(start, end)| start..end).collect()))
}

/// The offsets of the bars outside brackets, if the brackets balance and nothing reaches across a bar.
fn bars(pieces: &[(Piece, Span)]) -> Option<Vec<usize>> {
    let (mut bars, mut depth) = (Vec::new(), 0usize);
    for (piece, span) in pieces {
        match piece {
            Piece::Open(_) => depth += 1,
            Piece::Close => depth = depth.checked_sub(1)?,
            Piece::Bar if depth == 0 => bars.push(span.start),
            Piece::Flags if depth == 0 => return None,
            Piece::BackReference { .. } => return None,
            _ => {}
        }
    }
    Some(bars)
}

/// A text that takes the alternative of this `rank` in each choice, and `extra` rounds of each repeat.
fn write_sample(node: &Node, rank: usize, extra: u32, out: &mut String) {
    match node {
        _ if out.len() > MAX_SAMPLE_BYTES => {}
        Node::Look(_) => {}
        Node::Text(text) => out.push_str(text),
        Node::Class(set) => {
            let plain = "1qQ_ ".chars().find(|&character| set.contains(character));
            out.extend(plain.or_else(|| set.iter().next()));
        }
        Node::Choice(parts) => write_sample(&parts[rank % parts.len()], rank, extra, out),
        Node::Repeat { node, least, most, .. } => {
            let rounds = least.saturating_add(extra).min(most.unwrap_or(u32::MAX));
            for _ in 0..rounds {
                let before = out.len();
                write_sample(node, rank, extra, out);
                if out.len() == before {
                    break;
                }
            }
        }
        _ => node.children().iter().for_each(|child| write_sample(child, rank, extra, out)),
    }
}
