//! Plain LR on the flat stack: no hashing, no graph, and no allocation for a token.

use billhook_sppf::layout::{PlainNode, RawToken};
use billhook_sppf::{Budget, memory};

use super::{Driver, Entry};
use crate::Failure;
use crate::cells::Cells;

/// Why the inner loop stopped.
enum Stop {
    /// It needs tokens, or the budget is due to be checked.
    Pause,
    /// The next step is not for the fast path.
    Fork,
}

impl Driver<'_> {
    /// Runs until the next action is not the only one, reaches below the base, or does not exist.
    pub(super) fn run_fast(&mut self) -> Result<(), Failure> {
        loop {
            if self.position as usize == self.tokens.list.len() {
                self.source.fill(&mut self.tokens);
                self.make_room();
            }
            let (position, nodes) = (self.position, self.store.plain.len());
            let stop = run(
                self.cells,
                &self.tokens.list,
                &mut self.position,
                &mut self.flat,
                &mut self.store.plain,
            );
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
            if matches!(stop, Stop::Fork) && !self.settle_soft_token() {
                return Ok(());
            }
        }
    }

    fn make_room(&mut self) {
        let plain = &mut self.store.plain;
        if plain.capacity() - plain.len() < 4 * (self.tokens.list.len() - self.position as usize) {
            memory::reserve(
                plain,
                self.source.room(plain.len(), self.tokens.end_before(self.position)),
            );
        }
    }
}

fn run(
    cells: &Cells,
    tokens: &[RawToken],
    next: &mut u32,
    stack: &mut Vec<Entry>,
    nodes: &mut Vec<PlainNode>,
) -> Stop {
    let states = cells.table().automaton().states().len();
    let mut position = *next;
    let mut row = stack[stack.len() - 1].row;
    let mut token = tokens[position as usize].id();
    let mut empties = 0;
    let stop = loop {
        let cell = cells.cell(row, token);
        let made = nodes.len() as u32;
        if let Some(next) = cell.shift() {
            row = next;
            stack.push(Entry { row, start: position, first: made });
            position += 1;
            let Some(next) = tokens.get(position as usize) else { break Stop::Pause };
            token = next.id();
            continue;
        }
        let Some((production, len)) =
            cell.reduction().filter(|reduction| reduction.1 < stack.len())
        else {
            break Stop::Fork;
        };
        let first_child = stack.len() - len;
        if len == 0 {
            // More empty entries than states repeat themselves forever; the graph ties that into a loop.
            if first_child > states && stack[first_child - states].start == position {
                break Stop::Fork;
            }
            empties += 1;
            if empties > Budget::INTERVAL {
                break Stop::Pause;
            }
            stack.push(Entry { row, start: position, first: made });
        }
        row = cells.goto(stack[first_child - 1].row, production);
        stack.truncate(first_child + 1);
        let entry = &mut stack[first_child];
        entry.row = row;
        nodes.push(PlainNode { production, start: entry.start, descendants: made - entry.first });
    };
    *next = position;
    stop
}
