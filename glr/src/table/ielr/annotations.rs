//! Follows each conflict back through the automaton, for as long as the context can change its outcome.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{Limit, LimitExceeded, Limits};
use hashbrown::HashSet;
use smallvec::SmallVec;

use super::outcome::{Conflict, Outcome};
use super::sources::{KernelItems, Sources};
use crate::table::{Item, StateId};

/// How the look-aheads of one state bear on a conflict that lies ahead.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Annotation {
    pub conflict: usize,
    /// For each reduction of the conflict, the kernel items of which one must have its token for the
    /// reduction to be there. `None` if it is there in any case.
    pub needs: SmallVec<[Option<KernelItems>; 2]>,
}

impl Annotation {
    /// The outcome in a context whose kernel items have these look-aheads.
    pub fn outcome(&self, conflicts: &[Conflict], lookaheads: &BitRows) -> Option<Outcome> {
        let conflict = &conflicts[self.conflict];
        let has =
            |&place: &u32| bits::contains(lookaheads.row(place as usize), conflict.token.index());
        conflict.outcome(|index| self.needs[index].as_ref().is_none_or(|own| own.iter().any(has)))
    }

    fn depends_on_context(&self, conflict: &Conflict) -> bool {
        let is_certain = |index: usize| self.needs[index].is_none();
        let is_possible = |&index: &usize| self.needs[index].iter().any(|own| !own.is_empty());
        let least = conflict.outcome(is_certain);
        let changes = |one| conflict.outcome(|index| index == one || is_certain(index)) != least;
        (0..self.needs.len()).filter(is_possible).any(changes)
    }
}

/// The annotations of each state.
pub(super) fn annotate(
    sources: &Sources,
    conflicts: &[Conflict],
    limits: &Limits,
) -> Result<Vec<Vec<Annotation>>, LimitExceeded> {
    let automaton = sources.automaton;
    let predecessors = automaton.predecessors();
    let mut all = vec![Vec::new(); automaton.states().len()];
    let mut bytes = 0;
    for (number, conflict) in conflicts.iter().enumerate() {
        let complete = |&(id, _): &(_, _)| {
            let item = Item { production: Some(id), dot: automaton.grammar[id].rhs.len() as u32 };
            sources.of_token(conflict.state, [item], conflict.token)
        };
        let needs = conflict.reductions.iter().map(complete).collect();
        let mut work = vec![(conflict.state, Annotation { conflict: number, needs })];
        let mut seen = HashSet::new();
        while let Some((state, annotation)) = work.pop() {
            if !annotation.depends_on_context(conflict) || !seen.insert((state, annotation.clone()))
            {
                continue;
            }
            let kernel = automaton.kernel(state);
            let before = |&place: &u32| {
                let item = kernel[place as usize];
                Item { dot: item.dot - 1, ..item }
            };
            for from in predecessors.successors(state.index()).iter().map(|&from| StateId(from)) {
                let earlier = |need: &Option<KernelItems>| {
                    sources.of_token(from, need.as_ref()?.iter().map(before), conflict.token)
                };
                let needs = annotation.needs.iter().map(earlier).collect();
                work.push((from, Annotation { conflict: number, needs }));
            }
            bytes += size_of::<Annotation>() + size_of_val(&annotation.needs[..]);
            limits.check(Limit::Table, bytes)?;
            all[state.index()].push(annotation);
        }
    }
    Ok(all)
}
