//! Judges plain subtrees for [`Forest::exclude`].
//!
//! A plain subtree is one tree, so one wrong reading removes all of it. It is never unpacked, and each
//! of its nodes is judged once, however many packed nodes stand for it or for a subtree around it.

use std::ops::Range;

use billhook_grammar::LimitExceeded;
use hashbrown::HashMap;

use super::{Blame, Cause, Forest, Reading};
use crate::Budget;
use crate::layout::{Child, NodeId};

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
        let Some(span) = self.first_wrong_span(forest, id, wrong)? else { return Ok(None) };
        // With a reading of its own, the node shows in the list of removals.
        forest.unpack_node(id);
        forest.replace_readings(id, &[], |_| blame.clone());
        Ok(Some(Cause { blame: Some(blame.clone()), span }))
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
