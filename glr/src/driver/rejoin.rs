//! Back to the flat stack, when one head is left.
//!
//! If the other stacks died or lost to a preference, the survivor's moves since the fork are made again on
//! the flat stack, and the fork leaves no trace. If an ambiguity remains, the head becomes the base of a
//! new flat stack.

use billhook_grammar::{ProductionId, TokenId};
use billhook_sppf::layout::Child;

use super::Driver;
use super::flat::Entry;
use super::graph::NONE;
use super::level::Shift;
use crate::cells::Row;

#[derive(Clone, Copy, Debug)]
enum Move {
    /// Shift the token with this index.
    Shift(u32),
    Reduce(ProductionId),
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    /// The survivor's moves and the states that it has pushed, both last first.
    moves: Vec<Move>,
    rows: Vec<Row>,
    unvisited: Vec<Child>,
}

impl Driver<'_> {
    pub(super) fn rejoin(&mut self) {
        let has_branched = std::mem::take(&mut self.lattice.has_branched);
        (self.flat.undoable, self.graph.rejoins) = (0, self.graph.rejoins.wrapping_add(1));
        if let [shift] = self.arrivals[..]
            && self.trace(shift)
        {
            if has_branched {
                self.straighten_tokens();
            }
            return self.replay();
        }
        self.link_flat_stack();
        if has_branched {
            let after = self.tokens.span(self.arrivals[0].token).end;
            self.tokens.set_branch(self.position, self.position, after);
        }
        let entry = |row, start| Entry { row, start, first: self.store.plain.len() as u32 };
        self.flat.height = 0;
        match self.arrivals[..] {
            // With the token on the flat stack, the reduction that takes it can be on the fast path.
            [Shift { row, below, token }] if !has_branched => {
                self.graph.base = below;
                self.flat.push(entry(self.graph.vertices[below as usize].row, token));
                self.flat.push(entry(row, token));
            }
            _ => {
                let row = self.arrivals[0].row;
                self.graph.base = self.graph.add_vertex(row, self.position);
                for shift in &self.arrivals {
                    self.graph.add_edge(self.graph.base, shift.below, Child::of_token(shift.token));
                }
                self.flat.push(entry(row, self.position));
            }
        }
        self.graph.collect_garbage();
    }

    /// Collects the moves that led from the fork to `shift`, if there is just one way.
    fn trace(&mut self, shift: Shift) -> bool {
        let (mark, first_node, _, fork) = self.graph.fork;
        let Scratch { moves, rows, unvisited } = &mut self.rejoin;
        moves.clear();
        rows.clear();
        unvisited.clear();
        moves.push(Move::Shift(shift.token));
        rows.push(shift.row);
        // Empty nodes are shared, so their tree can be far larger than their forest; then it stays packed.
        let most = 4
            * (self.store.nodes.len() - first_node + self.graph.vertices.len() - mark.vertices)
            + 4;
        let ranks =
            self.cells.ranks.as_ref().filter(|_| self.options.prefers && !self.lattice.is_inexact);
        let mut vertex = shift.below;
        while vertex != self.graph.base {
            let data = self.graph.vertices[vertex as usize];
            if (vertex as usize) < mark.vertices {
                return false;
            }
            if data.flat != NONE {
                break;
            }
            let edge = self.graph.edges.get(data.edges as usize);
            let Some(&edge) = edge.filter(|edge| edge.earlier == NONE) else { return false };
            rows.push(data.row);
            vertex = edge.below;
            unvisited.push(edge.label);
            while let Some(child) = unvisited.pop() {
                let Some(id) = child.node() else {
                    moves.extend(
                        child.token().filter(|&token| token >= fork.start).map(Move::Shift),
                    );
                    continue;
                };
                if id.index() < first_node || moves.len() > most {
                    return false;
                }
                let is_tail = self.store[id].nonterminal().is_none();
                let reading = match (self.store.readings_of(id), ranks) {
                    ([], _) => continue,
                    ([only], _) => Some(*only),
                    (rivals, Some(ranks)) if !is_tail => ranks.winner(&self.store, rivals),
                    _ => None,
                };
                let Some(reading) = reading else { return false };
                if !is_tail {
                    moves.push(Move::Reduce(reading.production));
                }
                unvisited.extend([reading.first, reading.rest]);
            }
        }
        true
    }

    /// Keeps only the readings of the tokens that the survivor has shifted.
    fn straighten_tokens(&mut self) {
        let fork = self.graph.fork.3.start;
        let shifted = |step: &Move| {
            if let Move::Shift(token) = step {
                Some(self.tokens.list[*token as usize])
            } else {
                None
            }
        };
        let kept: Vec<_> = self.rejoin.moves.iter().rev().filter_map(shifted).collect();
        debug_assert!(kept.iter().all(|token| token.id() != TokenId::END));
        let after = self.tokens.end_before(fork);
        self.tokens.truncate(fork);
        if self.tokens.end_before(fork) != after {
            self.tokens.set_branch(fork, fork, after);
        }
        self.tokens.list.extend(kept);
    }

    fn replay(&mut self) {
        let (mark, nodes, readings, fork) = self.graph.fork;
        let (flat, plain) = (&mut self.flat, &mut self.store.plain);
        self.position = fork.start;
        for step in self.rejoin.moves.iter().rev() {
            match *step {
                Move::Shift(_) => {
                    flat.push(Entry { row: 0, start: self.position, first: plain.len() as u32 });
                    self.position += 1;
                }
                Move::Reduce(production) => flat.reduce(
                    production,
                    self.grammar[production].rhs.len(),
                    self.position,
                    plain,
                ),
            }
        }
        flat.iter_mut().rev().zip(&self.rejoin.rows).for_each(|(entry, &row)| entry.row = row);
        self.graph.truncate(mark);
        self.store.nodes.truncate(nodes);
        self.store.readings.truncate(readings);
    }
}
