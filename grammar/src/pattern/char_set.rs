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

    /// Whether it has `character`.
    pub fn contains(&self, character: char) -> bool {
        let index = self.0.partition_point(|&(_, last)| last < character);
        self.0.get(index).is_some_and(|&(first, _)| first <= character)
    }
}
