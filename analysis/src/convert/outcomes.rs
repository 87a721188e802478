//! Reads from a Yacc table what it does between each two productions that compete for an operand.

use std::collections::{BTreeMap, BTreeSet};

use billhook_glr::table::{Action, Item, StateId, Table};
use billhook_grammar::{
    Binding, Contest, DeclarationId, Grammar, NonterminalId, Precedence, ProductionId, Rivalries,
    Rivalry, Symbol, TokenId, bits,
};

use super::order::{Order, PairOutcome, ProductionPair};
use billhook_runtime::listing::Listing;

pub(super) struct OperandConflicts {
    pub outcomes: BTreeMap<ProductionPair, PairOutcome>,
    cells: BTreeMap<ProductionPair, PairCells>,
}

/// What became of an action, over all the cells where a pair meets.
#[derive(Clone, Copy, Default)]
struct ActionHistory {
    kept: bool,
    dropped: bool,
}

#[derive(Default)]
struct PairCells {
    rivalries: Vec<Rivalry>,
    /// Completing the first production.
    reduction: ActionHistory,
    /// Going on with the second.
    advance: ActionHistory,
    tokens: BTreeSet<TokenId>,
}

impl ActionHistory {
    fn note(&mut self, kept: bool) {
        self.kept |= kept;
        self.dropped |= !kept;
    }
}

impl PairCells {
    fn add(&mut self, table: &Table, state: StateId, complete: ProductionId, rival: Item) {
        let (grammar, rest) = (table.grammar(), table.automaton().remainder(rival));
        let mut tokens = table.first().0.empty_row();
        // What needs no token to go on has no shift to lose.
        if table.first().add(grammar, rest, &mut tokens) {
            self.reduction.kept = true;
            self.advance.kept = true;
        }
        for token in bits::members(&tokens).map(TokenId::new) {
            let reduction = Action::Reduce(complete);
            if table.raw_actions(state, token).contains(&reduction) {
                self.reduction.note(table.actions(state, token).contains(&reduction));
            }
            self.advance.note(can_advance(table, state, token));
            self.tokens.insert(token);
        }
    }

    /// A binding may exclude only what the table drops every time.
    fn outcome(&self) -> PairOutcome {
        let always_dropped = |history: ActionHistory| history.dropped && !history.kept;
        match (always_dropped(self.advance), always_dropped(self.reduction)) {
            (true, true) => PairOutcome::Settled(Binding::Neither),
            (true, false) => PairOutcome::Settled(Binding::First),
            (false, true) => PairOutcome::Settled(Binding::Second),
            _ if self.advance.dropped || self.reduction.dropped => PairOutcome::Mixed,
            _ if !self.reduction.kept => PairOutcome::Settled(Binding::Second),
            _ => PairOutcome::Open,
        }
    }
}

/// Whether the parser can go on towards reading `token` without completing what it has read.
pub(super) fn can_advance(table: &Table, state: StateId, token: TokenId) -> bool {
    let is_empty = |production: ProductionId| table.grammar()[production].rhs.is_empty();
    table.actions(state, token).into_iter().any(|action| action.reduction().is_none_or(is_empty))
}

impl OperandConflicts {
    pub fn of(listing: &Listing) -> OperandConflicts {
        let (table, automaton) = (listing.table(), listing.table().automaton());
        let grammar = table.grammar();
        let mut rivalries = Rivalries::new(grammar);
        let mut cells = BTreeMap::<ProductionPair, PairCells>::new();
        for state in listing.states() {
            for (_, first) in automaton.reductions(state) {
                for &item in automaton.kernel(state) {
                    let Some(second) = item.production else { continue };
                    let mut ways = rivalries.between(first, second);
                    ways.retain(|way| match way {
                        Rivalry::Overlap => item.dot == 1,
                        Rivalry::Dangling => item.dot as usize == grammar[first].rhs.len(),
                    });
                    for way in ways {
                        let pair = cells.entry((first, second)).or_default();
                        pair.rivalries.extend((!pair.rivalries.contains(&way)).then_some(way));
                        pair.add(table, state, first, item);
                    }
                }
            }
        }
        let mut hidden = BTreeMap::new();
        let mut outcomes = BTreeMap::new();
        for (&(first, second), pair) in &mut cells {
            let hiding = hidden
                .entry(grammar[second].lhs)
                .or_insert_with_key(|&inner| begin_behind_empty(grammar, inner));
            // There the second starts in another state, where it meets no precedence.
            let operand = grammar[first].rhs.last().and_then(|symbol| symbol.nonterminal());
            pair.advance.kept |= operand.is_some_and(|operand| hiding[operand.index()]);
            outcomes.insert((first, second), pair.outcome());
        }
        OperandConflicts { outcomes, cells }
    }

    /// The place of each production among the file's levels: that of its rule where it stands
    /// first, and of its operator where it stands second. Those whose two agree come first.
    pub fn levels(&self, grammar: &Grammar) -> Vec<(ProductionId, Precedence)> {
        let declared = &grammar.declarations;
        let mut places = BTreeMap::<ProductionId, Vec<Precedence>>::new();
        let mut note = |production, precedence: Option<&Precedence>| {
            let known = places.entry(production).or_default();
            known.extend(precedence.filter(|precedence| !known.contains(precedence)));
        };
        let settled = || self.cells.iter().filter(|m| m.1.advance.dropped || m.1.reduction.dropped);
        for (&(first, _), _) in settled() {
            note(first, declared.production_precedence.get(&first));
        }
        for (&(_, second), pair) in settled() {
            pair.tokens.iter().for_each(|token| note(second, declared.token_precedence.get(token)));
        }
        let mut places: Vec<_> = places.into_iter().collect();
        places.sort_by_key(|(_, all)| all.len());
        let mut levels: Vec<_> =
            places.into_iter().filter_map(|(id, all)| Some((id, *all.first()?))).collect();
        // Only a group can hold several productions. Prefix operators, which is what
        // `%precedence` is for, never compete with each other, so any associativity will do.
        let mut sizes = BTreeMap::<u32, usize>::new();
        levels.iter().for_each(|(_, own)| *sizes.entry(own.level).or_default() += 1);
        for (_, own) in levels.iter_mut().filter(|(_, own)| sizes[&own.level] > 1) {
            own.associativity.get_or_insert(Binding::Second);
        }
        levels
    }

    /// The contests that a grammar with these priorities has.
    pub fn contests(&self, order: &Order) -> Vec<Contest> {
        let mut contests = Vec::new();
        for (&(first, second), pair) in &self.cells {
            let Some(binding) = order.binds(first, second) else { continue };
            let declaration = DeclarationId(0);
            let contest = |&rivalry| Contest { first, second, rivalry, binding, declaration };
            contests.extend(pair.rivalries.iter().map(contest));
        }
        contests
    }
}

/// Which nonterminals can have `inner` on their left edge behind something empty.
fn begin_behind_empty(grammar: &Grammar, inner: NonterminalId) -> Vec<bool> {
    let parents = grammar.parents_by(|rhs| grammar.leading(rhs));
    let above = parents.reachable([inner.index()]);
    let leads = |symbol: &Symbol| symbol.nonterminal().is_some_and(|id| above[id.index()]);
    let hiding =
        grammar.productions.iter().filter(|p| grammar.leading(&p.rhs).iter().skip(1).any(leads));
    parents.reachable(hiding.map(|production| production.lhs.index()))
}
