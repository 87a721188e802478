//! Drops the actions through which every tree would be excluded, and no others.
//!
//! Yacc looks at the two productions of a conflict, and can lose sentences. This looks at every item that
//! could go on from an action. When in doubt it keeps the action, and the filter removes the tree.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{Ban, DeclarationId, Edge, Grammar, ProductionId, Symbol, TokenId};
use billhook_sppf::Settled;
use hashbrown::HashMap;

use super::left_edges::drop_advances;
use super::lookahead::Flow;
use super::{Action, Base, Item, Reason, StateId, Table};

/// The items that ban one production, in order, and who says so.
pub(super) type EdgeBans = Vec<(Item, DeclarationId)>;

pub(super) fn ban_by(bans: &EdgeBans, item: Item) -> Option<DeclarationId> {
    bans.binary_search_by_key(&item, |ban| ban.0).ok().map(|at| bans[at].1)
}

pub(super) fn prune(base: &Base, table: &mut Table) -> Settled {
    let grammar = base.automaton.grammar();
    let protected = used_by_rejects(grammar);
    // For the left edge, the item stands before the child; for the right edge, after it.
    let mut bans: [Vec<EdgeBans>; 2] = [0, 1].map(|_| vec![Vec::new(); grammar.productions.len()]);
    let mut settled =
        Settled { bans: [0, 1].map(|_| vec![true; grammar.productions.len()]), nofollow: true };
    for Ban { parent, child, edge, banned, contest } in grammar.bans() {
        // An empty node has no edges, so a ban says nothing certain about a production that can be empty.
        if protected[banned.index()] || grammar.nullable(&grammar[banned].rhs) {
            settled.bans[edge as usize][banned.index()] = false;
        } else {
            let item = Item {
                production: Some(parent),
                dot: child as u32 + u32::from(edge == Edge::Right),
            };
            bans[edge as usize][banned.index()].push((item, contest.declaration));
        }
    }
    bans.iter_mut().flatten().for_each(|items| items.sort_unstable());
    let [left, right] = &bans;
    drop_followed(base, table, &protected, &mut settled);
    drop_reductions(base, table, right, &mut settled.bans[Edge::Right as usize]);
    if left.iter().any(|items| !items.is_empty()) {
        drop_advances(base, table, left, &mut settled.bans[Edge::Left as usize]);
        unsettle_bans_behind_empty_children(grammar, left, &mut settled.bans[Edge::Left as usize]);
    }
    settled
}

/// `%reject` is judged on the raw forest, so whatever a rejecting production can use must stay.
fn used_by_rejects(grammar: &Grammar) -> Vec<bool> {
    let rejecting = grammar.declarations.rejected.iter().map(|rule| rule.0);
    let mut used =
        grammar.useful(rejecting.clone().flat_map(|production| grammar[production].arguments()));
    rejecting.for_each(|production| used[production.index()] = true);
    used
}

fn drop_followed(base: &Base, table: &mut Table, protected: &[bool], settled: &mut Settled) {
    let mut rules: HashMap<ProductionId, Vec<(TokenId, DeclarationId)>> = HashMap::new();
    for &(production, token, declaration) in &base.automaton.grammar.declarations.nofollow {
        match protected[production.index()] {
            true => settled.nofollow = false,
            false => rules.entry(production).or_default().push((token, declaration)),
        }
    }
    for state in base.automaton.states() {
        for (_, production) in base.automaton.reductions(state) {
            for &(token, declaration) in rules.get(&production).into_iter().flatten() {
                table.remove(
                    state,
                    token,
                    Action::Reduce(production),
                    Reason::Declaration(declaration),
                );
            }
        }
    }
}

/// Drops a reduction before a token if every way on to that token passes an item that bans it.
fn drop_reductions(base: &Base, table: &mut Table, bans: &[EdgeBans], settled: &mut [bool]) {
    let Base { automaton, first, relations, .. } = base;
    // Productions of one level have the same bans, and share one pass.
    let mut groups: HashMap<&EdgeBans, Vec<(StateId, usize, ProductionId)>> = HashMap::new();
    for state in automaton.states() {
        for (number, production) in
            automaton.reductions(state).filter(|r| !bans[r.1.index()].is_empty())
        {
            groups.entry(&bans[production.index()]).or_default().push((state, number, production));
        }
    }
    for (bans, reductions) in groups {
        let roots =
            reductions.iter().flat_map(|reduction| relations.lookback.successors(reduction.1));
        let (places, ways) = follow_sets_by_ban(base, bans, roots.copied());
        for (state, number, production) in reductions {
            let mut both = ways.empty_row();
            for transition in relations.lookback.successors(number) {
                bits::union(&mut both, ways.row(places[transition] as usize));
            }
            let (free, banned) = both.split_at(both.len() / 2);
            for token in bits::members(banned).map(TokenId::new) {
                if bits::contains(free, token.index()) {
                    settled[production.index()] &=
                        !bits::contains(table.sets.lookaheads.row(number), token.index());
                    continue;
                }
                let reads = |item: Item| {
                    first.can_begin(&automaton.grammar, automaton.remainder(item), token)
                };
                let by = bans.iter().find(|ban| reads(ban.0)).unwrap_or(&bans[0]).1;
                table.remove(state, token, Action::Reduce(production), Reason::Declaration(by));
            }
        }
    }
}

/// For the transitions that `roots` are included in, the tokens that can follow: in the first half of a
/// row those reached past no ban, in the second those reached past one. The map gives their rows.
fn follow_sets_by_ban(
    base: &Base,
    bans: &EdgeBans,
    roots: impl Iterator<Item = u32>,
) -> (HashMap<u32, u32>, BitRows) {
    let Base { automaton, relations, follows, .. } = base;
    let remainders = base.remainders();
    let inclusions = |transition: u32| relations.included_in(transition);
    let mut places = HashMap::new();
    let mut transitions = Vec::new();
    let mut work: Vec<u32> = roots.collect();
    while let Some(transition) = work.pop() {
        places.entry(transition).or_insert_with(|| {
            work.extend(
                inclusions(transition).filter(|way| ban_by(bans, way.0).is_none()).map(|way| way.1),
            );
            transitions.push(transition);
            transitions.len() as u32 - 1
        });
    }
    let half = automaton.grammar.tokens.len().div_ceil(64);
    let mut ways = BitRows::new(transitions.len(), half * 128);
    let mut flow = Flow::default();
    for (place, &transition) in transitions.iter().enumerate() {
        let (free, banned) = ways.row_mut(place).split_at_mut(half);
        for &item in automaton.kernel(relations.targets[transition as usize]) {
            remainders.add_direct(item, if ban_by(bans, item).is_some() { banned } else { free });
        }
        for (item, outer) in inclusions(transition) {
            let after = follows.row(outer as usize);
            match (ban_by(bans, item), remainders.mask(item)) {
                (Some(_), None) => _ = bits::union(banned, after),
                (Some(_), Some(mask)) => _ = bits::union_within(banned, after, &mask),
                (None, mask) => {
                    let halves = mask.map(|mask| mask.iter().chain(&mask).copied().collect());
                    flow.add(place as u32, places[&outer], halves);
                }
            }
        }
    }
    flow.close(&mut ways, transitions.len());
    (places, ways)
}

/// A left edge passes over empty children, which puts the banned production in another state than the
/// item that bans it. The table cannot see such a pair.
fn unsettle_bans_behind_empty_children(grammar: &Grammar, bans: &[EdgeBans], settled: &mut [bool]) {
    let parents = grammar.parents_by(|rhs| grammar.leading(rhs));
    let mut hiding: HashMap<_, Vec<bool>> = HashMap::new();
    let is_in =
        |set: &[bool], symbol: &Symbol| symbol.nonterminal().is_some_and(|id| set[id.index()]);
    for production in grammar.production_ids().filter(|id| !bans[id.index()].is_empty()) {
        let hiding = hiding.entry(grammar[production].lhs).or_insert_with_key(|inner| {
            let above = parents.reachable([inner.index()]);
            let hides = |rhs: &[Symbol]| {
                grammar.leading(rhs).iter().skip(1).any(|symbol| is_in(&above, symbol))
            };
            parents.reachable(
                grammar.productions.iter().filter(|p| hides(&p.rhs)).map(|p| p.lhs.index()),
            )
        });
        let mut operands = bans[production.index()]
            .iter()
            .filter_map(|(item, _)| grammar[item.production?].rhs.get(item.dot as usize));
        settled[production.index()] &= !operands.any(|operand| is_in(hiding, operand));
    }
}
