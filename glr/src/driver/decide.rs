//! Has the lexer read a token again, where the parser has a say in it.

use billhook_lexer::{Cursor, TokenReadings};

use super::Driver;
use super::floor::DriverFloor;
use super::level::Shift;
use crate::{LrState, ParserState};

impl Driver<'_> {
    /// The stacks that `arrivals` make or, if there are none, the flat stack.
    pub(super) fn state(&mut self, arrivals: &[Shift]) -> LrState<'_, DriverFloor<'_>> {
        let floor = DriverFloor { flat: &self.flat, graph: &self.graph };
        LrState { cells: self.cells, stacks: &mut self.trials, floor, heads: floor.heads(arrivals) }
    }

    /// The readings of the token after `from` that those stacks would take, or else the best.
    pub(super) fn readings(&mut self, from: Cursor, arrivals: &[Shift]) -> TokenReadings {
        let floor = DriverFloor { flat: &self.flat, graph: &self.graph };
        let heads = floor.heads(arrivals);
        let mut state = LrState { cells: self.cells, stacks: &mut self.trials, floor, heads };
        self.source.readings(from, &mut state)
    }

    /// Where the fast path has stopped: makes sure of the next token, and says whether it can go on.
    pub(super) fn settle_token(&mut self) -> bool {
        let (position, kind) = (self.position, self.tokens.kind(self.position));
        if kind != self.source.lexer().undecided() {
            if !self.source.is_guess(position) {
                return false;
            }
            let gap = self.source.gap(&self.tokens, position);
            let mut state = self.state(&[]);
            if !state.may_take_immediate() && state.will_take(kind, gap) {
                self.source.confirm(position);
                return false;
            }
            self.undo_reductions();
        }
        self.reread(&[])
    }

    /// Takes the flat stack back to where it stood after its last shift.
    pub(super) fn undo_reductions(&mut self) {
        self.stats.reductions -= self.flat.undo(self.grammar, &mut self.store.plain);
    }

    /// Reads the next token again, and says whether it has one reading. If it has several, they begin
    /// a lattice.
    pub(super) fn reread(&mut self, arrivals: &[Shift]) -> bool {
        let from = self.source.cursor_at(&self.tokens, self.position);
        match &self.readings(from, arrivals)[..] {
            [only] => self.source.decide(&mut self.tokens, self.position, only),
            several => self.open_lattice(from, several, arrivals),
        }
        !self.lattice.has_branched
    }
}
