//! Judges plain subtrees for [`Forest::exclude`] and [`Forest::exclude_nodes`].
//!
//! A plain subtree is one tree, so one wrong reading removes all of it. It is never unpacked, and each
//! of its nodes is judged once, however many packed nodes stand for it or for a subtree around it.

use std::ops::Range;

use billhook_grammar::LimitExceeded;
use hashbrown::HashMap;

use super::{Blame, Cause, Forest, Reading};
use crate::Budget;
use crate::layout::{Child, NodeId, PlainChild, children_reversed};

pub(super) struct Verdicts {
    judged: Vec<bool>,
    /// For each plain node with a wrong reading at or below it, the bytes of the first.
    wrong_spans: HashMap<u32, Range<usize>>,
    work: usize,
}

impl Verdicts {
    pub fn new(forest: &Forest) -> Self {
        Verdicts {
            judged: vec![false; forest.store.plain.len()],
            wrong_spans: HashMap::new(),
            work: 0,
        }
    }

    /// Takes away the subtree that `id` stands for, if it has a wrong reading.
    pub fn judge(
        &mut self,
        forest: &mut Forest,
        id: NodeId,
        blame: &Blame,
        wrong: impl FnMut(&Reading<'_>) -> bool,
    ) -> Result<Option<Cause>, LimitExceeded> {
        let span = self.first_wrong_span(forest, id, wrong)?;
        Ok(span.map(|span| forest.remove_node(id, blame, span)))
    }

    fn first_wrong_span(
        &mut self,
        forest: &Forest,
        id: NodeId,
        mut wrong: impl FnMut(&Reading<'_>) -> bool,
    ) -> Result<Option<Range<usize>>, LimitExceeded> {
        let root = forest.view(Child::of_node(id));
        // Each open reading, with how many of its children have been tried.
        let mut path: Vec<(Reading, usize)> = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(node) = next.take()
                && let Some((index, _)) = node.plain()
                && !std::mem::replace(&mut self.judged[index as usize], true)
            {
                path.extend(node.readings().next().map(|reading| (reading, 0)));
            }
            let Some((reading, tried)) = path.last_mut() else { break };
            next = reading.children().get(*tried).copied();
            *tried += 1;
            if next.is_none() {
                self.judge_reading(reading, &mut wrong);
                path.pop();
                self.work += 1;
                if self.work.is_multiple_of(Budget::INTERVAL) {
                    forest.budget.check(forest.bytes() + size_of_val(&path[..]))?;
                }
            }
        }
        Ok(root.plain().and_then(|(index, _)| self.wrong_spans.get(&index).cloned()))
    }

    fn judge_reading(&mut self, reading: &Reading, wrong: impl FnOnce(&Reading<'_>) -> bool) {
        let mut children = reading.children().iter().filter_map(|child| child.plain());
        let below = children.find_map(|(index, _)| self.wrong_spans.get(&index).cloned());
        if let Some(span) = below.or_else(|| wrong(reading).then(|| reading.node().span())) {
            self.wrong_spans.extend(reading.node().plain().map(|(index, _)| (index, span)));
        }
    }
}

/// The nodes that [`Forest::exclude_nodes`] is given.
pub(super) struct WrongNodes {
    /// By packed node.
    packed: Vec<bool>,
    /// In order.
    plain: Vec<u32>,
}

impl WrongNodes {
    pub fn new(forest: &Forest, ids: impl IntoIterator<Item = u64>) -> Self {
        let (mut packed, mut plain) = (vec![false; forest.store.nodes.len()], Vec::new());
        for id in ids {
            match (id % 3, u32::try_from(id / 3)) {
                (0, Ok(index)) if (index as usize) < packed.len() => packed[index as usize] = true,
                (1, Ok(index)) => plain.push(index),
                _ => {}
            }
        }
        plain.sort_unstable();
        WrongNodes { packed, plain }
    }

    /// The bytes of a packed node if it is wrong, or of the first wrong one that it stands for.
    pub fn first_span(&self, forest: &Forest, id: NodeId) -> Option<Range<usize>> {
        let (Forest { grammar, store, tokens, .. }, node) = (forest, forest.store[id]);
        let Some(mut index) = node.plain() else {
            let is_wrong = self.packed.get(id.index()) == Some(&true);
            return is_wrong.then(|| tokens.between(grammar, node.start, node.end));
        };
        let first_below = |index: u32| index - store.plain[index as usize].descendants;
        let earlier = self.plain.partition_point(|&own| own < first_below(index));
        let (wrong, mut end) = (*self.plain.get(earlier).filter(|&&own| own <= index)?, node.end);
        while index != wrong {
            let mut children = children_reversed(grammar, &store.plain, index, end);
            (index, end) = children.find_map(|(_, child)| match child {
                PlainChild::Node { index, end } if first_below(index) <= wrong => {
                    Some((index, end))
                }
                _ => None,
            })?;
        }
        Some(tokens.between(grammar, store.plain[index as usize].start, end))
    }
}
