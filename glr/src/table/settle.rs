//! Leaves one action in each cell, by Yacc's method: it looks only at the productions in a conflict.

use billhook_grammar::{Binding, DeclarationId, Edge, ProductionId, Rivalries, TokenId};
use hashbrown::HashMap;

use super::automaton::KernelIndex;
use super::project::projections;
use super::{Action, Base, Reason, StateId, Table};

/// A shift beats a reduction, and an earlier production a later one.
pub(super) fn by_default(table: &mut Table) {
    for state in table.automaton().states() {
        for token in table.conflicts(state) {
            let actions = table.sets.actions(table.automaton(), state, token);
            let reason = if matches!(actions[0], Action::Reduce(_)) {
                Reason::EarlierProduction
            } else {
                Reason::ShiftByDefault
            };
            actions[1..].iter().for_each(|&action| table.remove(state, token, action, reason));
        }
    }
}

/// Exclusions come first, then preferences, as on trees.
pub(super) fn by_declarations(base: &Base, table: &mut Table) {
    let grammar = base.automaton.grammar();
    let declared = &grammar.declarations;
    // The productions in such a conflict are a list's, and say nothing of the operator that owns it.
    if grammar.lists_with_bans().next().is_some() {
        super::prune::prune(base, table);
    }
    let mut avoided: HashMap<_, Vec<_>> = HashMap::new();
    for projection in projections(base) {
        avoided
            .entry((projection.state, projection.token))
            .or_default()
            .push((projection.loser, projection.declaration));
    }
    let marks: HashMap<_, _> =
        declared.marks.iter().map(|&(production, rank, by)| (production, (rank, by))).collect();
    let mut rivalries = Rivalries::new(grammar);
    for state in base.automaton.states() {
        let kernel = &KernelIndex::new(&base.automaton, state);
        for token in table.conflicts(state) {
            let mut cell = Cell { base, table, kernel, state, token };
            let followed = declared
                .nofollow
                .iter()
                .filter(|rule| rule.1 == token)
                .map(|rule| (rule.0, rule.2));
            for (production, by) in followed.chain(declared.rejected.iter().copied()) {
                cell.remove(Action::Reduce(production), by);
            }
            let mut losers = avoided.remove(&(state, token)).unwrap_or_default();
            losers.sort_unstable();
            cell.remove_unless_all(losers);
            for (action, by) in cell.losers_by_priority(&mut rivalries) {
                cell.remove(action, by);
            }
            let losers = cell.losers_by_rank(&marks, &mut rivalries);
            cell.remove_unless_all(losers);
        }
    }
}

struct Cell<'a> {
    base: &'a Base,
    table: &'a mut Table,
    kernel: &'a KernelIndex,
    state: StateId,
    token: TokenId,
}

type Losers = Vec<(Action, DeclarationId)>;

impl Cell<'_> {
    fn actions(&self) -> super::Actions {
        self.table.actions(self.state, self.token)
    }

    fn remove(&mut self, action: Action, by: DeclarationId) {
        if self.actions().contains(&action) {
            self.table.remove(self.state, self.token, action, Reason::Declaration(by));
        }
    }

    /// Declarations that contradict each other here settle nothing.
    fn remove_unless_all(&mut self, losers: Losers) {
        if self.actions().iter().any(|action| losers.iter().all(|loser| loser.0 != *action)) {
            losers.into_iter().for_each(|(action, by)| self.remove(action, by));
        }
    }

    /// Each pair of a reduction that is not empty and another action.
    fn pairs(&self) -> Vec<(ProductionId, Action)> {
        let (grammar, actions) = (self.base.automaton.grammar(), self.actions());
        let complete = actions.iter().filter_map(|action| match *action {
            Action::Reduce(production) if !grammar[production].rhs.is_empty() => Some(production),
            _ => None,
        });
        complete
            .flat_map(|one| {
                actions
                    .iter()
                    .filter(move |&&other| other != Action::Reduce(one))
                    .map(move |&other| (one, other))
            })
            .collect()
    }

    /// A shift, like an empty reduction, belongs to each kernel item whose remainder can begin with the
    /// token. Another reduction belongs to none.
    fn owners(&self, action: Action, rivalries: &mut Rivalries) -> Vec<ProductionId> {
        let Base { automaton, first, .. } = self.base;
        let grammar = automaton.grammar();
        let reads = |item: &&super::Item| {
            let rest = automaton.remainder(**item);
            first.can_begin(grammar, rest, self.token)
                && match action {
                    Action::Reduce(other) => {
                        grammar[other].rhs.is_empty()
                            && rivalries.has_corner(rest[0], Edge::Left, grammar[other].lhs)
                    }
                    _ => true,
                }
        };
        (self.kernel.before(self.token))
            .iter()
            .filter(reads)
            .filter_map(|item| item.production)
            .collect()
    }

    fn losers_by_priority(&self, rivalries: &mut Rivalries) -> Losers {
        let grammar = self.base.automaton.grammar();
        let bindings = &grammar.declarations.bindings;
        let mut losers = Vec::new();
        for (complete, other) in self.pairs() {
            let said: Vec<_> = self
                .owners(other, rivalries)
                .into_iter()
                .filter_map(|owner| bindings.get(complete, owner))
                .collect();
            let find = |wanted| said.iter().find(|(binding, _)| *binding == wanted);
            // Where the owners disagree, the shift stays, as it would by default.
            if let Some(&(binding, by)) =
                find(Binding::Second).or(find(Binding::First)).or(find(Binding::Neither))
            {
                losers
                    .extend((binding != Binding::First).then_some((Action::Reduce(complete), by)));
                losers.extend((binding != Binding::Second).then_some((other, by)));
            } else if let Action::Reduce(rival) = other
                && let (Some((Binding::First, by)), Some((Binding::Second, _))) =
                    (bindings.get(complete, rival), bindings.get(rival, complete))
            {
                losers.push((other, by));
            }
        }
        losers
    }

    fn losers_by_rank(
        &self,
        marks: &HashMap<ProductionId, (i8, DeclarationId)>,
        rivalries: &mut Rivalries,
    ) -> Losers {
        let actions = self.actions();
        let mut losers = Vec::new();
        for &one in &actions {
            let Action::Reduce(complete) = one else { continue };
            for &other in actions.iter().filter(|&&other| other != one) {
                let rivals = if let Action::Reduce(rival) = other {
                    vec![rival]
                } else {
                    self.owners(other, rivalries)
                };
                for rival in rivals {
                    let [own, theirs] = [complete, rival].map(|production| marks.get(&production));
                    let order = own.map_or(0, |mark| mark.0).cmp(&theirs.map_or(0, |mark| mark.0));
                    let Some(&(_, by)) = own.or(theirs).filter(|_| order.is_ne()) else { continue };
                    // Of two that nest, the preferred one must end up outside, so it is reduced last.
                    let nests = matches!(other, Action::Shift(_))
                        && !rivalries.between(complete, rival).is_empty();
                    losers.push((if order.is_gt() != nests { other } else { one }, by));
                }
            }
        }
        losers
    }
}
