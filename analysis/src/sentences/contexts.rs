//! Plans for sentences that use a given production, or take a given action in a cell of the table.
//!
//! A *site* is a nonterminal in a state that predicts it. A *link* leads from a site, through one of
//! its productions, to the site of a child. A path of links from the start is the spine of a tree.
//! For a reduction the token must also follow, so each token has shortest paths of its own.
//!
//! Sites, links and plans are in the [refined](Refined) grammar, so their guards can hold. What is asked
//! for is in the automaton's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, OnceLock};

use billhook_glr::table::{Action, Automaton, Item, StateId};
use billhook_grammar::graph::Graph;
use billhook_grammar::{NonterminalId, ProductionId, Symbol, TokenId};
use hashbrown::{HashMap, HashSet};

use super::fill::PlanNode;
use super::starting_with::StartingWith;
use super::{Refined, Rng};
use billhook_grammar::Shortest;

#[derive(Clone, Copy, Debug)]
struct Link {
    parent: u32,
    child: u32,
    production: ProductionId,
    /// Which symbol of the production the child is.
    at: u32,
    /// The fewest tokens of the symbols before it, and after it.
    before: u32,
    after: u32,
}

/// A link on a spine. If it `passes`, nothing follows the child and the token is still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct SpineLink {
    link: u32,
    passes: bool,
}

/// For each site, the fewest tokens around it and the spine link above it. The root has no spine link.
type Paths = Vec<Option<(usize, Option<SpineLink>)>>;

/// The ways to get to each part of an automaton.
#[derive(Debug)]
pub(super) struct Contexts<'a> {
    automaton: &'a Automaton,
    refined: Arc<Refined>,
    shortest: Shortest,
    predecessors: Graph,
    sites: HashMap<(StateId, NonterminalId), u32>,
    /// By the automaton's ids: the sites of a nonterminal, and the copies of a production.
    sites_of: Vec<Vec<(NonterminalId, u32)>>,
    copies_of: Vec<Vec<ProductionId>>,
    links: Vec<Link>,
    /// For each site, the links from it and the links to it.
    down: Graph,
    up: Graph,
    free: Paths,
    followed_by: Vec<OnceLock<(StartingWith, Paths)>>,
}

impl<'a> Contexts<'a> {
    pub fn new(automaton: &'a Automaton, refined: Arc<Refined>, shortest: Shortest) -> Self {
        let grammar = &refined.grammar.clone();
        let has_children = |&id: &ProductionId| grammar[id].arguments().next().is_some();
        let mut branching = vec![Vec::new(); grammar.nonterminals.len()];
        for id in grammar.production_ids().filter(has_children) {
            branching[grammar[id].lhs.index()]
                .extend(shortest.length_of(&grammar[id].rhs).map(|sum| (id, sum)));
        }
        // The links from a site, each with its child in place of a number.
        let links_from = |(from, nonterminal): (StateId, NonterminalId)| {
            let mut links = Vec::new();
            for &(production, sum) in &branching[nonterminal.index()] {
                let (mut state, mut before) = (from, 0u32);
                for (at, &symbol) in (0..).zip(&grammar[production].rhs) {
                    let through =
                        before.saturating_add(shortest.length(symbol).unwrap_or(0) as u32);
                    let after = sum as u32 - through;
                    let link = Link { parent: 0, child: 0, production, at, before, after };
                    links.extend(symbol.nonterminal().map(|child| (link, (state, child))));
                    let next = refined.symbol(symbol).and_then(|own| automaton.goto(state, own));
                    (state, before) = (next.unwrap_or(state), through);
                }
            }
            links
        };
        let mut listed = vec![(StateId(0), refined.start)];
        let (mut seen, mut done) = (HashSet::<_>::from_iter(listed.clone()), 0);
        while let Some(&site) = listed.get(done) {
            listed
                .extend(links_from(site).iter().map(|link| link.1).filter(|&own| seen.insert(own)));
            done += 1;
        }
        listed.sort_unstable();
        let sites: HashMap<_, u32> = listed.iter().copied().zip(0..).collect();
        let mut sites_of = vec![Vec::new(); automaton.grammar().nonterminals.len()];
        let mut links = Vec::new();
        for (parent, &site) in (0..).zip(&listed) {
            if let Some(Symbol::Nonterminal(id)) = refined.symbol(Symbol::Nonterminal(site.1)) {
                sites_of[id.index()].push((site.1, parent));
            }
            let numbered = |(link, child)| Link { parent, child: sites[&child], ..link };
            links.extend(links_from(site).into_iter().map(numbered));
        }
        let mut copies_of = vec![Vec::new(); automaton.grammar().productions.len()];
        for copy in grammar.production_ids() {
            refined.production(copy).inspect(|id| copies_of[id.index()].push(copy));
        }
        let by = |site: fn(&Link) -> u32| {
            Graph::new(listed.len(), &links.iter().map(site).zip(0..).collect::<Vec<_>>())
        };
        let mut contexts = Contexts {
            automaton,
            refined,
            shortest,
            predecessors: automaton.predecessors(),
            sites,
            sites_of,
            copies_of,
            down: by(|link| link.parent),
            up: by(|link| link.child),
            links,
            free: Vec::new(),
            followed_by: grammar.token_ids().map(|_| OnceLock::new()).collect(),
        };
        contexts.free = contexts.spread(vec![(0, contexts.root(), None)], false);
        contexts
    }

    fn root(&self) -> u32 {
        self.sites[&(StateId(0), self.refined.start)]
    }

    /// Dijkstra's algorithm from `seeds`; with `passes`, along the links that can have nothing after them.
    fn spread(&self, seeds: Vec<(usize, u32, Option<SpineLink>)>, passes: bool) -> Paths {
        let mut paths: Paths = vec![None; self.down.nodes()];
        let mut offered = vec![usize::MAX; paths.len()];
        let mut queue: BinaryHeap<_> = seeds.into_iter().map(Reverse).collect();
        while let Some(Reverse((cost, site, spine_link))) = queue.pop() {
            if paths[site as usize].is_some() {
                continue;
            }
            paths[site as usize] = Some((cost, spine_link));
            for &link in self.down.successors(site as usize) {
                let Link { child, before, after, .. } = self.links[link as usize];
                let cost = cost + before as usize + after as usize;
                if (!passes || after == 0) && cost < offered[child as usize] {
                    offered[child as usize] = cost;
                    queue.push(Reverse((cost, child, Some(SpineLink { link, passes }))));
                }
            }
        }
        paths
    }

    fn rest(&self, link: &Link) -> &[Symbol] {
        &self.refined.grammar[link.production].rhs[link.at as usize + 1..]
    }

    /// The fewest tokens around the child of `link`, if the token opens the rest of its production.
    fn cost_of_opening(&self, link: &Link, starting_with: &StartingWith) -> Option<usize> {
        let (after, _) = starting_with.of(self.rest(link), &self.shortest)?;
        Some(self.free[link.parent as usize]?.0 + link.before as usize + after)
    }

    fn followed_by(&self, token: TokenId) -> &(StartingWith, Paths) {
        self.followed_by[token.index()].get_or_init(|| {
            let starting_with = StartingWith::new(&self.shortest, token);
            let best = |site: usize| {
                let costs = self.up.successors(site).iter().filter_map(|&link| {
                    let cost = self.cost_of_opening(&self.links[link as usize], &starting_with)?;
                    Some((cost, site as u32, Some(SpineLink { link, passes: false })))
                });
                costs.min()
            };
            let mut seeds: Vec<_> = (0..self.up.nodes()).filter_map(best).collect();
            seeds.extend((token == TokenId::END).then(|| (0, self.root(), None)));
            (starting_with, self.spread(seeds, true))
        })
    }

    /// A plan with `production` in it: the shortest, or a random one.
    pub fn using(&self, production: ProductionId, rng: Option<&mut Rng>) -> Option<Vec<PlanNode>> {
        let lhs = self.automaton.grammar()[production].lhs;
        let leaves = self.sites_of[lhs.index()].iter().flat_map(|&(lhs, site)| {
            let copies = self.copies_of[production.index()].iter();
            copies
                .filter(move |&&id| self.refined.grammar[id].lhs == lhs)
                .map(move |&id| (id, site))
        });
        self.plan(leaves, None, rng)
    }

    /// The fewest tokens that make a sentence around `nonterminal`: those before it, and those after.
    pub fn around(&self, nonterminal: NonterminalId) -> Option<[Vec<TokenId>; 2]> {
        let costs = self.sites_of[nonterminal.index()].iter();
        let (_, mut spine_link) = costs.filter_map(|&(_, site)| self.free[site as usize]).min()?;
        let (mut before, mut after) = (Vec::new(), Vec::new());
        while let Some(link) = spine_link.map(|spine_link| &self.links[spine_link.link as usize]) {
            before
                .extend(self.refined.grammar[link.production].rhs[..link.at as usize].iter().rev());
            after.extend(self.rest(link));
            spine_link = self.free[link.parent as usize]?.1;
        }
        before.reverse();
        Some([self.shortest.sentence(&before)?, self.shortest.sentence(&after)?])
    }

    /// A plan for a tree whose parse takes `action` in `state` before `token`.
    pub fn through(
        &self,
        state: StateId,
        token: TokenId,
        action: Action,
        rng: Option<&mut Rng>,
    ) -> Option<Vec<PlanNode>> {
        let grammar = self.automaton.grammar();
        let (items, follower) = match action {
            Action::Accept => return Some(vec![PlanNode::Open]),
            Action::Reduce(id) => (vec![(id, grammar[id].rhs.len())], Some(token)),
            Action::Shift(next) => {
                let before_shift = |item: &Item| Some((item.production?, item.dot as usize - 1));
                (self.automaton.kernel(next).iter().filter_map(before_shift).collect(), None)
            }
        };
        let mut leaves = Vec::new();
        for (production, dot) in items {
            let mut states = vec![state.0];
            for _ in 0..dot {
                states = states
                    .iter()
                    .flat_map(|&s| self.predecessors.successors(s as usize))
                    .copied()
                    .collect();
                states.sort_unstable();
                states.dedup();
            }
            for &copy in &self.copies_of[production.index()] {
                let lhs = self.refined.grammar[copy].lhs;
                let site = |&from: &u32| self.sites.get(&(StateId(from), lhs));
                leaves.extend(states.iter().filter_map(site).map(|&site| (copy, site)));
            }
        }
        self.plan(leaves, follower, rng)
    }

    /// A plan whose spine ends in one of `leaves`, with `follower` right after it.
    fn plan(
        &self,
        leaves: impl IntoIterator<Item = (ProductionId, u32)>,
        follower: Option<TokenId>,
        mut rng: Option<&mut Rng>,
    ) -> Option<Vec<PlanNode>> {
        let grammar = &self.refined.grammar;
        let mut awaited = follower.map(|token| self.followed_by(token));
        let paths = awaited.map_or(&self.free, |own| &own.1);
        let with_cost = |(production, site): (ProductionId, u32)| {
            let own = self.shortest.length_of(&grammar[production].rhs)?;
            Some((paths[site as usize]?.0 + own, production, site))
        };
        let leaves: Vec<_> = leaves.into_iter().filter_map(with_cost).collect();
        let &(_, leaf, mut site) = match &mut rng {
            // The better of two, so that long contexts do not crowd out the usual ones.
            Some(rng) => rng.pick(&leaves).min(rng.pick(&leaves)),
            None => leaves.iter().min(),
        }?;
        let mut detours_left = rng.as_mut().map_or(0, |rng| rng.below(6));
        let open = |symbols: &[Symbol], slot| {
            vec![slot; symbols.iter().filter_map(|s| s.nonterminal()).count()]
        };
        // What stands before the leaf is gathered backwards.
        let (mut front, mut back) =
            (vec![PlanNode::Production(leaf)], open(&grammar[leaf].rhs, PlanNode::Open));
        loop {
            let detour = rng
                .as_mut()
                .filter(|_| detours_left > 0)
                .and_then(|rng| self.any_spine_link(site, awaited, rng));
            detours_left = detours_left.saturating_sub(1);
            let paths = awaited.map_or(&self.free, |own| &own.1);
            let Some(spine_link) = detour.or(paths[site as usize]?.1) else { break };
            let link = &self.links[spine_link.link as usize];
            front.extend(open(&grammar[link.production].rhs[..link.at as usize], PlanNode::Open));
            front.push(PlanNode::Production(link.production));
            match awaited.take_if(|_| !spine_link.passes) {
                Some((starting_with, _)) => {
                    starting_with.plan(self.rest(link), &self.shortest, &mut back)?
                }
                None => back.extend(open(
                    self.rest(link),
                    if spine_link.passes { PlanNode::Empty } else { PlanNode::Open },
                )),
            }
            site = link.parent;
        }
        Some(front.into_iter().rev().chain(back).collect())
    }

    /// A random spine link above `site` from which the root can be reached.
    fn any_spine_link(
        &self,
        site: u32,
        awaited: Option<&(StartingWith, Paths)>,
        rng: &mut Rng,
    ) -> Option<SpineLink> {
        let is_possible = |spine_link: &SpineLink| {
            let link = &self.links[spine_link.link as usize];
            match awaited {
                None => !spine_link.passes && self.free[link.parent as usize].is_some(),
                Some((_, paths)) if spine_link.passes => {
                    link.after == 0 && paths[link.parent as usize].is_some()
                }
                Some((starting_with, _)) => self.cost_of_opening(link, starting_with).is_some(),
            }
        };
        let links = self.up.successors(site as usize).iter();
        let rungs = links.flat_map(|&link| [false, true].map(|passes| SpineLink { link, passes }));
        rng.pick(&rungs.filter(is_possible).collect::<Vec<_>>()).copied()
    }
}
