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

    /// Whether two productions were expanded from one alternative.
    pub fn same_alternative(&self, one: ProductionId, other: ProductionId) -> bool {
        let [one, other] = [one, other].map(|id| &self[self.written_production(id)]);
        (one.lhs, one.alternative) == (other.lhs, other.alternative)
    }

    /// The productions of its nonterminal that were expanded from the same alternative as `id`.
    pub fn expansions(&self, id: ProductionId) -> impl Iterator<Item = ProductionId> + '_ {
        let all = self[self[id].lhs].productions.iter().copied();
        all.filter(move |&other| self.same_alternative(id, other))
    }

    /// Of `values`, one for each nonterminal child as `id` is written, those for the children that it has.
    /// A copy can lack an empty list.
    pub fn for_arguments<T: Copy>(&self, id: ProductionId, values: &[T]) -> Vec<T> {
        let mut written = self[self.written_production(id)].arguments().zip(values);
        let value = |own| {
            let own = self.written_nonterminal(own);
            written.find(|other| self.written_nonterminal(other.0) == own).map(|other| *other.1)
        };
        self[id].arguments().filter_map(value).collect()
    }

    /// Which productions, as they are written, have themselves or a copy in a set.
    pub fn written_in(&self, set: &[bool]) -> Vec<bool> {
        let mut written = vec![false; set.len()];
        for id in self.production_ids() {
            written[self.written_production(id).index()] |= set[id.index()];
        }
        written
    }

    /// The grammar without its copies, and with its declarations on what is written. Its priorities
    /// say who competes, but cannot be applied.
    pub fn without_copies(&self) -> Grammar {
        let mut grammar = Grammar { copies: Copies::default(), ..self.clone() };
        grammar.nonterminals.truncate(self.nonterminals.len() - self.copies.nonterminals.len());
        grammar.productions.truncate(self.productions.len() - self.copies.productions.len());
        for symbol in grammar.productions.iter_mut().flat_map(|production| &mut production.rhs) {
            *symbol = self.written_symbol(*symbol);
        }
        let is_written = |id: ProductionId| self.written_production(id) == id;
        let declared = &mut grammar.declarations;
        for contest in &mut declared.contests {
            contest.first = self.written_production(contest.first);
            contest.second = self.written_production(contest.second);
        }
        declared.patterns.iter_mut().for_each(|own| own.productions.retain(|&id| is_written(id)));
        declared.forbidden.iter_mut().for_each(|own| own.rewrites.clear());
        declared.nofollow.retain(|own| is_written(own.0));
        declared.rejected.retain(|own| is_written(own.0));
        declared.marks.retain(|own| is_written(own.0));
        declared.longest.retain(|own| is_written(own.0));
        declared.weights.retain(|own| is_written(own.0));
        grammar.finish().expect("copies change no rule's language");
        grammar
    }

    /// Makes a copy of a list stand for the `x*` that it replaces.
    pub(crate) fn stand_in(&mut self, copy: NonterminalId, option: NonterminalId) {
        self.copies.nonterminals.insert(copy, option);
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
