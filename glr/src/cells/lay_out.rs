//! Fills in the rows of a table.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{Grammar, Limit, LimitExceeded, Limits, Scope};

use super::{Cell, Cells, Listed, Row, RowAction, Selection};
use crate::table::{Action, Actions, Ranks, SplitStates, StateId, Table};

fn rows(table: &Table) -> usize {
    table.split_states().map_or(table.automaton().states().len(), |split| split.states.len())
}

/// The column of each nonterminal among the gotos. Only gotos that exist are ever looked up, so
/// nonterminals that lead from no state in common share one.
fn goto_columns(table: &Table) -> Vec<usize> {
    let (automaton, count) = (table.automaton(), table.grammar().nonterminals.len());
    let mut sources = Vec::new();
    for state in automaton.states() {
        let symbols = automaton.transitions(state).iter().rev();
        sources.extend(symbols.map_while(|own| Some((own.0.nonterminal()?.0, state.0))));
    }
    let sources = Graph::new(count, &sources);
    let mut in_use = BitRows::new(automaton.states().len(), count);
    let mut taken = in_use.empty_row();
    let place = |nonterminal| {
        let states = sources.successors(nonterminal).iter().map(|&state| state as usize);
        taken.fill(0);
        states.clone().for_each(|state| _ = bits::union(&mut taken, in_use.row(state)));
        let word = taken.iter().position(|&word| word != u64::MAX).unwrap_or_default();
        let column = 64 * word + taken[word].trailing_ones() as usize;
        states.for_each(|state| bits::insert(in_use.row_mut(state), column));
        column
    };
    (0..count).map(place).collect()
}

pub(super) fn cells(table: Table, limits: &Limits) -> Result<Cells, LimitExceeded> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    limits.check(Limit::Table, BitRows::size(rows(&table), grammar.nonterminals.len()))?;
    let (gotos, columns) = (grammar.tokens.len() + 3, goto_columns(&table));
    let base = |number: usize| {
        table.split_states().map_or(StateId::new(number), |split| split.states[number].base)
    };
    // A row ends with its last goto.
    let (mut offsets, mut size) = (Vec::new(), 0usize);
    for number in 0..rows(&table) {
        offsets.push(size as Row);
        let symbols = automaton.transitions(base(number)).iter().rev();
        let own = symbols.map_while(|own| Some(columns[own.0.nonterminal()?.index()] + 1));
        size = size.saturating_add(gotos + own.max().unwrap_or(0));
    }
    limits.check(Limit::Table, size.saturating_mul(4))?;
    let asks_lexer = states_before_immediates(&table);
    let mut writer = RowWriter {
        table: &table,
        grammar,
        offsets: &offsets,
        listed: Vec::new(),
        selections: Vec::new(),
        gathered: vec![vec![Actions::new(); grammar.tokens.len()]; table.gap_tables().len()],
    };
    // Made of plain zeros, the parts of a large table that stay errors are never touched.
    let mut cells = vec![Cell::ERROR; size];
    for (number, &row) in (0..).zip(&offsets) {
        let cells = &mut cells[row as usize..];
        let split = table.split_states().map(|split| (split, &split.states[number as usize]));
        let state = base(number as usize);
        cells[gotos - 1] = state.0;
        match split {
            None => writer.write_plain(state, cells),
            Some((split, _)) => writer.write_split(split, number, cells),
        }
        if asks_lexer.get(state.index()) == Some(&true) {
            writer.mark_for_lexer(row, &mut cells[..grammar.tokens.len()]);
        }
        for (symbol, next) in automaton.transitions(state).iter().rev() {
            let Some(nonterminal) = symbol.nonterminal() else { break };
            cells[gotos + columns[nonterminal.index()]] = offsets[next.index()];
        }
        for (nonterminal, next) in split.iter().flat_map(|(_, own)| &own.gotos) {
            cells[gotos + columns[nonterminal.index()]] = offsets[*next as usize];
        }
    }
    let RowWriter { listed, selections, .. } = writer;
    Ok(Cells {
        limits: limits.clone(),
        state_column: gotos as u32 - 1,
        cells: cells.into_iter().map(Cell).collect(),
        listed,
        selections,
        asks_lexer,
        states: rows(&table),
        columns: grammar
            .productions
            .iter()
            .map(|own| (gotos + columns[own.lhs.index()]) as u32)
            .collect(),
        raw: Default::default(),
        ranks: Ranks::new(&table),
        table,
    })
}

/// By state: whether a parser that has just come there may be able to take an immediate token.
fn states_before_immediates(table: &Table) -> Vec<bool> {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let immediates: Vec<_> =
        grammar.token_ids().filter(|&id| grammar[id].scope == Scope::Immediate).collect();
    let asks = |state: StateId| {
        let item = automaton.kernel(state)[0];
        let last = automaton.symbols(item)[..item.dot as usize].last();
        last.is_none_or(|last| last.token().is_some())
            && immediates.iter().any(|&token| !table.raw_actions(state, token).is_empty())
    };
    if immediates.is_empty() { Vec::new() } else { automaton.states().map(asks).collect() }
}

struct RowWriter<'t> {
    table: &'t Table,
    grammar: &'t Grammar,
    /// Where each state's row starts.
    offsets: &'t [Row],
    listed: Vec<Listed>,
    selections: Vec<Selection>,
    /// The actions of the state at hand, by class of gap and token.
    gathered: Vec<Vec<Actions>>,
}

impl RowWriter<'_> {
    fn write_plain(&mut self, state: StateId, cells: &mut [u32]) {
        let table = self.table;
        table.for_each_action(state, |token, action| {
            let cell = &mut cells[token.index()];
            if *cell & 3 != Cell::LISTED {
                let is_unsettled = table.is_unsettled(state, token);
                let alone = self.alone(action).filter(|_| *cell == Cell::ERROR && !is_unsettled);
                *cell =
                    alone.unwrap_or_else(|| self.list(&table.actions(state, token), is_unsettled));
            }
        });
    }

    fn write_split(&mut self, split: &SplitStates, number: u32, cells: &mut [u32]) {
        let (tables, state) = (self.table.gap_tables(), split.states[number as usize].base);
        for (table, gathered) in tables.iter().zip(&mut self.gathered) {
            table.for_each_action(state, |token, action| gathered[token.index()].push(action));
        }
        for (token, cell) in self.grammar.token_ids().zip(cells) {
            if self.gathered.iter().all(|gathered| gathered[token.index()].is_empty()) {
                continue;
            }
            let mut by_class = [(self.offsets[number as usize], Cell(Cell::ERROR)); 4];
            let mut latest = None;
            for (class, table) in tables.iter().enumerate() {
                let mut actions = std::mem::take(&mut self.gathered[class][token.index()]);
                if let Some(outcome) = split.outcome(number, class, token) {
                    let live = |action| outcome.apply(token, action);
                    actions = actions.into_iter().filter_map(live).collect();
                    // A default chose among actions, and the guards have killed its choice.
                    let dropped = table.dropped_at(state, token).iter();
                    let mut others =
                        dropped.filter(|dropped| dropped.reason.declaration().is_none());
                    if actions.is_empty() {
                        actions.extend(others.find_map(|dropped| live(dropped.action)));
                    }
                    if !actions.is_empty() {
                        by_class[class].0 = self.offsets[outcome.variant as usize];
                    }
                }
                let own = (actions, table.is_unsettled(state, token));
                by_class[class].1 = match latest.as_ref() == Some(&own) {
                    true => by_class[class - 1].1,
                    false => self.encode(&own.0, own.1),
                };
                latest = Some(own);
            }
            let by_gap = split.gap_classes.map(|class| by_class[class]);
            *cell = match by_gap == [(self.offsets[number as usize], by_gap[0].1); 4] {
                true => by_gap[0].1.0,
                false => self.indirect(Selection { by_gap, asks_lexer: false }),
            };
        }
    }

    /// Makes every cell of a row stop the fast path, so that the lexer can be asked.
    fn mark_for_lexer(&mut self, row: Row, cells: &mut [u32]) {
        for cell in cells.iter_mut().filter(|cell| **cell != Cell::ERROR) {
            if Cell(*cell).is_indirect() {
                self.selections[(*cell >> 2) as usize - 1].asks_lexer = true;
            } else {
                *cell =
                    self.indirect(Selection { by_gap: [(row, Cell(*cell)); 4], asks_lexer: true });
            }
        }
    }

    fn encode(&mut self, actions: &[Action], is_unsettled: bool) -> Cell {
        let alone = match actions {
            [] => Some(Cell::ERROR),
            [only] if !is_unsettled => self.alone(*only),
            _ => None,
        };
        Cell(alone.unwrap_or_else(|| self.list(actions, is_unsettled)))
    }

    /// The cell for an action that the fast path can take.
    #[inline]
    fn alone(&self, action: Action) -> Option<u32> {
        match self.row_action(action) {
            RowAction::Shift(next) => Some(next << 2 | Cell::SHIFT),
            // A cyclic nonterminal can get more readings after it is made, so its node must be packed.
            RowAction::Reduce(production, len @ ..64)
                if production.0 < 1 << 24
                    && !self.grammar.facts.cyclic[self.grammar[production].lhs.index()] =>
            {
                Some(production.0 << 8 | len << 2 | Cell::REDUCE)
            }
            _ => None,
        }
    }

    fn list(&mut self, actions: &[Action], is_unsettled: bool) -> u32 {
        let actions = actions.iter().map(|&action| self.row_action(action)).collect();
        self.listed.push(Listed { actions, is_unsettled });
        (self.listed.len() as u32 - 1) << 2 | Cell::LISTED
    }

    fn indirect(&mut self, selection: Selection) -> u32 {
        self.selections.push(selection);
        (self.selections.len() as u32) << 2
    }

    #[inline]
    fn row_action(&self, action: Action) -> RowAction {
        match action {
            Action::Shift(state) => RowAction::Shift(self.offsets[state.index()]),
            Action::Reduce(production) => {
                RowAction::Reduce(production, self.grammar[production].rhs.len() as u32)
            }
            Action::Accept => RowAction::Accept,
        }
    }
}
