//! A forest in the shape that Lark chooses in, made on demand.
//!
//! Our readings split off their first child, and Lark's their last. So a node here is a nonterminal, or the
//! first symbols of a production, between two *places*. A place is the end of a token: a byte offset for the
//! dynamic lexer, or else a count of tokens. Each *family* is a shorter such node and one more child.

use std::cmp::Reverse;
use std::ops::{Index, IndexMut};

use billhook_grammar::{LimitExceeded, ProductionId};
use billhook_sppf::layout::{Child, NodeId, RawReading};
use billhook_sppf::{Budget, Forest};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::arrivals::{Arrival, Arrivals, Item};
use crate::Pipeline;

pub(super) type NodeIndex = u32;
pub(super) type Place = u32;

/// The priority of what has none yet. It is below all others.
pub(super) const UNWEIGHED: i64 = i64::MIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Nothing,
    Token(u32),
    /// A node of the forest that has one tree.
    Plain(NodeId),
    Node(NodeIndex),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Family {
    pub parts: [Part; 2],
    pub priority: i64,
    arrival: Arrival,
}

impl Family {
    pub fn production(&self) -> ProductionId {
        self.arrival.item.production
    }
}

#[derive(Debug)]
pub(super) struct Node {
    pub families: SmallVec<[Family; 1]>,
    /// A node of the forest with the same readings, if it is a nonterminal.
    pub source: Option<NodeId>,
    pub priority: i64,
    pub is_weighed: bool,
    pub is_open: bool,
    is_finished: bool,
    start: Place,
    end: Place,
}

pub(super) struct Families<'a> {
    pub forest: &'a Forest<'a>,
    pub has_cycles: bool,
    nodes: Vec<Node>,
    /// By nonterminal and 0, or by production and dot; then by start and end.
    indices: HashMap<[u32; 4], NodeIndex>,
    /// For each node of the forest, once it is known: where its last token ends, if it has any.
    ends: Vec<Option<Option<Place>>>,
    is_by_offset: bool,
    pub arrivals: Arrivals<'a>,
    family_count: usize,
    work: usize,
}

impl<'a> Families<'a> {
    pub fn new(pipeline: &'a Pipeline, forest: &'a Forest<'a>, is_lexed: bool) -> Self {
        let lexer = forest.grammar().lark_lexing().map(|lark| lark.lexer(false));
        let is_by_offset =
            is_lexed && lexer.is_some_and(|own| own.is_dynamic()) || forest.tokens().branches();
        Families {
            forest,
            has_cycles: forest.grammar().facts.cyclic.contains(&true),
            nodes: Vec::new(),
            indices: HashMap::new(),
            ends: vec![None; forest.store().nodes.len()],
            is_by_offset,
            arrivals: Arrivals::new(pipeline, forest, is_by_offset),
            family_count: 0,
            work: 0,
        }
    }

    /// Counts a step, of a caller that holds `bytes`.
    pub fn spend(&mut self, bytes: usize) -> Result<(), LimitExceeded> {
        self.work += 1;
        if self.work < Budget::INTERVAL {
            return Ok(());
        }
        self.work = 0;
        let own = size_of_val(&self.nodes[..]) + self.family_count * size_of::<Family>();
        self.forest
            .budget()
            .check(self.forest.bytes() + own + self.indices.allocation_size() + bytes)
    }

    /// The start symbol. Its trees may differ in how much they leave to be ignored at the end.
    pub fn root(&mut self) -> Result<NodeIndex, LimitExceeded> {
        let (store, root) =
            (self.forest.store(), self.forest.root_id().expect("the forest has trees"));
        let mut ends = Vec::new();
        for reading in store.readings_of(root) {
            ends.push(
                self.end_of(reading.rest).or_else(|| self.end_of(reading.first)).unwrap_or(0),
            );
        }
        let has_rivals = ends.iter().any(|&end| end != ends[0]);
        let first = if has_rivals { self.arrivals.end_of_root()? } else { None };
        Ok(self.nonterminal(root, 0, first.filter(|end| ends.contains(end)).unwrap_or(ends[0])))
    }

    fn places(&self, token: u32) -> (Place, Place) {
        let span = self.forest.tokens().span(token);
        if self.is_by_offset { (span.start as u32, span.end as u32) } else { (token, token + 1) }
    }

    fn known_end(&self, child: Child) -> Option<Option<Place>> {
        let Some(id) = child.node() else {
            return Some(child.token().map(|own| self.places(own).1));
        };
        let node = self.forest.store()[id];
        match node.plain() {
            Some(_) => Some((node.start < node.end).then(|| self.places(node.end - 1).1)),
            None => self.ends[id.index()],
        }
    }

    fn end_of(&mut self, child: Child) -> Option<Place> {
        let mut path = SmallVec::<[Child; 16]>::from_elem(child, 1);
        while let Some(&top) = path.last() {
            let Some(id) = top.node().filter(|_| self.known_end(top).is_none()) else {
                path.pop();
                continue;
            };
            let RawReading { first, rest, .. } = self.forest.store().readings_of(id)[0];
            let last = if self.known_end(rest) == Some(None) { first } else { rest };
            match self.known_end(last) {
                None => path.push(last),
                known => self.ends[id.index()] = known,
            }
        }
        self.known_end(child).flatten()
    }

    fn node(&mut self, key: [u32; 4], source: Option<NodeId>) -> NodeIndex {
        *self.indices.entry(key).or_insert_with(|| {
            let (families, is_weighed, is_open, is_finished) = Default::default();
            let [.., start, end] = key;
            self.nodes.push(Node {
                families,
                source,
                priority: UNWEIGHED,
                is_weighed,
                is_open,
                is_finished,
                start,
                end,
            });
            self.nodes.len() as u32 - 1
        })
    }

    pub fn nonterminal(&mut self, source: NodeId, start: Place, end: Place) -> NodeIndex {
        let nonterminal = self.forest.store()[source].nonterminal().expect("it is no tail");
        self.node([nonterminal.0, 0, start, end], Some(source))
    }

    /// Each symbol of each reading of a node that starts at `start`, with the child that it stands for.
    pub fn steps(
        &mut self,
        source: NodeId,
        start: Place,
    ) -> Result<SmallVec<[(Arrival, Child); 4]>, LimitExceeded> {
        let (store, mut steps) = (self.forest.store(), SmallVec::new());
        let (mut pending, mut seen) =
            (SmallVec::<[_; 4]>::from_elem((source, start), 1), HashSet::new());
        while let Some((id, from)) = pending.pop() {
            let (dot, readings) = (store[id].dot() as u32, store.readings_of(id));
            for &RawReading { production, first, rest } in readings {
                self.spend(size_of_val(&steps[..]))?;
                let mut step = |dot, split, child: Child| {
                    let (item, child_end) =
                        (Item { production, dot, start }, self.end_of(child).unwrap_or(split));
                    let token_start = child.token().map(|token| self.places(token).0);
                    steps.push((Arrival { item, token_start, split, child_end }, child));
                    child_end
                };
                let to = step(dot + u32::from(first != Child::NONE), from, first);
                match rest.node().filter(|&tail| store[tail].dot() > 0) {
                    // On the only way through a node, no tail is met twice.
                    Some(tail) if readings.len() == 1 && seen.is_empty() || seen.insert(tail) => {
                        pending.push((tail, to))
                    }
                    None if rest != Child::NONE => _ = step(dot + 2, to, rest),
                    _ => {}
                }
            }
        }
        Ok(steps)
    }

    /// Makes the families of a nonterminal, and of the beginnings of its productions that are new.
    pub fn expand(&mut self, index: NodeIndex) -> Result<(), LimitExceeded> {
        let Node { source: Some(source), start, is_finished: false, .. } = self[index] else {
            return Ok(());
        };
        let first_new = self.nodes.len();
        for (arrival, child) in self.steps(source, start)? {
            self.add_family(source, arrival, arrival.child_end, child);
        }
        self.finish(index)?;
        self.finish_from(first_new)
    }

    /// Adds the family that `child` ends, in a reading of `source`, to the node that ends at `end`.
    pub fn add_family(&mut self, source: NodeId, arrival: Arrival, end: Place, child: Child) {
        let Arrival { item: Item { production, dot, start }, split, child_end, .. } = arrival;
        let owner = match dot as usize == self.forest.grammar()[production].rhs.len() {
            true => self.nonterminal(source, start, end),
            false => self.node([production.0, dot, start, end], None),
        };
        if self[owner].is_finished {
            return;
        }
        let left = (dot > 1).then(|| self.node([production.0, dot - 1, start, split], None));
        let right = match child.node() {
            Some(id) if self.forest.store()[id].plain().is_some() => Part::Plain(id),
            Some(id) => Part::Node(self.nonterminal(id, split, child_end)),
            None => child.token().map_or(Part::Nothing, Part::Token),
        };
        let parts = [left.map_or(Part::Nothing, Part::Node), right];
        self[owner].families.push(Family { parts, priority: UNWEIGHED, arrival });
        self.family_count += 1;
    }

    /// Finishes the nodes from this one on that have families.
    pub fn finish_from(&mut self, first: usize) -> Result<(), LimitExceeded> {
        for index in first as u32..self.nodes.len() as u32 {
            if !self[index].families.is_empty() {
                self.finish(index)?;
            }
        }
        Ok(())
    }

    /// Drops repeats. And where two stacks skip to one token, Lark keeps only the one that came first.
    fn finish(&mut self, index: NodeIndex) -> Result<(), LimitExceeded> {
        self[index].is_finished = true;
        let families = &mut self[index].families;
        families.sort_by_key(|own| own.arrival);
        families.dedup_by_key(|own| own.arrival);
        let token = |own: &Family| own.arrival.token_start.map(|start| (own.production(), start));
        if families
            .windows(2)
            .any(|pair| token(&pair[0]).is_some() && token(&pair[0]) == token(&pair[1]))
        {
            let times = self.times(index)?;
            if times.iter().any(Option::is_some) {
                let mut times = times.into_iter();
                self[index].families.retain(|_| times.next().flatten().is_some());
            }
        }
        Ok(())
    }

    /// When Lark comes upon each family of a node, among those of its production, if it does.
    fn times(&mut self, index: NodeIndex) -> Result<Vec<Option<usize>>, LimitExceeded> {
        let Node { ref families, end, .. } = self.nodes[index as usize];
        let time = |Family { arrival, .. }: &Family| match arrival.item.dot {
            0 => Ok(Some(0)),
            _ => Ok(self.arrivals.of(arrival.item, end)?.iter().position(|own| own == arrival)),
        };
        families.iter().map(time).collect()
    }

    /// Puts the families of a node in the order in which Lark tries them. Only the first needs to be right
    /// where no cycle can make it fail.
    pub fn sort(&mut self, index: NodeIndex) -> Result<(), LimitExceeded> {
        self.expand(index)?;
        // The productions of a rule are numbered in Lark's order.
        let key =
            |own: &Family| (own.arrival.item.dot == 0, Reverse(own.priority), own.production());
        let counted = if self.has_cycles { usize::MAX } else { 1 };
        self[index].families.sort_by_key(key);
        if self[index].families.windows(2).take(counted).any(|pair| key(&pair[0]) == key(&pair[1]))
        {
            let mut timed: Vec<_> =
                self.times(index)?.into_iter().zip(&self[index].families).collect();
            timed.sort_by_key(|&(time, own)| (key(own), time.unwrap_or(usize::MAX)));
            self[index].families = timed.into_iter().map(|own| *own.1).collect();
        }
        Ok(())
    }
}

impl Index<NodeIndex> for Families<'_> {
    type Output = Node;

    fn index(&self, index: NodeIndex) -> &Node {
        &self.nodes[index as usize]
    }
}

impl IndexMut<NodeIndex> for Families<'_> {
    fn index_mut(&mut self, index: NodeIndex) -> &mut Node {
        &mut self.nodes[index as usize]
    }
}
