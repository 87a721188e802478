//! How the readings of one node differ.
//!
//! A *sketch* is the top of a reading's tree, opened just far enough that its leaves are tokens, or
//! nodes that every rival has too. Nodes are opened longest first, so when a node's turn comes, each
//! rival that has it shows it already.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use billhook_grammar::{ProductionId, Symbol};
use billhook_sppf::layout::{Child, NodeId, RawReading};
use billhook_sppf::{Chain, Forest, ForestNode};
use hashbrown::HashMap;

use super::ReadingPart;
use super::forms::Form;

/// The readings of one node that are compared and shown.
const MAX_READINGS: usize = 4;
/// The readings that those are picked from, besides the two extremes.
const POOL: usize = 16;
/// The nodes that one comparison opens. It also bounds the depth of a sketch.
const MAX_OPENED: usize = 128;

/// A node or token of a sketch.
#[derive(Clone, Debug)]
pub(super) struct Part<'f> {
    pub node: ForestNode<'f>,
    /// Its production, if it is opened.
    pub production: Option<ProductionId>,
    /// The indices of its children.
    pub children: Range<usize>,
    /// Whether every rival has it too.
    pub is_shared: bool,
}

/// The parts of one reading: the root, and each other part after its parent.
#[derive(Clone, Debug)]
pub(super) struct Sketch<'f>(pub Vec<Part<'f>>);

/// An opened part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Opened {
    pub index: usize,
    pub production: ProductionId,
}

/// A symbol and the positions of its ends.
pub(super) type Extent = (Symbol, u32, u32);

pub(super) fn extent(node: ForestNode) -> Extent {
    let Range { start, end } = node.positions();
    (node.symbol_id(), start, end)
}

/// The sketches of an ambiguous node's readings, or `None` if they differ in an ambiguous node for
/// which `is_smaller` holds: that one is the better place to explain.
pub(super) fn compare<'f>(
    forest: &'f Forest,
    id: NodeId,
    is_smaller: impl Fn(NodeId) -> bool,
) -> Option<Vec<Sketch<'f>>> {
    let chains = pick_readings(forest, id);
    let outlines: Vec<_> = chains.iter().map(|chain| outline(forest, chain)).collect();
    // A filter has split a child, so nodes of one extent may hold different trees.
    let has_twins = outlines.windows(2).any(|pair| pair[0] == pair[1]);
    let key = |node: ForestNode| (extent(node), if has_twins { node.id() } else { 0 });
    let root = Part::leaf(forest.view(Child::of_node(id)));
    let mut sketches = vec![Sketch(vec![root]); chains.len()];
    let mut holders: HashMap<_, u8> = HashMap::new();
    let mut waiting = BinaryHeap::new();
    let mut fresh = Vec::new();
    for (number, chain) in chains.iter().enumerate() {
        let children = chain.children.iter().map(|&child| forest.view(child));
        fresh.push((number, sketches[number].open(0, chain.production, children)));
    }
    let mut opened = 0;
    loop {
        for (number, indices) in fresh.drain(..) {
            for index in indices {
                let node = sketches[number].0[index].node;
                *holders.entry(key(node)).or_default() |= 1 << number;
                waiting.push((node.positions().len(), height(node), Reverse((index, number))));
            }
        }
        let Some((.., Reverse((index, number)))) = waiting.pop() else { break };
        let node = sketches[number].0[index].node;
        if holders[&key(node)].count_ones() as usize == chains.len() {
            sketches[number].0[index].is_shared = true;
        } else if node.is_ambiguous() {
            if node.packed().is_some_and(&is_smaller) {
                return None;
            }
        } else if let Some(reading) = node.readings().next().filter(|_| opened < MAX_OPENED) {
            opened += 1;
            let children = reading.children().iter().copied();
            fresh.push((number, sketches[number].open(index, reading.production(), children)));
        }
    }
    if has_twins {
        close_equal_parts(&mut sketches);
    }
    Some(sketches)
}

/// How many nodes of the same length lie below a node, in its first tree.
fn height(node: ForestNode) -> usize {
    let length = node.positions().len();
    let nodes = std::iter::successors(Some(node), |node| {
        let reading = node.readings().next()?;
        reading.children().iter().copied().find(|child| child.positions().len() == length)
    });
    nodes.take(MAX_OPENED).count()
}

/// What orders readings: the one whose first child ends latest comes first.
fn outline(forest: &Forest, chain: &Chain) -> (Reverse<Vec<usize>>, ProductionId) {
    let ends = chain.children.iter().map(|&child| forest.view(child).span().end);
    (Reverse(ends.collect()), chain.production)
}

/// A few readings in order. The first and the last of all are among them, for those are the ones
/// that declarations select.
fn pick_readings(forest: &Forest, id: NodeId) -> Vec<Chain> {
    let store = forest.store();
    let mut chains: Vec<_> = forest.chains(store.readings_of(id)).take(POOL + 1).collect();
    if chains.len() > POOL {
        for direction in [1, -1] {
            let split = |reading: &&RawReading| {
                direction * i64::from(forest.start_of(reading.rest, store[id].end))
            };
            let extreme = |id| store.readings_of(id).iter().max_by_key(split);
            let path: Vec<_> = std::iter::successors(extreme(id), |reading| {
                extreme(reading.rest.node().filter(|&rest| store[rest].dot() > 0)?)
            })
            .collect();
            let Some(last) = path.last() else { continue };
            let children = path.iter().map(|reading| reading.first).chain([last.rest]);
            let children = children.filter(|&child| child != Child::NONE).collect();
            let chain = Chain { production: last.production, children };
            chains.extend((!chains.contains(&chain)).then_some(chain));
        }
    }
    chains.sort_by_cached_key(|chain| outline(forest, chain));
    if chains.len() > MAX_READINGS {
        chains.drain(MAX_READINGS - 1..chains.len() - 1);
    }
    chains
}

/// Makes leaves of the parts that came out the same in every sketch.
fn close_equal_parts(sketches: &mut [Sketch]) {
    let mut shapes = HashMap::new();
    let mut holders: Vec<u8> = Vec::new();
    let mut numbered = Vec::new();
    for (number, sketch) in sketches.iter().enumerate() {
        let mut own = vec![0; sketch.0.len()];
        for (index, part) in sketch.0.iter().enumerate().skip(1).rev() {
            let shape = (extent(part.node), part.production, own[part.children.clone()].to_vec());
            own[index] = *shapes.entry(shape).or_insert(holders.len());
            holders.resize(shapes.len(), 0);
            holders[own[index]] |= 1 << number;
        }
        numbered.push(own);
    }
    let everyone = sketches.len();
    for (sketch, own) in sketches.iter_mut().zip(numbered) {
        for (part, shape) in sketch.0.iter_mut().zip(own).skip(1) {
            if holders[shape].count_ones() as usize == everyone {
                *part = Part { is_shared: true, ..Part::leaf(part.node) };
            }
        }
    }
}

impl<'f> Part<'f> {
    fn leaf(node: ForestNode<'f>) -> Self {
        Part { node, production: None, children: 0..0, is_shared: false }
    }
}

impl<'f> Sketch<'f> {
    fn open(
        &mut self,
        index: usize,
        production: ProductionId,
        children: impl Iterator<Item = ForestNode<'f>>,
    ) -> Range<usize> {
        let first = self.0.len();
        self.0.extend(children.map(Part::leaf));
        let children = first..self.0.len();
        (self.0[index].production, self.0[index].children) = (Some(production), children.clone());
        children
    }

    /// The opened parts, level by level from the root.
    pub fn opened(&self) -> Vec<Opened> {
        let mut order = vec![0];
        let mut next = 0;
        while let Some(&index) = order.get(next) {
            order.extend(self.0[index].children.clone());
            next += 1;
        }
        let opened = |index: usize| Some(Opened { index, production: self.0[index].production? });
        order.into_iter().filter_map(opened).collect()
    }

    /// Its parts, free of the forest.
    pub fn parts(&self) -> Vec<ReadingPart> {
        let only_production = |node: ForestNode| {
            Some(node.readings().next().filter(|_| !node.is_ambiguous())?.production())
        };
        let owned = |part: &Part| ReadingPart {
            symbol: part.node.symbol_id(),
            production: part.production.or_else(|| only_production(part.node)),
            span: part.node.span(),
            children: part.children.clone(),
        };
        self.0.iter().map(owned).collect()
    }

    /// The symbols of its leaves.
    pub fn form(&self) -> Option<Form> {
        let (mut symbols, mut work) = (Vec::new(), vec![0]);
        while let Some(part) = work.pop().map(|index| &self.0[index]) {
            symbols.extend(part.production.is_none().then(|| part.node.symbol_id()));
            work.extend(part.children.clone().rev());
        }
        Some(Form { root: self.0[0].node.symbol_id().nonterminal()?, symbols })
    }

    /// Whether `node`, of another forest over the same tokens, has a tree that begins like part `index`.
    pub fn is_in(&self, index: usize, forest: &Forest, node: ForestNode) -> bool {
        let part = &self.0[index];
        if extent(part.node) != extent(node) {
            return false;
        }
        let Some(production) = part.production else { return true };
        let store = forest.store();
        let Some(id) = node.packed().filter(|&id| store[id].plain().is_none()) else {
            return node.readings().any(|reading| {
                let mut pairs = part.children.clone().zip(reading.children());
                reading.production() == production
                    && pairs.all(|(index, &child)| self.is_in(index, forest, child))
            });
        };
        // Whole readings can be exponentially many, so tails are followed only where they fit.
        let fits =
            |index, child| child == Child::NONE || self.is_in(index, forest, forest.view(child));
        let mut work = vec![(id, part.children.start)];
        while let Some((id, index)) = work.pop() {
            for reading in store.readings_of(id) {
                if reading.production == production && fits(index, reading.first) {
                    match reading.rest.node().filter(|&rest| store[rest].dot() > 0) {
                        Some(tail) => work.push((tail, index + 1)),
                        None if fits(index + 1, reading.rest) => return true,
                        None => {}
                    }
                }
            }
        }
        false
    }
}
