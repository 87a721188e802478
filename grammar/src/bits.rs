//! Sets of small numbers, one bit each.

/// The members of a set given as words, in order.
pub fn members(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let without_lowest = |rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
        std::iter::successors(Some(word).filter(|&word| word != 0), without_lowest)
            .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

/// Whether a set given as words has `member`.
#[inline]
pub fn contains(words: &[u64], member: usize) -> bool {
    words[member / 64] >> (member % 64) & 1 == 1
}

/// Adds `member` to a set given as words.
#[inline]
pub fn insert(words: &mut [u64], member: usize) {
    words[member / 64] |= 1 << (member % 64);
}

/// Takes `member` out of a set given as words.
#[inline]
pub fn remove(words: &mut [u64], member: usize) {
    words[member / 64] &= !(1 << (member % 64));
}

/// Adds `from` to `into`, and says whether that changed it.
#[inline]
pub fn union(into: &mut [u64], from: &[u64]) -> bool {
    let mut added = 0;
    for (word, &more) in into.iter_mut().zip(from) {
        added |= more & !*word;
        *word |= more;
    }
    added != 0
}

/// Adds to `into` what `from` and `mask` both have, and says whether that changed it.
#[inline]
pub fn union_within(into: &mut [u64], from: &[u64], mask: &[u64]) -> bool {
    let mut added = 0;
    for ((word, &more), &kept) in into.iter_mut().zip(from).zip(mask) {
        added |= more & kept & !*word;
        *word |= more & kept;
    }
    added != 0
}

/// Keeps in `set` what `other` has too, and says whether anything is left.
#[inline]
pub fn intersect(set: &mut [u64], other: &[u64]) -> bool {
    set.iter_mut().zip(other).for_each(|(word, kept)| *word &= kept);
    set.iter().any(|&word| word != 0)
}

/// Many sets over the same members, in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitRows {
    width: usize,
    words: Vec<u64>,
}

impl BitRows {
    /// `rows` empty sets over `0..members`.
    pub fn new(rows: usize, members: usize) -> Self {
        let width = members.div_ceil(64);
        BitRows { width, words: vec![0; rows * width] }
    }

    /// The bytes that [`BitRows::new`] would take.
    pub fn size(rows: usize, members: usize) -> usize {
        rows.saturating_mul(members.div_ceil(64) * 8)
    }

    /// An empty set of the same width as the rows.
    pub fn empty_row(&self) -> Vec<u64> {
        vec![0; self.width]
    }

    /// One set.
    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    /// One set, to change.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..][..self.width]
    }

    /// Adds row `from` to row `into`.
    #[inline]
    pub fn union_rows(&mut self, into: usize, from: usize) {
        let rows = [into, from].map(|row| row * self.width..(row + 1) * self.width);
        if let Ok([into, from]) = self.words.get_disjoint_mut(rows) {
            union(into, from);
        }
    }

    /// Adds to each row every row that it reaches through `edges`.
    pub fn close_over(&mut self, edges: &crate::graph::Graph) {
        for component in edges.components().iter() {
            let head = component[0] as usize;
            for &member in component {
                self.union_rows(head, member as usize);
                for &next in edges.successors(member as usize) {
                    self.union_rows(head, next as usize);
                }
            }
            for &member in &component[1..] {
                self.union_rows(member as usize, head);
            }
        }
    }
}
