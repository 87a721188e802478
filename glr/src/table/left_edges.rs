//! Drops the actions that serve only productions which are banned from the left edge where they start.
//!
//! Mostly such a production stops after its first symbol. If an item that is not banned shares its next
//! step, it is followed on, up to its own reduction.

use billhook_grammar::{DeclarationId, Edge, Rivalries};
use hashbrown::{HashMap, HashSet};

use super::automaton::KernelIndex;
use super::edge_bans::{EdgeBans, ban_by};
use super::{Action, Automaton, Base, Item, Reason, StateId, Table};

/// A kernel item in its state.
type Place = (StateId, Item);

/// How the kernel items of banned productions can have started.
#[derive(Default)]
struct Starts {
    /// Somewhere that allows them.
    free: HashSet<Place>,
    /// Somewhere that this declaration bans them from.
    banned: HashMap<Place, DeclarationId>,
}

pub(super) fn drop_advances(
    base: &Base,
    table: &mut Table,
    bans: &[EdgeBans],
    settled: &mut [bool],
) {
    let automaton = &base.automaton;
    let mut corners = Rivalries::new(automaton.grammar());
    let starts = Starts::find(automaton, bans, &mut corners);
    let mut work: Vec<Place> =
        starts.banned.keys().filter(|place| place.1.dot == 1).copied().collect();
    let mut going_on: HashMap<StateId, HashSet<Item>> = HashMap::new();
    let mut seen = HashSet::new();
    while let Some((state, item)) = work.pop() {
        let items = going_on
            .entry(state)
            .or_insert_with(|| drop_in(state, base, table, &starts, &mut corners));
        if items.contains(&item) && seen.insert((state, item)) {
            match (next(automaton, (state, item)), item.production) {
                (None, Some(production)) => settled[production.index()] = false,
                (next, _) => work.extend(next),
            }
        }
    }
}

fn next(automaton: &Automaton, (state, item): Place) -> Option<Place> {
    let state = automaton.goto(state, *automaton.remainder(item).first()?)?;
    Some((state, Item { dot: item.dot + 1, ..item }))
}

impl Starts {
    fn find(automaton: &Automaton, bans: &[EdgeBans], corners: &mut Rivalries) -> Starts {
        let (grammar, predecessors) = (automaton.grammar(), automaton.predecessors());
        let mut starts = Starts::default();
        for state in automaton.states() {
            for &item in automaton.kernel(state).iter().filter(|item| item.dot == 1) {
                let Some(production) = item.production.filter(|id| !bans[id.index()].is_empty())
                else {
                    continue;
                };
                let before = predecessors.successors(state.index()).iter();
                let outer = before.flat_map(|&before| automaton.kernel(StateId(before)));
                let predicts = |outer: &&Item| {
                    let next = automaton.remainder(**outer).first();
                    next.is_some_and(|&next| {
                        corners.has_corner(next, Edge::Left, grammar[production].lhs)
                    })
                };
                let said: Vec<_> = outer
                    .filter(predicts)
                    .map(|&outer| ban_by(&bans[production.index()], outer))
                    .collect();
                let onwards =
                    || std::iter::successors(Some((state, item)), |&place| next(automaton, place));
                if said.contains(&None) {
                    // What follows a place that is known is known too.
                    _ = onwards().all(|place| starts.free.insert(place));
                }
                if let Some(declaration) = said.into_iter().flatten().min() {
                    starts.banned.extend(onwards().map(|place| (place, declaration)));
                }
            }
        }
        starts
    }

    /// The declaration that bans an item wherever it can have started.
    fn always_banned_by(&self, place: Place) -> Option<DeclarationId> {
        self.banned.get(&place).copied().filter(|_| !self.free.contains(&place))
    }
}

/// Drops each action of a state that serves only such items. Returns the items that keep an action.
fn drop_in(
    state: StateId,
    Base { automaton, first, .. }: &Base,
    table: &mut Table,
    starts: &Starts,
    corners: &mut Rivalries,
) -> HashSet<Item> {
    let grammar = automaton.grammar();
    let mut actions = Vec::new();
    table.for_each_action(state, |token, action| actions.push((token, action)));
    let (kernel, mut going_on) = (KernelIndex::new(automaton, state), HashSet::new());
    for (token, action) in actions {
        let serves = |item: &Item| {
            let rest = automaton.remainder(*item);
            match action {
                Action::Shift(_) => first.can_begin(grammar, rest, token),
                Action::Reduce(empty) if grammar[empty].rhs.is_empty() => {
                    (first.can_begin(grammar, rest, token) || grammar.nullable(rest))
                        && rest.first().is_some_and(|&next| {
                            corners.has_corner(next, Edge::Left, grammar[empty].lhs)
                        })
                }
                Action::Reduce(own) => rest.is_empty() && item.production == Some(own),
                Action::Accept => false,
            }
        };
        let served: Vec<_> = kernel.before(token).into_iter().filter(serves).collect();
        match served.iter().map(|&item| starts.always_banned_by((state, item))).min().flatten() {
            Some(declaration) => {
                table.remove(state, token, action, Reason::Declaration(declaration))
            }
            None => going_on.extend(served),
        }
    }
    going_on
}
