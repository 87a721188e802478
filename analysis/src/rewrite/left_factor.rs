//! Left factoring: alternatives that start alike become their common prefix and a new nonterminal
//! for the rests, which is factored in its turn. Labels go with the rests, where they are decided.

use billhook_glr::predictive::group_by_first;
use billhook_grammar::NonterminalId;

use super::RewriteFailure;
use super::rules::{Rule, RuleSymbol, WorkingGrammar};

pub(super) fn factor(rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
    let mut applied = false;
    let mut next = 0;
    while next < rules.definitions.len() {
        applied |= factor_one(rules, NonterminalId::new(next))?;
        next += 1;
    }
    let reason = "no two alternatives of a rule start with the same symbol";
    if applied { Ok(()) } else { Err(RewriteFailure::DoesNotApply(reason.to_owned())) }
}

fn factor_one(rules: &mut WorkingGrammar, id: NonterminalId) -> Result<bool, RewriteFailure> {
    let first = |rule: &Rule| Some(rule.items.first().map(|item| item.symbol));
    let groups = group_by_first(rules[id].rules.clone(), first);
    if groups.len() == rules[id].rules.len() {
        return Ok(false);
    }
    let mut factored = Vec::new();
    for group in groups {
        let mut prefix = common_prefix(&group);
        if group.iter().all(|rule| rule.items.len() == prefix.len()) {
            factored.extend(group.into_iter().next());
            continue;
        }
        let rest = rules.add(id, "_rest");
        let shorter = |rule: &Rule| rules.counted(id, rule.with(&[&rule.items[prefix.len()..]]));
        let rests = group.iter().map(shorter).collect::<Result<_, _>>()?;
        rules.replace(rest, rests);
        prefix.push(rest.into());
        factored.push(Rule { items: prefix, ..Rule::default() });
    }
    rules.replace(id, factored);
    Ok(true)
}

/// A symbol keeps its field if all the rules agree on it.
fn common_prefix(group: &[Rule]) -> Vec<RuleSymbol> {
    let mut prefix = group[0].items.clone();
    for rule in &group[1..] {
        let shared = prefix.iter().zip(&rule.items).take_while(|(a, b)| a.symbol == b.symbol);
        prefix.truncate(shared.count());
        for (item, other) in prefix.iter_mut().zip(&rule.items) {
            item.field.take_if(|field| other.field.as_ref() != Some(field));
        }
    }
    prefix
}
