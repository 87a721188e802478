//! Drops a reduction before a token if every way on to that token passes an item that bans it.
//!
//! The ways are walked once for each distinct set of bans, which is once for each level of priority. With
//! `n` operators, `n` transitions each have `n` items and are included in `n` others. But those lists are
//! the same for all, so each is one node of the graph, and a walk takes `n` steps and not their square.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{DeclarationId, ProductionId, TokenId};
use hashbrown::HashMap;

use super::edge_bans::{EdgeBans, ban_by};
use super::lookahead::Flow;
use super::{Action, Base, Item, Reason, StateId, Table};

pub(super) fn drop_reductions(
    base: &Base,
    table: &mut Table,
    bans: &[EdgeBans],
    settled: &mut [bool],
) {
    let automaton = &base.automaton;
    // Productions of one level have the same bans, and share one pass.
    let mut groups: HashMap<&EdgeBans, Vec<(StateId, usize, ProductionId)>> = HashMap::new();
    for state in automaton.states() {
        for (number, production) in
            automaton.reductions(state).filter(|r| !bans[r.1.index()].is_empty())
        {
            groups.entry(&bans[production.index()]).or_default().push((state, number, production));
        }
    }
    let mut graph = WayGraph { base, nodes: Vec::new(), numbers: HashMap::new() };
    for (bans, reductions) in groups {
        let after = |number| Way::AnyOf(base.relations.lookback.successors(number).to_vec());
        let roots: Vec<_> = reductions.iter().map(|own| graph.number(after(own.1))).collect();
        let (rows, ways) = graph.follow_sets(bans, &roots);
        let blames = blames(base, bans);
        for ((state, number, production), root) in reductions.into_iter().zip(roots) {
            let both = ways.row(rows[&root] as usize);
            let (free, banned) = both.split_at(both.len() / 2);
            for token in bits::members(banned).map(TokenId::new) {
                if bits::contains(free, token.index()) {
                    settled[production.index()] &=
                        !bits::contains(table.sets.lookaheads.row(number), token.index());
                    continue;
                }
                let by = blames[token.index()].unwrap_or(bans[0].1);
                table.remove(state, token, Action::Reduce(production), Reason::Declaration(by));
            }
        }
    }
}

/// For each token, the declaration of the first banning item that can read it.
fn blames(base: &Base, bans: &EdgeBans) -> Vec<Option<DeclarationId>> {
    let Base { automaton, first, .. } = base;
    let (mut blames, mut tokens) =
        (vec![None; automaton.grammar.tokens.len()], first.0.empty_row());
    for &(item, declaration) in bans.iter().rev() {
        tokens.fill(0);
        first.add(&automaton.grammar, automaton.remainder(item), &mut tokens);
        bits::members(&tokens).for_each(|token| blames[token] = Some(declaration));
    }
    blames
}

/// Something that tokens can follow.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Way {
    Transition(u32),
    AnyOf(Vec<u32>),
    /// These items read them.
    ReadBy(Vec<Item>),
}

struct WayNode {
    way: Way,
    /// The nodes that it goes on by, each past an item or none. They are found when first needed.
    edges: Option<Vec<(Option<Item>, u32)>>,
    /// For some transitions, all that can follow any of them.
    follows: Vec<u64>,
}

struct WayGraph<'b> {
    base: &'b Base,
    nodes: Vec<WayNode>,
    numbers: HashMap<Way, u32>,
}

impl WayGraph<'_> {
    fn number(&mut self, way: Way) -> u32 {
        *self.numbers.entry(way).or_insert_with_key(|way| {
            let mut follows = Vec::new();
            if let Way::AnyOf(transitions) = way {
                follows = self.base.follows.empty_row();
                for &transition in transitions {
                    bits::union(&mut follows, self.base.follows.row(transition as usize));
                }
            }
            self.nodes.push(WayNode { way: way.clone(), edges: None, follows });
            self.nodes.len() as u32 - 1
        })
    }

    fn edges(&mut self, node: u32) -> &[(Option<Item>, u32)] {
        if self.nodes[node as usize].edges.is_none() {
            let Base { automaton, relations, .. } = self.base;
            let mut ways = Vec::new();
            match &self.nodes[node as usize].way {
                Way::ReadBy(_) => {}
                Way::AnyOf(all) => ways.extend(all.iter().map(|&one| (None, Way::Transition(one)))),
                &Way::Transition(transition) => {
                    let kernel = automaton.kernel(relations.targets[transition as usize]).iter();
                    let (predicted, older) = kernel.partition(|item| item.dot == 1);
                    ways.extend([predicted, older].map(|items| (None, Way::ReadBy(items))));
                    let mut inclusions: Vec<_> = relations.included_in(transition).collect();
                    inclusions.sort_unstable();
                    for group in inclusions.chunk_by(|one, other| one.0 == other.0) {
                        ways.push((
                            Some(group[0].0),
                            Way::AnyOf(group.iter().map(|own| own.1).collect()),
                        ));
                    }
                }
            }
            let edges = ways.into_iter().map(|(item, way)| (item, self.number(way))).collect();
            self.nodes[node as usize].edges = Some(edges);
        }
        self.nodes[node as usize].edges.as_deref().unwrap_or_default()
    }

    /// For the nodes that `roots` go on by, the tokens that can follow: in the first half of a row those
    /// reached past no ban, in the second those reached past one. The map gives their rows.
    fn follow_sets(&mut self, bans: &EdgeBans, roots: &[u32]) -> (HashMap<u32, u32>, BitRows) {
        let is_banned = |item: Option<Item>| item.is_some_and(|item| ban_by(bans, item).is_some());
        let (mut rows, mut reached, mut work) = (HashMap::new(), Vec::new(), roots.to_vec());
        while let Some(node) = work.pop() {
            rows.entry(node).or_insert_with(|| {
                work.extend(
                    self.edges(node).iter().filter(|edge| !is_banned(edge.0)).map(|edge| edge.1),
                );
                reached.push(node);
                reached.len() as u32 - 1
            });
        }
        let remainders = self.base.remainders();
        let half = self.base.automaton.grammar.tokens.len().div_ceil(64);
        let (mut ways, mut flow) = (BitRows::new(reached.len(), half * 128), Flow::default());
        for (row, &node) in reached.iter().enumerate() {
            let (free, banned) = ways.row_mut(row).split_at_mut(half);
            let WayNode { way, edges, .. } = &self.nodes[node as usize];
            if let Way::ReadBy(items) = way {
                for &item in items {
                    remainders.add_direct(item, if is_banned(Some(item)) { banned } else { free });
                }
            }
            for &(item, next) in edges.iter().flatten() {
                let after = &self.nodes[next as usize].follows;
                match (is_banned(item), item.and_then(|item| remainders.mask(item))) {
                    (true, None) => _ = bits::union(banned, after),
                    (true, Some(mask)) => _ = bits::union_within(banned, after, &mask),
                    (false, mask) => {
                        let halves = mask.map(|mask| mask.iter().chain(&mask).copied().collect());
                        flow.add(row as u32, rows[&next], halves);
                    }
                }
            }
        }
        flow.close(&mut ways, reached.len());
        (rows, ways)
    }
}
