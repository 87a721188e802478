//! `%prefer` and `%avoid`, applied as a fork ends.
//!
//! A preference chooses among what the exclusions leave. If the table enforces every exclusion, that is
//! all that the driver finds, so the choice can be made at once and the fork need leave no trace.

use billhook_grammar::Symbol;
use billhook_sppf::layout::{RawReading, Store};
use smallvec::{SmallVec, smallvec};

use super::Table;

/// How many nodes are searched for the rank of one reading, before it is left to the filter.
const MAX_NODES: usize = 64;

/// For each production its rank, or `None` if it has that of its one child.
#[derive(Debug)]
pub struct Ranks(Vec<Option<i8>>);

impl Ranks {
    /// `None` if the grammar has no marks, or a filter might yet remove a reading that they would choose.
    pub fn new(table: &Table) -> Option<Ranks> {
        let (grammar, settled) = (table.grammar(), table.settled()?);
        let declared = &grammar.declarations;
        let is_final = !declared.marks.is_empty()
            && declared.weights.is_empty()
            && declared.forbidden.is_empty()
            && declared.rejected.is_empty()
            && settled.nofollow
            && settled.has_all_bans
            && !grammar.tokens.iter().any(|token| token.soft)
            && !grammar.facts.cyclic.contains(&true);
        is_final.then(|| {
            let unmarked = |rhs: &[Symbol]| (!matches!(rhs, [Symbol::Nonterminal(_)])).then_some(0);
            let mut ranks: Vec<_> = grammar.productions.iter().map(|p| unmarked(&p.rhs)).collect();
            for &(production, rank, _) in &declared.marks {
                ranks[production.index()] = Some(rank);
            }
            Ranks(ranks)
        })
    }

    /// The one of a nonterminal's readings that outranks all the others, if there is one.
    pub fn winner(&self, store: &Store, readings: &[RawReading]) -> Option<RawReading> {
        let (mut best, mut winner) = (i8::MIN, None);
        for reading in readings {
            let rank = self.0[reading.production.index()].or_else(|| self.below(store, reading))?;
            if rank >= best {
                (best, winner) = (rank, (rank > best).then_some(*reading));
            }
        }
        winner
    }

    /// The highest rank among the trees of a reading's one child.
    fn below(&self, store: &Store, reading: &RawReading) -> Option<i8> {
        let mut best = None;
        let mut unvisited: SmallVec<[_; 4]> = smallvec![reading.first];
        for _ in 0..MAX_NODES {
            let Some(child) = unvisited.pop() else { return best };
            let id = child.node()?;
            if let Some(index) = store[id].plain() {
                let mut down = store.plain[..=index as usize].iter().rev();
                best = best.max(down.find_map(|node| self.0[node.production.index()]));
            }
            for own in store.readings_of(id) {
                match self.0[own.production.index()] {
                    None => unvisited.push(own.first),
                    rank => best = best.max(rank),
                }
            }
        }
        None
    }
}
