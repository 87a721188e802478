//! For a nonterminal that can be empty, a non-empty copy that derives the rest of its language.
//!
//! Every rule of a non-empty copy starts with a symbol that cannot be empty.

use billhook_grammar::{NonterminalId, Symbol};
use hashbrown::HashMap;

use super::RewriteFailure;
use super::rules::{Rule, RuleSymbol, WorkingGrammar};

pub(super) struct NonEmptyCopies {
    nullable: Vec<bool>,
    copies: HashMap<NonterminalId, NonterminalId>,
    /// The nonterminals whose non-empty copy has no rules yet.
    pending: Vec<NonterminalId>,
}

impl NonEmptyCopies {
    pub fn new(rules: &WorkingGrammar) -> Self {
        NonEmptyCopies {
            nullable: rules.model().facts.nullable,
            copies: HashMap::new(),
            pending: Vec::new(),
        }
    }

    /// Whether all of `items` can be empty. No non-empty copy can.
    pub fn nullable(&self, items: &[RuleSymbol]) -> bool {
        let can_be_empty = |id: NonterminalId| self.nullable.get(id.index()) == Some(&true);
        items.iter().all(|item| item.symbol.nonterminal().is_some_and(can_be_empty))
    }

    /// The non-empty copy of `id`, which can be empty.
    pub fn nonempty_copy(
        &mut self,
        rules: &mut WorkingGrammar,
        id: NonterminalId,
    ) -> Result<NonterminalId, RewriteFailure> {
        let nonempty_copy = self.name(rules, id);
        self.fill(rules).map(|()| nonempty_copy)
    }

    /// Rules for `owner` that derive what `rule` does, but for the empty string.
    pub fn variants(
        &mut self,
        rules: &mut WorkingGrammar,
        owner: NonterminalId,
        rule: &Rule,
    ) -> Result<Vec<Rule>, RewriteFailure> {
        let variants = self.split(rules, owner, rule)?;
        self.fill(rules).map(|()| variants)
    }

    fn name(&mut self, rules: &mut WorkingGrammar, id: NonterminalId) -> NonterminalId {
        *self.copies.entry(id).or_insert_with(|| {
            self.pending.push(id);
            rules.add(id, "_nonempty")
        })
    }

    /// One variant for each symbol that can be the first that is not empty.
    fn split(
        &mut self,
        rules: &mut WorkingGrammar,
        owner: NonterminalId,
        rule: &Rule,
    ) -> Result<Vec<Rule>, RewriteFailure> {
        let mut variants = Vec::new();
        for at in 0..rule.items.len() {
            let mut variant = rules.counted(owner, rule.with(&[&rule.items[at..]]))?;
            let Some(head) = variant.head().filter(|_| self.nullable(&variant.items[..1])) else {
                variants.push(variant);
                break;
            };
            variant.items[0].symbol = Symbol::Nonterminal(self.name(rules, head));
            variants.push(variant);
        }
        Ok(variants)
    }

    fn fill(&mut self, rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
        while let Some(id) = self.pending.pop() {
            let mut variants = Vec::new();
            for rule in rules[id].rules.clone() {
                variants.extend(self.split(rules, id, &rule)?);
            }
            rules[id].touched = true;
            rules.replace(self.copies[&id], variants);
        }
        Ok(())
    }
}
