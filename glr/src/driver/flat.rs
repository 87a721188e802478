//! The flat stack.

use std::ops::{Deref, DerefMut};

use billhook_grammar::{Grammar, ProductionId};
use billhook_sppf::layout::PlainNode;

use crate::cells::Row;

/// A symbol on the flat stack.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    /// The state after it.
    pub row: Row,
    /// The position where it starts.
    pub start: u32,
    /// The index of its first plain node or, for a token, of the next plain node.
    pub first: u32,
}

/// A stack whose spare room is initialised, so that the inner loop can keep the height in a register.
/// Entry 0 stands for the base.
#[derive(Debug)]
pub(super) struct Flat {
    pub room: Vec<Entry>,
    pub height: usize,
    /// The entry that each reduction since the last shift has overwritten, where they are recorded. Only
    /// the first `undoable` count.
    pub overwritten: Vec<Entry>,
    pub undoable: usize,
}

impl Flat {
    pub fn new() -> Flat {
        Flat { room: vec![Entry::default(); 32], height: 1, overwritten: Vec::new(), undoable: 0 }
    }

    /// Makes sure that one more reduction can be recorded.
    pub fn make_room_to_undo(&mut self) {
        if self.undoable == self.overwritten.len() {
            self.overwritten.resize(2 * self.undoable + 16, Entry::default());
        }
    }

    /// Takes back the recorded reductions, which made the last of `nodes`, and says how many they were.
    pub fn undo(&mut self, grammar: &Grammar, nodes: &mut Vec<PlainNode>) -> usize {
        let count = std::mem::take(&mut self.undoable);
        for (node, &entry) in nodes.drain(nodes.len() - count..).zip(&self.overwritten).rev() {
            self.room[self.height - 1] = entry;
            self.height = self.height - 1 + grammar[node.production].rhs.len();
        }
        count
    }

    /// Makes sure that one more entry fits.
    #[inline]
    pub fn make_room(&mut self) {
        if self.height == self.room.len() {
            self.room.resize(2 * self.height, Entry::default());
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.make_room();
        self.room[self.height] = entry;
        self.height += 1;
    }

    #[inline]
    pub fn top(&mut self) -> &mut Entry {
        &mut self.room[self.height - 1]
    }

    /// Makes a node of the top `len` entries, which end at `position`. The new top's state is left to set.
    #[inline]
    pub fn reduce(
        &mut self,
        production: ProductionId,
        len: usize,
        position: u32,
        nodes: &mut Vec<PlainNode>,
    ) {
        let made = nodes.len() as u32;
        self.push(Entry { row: 0, start: position, first: made });
        self.height -= len;
        let Entry { start, first, .. } = *self.top();
        nodes.push(PlainNode { production, start, descendants: made - first });
    }
}

impl Deref for Flat {
    type Target = [Entry];

    #[inline]
    fn deref(&self) -> &[Entry] {
        &self.room[..self.height]
    }
}

impl DerefMut for Flat {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Entry] {
        &mut self.room[..self.height]
    }
}
