//! For a nonterminal that can be empty, a twin that derives the rest of its language.
//!
//! Every rule of a twin starts with a symbol that cannot be empty.

use billhook_grammar::{NonterminalId, Symbol};
use hashbrown::HashMap;

use super::Stop;
use super::rules::{Item, Rule, Rules};

pub(super) struct Twins {
    nullable: Vec<bool>,
    twins: HashMap<NonterminalId, NonterminalId>,
    /// The nonterminals whose twin has no rules yet.
    pending: Vec<NonterminalId>,
}

impl Twins {
    pub fn new(rules: &Rules) -> Self {
        Twins { nullable: rules.model().facts.nullable, twins: HashMap::new(), pending: Vec::new() }
    }

    /// Whether all of `items` can be empty. No twin can.
    pub fn nullable(&self, items: &[Item]) -> bool {
        let can_be_empty = |id: NonterminalId| self.nullable.get(id.index()) == Some(&true);
        items.iter().all(|item| item.symbol.nonterminal().is_some_and(can_be_empty))
    }

    /// The twin of `id`, which can be empty.
    pub fn twin(&mut self, rules: &mut Rules, id: NonterminalId) -> Result<NonterminalId, Stop> {
        let twin = self.name(rules, id);
        self.fill(rules).map(|()| twin)
    }

    /// Rules for `owner` that derive what `rule` does, but for the empty string.
    pub fn variants(
        &mut self,
        rules: &mut Rules,
        owner: NonterminalId,
        rule: &Rule,
    ) -> Result<Vec<Rule>, Stop> {
        let variants = self.split(rules, owner, rule)?;
        self.fill(rules).map(|()| variants)
    }

    fn name(&mut self, rules: &mut Rules, id: NonterminalId) -> NonterminalId {
        *self.twins.entry(id).or_insert_with(|| {
            self.pending.push(id);
            rules.add(id, "_nonempty")
        })
    }

    /// One variant for each symbol that can be the first that is not empty.
    fn split(
        &mut self,
        rules: &mut Rules,
        owner: NonterminalId,
        rule: &Rule,
    ) -> Result<Vec<Rule>, Stop> {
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

    fn fill(&mut self, rules: &mut Rules) -> Result<(), Stop> {
        while let Some(id) = self.pending.pop() {
            let mut variants = Vec::new();
            for rule in rules[id].rules.clone() {
                variants.extend(self.split(rules, id, &rule)?);
            }
            rules[id].touched = true;
            rules.replace(self.twins[&id], variants);
        }
        Ok(())
    }
}
