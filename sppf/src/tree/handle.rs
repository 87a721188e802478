//! A [`Node`](super::Node) without its tree.

use billhook_grammar::FieldCode;

/// Four numbers in two words, which travel in registers. As four fields they would be written one by one
/// and read back together, and the processor's wait for that is half the time of a walk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Handle(u64, u64);

impl Handle {
    /// In place of an end.
    const TOKEN: u32 = u32::MAX;

    #[inline(always)]
    pub fn node(index: u32, end: u32, anchor: u32, field: FieldCode) -> Handle {
        let pair = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        Handle(pair(index, end), pair(field.to_bits(), anchor))
    }

    #[inline(always)]
    pub fn token(index: u32, field: FieldCode) -> Handle {
        Handle::node(index, Handle::TOKEN, 0, field)
    }

    #[inline(always)]
    pub fn is_token(self) -> bool {
        self.end() == Handle::TOKEN
    }

    /// The index of the plain node, or of the token.
    #[inline(always)]
    pub fn index(self) -> u32 {
        self.0 as u32
    }

    /// The position where a node ends.
    #[inline(always)]
    pub fn end(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn field(self) -> FieldCode {
        FieldCode::from_bits(self.1 as u32)
    }

    /// The offset where a node sits if it is empty.
    #[inline(always)]
    pub fn anchor(self) -> u32 {
        (self.1 >> 32) as u32
    }
}
