//! Reads a pattern.
//!
//! `regex-syntax` knows no look-around, back-reference or atomic group. It is shown a capture group in
//! the place of each, and the group's number tells afterwards what it stood for.

use std::sync::LazyLock;

use hashbrown::HashMap;
use regex_syntax::hir::{self, Hir, HirKind};

use super::pieces::{Bracket, Piece, bad, pieces};
use super::{CharSet, Look, Node};
use crate::{GrammarError, Span};

/// The tree of a pattern that has no fragments. An error's span counts from the start of `text`.
pub fn parse(text: &str) -> Result<Node, GrammarError> {
    if let Ok(hir) = regex_syntax::parse(text) {
        return Converter::default().node(&hir);
    }
    let pieces = pieces(text)?;
    if let Some((_, span)) = pieces.iter().find(|own| matches!(own.0, Piece::Fragment(_))) {
        return Err(bad(span.clone(), "no fragment can be used here"));
    }
    let (hir, groups) = parse_masked(text, &pieces)?;
    Converter { groups, ..Converter::default() }.node(&hir)
}

/// Checks the syntax of a pattern, whatever its fragments may be.
pub(crate) fn check_alone(text: &str) -> Result<(), GrammarError> {
    parse_masked(text, &pieces(text)?).map(|_| ())
}

type Pieces<'p> = Vec<(Piece<'p>, Span)>;

/// What `regex-syntax` makes of the pieces, and the piece for each group that it sees.
fn parse_masked<'p>(
    text: &str,
    pieces: &[(Piece<'p>, Span)],
) -> Result<(Hir, Pieces<'p>), GrammarError> {
    let (mut masked, mut starts, mut groups) = (String::new(), Vec::new(), Vec::new());
    for (piece, span) in pieces {
        let (written, is_group) = match piece {
            Piece::Open(Bracket::Group { .. }) => (&text[span.clone()], true),
            Piece::Open(Bracket::Look { .. } | Bracket::Atomic) => ("((?:)", true),
            Piece::BackReference { .. } => ("(a)", true),
            Piece::Fragment(_) => ("(?:a)", false),
            Piece::End => (r"\z", false),
            Piece::Comment => ("", false),
            _ => (&text[span.clone()], false),
        };
        groups.extend(is_group.then(|| (*piece, span.clone())));
        starts.push(masked.len());
        masked.push_str(written);
    }
    let unmasked = |offset: usize| {
        let index = starts.partition_point(|&start| start <= offset).saturating_sub(1);
        let inside = |span: &Span| (span.start + offset - starts[index]).min(span.end);
        let mut offset = pieces.get(index).map_or(0, |(_, span)| inside(span));
        while !text.is_char_boundary(offset) {
            offset += 1;
        }
        offset
    };
    let (cause, span) = match regex_syntax::parse(&masked) {
        Ok(hir) => return Ok((hir, groups)),
        Err(regex_syntax::Error::Parse(error)) => (error.kind().to_string(), *error.span()),
        Err(regex_syntax::Error::Translate(error)) => (error.kind().to_string(), *error.span()),
        Err(other) => return Err(bad(0..text.len(), &other.to_string())),
    };
    Err(bad(unmasked(span.start.offset)..unmasked(span.end.offset), &cause))
}

#[derive(Default)]
struct Converter<'p> {
    /// What each group stands for. Empty if all stand for themselves.
    groups: Pieces<'p>,
    /// The width of each real group so far.
    widths: HashMap<usize, (usize, usize)>,
}

impl Converter<'_> {
    fn node(&mut self, hir: &Hir) -> Result<Node, GrammarError> {
        Ok(match hir.kind() {
            HirKind::Empty => Node::EMPTY,
            HirKind::Literal(bytes) => Node::Text(String::from_utf8_lossy(&bytes.0).into_owned()),
            HirKind::Class(class) => Node::Class(CharSet::of_class(class)),
            HirKind::Look(look) => anchor(*look),
            HirKind::Concat(parts) => Node::Sequence(self.nodes(parts)?),
            HirKind::Alternation(parts) => Node::Choice(self.nodes(parts)?),
            HirKind::Repetition(repeat) => Node::Repeat {
                node: Box::new(self.node(&repeat.sub)?),
                least: repeat.min,
                most: repeat.max,
                is_greedy: repeat.greedy,
            },
            HirKind::Capture(group) => {
                let node = self.node(&group.sub)?;
                self.group(group.index as usize, node)?
            }
        })
    }

    fn nodes(&mut self, parts: &[Hir]) -> Result<Vec<Node>, GrammarError> {
        let mut nodes = Vec::with_capacity(parts.len());
        for part in parts {
            nodes.push(self.node(part)?);
        }
        Ok(nodes)
    }

    fn group(&mut self, index: usize, node: Node) -> Result<Node, GrammarError> {
        Ok(match self.groups.get(index - 1).cloned() {
            Some((Piece::Open(Bracket::Look { is_behind: true, is_negated }), span)) => {
                look_behind(node, is_negated).ok_or_else(|| {
                    bad(span, "a look-behind needs a fixed width")
                        .help("only its outermost alternatives may differ in width")
                })?
            }
            Some((Piece::Open(Bracket::Look { is_negated, .. }), _)) => {
                look(node, false, is_negated)
            }
            Some((Piece::Open(Bracket::Atomic), _)) => atomic(node),
            Some((Piece::BackReference { number, ignore_case }, _)) => {
                // A group under `{0}` is gone, and never matches.
                let width = self.widths.get(&number).copied().unwrap_or((1, 1));
                Node::BackReference { number, ignore_case, width }
            }
            Some((Piece::Open(Bracket::Group { number, .. }), _)) => {
                self.widths.insert(number, node.width());
                Node::Group { node: Box::new(node), number }
            }
            _ => Node::Group { node: Box::new(node), number: index },
        })
    }
}

pub(super) fn look(node: Node, is_behind: bool, is_negated: bool) -> Node {
    Node::Look(Look { node: Box::new(node), is_behind, is_negated })
}

fn look_behind(node: Node, is_negated: bool) -> Option<Node> {
    let (least, most) = node.width();
    if least == most {
        return Some(look(node, true, is_negated));
    }
    let alternatives = match node {
        Node::Choice(parts) => parts,
        // `regex-syntax` has moved what the alternatives start with out of them.
        Node::Sequence(mut shared) => {
            let Some(Node::Choice(parts)) = shared.pop() else { return None };
            parts.into_iter().map(|own| Node::Sequence([&shared[..], &[own]].concat())).collect()
        }
        _ => return None,
    };
    let looks = alternatives.into_iter().map(|part| look_behind(part, is_negated));
    looks.collect::<Option<_>>().map(if is_negated { Node::Sequence } else { Node::Choice })
}

/// `(?>c*)` is `c*(?!c)`, which needs no backtracking.
pub(super) fn atomic(node: Node) -> Node {
    let repeated = match &node {
        Node::Repeat { node, most: None, is_greedy: true, .. } => node.as_set(),
        _ => None,
    };
    match repeated {
        Some(set) => Node::Sequence(vec![node, look(Node::Class(set), false, true)]),
        None => Node::Atomic(Box::new(node)),
    }
}

/// An anchor or a word boundary, as looks at the characters on its two sides.
fn anchor(anchor: hir::Look) -> Node {
    use hir::Look::*;
    fn class(pattern: &str) -> Node {
        parse(pattern).expect("it is a valid class")
    }
    static WORD: LazyLock<Node> = LazyLock::new(|| class(r"\w"));
    let before = |node: &Node, is_there: bool| look(node.clone(), true, !is_there);
    let after = |node: &Node, is_there: bool| look(node.clone(), false, !is_there);
    let is_ascii = hir::LookSet::singleton(anchor).contains_word_ascii();
    let word = || if is_ascii { class(r"(?-u:\w)") } else { WORD.clone() };
    let words = |is_before, is_after| {
        Node::Sequence(vec![before(&word(), is_before), after(&word(), is_after)])
    };
    let crlf = |cr, lf| Node::Sequence(vec![before(&class(r"\r"), cr), after(&class(r"\n"), lf)]);
    match anchor {
        Start => before(&Node::Class(CharSet::all()), false),
        End => after(&Node::Class(CharSet::all()), false),
        StartLF => before(&class(r"[^\n]"), false),
        EndLF => after(&class(r"[^\n]"), false),
        StartCRLF => Node::Choice(vec![before(&class(r"[^\n]"), false), crlf(true, false)]),
        EndCRLF => Node::Choice(vec![after(&class(r"[^\r]"), false), crlf(false, true)]),
        WordAscii | WordUnicode => Node::Choice(vec![words(true, false), words(false, true)]),
        WordAsciiNegate | WordUnicodeNegate => {
            Node::Choice(vec![words(true, true), words(false, false)])
        }
        WordStartAscii | WordStartUnicode => words(false, true),
        WordEndAscii | WordEndUnicode => words(true, false),
        WordStartHalfAscii | WordStartHalfUnicode => before(&word(), false),
        WordEndHalfAscii | WordEndHalfUnicode => after(&word(), false),
    }
}
