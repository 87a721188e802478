//! Sorts all characters into the classes that no pattern tells apart.
//!
//! The DFA reads classes of characters, not bytes: over bytes, each state that reads `\w` needs some 300
//! more for the rest of Unicode.

use std::ops::RangeInclusive;

use billhook_grammar::pattern::CharSet;

/// The class of what lies before and after the text. It is in no set.
pub(crate) const OUTSIDE: u32 = 0;

/// Classes are numbered by their first character.
#[derive(Debug)]
pub(crate) struct Alphabet {
    ascii: [u8; 128],
    /// The first code point of each interval, and its class.
    starts: Vec<u32>,
    classes: Vec<u32>,
    /// How many classes there are.
    pub len: usize,
    /// How many there are up to the last that has an ASCII character.
    pub ascii_len: usize,
    /// For each set, its classes in order.
    members: Vec<Vec<u32>>,
}

impl Alphabet {
    pub fn new(sets: &[CharSet]) -> Alphabet {
        let bounds = |&(first, last): &(char, char)| [u32::from(first), after(last)];
        let mut starts: Vec<u32> = sets.iter().flat_map(CharSet::ranges).flat_map(bounds).collect();
        starts.push(0);
        // The bounds of one set are in order already, which a merge sort makes use of.
        starts.sort();
        starts.dedup();
        starts.pop_if(|last| *last > u32::from(char::MAX));
        let index = |bound| starts.partition_point(|&start| start < bound);
        let intervals = |set: &CharSet| -> Vec<usize> {
            let ranges = set.ranges().iter().map(bounds);
            ranges.flat_map(|[first, end]| index(first)..index(end)).collect()
        };
        let intervals: Vec<_> = sets.iter().map(intervals).collect();

        // Each set moves its intervals out of the blocks that they were in, into new ones.
        let mut blocks = vec![0; starts.len()];
        let mut successors: Vec<Option<(usize, usize)>> = vec![None];
        for (set, intervals) in intervals.iter().enumerate() {
            for &interval in intervals {
                let old = blocks[interval];
                blocks[interval] = match successors[old] {
                    Some((by, new)) if by == set => new,
                    _ => {
                        successors[old] = Some((set, successors.len()));
                        successors.push(None);
                        successors.len() - 1
                    }
                };
            }
        }
        let (mut numbers, mut len) = (vec![None; successors.len()], OUTSIDE + 1);
        let mut number = |block: usize| {
            *numbers[block].get_or_insert_with(|| {
                len += 1;
                len - 1
            })
        };
        let classes: Vec<u32> = blocks.iter().map(|&block| number(block)).collect();
        let members = |intervals: &Vec<usize>| distinct(intervals.iter().map(|&own| classes[own]));
        let members = intervals.iter().map(members).collect();
        let ascii: [u8; 128] =
            std::array::from_fn(|byte| classes[index(byte as u32 + 1) - 1] as u8);
        let ascii_len = ascii.iter().fold(0, |most, &class| most.max(usize::from(class))) + 1;
        Alphabet { ascii, starts, classes, len: len as usize, ascii_len, members }
    }

    /// The classes of a set, in order.
    pub fn members(&self, set: u32) -> &[u32] {
        &self.members[set as usize]
    }

    pub fn is_member(&self, class: u32, set: u32) -> bool {
        self.members(set).binary_search(&class).is_ok()
    }

    #[inline]
    pub fn class(&self, character: char) -> u32 {
        match self.ascii.get(character as usize) {
            Some(&class) => class.into(),
            None => self.classes[self.interval(character.into())],
        }
    }

    /// The class of the character at `at`, and its length.
    #[inline]
    pub fn class_at(&self, text: &str, at: usize) -> (u32, usize) {
        match text.as_bytes().get(at) {
            Some(&byte) if byte.is_ascii() => (self.ascii[usize::from(byte)].into(), 1),
            _ => self.decode(&text[at..]),
        }
    }

    fn decode(&self, text: &str) -> (u32, usize) {
        text.chars().next().map_or((OUTSIDE, 0), |first| (self.class(first), first.len_utf8()))
    }

    fn interval(&self, code_point: u32) -> usize {
        self.starts.partition_point(|&start| start <= code_point) - 1
    }

    /// The classes of the characters whose UTF-8 starts with `byte`, in order.
    pub fn classes_led_by(&self, byte: u8) -> Vec<u32> {
        let Some(led) = code_points_led_by(byte) else { return Vec::new() };
        let intervals = self.interval(*led.start())..=self.interval(*led.end());
        distinct(self.classes[intervals].iter().copied())
    }

    /// A character of each class, with the class: letters first, and control characters last.
    pub fn examples(&self) -> Vec<(char, u32)> {
        let others = self.starts.iter().filter_map(|&start| char::from_u32(start));
        let offered = ('a'..='z').chain(' '..='\u{7f}').chain(others.filter(|own| *own >= ' '));
        let mut seen = vec![false; self.len];
        let all = offered.chain('\0'..' ').map(|character| (character, self.class(character)));
        all.filter(|&(_, class)| !std::mem::replace(&mut seen[class as usize], true)).collect()
    }
}

/// The code point after `character`, skipping the surrogates.
fn after(character: char) -> u32 {
    if character == '\u{d7ff}' { 0xe000 } else { u32::from(character) + 1 }
}

fn code_points_led_by(byte: u8) -> Option<RangeInclusive<u32>> {
    let (payload, shift, least) = match byte {
        0..=0x7f => (byte, 0, 0),
        0xc2..=0xdf => (byte & 0x1f, 6, 0x80),
        0xe0..=0xef => (byte & 0x0f, 12, 0x800),
        0xf0..=0xf4 => (byte & 0x07, 18, 0x1_0000),
        _ => return None,
    };
    let first = u32::from(payload) << shift;
    Some(first.max(least)..=first + (1 << shift) - 1)
}

fn distinct(classes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut classes: Vec<_> = classes.collect();
    classes.sort_unstable();
    classes.dedup();
    classes
}
