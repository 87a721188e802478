//! Runs the folded DFA over several stretches of the text at once.
//!
//! Each step waits for the load of the step before, which leaves most of the processor idle. So a window is
//! cut into four lanes that take turns, each from a guess at its state. Runs that come to one state at one
//! offset agree from there on, and mostly that takes a token or two. So whoever knows the true state at an
//! offset has only those few steps to take again.

use billhook_sppf::layout::RawToken;
use billhook_sppf::memory::Appender;

use crate::folded::{Edge, Stepper};

/// The bytes whose steps are looked at together.
pub(crate) const BLOCK: usize = 64;
const LANE: usize = 6 * BLOCK;
pub(crate) const WINDOW: usize = 4 * LANE;

pub(crate) type Block = [Edge; BLOCK];

/// The step over each byte of a window.
pub(crate) struct Lanes {
    /// The offset of the window.
    start: usize,
    steps: [Edge; WINDOW],
    /// For each block, the place from which each of its steps leads to the next.
    unbroken_from: [u8; WINDOW / BLOCK],
}

impl Lanes {
    /// Lanes that hold no offset.
    pub fn new() -> Box<Lanes> {
        let steps = [Edge::default(); WINDOW];
        Box::new(Lanes { start: usize::MAX - WINDOW, steps, unbroken_from: Default::default() })
    }

    #[inline]
    pub fn holds(&self, at: usize) -> bool {
        at.wrapping_sub(self.start) < WINDOW
    }

    /// Runs over a window that holds `at`, where the state is `known`. The text is at least that long.
    #[inline(never)]
    pub fn fill(&mut self, stepper: Stepper, text: &[u8], at: usize, known: Edge, guess: Edge) {
        self.start = at.min(text.len() - WINDOW);
        let bytes = text[self.start..].first_chunk::<WINDOW>().expect("the window fits");
        let mut step = |edge, at: usize| {
            self.steps[at] = stepper.step(edge, bytes[at]);
            self.steps[at]
        };
        // As an array, the compiler would pack two into one register, and one would wait for the other.
        let (mut first, mut second, mut third, mut fourth) = (known, guess, guess, guess);
        for at in 0..LANE {
            first = step(first, at);
            second = step(second, at + LANE);
            third = step(third, at + 2 * LANE);
            fourth = step(fourth, at + 3 * LANE);
        }
        self.unbroken_from = Default::default();
    }

    /// The block that holds `at`, and its offset. From `at` on, it has the steps that follow `edge`.
    #[inline(always)]
    pub fn block(
        &mut self,
        stepper: Stepper,
        text: &[u8],
        at: usize,
        mut edge: Edge,
    ) -> (&Block, usize) {
        let (number, first) = ((at - self.start) / BLOCK, (at - self.start) % BLOCK);
        let bytes = text[at - first..].first_chunk::<BLOCK>().expect("the window fits");
        let block = &mut self.steps.as_chunks_mut::<BLOCK>().0[number];
        let unbroken = usize::from(std::mem::replace(&mut self.unbroken_from[number], first as u8));
        for place in first..BLOCK {
            edge = stepper.step(edge, bytes[place]);
            let guessed = std::mem::replace(&mut block[place], edge);
            if stepper.row(guessed) == stepper.row(edge) && place >= unbroken {
                break;
            }
        }
        (block, at - first)
    }
}

/// Adds the tokens that end in a block, of which the first began at `start`, and moves that to the next.
/// It stops where the run has died, and says whether it has. `tokens` must have room.
#[inline(never)]
pub(crate) fn add_tokens(
    stepper: Stepper,
    (block, offset): (&Block, usize),
    mut ends: u64,
    start: &mut usize,
    tokens: &mut Vec<RawToken>,
) -> bool {
    let (mut tokens, mut from) = (Appender::new(tokens), *start as u32);
    while ends != 0 {
        let place = ends.trailing_zeros();
        let (step, end) = (block[place as usize], offset as u32 + place);
        if stepper.has_died(step) {
            break;
        }
        let (len, kind) = ((end - from) as u16, stepper.kind(step).0 as u16);
        tokens.put(RawToken { start: from, len, kind }, step.emits());
        (from, ends) = (end, ends & (ends - 1));
    }
    tokens.finish();
    *start = from as usize;
    ends != 0
}

/// A bit for each step of a block that ends a token or a skip.
#[inline(always)]
pub(crate) fn ends(block: &Block, vector: bool) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if vector {
        // SAFETY: every x86-64 processor has SSE2.
        return unsafe { sse2::ends(block) };
    }
    let _ = vector;
    block.iter().rev().fold(0, |all, edge| all << 1 | u64::from(edge.ends()))
}

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::x86_64::*;

    use super::{Block, Edge};

    /// Packing with saturation keeps each edge's sign, which is the bit that is wanted.
    #[inline]
    #[target_feature(enable = "sse2")]
    pub fn ends(block: &Block) -> u64 {
        let mut all = 0;
        for (number, sixteen) in block.as_chunks::<4>().0.as_chunks::<4>().0.iter().enumerate() {
            let four = |own: [Edge; 4]| {
                _mm_setr_epi32(own[0].signed(), own[1].signed(), own[2].signed(), own[3].signed())
            };
            let low = _mm_packs_epi32(four(sixteen[0]), four(sixteen[1]));
            let high = _mm_packs_epi32(four(sixteen[2]), four(sixteen[3]));
            all |= (_mm_movemask_epi8(_mm_packs_epi16(low, high)) as u64) << (16 * number);
        }
        all
    }
}
