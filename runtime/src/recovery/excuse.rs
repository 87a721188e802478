//! Finds the trees that break the fewest declarations, when every tree breaks some.
//!
//! Each reading that a declaration could exclude gets a *twin*: the same children under a copy of its
//! production, of which no declaration speaks. The ordinary filters then always leave a tree, and each
//! twin that the cheapest trees need is one error. That takes a few passes, however many errors there are.

use std::sync::Arc;

use billhook_filters::{Filter, NoFollow, Patterns, Priorities};
use billhook_grammar::{DeclarationId, Grammar, LimitExceeded, NonterminalId, ProductionId};
use billhook_sppf::layout::NodeId;
use billhook_sppf::{Blame, Budget, Cause, Chain, Excluded, Forest};
use hashbrown::HashMap;

/// What is needed to say who objects to a twin.
pub struct Excuses {
    grammar: Arc<Grammar>,
    /// For each production, the declarations that can exclude a node of it or below it.
    objectors: Vec<Vec<DeclarationId>>,
    /// What `%reject` excludes, by nonterminal and bytes.
    rejected: HashMap<(NonterminalId, usize, usize), DeclarationId>,
    /// What the other declarations removed, and from which bytes, in order.
    removals: Vec<(DeclarationId, usize, usize)>,
}

impl Excuses {
    /// The best trees of an unfiltered forest, with twins in them.
    pub fn new(forest: Forest<'_>) -> Result<(Forest<'_>, Excuses), LimitExceeded> {
        let grammar = forest.grammar().clone();
        let mut doubled = Grammar::clone(&grammar);
        doubled.productions.extend_from_within(..);
        doubled.finish().expect("copies of productions change no fact");
        let mut excuses = Excuses {
            objectors: objectors(&grammar),
            grammar,
            rejected: HashMap::new(),
            removals: Vec::new(),
        };
        let mut forest = forest.with_grammar(Arc::new(doubled));
        excuses.add_twins(&mut forest)?;
        forest.record_removals();
        let mut forest = (NoFollow, Priorities, Patterns).apply(forest, &mut ())?;
        for removal in forest.removals() {
            if let Blame::Declaration(declaration) = removal.blame {
                let span =
                    forest.tokens().between(forest.grammar(), removal.node.start, removal.node.end);
                excuses.removals.push((declaration, span.start, span.end));
            }
        }
        excuses.removals.sort_unstable();
        excuses.keep_cheapest(&mut forest)?;
        Ok((forest, excuses))
    }

    pub fn is_twin(&self, production: ProductionId) -> bool {
        production.index() >= self.grammar.productions.len()
    }

    /// Who objects to a twin.
    pub fn cause(&self, (twin, span): Excluded) -> Cause {
        let production = ProductionId::new(twin.index() - self.grammar.productions.len());
        let objectors = &self.objectors[production.index()];
        let removed_inside = |&&declaration: &&DeclarationId| {
            let at = self.removals.partition_point(|&other| other < (declaration, span.start, 0));
            self.removals.get(at).is_some_and(|next| next.0 == declaration && next.1 <= span.end)
        };
        let declaration =
            (self.rejected.get(&(self.grammar[production].lhs, span.start, span.end)))
                .or_else(|| objectors.iter().find(removed_inside))
                .or(objectors.first());
        Cause { blame: declaration.copied().map(Blame::Declaration), span }
    }

    fn add_twins(&mut self, forest: &mut Forest) -> Result<(), LimitExceeded> {
        let rejecting: HashMap<_, _> = self.grammar.declarations.rejected.iter().copied().collect();
        let count = self.grammar.productions.len();
        forest.unpack()?;
        forest.narrow(|forest, id| {
            let (node, mut chains) = (forest.store()[id], chains(forest, id)?);
            let own = || chains.iter().find_map(|chain| rejecting.get(&chain.production).copied());
            let rejection = forest.rejection(node).or_else(own);
            let is_doubtful = |chain: &&Chain| {
                rejection.is_some() || !self.objectors[chain.production.index()].is_empty()
            };
            let twin = |chain: &Chain| Chain {
                production: ProductionId::new(chain.production.index() + count),
                children: chain.children.clone(),
            };
            let twins: Vec<Chain> = chains.iter().filter(is_doubtful).map(twin).collect();
            if let Some((declaration, nonterminal)) = rejection.zip(node.nonterminal()) {
                let span = forest.tokens().between(forest.grammar(), node.start, node.end);
                self.rejected.insert((nonterminal, span.start, span.end), declaration);
                chains.clear();
            }
            if !twins.is_empty() {
                chains.extend(twins);
                set_chains(forest, id, &chains);
            }
            Ok(None)
        })
    }

    /// Keeps the trees with the fewest twins. Of a parent and a child that conflict, the parent is the
    /// error, since it shows both.
    fn keep_cheapest(&self, forest: &mut Forest) -> Result<(), LimitExceeded> {
        let mut costs = vec![u64::MAX; forest.store().nodes.len()];
        let cost = |costs: &[u64], forest: &Forest, id: NodeId, chain: &Chain| {
            let node = forest.store()[id];
            let own = u64::from(self.is_twin(chain.production))
                * ((1 << 33) - u64::from(node.end - node.start));
            let children = chain.children.iter().filter_map(|child| child.node());
            let below = children.filter(|&child| forest.store()[child].plain().is_none());
            below.map(|child| costs[child.index()]).fold(own, u64::saturating_add)
        };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            forest.narrow(|forest, id| {
                for chain in chains(forest, id)? {
                    let cost = cost(&costs, forest, id, &chain);
                    if cost < costs[id.index()] {
                        costs[id.index()] = cost;
                        has_changed = self.grammar.facts.cyclic.contains(&true);
                    }
                }
                Ok(None)
            })?;
        }
        forest.narrow(|forest, id| {
            let mut chains = chains(forest, id)?;
            let before = chains.len();
            chains.retain(|chain| cost(&costs, forest, id, chain) == costs[id.index()]);
            Ok((chains.len() < before).then(|| {
                set_chains(forest, id, &chains);
                blame()
            }))
        })
    }
}

fn blame() -> Blame {
    Blame::Filter("recovery".into())
}

fn chains(forest: &Forest, id: NodeId) -> Result<Vec<Chain>, LimitExceeded> {
    let mut chains = Vec::new();
    for chain in forest.chains(forest.store().readings_of(id)) {
        chains.push(chain);
        if chains.len() % Budget::INTERVAL == 0 {
            forest.budget().check(forest.bytes() + size_of_val(&chains[..]))?;
        }
    }
    Ok(chains)
}

fn set_chains(forest: &mut Forest, id: NodeId, chains: &[Chain]) {
    let end = forest.store()[id].end;
    let readings: Vec<_> = chains.iter().map(|chain| forest.binarise(chain, end)).collect();
    forest.replace_readings(id, &readings, |_| blame());
}

fn objectors(grammar: &Grammar) -> Vec<Vec<DeclarationId>> {
    let declarations = &grammar.declarations;
    let mut objectors = vec![Vec::new(); grammar.productions.len()];
    let mut add =
        |production: ProductionId, declaration| objectors[production.index()].push(declaration);
    for forbidden in &declarations.forbidden {
        let productions = &declarations.patterns[forbidden.pattern.index()].productions;
        productions.iter().for_each(|&production| add(production, forbidden.declaration));
    }
    declarations
        .nofollow
        .iter()
        .for_each(|&(production, _, declaration)| add(production, declaration));
    for contest in &declarations.contests {
        add(contest.first, contest.declaration);
        add(contest.second, contest.declaration);
    }
    objectors.iter_mut().for_each(Vec::dedup);
    objectors
}
