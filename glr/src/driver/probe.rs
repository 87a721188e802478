//! Looks ahead from a conflict, on states alone.
//!
//! Most forks end within a few tokens, with all stacks dead but one. Following states costs a fraction of
//! building the graph and the forest, so that is tried first. If all the stacks that live came from one
//! action, the others could have added no tree, and the fast path takes that action and goes on.

use billhook_grammar::{Gap, TokenId};
use smallvec::smallvec;

use super::Driver;
use super::floor::DriverFloor;
use crate::cells::RowAction;
use crate::stacks::{Head, Heads, Read};

/// How many steps one probe may take.
const MAX_STEPS: usize = 512;
/// How many heads it may follow.
const MAX_HEADS: usize = 8;

/// The stacks that came from one action of the conflict.
struct Branch {
    action: RowAction,
    heads: Heads,
    /// A hash of the stacks.
    hash: u64,
}

#[derive(Default)]
pub(super) struct Scratch {
    branches: Vec<Branch>,
    /// For each conflict: how many probes in a row have failed, and how many more to leave out for that.
    backoff: Vec<(u8, u8)>,
}

impl Driver<'_> {
    /// The one action of the next cell that leads anywhere, if that shows soon and the fast path can take it.
    pub(super) fn probe(&mut self) -> Option<RowAction> {
        let (row, position) = (self.flat.top().row, self.position);
        if self.cells.asks_lexer(row) && self.source.is_guess(position) {
            return None;
        }
        let gap = || self.source.gap(&self.tokens, position);
        let (_, cell) = self.cells.select(row, self.tokens.kind(position), gap);
        let (number, listed) = self.cells.listed(cell).filter(|(_, own)| own.actions.len() > 1)?;
        if self.probe.backoff.len() <= number {
            self.probe.backoff.resize(number + 1, (0, 0));
        }
        let (failures, skips) = self.probe.backoff[number];
        if skips > 0 {
            self.probe.backoff[number].1 -= 1;
            return None;
        }
        let chosen = self.survivor(&listed.actions).filter(|action| match *action {
            RowAction::Reduce(production, len) => {
                (len as usize) < self.flat.len()
                    && !self.grammar.facts.cyclic[self.cells.lhs(production).index()]
            }
            action => action != RowAction::Accept,
        });
        self.trials.undo([0; 3]);
        self.probe.backoff[number] =
            if chosen.is_some() { (0, 0) } else { ((failures + 1).min(7), (1 << failures) / 4) };
        if chosen.is_some() {
            let reduced = listed.actions.iter().filter_map(|action| match action {
                RowAction::Reduce(production, _) => Some(*production),
                _ => None,
            });
            self.stats.count_fork(self.grammar, reduced);
            self.lattice.is_inexact |= listed.is_unsettled;
        }
        chosen
    }

    fn survivor(&mut self, actions: &[RowAction]) -> Option<RowAction> {
        let Driver { cells, source, tokens, trials, .. } = self;
        let floor = DriverFloor { flat: &self.flat, graph: &self.graph };
        let top = match floor.heads(&[])[..] {
            [only] => only,
            _ => return None,
        };
        let branches = &mut self.probe.branches;
        branches.clear();
        for &action in actions {
            let head = match action {
                RowAction::Shift(row) => trials.shift(&floor, top, row),
                RowAction::Reduce(production, len) => {
                    trials.reduce((cells, &floor), top, production, len as usize)?
                }
                RowAction::Accept => Head { place: Head::ACCEPTED, ..top },
            };
            branches.push(Branch { action, heads: smallvec![head], hash: 0 });
        }
        let mut steps = 0;
        for position in self.position.. {
            if position as usize == tokens.list.len() {
                source.fill(tokens, self.position);
            }
            let (token, is_first) = (tokens.kind(position), position == self.position);
            let mut heads = branches.iter().flat_map(|branch| &branch.heads);
            if token == source.lexer().undecided()
                || !is_first && source.is_guessing() && heads.any(|head| cells.asks_lexer(head.row))
            {
                break;
            }
            let gap =
                if self.grammar.has_guards() { source.gap(tokens, position) } else { Gap::NONE };
            let has_to_read =
                |branch: &&mut Branch| !is_first || matches!(branch.action, RowAction::Reduce(..));
            for branch in branches.iter_mut().filter(has_to_read) {
                let read = Read { max_steps: MAX_STEPS - steps, ..Read::new(cells, token, gap) };
                let before = std::mem::take(&mut branch.heads);
                steps += trials.read(&floor, &before, read, &mut branch.heads);
                if steps >= MAX_STEPS {
                    return None;
                }
            }
            branches.retain(|branch| !branch.heads.is_empty());
            if branches.len() < 2 {
                return branches.first().map(|only| only.action);
            }
            // Stacks that have become one share their fate, so the input is ambiguous or wrong.
            branches.iter_mut().for_each(|own| own.hash = trials.hash(&floor, &own.heads[..1]));
            let is_same = |other: &Branch| other.hash == branches[0].hash;
            let heads: usize = branches.iter().map(|branch| branch.heads.len()).sum();
            if token == TokenId::END || heads > MAX_HEADS || branches[1..].iter().any(is_same) {
                break;
            }
        }
        None
    }
}
