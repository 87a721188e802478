//! Restates the dropped shifts that priorities do not cover, with `%forbid`.
//!
//! A dropped shift blocks a production that starts in a certain state. It is restated if, under
//! each item of that state, every chain of first children down to the production is excluded.
//! A pattern is added only where the table blocks it in every state.

use billhook_glr::table::{Action, Item, StateId, Table};
use billhook_grammar::graph::Graph;
use billhook_grammar::{Edge, Grammar, ProductionId, Rivalries, Symbol, TokenId, bits};
use hashbrown::{HashMap, HashSet};

use super::outcomes::can_advance;
use super::{DroppedAction, Restatement};
use billhook_runtime::listing::Listing;

/// A production, and the state in which it starts.
type ProductionUse = (StateId, ProductionId);

struct ForbidSearch<'a> {
    listing: &'a Listing,
    table: &'a Table,
    grammar: &'a Grammar,
    restatement: &'a mut Restatement,
    corners: Rivalries<'a>,
    /// What the priorities keep off an edge of the child that an item stands before.
    bans: HashSet<(Item, Edge, ProductionId)>,
    /// From each nonterminal to the productions that start with it.
    starting_with: Graph,
    states_with: HashMap<Item, Vec<StateId>>,
    /// Whether a production is blocked under an item or, without one, everywhere.
    blocked: HashMap<(Option<Item>, ProductionId), bool>,
    covered: HashMap<ProductionUse, bool>,
}

/// Adds patterns to `restatement`, and returns the productions whose losses they do not cover.
/// `prioritised` is the grammar with the priorities found so far.
pub(super) fn restate(
    listing: &Listing,
    prioritised: &Grammar,
    dropped: Vec<DroppedAction>,
    restatement: &mut Restatement,
) -> Vec<(ProductionId, DroppedAction)> {
    let mut search = ForbidSearch::new(listing, prioritised, restatement);
    let automaton = listing.table().automaton();
    let mut left = Vec::new();
    for drop in dropped {
        let Action::Shift(target) = drop.action else {
            // Nothing can forbid accepting, so the reduction that won gets the warning.
            let raw = listing.table().raw_actions(drop.state, drop.token);
            left.extend(raw.into_iter().find_map(Action::reduction).map(|winner| (winner, drop)));
            continue;
        };
        for item in automaton.kernel(target) {
            let Some(production) = item.production else { continue };
            let mut covered = true;
            for start in listing.before(drop.state, item.dot as usize - 1) {
                covered &= search.cover((start, production));
            }
            left.extend((!covered).then_some((production, drop)));
        }
    }
    // A production that is forbidden everywhere needs no pattern for its children.
    let all = restatement.forbidden.clone();
    restatement
        .forbidden
        .retain(|&(parent, child)| child.is_none() || !all.contains(&(parent, None)));
    left
}

impl<'a> ForbidSearch<'a> {
    fn new(listing: &'a Listing, grammar: &'a Grammar, restatement: &'a mut Restatement) -> Self {
        let (table, automaton) = (listing.table(), listing.table().automaton());
        let mut states_with = HashMap::<_, Vec<_>>::new();
        for state in listing.states() {
            for &item in automaton.kernel(state) {
                states_with.entry(item).or_default().push(state);
            }
        }
        let useful = grammar.production_ids().filter(|id| automaton.useful()[id.index()]);
        let firsts: Vec<_> = useful
            .filter_map(|id| Some((grammar[id].rhs.first()?.nonterminal()?.0, id.0)))
            .collect();
        let bans = grammar.bans().into_iter().map(|ban| {
            (Item { production: Some(ban.parent), dot: ban.child as u32 }, ban.edge, ban.banned)
        });
        ForbidSearch {
            listing,
            table,
            grammar,
            restatement,
            corners: Rivalries::new(grammar),
            bans: bans.collect(),
            starting_with: Graph::new(grammar.nonterminals.len(), &firsts),
            states_with,
            blocked: HashMap::new(),
            covered: HashMap::new(),
        }
    }

    /// Excludes what it can of the trees with this use, and says whether that is all of them.
    fn cover(&mut self, first: ProductionUse) -> bool {
        if let Some(&known) = self.covered.get(&first) {
            return known;
        }
        let (mut work, mut seen) = (vec![first], HashSet::<_>::from([first]));
        let mut covered = true;
        while let Some((state, production)) = work.pop() {
            if self.forbid(None, production) {
                continue;
            }
            for &item in self.table.automaton().kernel(state) {
                if !self.escapes(item, production) {
                    continue;
                }
                // The item's own production may be blocked in turn, as `e op e` is by each `op`.
                let Some(outer) = item.production else {
                    covered = false;
                    continue;
                };
                for start in self.listing.before(state, item.dot as usize) {
                    match self.is_blocked((start, outer)) {
                        true => work.extend(seen.insert((start, outer)).then_some((start, outer))),
                        false => covered = false,
                    }
                }
            }
        }
        self.covered.insert(first, covered);
        covered
    }

    /// Whether some chain of first children from `item`'s next symbol down to `production` stays.
    fn escapes(&mut self, item: Item, production: ProductionId) -> bool {
        let Some(&next) = self.table.automaton().remainder(item).first() else { return false };
        let (mut work, mut seen) = (vec![production], HashSet::<_>::from([production]));
        let mut escapes = false;
        while let Some(child) = work.pop() {
            let lhs = self.grammar[child].lhs;
            if !self.corners.has_corner(next, Edge::Left, lhs)
                || self.bans.contains(&(item, Edge::Left, child))
            {
                continue;
            }
            if next == Symbol::Nonterminal(lhs) && !self.is_excluded(item, child) {
                escapes |= !self.forbid(Some(item), child);
            }
            for &parent in self.starting_with.successors(lhs.index()) {
                let parent = ProductionId(parent);
                if !self.is_excluded(Item { production: Some(parent), dot: 0 }, child) {
                    work.extend(seen.insert(parent).then_some(parent));
                }
            }
        }
        escapes
    }

    /// Whether `child` may not stand before what `item` has after its next symbol.
    fn is_excluded(&self, item: Item, child: ProductionId) -> bool {
        let after = &self.table.automaton().remainder(item)[1..];
        self.bans.contains(&(item, Edge::Right, child))
            || self
                .restatement
                .nofollow
                .get(&child)
                .is_some_and(|tokens| self.always_begins(after, |token| tokens.contains(&token)))
    }

    fn always_begins(&self, symbols: &[Symbol], wanted: impl Fn(TokenId) -> bool) -> bool {
        let mut tokens = self.table.first().0.empty_row();
        !self.table.first().add(self.grammar, symbols, &mut tokens)
            && bits::members(&tokens).map(TokenId::new).all(wanted)
    }

    /// Forbids `child` under an item, or everywhere, if the table never builds it there.
    fn forbid(&mut self, under: Option<Item>, child: ProductionId) -> bool {
        if let Some(&known) = self.blocked.get(&(under, child)) {
            return known;
        }
        let lhs = self.grammar[child].lhs;
        let blocks = |&state: &StateId| self.is_blocked((state, child));
        let pattern = match under {
            None => {
                let automaton = self.table.automaton();
                let predicts =
                    |&state: &_| automaton.goto(state, Symbol::Nonterminal(lhs)).is_some();
                self.listing.states().filter(predicts).all(|s| blocks(&s)).then_some((child, None))
            }
            Some(item) => item
                .production
                .filter(|_| !self.grammar[lhs].hidden && self.states_with[&item].iter().all(blocks))
                .map(|parent| (parent, Some((item.dot as usize, child)))),
        };
        self.restatement.forbidden.extend(pattern);
        self.blocked.insert((under, child), pattern.is_some());
        pattern.is_some()
    }

    /// Whether the table cannot get through a production from a state.
    fn is_blocked(&self, (mut state, production): ProductionUse) -> bool {
        let symbols = &self.grammar[production].rhs;
        for (at, &symbol) in symbols.iter().enumerate() {
            let stops = |token| match symbol {
                Symbol::Token(_) => {
                    self.table.actions(state, token).into_iter().all(|a| a.reduction().is_some())
                }
                Symbol::Nonterminal(_) => !can_advance(self.table, state, token),
            };
            if self.always_begins(&symbols[at..], stops) {
                return true;
            }
            let Some(next) = self.table.automaton().goto(state, symbol) else { return true };
            state = next;
        }
        false
    }
}
