//! Makes up texts for one token. Another token may win them, and look-around is left out, so
//! the speller checks each.

use billhook_grammar::pattern::{self, CharSet, Node};
use billhook_grammar::{CloserPart, Matcher, Token};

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
    Several(Vec<TokenTemplate>),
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
    /// What this group has written.
    BackReference(usize),
    /// What must stand next to this place. It is not written.
    Neighbour {
        piece: usize,
        is_before: bool,
    },
}

impl TokenTemplate {
    /// The template for a token that matches some text.
    pub fn of(token: &Token) -> Option<TokenTemplate> {
        match &token.spelling {
            Some(spelling) => Some(TokenTemplate::Fixed(spelling.clone())),
            None => TokenTemplate::of_matcher(&token.matcher),
        }
    }

    fn of_matcher(matcher: &Matcher) -> Option<TokenTemplate> {
        let pieces = |text: &str| {
            let mut pieces = Vec::new();
            add_pieces(&pattern::parse(text).ok()?, &mut pieces);
            Some(pieces)
        };
        Some(match matcher {
            Matcher::External => return None,
            Matcher::Several(all) => TokenTemplate::Several(
                all.iter().map(TokenTemplate::of_matcher).collect::<Option<_>>()?,
            ),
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

    /// Texts that it may need before it, or after it, because a pattern looks there.
    pub fn neighbours(&self, before: bool) -> Vec<String> {
        let text = |pieces: &[PatternNode], own: &PatternNode| match *own {
            PatternNode::Neighbour { piece, is_before } if is_before == before => {
                Some(write(&pieces[..=piece], &mut Wording::Plain(0)).0)
            }
            _ => None,
        };
        let mut texts: Vec<String> = match self {
            TokenTemplate::Several(all) => {
                all.iter().flat_map(|own| own.neighbours(before)).collect()
            }
            TokenTemplate::Pattern(pieces) | TokenTemplate::Until { open: pieces, .. } => {
                pieces.iter().filter_map(|own| text(pieces, own)).collect()
            }
            _ => Vec::new(),
        };
        texts.sort_unstable();
        texts.dedup();
        texts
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
            TokenTemplate::Several(all) => all[style.number(all.len())].make(match style {
                Wording::Plain(rank) => Wording::Plain(rank / all.len()),
                varied => varied,
            }),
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
                    CloserPart::Group(number) => &opener[last_span(&groups, *number)],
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

/// Adds the pieces of `node`, and returns the index of its own. The pattern's parser bounds the depth.
fn add_pieces(node: &Node, pieces: &mut Vec<PatternNode>) -> usize {
    let piece = match node {
        // `(?<!^)` needs a neighbour too, and any will do.
        Node::Look(look) if look.is_negated => {
            let piece = add_pieces(&Node::Text("a".into()), pieces);
            PatternNode::Neighbour { piece, is_before: look.is_behind }
        }
        Node::Look(look) => PatternNode::Neighbour {
            piece: add_pieces(&look.node, pieces),
            is_before: look.is_behind,
        },
        Node::Text(text) => PatternNode::Text(text.clone()),
        Node::Class(set) => PatternNode::OneOf(characters(set)),
        Node::Repeat { node, least, most, .. } => PatternNode::Repeat {
            piece: add_pieces(node, pieces),
            least: *least as usize,
            most: most.map_or(usize::MAX, |most| most as usize),
        },
        Node::Group { node, number } => {
            PatternNode::Group { piece: add_pieces(node, pieces), number: *number }
        }
        Node::BackReference { number, .. } => PatternNode::BackReference(*number),
        Node::Sequence(_) | Node::Atomic(_) => PatternNode::Sequence(
            node.children().iter().map(|part| add_pieces(part, pieces)).collect(),
        ),
        Node::Choice(parts) => {
            let mut parts: Vec<_> = parts.iter().collect();
            parts.sort_by_cached_key(|part| part.width().0);
            PatternNode::Choice(parts.into_iter().map(|part| add_pieces(part, pieces)).collect())
        }
    };
    pieces.push(piece);
    pieces.len() - 1
}

/// Some members of a class, the most readable first.
fn characters(set: &CharSet) -> Vec<char> {
    let among =
        |offered: &str| -> Vec<char> { offered.chars().filter(|&c| set.contains(c)).collect() };
    let others = || set.ranges().iter().flat_map(|own| (own.0..=own.1).take(8)).take(64).collect();
    [READABLE, BLANK].into_iter().map(among).find(|found| !found.is_empty()).unwrap_or_else(others)
}

type Captures = Vec<(usize, std::ops::Range<usize>)>;

/// What a group has written last. It is empty if the group has written nothing.
fn last_span(groups: &Captures, wanted: usize) -> std::ops::Range<usize> {
    groups.iter().rfind(|(number, _)| *number == wanted).map_or(0..0, |(_, span)| span.clone())
}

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
            PatternNode::BackReference(number) => {
                text.extend_from_within(last_span(&groups, *number))
            }
            PatternNode::Neighbour { .. } => {}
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
