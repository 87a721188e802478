//! Skips a run of ASCII bytes that keep the DFA in one state: spaces, comments, the body of a string.

use crate::folded::Folded;

/// For each low nibble, a bit for each high nibble that makes a member.
type AsciiSet = [u8; 16];

#[derive(Debug)]
pub(crate) struct Runs {
    /// For each state, the bytes that lead back to it.
    sets: Vec<AsciiSet>,
    /// Set only if the processor has AVX2.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    vector: bool,
}

impl Runs {
    pub fn new(folded: &Folded, state_count: usize, vector: bool) -> Runs {
        let set = |number: usize| {
            let (stepper, here) = (folded.stepper(), folded.at(number as u32));
            let mut set = AsciiSet::default();
            for byte in (0..128).filter(|&byte| stepper.step(here, byte) == here) {
                set[usize::from(byte & 15)] |= 1 << (byte >> 4);
            }
            set
        };
        #[cfg(target_arch = "x86_64")]
        let vector = vector && std::arch::is_x86_feature_detected!("avx2");
        Runs { sets: (0..state_count).map(set).collect(), vector }
    }

    /// How many bytes at the start of `bytes` keep the DFA in the state with this number.
    #[inline]
    pub fn length(&self, state: u32, bytes: &[u8]) -> usize {
        let set = &self.sets[state as usize];
        if *set == AsciiSet::default() {
            return 0;
        }
        #[cfg(target_arch = "x86_64")]
        if self.vector {
            // SAFETY: `vector` is set only where AVX2 was detected.
            return unsafe { avx2::length(set, bytes) };
        }
        portable_length(set, bytes)
    }
}

fn portable_length(set: &AsciiSet, bytes: &[u8]) -> usize {
    let leaves = |byte: &u8| u32::from(set[usize::from(byte & 15)]) >> (byte >> 4) & 1 == 0;
    bytes.iter().position(leaves).unwrap_or(bytes.len())
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    /// The compiler turns this into one unaligned load.
    #[target_feature(enable = "avx2")]
    fn load(bytes: &[u8; 16]) -> __m128i {
        let both = i128::from_le_bytes(*bytes);
        _mm_set_epi64x((both >> 64) as i64, both as i64)
    }

    #[target_feature(enable = "avx2")]
    pub fn length(set: &super::AsciiSet, bytes: &[u8]) -> usize {
        let by_low = _mm256_broadcastsi128_si256(load(set));
        let by_high = _mm256_broadcastsi128_si256(load(&[
            1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0,
        ]));
        let (halves, _) = bytes.as_chunks::<16>();
        let (blocks, _) = halves.as_chunks::<2>();
        for (index, [low, high]) in blocks.iter().enumerate() {
            let block = _mm256_set_m128i(load(high), load(low));
            let high_nibbles =
                _mm256_and_si256(_mm256_srli_epi16::<4>(block), _mm256_set1_epi8(15));
            let hits = _mm256_and_si256(
                _mm256_shuffle_epi8(by_low, block),
                _mm256_shuffle_epi8(by_high, high_nibbles),
            );
            let misses = _mm256_movemask_epi8(_mm256_cmpeq_epi8(hits, _mm256_setzero_si256()));
            if misses != 0 {
                return index * 32 + misses.trailing_zeros() as usize;
            }
        }
        let done = blocks.len() * 32;
        done + super::portable_length(set, &bytes[done..])
    }
}
