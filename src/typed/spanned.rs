//! A value with the place that it came from.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, IntoDeserializer};

use super::mismatch::{Mismatch, Outcome};
use super::value::Value;

/// By this name a `Spanned` tells the deserializer what it is. No Rust type can have it.
pub(super) const NAME: &str = "$billhook::Spanned";

/// A `T` with the byte offsets of the text that it was read from. It can wrap any part of a typed tree.
///
/// It dereferences to the `T`. Comparisons and hashes ignore the span, so two names are equal wherever
/// they stand.
#[derive(Clone, Copy, Debug)]
pub struct Spanned<T> {
    value: T,
    start: usize,
    end: usize,
}

impl<T> Spanned<T> {
    /// Gives `value` a span.
    pub fn new(value: T, span: Range<usize>) -> Self {
        Spanned { value, start: span.start, end: span.end }
    }

    /// The byte offsets. [`Lines`](crate::Lines) turns them into lines and columns.
    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    /// The value without its span.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T> Deref for Spanned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Spanned<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: PartialEq> PartialEq for Spanned<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Eq> Eq for Spanned<T> {}

impl<T: PartialOrd> PartialOrd for Spanned<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<T: Ord> Ord for Spanned<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.value.cmp(&other.value)
    }
}

impl<T: std::hash::Hash> std::hash::Hash for Spanned<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.value.hash(state);
    }
}

impl<T: fmt::Display> fmt::Display for Spanned<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Spanned<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple_struct(NAME, 3, Visitor(PhantomData))
    }
}

struct Visitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Visitor<T> {
    type Value = Spanned<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value with a span, which `untagged` and `flatten` cannot pass on")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut parts: A) -> Result<Spanned<T>, A::Error> {
        let too_few = |count| de::Error::invalid_length(count, &self);
        let start = parts.next_element()?.ok_or_else(|| too_few(0))?;
        let end = parts.next_element()?.ok_or_else(|| too_few(1))?;
        Ok(Spanned { start, end, value: parts.next_element()?.ok_or_else(|| too_few(2))? })
    }
}

/// The start, the end, and then the value.
pub(super) struct Parts<'c, 'a, 'de> {
    offsets: std::array::IntoIter<usize, 2>,
    value: Option<Value<'c, 'a, 'de>>,
}

impl<'c, 'a, 'de> Parts<'c, 'a, 'de> {
    pub fn of(value: Value<'c, 'a, 'de>) -> Self {
        let span = value.span();
        Parts { offsets: [span.start, span.end].into_iter(), value: Some(value) }
    }
}

impl<'de> de::SeqAccess<'de> for Parts<'_, '_, 'de> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        match self.offsets.next() {
            Some(offset) => seed.deserialize(offset.into_deserializer()).map(Some),
            None => self.value.take().map(|value| seed.deserialize(value)).transpose(),
        }
    }
}
