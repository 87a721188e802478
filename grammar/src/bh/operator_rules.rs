//! Priorities of operators that have a rule of their own: `e : e op e`.
//!
//! The operator rule gets a copy for each level of its productions, and a production that uses it gets
//! a copy for each of those. From then on it is as if the operators stood in the productions.

use hashbrown::{HashMap, HashSet};

use crate::graph::Graph;
use crate::{
    Binding, Bindings, DeclarationId, Grammar, GrammarError, Limit, Limits, NonterminalId, Origin,
    Problem, Production, ProductionId, Rivalries, Symbol,
};

/// The class that stands for all that are related alike, or `None` for what is related to nothing.
type Level = Option<u32>;

/// What a production's priority can come from: its own class, and its operator's level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Names<'a> {
    label: &'a str,
    own: Option<u32>,
    operator: Level,
}

/// A production, which of its children is its operator, and that child's rule.
type User = (ProductionId, usize, NonterminalId);

/// Returns the operator rules whose priorities settle something. `rejected` are the productions of
/// `%reject`, which compares all the readings of a rule, so their rules stay whole.
pub(super) fn split(
    grammar: &mut Grammar,
    rejected: &[ProductionId],
    limits: &Limits,
) -> Result<HashSet<NonterminalId>, GrammarError> {
    if grammar.declarations.bindings.between.is_empty() {
        return Ok(HashSet::new());
    }
    let rules = OperatorRules::new(grammar, rejected);
    let users = rules.decisive_users(grammar);
    if users.is_empty() {
        return Ok(HashSet::new());
    }
    let copies = rules.copy(&users, grammar, limits)?;
    let mut operators = HashMap::new();
    for (user, at, rule) in users {
        for (index, &level) in rules.levels[rule.index()].iter().enumerate() {
            let child = Symbol::Nonterminal(copies[&(rule, level)]);
            let id = if index == 0 { user } else { grammar.copy_production(user, |_| {}) };
            grammar.productions[id.index()].rhs[at] = child;
            operators.insert(id, level);
        }
        check_size(grammar, user, limits)?;
    }
    grammar.declarations.bindings = rebind(grammar, &operators);
    grammar.finish()?;
    Ok(copies.keys().map(|key| key.0).collect())
}

fn check_size(grammar: &Grammar, at: ProductionId, limits: &Limits) -> Result<(), GrammarError> {
    let size = 2 * size_of::<Production>() * grammar.productions.len();
    limits
        .check(Limit::Table, size)
        .map_err(|limit| Problem::limit(grammar[at].span.clone(), limit))
}

/// What is declared for `first` before `second`, and for each whether it comes from its operator.
/// Operators speak last, unless they are all that tells the two apart.
fn binding(
    first: Names,
    second: Names,
    bindings: &Bindings,
) -> Option<((Binding, DeclarationId), [bool; 2])> {
    let by_operators = (first.label == second.label).then_some([true, true]);
    let mut order = by_operators.into_iter().chain([
        [false, false],
        [false, true],
        [true, false],
        [true, true],
    ]);
    order.find_map(|uses| {
        let name = |names: Names, is_operator| if is_operator { names.operator } else { names.own };
        Some((*bindings.between.get(&(name(first, uses[0])?, name(second, uses[1])?))?, uses))
    })
}

fn names_of(id: ProductionId, operator: Level, grammar: &Grammar) -> Names<'_> {
    let own = grammar.declarations.bindings.class_of.get(&grammar.written_production(id));
    Names { label: &grammar[id].label, own: own.copied(), operator }
}

/// The bindings between productions, now that some have one level of operators each.
fn rebind(grammar: &Grammar, operators: &HashMap<ProductionId, Level>) -> Bindings {
    let (mut classes, mut numbers) = (Vec::new(), HashMap::new());
    let mut bindings = Bindings::default();
    for id in grammar.production_ids() {
        let names = names_of(id, operators.get(&id).copied().flatten(), grammar);
        if names.own.or(names.operator).is_some() {
            let alternative = (grammar[id].lhs, grammar[id].alternative, names.operator);
            let class = *numbers.entry(alternative).or_insert_with(|| {
                classes.push(names);
                classes.len() as u32 - 1
            });
            bindings.class_of.insert(id, class);
        }
    }
    for (one, &first) in (0..).zip(&classes) {
        for (other, &second) in (0..).zip(&classes) {
            let said = binding(first, second, &grammar.declarations.bindings);
            bindings.between.extend(said.map(|(said, _)| ((one, other), said)));
        }
    }
    Bindings { classes: classes.len() as u32, ..bindings }
}

/// The rules that can neither begin nor end with themselves, so that they compete for nothing.
struct OperatorRules {
    /// The level of each class.
    level_of: Vec<Level>,
    /// For each nonterminal, the levels of its operators in order. Empty if it is no operator rule.
    levels: Vec<Vec<Level>>,
    /// The operator rules, each after those that it is made of.
    order: Vec<NonterminalId>,
    /// From each nonterminal to those that can have it as their first child, and as their last.
    parents: [Graph; 2],
}

impl OperatorRules {
    fn new(grammar: &Grammar, rejected: &[ProductionId]) -> Self {
        let parents = [
            grammar.parents_by(|rhs| grammar.leading(rhs)),
            grammar.parents_by(|rhs| grammar.trailing(rhs)),
        ];
        let [begins, ends] = parents.each_ref().map(Graph::on_cycle);
        let rejecting: HashSet<_> = rejected.iter().map(|&id| grammar[id].lhs).collect();
        let is_operator_rule = |id: &NonterminalId| {
            grammar[*id].origin == Origin::Written
                && !(begins[id.index()] || ends[id.index()] || rejecting.contains(id))
        };
        let components = parents[0].components();
        let mut order: Vec<_> = components.iter().flatten().map(|&id| NonterminalId(id)).collect();
        order.retain(is_operator_rule);
        order.reverse();
        let level_of = levels_of_classes(&grammar.declarations.bindings);
        let levels = vec![Vec::new(); grammar.nonterminals.len()];
        let mut rules = OperatorRules { level_of, levels, order, parents };
        for &rule in &rules.order {
            let parts = grammar[rule].productions.iter().flat_map(|&id| rules.parts(id, grammar));
            let mut levels: Vec<_> = parts.map(|part| part.0).collect();
            levels.sort_unstable();
            levels.dedup();
            rules.levels[rule.index()] = levels;
        }
        rules
    }

    fn has_levels(&self, rule: NonterminalId) -> bool {
        self.levels[rule.index()].iter().any(Option::is_some)
    }

    /// The levels of an operator rule's production. If it is just another such rule, that one's levels
    /// come first, and each is given with the rule.
    fn parts(
        &self,
        id: ProductionId,
        grammar: &Grammar,
    ) -> Vec<(Level, Option<(NonterminalId, Level)>)> {
        let class = grammar.declarations.bindings.class_of.get(&id);
        let own = class.and_then(|&class| self.level_of[class as usize]);
        match grammar[id].rhs[..] {
            [Symbol::Nonterminal(inner)] if self.has_levels(inner) => {
                let levels = self.levels[inner.index()].iter();
                levels.map(|&level| (level.or(own), Some((inner, level)))).collect()
            }
            _ => vec![(own, None)],
        }
    }

    /// The productions for which an operator's priority settles some rivalry.
    fn decisive_users(&self, grammar: &Grammar) -> Vec<User> {
        let mut above = HashMap::new();
        let mut user = |id: ProductionId| {
            let Production { lhs, rhs, .. } = &grammar[id];
            let children =
                rhs.iter().enumerate().filter_map(|(at, own)| Some((at, own.nonterminal()?)));
            let mut rules = children.filter(|&(_, rule)| self.has_levels(rule));
            let found = rules.find(|&(_, rule)| {
                let reach =
                    || self.parents.each_ref().map(|parents| parents.reachable([lhs.index()]));
                above.entry(*lhs).or_insert_with(reach).iter().all(|above| !above[rule.index()])
            });
            found
                .filter(|_| grammar[*lhs].origin == Origin::Written)
                .map(|(at, rule)| (id, at, rule))
        };
        let mut users: Vec<User> = grammar.production_ids().filter_map(&mut user).collect();
        if users.is_empty() {
            return users;
        }
        let bindings = &grammar.declarations.bindings;
        let mut names: HashMap<_, _> =
            bindings.class_of.keys().map(|&id| (id, vec![names_of(id, None, grammar)])).collect();
        for &(id, _, rule) in &users {
            let levels = self.levels[rule.index()].iter();
            names.insert(id, levels.map(|&level| names_of(id, level, grammar)).collect());
        }
        let mut rivalries = Rivalries::new(grammar);
        let mut decides = |pair: [ProductionId; 2], side: usize| {
            let is_used =
                |first, second| binding(first, second, bindings).is_some_and(|said| said.1[side]);
            !rivalries.between(pair[0], pair[1]).is_empty()
                && names[&pair[0]].iter().any(|&a| names[&pair[1]].iter().any(|&b| is_used(a, b)))
        };
        users.retain(|&(id, ..)| {
            names.keys().any(|&rival| decides([id, rival], 0) || decides([rival, id], 1))
        });
        users
    }

    /// A nonterminal for each level of each rule that `users` need: the rule itself if it has only one.
    fn copy(
        &self,
        users: &[User],
        grammar: &mut Grammar,
        limits: &Limits,
    ) -> Result<HashMap<(NonterminalId, Level), NonterminalId>, GrammarError> {
        let mut needed: HashSet<_> = users.iter().map(|user| user.2).collect();
        for rule in self.order.iter().rev() {
            if needed.contains(rule) {
                let parts =
                    grammar[*rule].productions.iter().flat_map(|&id| self.parts(id, grammar));
                needed.extend(parts.filter_map(|part| Some(part.1?.0)));
            }
        }
        let mut copies = HashMap::new();
        for &rule in self.order.iter().filter(|rule| needed.contains(*rule)) {
            if let [only] = self.levels[rule.index()][..] {
                copies.insert((rule, only), rule);
                continue;
            }
            for &level in &self.levels[rule.index()] {
                copies.insert((rule, level), grammar.copy_nonterminal(rule));
            }
            for id in grammar[rule].productions.clone() {
                for (level, inner) in self.parts(id, grammar) {
                    grammar.copy_production(id, |copy| {
                        copy.lhs = copies[&(rule, level)];
                        if let Some(inner) = inner {
                            copy.rhs[0] = Symbol::Nonterminal(copies[&inner]);
                        }
                    });
                }
                check_size(grammar, id, limits)?;
            }
        }
        Ok(copies)
    }
}

fn levels_of_classes(bindings: &Bindings) -> Vec<Level> {
    let mut relations = vec![Vec::new(); bindings.classes as usize];
    for (&(first, second), &(binding, _)) in &bindings.between {
        relations[first as usize].push((second, true, binding as u8));
        relations[second as usize].push((first, false, binding as u8));
    }
    let mut first_with = HashMap::new();
    let level = |(class, mut relation): (u32, Vec<_>)| {
        relation.sort_unstable();
        (!relation.is_empty()).then(|| *first_with.entry(relation).or_insert(class))
    };
    (0..).zip(relations).map(level).collect()
}
