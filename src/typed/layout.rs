//! What the grammar says that a node's children can be.
//!
//! One node cannot tell an empty list from an absent option, or a list of one from a single child. Its
//! production can, so types fit or fail alike for every input.

use std::collections::BTreeMap;

use billhook_grammar::{Field, Grammar, NonterminalId, Production, Symbol};

/// What a field, or one symbol of a production, can hold.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shape {
    /// It can hold more than one value.
    pub repeats: bool,
    /// It can hold only one literal, so all it says is whether that is there.
    pub is_flag: bool,
    /// It can hold something other than literals without a field.
    pub matters: bool,
    /// The number of the symbol where it starts, to place it when it is empty.
    pub part: usize,
}

/// The fields and the values of one production.
#[derive(Debug)]
pub(super) struct Layout<'g> {
    /// The fields of all productions with its label.
    pub fields: Vec<(&'g str, Shape)>,
    /// The numbers of its symbols that are not punctuation.
    pub parts: Vec<(usize, Shape)>,
}

impl<'g> Layout<'g> {
    pub fn of(production: &'g Production, grammar: &'g Grammar) -> Self {
        let alike = || grammar.productions.iter().filter(|other| other.label == production.label);
        let ranges: Vec<_> = alike().map(whole).collect();
        let first_part = |name| {
            let holds = |&number: &usize| {
                shape(&[(production, number..number + 1)], Some(name), grammar).matters
            };
            (0..production.rhs.len()).find(holds).unwrap_or(production.rhs.len())
        };
        let fields = field_names(alike().collect(), grammar).into_iter().map(|name| {
            (name, Shape { part: first_part(name), ..shape(&ranges, Some(name), grammar) })
        });
        let parts = (0..production.rhs.len())
            .map(|number| (number, shape(&[(production, number..number + 1)], None, grammar)))
            .filter(|(_, shape)| shape.matters);
        Layout { fields: fields.collect(), parts: parts.collect() }
    }

    /// Whether its only value is a list.
    pub fn is_list(&self) -> bool {
        matches!(self.parts[..], [(_, only)] if only.repeats)
    }
}

fn is_literal(symbol: Symbol, grammar: &Grammar) -> bool {
    symbol.token().is_some_and(|token| grammar[token].anonymous)
}

fn hidden(symbol: Symbol, grammar: &Grammar) -> Option<NonterminalId> {
    symbol.nonterminal().filter(|&nonterminal| grammar[nonterminal].hidden)
}

/// Whether a symbol only accompanies a value: a separator, a token of `%indent`, or the `"else"` of
/// `x=("else" stmt)`.
pub(super) fn is_punctuation(production: &Production, number: usize, grammar: &Grammar) -> bool {
    let own = &production.fields[number];
    let is_value = |(&symbol, field): (&Symbol, &Field)| {
        !is_literal(symbol, grammar)
            && !grammar.is_layout(symbol)
            && hidden(symbol, grammar) != Some(production.lhs)
            && (field == own || *own == Field::Unnamed && *field != Field::Separator)
    };
    *own == Field::Separator
        || grammar.is_layout(production.rhs[number])
        || is_literal(production.rhs[number], grammar)
            && production.rhs.iter().zip(&production.fields).any(is_value)
}

fn field_names<'g>(mut pending: Vec<&'g Production>, grammar: &'g Grammar) -> Vec<&'g str> {
    let (mut names, mut seen, mut next) = (Vec::new(), Vec::new(), 0);
    while let Some(&production) = pending.get(next) {
        next += 1;
        for (&symbol, field) in production.rhs.iter().zip(&production.fields) {
            if let Field::Named(name) = field
                && !names.contains(&&**name)
            {
                names.push(&**name);
            }
            if let Some(inner) = hidden(symbol, grammar).filter(|inner| !seen.contains(inner)) {
                seen.push(inner);
                pending.extend(grammar[inner].productions.iter().map(|&id| &grammar[id]));
            }
        }
    }
    names
}

/// Some symbols of a production.
type SymbolRange<'g> = (&'g Production, std::ops::Range<usize>);

fn whole(production: &Production) -> SymbolRange<'_> {
    (production, 0..production.rhs.len())
}

/// What any one of `ranges` can put into `field` or, without one, yield at all.
fn shape(ranges: &[SymbolRange], field: Option<&str>, grammar: &Grammar) -> Shape {
    let mut counter =
        ValueCounter { grammar, field, most: BTreeMap::new(), symbols: Vec::new(), matters: false };
    loop {
        let before = counter.most.clone();
        let most = ranges.iter().map(|range| counter.count(range, field.is_none())).max();
        for &(rule, inherits) in before.keys() {
            let productions = grammar[rule].productions.iter().map(|&id| whole(&grammar[id]));
            let most = productions.map(|range| counter.count(&range, inherits)).max();
            counter.most.insert((rule, inherits), most.unwrap_or(0));
        }
        if counter.most == before {
            let repeats = most == Some(2);
            let is_flag = matches!(counter.symbols[..], [only] if is_literal(only, grammar));
            return Shape {
                repeats,
                is_flag: is_flag && !repeats,
                matters: counter.matters,
                part: 0,
            };
        }
    }
}

/// Counts values as none, one or many, until the counts of hidden rules stop growing.
struct ValueCounter<'g> {
    grammar: &'g Grammar,
    field: Option<&'g str>,
    /// For a hidden rule, and whether its unnamed children count.
    most: BTreeMap<(NonterminalId, bool), usize>,
    symbols: Vec<Symbol>,
    matters: bool,
}

impl ValueCounter<'_> {
    fn count(&mut self, (production, numbers): &SymbolRange, inherits: bool) -> usize {
        let mut count = 0;
        for number in numbers.clone() {
            if is_punctuation(production, number, self.grammar) {
                continue;
            }
            let symbol = production.rhs[number];
            let (counts, is_named) = match &production.fields[number] {
                Field::Named(name) => (self.field.is_none_or(|field| field == &**name), true),
                _ => (inherits, false),
            };
            self.matters |= counts && is_named;
            if let Some(rule) = hidden(symbol, self.grammar) {
                count += *self.most.entry((rule, counts)).or_default();
            } else if counts {
                count += 1;
                self.matters |= !is_literal(symbol, self.grammar);
                if !self.symbols.contains(&symbol) {
                    self.symbols.push(symbol);
                }
            }
        }
        count.min(2)
    }
}

/// Where the symbols of `short` lie in `long`, if `short` is `long` with some left out in only one way.
pub(super) fn align(short: &Production, long: &Production) -> Option<Vec<usize>> {
    let same = |at: usize, other: usize| {
        short.rhs[at] == long.rhs[other] && short.fields[at] == long.fields[other]
    };
    let (mut forwards, mut backwards) = (0..long.rhs.len(), (0..long.rhs.len()).rev());
    let own = 0..short.rhs.len();
    let earliest: Vec<_> =
        own.clone().map(|at| forwards.find(|&other| same(at, other))).collect::<Option<_>>()?;
    let mut latest = own.rev().map(|at| (at, backwards.find(|&other| same(at, other))));
    latest.all(|(at, other)| other == Some(earliest[at])).then_some(earliest)
}
