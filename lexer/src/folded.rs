//! The DFA over bytes, with the start of the next token folded in, so that it runs without a branch.
//!
//! The first byte of a character takes its step, if all characters that start so take the same one. The
//! bytes after it change nothing. Whatever this table cannot do leads to the dead row.

use hashbrown::HashMap;

use crate::dfa::{DEAD, Dfa, Step};
use crate::special::Pattern;

#[derive(Debug)]
pub(crate) struct Folded {
    pub columns: [u8; 256],
    /// The length of a row is 2 to this power, so that a row's offset gives its state cheaply.
    shift: u32,
    pub edges: Vec<Edge>,
}

/// A step of the folded DFA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edge {
    /// The row of the next state. The dead row also stands for all that needs a careful look.
    pub next: u32,
    /// The kind of the token that ends before this byte.
    pub kind: u16,
    /// 1 if a token or a skip ends before this byte.
    pub ends: u8,
    /// 1 if a token does.
    pub emits: u8,
}

impl Folded {
    /// With rows for the first `states` of the DFA: all, or just the dead one if it is never run.
    pub fn new(dfa: &Dfa, patterns: &[Pattern], states: usize) -> Folded {
        let (mut numbers, mut column_classes) = (HashMap::new(), Vec::new());
        let columns = std::array::from_fn(|byte| {
            let classes = dfa.alphabet.classes_led_by(byte as u8);
            *numbers.entry(classes).or_insert_with_key(|classes| {
                column_classes.push(classes.clone());
                (column_classes.len() - 1) as u8
            })
        });
        let shift = column_classes.len().next_power_of_two().trailing_zeros();
        let is_plain = |list: &[u32]| {
            list.iter()
                .all(|&own| patterns.get(own as usize).is_some_and(|own| own.special.is_none()))
        };
        let plain: Vec<bool> = dfa.accepted.iter().map(|list| is_plain(list)).collect();
        let is_quick = |step: &Step| plain.get(step.accepts as usize) == Some(&true);
        let edge = |state: u32, class: u32| {
            let step = Some(dfa.step(state, class)).filter(is_quick)?;
            if step.next != DEAD {
                return Some(Edge { next: step.next << shift, ..Edge::default() });
            }
            let winner = &patterns[*dfa.accepted[step.accepts as usize].first()? as usize];
            let afresh = Some(dfa.step(dfa.restart(state), class)).filter(is_quick);
            (!winner.is_soft).then(|| Edge {
                next: afresh.map_or(DEAD, |step| step.next << shift),
                kind: winner.token.0 as u16,
                ends: 1,
                emits: u8::from(!winner.is_dropped),
            })
        };
        let mut edges = Vec::with_capacity(states << shift);
        let mut by_class = Vec::new();
        for state in 0..states as u32 {
            by_class.clear();
            let classes = 0..dfa.alphabet.len as u32;
            by_class.extend(classes.map(|class| edge(state, class).unwrap_or_default()));
            edges.extend(column_classes.iter().map(|classes| {
                let each = classes.iter().map(|&class| by_class[class as usize]);
                each.reduce(Edge::shared)
                    .unwrap_or(Edge { next: state << shift, ..Edge::default() })
            }));
            edges.resize((state as usize + 1) << shift, Edge::default());
        }
        Folded { columns, shift, edges }
    }

    #[inline]
    pub fn row(&self, state: u32) -> u32 {
        state << self.shift
    }

    #[inline]
    pub fn state(&self, row: u32) -> usize {
        row as usize >> self.shift
    }

    #[inline]
    pub fn edge(&self, row: u32, byte: u8) -> Edge {
        self.edges[row as usize + usize::from(self.columns[usize::from(byte)])]
    }
}

impl Edge {
    /// What can be done without knowing which of two edges is the right one.
    fn shared(self, other: Edge) -> Edge {
        let ending = |edge| Edge { next: DEAD, ..edge };
        match (self == other, ending(self) == ending(other)) {
            (true, _) => self,
            (false, true) => ending(self),
            (false, false) => Edge::default(),
        }
    }
}
