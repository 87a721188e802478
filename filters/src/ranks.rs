//! The rank that `%prefer` and `%avoid` give a reading: the first mark down productions of one symbol.

use billhook_grammar::{DeclarationId, Grammar, ProductionId, Symbol};
use billhook_sppf::layout::{NodeId, RawReading, Store};
use smallvec::SmallVec;

/// A rank, and the mark that it comes from.
pub(crate) type Rank = (i8, Option<DeclarationId>);

/// The ranks in one forest, under one set of marks.
pub(crate) struct Ranks {
    /// The rank that each production has whatever its children, unless it passes on its child's.
    own: Vec<Option<Rank>>,
    /// The highest rank among the trees of each node, once known.
    known: Vec<Option<Rank>>,
}

impl Ranks {
    pub fn new(
        grammar: &Grammar,
        store: &Store,
        marks: impl IntoIterator<Item = (ProductionId, i8, DeclarationId)>,
    ) -> Self {
        let unmarked =
            |rhs: &[Symbol]| (!matches!(rhs, [Symbol::Nonterminal(_)])).then_some((0, None));
        let mut own: Vec<_> = grammar.productions.iter().map(|own| unmarked(&own.rhs)).collect();
        for (production, rank, declaration) in marks {
            own[production.index()] = Some((rank, Some(declaration)));
        }
        Ranks { own, known: vec![None; store.nodes.len()] }
    }

    /// The highest rank among the trees of a reading.
    pub fn of_reading(&mut self, store: &Store, reading: RawReading) -> Rank {
        match (self.own[reading.production.index()], reading.first.node()) {
            (None, Some(child)) => self.of_node(store, child),
            (own, _) => own.unwrap_or_default(),
        }
    }

    /// The highest rank among the trees of a node.
    pub fn of_node(&mut self, store: &Store, start: NodeId) -> Rank {
        let mut best = None;
        let mut seen: SmallVec<[NodeId; 8]> = smallvec::smallvec![start];
        let mut next = 0;
        while let Some(&id) = seen.get(next) {
            next += 1;
            if let Some(known) = self.known[id.index()] {
                best = best.max(Some(known));
                continue;
            }
            if let Some(index) = store[id].plain() {
                let mut down = store.plain[..=index as usize].iter().rev();
                best = best.max(down.find_map(|node| self.own[node.production.index()]));
            }
            for below in store.readings_of(id) {
                match self.own[below.production.index()] {
                    None => seen.extend(below.first.node().filter(|child| !seen.contains(child))),
                    rank => best = best.max(rank),
                }
            }
        }
        *self.known[start.index()].insert(best.unwrap_or_default())
    }
}
