//! Finds the *counterexamples*: trees that no rule found so far rewrites, and that the parser does not return or
//! the user's declarations exclude. The search covers every tree, so an empty answer is a proof.

use billhook_grammar::{Edge, Grammar, NonterminalId, PatternId, ProductionId, Shape};
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::behaviour::{Behaviour, Behaviours};
use super::explore::{Exploration, Root, Summarise, TreeClass};
use crate::check::budget::{OutOfBudget, StepBudget};

/// How many counterexamples are written out at a time.
const BATCH_SIZE: usize = 500;
/// A smallest tree can be exponentially larger than its grammar.
const MAX_TREE_SIZE: u64 = 3000;

/// Some small counterexamples, the smallest first. `extended` is the parser's grammar with the rules appended.
pub(super) fn find(
    behaviours: &mut Behaviours,
    extended: &Grammar,
    steps: &StepBudget,
) -> Result<Vec<Shape>, OutOfBudget> {
    let automaton = behaviours.occurrences.resolution.table.automaton();
    let all = Exploration::new(automaton, &mut Classifier::new(behaviours, extended), steps)?;
    let is_counterexample = |class: &TreeClass<TreeSummary>| {
        class.root == Root::Node(automaton.start())
            && !behaviours.is_returned(class.summary.behaviour)
    };
    if !all.classes.iter().any(is_counterexample) {
        return Ok(Vec::new());
    }
    steps.spend(20 * all.derivations.len())?;
    let contexts = all.contexts(is_counterexample);
    // One tree for each way in which parts that the parser builds make something that it does not.
    let is_built = |class: u32| all.classes[class as usize].summary.behaviour != Behaviour::NEVER;
    let is_first_failure = |&at: &usize| {
        let derivation = all.derivations[at];
        is_counterexample(&all.classes[derivation.class as usize])
            || !is_built(derivation.class) && derivation.parts.into_iter().flatten().all(is_built)
    };
    let derivations = (0..all.derivations.len()).filter(is_first_failure);
    let mut sized: Vec<_> =
        derivations.filter_map(|at| Some((all.size_through(at, &contexts)?, at))).collect();
    sized.sort_unstable();
    sized.truncate(BATCH_SIZE);
    sized.retain(|&(size, _)| size <= MAX_TREE_SIZE);
    if sized.is_empty() {
        return Err(OutOfBudget);
    }
    steps.spend(sized.iter().map(|&(size, _)| 20 * size as usize).sum())?;
    Ok(sized.into_iter().map(|(_, at)| all.tree_through(at, &contexts)).collect())
}

/// Numbers of the edges of children from which priorities ban something.
type Sites = SmallVec<[u32; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct TreeSummary {
    /// Never, too, for a tree that the user's declarations exclude.
    behaviour: Behaviour,
    /// The patterns that it matches or, for a prefix, still may.
    patterns: SmallVec<[PatternId; 4]>,
    /// By edge: where it may not stand.
    banned_from: [Sites; 2],
    has_tokens: bool,
}

struct Classifier<'b, 'a> {
    behaviours: &'b mut Behaviours<'a>,
    grammar: &'b Grammar,
    /// By production.
    patterns: Vec<SmallVec<[PatternId; 4]>>,
    /// By pattern.
    roles: Vec<Role>,
    sites: HashMap<(ProductionId, usize, Edge), u32>,
    /// By production and edge.
    banned_from: Vec<[Sites; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Role {
    is_argument: bool,
    is_excluded: bool,
    is_rewritten: bool,
}

impl<'b, 'a> Classifier<'b, 'a> {
    fn new(behaviours: &'b mut Behaviours<'a>, grammar: &'b Grammar) -> Self {
        let declared = &grammar.declarations;
        let mut roles = vec![Role::default(); declared.patterns.len()];
        let by_user = behaviours.grammar.declarations.forbidden.len();
        for (at, forbidden) in declared.forbidden.iter().enumerate() {
            let role = &mut roles[forbidden.pattern.index()];
            role.is_excluded |= at < by_user;
            role.is_rewritten |= at >= by_user;
        }
        // Right sides have patterns too, which are left out. Arguments come before their patterns.
        let mut patterns = vec![SmallVec::new(); grammar.productions.len()];
        for (at, pattern) in declared.patterns.iter().enumerate().rev() {
            if roles[at].is_argument || roles[at].is_excluded || roles[at].is_rewritten {
                pattern
                    .arguments
                    .iter()
                    .flatten()
                    .for_each(|id| roles[id.index()].is_argument = true);
                pattern
                    .productions
                    .iter()
                    .for_each(|id| patterns[id.index()].push(PatternId::new(at)));
            }
        }
        let mut sites = HashMap::new();
        let mut banned_from = vec![[Sites::new(), Sites::new()]; grammar.productions.len()];
        for ban in grammar.bans() {
            let fresh = sites.len() as u32;
            let site = *sites.entry((ban.parent, ban.child, ban.edge)).or_insert(fresh);
            banned_from[ban.banned.index()][ban.edge as usize].push(site);
        }
        Classifier { behaviours, grammar, patterns, roles, sites, banned_from }
    }
}

impl TreeSummary {
    /// Of a tree that the parser never builds, only the patterns matter.
    fn normalised(mut self) -> TreeSummary {
        if self.behaviour == Behaviour::NEVER {
            (self.banned_from, self.has_tokens) = Default::default();
        }
        self
    }
}

impl Summarise for Classifier<'_, '_> {
    type Summary = TreeSummary;

    fn open(&mut self, _: NonterminalId) -> Option<TreeSummary> {
        None
    }

    fn begin(&mut self, production: ProductionId) -> TreeSummary {
        TreeSummary {
            behaviour: self.behaviours.begin(production),
            patterns: self.patterns[production.index()].clone(),
            banned_from: Default::default(),
            has_tokens: false,
        }
    }

    fn read(
        &mut self,
        (production, dot): (ProductionId, usize),
        so_far: &TreeSummary,
        child: Option<&TreeSummary>,
    ) -> Option<TreeSummary> {
        let rhs = &self.grammar[production].rhs;
        let mut next = so_far.clone();
        let of_child = child.map_or(Behaviour::NEVER, |child| child.behaviour);
        next.behaviour = self.behaviours.read(so_far.behaviour, rhs[dot], of_child);
        if let Some(child) = child {
            let argument = rhs[..dot].iter().filter_map(|symbol| symbol.nonterminal()).count();
            next.patterns.retain(|id| {
                let written = &self.grammar.declarations.patterns[id.index()].arguments;
                let wanted = self.grammar.for_arguments(production, written)[argument];
                wanted.is_none_or(|wanted| child.patterns.contains(&wanted))
            });
            for edge in [Edge::Left, Edge::Right] {
                let site = self.sites.get(&(production, dot, edge));
                if site.is_some_and(|site| child.banned_from[edge as usize].contains(site)) {
                    next.behaviour = Behaviour::NEVER;
                }
            }
        }
        if !self.sites.is_empty() && child.is_none_or(|child| child.has_tokens) {
            let [left, right] = child.map(|child| child.banned_from.clone()).unwrap_or_default();
            let left = if so_far.has_tokens { so_far.banned_from[0].clone() } else { left };
            (next.banned_from, next.has_tokens) = ([left, right], true);
        }
        Some(next.normalised())
    }

    fn finish(&mut self, production: ProductionId, so_far: &TreeSummary) -> Option<TreeSummary> {
        let roles = || so_far.patterns.iter().map(|id| self.roles[id.index()]);
        if roles().any(|role| role.is_rewritten) {
            return None;
        }
        let mut node = so_far.clone();
        node.behaviour = match roles().any(|role| role.is_excluded) {
            true => Behaviour::NEVER,
            false => self.behaviours.finish(so_far.behaviour, production),
        };
        node.patterns.retain(|id| self.roles[id.index()].is_argument);
        if node.has_tokens {
            for (sites, own) in
                node.banned_from.iter_mut().zip(&self.banned_from[production.index()])
            {
                sites.extend_from_slice(own);
                sites.sort_unstable();
                sites.dedup();
            }
        }
        Some(node.normalised())
    }
}
