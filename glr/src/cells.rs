//! A table laid out for the drivers: one row for each state, and one integer for each cell.
//!
//! A row has a column for each token, two that are always errors for the lexer's own kinds, and one for
//! each nonterminal. States are known by the offset of their row.

use billhook_grammar::{Limit, LimitExceeded, Limits, NonterminalId, ProductionId, TokenId};
use smallvec::SmallVec;

use crate::table::{Action, Ranks, StateId, Table};

/// The offset of a state's row.
pub type Row = u32;

/// A cell. The low two bits tell an error, a shift, a reduction, or an entry in the side list.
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

/// A table laid out for the drivers.
#[derive(Debug)]
pub struct Cells {
    table: Table,
    width: u32,
    cells: Vec<Cell>,
    listed: Vec<SmallVec<[RowAction; 2]>>,
    /// For each production, the column of its nonterminal.
    columns: Vec<u32>,
    pub(crate) ranks: Option<Ranks>,
}

impl Cells {
    /// Lays out `table`.
    pub fn new(table: Table, limits: &Limits) -> Result<Cells, LimitExceeded> {
        let (grammar, automaton) = (table.grammar(), table.automaton());
        let gotos = grammar.tokens.len() + 2;
        let width = gotos + grammar.nonterminals.len();
        let size = width.saturating_mul(automaton.states().len());
        limits.check(Limit::Table, size.saturating_mul(4))?;
        let row = |state: StateId| state.0 * width as u32;
        let step = |action| match action {
            Action::Shift(state) => RowAction::Shift(row(state)),
            Action::Reduce(production) => {
                RowAction::Reduce(production, grammar[production].rhs.len() as u32)
            }
            Action::Accept => RowAction::Accept,
        };
        let mut cells = vec![Cell::ERROR; size];
        let mut listed = Vec::new();
        for (state, cells) in automaton.states().zip(cells.chunks_mut(width)) {
            table.for_each_action(state, |token, action| {
                let cell = &mut cells[token.index()];
                *cell = match step(action) {
                    _ if *cell & 3 == Cell::LISTED => return,
                    RowAction::Shift(next) if *cell == Cell::ERROR => next << 2 | Cell::SHIFT,
                    // A cyclic nonterminal can get more readings after it is made, so its node must be packed.
                    RowAction::Reduce(production, len @ ..64)
                        if *cell == Cell::ERROR
                            && production.0 < 1 << 24
                            && !grammar.facts.cyclic[grammar[production].lhs.index()] =>
                    {
                        production.0 << 8 | len << 2 | Cell::REDUCE
                    }
                    _ => {
                        listed.push(table.actions(state, token).into_iter().map(step).collect());
                        (listed.len() as u32 - 1) << 2 | Cell::LISTED
                    }
                };
            });
            for (symbol, next) in automaton.transitions(state).iter().rev() {
                let Some(nonterminal) = symbol.nonterminal() else { break };
                cells[gotos + nonterminal.index()] = row(*next);
            }
        }
        let columns =
            grammar.productions.iter().map(|production| gotos as u32 + production.lhs.0).collect();
        // Made of plain zeros, the parts of a large table that stay errors are never touched.
        let cells = cells.into_iter().map(Cell).collect();
        Ok(Cells { width: width as u32, cells, listed, columns, ranks: Ranks::new(&table), table })
    }

    /// The table that this was made from.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The state whose row this is. The first state's row is 0.
    pub fn state(&self, row: Row) -> StateId {
        StateId(row / self.width)
    }

    /// One cell.
    #[inline]
    pub fn cell(&self, row: Row, token: TokenId) -> Cell {
        self.cells[row as usize + token.index()]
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
        self.table.automaton().states().len()
    }

    /// A cell's number among the conflicts, and its actions, if it has several.
    #[inline]
    pub(crate) fn conflict(&self, row: Row, token: TokenId) -> Option<(usize, &[RowAction])> {
        let Cell(cell) = self.cell(row, token);
        let number = (cell & 3 == Cell::LISTED).then_some(cell as usize >> 2)?;
        Some((number, &self.listed[number][..])).filter(|(_, steps)| steps.len() > 1)
    }

    /// The actions of one cell.
    #[inline]
    pub fn steps(&self, row: Row, token: TokenId) -> impl Iterator<Item = RowAction> + '_ {
        let cell = self.cell(row, token);
        let reduction =
            cell.reduction().map(|(production, len)| RowAction::Reduce(production, len as u32));
        let listed =
            if cell.0 & 3 == Cell::LISTED { &self.listed[cell.0 as usize >> 2][..] } else { &[] };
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
