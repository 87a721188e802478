//! Which readings of soft tokens a stack has taken.

use hashbrown::HashMap;

/// The soft tokens of some stretch that were not given their best reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice(u32);

impl Choice {
    /// There are none.
    pub const BEST: Choice = Choice(u32::MAX);
}

enum Piece {
    One { place: u32, word: u32 },
    Both(Choice, Choice),
}

/// Choices as ropes, so that a reduction joins those of its children in one step each.
#[derive(Default)]
pub struct Choices(Vec<Piece>);

impl Choices {
    /// The choice of `word` at `place`.
    pub fn one(&mut self, place: u32, word: u32) -> Choice {
        if word == place { Choice::BEST } else { self.push(Piece::One { place, word }) }
    }

    /// Both choices.
    #[inline]
    pub fn join(&mut self, a: Choice, b: Choice) -> Choice {
        match (a, b) {
            (Choice::BEST, other) | (other, Choice::BEST) => other,
            _ => self.push(Piece::Both(a, b)),
        }
    }

    /// The chosen word of each place that has one.
    pub fn list(&self, choice: Choice) -> HashMap<u32, u32> {
        let (mut chosen, mut pending) = (HashMap::new(), vec![choice]);
        while let Some(choice) = pending.pop() {
            match self.0.get(choice.0 as usize) {
                Some(&Piece::One { place, word }) => _ = chosen.insert(place, word),
                Some(&Piece::Both(a, b)) => pending.extend([a, b]),
                None => {}
            }
        }
        chosen
    }

    fn push(&mut self, piece: Piece) -> Choice {
        self.0.push(piece);
        Choice(self.0.len() as u32 - 1)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}
