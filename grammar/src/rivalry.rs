//! How productions can compete for an operand. A list at an end of a production is seen through.

use hashbrown::HashMap;

use crate::graph::Graph;
use crate::{Edge, Grammar, NonterminalId, ProductionId, Rivalry, Symbol};

impl Grammar {
    /// The list that a production ends with, `x+` or `x*`, as its `x+`.
    pub(crate) fn trailing_list(&self, id: ProductionId) -> Option<NonterminalId> {
        let last = *self[id].rhs.last()?;
        self.as_list(last).or_else(|| self.list_in_option(last))
    }

    /// What a production has at one end: its own symbol, and then that of its list's items.
    fn outermost(&self, id: ProductionId, edge: Edge) -> [Option<Symbol>; 2] {
        let own = self[id].symbol_at(edge);
        let list = match edge {
            Edge::Left => own.and_then(|first| self.as_list(first)),
            Edge::Right => self.trailing_list(id),
        };
        [own, list.and_then(|list| self.item_edge(list, edge))]
    }

    /// The symbol that `first` ends with and `second` starts with.
    pub(crate) fn shared_operand(
        &self,
        first: ProductionId,
        second: ProductionId,
    ) -> Option<Symbol> {
        let starts = self.outermost(second, Edge::Left);
        self.outermost(first, Edge::Right)
            .into_iter()
            .flatten()
            .find(|&end| starts.contains(&Some(end)))
    }

    /// Whether a production is one nonterminal and then a list with no separator, as in `e ("." NAME)+`.
    pub(crate) fn is_operand_and_list(&self, id: ProductionId) -> bool {
        matches!(self[id].rhs[..], [Symbol::Nonterminal(_), last] if self.is_list_without_separator(last))
    }

    fn is_list_without_separator(&self, symbol: Symbol) -> bool {
        self.as_list(symbol)
            .is_some_and(|list| self.later_items(list).all(|id| self.item_start(id) == 1))
    }

    /// Whether the symbols of `first`, as they are written, are a proper prefix of those of `second`.
    pub(crate) fn is_prefix(&self, first: ProductionId, second: ProductionId) -> bool {
        let (q, p) = (&self[first], &self[second]);
        let are_same =
            |(&a, &b): (&Symbol, &Symbol)| self.written_symbol(a) == self.written_symbol(b);
        q.lhs == p.lhs && p.rhs.len() > q.rhs.len() && q.rhs.iter().zip(&p.rhs).all(are_same)
    }

    /// The children of `outer` that are followed by an optional part which `inner`, an expansion of the
    /// same alternative, could take too.
    pub(crate) fn before_optional_parts(
        &self,
        inner: ProductionId,
        outer: ProductionId,
    ) -> Vec<usize> {
        if !self.same_alternative(inner, outer) {
            return Vec::new();
        }
        let (q, p) = (&self[inner].rhs, &self[outer].rhs);
        let begins = |whole: &[Symbol], start: &[Symbol]| {
            let are_same =
                |(&a, &b): (&Symbol, &Symbol)| self.written_symbol(a) == self.written_symbol(b);
            whole.len() >= start.len() && whole.iter().zip(start).all(are_same)
        };
        let longer = self.expansions(inner).filter(|&id| self.is_prefix(inner, id));
        let mut parts: Vec<_> = longer.map(|id| &self[id].rhs[q.len()..]).collect();
        if q.last().is_some_and(|&last| self.is_list_without_separator(last)) {
            parts.push(&q[q.len() - 1..]);
        }
        let can_stop = |length: usize| {
            self.expansions(outer)
                .any(|id| self[id].rhs.len() == length && self.is_prefix(id, outer))
        };
        let is_contested = |&child: &usize| {
            p[child].nonterminal().is_some()
                && parts.iter().any(|part| begins(&p[child + 1..], part))
                && can_stop(child + 1)
        };
        (1..p.len()).filter(is_contested).collect()
    }
}

/// Finds how productions can compete, remembering what can begin and end with what.
pub struct Rivalries<'g> {
    grammar: &'g Grammar,
    parents: [Graph; 2],
    reached: HashMap<(Edge, NonterminalId), Vec<bool>>,
}

impl<'g> Rivalries<'g> {
    /// Prepares for questions about `grammar`.
    pub fn new(grammar: &'g Grammar) -> Self {
        let by_first = grammar.parents_by(|rhs| &rhs[..rhs.len().min(1)]);
        let by_last = grammar.parents_by(|rhs| &rhs[rhs.len().saturating_sub(1)..]);
        Rivalries { grammar, parents: [by_first, by_last], reached: HashMap::new() }
    }

    /// Whether `outer` can begin (left) or end (right) with `inner`.
    pub fn has_corner(&mut self, outer: Symbol, edge: Edge, inner: NonterminalId) -> bool {
        let Some(outer) = outer.nonterminal() else { return false };
        let reach = || self.parents[edge as usize].reachable([inner.index()]);
        self.reached.entry((edge, inner)).or_insert_with(reach)[outer.index()]
    }

    /// The ways in which `first`, standing first in the text, can compete with `second`.
    pub fn between(&mut self, first: ProductionId, second: ProductionId) -> Vec<Rivalry> {
        let grammar = self.grammar;
        let (q, p) = (&grammar[first], &grammar[second]);
        let mut found = Vec::new();
        let ([start, .., last], [_, _, ..]) = (&q.rhs[..], &p.rhs[..]) else { return found };
        let nests = self.has_corner(*last, Edge::Right, q.lhs);
        let operand = grammar.shared_operand(first, second);
        if nests && operand.is_some_and(|operand| self.has_corner(operand, Edge::Left, p.lhs)) {
            found.push(Rivalry::Overlap);
        }
        // With fewer items, a production that ends with a list is a prefix of itself.
        let dangles = match first == second {
            false => nests && grammar.is_prefix(first, second),
            true if !found.is_empty() => false,
            true if nests => grammar.trailing_list(first).is_some(),
            true => {
                grammar.is_operand_and_list(first) && self.has_corner(*start, Edge::Right, q.lhs)
            }
        };
        found.extend(dangles.then_some(Rivalry::Dangling));
        found
    }
}
