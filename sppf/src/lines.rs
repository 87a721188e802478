//! From byte offsets to lines and columns, in a time that does not depend on a line's length.

use std::fmt;

/// A place in a text, as an editor shows it. `Display` gives `line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(clippy::exhaustive_structs, reason = "its name says all that it will ever have")]
pub struct LineColumn {
    /// The line, counted from 1. LF, CRLF and CR each end one.
    pub line: usize,
    /// The column, counted from 1 in characters (Unicode scalar values).
    pub column: usize,
}

impl fmt::Display for LineColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Finds the line and column of any number of byte offsets in one text, after one pass over it.
#[derive(Clone, Debug)]
pub struct Lines<'t> {
    text: &'t str,
    index: LineIndex,
}

impl<'t> Lines<'t> {
    /// Reads `text`.
    pub fn new(text: &'t str) -> Self {
        Lines { text, index: LineIndex::new(text) }
    }

    /// The place of the character that holds the byte `offset`. Past the end, the end.
    pub fn line_column(&self, offset: usize) -> LineColumn {
        self.index.find(self.text, offset)
    }
}

/// The place at the start of every block of a text.
#[derive(Clone, Debug)]
pub struct LineIndex(Vec<LineColumn>);

impl LineIndex {
    const BLOCK: usize = 64;

    /// Reads `text`.
    pub fn new(text: &str) -> Self {
        let mut places = Vec::with_capacity(text.len() / Self::BLOCK + 1);
        let mut place = LineColumn { line: 1, column: 1 };
        places.push(place);
        for end in (Self::BLOCK..=text.len()).step_by(Self::BLOCK) {
            place = advance(place, text.as_bytes(), end - Self::BLOCK..end);
            places.push(place);
        }
        LineIndex(places)
    }

    /// The place of the byte `offset` in the text that was read.
    pub fn find(&self, text: &str, offset: usize) -> LineColumn {
        let mut offset = offset.min(text.len());
        while !text.is_char_boundary(offset) {
            offset -= 1;
        }
        let block = offset / Self::BLOCK;
        advance(self.0[block], text.as_bytes(), block * Self::BLOCK..offset)
    }
}

/// The place after the bytes `over`, given the place before them.
fn advance(mut place: LineColumn, text: &[u8], over: std::ops::Range<usize>) -> LineColumn {
    for at in over {
        if text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n') {
            place = LineColumn { line: place.line + 1, column: 1 };
        } else {
            let continues_character = text[at] & 0xc0 == 0x80;
            place.column += usize::from(!continues_character);
        }
    }
    place
}
