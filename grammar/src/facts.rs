//! What follows from the productions alone: empty strings, cycles, corners and first tokens.

use crate::bits::{self, BitRows};
use crate::graph::Graph;
use crate::tree_tables::LazyTreeTables;
use crate::{Grammar, NonterminalId, Production, Symbol};

/// Properties of each nonterminal.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// It derives the empty string.
    pub nullable: Vec<bool>,
    /// It derives some sentence.
    pub productive: Vec<bool>,
    /// It derives itself.
    pub cyclic: Vec<bool>,
    pub(crate) tree_tables: LazyTreeTables,
}

impl Facts {
    pub(crate) fn of(grammar: &Grammar) -> Facts {
        let nullable = derivable(grammar, false);
        let is_nullable =
            |symbol: &Symbol| symbol.nonterminal().is_some_and(|n| nullable[n.index()]);
        let mut alone = Vec::new();
        for production in &grammar.productions {
            let solid = production.rhs.iter().filter(|symbol| !is_nullable(symbol)).count();
            let stands_alone = |symbol: &&Symbol| solid == usize::from(!is_nullable(symbol));
            let children =
                production.rhs.iter().filter(stands_alone).filter_map(|s| s.nonterminal());
            alone.extend(children.map(|child| (production.lhs.0, child.0)));
        }
        let cyclic = Graph::new(nullable.len(), &alone).on_cycle();
        Facts {
            nullable,
            productive: derivable(grammar, true),
            cyclic,
            tree_tables: LazyTreeTables::default(),
        }
    }
}

/// The nonterminals that derive a string of tokens or, without `tokens`, the empty string.
fn derivable(grammar: &Grammar, tokens: bool) -> Vec<bool> {
    let mut uses = Vec::new();
    let mut missing = Vec::new();
    let mut ready = Vec::new();
    for (index, production) in grammar.productions.iter().enumerate() {
        uses.extend(production.arguments().map(|child| (child.0, index as u32)));
        missing.push(if tokens { production.arguments().count() } else { production.rhs.len() });
        if missing[index] == 0 {
            ready.push(production.lhs);
        }
    }
    let uses = Graph::new(grammar.nonterminals.len(), &uses);
    let mut derives = vec![false; grammar.nonterminals.len()];
    while let Some(nonterminal) = ready.pop() {
        if std::mem::replace(&mut derives[nonterminal.index()], true) {
            continue;
        }
        for &user in uses.successors(nonterminal.index()) {
            missing[user as usize] -= 1;
            if missing[user as usize] == 0 {
                ready.push(grammar.productions[user as usize].lhs);
            }
        }
    }
    derives
}

impl Grammar {
    /// Whether all of `symbols` can be empty.
    pub fn nullable(&self, symbols: &[Symbol]) -> bool {
        symbols.iter().all(|s| s.nonterminal().is_some_and(|n| self.facts.nullable[n.index()]))
    }

    /// Whether a production derives some sentence.
    pub fn productive(&self, production: &Production) -> bool {
        production.arguments().all(|child| self.facts.productive[child.index()])
    }

    /// The symbols that can supply the first token of `symbols`: up to the first that cannot be empty.
    pub fn leading<'s>(&self, symbols: &'s [Symbol]) -> &'s [Symbol] {
        let solid = symbols.iter().position(|&symbol| !self.nullable(&[symbol]));
        &symbols[..solid.map_or(symbols.len(), |at| at + 1)]
    }

    /// The symbols that can supply the last token of `symbols`: from the last that cannot be empty.
    pub fn trailing<'s>(&self, symbols: &'s [Symbol]) -> &'s [Symbol] {
        &symbols[symbols.iter().rposition(|&symbol| !self.nullable(&[symbol])).unwrap_or(0)..]
    }

    /// Which productions occur in some tree of one of `roots`.
    pub fn useful(&self, roots: impl IntoIterator<Item = NonterminalId>) -> Vec<bool> {
        self.reached(roots, |production| self.productive(production))
    }

    /// Which productions an automaton for `start` has: the useful ones or, as in Lark, all that are reached.
    pub fn in_automaton(&self, start: NonterminalId) -> Vec<bool> {
        self.reached([start], |production| self.counts(production))
    }

    /// A production that derives nothing can still lead Lark's LALR parser astray.
    fn counts(&self, production: &Production) -> bool {
        self.lark.is_some() || self.productive(production)
    }

    fn reached(
        &self,
        roots: impl IntoIterator<Item = NonterminalId>,
        counts: impl Fn(&Production) -> bool,
    ) -> Vec<bool> {
        let productive = self.productions.iter().filter(|p| counts(p));
        let edges: Vec<_> =
            productive.flat_map(|p| p.arguments().map(|child| (p.lhs.0, child.0))).collect();
        let reached = Graph::new(self.nonterminals.len(), &edges)
            .reachable(roots.into_iter().map(NonterminalId::index));
        self.productions.iter().map(|p| reached[p.lhs.index()] && counts(p)).collect()
    }

    /// A graph from each nonterminal to those with a production that has it among the symbols
    /// that `corner` picks. With a production's first symbol, what A reaches *can begin with* A.
    pub fn parents_by<'g>(&'g self, corner: impl Fn(&'g [Symbol]) -> &'g [Symbol]) -> Graph {
        let mut edges = Vec::new();
        for production in &self.productions {
            let children = corner(&production.rhs).iter().filter_map(|symbol| symbol.nonterminal());
            edges.extend(children.map(|child| (child.0, production.lhs.0)));
        }
        Graph::new(self.nonterminals.len(), &edges)
    }

    /// For each nonterminal, the tokens that its sentences can begin with.
    pub fn first_sets(&self) -> FirstSets {
        let mut rows = BitRows::new(self.nonterminals.len(), self.tokens.len());
        let mut edges = Vec::new();
        for production in self.productions.iter().filter(|p| self.counts(p)) {
            for symbol in self.leading(&production.rhs) {
                match symbol {
                    Symbol::Token(t) => {
                        bits::insert(rows.row_mut(production.lhs.index()), t.index())
                    }
                    Symbol::Nonterminal(child) => edges.push((production.lhs.0, child.0)),
                }
            }
        }
        rows.close_over(&Graph::new(self.nonterminals.len(), &edges));
        FirstSets(rows)
    }

    /// For each nonterminal, the tokens that can follow it in a sentence of `start`.
    pub fn follow_sets(&self, start: NonterminalId, first: &FirstSets) -> BitRows {
        let mut rows = BitRows::new(self.nonterminals.len(), self.tokens.len());
        bits::insert(rows.row_mut(start.index()), crate::TokenId::END.index());
        let mut edges = Vec::new();
        for (production, _) in self.productions.iter().zip(self.in_automaton(start)).filter(|p| p.1)
        {
            for (at, symbol) in production.rhs.iter().enumerate() {
                let Some(child) = symbol.nonterminal() else { continue };
                if first.add(self, &production.rhs[at + 1..], rows.row_mut(child.index())) {
                    edges.push((child.0, production.lhs.0));
                }
            }
        }
        rows.close_over(&Graph::new(self.nonterminals.len(), &edges));
        rows
    }
}

/// For each nonterminal, the tokens that its sentences can begin with.
#[derive(Clone, Debug)]
pub struct FirstSets(pub BitRows);

impl FirstSets {
    /// Adds the tokens that `symbols` can begin with, and says whether they can all be empty.
    pub fn add(&self, grammar: &Grammar, symbols: &[Symbol], into: &mut [u64]) -> bool {
        for &symbol in symbols {
            match symbol {
                Symbol::Token(token) => bits::insert(into, token.index()),
                Symbol::Nonterminal(child) => _ = bits::union(into, self.0.row(child.index())),
            }
            if !grammar.nullable(&[symbol]) {
                return false;
            }
        }
        true
    }

    /// Whether `symbols` can begin with `token`.
    pub fn can_begin(&self, grammar: &Grammar, symbols: &[Symbol], token: crate::TokenId) -> bool {
        grammar.leading(symbols).iter().any(|symbol| match symbol {
            Symbol::Token(own) => *own == token,
            Symbol::Nonterminal(child) => bits::contains(self.0.row(child.index()), token.index()),
        })
    }
}
