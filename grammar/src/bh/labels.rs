//! The productions that a declaration names.

use hashbrown::HashMap;

use super::expand::MAX_EXPANSIONS;
use super::symbols::Symbols;
use super::syntax::Address;
use crate::{Grammar, GrammarError, Origin, Problem, ProductionId, Span, Symbol};

/// Finds the productions that an address stands for.
pub(super) struct Labels<'a> {
    pub symbols: &'a Symbols<'a>,
    labelled: HashMap<std::sync::Arc<str>, Vec<ProductionId>>,
}

impl<'a> Labels<'a> {
    pub fn new(symbols: &'a Symbols<'a>, grammar: &Grammar) -> Self {
        let mut labels = Labels { symbols, labelled: HashMap::new() };
        let is_written = |&id: &ProductionId| grammar[grammar[id].lhs].origin == Origin::Written;
        for id in grammar.production_ids().filter(is_written) {
            labels.labelled.entry(grammar[id].label.clone()).or_default().push(id);
        }
        labels
    }

    pub fn find(
        &self,
        address: &Address,
        grammar: &Grammar,
    ) -> Result<Vec<ProductionId>, GrammarError> {
        let Address { name, alternative, span } = address;
        let nonterminal = self.symbols.nonterminal(name);
        let problem = |message| Problem::at(span.clone(), message);
        let Some(number) = *alternative else {
            return self.labelled.get(*name).cloned().ok_or_else(|| {
                let unknown = problem(format!("unknown label `{name}`"));
                match nonterminal {
                    Some(_) => unknown.help(format!(
                        "every alternative of `{name}` has a label of its own; use that, or `{name}.1`"
                    )),
                    None => unknown.suggest(name, self.labelled.keys().map(|label| &**label)),
                }
            });
        };
        let Some(nonterminal) = nonterminal else {
            let written = grammar.nonterminals.iter().filter(|n| n.origin == Origin::Written);
            return Err(problem(format!("unknown rule `{name}`"))
                .suggest(name, written.map(|nonterminal| nonterminal.name.as_str())));
        };
        let all = &grammar[nonterminal].productions;
        let found: Vec<_> =
            all.iter().copied().filter(|&id| grammar[id].alternative as usize == number).collect();
        if found.is_empty() {
            let last = all.last().map_or(0, |&id| grammar[id].alternative);
            return Err(problem(format!("the alternatives of `{name}` are numbered 1 to {last}")));
        }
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
