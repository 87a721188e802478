//! Splits each nonterminal by what its ancestors demand of its trees.
//!
//! The variants of one production under one demand derive disjoint sets of trees.

use billhook_grammar::graph::Graph;
use billhook_grammar::{Ban, Edge, Grammar, NonterminalId, PatternId, ProductionId, Symbol};
use hashbrown::HashMap;

use crate::rewrite::rules::{MAX_SYMBOLS, Rule, RuleSymbol, WorkingGrammar};
use crate::rewrite::{RewriteFailure, guards};

const EDGES: [Edge; 2] = [Edge::Left, Edge::Right];

/// What the trees of one child must be like.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Demand {
    /// Whether they must be empty, or must not. Edges pass over empty children.
    empty: Option<bool>,
    /// The productions that may not stand on each edge.
    banned: [Vec<ProductionId>; 2],
    /// Patterns that the root must match (true), or must not.
    patterns: Vec<(PatternId, bool)>,
}

/// A demand for each symbol of a production.
type ChildDemands = Vec<Demand>;

/// Gives `rules` a nonterminal for each demand. The originals stand for no demand at all.
/// Returns a production that has several variants under one demand, if any has.
pub(super) fn split(rules: &mut WorkingGrammar) -> Result<Option<ProductionId>, RewriteFailure> {
    let mut parted = None;
    let grammar = rules.source;
    let splitter = Splitter::new(grammar);
    let mut copies = HashMap::new();
    let mut work = std::collections::VecDeque::new();
    for id in grammar.nonterminal_ids().filter(|&id| !rules[id].rules.is_empty()) {
        copies.insert((id, Demand::default()), id);
        work.push_back((id, id, Demand::default()));
    }
    while let Some((copy, original, demand)) = work.pop_front() {
        let mut own = Vec::new();
        for &id in
            grammar[original].productions.iter().filter(|&&p| grammar.productive(&grammar[p]))
        {
            let variants = splitter.variants(id, &demand)?;
            parted = parted.or((variants.len() > 1).then_some(id));
            for variant in variants {
                let mut rule = rules.counted(original, Rule::of(grammar, &grammar[id]))?;
                for (item, demand) in rule.items.iter_mut().zip(variant) {
                    let Symbol::Nonterminal(child) = item.symbol else { continue };
                    let entry = copies.entry((child, splitter.what_matters(child, demand)));
                    item.symbol = Symbol::Nonterminal(*entry.or_insert_with_key(|(_, demand)| {
                        let copy = rules.add(child, "");
                        work.push_back((copy, child, demand.clone()));
                        copy
                    }));
                }
                for (at, symbol) in guards::insertions(&grammar[id], grammar) {
                    rule.items.insert(at, RuleSymbol { symbol, field: None });
                }
                // A copy has another name, and the trees should keep theirs.
                if !grammar[original].hidden {
                    rule.label = Some(grammar[id].label.clone());
                }
                own.push(Rule { copy_of: Some(id), ..rule });
            }
        }
        rules[copy].touched |= own.len() != rules[copy].rules.len();
        rules[copy].rules = own;
    }
    Ok(parted)
}

struct Splitter<'g> {
    grammar: &'g Grammar,
    bans: HashMap<ProductionId, Vec<Ban>>,
    /// For each edge and each nonterminal with a production banned there, what can have it there.
    above: HashMap<(Edge, NonterminalId), Vec<bool>>,
}

impl<'g> Splitter<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        let parents: [Graph; 2] = [
            grammar.parents_by(|rhs| grammar.leading(rhs)),
            grammar.parents_by(|rhs| grammar.trailing(rhs)),
        ];
        let mut splitter = Splitter { grammar, bans: HashMap::new(), above: HashMap::new() };
        for ban in grammar.bans() {
            let lhs = grammar[ban.banned].lhs;
            let above = || parents[ban.edge as usize].reachable([lhs.index()]);
            splitter.above.entry((ban.edge, lhs)).or_insert_with(above);
            splitter.bans.entry(ban.parent).or_default().push(ban);
        }
        splitter
    }

    fn can_stand(&self, banned: ProductionId, edge: Edge, of: NonterminalId) -> bool {
        self.above[&(edge, self.grammar[banned].lhs)][of.index()]
    }

    /// The part of `demand` that a tree of `id` could fail, in a normal form.
    fn what_matters(&self, id: NonterminalId, mut demand: Demand) -> Demand {
        let grammar = self.grammar;
        demand.empty.take_if(|_| !grammar.facts.nullable[id.index()]);
        for (edge, banned) in EDGES.into_iter().zip(&mut demand.banned) {
            banned.retain(|&p| demand.empty != Some(true) && self.can_stand(p, edge, id));
            banned.sort_unstable();
            banned.dedup();
        }
        demand.patterns.retain(|&(pattern, wanted)| {
            let fitting = &grammar.declarations.patterns[pattern.index()].productions;
            wanted || fitting.iter().any(|&production| grammar[production].lhs == id)
        });
        demand.patterns.sort_unstable();
        demand.patterns.dedup();
        demand
    }

    /// The ways in which a node of `production` can meet `demand` and the declarations.
    fn variants(
        &self,
        production: ProductionId,
        demand: &Demand,
    ) -> Result<Vec<ChildDemands>, RewriteFailure> {
        let grammar = self.grammar;
        let rhs = &grammar[production].rhs;
        let mut variants = self.by_emptiness(production, demand)?;
        for ban in self.bans.get(&production).into_iter().flatten() {
            for variant in &mut variants {
                variant[ban.child].banned[ban.edge as usize].push(ban.banned);
            }
        }
        for (edge, banned) in EDGES.into_iter().zip(&demand.banned) {
            variants = self.refine(production, variants, |v| self.along(edge, rhs, banned, v))?;
        }
        let forbidden = grammar.declarations.forbidden.iter().map(|found| (found.pattern, false));
        for (pattern, wanted) in forbidden.chain(demand.patterns.iter().copied()) {
            let split = |variant| self.by_pattern(production, pattern, wanted, variant);
            variants = self.refine(production, variants, split)?;
        }
        Ok(variants)
    }

    fn refine(
        &self,
        production: ProductionId,
        variants: Vec<ChildDemands>,
        split: impl Fn(ChildDemands) -> Vec<ChildDemands>,
    ) -> Result<Vec<ChildDemands>, RewriteFailure> {
        let mut finer = Vec::new();
        for variant in variants {
            finer.extend(split(variant));
            self.check_size(production, finer.len())?;
        }
        Ok(finer)
    }

    fn check_size(&self, production: ProductionId, variants: usize) -> Result<(), RewriteFailure> {
        let production = &self.grammar[production];
        if variants * production.rhs.len() <= MAX_SYMBOLS {
            return Ok(());
        }
        let label = &production.label;
        Err(RewriteFailure::TooLarge(format!(
            "the copies of `{label}` grow past {MAX_SYMBOLS} symbols"
        )))
    }

    fn by_emptiness(
        &self,
        id: ProductionId,
        demand: &Demand,
    ) -> Result<Vec<ChildDemands>, RewriteFailure> {
        let rhs = &self.grammar[id].rhs;
        // An empty node has no edges, so a banned production may still be that.
        let banned = demand.banned.iter().any(|banned| banned.binary_search(&id).is_ok());
        let nullable = self.grammar.nullable(rhs);
        let variant = |empty: &dyn Fn(usize) -> Option<bool>| -> ChildDemands {
            (0..rhs.len()).map(|at| Demand { empty: empty(at), ..Demand::default() }).collect()
        };
        Ok(match (demand.empty, banned) {
            (Some(false), true) => Vec::new(),
            (Some(true), _) | (None, true) if nullable => vec![variant(&|_| Some(true))],
            (Some(true), _) | (None, true) => Vec::new(),
            (Some(false), false) if nullable => {
                self.check_size(id, rhs.len())?;
                let starting_at = |first| variant(&|at| (at <= first).then_some(at < first));
                (0..rhs.len()).map(starting_at).collect()
            }
            _ => vec![variant(&|_| None)],
        })
    }

    /// Hands `banned` to the outermost child that is not empty, with a variant for each that can be.
    fn along(
        &self,
        edge: Edge,
        rhs: &[Symbol],
        banned: &[ProductionId],
        mut variant: ChildDemands,
    ) -> Vec<ChildDemands> {
        let mut inwards: Vec<_> =
            (0..rhs.len()).filter(|&at| variant[at].empty != Some(true)).collect();
        if edge == Edge::Right {
            inwards.reverse();
        }
        let is_nonempty =
            |&at: &usize| variant[at].empty == Some(false) || !self.grammar.nullable(&rhs[at..=at]);
        inwards.truncate(inwards.iter().position(is_nonempty).map_or(rhs.len(), |last| last + 1));
        let matters = |&at: &usize| {
            let child = rhs[at].nonterminal();
            child.is_some_and(|child| banned.iter().any(|&p| self.can_stand(p, edge, child)))
        };
        let Some(innermost) = inwards.iter().rposition(matters) else { return vec![variant] };
        let mut variants = Vec::new();
        for &at in &inwards[..innermost] {
            let mut outermost = variant.clone();
            outermost[at].empty = Some(false);
            outermost[at].banned[edge as usize].extend(banned);
            variants.push(outermost);
            variant[at].empty = Some(true);
        }
        variant[inwards[innermost]].banned[edge as usize].extend(banned);
        variants.push(variant);
        variants
    }

    /// A node fails to match through the first of its children that does.
    fn by_pattern(
        &self,
        production: ProductionId,
        pattern: PatternId,
        wanted: bool,
        mut variant: ChildDemands,
    ) -> Vec<ChildDemands> {
        let pattern = &self.grammar.declarations.patterns[pattern.index()];
        if !pattern.productions.contains(&production) {
            return if wanted { Vec::new() } else { vec![variant] };
        }
        let rhs = &self.grammar[production].rhs;
        let children = (0..rhs.len()).filter(|&at| rhs[at].nonterminal().is_some());
        let mut failing = Vec::new();
        for (at, argument) in
            children.zip(self.grammar.for_arguments(production, &pattern.arguments))
        {
            let Some(argument) = argument else { continue };
            if !variant[at].patterns.contains(&(argument, true)) {
                let mut fails_here = variant.clone();
                fails_here[at].patterns.push((argument, false));
                failing.push(fails_here);
            }
            if variant[at].patterns.contains(&(argument, false)) {
                return if wanted { Vec::new() } else { failing };
            }
            variant[at].patterns.push((argument, true));
        }
        if wanted { vec![variant] } else { failing }
    }
}
