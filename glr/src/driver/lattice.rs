//! From one level to the next. Soft tokens make that a lattice: the readings of one place can end at
//! different places, and stacks wait for the others to catch up.
//!
//! The stacks that have come to one place have their next token read together. Those whose next tokens
//! start at one offset then make a level. Stacks that must not share reductions, because their tokens or
//! what their guards see differ, are run one after the other at that level.

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, TokenReading, TokenReadings};

use super::Driver;
use super::level::Shift;
use crate::Failure;
use crate::cells::Row;

/// Some stacks, and the readings of their next token that start at one offset.
#[derive(Debug)]
struct Waiting {
    /// None stand for the top of the flat stack.
    arrivals: Vec<Shift>,
    /// Where their last token ends.
    after: usize,
    gap: Gap,
    readings: TokenReadings,
}

impl Waiting {
    /// Levels come in this order. An empty token goes before the end of input.
    fn rank(&self) -> (usize, bool) {
        (self.readings[0].start, self.readings[0].kind == TokenId::END)
    }
}

#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// Shifts whose next token has not been read, each with the place after it.
    unread: Vec<(Cursor, Shift)>,
    waiting: Vec<Waiting>,
    /// The tokens have branched since the fork, so each level's are lexed by themselves.
    pub has_branched: bool,
    /// A reduction for one reading of a token may have stood in for one that the table had dropped for
    /// another, or an unsettled cell was used. The forest may then hold excluded trees, and the filters
    /// must look at all of it.
    pub is_inexact: bool,
}

impl Driver<'_> {
    /// Lets `arrivals` go on with each of several readings, in place of the tokens that were read ahead.
    pub(super) fn open_lattice(
        &mut self,
        from: Cursor,
        readings: &[TokenReading],
        arrivals: &[Shift],
    ) {
        self.lattice.has_branched = true;
        self.tokens.truncate(self.position);
        self.add_waiting(from, readings, arrivals);
    }

    fn add_waiting(&mut self, from: Cursor, readings: &[TokenReading], arrivals: &[Shift]) {
        let has_guards = self.grammar.has_guards();
        let together =
            |one: &TokenReading, other: &TokenReading| !has_guards && one.start == other.start;
        for readings in readings.chunk_by(together) {
            let gap = Gap::of(self.source.text(), from.offset, readings[0].start);
            let gap = if has_guards { gap } else { Gap::NONE };
            let is_same = |known: &&mut Waiting| {
                (known.gap, &known.readings[..]) == (gap, readings) && !known.arrivals.is_empty()
                    // Lark's choice among trees needs each node to end at one offset.
                    && (known.after == from.offset || self.grammar.lark.is_none())
            };
            match self.lattice.waiting.iter_mut().find(is_same) {
                Some(known) => known.arrivals.extend(arrivals),
                None => self.lattice.waiting.push(Waiting {
                    arrivals: arrivals.to_vec(),
                    after: from.offset,
                    gap,
                    readings: readings.into(),
                }),
            }
        }
    }

    /// Runs the next level of the lattice. Leaves in `arrivals` the stacks that took part in it.
    pub(super) fn run_lattice_level(&mut self) -> Result<(), Failure> {
        let rank = self.read_until_level();
        let level: Vec<_> =
            self.lattice.waiting.extract_if(.., |own| Some(own.rank()) == rank).collect();
        self.position = self.tokens.list.len() as u32;
        for waiting in &level {
            let first = self.tokens.list.len() as u32;
            self.level.lookaheads.clear();
            for (index, reading) in (first..).zip(&waiting.readings) {
                self.tokens.set_branch(index, self.position, level[0].after);
                self.tokens.push(reading.kind, reading.span());
                self.level.lookaheads.push((reading.kind, index));
            }
            self.level.gap = waiting.gap;
            self.arrivals.clone_from(&waiting.arrivals);
            self.run_level()?;
            self.stats.shifts += self.level.shifts.len();
            for shift in self.level.shifts.drain(..) {
                let TokenReading { kind, next, .. } =
                    waiting.readings[(shift.token - first) as usize];
                self.lattice.unread.extend((kind != TokenId::END).then_some((next, shift)));
            }
        }
        self.arrivals.clear();
        self.arrivals.extend(level.iter().flat_map(|waiting| &waiting.arrivals));
        Ok(())
    }

    /// Reads the next token of all stacks that could take part in the next level, and gives its rank.
    fn read_until_level(&mut self) -> Option<(usize, bool)> {
        loop {
            let rank = self.lattice.waiting.iter().map(Waiting::rank).min();
            let nearest = self.lattice.unread.iter().map(|unread| unread.0).min();
            let Some(from) = nearest.filter(|from| rank.is_none_or(|rank| from.offset <= rank.0))
            else {
                return rank;
            };
            let there = self.lattice.unread.extract_if(.., |unread| unread.0 == from);
            let arrivals: Vec<_> = there.map(|unread| unread.1).collect();
            let readings = self.readings(from, &arrivals);
            self.add_waiting(from, &readings, &arrivals);
        }
    }

    /// Whether any stack of the lattice is still alive.
    pub(super) fn lattice_goes_on(&mut self) -> bool {
        let goes_on = !self.lattice.unread.is_empty() || !self.lattice.waiting.is_empty();
        self.stats.tokens += usize::from(goes_on);
        goes_on
    }

    /// If all stacks of the lattice have come to one head, makes that the next level, with no token read.
    pub(super) fn close_lattice(&mut self) -> bool {
        let Lattice { unread, waiting, .. } = &mut self.lattice;
        let Some(&(cursor, Shift { row, .. })) = unread.first() else { return false };
        if !waiting.is_empty() || unread.iter().any(|own| (own.0, own.1.row) != (cursor, row)) {
            return false;
        }
        self.arrivals.clear();
        self.arrivals.extend(unread.drain(..).map(|unread| unread.1));
        self.position = self.tokens.list.len() as u32;
        self.source.resume(cursor);
        true
    }

    pub(super) fn note_mixed_lookaheads(&mut self, row: Row) {
        let (table, state) = (self.cells.table(), self.cells.state(row));
        let has_lost = |&(kind, _): &(TokenId, u32)| !table.dropped_at(state, kind).is_empty();
        self.lattice.is_inexact |= self.level.lookaheads.iter().any(has_lost);
    }
}
