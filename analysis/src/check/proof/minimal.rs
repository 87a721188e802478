//! Decides whether infinitely many minimal partial trees are never built (Thorup's set M).
//!
//! A partial tree is *pruned* by opening one of its lowest nodes. It is minimal if it is never built and
//! each pruning is. A pruning that behaves as the tree does would do so in every context, so such a tree
//! is part of no minimal one.

use billhook_grammar::{NonterminalId, ProductionId};

use super::behaviour::{Behaviour, Behaviours};
use super::explore::{Exploration, Root, Summarise};
use crate::check::budget::{OutOfBudget, StepBudget};

pub(super) fn are_infinitely_many(
    behaviours: &mut Behaviours,
    steps: &StepBudget,
) -> Result<bool, OutOfBudget> {
    let automaton = behaviours.occurrences.resolution.table.automaton();
    let all = Exploration::new(automaton, &mut Prunings(behaviours), steps)?;
    Ok(all.is_infinite(|class| {
        matches!(class.root, Root::Node(_)) && class.summary.own == Behaviour::NEVER
    }))
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct PruningSummary {
    own: Behaviour,
    pruned: Vec<Behaviour>,
}

impl PruningSummary {
    fn new(own: Behaviour, mut pruned: Vec<Behaviour>) -> Option<PruningSummary> {
        pruned.sort_unstable();
        pruned.dedup();
        let may_matter = !pruned.contains(&own) && !pruned.contains(&Behaviour::NEVER);
        may_matter.then_some(PruningSummary { own, pruned })
    }
}

struct Prunings<'b, 'a>(&'b mut Behaviours<'a>);

impl Summarise for Prunings<'_, '_> {
    type Summary = PruningSummary;

    fn open(&mut self, id: NonterminalId) -> Option<PruningSummary> {
        let own = self.0.open(id);
        (own != Behaviour::NEVER).then_some(PruningSummary { own, pruned: Vec::new() })
    }

    fn begin(&mut self, production: ProductionId) -> PruningSummary {
        PruningSummary { own: self.0.begin(production), pruned: Vec::new() }
    }

    fn read(
        &mut self,
        (production, dot): (ProductionId, usize),
        so_far: &PruningSummary,
        child: Option<&PruningSummary>,
    ) -> Option<PruningSummary> {
        if child.is_some_and(|child| child.own == Behaviour::NEVER) {
            return None;
        }
        let symbol = self.0.grammar[production].rhs[dot];
        let whole = child.map_or(Behaviour::NEVER, |child| child.own);
        let earlier = so_far.pruned.iter().map(|&before| (before, whole));
        let last =
            child.into_iter().flat_map(|child| &child.pruned).map(|&part| (so_far.own, part));
        let pruned = earlier.chain(last).map(|(a, b)| self.0.read(a, symbol, b)).collect();
        PruningSummary::new(self.0.read(so_far.own, symbol, whole), pruned)
    }

    fn finish(
        &mut self,
        production: ProductionId,
        so_far: &PruningSummary,
    ) -> Option<PruningSummary> {
        let pruned = match so_far.pruned.is_empty() {
            true => vec![self.0.open(self.0.grammar[production].lhs)],
            false => so_far.pruned.iter().map(|&part| self.0.finish(part, production)).collect(),
        };
        PruningSummary::new(self.0.finish(so_far.own, production), pruned)
    }
}
