//! Runs a finite tree automaton over all trees at once, smallest first.
//!
//! Trees with the same summary are one *class*. Productions are read a symbol at a time, so the first few
//! children of a production have classes too, and every way to make a class has at most two parts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use billhook_glr::table::Automaton;
use billhook_grammar::graph::Graph;
use billhook_grammar::{NonterminalId, ProductionId, Shape, Symbol};
use hashbrown::HashMap;

use crate::check::budget::{OutOfBudget, StepBudget};

/// A token outweighs a few nodes, so that small trees have short sentences.
const TOKEN_SIZE: u64 = 4;

/// A bottom-up automaton. `None` drops a tree, with all that contain it.
pub(super) trait Summarise {
    type Summary: Clone + Eq + Hash;

    fn open(&mut self, id: NonterminalId) -> Option<Self::Summary>;
    fn begin(&mut self, production: ProductionId) -> Self::Summary;
    /// `child` is `None` for a token.
    fn read(
        &mut self,
        item: (ProductionId, usize),
        so_far: &Self::Summary,
        child: Option<&Self::Summary>,
    ) -> Option<Self::Summary>;
    fn finish(&mut self, production: ProductionId, so_far: &Self::Summary)
    -> Option<Self::Summary>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Node(NonterminalId),
    /// So many symbols of a production.
    Prefix(ProductionId, usize),
}

pub(super) struct TreeClass<S> {
    pub root: Root,
    pub summary: S,
    size: u64,
    smallest: usize,
}

/// A way to make a class: from a prefix and a child, either of which may be missing.
#[derive(Clone, Copy)]
pub(super) struct Derivation {
    pub class: u32,
    pub parts: [Option<u32>; 2],
    size: u64,
}

pub(super) struct Exploration<S> {
    pub classes: Vec<TreeClass<S>>,
    pub derivations: Vec<Derivation>,
    numbers: HashMap<(Root, S), u32>,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

/// For each class, the size of the least that makes it part of a goal, and the way and part that lead up.
pub(super) type SmallestContexts = Vec<Option<(u64, Option<(usize, usize)>)>>;

impl<S: Clone + Eq + Hash> Exploration<S> {
    pub fn new(
        automaton: &Automaton,
        by: &mut impl Summarise<Summary = S>,
        steps: &StepBudget,
    ) -> Result<Self, OutOfBudget> {
        let grammar = automaton.grammar();
        let (numbers, queue) = (HashMap::new(), BinaryHeap::new());
        let mut all = Exploration { classes: Vec::new(), derivations: Vec::new(), numbers, queue };
        for id in grammar.nonterminal_ids() {
            all.add(Root::Node(id), by.open(id), [None; 2], 0, steps)?;
        }
        for id in grammar.production_ids().filter(|id| automaton.useful()[id.index()]) {
            all.add(Root::Prefix(id, 0), Some(by.begin(id)), [None; 2], 1, steps)?;
        }
        let mut nodes = vec![Vec::new(); grammar.nonterminals.len()];
        let mut waiting = nodes.clone();
        while let Some(Reverse((size, number))) = all.queue.pop() {
            let class = &all.classes[number as usize];
            if size > class.size {
                continue;
            }
            let alone = [Some(number), None];
            let pairs: Vec<(u32, u32)> = match class.root {
                Root::Node(id) => {
                    nodes[id.index()].push(number);
                    waiting[id.index()].iter().map(|&prefix| (prefix, number)).collect()
                }
                Root::Prefix(production, dot) => match grammar[production].rhs.get(dot) {
                    Some(Symbol::Nonterminal(id)) => {
                        waiting[id.index()].push(number);
                        nodes[id.index()].iter().map(|&child| (number, child)).collect()
                    }
                    Some(Symbol::Token(_)) => {
                        let summary = by.read((production, dot), &class.summary, None);
                        all.add(
                            Root::Prefix(production, dot + 1),
                            summary,
                            alone,
                            TOKEN_SIZE,
                            steps,
                        )?;
                        continue;
                    }
                    None => {
                        let summary = by.finish(production, &class.summary);
                        all.add(Root::Node(grammar[production].lhs), summary, alone, 0, steps)?;
                        continue;
                    }
                },
            };
            for (prefix, child) in pairs {
                let [so_far, node] = [prefix, child].map(|part| &all.classes[part as usize]);
                let Root::Prefix(production, dot) = so_far.root else { continue };
                let summary = by.read((production, dot), &so_far.summary, Some(&node.summary));
                all.add(
                    Root::Prefix(production, dot + 1),
                    summary,
                    [prefix, child].map(Some),
                    0,
                    steps,
                )?;
            }
        }
        Ok(all)
    }

    fn add(
        &mut self,
        root: Root,
        summary: Option<S>,
        parts: [Option<u32>; 2],
        own_size: u64,
        steps: &StepBudget,
    ) -> Result<(), OutOfBudget> {
        steps.spend(60)?;
        let Some(summary) = summary else { return Ok(()) };
        let sizes = parts.iter().flatten().map(|&part| self.classes[part as usize].size);
        let size = sizes.fold(own_size, u64::saturating_add).min(u64::MAX - 1);
        let number = *self.numbers.entry((root, summary)).or_insert_with_key(|(_, summary)| {
            steps.count(200);
            self.classes.push(TreeClass {
                root,
                summary: summary.clone(),
                size: u64::MAX,
                smallest: 0,
            });
            self.classes.len() as u32 - 1
        });
        let class = &mut self.classes[number as usize];
        if size < class.size {
            (class.size, class.smallest) = (size, self.derivations.len());
            self.queue.push(Reverse((size, number)));
        }
        self.derivations.push(Derivation { class: number, parts, size });
        Ok(())
    }

    /// Whether the classes that are goals have infinitely many trees between them.
    pub fn is_infinite(&self, is_goal: impl Fn(&TreeClass<S>) -> bool) -> bool {
        let parts =
            |derivation: &Derivation| derivation.parts.map(|part| Some((derivation.class, part?)));
        let edges: Vec<_> = self.derivations.iter().flat_map(parts).flatten().collect();
        let graph = Graph::new(self.classes.len(), &edges);
        let needed =
            graph.reachable((0..self.classes.len()).filter(|&at| is_goal(&self.classes[at])));
        graph.on_cycle().into_iter().zip(needed).any(|(cyclic, needed)| cyclic && needed)
    }

    /// How each class is best made part of a tree whose class is a goal.
    pub fn contexts(&self, is_goal: impl Fn(&TreeClass<S>) -> bool) -> SmallestContexts {
        let edges: Vec<_> = self
            .derivations
            .iter()
            .zip(0..)
            .map(|(derivation, at)| (derivation.class, at))
            .collect();
        let derivations_of = Graph::new(self.classes.len(), &edges);
        let mut contexts: SmallestContexts = vec![None; self.classes.len()];
        let goals = (0..self.classes.len()).filter(|&at| is_goal(&self.classes[at]));
        let mut queue: BinaryHeap<_> = goals.map(|goal| Reverse((0u64, goal, None))).collect();
        while let Some(Reverse((size, class, up))) = queue.pop() {
            if contexts[class].is_some() {
                continue;
            }
            contexts[class] = Some((size, up));
            for &at in derivations_of.successors(class) {
                let derivation = self.derivations[at as usize];
                for (side, part) in derivation.parts.into_iter().enumerate() {
                    let Some(part) = part.map(|part| part as usize) else { continue };
                    if contexts[part].is_none() {
                        let size = size.saturating_add(derivation.size - self.classes[part].size);
                        queue.push(Reverse((size, part, Some((at as usize, side)))));
                    }
                }
            }
        }
        contexts
    }

    /// The size of the smallest goal that is made in this way somewhere, if there is one.
    pub fn size_through(&self, derivation: usize, contexts: &SmallestContexts) -> Option<u64> {
        let Derivation { class, size, .. } = self.derivations[derivation];
        Some(contexts[class as usize]?.0.saturating_add(size))
    }

    /// That goal.
    pub fn tree_through(&self, derivation: usize, contexts: &SmallestContexts) -> Shape {
        let up = |&(derivation, _): &(usize, usize)| {
            contexts[self.derivations[derivation].class as usize]?.1
        };
        let path: Vec<_> = std::iter::successors(Some((derivation, usize::MAX)), up).collect();
        let mut shape = Shape::new();
        // A way, and its place on the path if it is on it.
        let mut pending = vec![(path[path.len() - 1].0, Some(path.len() - 1))];
        while let Some((derivation, on_path)) = pending.pop() {
            let Derivation { class, parts, .. } = self.derivations[derivation];
            match self.classes[class as usize].root {
                Root::Prefix(production, 0) => shape.push(Some(production)),
                _ if parts[0].is_none() => shape.push(None),
                _ => {}
            }
            for (side, part) in parts.into_iter().enumerate().rev() {
                pending.extend(part.map(|part| match on_path {
                    Some(at) if path[at].1 == side => (path[at - 1].0, Some(at - 1)),
                    _ => (self.classes[part as usize].smallest, None),
                }));
            }
        }
        shape
    }
}
