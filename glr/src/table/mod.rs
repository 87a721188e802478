//! LR tables: an automaton, its look-aheads, and the actions that declarations take out.

mod automaton;
mod build;
mod departure;
mod left_edges;
mod lookahead;
mod precedence;
mod project;
mod prune;
mod ranks;
mod settle;

use std::sync::Arc;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{
    DeclarationId, FirstSets, Grammar, LimitExceeded, Limits, NonterminalId, Notation,
    ProductionId, Symbol, TokenId,
};
use billhook_sppf::Settled;
use smallvec::SmallVec;

pub use automaton::{Automaton, Item, StateId};
pub use project::{Parting, Projector};
pub(crate) use ranks::Ranks;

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
#[derive(Debug)]
struct Base {
    automaton: Automaton,
    kind: TableKind,
    first: FirstSets,
    follows: lookahead::Follows,
    raw: Sets,
}

/// Actions as sets of tokens.
#[derive(Clone, Debug)]
struct Sets {
    /// By state. Accepting is a shift of the end of input.
    shifts: BitRows,
    /// By the automaton's number for a reduction in a state.
    lookaheads: BitRows,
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
        let automaton =
            build::automaton(grammar, start, (kind == TableKind::Lr1).then_some(&first), limits)?;
        let follows = lookahead::Follows::new(&automaton, &first, limits)?;
        let raw = lookahead::sets(&automaton, &follows, &first, kind);
        Ok(Table::bare(Arc::new(Base { automaton, kind, first, follows, raw })))
    }

    fn bare(base: Arc<Base>) -> Table {
        Table {
            sets: base.raw.clone(),
            base,
            dropped: Vec::new(),
            errors: Vec::new(),
            settled: None,
        }
    }

    /// The table for GLR: without the actions through which every tree would be excluded or, for a Yacc
    /// grammar, with its precedence applied.
    pub fn pruned(&self) -> Table {
        let mut table = Table::bare(self.base.clone());
        match self.grammar().notation {
            Notation::Bh => table.settled = Some(Arc::new(prune::prune(&self.base, &mut table))),
            Notation::Yacc => precedence::apply(&self.base, &mut table),
        }
        table.dropped.sort_unstable();
        table
    }

    /// The table that Yacc's method gives, with at most one action in a cell. Without `declarations`
    /// only the defaults settle conflicts.
    pub fn resolved(&self, declarations: bool) -> Table {
        let mut table = Table::bare(self.base.clone());
        match self.grammar().notation {
            _ if !declarations => {}
            Notation::Bh => settle::by_declarations(&self.base, &mut table),
            Notation::Yacc => precedence::apply(&self.base, &mut table),
        }
        settle::by_default(&mut table);
        table.dropped.sort_unstable();
        table
    }

    /// This table with one action put back in each cell that lost them all. It finds a tree, quickly,
    /// for most inputs that only the declarations reject.
    pub fn forgiving(&self) -> Table {
        let mut table = Table { errors: Vec::new(), settled: None, ..self.clone() };
        for dropped in self.dropped.iter().rev() {
            if table.actions(dropped.state, dropped.token).is_empty() {
                bits::insert(table.set_of(dropped.state, dropped.action), dropped.token.index());
            }
        }
        table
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
        self.sets.conflicts(self.automaton(), state)
    }

    /// The tokens before which a state had several actions before any was dropped.
    pub fn raw_conflicts(&self, state: StateId) -> Vec<TokenId> {
        self.base.raw.conflicts(self.automaton(), state)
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
                let dropped = self.dropped_at(state, token).iter();
                let mut actions = self.sets.actions(self.automaton(), state, token);
                actions
                    .extend(dropped.filter(|d| d.reason.declaration().is_none()).map(|d| d.action));
                let reductions = actions.iter().filter_map(|action| action.reduction()).count();
                shift_reduce += usize::from(reductions > 0 && reductions < actions.len());
                reduce_reduce += reductions.saturating_sub(1);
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
            set[token.index() / 64] &= !(1 << (token.index() % 64));
            self.dropped.push(Dropped { state, token, action, reason });
        }
    }
}

impl Sets {
    fn actions(&self, automaton: &Automaton, state: StateId, token: TokenId) -> Actions {
        let mut actions = Actions::new();
        if bits::contains(self.shifts.row(state.index()), token.index()) {
            actions.extend(automaton.shift(state, token));
        }
        let applies = |&(number, _): &(usize, ProductionId)| {
            bits::contains(self.lookaheads.row(number), token.index())
        };
        actions.extend(
            automaton
                .reductions(state)
                .filter(applies)
                .map(|(_, production)| Action::Reduce(production)),
        );
        actions
    }

    fn conflicts(&self, automaton: &Automaton, state: StateId) -> Vec<TokenId> {
        let mut once = self.shifts.row(state.index()).to_vec();
        let mut twice = self.shifts.empty_row();
        for (number, _) in automaton.reductions(state) {
            for ((once, twice), tokens) in
                once.iter_mut().zip(&mut twice).zip(self.lookaheads.row(number))
            {
                *twice |= *once & tokens;
                *once |= tokens;
            }
        }
        bits::members(&twice).map(TokenId::new).collect()
    }
}
