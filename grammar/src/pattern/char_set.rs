//! Sets of characters.

use std::sync::Arc;

use regex_syntax::hir::Class;

/// A set of characters, as sorted ranges that do not overlap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CharSet(Arc<[(char, char)]>);

impl CharSet {
    /// The characters of these inclusive ranges.
    pub fn new(mut ranges: Vec<(char, char)>) -> CharSet {
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let overlaps = next.0 <= kept.1;
            if overlaps {
                kept.1 = kept.1.max(next.1);
            }
            overlaps
        });
        CharSet(ranges.into())
    }

    /// Just this character.
    pub fn one(character: char) -> CharSet {
        CharSet([(character, character)].into())
    }

    /// Every character.
    pub fn all() -> CharSet {
        CharSet([('\0', char::MAX)].into())
    }

    pub(super) fn of_class(class: &Class) -> CharSet {
        CharSet(match class {
            Class::Unicode(class) => class.iter().map(|own| (own.start(), own.end())).collect(),
            Class::Bytes(class) => {
                class.iter().map(|own| (own.start().into(), own.end().into())).collect()
            }
        })
    }

    /// The first and the last character of each range.
    pub fn ranges(&self) -> &[(char, char)] {
        &self.0
    }

    /// Its characters, in order.
    pub fn iter(&self) -> impl Iterator<Item = char> {
        self.0.iter().flat_map(|&(first, last)| first..=last)
    }

    /// The characters of both.
    pub fn union(&self, other: &CharSet) -> CharSet {
        let mut ranges = [self.ranges(), other.ranges()].concat();
        // This sort merges the two runs, which leaves nothing to do for the one in `new`.
        ranges.sort();
        CharSet::new(ranges)
    }

    /// The characters that it does not have.
    pub fn complement(&self) -> CharSet {
        let (mut ranges, mut next) = (Vec::with_capacity(self.0.len() + 1), Some('\0'));
        for &(first, last) in self.ranges() {
            ranges.extend(next.and_then(|from| Some((from, (from..first).next_back()?))));
            next = (last..=char::MAX).nth(1);
        }
        ranges.extend(next.map(|from| (from, char::MAX)));
        CharSet(ranges.into())
    }

    /// Whether the two have a character in common.
    pub fn meets(&self, other: &CharSet) -> bool {
        self.ranges().iter().any(|&(first, last)| {
            let index = other.0.partition_point(|own| own.1 < first);
            other.0.get(index).is_some_and(|own| own.0 <= last)
        })
    }

    /// Whether it has `character`.
    pub fn contains(&self, character: char) -> bool {
        let index = self.0.partition_point(|&(_, last)| last < character);
        self.0.get(index).is_some_and(|&(first, _)| first <= character)
    }
}
