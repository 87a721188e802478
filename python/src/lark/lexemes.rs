//! Tokens with their places, counted as Lark counts them: in characters, with only LF ending a line.

use std::ops::Range;

use crate::offsets::characters;

#[derive(Clone, Copy)]
pub struct Place {
    pub index: u32,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone)]
pub struct Lexeme {
    pub terminal: u32,
    pub bytes: Range<u32>,
    pub start: Place,
    pub end: Place,
}

impl Lexeme {
    pub fn text<'t>(&self, whole: &'t str) -> &'t str {
        &whole[self.bytes.start as usize..self.bytes.end as usize]
    }
}

/// A place that moves forward through one text, which the limit on input keeps below 2 GiB.
pub struct Counter {
    pub place: Place,
    offset: usize,
    is_ascii: bool,
}

impl Counter {
    pub fn new(text: &str) -> Self {
        let place = Place { index: 0, line: 1, column: 1 };
        Counter { place, offset: 0, is_ascii: text.is_ascii() }
    }

    pub fn advance(&mut self, text: &str, offset: usize, counts_lines: bool) -> Place {
        let passed = &text.as_bytes()[self.offset..offset];
        let length =
            |bytes: &[u8]| if self.is_ascii { bytes.len() } else { characters(bytes) } as u32;
        let (all, place) = (length(passed), &mut self.place);
        place.index += all;
        place.column += all;
        if counts_lines && let Some(last) = passed.iter().rposition(|&byte| byte == b'\n') {
            place.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
            place.column = length(&passed[last..]);
        }
        self.offset = offset;
        self.place
    }

    /// A token of the basic or the contextual lexer, which starts where the last one ended.
    pub fn lexed(&mut self, text: &str, token: &billhook::lark::Token, breaks: bool) -> Lexeme {
        let (span, start) = (token.span(), self.place);
        let end = self.advance(text, span.end, breaks);
        Lexeme { terminal: token.terminal() as u32, bytes: narrow(span), start, end }
    }

    /// A token of the dynamic lexer, which ends on the line of its last character.
    pub fn matched(&mut self, text: &str, terminal: usize, span: Range<usize>) -> Lexeme {
        let start = self.advance(text, span.start, true);
        let last = text[span.clone()].char_indices().next_back().map_or(0, |(at, _)| at);
        let Place { index, line, column } = self.advance(text, span.start + last, true);
        let end = Place { index: index + 1, line, column: column + 1 };
        Lexeme { terminal: terminal as u32, bytes: narrow(span), start, end }
    }
}

fn narrow(span: Range<usize>) -> Range<u32> {
    span.start as u32..span.end as u32
}
