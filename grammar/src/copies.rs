//! Copies of productions and nonterminals, which let a priority tell apart what is written as one.
//!
//! A copy has the name, the label and the fields of what it copies, so a tree cannot show that it is
//! one. Whatever lists a grammar's rules, or compares productions as the user sees them, asks here.

use hashbrown::HashMap;

use crate::{Grammar, NonterminalId, Production, ProductionId, Symbol};

/// What each copy is a copy of.
#[derive(Clone, Debug, Default)]
pub struct Copies {
    productions: HashMap<ProductionId, ProductionId>,
    nonterminals: HashMap<NonterminalId, NonterminalId>,
}

impl Grammar {
    /// Whether anything is a copy.
    pub fn has_copies(&self) -> bool {
        !self.copies.productions.is_empty()
    }

    /// The production that `id` is a copy of, or itself.
    pub fn written_production(&self, id: ProductionId) -> ProductionId {
        self.copies.productions.get(&id).copied().unwrap_or(id)
    }

    /// The nonterminal that `id` is a copy of, or itself.
    pub fn written_nonterminal(&self, id: NonterminalId) -> NonterminalId {
        self.copies.nonterminals.get(&id).copied().unwrap_or(id)
    }

    /// The symbol that `symbol` is a copy of, or itself.
    pub fn written_symbol(&self, symbol: Symbol) -> Symbol {
        symbol.nonterminal().map_or(symbol, |id| Symbol::Nonterminal(self.written_nonterminal(id)))
    }

    /// Which productions, as they are written, have themselves or a copy in a set.
    pub fn written_in(&self, set: &[bool]) -> Vec<bool> {
        let mut written = vec![false; set.len()];
        for id in self.production_ids() {
            written[self.written_production(id).index()] |= set[id.index()];
        }
        written
    }

    /// Adds a copy of a nonterminal, with no productions.
    pub(crate) fn copy_nonterminal(&mut self, id: NonterminalId) -> NonterminalId {
        let (copy, written) =
            (NonterminalId::new(self.nonterminals.len()), self.written_nonterminal(id));
        self.nonterminals.push(self[id].clone());
        self.copies.nonterminals.insert(copy, written);
        copy
    }

    /// Adds a changed copy of a production.
    pub(crate) fn copy_production(
        &mut self,
        id: ProductionId,
        change: impl FnOnce(&mut Production),
    ) -> ProductionId {
        let (copy, written) =
            (ProductionId::new(self.productions.len()), self.written_production(id));
        let mut production = self[id].clone();
        change(&mut production);
        self.productions.push(production);
        self.copies.productions.insert(copy, written);
        copy
    }
}
