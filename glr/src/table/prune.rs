//! Drops the actions through which every tree would be excluded, and no others.
//!
//! Yacc looks at the two productions of a conflict, and can lose sentences. This looks at every item that
//! could go on from an action. When in doubt it keeps the action, and the filter removes the tree.

use billhook_grammar::{Ban, DeclarationId, Edge, Grammar, ProductionId, Symbol, TokenId};
use billhook_sppf::Settled;
use hashbrown::HashMap;

use super::edge_bans::EdgeBans;
use super::left_edges::drop_advances;
use super::right_edges::drop_reductions;
use super::{Action, Base, Item, Reason, Table};

pub(super) fn prune(base: &Base, table: &mut Table) -> Settled {
    let grammar = base.automaton.grammar();
    let protected = used_by_rejects(grammar);
    // For the left edge, the item stands before the child; for the right edge, after it.
    let mut bans: [Vec<EdgeBans>; 2] = [0, 1].map(|_| vec![Vec::new(); grammar.productions.len()]);
    let all = [0, 1].map(|_| vec![true; grammar.productions.len()]);
    let mut settled = Settled { bans: all, has_all_bans: true, nofollow: true };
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
    settled.has_all_bans = settled.bans.iter().flatten().all(|&is_enforced| is_enforced);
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
