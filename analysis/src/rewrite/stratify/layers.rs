//! Turns the copies of each nonterminal into as few layers as their productions allow.

use std::collections::{HashMap, HashSet};

use billhook_grammar::NonterminalId;

use crate::rewrite::rules::{Rule, WorkingGrammar};

/// The copies of each nonterminal that has several, in order.
fn families(rules: &WorkingGrammar) -> Vec<Vec<NonterminalId>> {
    let in_use = rules.ids().filter(|&id| !rules[id].rules.is_empty());
    let mut families =
        billhook_glr::predictive::group_by_first(in_use, |&id| Some(rules[id].original));
    families.retain(|family| family.len() > 1);
    families
}

/// Merges copies that have the same rules up to such merging, as one minimises an automaton.
pub(super) fn merge(rules: &mut WorkingGrammar) {
    let families = families(rules);
    let mut leaders: Vec<_> = rules.ids().collect();
    for family in &families {
        family.iter().for_each(|id| leaders[id.index()] = family[0]);
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        // A parent is told apart by its children, which are mostly written after it.
        for family in families.iter().rev() {
            let mut known = HashMap::new();
            let leader = |&id: &NonterminalId| {
                let own: Vec<_> = rules[id].rules.iter().map(|r| r.renamed(&leaders)).collect();
                *known.entry((leaders[id.index()], own)).or_insert(id)
            };
            let finer: Vec<_> = family.iter().map(leader).collect();
            for (id, leader) in family.iter().zip(finer) {
                changed |= std::mem::replace(&mut leaders[id.index()], leader) != leader;
            }
        }
    }
    rules.rename(&leaders);
    rules.trim();
}

/// Where a layer has all the rules of another, it gets a rule for that layer in their place.
pub(super) fn chain(rules: &mut WorkingGrammar) {
    for mut family in families(rules) {
        // Largest first: a layer is chained before those that it refers to, and to the nearest.
        family.sort_by_key(|&id| std::cmp::Reverse(rules[id].rules.len()));
        for (at, &id) in family.iter().enumerate() {
            rules[id].touched = true;
            let mut own: HashSet<_> = rules[id].rules.iter().collect();
            // Equal rules are readings of their own, which a set would lose.
            if own.len() < rules[id].rules.len() {
                continue;
            }
            let mut links = Vec::new();
            for &lower in &family[at + 1..] {
                let below = &rules[lower].rules;
                if below.iter().all(|rule| own.contains(rule)) {
                    below.iter().for_each(|rule| _ = own.remove(rule));
                    links.push(Rule::unit(lower));
                }
            }
            let rest = rules[id].rules.iter().filter(|rule| own.contains(rule)).cloned();
            rules[id].rules = rest.chain(links).collect();
        }
    }
}
