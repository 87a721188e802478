//! LR tables: an automaton, its look-aheads, and the actions that declarations take out.
//!
//! A grammar whose guards ask about the gap before a token has one table for each class of gap. The table
//! that stands for them all has the actions of any, and only the conflicts that one of them has.

mod automaton;
mod build;
mod departure;
mod edge_bans;
pub(crate) mod guards;
mod ielr;
mod left_edges;
mod lookahead;
mod precedence;
mod priorities;
mod project;
mod prune;
mod ranks;
mod restore;
mod right_edges;
mod sets;
mod settle;
mod split;

use std::sync::Arc;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{
    DeclarationId, FirstSets, Gap, Grammar, LimitExceeded, Limits, NonterminalId, Notation,
    ProductionId, Symbol, TokenId,
};
use billhook_sppf::Settled;
use smallvec::SmallVec;

use sets::Sets;

pub use automaton::{Automaton, Item, StateId};
pub use project::{Parting, Projector};
pub(crate) use ranks::Ranks;
pub(crate) use split::SplitStates;

/// How the parse table is built. For a `.bh` grammar it never changes what GLR returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TableKind {
    /// LR(0): no look-ahead.
    Lr0,
    /// SLR(1): a nonterminal has the same look-aheads everywhere.
    Slr,
    /// LALR(1), as in Yacc.
    #[default]
    Lalr,
    /// Canonical LR(1). It can be far larger than the others.
    Lr1,
    /// IELR(1): it acts as canonical LR(1) does, at about the size of LALR(1).
    Ielr,
}

/// What a parser can do in a state before a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Action {
    /// Read the token, and go to this state.
    Shift(StateId),
    /// Stop: the start symbol spans the input. In a conflict it counts as a shift.
    Accept,
    /// Complete this production.
    Reduce(ProductionId),
}

impl Action {
    /// The production that it completes, if it is a reduction.
    pub fn reduction(self) -> Option<ProductionId> {
        if let Action::Reduce(production) = self { Some(production) } else { None }
    }
}

/// The actions of one cell: a shift or accept first, then reductions in the order of their productions.
pub type Actions = SmallVec<[Action; 2]>;

/// Why an action is not in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    /// A declaration.
    Declaration(DeclarationId),
    /// Nothing settled the conflict, so the shift won.
    ShiftByDefault,
    /// Nothing settled the conflict, so the earlier production won.
    EarlierProduction,
}

impl Reason {
    /// The declaration, unless it is a default.
    pub fn declaration(self) -> Option<DeclarationId> {
        if let Reason::Declaration(declaration) = self { Some(declaration) } else { None }
    }
}

/// An action that was taken out of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dropped {
    /// The state.
    pub state: StateId,
    /// The next token.
    pub token: TokenId,
    /// The action.
    pub action: Action,
    /// Why.
    pub reason: Reason,
}

/// What all the tables of one grammar, start symbol and kind share.
#[derive(Clone, Debug)]
struct Base {
    automaton: Arc<Automaton>,
    kind: TableKind,
    first: Arc<FirstSets>,
    relations: Arc<lookahead::Relations>,
    /// For each nonterminal transition, the tokens that can follow it.
    follows: BitRows,
    raw: Sets,
    /// These two are there if the grammar has guards.
    guarded: Option<Arc<guards::GuardedFirst>>,
    split: Option<Arc<SplitStates>>,
    /// The class of gap that `raw` is for.
    class: usize,
}

impl Base {
    fn remainders(&self) -> lookahead::Remainders<'_> {
        let Base { automaton, first, guarded, .. } = self;
        lookahead::Remainders { automaton, first, guarded: guarded.as_deref() }
    }

    /// Works out the look-aheads and the actions, for one class of gap.
    fn with_actions(mut self, class: usize) -> Base {
        self.follows = self.relations.follows(self.remainders(), |_| true);
        let Base { automaton, first, relations, follows, kind, .. } = &self;
        let mut raw = lookahead::sets(automaton, (relations, follows), first, *kind);
        if let Some(split) = &self.split {
            raw.keep_live(automaton, split, class);
        }
        Base { raw, class, ..self }
    }
}

/// An LR table, which may have several actions in a cell.
#[derive(Clone, Debug)]
pub struct Table {
    base: Arc<Base>,
    sets: Sets,
    /// In order.
    dropped: Vec<Dropped>,
    /// The cells that Yacc's `%nonassoc` makes errors whatever else they hold, in order.
    errors: Vec<(StateId, TokenId)>,
    settled: Option<Arc<Settled>>,
    /// The cells that `settled` does not speak for, in order.
    unsettled: Vec<(StateId, TokenId)>,
    /// The table of each class of gap, if there are several.
    by_gap: Vec<Table>,
}

impl Table {
    /// The table with every action: declarations are ignored. `start` must derive some sentence.
    pub fn new(
        grammar: Arc<Grammar>,
        start: NonterminalId,
        kind: TableKind,
        limits: &Limits,
    ) -> Result<Table, LimitExceeded> {
        let sets = BitRows::size(grammar.nonterminals.len(), grammar.tokens.len());
        limits.check(billhook_grammar::Limit::Table, sets)?;
        let first = grammar.first_sets();
        let (automaton, relations) = build::of_kind(grammar, start, kind, &first, limits)?;
        let classes =
            automaton.grammar.has_guards().then(|| guards::GapClasses::new(&automaton.grammar));
        let split = classes.as_ref().map(|all| SplitStates::new(&automaton, &first, all, limits));
        let base = Base {
            relations: Arc::new(relations),
            split: split.transpose()?.map(Arc::new),
            automaton: Arc::new(automaton),
            kind,
            first: Arc::new(first),
            follows: BitRows::default(),
            raw: Sets::default(),
            guarded: None,
            class: 0,
        };
        let Some(classes) = classes else {
            return Ok(Table::bare(Arc::new(base.with_actions(0))));
        };
        let for_class = |(class, holds)| {
            let guarded = Some(Arc::new(guards::GuardedFirst::new(&base.automaton.grammar, holds)));
            Table::bare(Arc::new(Base { guarded, ..base.clone() }.with_actions(class)))
        };
        let mut by_gap: Vec<_> = classes.holds.into_iter().enumerate().map(for_class).collect();
        if by_gap.len() == 1 {
            return Ok(by_gap.swap_remove(0));
        }
        let raw = Sets::union(&by_gap, &base.automaton);
        Ok(Table { by_gap, ..Table::bare(Arc::new(Base { raw, ..base })) })
    }

    fn bare(base: Arc<Base>) -> Table {
        Table {
            sets: base.raw.clone(),
            base,
            dropped: Vec::new(),
            errors: Vec::new(),
            settled: None,
            unsettled: Vec::new(),
            by_gap: Vec::new(),
        }
    }

    /// What `make` makes of the table of each class of gap.
    fn map(&self, make: impl Fn(&Table) -> Table) -> Table {
        if self.by_gap.is_empty() {
            return make(self).in_order();
        }
        let by_gap: Vec<_> = self.by_gap.iter().map(make).map(Table::in_order).collect();
        let mut dropped: Vec<_> = by_gap.iter().flat_map(|table| &table.dropped).copied().collect();
        dropped.sort_unstable();
        dropped.dedup_by_key(|dropped| (dropped.state, dropped.token, dropped.action));
        let settled =
            by_gap.iter().filter_map(|table| table.settled.clone()).reduce(|one, other| {
                let both =
                    |edge: usize| one.bans[edge].iter().zip(&other.bans[edge]).map(|(a, b)| a & b);
                let bans = [0, 1].map(|edge| both(edge).collect());
                let has_all_bans = one.has_all_bans && other.has_all_bans;
                Arc::new(Settled { bans, has_all_bans, nofollow: one.nofollow && other.nofollow })
            });
        let sets = Sets::union(&by_gap, self.automaton());
        Table { sets, dropped, settled, by_gap, ..Table::bare(self.base.clone()) }
    }

    fn in_order(mut self) -> Table {
        self.dropped.sort_unstable();
        self
    }

    /// The table with every action.
    pub fn raw(&self) -> Table {
        self.map(|own| Table::bare(own.base.clone()))
    }

    /// The table for GLR: without the actions through which every tree would be excluded or, for a Yacc
    /// grammar, with its precedence applied.
    pub fn pruned(&self) -> Table {
        self.map(|Table { base, .. }| {
            let mut table = Table::bare(base.clone());
            match self.grammar().notation {
                Notation::Bh => {
                    table.settled = Some(Arc::new(prune::prune(base, &mut table)));
                    if self.grammar().has_contextual_tokens() {
                        restore::restore_harmful_drops(base, &mut table);
                    }
                }
                Notation::Yacc => precedence::apply(base, &mut table),
                Notation::Lark => {}
            }
            table
        })
    }

    /// The table that Yacc's method gives, with at most one action in a cell. Without `declarations`
    /// only the defaults settle conflicts.
    pub fn resolved(&self, declarations: bool) -> Table {
        self.map(|Table { base, .. }| {
            let mut table = Table::bare(base.clone());
            match self.grammar().notation {
                _ if !declarations => {}
                Notation::Bh => settle::by_declarations(base, &mut table),
                Notation::Lark => priorities::apply(&mut table),
                Notation::Yacc => precedence::apply(base, &mut table),
            }
            settle::by_default(&mut table);
            table
        })
    }

    /// This table with one action put back in each cell that lost them all. It finds a tree, quickly,
    /// for most inputs that only the declarations reject.
    pub fn forgiving(&self) -> Table {
        self.map(|own| {
            let mut table = Table { errors: Vec::new(), settled: None, ..own.clone() };
            for dropped in own.dropped.iter().rev() {
                if table.actions(dropped.state, dropped.token).is_empty() {
                    bits::insert(
                        table.set_of(dropped.state, dropped.action),
                        dropped.token.index(),
                    );
                }
            }
            table
        })
    }

    /// The table of each class of gap.
    pub fn gap_tables(&self) -> &[Table] {
        if self.by_gap.is_empty() { std::slice::from_ref(self) } else { &self.by_gap }
    }

    /// The table that holds after this gap.
    pub fn for_gap(&self, gap: Gap) -> &Table {
        let class = self.split_states().map_or(0, |split| split.gap_classes[gap.index()]);
        self.by_gap.get(class).unwrap_or(self)
    }

    pub(crate) fn split_states(&self) -> Option<&SplitStates> {
        self.base.split.as_deref()
    }

    /// Whether an action of this cell may lead to a tree that [`Table::settled`] rules out.
    #[inline]
    pub(crate) fn is_unsettled(&self, state: StateId, token: TokenId) -> bool {
        !self.unsettled.is_empty() && self.unsettled.binary_search(&(state, token)).is_ok()
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        self.base.automaton.grammar()
    }

    /// The states, items and transitions.
    pub fn automaton(&self) -> &Automaton {
        &self.base.automaton
    }

    /// How it was built.
    pub fn kind(&self) -> TableKind {
        self.base.kind
    }

    /// The first tokens of each nonterminal.
    pub fn first(&self) -> &FirstSets {
        &self.base.first
    }

    /// Which exclusions no tree of this table can break.
    pub fn settled(&self) -> Option<&Arc<Settled>> {
        self.settled.as_ref()
    }

    /// The actions of one cell.
    pub fn actions(&self, state: StateId, token: TokenId) -> Actions {
        if self.errors.binary_search(&(state, token)).is_ok() {
            return Actions::new();
        }
        self.sets.actions(self.automaton(), state, token)
    }

    /// The actions of one cell before any was dropped.
    pub fn raw_actions(&self, state: StateId, token: TokenId) -> Actions {
        self.base.raw.actions(self.automaton(), state, token)
    }

    /// Calls `visit` with every action of a state: shifts first, then each reduction's in turn.
    pub fn for_each_action(&self, state: StateId, mut visit: impl FnMut(TokenId, Action)) {
        let automaton = self.automaton();
        let errors = &self.errors[self.errors.partition_point(|cell| cell.0 < state)..];
        let errors = &errors[..errors.partition_point(|cell| cell.0 == state)];
        let is_allowed = |token: &TokenId| !errors.contains(&(state, *token));
        for (token, action) in automaton.shifts(state) {
            if bits::contains(self.sets.shifts.row(state.index()), token.index())
                && is_allowed(&token)
            {
                visit(token, action);
            }
        }
        for (number, production) in automaton.reductions(state) {
            let tokens = bits::members(self.sets.lookaheads.row(number)).map(TokenId::new);
            tokens.filter(is_allowed).for_each(|token| visit(token, Action::Reduce(production)));
        }
    }

    /// Every action that was dropped, by state and token.
    pub fn dropped(&self) -> &[Dropped] {
        &self.dropped
    }

    /// The actions that were dropped from one cell.
    pub fn dropped_at(&self, state: StateId, token: TokenId) -> &[Dropped] {
        let from =
            &self.dropped[self.dropped.partition_point(|d| (d.state, d.token) < (state, token))..];
        &from[..from.partition_point(|d| (d.state, d.token) == (state, token))]
    }

    /// The tokens before which a state has several actions.
    pub fn conflicts(&self, state: StateId) -> Vec<TokenId> {
        self.conflicts_in(state, |table| &table.sets)
    }

    /// The tokens before which a state had several actions before any was dropped.
    pub fn raw_conflicts(&self, state: StateId) -> Vec<TokenId> {
        self.conflicts_in(state, |table| &table.base.raw)
    }

    fn conflicts_in(&self, state: StateId, sets: impl Fn(&Table) -> &Sets) -> Vec<TokenId> {
        let mut tokens = self.sets.shifts.empty_row();
        for table in self.gap_tables() {
            let Some(split) = self.split_states() else {
                sets(table).add_conflicts(self.automaton(), state, &mut tokens);
                continue;
            };
            let mut own = self.sets.shifts.empty_row();
            sets(table).add_conflicts(self.automaton(), state, &mut own);
            for token in bits::members(&own).map(TokenId::new) {
                let actions = sets(table).actions(self.automaton(), state, token);
                if split.has_rivals((state, token), table.base.class, &actions) {
                    bits::insert(&mut tokens, token.index());
                }
            }
        }
        bits::members(&tokens).map(TokenId::new).collect()
    }

    /// The gotos of a state, and the shifts that were not dropped. Accepting leads nowhere.
    pub fn kept_transitions(&self, state: StateId) -> impl Iterator<Item = (Symbol, StateId)> + '_ {
        let (shifts, accepts) =
            (self.sets.shifts.row(state.index()), self.automaton().accepts(state));
        let shifts = move |token: TokenId| {
            bits::contains(shifts, token.index()) && !(accepts && token == TokenId::END)
        };
        let transitions = self.automaton().transitions(state).iter().copied();
        transitions.filter(move |(symbol, _)| symbol.token().is_none_or(shifts))
    }

    /// The shift/reduce and reduce/reduce conflicts of these states, counted as Bison counts them:
    /// one that only a default settles is still a conflict.
    pub fn count_conflicts(&self, states: impl IntoIterator<Item = StateId>) -> (usize, usize) {
        let (mut shift_reduce, mut reduce_reduce) = (0, 0);
        for state in states {
            for token in self.raw_conflicts(state) {
                let counts = self.gap_tables().iter().map(|table| {
                    let dropped = table.dropped_at(state, token).iter();
                    let by_default = dropped.filter(|d| d.reason.declaration().is_none());
                    let mut actions = table.sets.actions(self.automaton(), state, token);
                    actions.extend(by_default.map(|d| d.action));
                    let reductions = actions.iter().filter_map(|action| action.reduction()).count();
                    (reductions > 0 && reductions < actions.len(), reductions.saturating_sub(1))
                });
                shift_reduce += usize::from(counts.clone().any(|count| count.0));
                reduce_reduce += counts.map(|count| count.1).max().unwrap_or(0);
            }
        }
        (shift_reduce, reduce_reduce)
    }

    fn set_of(&mut self, state: StateId, action: Action) -> &mut [u64] {
        match action {
            Action::Reduce(production) => self
                .sets
                .lookaheads
                .row_mut(self.base.automaton.reduction_number(state, production)),
            Action::Shift(_) | Action::Accept => self.sets.shifts.row_mut(state.index()),
        }
    }

    /// Takes an action out, if it is there.
    fn remove(&mut self, state: StateId, token: TokenId, action: Action, reason: Reason) {
        let set = self.set_of(state, action);
        if bits::contains(set, token.index()) {
            bits::remove(set, token.index());
            self.dropped.push(Dropped { state, token, action, reason });
        }
    }
}
