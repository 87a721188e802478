//! A table laid out for the drivers: one row for each state, and one integer for each cell.
//!
//! A row has a column for each token, two that are always errors for the lexer's own kinds, one for its
//! state's number, and as many as its gotos need. States are known by the offset of their row.
//!
//! Where the token's kind is not enough to go by, the cell is *indirect*: [`Cells::select`] finds the real
//! one. That is so where a guard asks about the gap before the token, or decides where nonterminals will
//! lead, and where an immediate token might stand in its place.

mod lay_out;

use std::sync::OnceLock;

use billhook_grammar::{Gap, LimitExceeded, Limits, NonterminalId, ProductionId, TokenId};
use smallvec::SmallVec;

use crate::table::{Ranks, StateId, Table};

/// The offset of a state's row.
pub type Row = u32;

/// A cell. The low two bits tell an error or an indirect cell, a shift, a reduction, or an entry in the
/// side list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell(u32);

impl Cell {
    const ERROR: u32 = 0;
    const SHIFT: u32 = 1;
    const REDUCE: u32 = 2;
    /// Several actions, or one that the fast path must leave alone.
    const LISTED: u32 = 3;

    /// Whether there is no action.
    #[inline]
    pub fn is_error(self) -> bool {
        self.0 == Self::ERROR
    }

    /// Whether [`Cells::select`] has to find the actions.
    #[inline]
    pub fn is_indirect(self) -> bool {
        self.0 & 3 == Self::ERROR && self.0 != Self::ERROR
    }

    /// The next state, if the one action is a shift.
    #[inline]
    pub fn shift(self) -> Option<Row> {
        (self.0 & 3 == Self::SHIFT).then_some(self.0 >> 2)
    }

    /// The state in a nonterminal's column.
    #[inline]
    pub fn row(self) -> Row {
        self.0
    }

    /// The production and its length, if the one action is a plain reduction.
    #[inline]
    pub fn reduction(self) -> Option<(ProductionId, usize)> {
        (self.0 & 3 == Self::REDUCE)
            .then_some((ProductionId(self.0 >> 8), (self.0 >> 2 & 63) as usize))
    }
}

/// An action with what a driver needs to take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowAction {
    /// Read the token, and go to this state.
    Shift(Row),
    /// Complete this production, of this length.
    Reduce(ProductionId, u32),
    /// Stop.
    Accept,
}

/// The actions of a cell that the fast path must leave alone.
#[derive(Debug)]
pub(crate) struct Listed {
    pub actions: SmallVec<[RowAction; 2]>,
    /// They may lead to trees that the table otherwise rules out.
    pub is_unsettled: bool,
}

/// What an indirect cell stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    /// For each gap, the variant of the state and the real cell.
    pub by_gap: [(Row, Cell); 4],
    /// Whether the state has an action for an immediate token.
    pub asks_lexer: bool,
}

/// A table laid out for the drivers.
#[derive(Debug)]
pub struct Cells {
    table: Table,
    state_column: u32,
    cells: Vec<Cell>,
    listed: Vec<Listed>,
    selections: Vec<Selection>,
    /// By state: whether an immediate token may come next. Empty if the grammar has none.
    asks_lexer: Vec<bool>,
    /// How many rows there are.
    states: usize,
    /// For each production, the column of its nonterminal.
    columns: Vec<u32>,
    raw: OnceLock<Box<Cells>>,
    limits: Limits,
    pub(crate) ranks: Option<Ranks>,
}

impl Cells {
    /// Lays out `table`.
    pub fn new(table: Table, limits: &Limits) -> Result<Cells, LimitExceeded> {
        lay_out::cells(table, limits)
    }

    /// The table that this was made from.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The same rows, with the actions that declarations have dropped.
    pub fn raw(&self) -> &Cells {
        if self.table.dropped().is_empty() {
            return self;
        }
        let lay_out =
            || Cells::new(self.table.raw(), &self.limits).expect("it is no larger than this one");
        self.raw.get_or_init(|| Box::new(lay_out()))
    }

    /// The automaton's state for a row. The first state's row is 0.
    pub fn state(&self, row: Row) -> StateId {
        StateId(self.cells[(row + self.state_column) as usize].0)
    }

    /// One cell, which may be indirect.
    #[inline]
    pub fn cell(&self, row: Row, token: TokenId) -> Cell {
        self.cells[row as usize + token.index()]
    }

    /// The real cell for a token after `gap`, and the row that must replace `row` on the stack.
    #[inline]
    pub fn select(&self, row: Row, token: TokenId, gap: impl FnOnce() -> Gap) -> (Row, Cell) {
        match self.cell(row, token) {
            cell if cell.is_indirect() => self.selection(cell).by_gap[gap().index()],
            cell => (row, cell),
        }
    }

    #[inline]
    pub(crate) fn selection(&self, indirect: Cell) -> &Selection {
        &self.selections[(indirect.0 >> 2) as usize - 1]
    }

    /// Whether some cell is indirect.
    pub(crate) fn has_indirect_cells(&self) -> bool {
        !self.selections.is_empty()
    }

    /// Whether an immediate token may come next, in a state that a token has led to.
    #[inline]
    pub(crate) fn asks_lexer(&self, row: Row) -> bool {
        !self.asks_lexer.is_empty() && self.asks_lexer[self.state(row).index()]
    }

    /// Every cell, row after row.
    #[inline]
    pub(crate) fn all(&self) -> &[Cell] {
        &self.cells
    }

    #[inline]
    pub(crate) fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// How many states there are.
    #[inline]
    pub(crate) fn states(&self) -> usize {
        self.states
    }

    /// A cell's number in the side list and its entry, if it has one.
    #[inline]
    pub(crate) fn listed(&self, Cell(cell): Cell) -> Option<(usize, &Listed)> {
        let number = (cell & 3 == Cell::LISTED).then_some(cell as usize >> 2)?;
        Some((number, &self.listed[number]))
    }

    /// The actions of a cell that is not indirect.
    #[inline]
    pub fn actions(&self, cell: Cell) -> impl Iterator<Item = RowAction> + '_ {
        let reduction =
            cell.reduction().map(|(production, len)| RowAction::Reduce(production, len as u32));
        let listed = self.listed(cell).map_or(&[][..], |(_, listed)| &listed.actions);
        cell.shift().map(RowAction::Shift).or(reduction).into_iter().chain(listed.iter().copied())
    }

    /// The state after the nonterminal of `production`.
    #[inline]
    pub fn goto(&self, row: Row, production: ProductionId) -> Row {
        self.cells[row as usize + self.columns[production.index()] as usize].row()
    }

    /// The nonterminal of `production`.
    #[inline]
    pub fn lhs(&self, production: ProductionId) -> NonterminalId {
        self.table.grammar()[production].lhs
    }
}
