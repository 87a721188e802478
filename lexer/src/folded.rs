//! The DFA over bytes, with the start of the next token folded in, so that it runs without a branch.
//!
//! The first byte of a character takes its step, if all characters that start so take the same one. The
//! bytes after it change nothing. Whatever this table cannot do leads to the dead row.

use billhook_grammar::TokenId;
use hashbrown::HashMap;

use crate::alphabet::OUTSIDE;
use crate::dfa::{DEAD, Dfa, Step};
use crate::special::Pattern;

#[derive(Debug)]
pub(crate) struct Folded {
    columns: [u8; 256],
    /// The length of a row. Its last column is for the end of the text.
    width: u32,
    /// Padded to a power of two, so that one mask takes the row out of an edge and keeps it in bounds.
    edges: Vec<Edge>,
}

/// A step of the folded DFA. From the top bit down: whether a token or a skip ends before this byte,
/// whether a token does, that token's kind, and the row of the next state.
///
/// The edges out of the dead row have every bit above the row set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edge(u32);

/// A [`Folded`] DFA, in a form that stays in registers.
#[derive(Clone, Copy)]
pub(crate) struct Stepper<'a> {
    columns: &'a [u8; 256],
    edges: &'a [Edge],
}

impl Folded {
    /// With rows for the first `states` of the DFA: all, or just the dead one if it is never run.
    pub fn new(dfa: &Dfa, patterns: &[Pattern], states: usize) -> Folded {
        let (mut numbers, mut column_classes) = (HashMap::new(), Vec::new());
        let columns = std::array::from_fn(|byte| {
            let classes = dfa.alphabet.classes_led_by(byte as u8);
            *numbers.entry(classes).or_insert_with_key(|classes| {
                column_classes.push(classes.to_vec());
                (column_classes.len() - 1) as u8
            })
        });
        column_classes.push(vec![OUTSIDE]);
        let width = column_classes.len() as u32;
        let states = states.min(Edge::EMITS as usize / 2 / width as usize) as u32;
        let size = (states * width).next_power_of_two();
        let row = |state: u32| if state < states { state * width } else { DEAD };
        let is_plain = |list: &[u32]| {
            list.iter()
                .all(|&own| patterns.get(own as usize).is_some_and(|own| own.special.is_none()))
        };
        let plain: Vec<bool> = dfa.accepted.iter().map(|list| is_plain(list)).collect();
        let is_quick = |step: &Step| plain.get(step.accepts as usize) == Some(&true);
        let edge = |state: u32, class: u32| {
            let step = Some(dfa.step(state, class)).filter(is_quick)?;
            if step.next != DEAD {
                return Some(Edge(row(step.next)));
            }
            let winner = &patterns[*dfa.accepted[step.accepts as usize].first()? as usize];
            let afresh = Some(dfa.step(dfa.restart(state), class)).filter(is_quick);
            let token = match winner.is_dropped {
                true => 0,
                false if winner.token.0 + 1 < Edge::EMITS / size => {
                    Edge::EMITS | (winner.token.0 * size)
                }
                false => return None,
            };
            let next = afresh.map_or(DEAD, |step| row(step.next));
            (!winner.is_soft).then_some(Edge(Edge::ENDS | token | next))
        };
        let mut edges = Vec::with_capacity(size as usize);
        let mut by_class = Vec::new();
        for state in 0..states {
            by_class.clear();
            let classes = 0..dfa.alphabet.len as u32;
            by_class.extend(classes.map(|class| edge(state, class).unwrap_or_default()));
            edges.extend(column_classes.iter().map(|classes| {
                let each = classes.iter().map(|&class| by_class[class as usize]);
                each.reduce(|one, other| one.shared(other, size - 1)).unwrap_or(Edge(row(state)))
            }));
        }
        edges.resize(size as usize, Edge::default());
        let mut folded = Folded { columns, width, edges };
        folded.write_dead_row(states);
        folded
    }

    /// A run that only guessed its first state dies where it really is inside a string or a comment. It
    /// gets back on track soonest if it goes on as the most tolerant state that a line's end leaves.
    fn write_dead_row(&mut self, states: u32) {
        let stepper = self.stepper();
        let tolerance = |&state: &u32| {
            let stays = |byte: &u8| stepper.step(self.at(state), *byte) == self.at(state);
            if stays(&b'\n') { 0 } else { b"a0 ,.:/-(".iter().copied().filter(stays).count() }
        };
        let (mask, like) =
            (stepper.mask(), (1..states).rev().max_by_key(tolerance).unwrap_or(DEAD));
        for column in 0..self.width {
            let Edge(edge) = self.edges[(like * self.width + column) as usize];
            self.edges[column as usize] = Edge(edge | !mask);
        }
    }

    #[inline]
    pub fn stepper(&self) -> Stepper<'_> {
        assert!(!self.edges.is_empty());
        Stepper { columns: &self.columns, edges: &self.edges }
    }

    /// An edge that leads to `state`, and ends nothing.
    #[inline]
    pub fn at(&self, state: u32) -> Edge {
        Edge(state * self.width)
    }

    /// The state that `edge` leads to.
    #[inline]
    pub fn state(&self, edge: Edge) -> u32 {
        self.stepper().row(edge) / self.width
    }

    /// The step after `edge` at the end of the text.
    #[inline]
    pub fn last_step(&self, edge: Edge) -> Edge {
        self.edges[(self.stepper().row(edge) + self.width - 1) as usize]
    }
}

impl Stepper<'_> {
    #[inline(always)]
    fn mask(self) -> u32 {
        self.edges.len() as u32 - 1
    }

    /// The step over `byte` that follows `edge`.
    #[inline(always)]
    pub fn step(self, edge: Edge, byte: u8) -> Edge {
        let column = usize::from(self.columns[usize::from(byte)]);
        self.edges[(edge.0 as usize + column) & (self.edges.len() - 1)]
    }

    #[inline(always)]
    pub fn row(self, edge: Edge) -> u32 {
        edge.0 & self.mask()
    }

    /// Whether the token under way needs a careful look.
    #[inline(always)]
    pub fn has_died(self, edge: Edge) -> bool {
        edge.0 >= !self.mask()
    }

    /// The kind of the token that `edge` emits.
    #[inline(always)]
    pub fn kind(self, edge: Edge) -> TokenId {
        TokenId((edge.0 % Edge::EMITS) >> self.edges.len().trailing_zeros())
    }
}

impl Edge {
    const ENDS: u32 = 1 << 31;
    const EMITS: u32 = 1 << 30;

    #[inline(always)]
    pub fn ends(self) -> bool {
        self.0 & Edge::ENDS != 0
    }

    /// It is negative if it ends a token or a skip.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn signed(self) -> i32 {
        self.0 as i32
    }

    #[inline(always)]
    pub fn emits(self) -> bool {
        self.0 & Edge::EMITS != 0
    }

    /// What can be done without knowing which of two edges is the right one.
    fn shared(self, other: Edge, row_mask: u32) -> Edge {
        let ending = |edge: Edge| Edge(edge.0 & !row_mask);
        match (self == other, ending(self) == ending(other)) {
            (true, _) => self,
            (false, true) => ending(self),
            (false, false) => Edge::default(),
        }
    }
}
