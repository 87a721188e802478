//! Removes left recursion, by the left-corner transform within each group of nonterminals that can
//! begin with one another.
//!
//! For one nonterminal that is the textbook's `A : β A'` and `A' : α A' | %empty`. For a group it
//! costs a copy of the group's rules for each member that is used from outside, where substituting
//! rules into one another can cost exponentially many. The transform needs recursion to be in the
//! first symbol and to make progress, so hidden recursion and cycles go first.

use billhook_grammar::graph::Graph;
use billhook_grammar::{Grammar, NonterminalId, Production, Symbol};
use hashbrown::HashMap;

use super::RewriteFailure;
use super::nonempty::NonEmptyCopies;
use super::rules::{Rule, WorkingGrammar};

pub(super) fn remove(rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
    let model = rules.model();
    let recursive = RecursiveGroups::left_recursive(&model);
    if recursive.members.is_empty() {
        return Err(RewriteFailure::DoesNotApply("no rule is left-recursive".to_owned()));
    }
    let mut copies = NonEmptyCopies::new(rules);
    for group in recursive.members.iter().filter(|group| recursive.hides_recursion(&model, group)) {
        expose(rules, &mut copies, group)?;
    }
    // Copies can bring cycles of their own, but there are only so many non-empty copies.
    while let cyclic @ [_, ..] = &RecursiveGroups::cyclic(&rules.model()).members[..] {
        cyclic.iter().try_for_each(|group| break_cycle(rules, &mut copies, group))?;
    }
    rules.trim();
    let model = rules.model();
    let recursive = RecursiveGroups::left_recursive(&model);
    let needed = recursive.used_from_outside(&model, &rules.roots);
    recursive.members.iter().try_for_each(|group| left_corner_transform(rules, group, &needed))
}

pub(super) fn has_left_recursion(grammar: &Grammar) -> bool {
    !RecursiveGroups::left_recursive(grammar).members.is_empty()
}

/// The groups of nonterminals that lie on cycles of some relation.
struct RecursiveGroups {
    members: Vec<Vec<NonterminalId>>,
    group_of: Vec<Option<usize>>,
}

impl RecursiveGroups {
    fn of(graph: &Graph) -> RecursiveGroups {
        let on_cycle = graph.on_cycle();
        let mut groups =
            RecursiveGroups { members: Vec::new(), group_of: vec![None; graph.nodes()] };
        for component in graph.components().iter().filter(|found| on_cycle[found[0] as usize]) {
            let mut members: Vec<_> = component.iter().map(|&id| NonterminalId(id)).collect();
            members.sort();
            members.iter().for_each(|id| groups.group_of[id.index()] = Some(groups.members.len()));
            groups.members.push(members);
        }
        groups
    }

    fn left_recursive(model: &Grammar) -> RecursiveGroups {
        RecursiveGroups::of(&model.parents_by(|rhs| model.leading(rhs)))
    }

    /// Those that derive one another through first symbols, as all cycles do once none is hidden.
    fn cyclic(model: &Grammar) -> RecursiveGroups {
        RecursiveGroups::of(&model.parents_by(|rhs| match rhs {
            [_, rest @ ..] if model.nullable(rest) => &rhs[..1],
            _ => &[],
        }))
    }

    fn recurs(&self, production: &Production, symbol: Symbol) -> bool {
        let own = self.group_of[production.lhs.index()];
        own.is_some() && symbol.nonterminal().is_some_and(|id| self.group_of[id.index()] == own)
    }

    fn hides_recursion(&self, model: &Grammar, group: &[NonterminalId]) -> bool {
        group.iter().flat_map(|&id| &model[id].productions).any(|&production| {
            let mut hidden = model.leading(&model[production].rhs).iter().skip(1);
            hidden.any(|&symbol| self.recurs(&model[production], symbol))
        })
    }

    /// The nonterminals that are more than a step in their own group's left recursion.
    fn used_from_outside(&self, model: &Grammar, roots: &[NonterminalId]) -> Vec<bool> {
        let mut used = vec![false; self.group_of.len()];
        roots.iter().for_each(|root| used[root.index()] = true);
        for production in &model.productions {
            let recurs = production.rhs.first().is_some_and(|&s| self.recurs(production, s));
            production.arguments().skip(recurs.into()).for_each(|id| used[id.index()] = true);
        }
        used
    }
}

/// Makes the recursion of `group` run through first symbols that cannot be empty.
fn expose(
    rules: &mut WorkingGrammar,
    copies: &mut NonEmptyCopies,
    group: &[NonterminalId],
) -> Result<(), RewriteFailure> {
    for &id in group {
        let mut exposed = Vec::new();
        if copies.nullable(&[id.into()]) {
            exposed = vec![Rule::unit(copies.nonempty_copy(rules, id)?), Rule::default()];
        } else {
            for rule in rules[id].rules.clone() {
                exposed.extend(copies.variants(rules, id, &rule)?);
            }
        }
        rules.replace(id, exposed);
    }
    Ok(())
}

/// Nonterminals that derive one another have one language: the first takes over all their rules,
/// and where it would derive itself, something must follow.
fn break_cycle(
    rules: &mut WorkingGrammar,
    copies: &mut NonEmptyCopies,
    group: &[NonterminalId],
) -> Result<(), RewriteFailure> {
    let leader = group[0];
    let mut merged = Vec::new();
    for rule in group.iter().flat_map(|&id| rules[id].rules.clone()).collect::<Vec<_>>() {
        if rule.head().is_none_or(|head| group.binary_search(&head).is_err()) {
            merged.push(rule);
            continue;
        }
        let rest = rule.with(&[&rule.items[1..]]);
        let rests = match copies.nullable(&rest.items) {
            true => copies.variants(rules, leader, &rest)?,
            false => vec![rest],
        };
        merged.extend(rests.iter().map(|rest| rest.with(&[&[leader.into()], &rest.items])));
    }
    rules.replace(leader, merged);
    group[1..].iter().for_each(|&id| rules.replace(id, vec![Rule::unit(leader)]));
    Ok(())
}

/// A goal starts with a rule that is not recursive. The tail for X then derives what is left of the
/// goal once an X has been read.
fn left_corner_transform(
    rules: &mut WorkingGrammar,
    group: &[NonterminalId],
    needed: &[bool],
) -> Result<(), RewriteFailure> {
    let old: Vec<_> = group.iter().map(|&id| (id, std::mem::take(&mut rules[id].rules))).collect();
    group.iter().for_each(|&id| rules[id].touched = true);
    for &goal in group.iter().filter(|id| needed[id.index()]) {
        let tail = |&id: &NonterminalId| {
            let after = format!("_after_{}", rules[id].stem.trim_start_matches('_'));
            (id, rules.add(goal, if id == goal { "_tail" } else { &after }))
        };
        let tails: HashMap<_, _> = group.iter().map(tail).collect();
        for (lhs, rule) in old.iter().flat_map(|(id, own)| own.iter().map(move |rule| (id, rule))) {
            let (owner, items) = match rule.head().and_then(|head| tails.get(&head)) {
                Some(&tail) => (tail, &rule.items[1..]),
                None => (goal, &rule.items[..]),
            };
            let turned = rules.counted(goal, rule.with(&[items, &[tails[lhs].into()]]))?;
            rules[owner].rules.push(turned);
        }
        rules[tails[&goal]].rules.push(Rule::default());
    }
    Ok(())
}
