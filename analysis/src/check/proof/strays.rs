//! Finds the *strays*: trees that no rule found so far rewrites, and that the parser does not return or
//! the user's declarations exclude. The search covers every tree, so an empty answer is a proof.

use billhook_grammar::{Edge, Grammar, NonterminalId, PatternId, ProductionId, Shape};
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::behaviour::{Behaviour, Behaviours};
use super::explore::{Class, Exploration, Place, Summarise};
use crate::check::steps::{Spent, Steps};

/// How many strays are written out at a time.
const BATCH: usize = 500;
/// A smallest tree can be exponentially larger than its grammar.
const LARGEST: u64 = 3000;

/// Some small strays, the smallest first. `extended` is the parser's grammar with the rules appended.
pub(super) fn find(
    behaviours: &mut Behaviours,
    extended: &Grammar,
    steps: &Steps,
) -> Result<Vec<Shape>, Spent> {
    let automaton = behaviours.occurrences.resolution.table.automaton();
    let all = Exploration::new(automaton, &mut Judge::new(behaviours, extended), steps)?;
    let is_stray = |class: &Class<Summary>| {
        class.place == Place::Node(automaton.start())
            && !behaviours.is_returned(class.summary.behaviour)
    };
    if !all.classes.iter().any(is_stray) {
        return Ok(Vec::new());
    }
    steps.spend(20 * all.ways.len())?;
    let contexts = all.contexts(is_stray);
    // One tree for each way in which sound parts make something that is not.
    let is_sound = |class: u32| all.classes[class as usize].summary.behaviour != Behaviour::NEVER;
    let goes_astray = |&at: &usize| {
        let way = all.ways[at];
        is_stray(&all.classes[way.class as usize])
            || !is_sound(way.class) && way.parts.into_iter().flatten().all(is_sound)
    };
    let ways = (0..all.ways.len()).filter(goes_astray);
    let mut sized: Vec<_> =
        ways.filter_map(|at| Some((all.size_through(at, &contexts)?, at))).collect();
    sized.sort_unstable();
    sized.truncate(BATCH);
    sized.retain(|&(size, _)| size <= LARGEST);
    if sized.is_empty() {
        return Err(Spent);
    }
    steps.spend(sized.iter().map(|&(size, _)| 20 * size as usize).sum())?;
    Ok(sized.into_iter().map(|(_, at)| all.tree_through(at, &contexts)).collect())
}

/// Numbers of the edges of children from which priorities ban something.
type Sites = SmallVec<[u32; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Summary {
    /// Never, too, for a tree that the user's declarations exclude.
    behaviour: Behaviour,
    /// The patterns that it matches or, for a prefix, still may.
    patterns: SmallVec<[PatternId; 4]>,
    /// By edge: where it may not stand.
    banned_from: [Sites; 2],
    has_tokens: bool,
}

struct Judge<'b, 'a> {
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

impl<'b, 'a> Judge<'b, 'a> {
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
        Judge { behaviours, grammar, patterns, roles, sites, banned_from }
    }
}

impl Summary {
    /// Of a tree that has gone astray, only the patterns matter.
    fn tidied(mut self) -> Summary {
        if self.behaviour == Behaviour::NEVER {
            (self.banned_from, self.has_tokens) = Default::default();
        }
        self
    }
}

impl Summarise for Judge<'_, '_> {
    type Summary = Summary;

    fn open(&mut self, _: NonterminalId) -> Option<Summary> {
        None
    }

    fn begin(&mut self, production: ProductionId) -> Summary {
        Summary {
            behaviour: self.behaviours.begin(production),
            patterns: self.patterns[production.index()].clone(),
            banned_from: Default::default(),
            has_tokens: false,
        }
    }

    fn read(
        &mut self,
        (production, dot): (ProductionId, usize),
        so_far: &Summary,
        child: Option<&Summary>,
    ) -> Option<Summary> {
        let rhs = &self.grammar[production].rhs;
        let mut next = so_far.clone();
        let of_child = child.map_or(Behaviour::NEVER, |child| child.behaviour);
        next.behaviour = self.behaviours.read(so_far.behaviour, rhs[dot], of_child);
        if let Some(child) = child {
            let argument = rhs[..dot].iter().filter_map(|symbol| symbol.nonterminal()).count();
            next.patterns.retain(|id| {
                let wanted = self.grammar.declarations.patterns[id.index()].arguments[argument];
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
        Some(next.tidied())
    }

    fn finish(&mut self, production: ProductionId, so_far: &Summary) -> Option<Summary> {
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
        Some(node.tidied())
    }
}
