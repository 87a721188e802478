//! Between the engine's byte offsets and Python's indices, which count characters.

use std::ops::Range;
use std::sync::OnceLock;

const BLOCK: usize = 64;

/// The characters in some bytes of UTF-8, which may start or end inside one.
pub fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| !(0x80..0xc0).contains(&byte)).count()
}

/// An index of one text, made at the first request.
#[derive(Default)]
pub struct Offsets(OnceLock<Vec<usize>>);

impl Offsets {
    /// The characters before each block and before the end, or nothing if the text is ASCII.
    fn blocks(&self, text: &str) -> &[usize] {
        self.0.get_or_init(|| {
            if text.is_ascii() {
                return Vec::new();
            }
            let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
                *total += characters(block);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        })
    }

    pub fn index(&self, text: &str, offset: usize) -> usize {
        let (offset, blocks) = (offset.min(text.len()), self.blocks(text));
        let block = offset / BLOCK;
        let within = || characters(&text.as_bytes()[block * BLOCK..offset]);
        blocks.get(block).map_or(offset, |before| before + within())
    }

    pub fn span(&self, text: &str, bytes: Range<usize>) -> (usize, usize) {
        (self.index(text, bytes.start), self.index(text, bytes.end))
    }

    /// The offset of the character at `index`, if there is one.
    pub fn offset(&self, text: &str, index: usize) -> Option<usize> {
        let blocks = self.blocks(text);
        let Some(block) = blocks.partition_point(|&before| before <= index).checked_sub(1) else {
            return (index < text.len()).then_some(index);
        };
        let mut starts = (block * BLOCK..text.len()).filter(|&at| text.is_char_boundary(at));
        starts.nth(index - blocks[block])
    }
}
