//! Finds the pairs of productions that compete and have a binding, and prepares the lists that hold
//! their operands.

use hashbrown::{HashMap, HashSet};

use crate::{
    Binding, Contest, Edge, Grammar, GrammarError, NonterminalId, ProductionId, Rivalries, Rivalry,
    Symbol,
};

/// Each `x*` that is seen through doubles the productions of its alternative.
const MAX_DANGLING_LISTS: usize = 6;

/// The list that stands for an `x*` in all the productions of a class.
type SharedLists = HashMap<(u32, NonterminalId), NonterminalId>;

pub(super) fn resolve(grammar: &mut Grammar) -> Result<(), GrammarError> {
    if grammar.declarations.bindings.between.is_empty() {
        return Ok(());
    }
    let mut contests = find(grammar);
    let mut shared = SharedLists::new();
    for round in 0..MAX_DANGLING_LISTS {
        if !expand_optional_lists(&contests, round == 0, &mut shared, grammar) {
            break;
        }
        grammar.finish()?;
        contests = find(grammar);
        add_empty_lists(&mut contests, grammar);
    }
    contests.retain(|contest| !is_through_option(contest, grammar));
    flatten(&mut contests, grammar);
    add_optional_parts(&mut contests, grammar);
    // An empty expansion has no edge to be banned from.
    contests.retain(|contest| !grammar[contest.first].rhs.is_empty());
    if copy_lists(&contests, grammar) {
        grammar.finish()?;
    }
    grammar.declarations.contests = contests;
    Ok(())
}

fn find(grammar: &Grammar) -> Vec<Contest> {
    let bindings = &grammar.declarations.bindings;
    let mut classes = vec![Vec::new(); bindings.classes as usize];
    for id in grammar.production_ids() {
        if let Some(&class) = bindings.class_of.get(&id) {
            classes[class as usize].push(id);
        }
    }
    let mut pairs: Vec<_> = bindings.between.iter().collect();
    pairs.sort_unstable_by_key(|(pair, _)| **pair);
    let mut rivalries = Rivalries::new(grammar);
    let mut contests = Vec::new();
    for (&(one, other), &(binding, declaration)) in pairs {
        for &first in &classes[one as usize] {
            for &second in &classes[other as usize] {
                let contest = |rivalry| Contest { first, second, rivalry, binding, declaration };
                contests.extend(rivalries.between(first, second).into_iter().map(contest));
            }
        }
    }
    contests
}

/// The `x*` that a production ends with, and its `x+`.
fn optional_list(id: ProductionId, grammar: &Grammar) -> Option<(NonterminalId, NonterminalId)> {
    let last = *grammar[id].rhs.last()?;
    Some((last.nonterminal()?, grammar.list_in_option(last)?))
}

/// Whether a contest is about the items of an `x*` that its first production ends with.
fn is_through_option(&Contest { first, second, rivalry, .. }: &Contest, grammar: &Grammar) -> bool {
    optional_list(first, grammar).is_some_and(|(option, _)| match rivalry {
        Rivalry::Overlap => {
            grammar.shared_operand(first, second) != Some(Symbol::Nonterminal(option))
        }
        Rivalry::Dangling => first == second,
    })
}

/// Whether a contest gives a part of an alternative to the nearest node of that alternative.
fn is_for_nearest(contest: &Contest, grammar: &Grammar) -> bool {
    (contest.rivalry, contest.binding) == (Rivalry::Dangling, Binding::Second)
        && grammar.same_alternative(contest.first, contest.second)
}

/// Makes `a x*` into `a x+` and `a`, since an operand is bound by whether an item follows it. A
/// production stays as it is if the `x*` as a whole is what some contest is for. Where the items go to
/// the nearest, so is the `x*` in each expansion that goes on after it.
fn expand_optional_lists(
    contests: &[Contest],
    is_first_round: bool,
    shared: &mut SharedLists,
    grammar: &mut Grammar,
) -> bool {
    let (through, whole): (Vec<&Contest>, Vec<_>) =
        contests.iter().partition(|contest| is_through_option(contest, grammar));
    let nearest = through.iter().filter(|contest| is_for_nearest(contest, grammar));
    let nearest: HashSet<_> = nearest.map(|contest| contest.first).collect();
    let keeps_whole =
        |own: &&&Contest| !(nearest.contains(&own.first) && is_for_nearest(own, grammar));
    let mut done: HashSet<_> = whole.iter().filter(keeps_whole).map(|own| own.first).collect();
    let mut has_changed = false;
    for id in through.iter().map(|contest| contest.first).filter(|&id| done.insert(id)) {
        let Some((option, list)) = optional_list(id, grammar) else { continue };
        let (bindings, rhs) = (&grammar.declarations.bindings, &grammar[id].rhs);
        let (class, at) = (bindings.class_of[&id], rhs.len() - 1);
        let goes_on =
            |&own: &ProductionId| bindings.are_alike(id, own) && grammar[own].rhs.starts_with(rhs);
        let (users, list) = if nearest.contains(&id) {
            let users = grammar.expansions(id).filter(goes_on).collect();
            (users, *shared.entry((class, option)).or_insert_with(|| copy_list(list, grammar)))
        } else if is_first_round {
            (vec![id], copy_list(list, grammar))
        } else {
            continue;
        };
        grammar.stand_in(list, option);
        for user in users {
            let short = grammar.copy_production(user, |short| {
                short.rhs.remove(at);
                short.fields.remove(at);
                short.guards.iter_mut().for_each(|own| own.0 -= u32::from(own.0 as usize > at));
            });
            grammar.declarations.bindings.class_of.insert(short, class);
            grammar.productions[user.index()].rhs[at] = Symbol::Nonterminal(list);
        }
        has_changed = true;
    }
    has_changed
}

/// The nearest node takes an optional part whichever expansion it is, and not only if it is a prefix.
fn add_optional_parts(contests: &mut Vec<Contest>, grammar: &Grammar) {
    let dangling = contests.iter().filter(|contest| contest.rivalry == Rivalry::Dangling);
    let known: HashSet<_> = dangling.map(|contest| (contest.first, contest.second)).collect();
    let (bindings, mut rivalries) = (&grammar.declarations.bindings, Rivalries::new(grammar));
    for second in grammar.production_ids() {
        let Some((binding @ Binding::Second, declaration)) = bindings.get(second, second) else {
            continue;
        };
        let outer = &grammar[second];
        for first in grammar.expansions(second).filter(|&id| bindings.are_alike(id, second)) {
            let nests =
                |child: usize| rivalries.has_corner(outer.rhs[child], Edge::Right, outer.lhs);
            if !known.contains(&(first, second))
                && grammar.before_optional_parts(first, second).into_iter().any(nests)
            {
                let rivalry = Rivalry::Dangling;
                contests.push(Contest { first, second, rivalry, binding, declaration });
            }
        }
    }
}

/// A production that dangles in itself does so with no item too, whatever it then ends with.
fn add_empty_lists(contests: &mut Vec<Contest>, grammar: &Grammar) {
    let dangling = contests.iter().filter(|contest| contest.rivalry == Rivalry::Dangling);
    let known: HashSet<_> =
        dangling.clone().map(|contest| (contest.first, contest.second)).collect();
    let mut added = Vec::new();
    for &contest in dangling.filter(|contest| contest.first == contest.second) {
        let long = contest.second;
        let is_short = |&id: &ProductionId| {
            grammar.written_production(id) == grammar.written_production(long)
                && grammar.declarations.bindings.are_alike(id, long)
                && grammar[id].rhs.len() < grammar[long].rhs.len()
        };
        let shorter = grammar[grammar[long].lhs].productions.iter().copied().filter(is_short);
        added.extend(
            shorter
                .filter(|&id| !known.contains(&(id, long)))
                .map(|first| Contest { first, ..contest }),
        );
    }
    contests.append(&mut added);
}

/// A production with a list of operators takes them all, whatever relates it to itself.
fn flatten(contests: &mut [Contest], grammar: &Grammar) {
    let bindings = &grammar.declarations.bindings;
    let mut rivalries = Rivalries::new(grammar);
    let is_flat = |contest: &&Contest| {
        let Contest { first, second, rivalry, .. } = **contest;
        first == second
            && match (rivalry, grammar[first].rhs.last()) {
                (Rivalry::Dangling, Some(&list)) => {
                    !rivalries.has_corner(list, Edge::Right, grammar[first].lhs)
                }
                _ => !grammar.lists_in(**contest).is_empty(),
            }
    };
    let flat: HashSet<_> =
        contests.iter().filter(is_flat).map(|contest| bindings.class_of[&contest.first]).collect();
    for contest in contests {
        let Contest { first, second, rivalry, .. } = *contest;
        if bindings.are_alike(first, second) && flat.contains(&bindings.class_of[&first]) {
            contest.binding =
                if rivalry == Rivalry::Overlap { Binding::Neither } else { Binding::Second };
        }
    }
}

/// Gives each production whose list gets bans a list of its own. Expansions of its alternative that
/// begin with all its symbols share that list, so that a parser need not choose between them early.
fn copy_lists(contests: &[Contest], grammar: &mut Grammar) -> bool {
    let mut owners: Vec<_> =
        contests.iter().flat_map(|&contest| grammar.lists_in(contest)).collect();
    owners.sort_unstable();
    owners.dedup();
    let mut groups: Vec<(NonterminalId, Vec<(ProductionId, usize)>)> = Vec::new();
    let mut numbers = HashMap::new();
    for (owner, edge) in owners {
        let (bindings, rhs) = (&grammar.declarations.bindings, &grammar[owner].rhs);
        let at = if edge == Edge::Left { 0 } else { rhs.len() - 1 };
        let Some(list) = rhs[at].nonterminal() else { continue };
        let number = *numbers.entry((bindings.class_of[&owner], list, edge)).or_insert_with(|| {
            groups.push((list, Vec::new()));
            groups.len() - 1
        });
        let shares = |&id: &ProductionId| {
            bindings.are_alike(owner, id) && grammar[id].rhs.starts_with(&rhs[..=at])
        };
        let users = grammar[grammar[owner].lhs].productions.iter().copied().filter(shares);
        groups[number].1.extend(users.map(|id| (id, at)));
    }
    let mut has_changed = false;
    for (list, places) in groups {
        let is_shared = grammar.production_ids().filter(|&id| grammar[id].lhs != list).any(|id| {
            let symbols = grammar[id].rhs.iter().enumerate();
            symbols
                .filter(|own| *own.1 == Symbol::Nonterminal(list))
                .any(|(at, _)| !places.contains(&(id, at)))
        });
        if is_shared {
            let copy = Symbol::Nonterminal(copy_list(list, grammar));
            places.iter().for_each(|&(id, at)| grammar.productions[id.index()].rhs[at] = copy);
            has_changed = true;
        }
    }
    has_changed
}

fn copy_list(list: NonterminalId, grammar: &mut Grammar) -> NonterminalId {
    let copy = grammar.copy_nonterminal(list);
    for id in grammar[list].productions.clone() {
        let extends = grammar.extends_list(id);
        grammar.copy_production(id, |production| {
            production.lhs = copy;
            if extends {
                production.rhs[0] = Symbol::Nonterminal(copy);
            }
        });
    }
    copy
}
