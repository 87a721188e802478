//! Byte offsets of a parse, as the UTF-16 offsets that a page counts in.

use std::ops::Range;

pub struct Offsets {
    /// The end of each character of several bytes, in bytes and in units, after the start of the text.
    ends: Vec<(usize, usize)>,
    len: usize,
}

impl Offsets {
    pub fn new(text: &str) -> Offsets {
        // A parse drops a byte-order mark, which the page still counts.
        let parsed = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut units = usize::from(parsed.len() < text.len());
        let mut ends = vec![(0, units)];
        for (at, character) in parsed.char_indices() {
            units += character.len_utf16();
            if !character.is_ascii() {
                ends.push((at + character.len_utf8(), units));
            }
        }
        Offsets { ends, len: parsed.len() }
    }

    /// A parse may have ended the last line, so what lies beyond the text is at its end.
    pub fn span(&self, span: &Range<usize>) -> [usize; 2] {
        [span.start, span.end].map(|offset| {
            let offset = offset.min(self.len);
            let (bytes, units) = self.ends[self.ends.partition_point(|end| end.0 <= offset) - 1];
            units + offset - bytes
        })
    }
}
