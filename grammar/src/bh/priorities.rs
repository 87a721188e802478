//! Closes `>` under transitivity, and lets associativity override it.

use hashbrown::HashMap;

use crate::graph::Graph;
use crate::{Binding, Bindings, DeclarationId, Grammar, GrammarError, Problem, ProductionId};

type Side = Vec<ProductionId>;

#[derive(Default)]
pub(super) struct Priorities {
    /// Two sides with their binding in both orders or, without one, the first above the second.
    clauses: Vec<([Side; 2], Option<Binding>, DeclarationId)>,
}

impl Priorities {
    pub fn order(&mut self, higher: Side, lower: Side, declaration: DeclarationId) {
        self.clauses.push(([higher, lower], None, declaration));
    }

    pub fn relate(&mut self, one: Side, other: Side, binding: Binding, declaration: DeclarationId) {
        self.clauses.push(([one, other], Some(binding), declaration));
    }

    pub fn resolve(self, grammar: &Grammar) -> Result<Bindings, GrammarError> {
        // The expansions of one alternative are always named together, so they are one class.
        let mut bindings = Bindings::default();
        let mut classes: Vec<Side> = Vec::new();
        let mut by_alternative = HashMap::new();
        for &id in self.clauses.iter().flat_map(|(sides, ..)| sides.iter().flatten()) {
            let alternative = (grammar[id].lhs, grammar[id].alternative);
            let class = *by_alternative.entry(alternative).or_insert_with(|| {
                classes.push(Side::new());
                classes.len() as u32 - 1
            });
            if bindings.class_of.insert(id, class).is_none() {
                classes[class as usize].push(id);
            }
        }
        self.add_pairs(&mut bindings, grammar)?;
        self.add_order(&classes, &mut bindings, grammar)?;
        Ok(Bindings { classes: classes.len() as u32, ..bindings })
    }

    fn add_pairs(&self, bindings: &mut Bindings, grammar: &Grammar) -> Result<(), GrammarError> {
        let spans = &grammar.declarations.spans;
        for (sides, binding, declaration) in &self.clauses {
            let Some(binding) = *binding else { continue };
            let [one, other] = sides.clone().map(|mut side| {
                side.dedup_by_key(|id| bindings.class_of[&*id]);
                side
            });
            for (a, b) in one.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
                let (x, y) = (bindings.class_of[a], bindings.class_of[b]);
                for pair in [(x, y), (y, x)] {
                    let (said, earlier) =
                        *bindings.between.entry(pair).or_insert((binding, *declaration));
                    if said != binding {
                        let message = format!(
                            "two associativities are declared between `{}` and `{}`",
                            grammar[*a].label, grammar[*b].label
                        );
                        return Err(Problem::at(spans[declaration.index()].clone(), message)
                            .related(spans[earlier.index()].clone(), "this says otherwise"));
                    }
                }
            }
        }
        Ok(())
    }

    /// Each `>` is a node between its two sides, so a group costs its size and not its square.
    fn add_order(
        &self,
        classes: &[Side],
        bindings: &mut Bindings,
        grammar: &Grammar,
    ) -> Result<(), GrammarError> {
        let mut edges = Vec::new();
        for (index, ([higher, lower], ..)) in
            self.clauses.iter().enumerate().filter(|(_, c)| c.1.is_none())
        {
            let sign = (classes.len() + index) as u32;
            edges.extend(higher.iter().map(|id| (bindings.class_of[id], sign)));
            edges.extend(lower.iter().map(|id| (sign, bindings.class_of[id])));
        }
        let below = Graph::new(classes.len() + self.clauses.len(), &edges);
        let declaration_of = |sign: u32| self.clauses[sign as usize - classes.len()].2;
        for higher in 0..classes.len() as u32 {
            let mut reached_from = vec![None; below.nodes()];
            let mut work = std::collections::VecDeque::from([higher]);
            while let Some(node) = work.pop_front() {
                for &next in below.successors(node as usize) {
                    if reached_from[next as usize].is_some() {
                        continue;
                    }
                    reached_from[next as usize] = Some(node);
                    work.push_back(next);
                    if next == higher {
                        return Err(cycle(
                            higher,
                            &reached_from,
                            classes,
                            declaration_of(node),
                            grammar,
                        ));
                    }
                    if (next as usize) < classes.len() {
                        let declaration = declaration_of(node);
                        bindings
                            .between
                            .entry((higher, next))
                            .or_insert((Binding::First, declaration));
                        bindings
                            .between
                            .entry((next, higher))
                            .or_insert((Binding::Second, declaration));
                    }
                }
            }
        }
        Ok(())
    }
}

fn cycle(
    start: u32,
    reached_from: &[Option<u32>],
    classes: &[Side],
    closing: DeclarationId,
    grammar: &Grammar,
) -> GrammarError {
    let back = |node: &u32| reached_from[*node as usize].filter(|&before| before != start);
    let mut labels: Vec<&str> = std::iter::successors(Some(start), back)
        .chain([start])
        .filter_map(|node| classes.get(node as usize))
        .map(|class| &*grammar[class[0]].label)
        .collect();
    labels.reverse();
    let message = format!(
        "the priorities form a cycle: {}",
        crate::text::shortened(&labels.join(" > "), 200)
    );
    Problem::at(grammar.declarations.spans[closing.index()].clone(), message)
}
