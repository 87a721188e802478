//! Numbers for the few distinct contexts of a pass.

use std::hash::Hash;

use hashbrown::HashMap;

/// Gives equal values the same number. The default value is number 0.
pub(crate) struct Interner<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Default + Eq + Hash> Interner<T> {
    pub fn new() -> Self {
        Interner { values: vec![T::default()], numbers: [(T::default(), 0)].into() }
    }

    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    #[inline]
    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }
}
