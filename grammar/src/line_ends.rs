//! What a grammar's tokens say about line ends, and the one form that all line ends are brought to.

use std::borrow::Cow;

use crate::pattern::{self, Node};
use crate::{CloserPart, Matcher, Token};

/// `text` without a byte-order mark.
pub fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}

/// Whether `text` has a carriage return.
pub fn has_carriage_return(text: &str) -> bool {
    memchr::memchr(b'\r', text.as_bytes()).is_some()
}

/// `text` with a line feed for each CRLF and each other CR.
pub fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if !has_carriage_return(text) {
        return text.into();
    }
    let (mut out, mut copied) = (String::with_capacity(text.len()), 0);
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        out.push_str(&text[copied..at]);
        copied = at + 1;
        if !text[copied..].starts_with('\n') {
            out.push('\n');
        }
    }
    (out + &text[copied..]).into()
}

/// Where `offset` lies in `text`, if it counts the bytes left by [`without_mark`] and [`with_line_feeds`].
pub fn offset_as_saved(text: &str, offset: usize) -> usize {
    let mut saved = offset + text.len() - without_mark(text).len();
    for (at, _) in text.match_indices("\r\n") {
        if at >= saved {
            break;
        }
        saved += 1;
    }
    saved
}

impl Matcher {
    /// Whether every text that it matches has one of these ASCII characters.
    fn needs(&self, characters: &[char]) -> bool {
        let in_pattern = |text| pattern::parse(text).is_ok_and(|node| needs(&node, characters));
        let in_closer =
            |part: &CloserPart| matches!(part, CloserPart::Text(text) if text.contains(characters));
        match self {
            Matcher::External => false,
            Matcher::Literal { text, .. } => text.contains(characters),
            Matcher::Pattern(pattern) => in_pattern(pattern),
            Matcher::Nested { open, close } => {
                open.contains(characters) || close.contains(characters)
            }
            Matcher::Until { open, close } => in_pattern(open) || close.iter().any(in_closer),
            Matcher::Several(all) => all.iter().all(|matcher| matcher.needs(characters)),
        }
    }
}

impl Token {
    /// Whether one of its matchers cannot do without one of these ASCII characters.
    pub fn needs(&self, characters: &[char]) -> bool {
        self.matcher.each().iter().any(|matcher| matcher.needs(characters))
    }
}

fn needs(node: &Node, characters: &[char]) -> bool {
    match node {
        Node::Text(text) => text.contains(characters),
        Node::Class(set) => {
            !set.ranges().is_empty() && set.iter().all(|member| characters.contains(&member))
        }
        Node::Look(_) | Node::Repeat { least: 0, .. } => false,
        Node::Choice(parts) => parts.iter().all(|part| needs(part, characters)),
        _ => node.children().iter().any(|part| needs(part, characters)),
    }
}
