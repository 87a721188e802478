//! The form in which a grammar is rewritten: rules that can be replaced and added to.
//!
//! Symbols keep the ids that they have in the source grammar. New nonterminals come after them.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use billhook_glr::predictive::View;
use billhook_grammar::{
    Field, Grammar, Nonterminal, NonterminalId, Notation, Origin, Production, ProductionId, Symbol,
};
use hashbrown::{HashMap, HashSet};

use super::{RewriteFailure, listed, names};

/// The most symbols that one rewrite may write.
pub(super) const MAX_SYMBOLS: usize = 2_000_000;

/// A symbol with its field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct RuleSymbol {
    pub symbol: Symbol,
    pub field: Option<Arc<str>>,
}

impl From<NonterminalId> for RuleSymbol {
    fn from(id: NonterminalId) -> Self {
        RuleSymbol { symbol: Symbol::Nonterminal(id), field: None }
    }
}

/// One alternative.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub items: Vec<RuleSymbol>,
    /// Its label, unless that is its nonterminal's name.
    pub label: Option<Arc<str>>,
    /// The production that it is a layer's copy of.
    pub copy_of: Option<ProductionId>,
}

impl Rule {
    pub fn of(grammar: &Grammar, production: &Production) -> Rule {
        let item = |(&symbol, field): (&Symbol, &Field)| match field {
            Field::Named(name) => RuleSymbol { symbol, field: Some(name.clone()) },
            Field::Unnamed | Field::Separator => RuleSymbol { symbol, field: None },
        };
        let owner = &grammar[production.lhs];
        let labelled = owner.origin == Origin::Written && *production.label != *owner.name;
        Rule {
            items: production.rhs.iter().zip(&production.fields).map(item).collect(),
            label: labelled.then(|| production.label.clone()),
            copy_of: None,
        }
    }

    /// A rule that is only `id`.
    pub fn unit(id: NonterminalId) -> Rule {
        Rule { items: vec![id.into()], ..Rule::default() }
    }

    /// These parts in a row, under this rule's label.
    pub fn with(&self, parts: &[&[RuleSymbol]]) -> Rule {
        Rule { items: parts.concat(), label: self.label.clone(), copy_of: None }
    }

    /// This rule with its leader in the place of each nonterminal.
    pub fn renamed(&self, leaders: &[NonterminalId]) -> Rule {
        let mut rule = self.clone();
        for item in &mut rule.items {
            if let Symbol::Nonterminal(id) = &mut item.symbol {
                *id = leaders[id.index()];
            }
        }
        rule
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        self.items.iter().map(|item| item.symbol).collect()
    }

    /// The nonterminal that it starts with.
    pub fn head(&self) -> Option<NonterminalId> {
        self.items.first()?.symbol.nonterminal()
    }
}

/// A nonterminal and its rules. One that has none is not printed.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    /// Its name, unless that is taken: then a number is added.
    pub stem: String,
    pub rules: Vec<Rule>,
    /// The nonterminal that it was made for, or itself.
    pub original: NonterminalId,
    /// The written nonterminal that it is printed after.
    pub owner: NonterminalId,
    /// Whether its rules were replaced, or copied to somewhere else.
    pub touched: bool,
}

pub(super) struct WorkingGrammar<'g> {
    pub source: &'g Grammar,
    pub definitions: Vec<Definition>,
    /// The start symbol, and the rules that it never used: they may serve another start symbol.
    pub roots: Vec<NonterminalId>,
    pub caveats: Vec<String>,
    written: usize,
}

impl<'g> WorkingGrammar<'g> {
    /// The productions of `source`, as they are.
    pub fn expanded(source: &'g Grammar) -> Self {
        Self::factored(source, |_| true)
    }

    /// The same with options factored and lists right-recursive, so that writing them out in BNF
    /// puts nothing in a predictive parser's way. What `as_it_is` picks is left expanded.
    pub fn factored(source: &'g Grammar, as_it_is: impl Fn(NonterminalId) -> bool) -> Self {
        let view = View::of(source).grammar;
        let mut definitions: Vec<_> = (view.nonterminal_ids())
            .map(|id| {
                let is_own = id.index() < source.nonterminals.len();
                let from = if is_own && as_it_is(id) { source } else { &view };
                let rules =
                    from[id].productions.iter().map(|&p| Rule::of(from, &from[p])).collect();
                let stem = names::stem(&view[id]);
                Definition { stem, rules, original: id, owner: id, touched: false }
            })
            .collect();
        // A helper goes with the first rule that uses it.
        let mut work: Vec<_> =
            source.nonterminal_ids().filter(|&id| source[id].origin == Origin::Written).collect();
        work.reverse();
        while let Some(user) = work.pop() {
            let Definition { rules, owner, .. } = definitions[user.index()].clone();
            for id in
                rules.iter().flat_map(|rule| &rule.items).filter_map(|i| i.symbol.nonterminal())
            {
                if view[id].origin != Origin::Written && definitions[id.index()].owner == id {
                    definitions[id.index()].owner = owner;
                    work.push(id);
                }
            }
        }
        let useful = source.written_in(&source.useful([source.start]));
        let unused =
            |id: &NonterminalId| !source[*id].productions.iter().any(|p| useful[p.index()]);
        let roots = source.written_nonterminals().filter(unused).chain([source.start]).collect();
        let mut rules =
            WorkingGrammar { source, definitions, roots, caveats: Vec::new(), written: 0 };
        rules.trim();
        rules.share_helpers(|id| match source.nonterminals.get(id.index()) {
            Some(own) => own.origin != Origin::Written && !as_it_is(id),
            None => true,
        });
        let unproductive: Vec<_> = (source.nonterminal_ids())
            .filter(|id| {
                source[*id].origin == Origin::Written && !source.facts.productive[id.index()]
            })
            .map(|id| source[id].name.as_str())
            .collect();
        if !unproductive.is_empty() {
            rules
                .caveats
                .push(format!("what derives no sentence is left out: {}", listed(unproductive)));
        }
        rules
    }

    /// Helpers that have the same rules become one. As two names they could rule out Class 2.
    fn share_helpers(&mut self, is_helper: impl Fn(NonterminalId) -> bool) {
        let mut leaders: Vec<_> = self.ids().collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let mut known = HashMap::new();
            for id in self.ids().filter(|&id| is_helper(id)) {
                if self[id].rules.is_empty() {
                    continue;
                }
                leaders[id.index()] = *known.entry(self[id].rules.clone()).or_insert(id);
                if leaders[id.index()] != id {
                    self[id].rules.clear();
                    changed = true;
                }
            }
            self.rename(&leaders);
        }
    }

    /// Puts its leader in the place of each nonterminal, wherever a rule has it.
    pub fn rename(&mut self, leaders: &[NonterminalId]) {
        let rules = self.definitions.iter_mut().flat_map(|definition| &mut definition.rules);
        rules.for_each(|rule| *rule = rule.renamed(leaders));
    }

    pub fn ids(&self) -> impl Iterator<Item = NonterminalId> + use<> {
        (0..self.definitions.len()).map(NonterminalId::new)
    }

    /// Adds a nonterminal that is named after `parent`, and has no rules yet.
    pub fn add(&mut self, parent: NonterminalId, suffix: &str) -> NonterminalId {
        let Definition { ref stem, original, owner, .. } = self[parent];
        let stem = if stem.ends_with(suffix) { stem.clone() } else { format!("{stem}{suffix}") };
        self.definitions.push(Definition {
            stem,
            rules: Vec::new(),
            original,
            owner,
            touched: true,
        });
        NonterminalId::new(self.definitions.len() - 1)
    }

    /// Replaces the rules of `id`. Of those that have the same symbols, the first stays.
    pub fn replace(&mut self, id: NonterminalId, mut rules: Vec<Rule>) {
        let mut seen = HashSet::new();
        rules.retain(|rule| seen.insert(rule.symbols()));
        self[id].rules = rules;
        self[id].touched = true;
    }

    /// Counts a new rule for `id` against the bound on growth.
    pub fn counted(&mut self, id: NonterminalId, rule: Rule) -> Result<Rule, RewriteFailure> {
        self.written += rule.items.len() + 1;
        if self.written <= MAX_SYMBOLS {
            return Ok(rule);
        }
        let name = &self[self[id].owner].stem;
        Err(RewriteFailure::TooLarge(format!(
            "the grammar grows past {MAX_SYMBOLS} symbols, at `{name}`"
        )))
    }

    /// The rules as a bare grammar, for its facts. Its productions are the rules in order.
    pub fn model(&self) -> Grammar {
        let mut model = Grammar::new("", Notation::Bh);
        model.tokens = self.source.tokens.clone();
        model.start = self.source.start;
        let label: Arc<str> = "".into();
        for lhs in self.ids() {
            model.nonterminals.push(Nonterminal::new("", Origin::Written, 0..0));
            model.productions.extend(self[lhs].rules.iter().zip(1..).map(|(rule, alternative)| {
                Production {
                    lhs,
                    rhs: rule.symbols(),
                    fields: vec![Field::Unnamed; rule.items.len()],
                    guards: Vec::new(),
                    label: label.clone(),
                    alternative,
                    span: 0..0,
                }
            }));
        }
        // The facts are there even if the start symbol has lost its last sentence.
        model.finish().ok();
        model
    }

    /// Removes the rules that are in no tree of a root.
    pub fn trim(&mut self) {
        let mut useful = self.model().useful(self.roots.iter().copied()).into_iter();
        for definition in &mut self.definitions {
            let before = definition.rules.len();
            definition.rules.retain(|_| useful.next() == Some(true));
            definition.touched |= definition.rules.len() < before;
        }
    }
}

impl Index<NonterminalId> for WorkingGrammar<'_> {
    type Output = Definition;

    fn index(&self, id: NonterminalId) -> &Definition {
        &self.definitions[id.index()]
    }
}

impl IndexMut<NonterminalId> for WorkingGrammar<'_> {
    fn index_mut(&mut self, id: NonterminalId) -> &mut Definition {
        &mut self.definitions[id.index()]
    }
}
