//! Plain LR on the flat stack: no hashing, no graph, and no allocation for a token.
//!
//! The loop comes in two forms. The *careful* one also follows indirect cells, and records what its
//! reductions overwrite, so that a wrong guess at a token can be taken back. Only a grammar with guards
//! or contextual tokens pays for that.

use billhook_sppf::layout::PlainNode;
use billhook_sppf::memory::{self, Appender};
use billhook_sppf::{Budget, Tokens};

use super::Driver;
use super::flat::{Entry, Flat};
use crate::cells::{Cells, RowAction};
use crate::{Failure, Source};

/// Why the inner loop stopped.
#[derive(PartialEq, Eq)]
enum Stop {
    /// It needs tokens or room.
    Pause,
    /// The next step is not for it.
    Fork,
}

impl Driver<'_> {
    /// Runs until several actions stay possible, the next reaches below the base, or there is none.
    pub(super) fn run_fast(&mut self) -> Result<(), Failure> {
        loop {
            if self.position as usize == self.tokens.list.len() {
                self.source.fill(&mut self.tokens, self.position);
            }
            self.flat.make_room();
            let (position, nodes) = (self.position, self.store.plain.len());
            let run = if self.is_careful { run::<true> } else { run::<false> };
            if self.is_careful {
                self.flat.make_room_to_undo();
            }
            let plain = &mut self.store.plain;
            if plain.capacity() == nodes {
                let guess = self.source.room(nodes, self.tokens.end_before(position));
                memory::reserve_ahead(plain, guess, self.budget.memory());
                plain.reserve(1);
            }
            let input = (&self.source, &self.tokens);
            let stop = run(self.cells, input, &mut self.position, &mut self.flat, plain);
            memory::map_ahead(plain, nodes);
            let goes_on = stop == Stop::Pause || self.probe().map(|step| self.take(step)).is_some();
            let (shifts, reductions) =
                ((self.position - position) as usize, self.store.plain.len() - nodes);
            self.stats.tokens += shifts;
            self.stats.fast_tokens += shifts;
            self.stats.shifts += shifts;
            self.stats.reductions += reductions;
            self.work += shifts + reductions;
            if self.work >= Budget::INTERVAL {
                self.check()?;
            }
            if !goes_on && !self.settle_token() {
                return Ok(());
            }
        }
    }

    fn take(&mut self, step: RowAction) {
        // Some stack reads this token, so it is the right one.
        self.source.confirm(self.position);
        self.flat.undoable = 0;
        match step {
            RowAction::Shift(row) => {
                self.flat.push(Entry {
                    row,
                    start: self.position,
                    first: self.store.plain.len() as u32,
                });
                self.position += 1;
            }
            RowAction::Reduce(production, len) => {
                self.flat.reduce(production, len as usize, self.position, &mut self.store.plain);
                self.flat.top().row =
                    self.cells.goto(self.flat[self.flat.len() - 2].row, production);
            }
            RowAction::Accept => unreachable!("a probe leaves accepting to the general path"),
        }
    }
}

/// Adds to `nodes` only what they have room for.
#[inline(never)]
fn run<const IS_CAREFUL: bool>(
    cells: &Cells,
    (source, all_tokens): (&Source, &Tokens),
    next: &mut u32,
    flat: &mut Flat,
    nodes: &mut Vec<PlainNode>,
) -> Stop {
    let (table, columns, stack) = (cells.all(), cells.columns(), &mut flat.room[..]);
    let (mut position, mut height, mut nodes) = (*next as usize, flat.height, Appender::new(nodes));
    let (tokens, overwritten) = (&all_tokens.list[..], &mut flat.overwritten[..]);
    let (mut row, mut undoable) = (stack[height - 1].row, flat.undoable);
    let stop = 'tokens: loop {
        let Some(token) = tokens.get(position) else { break Stop::Pause };
        row = loop {
            let mut cell = table[row as usize + usize::from(token.kind)];
            if IS_CAREFUL && cell.is_indirect() {
                let selection = cells.selection(cell);
                if selection.asks_lexer && source.is_guess(position as u32) {
                    break 'tokens Stop::Fork;
                }
                (row, cell) = selection.by_gap[source.gap(all_tokens, position as u32).index()];
                stack[height - 1].row = row;
            }
            if let Some(next) = cell.shift() {
                break next;
            }
            let Some((production, len)) = cell.reduction().filter(|reduction| reduction.1 < height)
            else {
                break 'tokens Stop::Fork;
            };
            if nodes.is_full() {
                break 'tokens Stop::Pause;
            }
            let index = nodes.next_index() as u32;
            if IS_CAREFUL {
                let (Some(record), Some(entry)) =
                    (overwritten.get_mut(undoable), stack.get(height - len))
                else {
                    break 'tokens Stop::Pause;
                };
                *record = *entry;
            }
            if len == 0 {
                // More empty entries than states repeat themselves forever; the graph ties that into a loop.
                if height
                    .checked_sub(cells.states() + 1)
                    .is_some_and(|far| stack[far + 1].start == position as u32)
                {
                    break 'tokens Stop::Fork;
                }
                let Some(entry) = stack.get_mut(height) else { break 'tokens Stop::Pause };
                *entry = Entry { row, start: position as u32, first: index };
            }
            height = height - len + 1;
            let [below, entry] = &mut stack[height - 2..height] else { unreachable!() };
            row = table[below.row as usize + columns[production.index()] as usize].row();
            entry.row = row;
            let descendants = index - entry.first;
            nodes.put(PlainNode { production, start: entry.start, descendants }, true);
            undoable += usize::from(IS_CAREFUL);
        };
        let Some(entry) = stack.get_mut(height) else { break Stop::Pause };
        *entry = Entry { row, start: position as u32, first: nodes.next_index() as u32 };
        (height, position, undoable) = (height + 1, position + 1, 0);
    };
    (*next, flat.height, flat.undoable) = (position as u32, height, undoable);
    nodes.finish();
    stop
}
