//! `%weight`: keeps the heaviest trees.
//!
//! Weights add up, so a heaviest tree is made of heaviest subtrees. One pass from the leaves up finds
//! each node's greatest weight, and one from the root keeps the readings that reach it. Where a cycle
//! gains weight no tree is the heaviest, and the nodes on it and above it keep all their readings.

use billhook_grammar::graph::Graph;
use billhook_grammar::{DeclarationId, LimitExceeded, ProductionId};
use billhook_sppf::layout::{Child, NodeId, RawReading, Store};
use billhook_sppf::{Budget, Exclusion, Forest, Refiner, Site};

/// A sum of weights, and one of the declarations that went into it.
#[derive(Clone, Copy, Default)]
struct Weight {
    sum: i64,
    by: Option<DeclarationId>,
}

impl Weight {
    const UNKNOWN: Weight = Weight { sum: i64::MIN, by: None };
    const ENDLESS: i64 = i64::MAX;

    fn plus(self, other: Weight) -> Weight {
        let sum = match (self.sum, other.sum) {
            (i64::MIN, _) | (_, i64::MIN) => i64::MIN,
            (Self::ENDLESS, _) | (_, Self::ENDLESS) => Self::ENDLESS,
            (own, other) => own.saturating_add(other).max(i64::MIN + 1),
        };
        Weight { sum, by: self.by.or(other.by) }
    }
}

pub(crate) fn keep_heaviest(forest: &mut Forest) -> Result<(), LimitExceeded> {
    let Ok(root) = forest.root_id() else { return Ok(()) };
    let weights = &forest.grammar().declarations.weights;
    if weights.is_empty() {
        return Ok(());
    }
    let mut own = vec![Weight::default(); forest.grammar().productions.len()];
    for &(production, sum, declaration) in weights {
        own[production.index()] = Weight { sum, by: Some(declaration) };
    }
    let greatest = vec![Weight::UNKNOWN; forest.store().nodes.len()];
    let mut scales = Scales { own, greatest };
    scales.weigh_plain_nodes(forest.store());
    scales.weigh_packed_nodes(forest)?;
    let context = context_of(Child::of_node(root), forest.store());
    forest.refine(scales, context)
}

struct Scales {
    /// By production.
    own: Vec<Weight>,
    /// By node: the greatest weight of its trees.
    greatest: Vec<Weight>,
}

impl Scales {
    /// A plain subtree is a range of the plain nodes, so its weight is a difference of running sums.
    fn weigh_plain_nodes(&mut self, store: &Store) {
        let mut running: Vec<(u32, Weight)> = Vec::new();
        for (index, node) in (0..).zip(&store.plain) {
            let own = self.own[node.production.index()];
            if own.by.is_some() {
                running.push((
                    index,
                    own.plus(running.last().map_or_else(Weight::default, |last| last.1)),
                ));
            }
        }
        let before = |index: u32| {
            let count = running.partition_point(|entry| entry.0 < index);
            count.checked_sub(1).map_or_else(Weight::default, |last| running[last].1)
        };
        for (node, greatest) in store.nodes.iter().zip(&mut self.greatest) {
            if let Some(index) = node.plain() {
                let first = index - store.plain[index as usize].descendants;
                let sum = before(index + 1).sum - before(first).sum;
                *greatest = Weight { sum, by: before(index + 1).by.filter(|_| sum != 0) };
            }
        }
    }

    fn weigh_packed_nodes(&mut self, forest: &Forest) -> Result<(), LimitExceeded> {
        let (store, mut work) = (forest.store(), 0);
        let mut update = |scales: &mut Scales, id: NodeId| {
            work += store.readings_of(id).len();
            if work >= Budget::INTERVAL {
                work = 0;
                forest.budget().check(forest.bytes() + size_of_val(&scales.greatest[..]))?;
            }
            Ok::<_, LimitExceeded>(scales.update(store, id))
        };
        if !forest.grammar().facts.cyclic.contains(&true) {
            for id in forest.postorder(forest.roots()) {
                update(self, id)?;
            }
            return Ok(());
        }
        // No path of a heaviest tree repeats a node, so a round for each node of a component is enough.
        for component in components(forest).iter() {
            let mut has_grown = true;
            for _ in 0..=component.len() {
                has_grown = false;
                for &id in component {
                    has_grown |= update(self, NodeId(id))?;
                }
                if !has_grown {
                    break;
                }
            }
            let is_endless = |&id: &u32| self.greatest[id as usize].sum == Weight::ENDLESS;
            if has_grown || component.iter().any(is_endless) {
                component.iter().for_each(|&id| self.greatest[id as usize].sum = Weight::ENDLESS);
            }
        }
        Ok(())
    }

    /// Takes in what is known of a node's children, and says whether its weight grew.
    fn update(&mut self, store: &Store, id: NodeId) -> bool {
        let before = self.greatest[id.index()].sum;
        for &reading in store.readings_of(id) {
            let weight = self.of_reading(store[id].dot(), reading);
            if weight.sum > self.greatest[id.index()].sum {
                self.greatest[id.index()] = weight;
            }
        }
        self.greatest[id.index()].sum > before
    }

    /// A tail has the production of its node, whose weight counts once.
    fn of_reading(&self, dot: usize, reading: RawReading) -> Weight {
        let own = if dot == 0 { self.own[reading.production.index()] } else { Weight::default() };
        let children = [reading.first, reading.rest].into_iter().filter_map(Child::node);
        children.fold(own, |sum, child| sum.plus(self.greatest[child.index()]))
    }
}

/// The strongly connected components of the nodes in use, each after those that it reaches.
fn components(forest: &Forest) -> Graph {
    let mut edges = Vec::new();
    for id in forest.postorder(forest.roots()) {
        let children = forest.store().readings_of(id).iter().flat_map(|own| [own.first, own.rest]);
        edges.extend(children.filter_map(Child::node).map(|child| (id.0, child.0)));
    }
    Graph::new(forest.store().nodes.len(), &edges).components()
}

fn context_of(child: Child, store: &Store) -> Option<NodeId> {
    child.node().filter(|&id| store[id].plain().is_none())
}

impl Refiner for Scales {
    /// The node whose weight a reading must reach: its own or, for the rivals of a part, that part.
    type Context = Option<NodeId>;

    fn watches(&self, _: ProductionId) -> bool {
        false
    }

    fn split(
        &mut self,
        forest: &Forest,
        standard: Option<NodeId>,
        Site { node, reading }: Site,
        parts: &mut Vec<[Option<NodeId>; 2]>,
    ) -> Result<(), Exclusion> {
        // The whole of a part can be a plain node, which is unpacked only now and has one tree.
        let is_new =
            |child: Child| child.node().is_some_and(|id| id.index() >= self.greatest.len());
        if is_new(reading.first) || is_new(reading.rest) {
            parts.push([None; 2]);
            return Ok(());
        }
        let weight = self.of_reading(node.dot(), reading);
        if let Some(wanted) = standard.map(|id| self.greatest[id.index()])
            && weight.sum < wanted.sum
            && wanted.sum != Weight::ENDLESS
            && let Some(declaration) = wanted.by.or(weight.by)
        {
            return Err(Exclusion { declaration, firm: false });
        }
        parts.push([reading.first, reading.rest].map(|child| context_of(child, forest.store())));
        Ok(())
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.greatest[..])
    }
}
