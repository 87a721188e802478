//! Which names are typedef names, at each byte of the text.
//!
//! A declaration paints a range of the text. Nothing is pushed or popped, so a walk can leave a reading
//! half done, and go back to try another.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;

/// For each name that is a type somewhere, the bytes at which it becomes one or stops being one.
#[derive(Default)]
pub struct Scopes<'t>(HashMap<&'t str, BTreeMap<usize, bool>>);

impl<'t> Scopes<'t> {
    pub fn is_type(&self, name: &str, at: usize) -> bool {
        let latest = self.0.get(name).and_then(|changes| changes.range(..=at).next_back());
        latest.is_some_and(|(_, &is_type)| is_type)
    }

    /// Makes `name` a type, or something else, over `bytes`. An outer declaration must come first.
    pub fn declare(&mut self, name: &'t str, bytes: Range<usize>, is_type: bool) {
        if !bytes.is_empty() && self.is_type(name, bytes.start) != is_type {
            let after = self.is_type(name, bytes.end);
            self.0.entry(name).or_default().extend([(bytes.start, is_type), (bytes.end, after)]);
        }
    }
}
