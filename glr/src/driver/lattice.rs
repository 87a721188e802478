//! From one level to the next. Soft tokens make that a lattice: the readings of one place can end at
//! different places, and stacks wait for the others to catch up.

use billhook_grammar::TokenId;

use super::Driver;
use super::level::Shift;
use crate::cells::Row;

#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// Shifts that are still to arrive, each with the offset of the token after it.
    pending: Vec<(usize, Shift)>,
    /// The tokens have branched since the fork, so each level's are lexed by themselves.
    pub has_branched: bool,
    /// A reduction for one reading of a token may have stood in for one that the table had dropped for
    /// another. The forest may then hold excluded trees, and the filters must look at all of it.
    pub is_inexact: bool,
}

impl Driver<'_> {
    /// On the fast path: if the next token is soft and at most one reading has an action, takes that.
    pub(super) fn settle_soft_token(&mut self) -> bool {
        if self.tokens.kind(self.position) != self.source.lexer().soft() {
            return false;
        }
        let row = self.flat[self.flat.len() - 1].row;
        let readings = self.source.readings(self.tokens.span(self.position).start);
        let mut usable =
            readings.iter().filter(|reading| !self.cells.cell(row, reading.0).is_error());
        let (kind, span) = usable.next().unwrap_or(&readings[0]).clone();
        if usable.next().is_some() {
            return false;
        }
        self.tokens.list[self.position as usize] = self.tokens.make(kind, span);
        true
    }

    /// Finds the readings of the token at the current position.
    #[inline]
    pub(super) fn read_lookaheads(&mut self) {
        let position = self.position;
        if position as usize == self.tokens.list.len() {
            self.source.fill(&mut self.tokens);
        }
        if self.tokens.kind(position) == self.source.lexer().soft() {
            let (start, after) =
                (self.tokens.span(position).start, self.tokens.end_before(position));
            self.tokens.truncate(position);
            self.add_branches(start, after);
        }
        self.level.lookaheads.clear();
        let readings = if self.lattice.has_branched {
            self.tokens.at(position)
        } else {
            position..position + 1
        };
        self.level.lookaheads.extend(readings.map(|index| (self.tokens.kind(index), index)));
    }

    fn add_branches(&mut self, start: usize, after: usize) {
        self.lattice.has_branched = true;
        self.position = self.tokens.list.len() as u32;
        for (kind, span) in self.source.readings(start) {
            self.tokens.set_branch(self.tokens.list.len() as u32, self.position, after);
            self.tokens.push(kind, span);
        }
    }

    /// Picks the shifts that make the next level. If there are none, all stays as it is.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        self.stats.shifts += self.level.shifts.len();
        if self.lattice.has_branched {
            return self.advance_in_lattice();
        }
        if self.level.shifts.is_empty() {
            return false;
        }
        std::mem::swap(&mut self.arrivals, &mut self.level.shifts);
        self.position += 1;
        self.stats.tokens += 1;
        true
    }

    fn advance_in_lattice(&mut self) -> bool {
        for &(kind, token) in &self.level.lookaheads {
            let mut shifts = self
                .level
                .shifts
                .iter()
                .filter(|shift| shift.token == token && kind != TokenId::END)
                .peekable();
            if shifts.peek().is_some() {
                let next = self.source.readings(self.tokens.span(token).end)[0].1.start;
                self.lattice.pending.extend(shifts.map(|&shift| (next, shift)));
            }
        }
        let Some(nearest) = self.lattice.pending.iter().map(|pending| pending.0).min() else {
            return false;
        };
        self.arrivals.clear();
        self.arrivals.extend(
            self.lattice
                .pending
                .extract_if(.., |pending| pending.0 == nearest)
                .map(|pending| pending.1),
        );
        self.add_branches(nearest, self.tokens.span(self.arrivals[0].token).end);
        self.stats.tokens += 1;
        true
    }

    #[inline]
    pub(super) fn has_one_head(&self) -> bool {
        self.lattice.pending.is_empty()
            && self.arrivals.iter().all(|shift| shift.row == self.arrivals[0].row)
    }

    pub(super) fn note_mixed_lookaheads(&mut self, row: Row) {
        let (table, state) = (self.cells.table(), self.cells.state(row));
        let has_lost = |&(kind, _): &(TokenId, u32)| !table.dropped_at(state, kind).is_empty();
        self.lattice.is_inexact |= self.level.lookaheads.iter().any(has_lost);
    }
}
