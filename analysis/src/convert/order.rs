//! Finds priority declarations for what a Yacc table does between pairs of productions.
//!
//! Yacc compares a production with a token, so each order of a pair has its own outcome. A
//! declaration speaks for both orders, and `>` is transitive. The productions that follow the
//! file's levels go into one chain; the others get a declaration for each rival, where one fits.

use std::collections::{BTreeMap, BTreeSet};

use billhook_grammar::{Binding, Precedence, ProductionId};

/// What the table does when one production is complete and another could take its last operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PairOutcome {
    Settled(Binding),
    /// The conflict remains.
    Open,
    /// It depends on the token or on the state.
    Mixed,
}

pub(super) type ProductionPair = (ProductionId, ProductionId);

/// A level of `%priority a > left(b, c)`.
pub(super) struct PriorityLevel {
    pub precedence: Precedence,
    pub members: Vec<ProductionId>,
}

#[derive(Default)]
pub(super) struct Order {
    /// The tightest level first.
    pub chain: Vec<PriorityLevel>,
    /// More of `>`.
    pub edges: Vec<ProductionPair>,
    /// `%left`, `%right` and `%nonassoc`, with the earlier production first.
    pub pairs: BTreeMap<ProductionPair, Binding>,
    groups: BTreeMap<ProductionId, Precedence>,
    /// The closure of `>` over the edges; the chain's own part follows from `groups`.
    above: BTreeSet<ProductionPair>,
}

/// What is declared for a pair, in its own order and in the other.
type Relation = Option<[Binding; 2]>;

const ABOVE: Relation = Some([Binding::First, Binding::Second]);
const BELOW: Relation = Some([Binding::Second, Binding::First]);
const ASSOCIATIVITIES: [Binding; 3] = [Binding::First, Binding::Second, Binding::Neither];

struct Costs<'a>(&'a BTreeMap<ProductionPair, PairOutcome>);

impl Costs<'_> {
    const WRONG: u32 = 1000;

    /// How far a relation is from the table. Other declarations can make up for one that excludes
    /// too little, `%nofollow` exactly and `%forbid` nearly, but not for one that excludes too much.
    fn of(&self, (q, p): ProductionPair, relation: Relation) -> u32 {
        use Binding::{First, Neither, Second};
        let one =
            |pair: ProductionPair, declared: Option<Binding>| match (self.0.get(&pair), declared) {
                (None, _) | (Some(PairOutcome::Open | PairOutcome::Mixed), None) => 0,
                (Some(PairOutcome::Settled(wanted)), Some(declared)) if *wanted == declared => 0,
                (Some(PairOutcome::Settled(Second)), None) => 1,
                (Some(PairOutcome::Settled(Neither)), Some(First)) => 1,
                // This is what Bison's parser does with an open conflict.
                (Some(PairOutcome::Open), Some(Second)) => 2,
                (Some(PairOutcome::Settled(_)), None) => 10,
                (Some(PairOutcome::Settled(Neither)), Some(Second)) => 10,
                _ => Self::WRONG,
            };
        one((q, p), relation.map(|both| both[0])) + one((p, q), relation.map(|both| both[1]))
    }

    /// The associativity that comes nearest, and how near.
    fn associativity(&self, pair: ProductionPair) -> (u32, Binding) {
        let cost = |binding| (self.of(pair, Some([binding; 2])), binding);
        ASSOCIATIVITIES
            .map(cost)
            .into_iter()
            .reduce(|a, b| if b.0 < a.0 { b } else { a })
            .unwrap_or((0, Binding::First))
    }

    fn least(&self, pair: ProductionPair) -> u32 {
        let relations = if pair.0 == pair.1 { &[None][..] } else { &[None, ABOVE, BELOW] };
        relations.iter().map(|&r| self.of(pair, r)).fold(self.associativity(pair).0, u32::min)
    }

    /// Whether `>` may relate the pair: it is right, or an associativity that overrides it is.
    fn allow_above(&self, pair: ProductionPair) -> bool {
        self.of(pair, ABOVE).min(self.associativity(pair).0) == self.least(pair)
    }
}

impl Order {
    /// `levels` has the place of each production among the file's levels, the surest first.
    pub fn find(
        outcomes: &BTreeMap<ProductionPair, PairOutcome>,
        levels: &[(ProductionId, Precedence)],
    ) -> Self {
        let costs = Costs(outcomes);
        let mut order = Order::default();
        for &(production, precedence) in levels {
            order.try_chain(production, precedence, &costs);
        }
        order.chain.sort_by_key(|level| std::cmp::Reverse(level.precedence.level));
        for level in &mut order.chain {
            level.members.sort_unstable();
        }
        let rivals: BTreeSet<ProductionPair> =
            outcomes.keys().flat_map(|&(q, p)| [(q, p), (p, q)]).collect();
        for &pair in rivals.iter().filter(|(q, p)| q != p) {
            let otherwise = costs.of(pair, None).min(costs.associativity(pair).0);
            if costs.of(pair, ABOVE) < otherwise && order.relation(pair).is_none() {
                order.try_edge(pair, &costs);
            }
        }
        for &pair in rivals.iter().filter(|(q, p)| q <= p) {
            let (cost, binding) = costs.associativity(pair);
            if cost < costs.of(pair, order.relation(pair)) {
                order.pairs.insert(pair, binding);
            }
        }
        order
    }

    /// What all the declarations together say for `first` standing before `second`.
    pub fn binds(&self, first: ProductionId, second: ProductionId) -> Option<Binding> {
        self.relation((first, second)).map(|both| both[0])
    }

    fn relation(&self, (q, p): ProductionPair) -> Relation {
        let group = self.groups.get(&q).filter(|&own| self.groups.get(&p) == Some(own));
        let paired = self.pairs.get(&(q.min(p), q.max(p))).copied();
        match paired.or(group.and_then(|group| group.associativity)) {
            Some(binding) => Some([binding; 2]),
            None if self.is_above((q, p)) => ABOVE,
            None if self.is_above((p, q)) => BELOW,
            None => None,
        }
    }

    fn is_above(&self, (q, p): ProductionPair) -> bool {
        let levels = self.groups.get(&q).zip(self.groups.get(&p));
        levels.is_some_and(|(q, p)| q.level > p.level) || self.above.contains(&(q, p))
    }

    fn try_chain(&mut self, production: ProductionId, own: Precedence, costs: &Costs) {
        let grouped = own.associativity.map(|binding| [binding; 2]);
        let fits = |(&other, theirs): (&ProductionId, &Precedence)| {
            let pair = (production, other);
            match own.level.cmp(&theirs.level) {
                std::cmp::Ordering::Greater => costs.allow_above(pair),
                std::cmp::Ordering::Less => costs.allow_above((other, production)),
                // Without an associativity there is no group, so a level has one member.
                std::cmp::Ordering::Equal if grouped.is_none() => other == production,
                std::cmp::Ordering::Equal => costs.of(pair, grouped) == costs.least(pair),
            }
        };
        if !self.groups.iter().chain([(&production, &own)]).all(fits) {
            return;
        }
        self.groups.insert(production, own);
        match self.chain.iter_mut().find(|level| level.precedence == own) {
            Some(level) => level.members.push(production),
            None => self.chain.push(PriorityLevel { precedence: own, members: vec![production] }),
        }
    }

    /// Adds `higher > lower`, unless something that follows from it is wrong.
    fn try_edge(&mut self, (higher, lower): ProductionPair, costs: &Costs) {
        let edged = self.edges.iter().flat_map(|&(q, p)| [q, p]);
        let known: BTreeSet<_> = edged.chain(self.groups.keys().copied()).collect();
        let over = known.iter().copied().filter(|&q| self.is_above((q, higher))).chain([higher]);
        let under: Vec<_> =
            known.iter().copied().filter(|&p| self.is_above((lower, p))).chain([lower]).collect();
        let implied: Vec<ProductionPair> =
            over.flat_map(|q| under.iter().map(move |&p| (q, p))).collect();
        if implied.iter().all(|&(q, p)| q != p && costs.allow_above((q, p))) {
            self.above.extend(implied);
            self.edges.push((higher, lower));
        }
    }
}
