//! Numbers for distinct values, so that they are cheap to compare and to keep.

use std::hash::Hash;

use hashbrown::HashMap;

/// Gives equal values the same number. The default value is number 0.
pub struct Interner<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

#[expect(clippy::new_without_default, clippy::len_without_is_empty)]
impl<T: Clone + Default + Eq + Hash> Interner<T> {
    /// With only the default value.
    pub fn new() -> Self {
        Interner { values: vec![T::default()], numbers: [(T::default(), 0)].into() }
    }

    /// The number of `value`, which is the next free one if it is new.
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// The value of a number.
    #[inline]
    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    /// How many values there are.
    pub fn len(&self) -> usize {
        self.values.len()
    }
}
