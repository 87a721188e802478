//! What a walk over a tree needs to know of each production, in flat tables, with names as integers.
//!
//! Appending tokens and productions changes no name's id, so a recovered tree, whose grammar is wider,
//! has the ids of the user's grammar.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::lark::Rule;
use crate::{Field, Grammar, ProductionId, Symbol, TokenId};

/// A label as an integer. Two nodes of one grammar have equal ids just if they have equal labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LabelId(u32);

impl LabelId {
    /// A small number that no other label of its grammar has, to index a table with. Some are not used.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A field's name as an integer. It means something only to the grammar that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId(u32);

/// A [`Field`] as an integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FieldCode(u32);

impl FieldCode {
    /// [`Field::Unnamed`].
    pub const UNNAMED: FieldCode = FieldCode(0);
    const SEPARATOR: FieldCode = FieldCode(1);
    const FIRST_NAMED: u32 = 2;

    /// This field or, if it is unnamed, the one that a hidden parent hands down.
    #[inline]
    pub fn or(self, inherited: FieldCode) -> FieldCode {
        if self == Self::UNNAMED { inherited } else { self }
    }

    /// The integer.
    #[inline]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// The code that [`FieldCode::to_bits`] was asked of.
    #[inline]
    pub fn from_bits(bits: u32) -> FieldCode {
        FieldCode(bits)
    }

    /// Its name's id, if it has a name.
    #[inline]
    pub fn id(self) -> Option<FieldId> {
        self.0.checked_sub(Self::FIRST_NAMED).map(FieldId)
    }
}

/// What a symbol of a production becomes in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChildKind {
    /// A token.
    Token,
    /// A node.
    Node,
    /// A node or, if its production [gives way](ProductionEntry::inlines_single_child), its one child.
    Inlinable,
    /// A list or a hidden rule, whose children stand in its place.
    Hidden,
    /// Nothing: it is one of the tokens of `%indent`, or one that a Lark rule filters out.
    Layout,
    /// Nothing: this entry follows the last symbol of a production.
    End,
}

/// One symbol of a production.
#[derive(Clone, Copy, Debug)]
pub struct SymbolEntry {
    /// What it becomes.
    pub kind: ChildKind,
    /// Its own field.
    pub field: FieldCode,
    /// How many nonterminals come after it.
    pub later_nodes: u32,
    /// How many tokens come between it and the next nonterminal, or the production's end.
    pub tokens_after: u32,
}

impl SymbolEntry {
    const END: SymbolEntry = SymbolEntry {
        kind: ChildKind::End,
        field: FieldCode::UNNAMED,
        later_nodes: 0,
        tokens_after: 0,
    };
}

/// One production.
#[derive(Clone, Debug)]
pub struct ProductionEntry {
    /// The indices of its symbols, for [`TreeTables::symbol`].
    pub symbols: Range<u32>,
    /// Its label.
    pub label: LabelId,
    /// How many tokens come after its last nonterminal; all, if it has none.
    pub trailing_tokens: u32,
    /// Whether it makes a list longer: its rule is hidden, and is its own first symbol, with no field.
    pub extends_list: bool,
    /// Whether a node with just one child is replaced by it, as in Lark's `?rule`.
    pub inlines_single_child: bool,
}

/// The tables of one grammar.
#[derive(Debug, Default)]
pub struct TreeTables {
    productions: Vec<ProductionEntry>,
    symbols: Vec<SymbolEntry>,
    token_labels: Vec<LabelId>,
    labels: HashMap<Arc<str>, LabelId>,
    fields: HashMap<Arc<str>, FieldId>,
    field_names: Vec<Arc<str>>,
    has_layout: bool,
}

impl TreeTables {
    fn of(grammar: &Grammar) -> Self {
        let mut tables =
            TreeTables { has_layout: grammar.indentation().is_some(), ..TreeTables::default() };
        tables.symbols.push(SymbolEntry::END);
        let mut inlinable = vec![false; grammar.nonterminals.len()];
        for id in grammar.production_ids() {
            inlinable[grammar[id].lhs.index()] |=
                grammar.lark_rule(id).is_some_and(Rule::inlines_single_child);
        }
        // A label is numbered after its first token or production, on even and odd numbers.
        for (index, token) in (0..).zip(&grammar.tokens) {
            let label = tables.labels.entry(token.name.as_str().into());
            tables.token_labels.push(*label.or_insert(LabelId(2 * index)));
        }
        for (index, production) in (0..).zip(&grammar.productions) {
            let label = tables.labels.entry(production.label.clone());
            let label = *label.or_insert(LabelId(2 * index + 1));
            tables.add(grammar, ProductionId(index), label, &inlinable);
        }
        tables
    }

    fn add(&mut self, grammar: &Grammar, id: ProductionId, label: LabelId, inlinable: &[bool]) {
        let (production, rule, first) = (&grammar[id], grammar.lark_rule(id), self.symbols.len());
        let (mut later_nodes, mut tokens_after) = (0, 0);
        for (at, (&symbol, field)) in
            production.rhs.iter().zip(&production.fields).enumerate().rev()
        {
            let kind = match symbol {
                Symbol::Token(id) if grammar[id].is_layout() => ChildKind::Layout,
                Symbol::Token(_) if rule.is_some_and(|rule| !rule.kept()[at]) => ChildKind::Layout,
                Symbol::Token(_) => ChildKind::Token,
                Symbol::Nonterminal(id) if grammar[id].hidden => ChildKind::Hidden,
                Symbol::Nonterminal(id) if inlinable[id.index()] => ChildKind::Inlinable,
                Symbol::Nonterminal(_) => ChildKind::Node,
            };
            let field = self.intern(field);
            self.symbols.push(SymbolEntry { kind, field, later_nodes, tokens_after });
            match symbol {
                Symbol::Token(_) => tokens_after += 1,
                Symbol::Nonterminal(_) => (later_nodes, tokens_after) = (later_nodes + 1, 0),
            }
        }
        self.symbols[first..].reverse();
        let trailing = production.rhs.iter().rev().map_while(|symbol| symbol.token());
        self.productions.push(ProductionEntry {
            symbols: first as u32..self.symbols.len() as u32,
            label,
            trailing_tokens: trailing.count() as u32,
            extends_list: grammar[production.lhs].hidden
                && production.rhs.first() == Some(&Symbol::Nonterminal(production.lhs))
                && production.fields[0] == Field::Unnamed,
            inlines_single_child: rule.is_some_and(Rule::inlines_single_child),
        });
        self.symbols.push(SymbolEntry::END);
    }

    fn intern(&mut self, field: &Field) -> FieldCode {
        let name = match field {
            Field::Unnamed => return FieldCode::UNNAMED,
            Field::Separator => return FieldCode::SEPARATOR,
            Field::Named(name) => name,
        };
        let id = self.fields.entry(name.clone()).or_insert_with(|| {
            self.field_names.push(name.clone());
            FieldId(self.field_names.len() as u32 - 1)
        });
        FieldCode(id.0 + FieldCode::FIRST_NAMED)
    }

    /// The entry of a production.
    #[inline]
    pub fn production(&self, id: ProductionId) -> &ProductionEntry {
        &self.productions[id.index()]
    }

    /// The symbol with this index. Index 0 is an [end](ChildKind::End), of no production.
    #[inline]
    pub fn symbol(&self, index: u32) -> &SymbolEntry {
        &self.symbols[index as usize]
    }

    /// The entries of a production's symbols.
    #[inline]
    pub fn symbols(&self, id: ProductionId) -> &[SymbolEntry] {
        let Range { start, end } = self.production(id).symbols;
        &self.symbols[start as usize..end as usize]
    }

    /// Whether the grammar has `%indent`.
    #[inline]
    pub fn has_layout(&self) -> bool {
        self.has_layout
    }

    /// The label of a token.
    #[inline]
    pub fn token_label(&self, token: TokenId) -> LabelId {
        self.token_labels[token.index()]
    }

    /// The id of a production's label or a token's name.
    pub fn label_id(&self, label: &str) -> Option<LabelId> {
        self.labels.get(label).copied()
    }

    /// The id of a field.
    pub fn field_id(&self, field: &str) -> Option<FieldId> {
        self.fields.get(field).copied()
    }

    /// The name of one of this grammar's fields.
    #[inline]
    pub fn field_name(&self, field: FieldId) -> &str {
        &self.field_names[field.0 as usize]
    }
}

/// Tables that are built on first use. A copy starts without them, as a grammar is copied to be changed.
#[derive(Debug, Default)]
pub(crate) struct LazyTreeTables(OnceLock<TreeTables>);

impl Clone for LazyTreeTables {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Grammar {
    /// Whether a symbol is one of the tokens of `%indent`, which no tree shows.
    #[inline]
    pub fn is_layout(&self, symbol: Symbol) -> bool {
        symbol.token().is_some_and(|token| self[token].is_layout())
    }

    /// The tables for walking its trees.
    #[inline]
    pub fn tree_tables(&self) -> &TreeTables {
        self.facts.tree_tables.0.get_or_init(|| TreeTables::of(self))
    }
}
