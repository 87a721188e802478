//! Replaces the ambiguous list shapes of Longley and Stark (figure 11.1).
//!
//! | ambiguous | becomes |
//! |---|---|
//! | `A : B \| A A` | `A : B C` and `C : A \| %empty` |
//! | `A : B \| A A \| %empty` | `A : B A \| %empty` |
//! | `A : B \| A ";" A` | `A : B C` and `C : ";" A \| %empty` |
//!
//! There may be several kinds of item and of separator, each of any length.

use billhook_grammar::{NonterminalId, Symbol};

use super::RewriteFailure;
use super::nonempty::NonEmptyCopies;
use super::rules::{Rule, RuleSymbol, WorkingGrammar};

pub(super) fn disambiguate(rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
    let mut copies = NonEmptyCopies::new(rules);
    let mut applied = false;
    let mut declined = Vec::new();
    for id in rules.ids() {
        let own = Symbol::Nonterminal(id);
        let at_both_ends = |rule: &Rule| matches!(&rule.items[..], [a, .., z] if a.symbol == own && z.symbol == own);
        let (joins, items): (Vec<_>, Vec<_>) =
            rules[id].rules.iter().cloned().partition(at_both_ends);
        if joins.is_empty() {
            continue;
        }
        let separators: Vec<_> =
            joins.iter().map(|join| join.with(&[&join.items[1..join.items.len() - 1]])).collect();
        match obstacle(rules, id, items.iter().chain(&separators)) {
            Some(reason) => {
                declined.push(format!("`{}` is no plain list: {reason}", rules[id].stem))
            }
            None => {
                disambiguate_one(rules, &mut copies, id, &items, &separators)?;
                applied = true;
            }
        }
    }
    if applied {
        rules.caveats.append(&mut declined);
        return Ok(());
    }
    let none = || "no rule has the shape `a : a a` or `a : a \",\" a`".to_owned();
    Err(RewriteFailure::DoesNotApply(declined.into_iter().next().unwrap_or_else(none)))
}

fn obstacle<'r>(
    rules: &WorkingGrammar,
    id: NonterminalId,
    parts: impl Iterator<Item = &'r Rule>,
) -> Option<&'static str> {
    let source = rules.source;
    let mut ends = parts.flat_map(|part| part.items.first().into_iter().chain(part.items.last()));
    if source.declarations.contests.iter().any(|contest| source[contest.first].lhs == id) {
        Some("it has priorities, which `--stratify` compiles")
    } else if ends.any(|end| end.symbol == Symbol::Nonterminal(id)) {
        Some("an item or a separator begins or ends with the list, so it would stay ambiguous")
    } else {
        None
    }
}

fn disambiguate_one(
    rules: &mut WorkingGrammar,
    copies: &mut NonEmptyCopies,
    id: NonterminalId,
    items: &[Rule],
    separators: &[Rule],
) -> Result<(), RewriteFailure> {
    let before = |parts: &[Rule], next: NonterminalId| -> Vec<Rule> {
        parts.iter().map(|part| part.with(&[&part.items, &[RuleSymbol::from(next)]])).collect()
    };
    let or_empty = |some: Vec<Rule>| [some, vec![Rule::default()]].concat();
    let can_be_empty = |parts: &[Rule]| parts.iter().any(|part| copies.nullable(&part.items));
    if can_be_empty(items) && can_be_empty(separators) {
        // Items and separators come in any order, and only those that are not empty count.
        let mut parts = Vec::new();
        for part in items.iter().chain(separators) {
            match copies.nullable(&part.items) {
                true => parts.extend(copies.variants(rules, id, part)?),
                false => parts.push(part.clone()),
            }
        }
        rules.replace(id, or_empty(before(&parts, id)));
    } else {
        let more = rules.add(id, "_more");
        rules.replace(id, before(items, more));
        rules.replace(more, or_empty(before(separators, id)));
    }
    Ok(())
}
