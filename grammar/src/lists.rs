//! The productions of a list, `L : item | L separator item`, and the operands in them.

use crate::{Edge, Grammar, NonterminalId, Origin, Production, ProductionId, Symbol};

impl Production {
    /// The symbol at one of its ends.
    pub fn symbol_at(&self, edge: Edge) -> Option<Symbol> {
        if edge == Edge::Left { self.rhs.first() } else { self.rhs.last() }.copied()
    }
}

impl Grammar {
    /// Whether a production adds an item to a list that has one.
    pub fn extends_list(&self, id: ProductionId) -> bool {
        let Production { lhs, rhs, .. } = &self[id];
        self[*lhs].origin == Origin::List && rhs.first() == Some(&Symbol::Nonterminal(*lhs))
    }

    /// The productions of a list that are its first item.
    pub fn first_items(&self, list: NonterminalId) -> impl Iterator<Item = ProductionId> + '_ {
        self[list].productions.iter().copied().filter(|&id| !self.extends_list(id))
    }

    /// The productions of a list that add an item.
    pub fn later_items(&self, list: NonterminalId) -> impl Iterator<Item = ProductionId> + '_ {
        self[list].productions.iter().copied().filter(|&id| self.extends_list(id))
    }

    /// How many symbols of a list's production come before its item.
    pub fn item_start(&self, id: ProductionId) -> usize {
        let Production { lhs, rhs, .. } = &self[id];
        if !self.extends_list(id) {
            return 0;
        }
        let items = self.first_items(*lhs).map(|item| &self[item].rhs);
        let longest = items.filter(|item| rhs[1..].ends_with(item)).map(Vec::len).max();
        longest.map_or(1, |length| rhs.len() - length)
    }

    /// For each nonterminal, whether it is a list with an item that a mark on `marked` can reach.
    pub fn lists_reached_by(&self, marked: impl IntoIterator<Item = ProductionId>) -> Vec<bool> {
        let mut reached = self.reached_by(marked);
        for id in self.nonterminal_ids() {
            reached[id.index()] &=
                self[id].origin == Origin::List && !self.facts.cyclic[id.index()];
        }
        reached
    }

    /// The list that `symbol` is, if it is one that has at least one item.
    pub(crate) fn as_list(&self, symbol: Symbol) -> Option<NonterminalId> {
        symbol.nonterminal().filter(|&id| self[id].origin == Origin::List)
    }

    /// The `x+` of an `x*`.
    pub(crate) fn list_in_option(&self, symbol: Symbol) -> Option<NonterminalId> {
        let option = symbol.nonterminal().filter(|&id| self[id].origin == Origin::OptionalList)?;
        self[option].productions.iter().find_map(|&id| self.as_list(*self[id].rhs.first()?))
    }

    /// The nonterminal at one end of every item of a list, if they all have the same.
    pub(crate) fn item_edge(&self, list: NonterminalId, edge: Edge) -> Option<Symbol> {
        let mut ends = self.first_items(list).map(|id| self[id].symbol_at(edge));
        let first = ends.next()??;
        (first.nonterminal().is_some() && ends.all(|end| end == Some(first))).then_some(first)
    }

    /// The list at one end of a production, if each of its items has `operand` at that end.
    pub(crate) fn operand_list(
        &self,
        id: ProductionId,
        edge: Edge,
        operand: Symbol,
    ) -> Option<NonterminalId> {
        let list = self.as_list(self[id].symbol_at(edge)?)?;
        (self.item_edge(list, edge) == Some(operand)).then_some(list)
    }
}
