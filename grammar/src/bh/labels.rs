//! The productions that a declaration names.

use hashbrown::HashMap;

use super::scan;
use super::sequences::MAX_EXPANSIONS;
use super::symbols::Symbols;
use super::syntax::{Address, File};
use crate::{Grammar, GrammarError, NonterminalId, Origin, Problem, ProductionId, Span, Symbol};

/// Finds the productions that an address stands for. A rule with parameters has those of all its
/// instances, and there may be none.
pub(super) struct Labels<'a> {
    pub symbols: &'a Symbols<'a>,
    labelled: HashMap<&'a str, Vec<ProductionId>>,
    /// For each rule's name, how many alternatives are written, and its nonterminals.
    rules: HashMap<&'a str, (usize, Vec<NonterminalId>)>,
}

impl<'a> Labels<'a> {
    pub fn new(file: &File<'a>, symbols: &'a Symbols<'a>, grammar: &Grammar) -> Self {
        let mut labels = Labels { symbols, labelled: HashMap::new(), rules: HashMap::new() };
        for rule in &file.rules {
            labels.rules.entry(rule.name.text).or_default().0 += rule.alternatives.len();
            for alternative in &rule.alternatives {
                let label = alternative.label.as_ref().unwrap_or(&rule.name);
                labels.labelled.entry(label.text).or_default();
            }
        }
        let is_written = |id: &NonterminalId| grammar[*id].origin == Origin::Written;
        for id in grammar.nonterminal_ids().filter(is_written) {
            if let Some((_, nonterminals)) = labels.rules.get_mut(grammar[id].bare_name()) {
                nonterminals.push(id);
            }
        }
        for id in grammar.production_ids().filter(|&id| is_written(&grammar[id].lhs)) {
            if let Some(productions) = labels.labelled.get_mut(&*grammar[id].label) {
                productions.push(id);
            }
        }
        labels
    }

    /// The productions of an address, in order.
    pub fn find(
        &self,
        address: &Address,
        grammar: &Grammar,
    ) -> Result<Vec<ProductionId>, GrammarError> {
        let Address { name, instance, alternative, span } = address;
        let problem = |message| Problem::at(span.clone(), message);
        if instance.is_none() && alternative.is_none() {
            return self.labelled.get(name).cloned().ok_or_else(|| {
                let unknown = problem(format!("unknown label `{name}`"));
                match self.rules.contains_key(name) {
                    true => unknown.help(format!(
                        "every alternative of `{name}` has a label of its own; use that, or `{name}.1`"
                    )),
                    false => unknown.suggest(name, self.labelled.keys().copied()),
                }
            });
        }
        let Some((written, nonterminals)) = self.rules.get(name) else {
            return Err(
                problem(format!("unknown rule `{name}`")).suggest(name, self.rules.keys().copied())
            );
        };
        if alternative.is_some_and(|number| !(1..=*written).contains(&number)) {
            return Err(problem(format!(
                "the alternatives of `{name}` are numbered 1 to {written}"
            )));
        }
        let mut meant = nonterminals.clone();
        if let Some(instance) = instance {
            meant.retain(|&id| has_same_words(instance, &grammar[id].name));
            if meant.is_empty() {
                let known = nonterminals.iter().map(|&id| grammar[id].name.as_str());
                return Err(problem(format!("no rule uses `{instance}`")).suggest(instance, known));
            }
        }
        let is_meant = |&id: &ProductionId| {
            alternative.is_none_or(|number| grammar[id].alternative as usize == number)
        };
        let all = meant.iter().flat_map(|&id| &grammar[id].productions).copied();
        let mut found: Vec<_> = all.filter(is_meant).collect();
        found.sort_unstable();
        Ok(found)
    }

    pub fn find_all(
        &self,
        addresses: &[Address],
        grammar: &Grammar,
    ) -> Result<Vec<ProductionId>, GrammarError> {
        let mut all = Vec::new();
        for address in addresses {
            all.extend(self.find(address, grammar)?);
        }
        Ok(all)
    }
}

fn has_same_words(one: &str, other: &str) -> bool {
    let (Ok(one), Ok(other)) = (scan::words(one), scan::words(other)) else { return false };
    one.iter().map(|word| &word.0).eq(other.iter().map(|word| &word.0))
}

pub(super) fn is_helper(symbol: Symbol, grammar: &Grammar) -> bool {
    symbol.nonterminal().is_some_and(|id| grammar[id].origin == Origin::Helper)
}

pub(super) fn too_many_expansions(
    name: &str,
    declaration: Span,
    id: ProductionId,
    grammar: &Grammar,
) -> GrammarError {
    let message = format!(
        "`{name}` has more than {MAX_EXPANSIONS} expansions, so helper rules stand for its options, and \
         this declaration would mean something else"
    );
    Problem::at(declaration, message)
        .related(grammar[id].span.clone(), "the alternative is here")
        .help("move some of the options into a rule of their own")
}
