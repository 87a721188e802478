//! Makes up texts for one token. Another token may win them, so the speller checks each.

use billhook_grammar::{CloserPart, Matcher, Token};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::Rng;

/// The characters to take from a class that has them, the most readable first.
const READABLE: &str = "abcdefghijklmnopqrstuvwxyz1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ\
                        _-+*/=<>.,:;!?#$%&@^~|()[]{}'\"`\\ éλ中😀";
/// For a class with none of those. Sentences are printed one to a line, so line breaks come last.
const BLANK: &str = "\t\n";
/// A made-up text is given up at this length.
const MAX_BYTES: usize = 1 << 16;

/// How to choose among the texts of a token.
pub(super) enum Wording<'r> {
    /// As short as can be, with the readable character of this rank from each class.
    Plain(usize),
    /// At random.
    Varied(&'r mut Rng),
}

/// What the texts of one token look like.
#[derive(Debug)]
pub(super) enum TokenTemplate {
    Fixed(String),
    AnyCase(String),
    Pattern(Vec<PatternNode>),
    Nested { open: String, close: String },
    Until { open: Vec<PatternNode>, close: Vec<CloserPart> },
}

/// A node of a pattern. Its children come before it, and the root last.
#[derive(Debug)]
pub(super) enum PatternNode {
    Text(String),
    OneOf(Vec<char>),
    Sequence(Vec<usize>),
    /// The alternatives, the shortest first.
    Choice(Vec<usize>),
    Repeat {
        piece: usize,
        least: usize,
        most: usize,
    },
    Group {
        piece: usize,
        number: usize,
    },
}

impl TokenTemplate {
    /// The template for a token that matches some text.
    pub fn of(token: &Token) -> Option<TokenTemplate> {
        let pieces = |pattern: &str| {
            let mut pieces = Vec::new();
            add_pieces(&regex_syntax::parse(pattern).ok()?, &mut pieces);
            Some(pieces)
        };
        if let Some(spelling) = &token.spelling {
            return Some(TokenTemplate::Fixed(spelling.clone()));
        }
        Some(match &token.matcher.each()[0] {
            Matcher::External | Matcher::Several(_) => return None,
            Matcher::Literal { text, ignore_case: false } => TokenTemplate::Fixed(text.clone()),
            Matcher::Literal { text, .. } => TokenTemplate::AnyCase(text.clone()),
            Matcher::Pattern(pattern) => TokenTemplate::Pattern(pieces(pattern)?),
            Matcher::Nested { open, close } => {
                TokenTemplate::Nested { open: open.clone(), close: close.clone() }
            }
            Matcher::Until { open, close } => {
                TokenTemplate::Until { open: pieces(open)?, close: close.clone() }
            }
        })
    }

    /// Whether it has only one text.
    pub fn is_fixed(&self) -> bool {
        matches!(self, TokenTemplate::Fixed(_))
    }

    /// One text.
    pub fn make(&self, mut style: Wording) -> String {
        match self {
            TokenTemplate::Fixed(text) => text.clone(),
            TokenTemplate::AnyCase(text) => match style.number(4) {
                1 => text.to_uppercase(),
                2 => text.to_lowercase(),
                _ => text.clone(),
            },
            TokenTemplate::Pattern(pieces) => write(pieces, &mut style).0,
            TokenTemplate::Nested { open, close } => {
                let depth = 1 + style.number(2);
                [open.repeat(depth), style.body(), close.repeat(depth)].concat()
            }
            TokenTemplate::Until { open, close } => {
                let (opener, groups) = write(open, &mut style);
                let closer = close.iter().map(|part| match part {
                    CloserPart::Text(text) => text.as_str(),
                    CloserPart::Group(0) => &opener,
                    CloserPart::Group(wanted) => (groups.iter().rev())
                        .find(|(number, _)| number == wanted)
                        .map_or("", |(_, span)| &opener[span.clone()]),
                });
                format!("{opener}{}{}", style.body(), closer.collect::<String>())
            }
        }
    }
}

impl Wording<'_> {
    /// One of `count` choices.
    fn number(&mut self, count: usize) -> usize {
        match self {
            Wording::Plain(rank) => *rank % count,
            Wording::Varied(rng) => rng.below(count),
        }
    }

    /// What stands between an opener and its closer.
    fn body(&mut self) -> String {
        ["", "a", " a ", "1", "a b"][self.number(5)].to_owned()
    }
}

/// Adds the pieces of `hir`, and returns the index of its own. The pattern's parser bounds the depth.
fn add_pieces(hir: &Hir, pieces: &mut Vec<PatternNode>) -> usize {
    let piece = match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => PatternNode::Text(String::new()),
        HirKind::Literal(bytes) => {
            PatternNode::Text(String::from_utf8_lossy(&bytes.0).into_owned())
        }
        HirKind::Class(class) => PatternNode::OneOf(characters(class)),
        HirKind::Repetition(repeat) => PatternNode::Repeat {
            piece: add_pieces(&repeat.sub, pieces),
            least: repeat.min as usize,
            most: repeat.max.map_or(usize::MAX, |most| most as usize),
        },
        HirKind::Capture(group) => PatternNode::Group {
            piece: add_pieces(&group.sub, pieces),
            number: group.index as usize,
        },
        HirKind::Concat(parts) => {
            PatternNode::Sequence(parts.iter().map(|part| add_pieces(part, pieces)).collect())
        }
        HirKind::Alternation(parts) => {
            let mut parts: Vec<_> = parts.iter().collect();
            parts.sort_by_key(|part| part.properties().minimum_len().unwrap_or(usize::MAX));
            PatternNode::Choice(parts.into_iter().map(|part| add_pieces(part, pieces)).collect())
        }
    };
    pieces.push(piece);
    pieces.len() - 1
}

/// Some members of a class, the most readable first.
fn characters(class: &Class) -> Vec<char> {
    let ranges: Vec<_> = match class {
        Class::Unicode(class) => class.iter().map(|range| range.start()..=range.end()).collect(),
        Class::Bytes(class) => {
            class.iter().map(|range| char::from(range.start())..=char::from(range.end())).collect()
        }
    };
    let among = |offered: &str| -> Vec<char> {
        offered.chars().filter(|c| ranges.iter().any(|range| range.contains(c))).collect()
    };
    let others = || ranges.iter().flat_map(|range| range.clone().take(8)).take(64).collect();
    [READABLE, BLANK].into_iter().map(among).find(|found| !found.is_empty()).unwrap_or_else(others)
}

type Captures = Vec<(usize, std::ops::Range<usize>)>;

/// A text for a pattern, and what each group matched.
fn write(pieces: &[PatternNode], style: &mut Wording) -> (String, Captures) {
    enum WriteTask {
        Write { piece: usize, times: usize },
        Close { number: usize, start: usize },
    }
    let once = |piece| WriteTask::Write { piece, times: 1 };
    let (mut text, mut groups) = (String::new(), Captures::new());
    let mut tasks = vec![once(pieces.len() - 1)];
    for _ in 0..4 * MAX_BYTES {
        let piece = match tasks.pop() {
            Some(WriteTask::Write { times: 0, .. }) => continue,
            Some(WriteTask::Write { piece, times }) if text.len() < MAX_BYTES => {
                tasks.push(WriteTask::Write { piece, times: times - 1 });
                &pieces[piece]
            }
            Some(WriteTask::Close { number, start }) => {
                groups.push((number, start..text.len()));
                continue;
            }
            _ => break,
        };
        match piece {
            PatternNode::Text(own) => text.push_str(own),
            PatternNode::OneOf(members) => {
                text.extend(members.get(style.number(members.len().max(1))))
            }
            PatternNode::Sequence(parts) => tasks.extend(parts.iter().rev().copied().map(once)),
            PatternNode::Choice(parts) => tasks.push(once(parts[style.number(parts.len())])),
            &PatternNode::Group { piece, number } => {
                tasks.extend([WriteTask::Close { number, start: text.len() }, once(piece)]);
            }
            &PatternNode::Repeat { piece, least, most } => {
                let more = match style {
                    Wording::Plain(_) => 0,
                    // Repeats inside repeats would multiply, so they stop once the text is long.
                    Wording::Varied(_) if text.len() > 24 => 0,
                    Wording::Varied(rng) => rng.below((most - least).min(4) + 1),
                };
                tasks.push(WriteTask::Write { piece, times: least + more });
            }
        }
    }
    (text, groups)
}
