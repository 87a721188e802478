//! The forest with whole readings, and with equal nodes made one.
//!
//! The parser makes a node for each edge of its stack graph, and filters copy nodes, so one symbol and
//! span can occur many times. Two nodes are equal if they have the same readings over equal children.
//! Spans are settled shortest first. Within a span, where cycles can be, nodes are taken to be equal
//! until their readings tell them apart.

use std::cmp::Reverse;
use std::ops::Range;

use billhook_grammar::{Grammar, Limit, LimitExceeded, ProductionId};
use smallvec::SmallVec;

use crate::budget::Meter;
use crate::{Forest, ForestNode};

/// A production, and the numbers of its children, without the tokens of `%indent`.
pub(super) type WholeReading = (ProductionId, SmallVec<[u32; 4]>);

/// Nodes and tokens, numbered in preorder from the root.
pub(super) struct Merged<'a> {
    pub forest: &'a Forest<'a>,
    pub grammar: &'a Grammar,
    pub nodes: Vec<ForestNode<'a>>,
    /// Where each node's readings end.
    ends: Vec<usize>,
    readings: Vec<WholeReading>,
}

const UNSEEN: u32 = u32::MAX;

impl<'a> Merged<'a> {
    pub fn of(forest: &'a Forest<'a>) -> Result<Self, LimitExceeded> {
        let meter = &mut Meter::new(forest.budget());
        let all = Self::unmerged(forest, meter)?;
        all.renumber(&all.classes(meter)?, meter)
    }

    pub fn empty(forest: &'a Forest<'a>) -> Self {
        let (nodes, ends, readings) = (Vec::new(), Vec::new(), Vec::new());
        Merged { forest, grammar: forest.grammar(), nodes, ends, readings }
    }

    pub fn readings_of(&self, node: usize) -> &[WholeReading] {
        &self.readings[node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]]
    }

    /// Adds a node, whose number is the next.
    pub fn push(&mut self, node: ForestNode<'a>, readings: impl IntoIterator<Item = WholeReading>) {
        self.nodes.push(node);
        self.readings.extend(readings);
        self.ends.push(self.readings.len());
    }

    pub fn reading_count(&self) -> usize {
        self.readings.len()
    }

    /// Every node that the root reaches, as it is in the forest.
    fn unmerged(forest: &'a Forest<'a>, meter: &mut Meter) -> Result<Self, LimitExceeded> {
        let mut all = Self::empty(forest);
        let mut numbers: Vec<u32> = Vec::new();
        let mut number = |node: ForestNode<'a>, nodes: &mut Vec<_>| {
            let id = node.id() as usize;
            numbers.resize(numbers.len().max(id + 1), UNSEEN);
            if numbers[id] == UNSEEN {
                numbers[id] = nodes.len() as u32;
                nodes.push(node);
            }
            numbers[id]
        };
        forest.root().map(|root| number(root, &mut all.nodes));
        let mut bytes = forest.bytes();
        while let Some(&node) = all.nodes.get(all.ends.len()) {
            for reading in node.readings() {
                let children = reading.children().iter().filter(|child| !child.is_layout());
                let children = children.map(|&child| number(child, &mut all.nodes));
                all.readings.push((reading.production(), children.collect()));
                // Merging makes a second copy.
                bytes += 2 * (size_of::<WholeReading>() + 4 * reading.children().len());
                forest.budget().limits.check(Limit::Memory, bytes)?;
                meter.spend(1)?;
            }
            all.ends.push(all.readings.len());
        }
        Ok(all)
    }

    /// The readings of a node with each child replaced by its class.
    fn signature(&self, node: u32, classes: &[u32]) -> Vec<WholeReading> {
        let replaced = |(production, children): &WholeReading| {
            (*production, children.iter().map(|&child| classes[child as usize]).collect())
        };
        let mut readings: Vec<_> = self.readings_of(node as usize).iter().map(replaced).collect();
        readings.sort_unstable();
        readings
    }

    /// For each node, one node that stands for all those equal to it.
    fn classes(&self, meter: &mut Meter) -> Result<Vec<u32>, LimitExceeded> {
        let extent = |(number, node): (u32, &ForestNode)| {
            let Range { start, end } = node.positions();
            (end - start, start, node.symbol_id(), number)
        };
        let mut order: Vec<_> = (0..).zip(&self.nodes).map(extent).collect();
        order.sort_unstable();
        let mut classes = vec![0; self.nodes.len()];
        for alike in order.chunk_by(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2)) {
            alike.iter().for_each(|member| classes[member.3 as usize] = alike[0].3);
        }
        for span in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let mut is_settled = false;
            while !std::mem::replace(&mut is_settled, true) {
                for alike in span.chunk_by(|a, b| a.2 == b.2).filter(|alike| alike.len() > 1) {
                    let signed = |member: &(_, _, _, u32)| {
                        (classes[member.3 as usize], self.signature(member.3, &classes), member.3)
                    };
                    let mut members: Vec<_> = alike.iter().map(signed).collect();
                    meter.spend(members.iter().map(|member| member.1.len()).sum())?;
                    members.sort_unstable();
                    for class in members.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)) {
                        is_settled &= class[0].0 == class[0].2;
                        class.iter().for_each(|member| classes[member.2 as usize] = class[0].2);
                    }
                }
            }
        }
        Ok(classes)
    }

    /// One node for each class, in preorder. Readings that cannot lead round a cycle come first, and
    /// then those whose first child ends latest.
    fn renumber(&self, classes: &[u32], meter: &mut Meter) -> Result<Self, LimitExceeded> {
        let mut merged = Self::empty(self.forest);
        let mut numbers = vec![UNSEEN; self.nodes.len()];
        let mut work: Vec<u32> = classes.first().copied().into_iter().collect();
        while let Some(class) = work.pop() {
            if numbers[class as usize] != UNSEEN {
                continue;
            }
            numbers[class as usize] = merged.nodes.len() as u32;
            let node = self.nodes[class as usize];
            let mut readings = self.signature(class, classes);
            readings.sort_by_cached_key(|(production, children)| {
                let children = children.iter().map(|&child| self.nodes[child as usize]);
                let may_loop = children.clone().any(|child| {
                    let nonterminal = child.symbol_id().nonterminal();
                    child.positions() == node.positions()
                        && nonterminal.is_some_and(|id| self.grammar.facts.cyclic[id.index()])
                });
                let ends: SmallVec<[_; 4]> = children.map(|child| child.span().end).collect();
                (may_loop, Reverse(ends), *production)
            });
            work.extend(readings.iter().flat_map(|reading| &reading.1).rev());
            meter.spend(readings.len())?;
            merged.push(node, readings);
        }
        for child in merged.readings.iter_mut().flat_map(|reading| &mut reading.1) {
            *child = numbers[*child as usize];
        }
        Ok(merged)
    }
}
