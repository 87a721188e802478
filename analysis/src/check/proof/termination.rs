//! Shows that rewriting always comes to an end, so that every sentence has a tree that no rule rewrites.
//!
//! Both sides of a rule have the same open children, so a weight for each production measures what a
//! rule does in any tree. Rules that lower a weight which no rule raises can apply only finitely often,
//! and are set aside; that is how cycles are cut. The rest must descend in Thorup's order: two trees of a
//! sentence compare as their actions do in the cell where their parses first part.

use billhook_glr::table::{Projector, Table};
use billhook_grammar::graph::Graph;
use billhook_grammar::{ProductionId, Shape};
use hashbrown::HashMap;

use crate::check::budget::{OutOfBudget, StepBudget};

/// How often weights are adjusted before a rule is taken to have none.
const MAX_ADJUSTMENTS: usize = 100;

struct WeighedRule<'r> {
    sides: &'r (Shape, Shape),
    /// How many fewer nodes of each production the right side has.
    drop: Vec<(ProductionId, i64)>,
}

impl<'r> WeighedRule<'r> {
    fn new(sides: &'r (Shape, Shape)) -> Self {
        let mut counts = std::collections::BTreeMap::new();
        for (shape, sign) in [(&sides.0, 1), (&sides.1, -1)] {
            shape.iter().flatten().for_each(|&id| *counts.entry(id).or_insert(0) += sign);
        }
        WeighedRule { sides, drop: counts.into_iter().filter(|count| count.1 != 0).collect() }
    }

    fn lowers(&self, weights: &[i64]) -> i64 {
        self.drop.iter().map(|&(id, count)| weights[id.index()] * count).sum()
    }
}

/// Whether these rules are shown to terminate. `table` must be a canonical LR(1) table.
pub(super) fn is_shown<'r>(
    rules: impl Iterator<Item = &'r (Shape, Shape)>,
    table: &Table,
    steps: &StepBudget,
) -> Result<bool, OutOfBudget> {
    let mut rules: Vec<_> = rules.map(WeighedRule::new).collect();
    if descend(&rules, table, steps)? {
        return Ok(true);
    }
    let mut next = 0;
    while next < rules.len() {
        next += 1;
        if let Some(weights) = weights_for(&rules[next - 1], &rules, table, steps)? {
            rules.retain(|rule| rule.lowers(&weights) == 0);
            next = 0;
        }
    }
    descend(&rules, table, steps)
}

/// Weights of at least 0 that `target` lowers and no rule raises, sought as a perceptron would.
fn weights_for(
    target: &WeighedRule,
    rules: &[WeighedRule],
    table: &Table,
    steps: &StepBudget,
) -> Result<Option<Vec<i64>>, OutOfBudget> {
    if target.drop.iter().all(|&(_, count)| count < 0) {
        return Ok(None);
    }
    let mut weights = vec![0; table.grammar().productions.len()];
    for _ in 0..MAX_ADJUSTMENTS {
        steps.spend(4 * rules.len())?;
        let raising = || rules.iter().find(|rule| rule.lowers(&weights) < 0);
        let Some(unmet) = Some(target).filter(|rule| rule.lowers(&weights) <= 0).or_else(raising)
        else {
            return Ok(Some(weights));
        };
        for &(id, count) in &unmet.drop {
            weights[id.index()] = (weights[id.index()] + count).max(0);
        }
    }
    Ok(None)
}

/// Whether the actions of each cell have an order in which every rule descends, among finitely many trees.
fn descend(rules: &[WeighedRule], table: &Table, steps: &StepBudget) -> Result<bool, OutOfBudget> {
    let grammar = table.grammar();
    // A sentence has finitely many trees with a bounded number of nodes that can lie on a cycle.
    let on_cycle =
        |production: &billhook_grammar::Production| grammar.facts.cyclic[production.lhs.index()];
    let weights: Vec<_> = grammar.productions.iter().map(|p| i64::from(on_cycle(p))).collect();
    if rules.iter().any(|rule| rule.lowers(&weights) < 0) {
        return Ok(false);
    }
    let mut projector = Projector::new(table);
    let (mut numbers, mut edges) = (HashMap::new(), Vec::new());
    for WeighedRule { sides: (left, right), .. } in rules {
        steps.spend(10 * table.automaton().states().len())?;
        let Some(partings) = projector.partings(left, right) else { return Ok(false) };
        steps.count(40 * partings.len());
        for parting in partings {
            let [from, to] = parting.actions.map(|actions| {
                let number = |action| {
                    let fresh = numbers.len() as u32;
                    *numbers.entry((parting.state, parting.token, action)).or_insert(fresh)
                };
                actions.into_iter().map(number).collect::<Vec<_>>()
            });
            edges.extend(from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to))));
        }
    }
    Ok(!Graph::new(numbers.len(), &edges).on_cycle().contains(&true))
}
