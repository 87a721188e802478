//! Sums the priorities of rules and terminals from the leaves up, in one search as Lark does. A node that
//! is met again below itself has no priority yet, and so neither has that reading.

use billhook_grammar::LimitExceeded;

use super::families::{Families, NodeIndex, Part, UNWEIGHED};

pub(super) fn weigh(families: &mut Families, root: NodeIndex) -> Result<(), LimitExceeded> {
    let (forest, grammar) = (families.forest, families.forest.grammar());
    let Some(lark) = grammar.lark.as_ref().filter(|_| !grammar.declarations.weights.is_empty())
    else {
        return Ok(());
    };
    let of_rule = |id| grammar.lark_rule(id).map_or(0, |rule| rule.priority());
    let counts_tokens = lark.lexer(false).is_dynamic();
    let of_token = |index| {
        let terminal = lark.terminals.get(forest.tokens().kind(index).index());
        terminal.filter(|_| counts_tokens).map_or(0, |own| own.priority())
    };
    let of_plain = |id| {
        let (store, node) = (forest.store(), forest.store()[id]);
        let index = node.first as usize;
        let subtree = &store.plain[index - store.plain[index].descendants as usize..=index];
        subtree
            .iter()
            .map(|own| of_rule(own.production))
            .chain((node.start..node.end).map(of_token))
            .sum()
    };
    let mut plain = hashbrown::HashMap::new();
    // Each open node, with how many parts of its families have been looked at.
    let mut path = vec![(root, 0)];
    while let Some((node, seen)) = path.pop() {
        families.spend(0)?;
        if seen == 0 {
            families[node].is_weighed = true;
            if families.has_cycles { families.sort(node)? } else { families.expand(node)? }
        }
        let own = &families[node];
        let Some(family) = own.families.get(seen / 2) else {
            families[node].priority =
                own.families.iter().map(|own| own.priority).max().unwrap_or(UNWEIGHED);
            continue;
        };
        let part = family.parts[seen % 2];
        let priority = match part {
            Part::Node(child) if !families[child].is_weighed => {
                // The part is looked at again once it is known.
                path.extend([(node, seen), (child, 0)]);
                continue;
            }
            Part::Node(child) => families[child].priority,
            Part::Nothing => 0,
            Part::Token(index) => of_token(index),
            Part::Plain(id) => *plain.entry(id).or_insert_with(|| of_plain(id)),
        };
        let before = match (seen % 2, own.source) {
            (0, Some(_)) => of_rule(family.production()),
            (0, None) => 0,
            _ => family.priority,
        };
        let sum = if before.min(priority) == UNWEIGHED {
            UNWEIGHED
        } else {
            before.saturating_add(priority)
        };
        families[node].families[seen / 2].priority = sum;
        path.push((node, seen + 1));
    }
    Ok(())
}
