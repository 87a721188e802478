//! Completes the top of a tree to a sentence: the shortest, or a random one of about a given size.

use billhook_grammar::graph::Graph;
use billhook_grammar::{NonterminalId, ProductionId, Symbol, TokenId};

use super::Rng;
use billhook_grammar::Shortest;

/// One nonterminal of the top of a tree. A plan lists them in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PlanNode {
    /// It has this production, whose nonterminals come next.
    Production(ProductionId),
    /// It may derive anything.
    Open,
    /// It derives no token.
    Empty,
}

/// A sentence with the tree that it was made from.
#[derive(Clone, Debug, Default)]
pub(super) struct Derived {
    pub tokens: Vec<TokenId>,
    /// In preorder.
    pub productions: Vec<ProductionId>,
}

/// How a symbol on the stack is to be expanded.
#[derive(Clone, Copy)]
enum Expansion {
    Planned,
    Shortest,
    /// At random, with this many tokens more than its shortest sentence has.
    Random(usize),
}

#[derive(Clone, Copy, Debug)]
struct SizedProduction {
    least: usize,
    most: usize,
    production: ProductionId,
}

#[derive(Debug)]
pub(super) struct Filler {
    pub shortest: Shortest,
    /// For each nonterminal, the productions that have a sentence, the shortest first.
    choices: Vec<Vec<SizedProduction>>,
    /// For each nonterminal, its longest sentence; recursion counts as endless.
    longest: Vec<usize>,
}

impl Filler {
    pub fn new(shortest: Shortest) -> Filler {
        let grammar = shortest.grammar();
        let mut choices = vec![Vec::new(); grammar.nonterminals.len()];
        let mut edges = Vec::new();
        for (production, own) in grammar.production_ids().zip(&grammar.productions) {
            let Some(least) = shortest.length_of(&own.rhs) else { continue };
            choices[own.lhs.index()].push(SizedProduction { least, most: least, production });
            edges.extend(own.arguments().map(|child| (own.lhs.0, child.0)));
        }
        // Children come first, so one that is still endless lies on a cycle with its parent.
        let mut longest = vec![usize::MAX; choices.len()];
        for &member in Graph::new(choices.len(), &edges).components().iter().flatten() {
            let own = &mut choices[member as usize];
            for choice in own.iter_mut() {
                let lengths = grammar[choice.production].rhs.iter();
                let lengths = lengths.map(|s| s.nonterminal().map_or(1, |id| longest[id.index()]));
                choice.most = lengths.fold(0, usize::saturating_add);
            }
            own.sort_by_key(|choice| choice.least);
            longest[member as usize] = own.iter().map(|choice| choice.most).max().unwrap_or(0);
        }
        Filler { shortest, choices, longest }
    }

    /// The shortest sentence of `start` that follows `plan`, unless it is too long to write out.
    pub fn least(&self, start: NonterminalId, plan: &[PlanNode]) -> Option<Derived> {
        self.expand(start, plan, Vec::new(), None)
    }

    /// A random sentence that follows `plan`, with `size` tokens or as near below as it gets.
    pub fn random(
        &self,
        start: NonterminalId,
        plan: &[PlanNode],
        size: usize,
        rng: &mut Rng,
    ) -> Option<Derived> {
        let spare = size.saturating_sub(self.least(start, plan)?.tokens.len());
        let shares = split(spare, plan.iter().filter(|&&slot| slot == PlanNode::Open).count(), rng);
        self.expand(start, plan, shares, Some((rng, size)))
    }

    fn expand(
        &self,
        start: NonterminalId,
        plan: &[PlanNode],
        mut shares: Vec<usize>,
        mut random: Option<(&mut Rng, usize)>,
    ) -> Option<Derived> {
        let grammar = self.shortest.grammar();
        // Cycles and empty productions spend no tokens, so choices are rationed too.
        let node_budget =
            random.as_ref().map_or(0, |(_, size)| size.saturating_mul(40).saturating_add(400));
        let mut derived = Derived::default();
        let mut slots = plan.iter();
        let mut pending = vec![(Symbol::Nonterminal(start), Expansion::Planned)];
        // Tokens that a finished subtree did not use. The next one gets them.
        let mut unused = 0;
        while let Some((symbol, expansion)) = pending.pop() {
            let nonterminal = match symbol {
                Symbol::Nonterminal(nonterminal) => nonterminal,
                Symbol::Token(token) => {
                    derived.tokens.push(token);
                    continue;
                }
            };
            if derived.productions.len().max(derived.tokens.len())
                > node_budget.saturating_add(Shortest::MAX_TOKENS)
            {
                return None;
            }
            let (production, expansion) = match (expansion, &mut random) {
                (Expansion::Planned, _) => match *slots.next()? {
                    PlanNode::Production(production) => (production, expansion),
                    slot => {
                        let share = if slot == PlanNode::Open { shares.pop() } else { None };
                        pending
                            .push((symbol, share.map_or(Expansion::Shortest, Expansion::Random)));
                        continue;
                    }
                },
                (Expansion::Random(extra), Some((rng, _)))
                    if derived.productions.len() < node_budget =>
                {
                    let allowed =
                        self.shortest.length(symbol)? + extra + std::mem::take(&mut unused);
                    let choice = self.choose(nonterminal, allowed, rng)?;
                    derived.productions.push(choice.production);
                    unused = self.push_children(
                        choice.production,
                        allowed - choice.least,
                        &mut pending,
                        rng,
                    );
                    continue;
                }
                _ => (self.shortest.production(nonterminal)?, Expansion::Shortest),
            };
            derived.productions.push(production);
            pending.extend(grammar[production].rhs.iter().rev().map(|&child| (child, expansion)));
        }
        Some(derived)
    }

    /// A production that fits in `allowed` tokens, and mostly one that can fill them.
    fn choose(
        &self,
        nonterminal: NonterminalId,
        allowed: usize,
        rng: &mut Rng,
    ) -> Option<SizedProduction> {
        let all = &self.choices[nonterminal.index()];
        let fitting = &all[..all.partition_point(|choice| choice.least <= allowed)];
        let mut filling = fitting.iter().filter(|choice| choice.most >= allowed);
        match filling.clone().count() {
            count if count > 0 && !rng.one_in(allowed + 4) => {
                filling.nth(rng.below(count)).copied()
            }
            _ => rng.pick(fitting).copied(),
        }
    }

    /// Pushes the symbols of a production with `extra` tokens shared among those that can grow, and
    /// returns what is left over.
    fn push_children(
        &self,
        production: ProductionId,
        extra: usize,
        pending: &mut Vec<(Symbol, Expansion)>,
        rng: &mut Rng,
    ) -> usize {
        let symbols = &self.shortest.grammar()[production].rhs;
        let grows = |symbol: Symbol| {
            symbol
                .nonterminal()
                .is_some_and(|id| Some(self.longest[id.index()]) > self.shortest.length(symbol))
        };
        let mut shares = split(extra, symbols.iter().filter(|&&symbol| grows(symbol)).count(), rng);
        let left_over = if shares.is_empty() { extra } else { 0 };
        for &symbol in symbols.iter().rev() {
            let share = if grows(symbol) { shares.pop() } else { None };
            pending.push((symbol, Expansion::Random(share.unwrap_or(0))));
        }
        left_over
    }
}

/// `total` in random parts.
fn split(total: usize, parts: usize, rng: &mut Rng) -> Vec<usize> {
    let mut cuts: Vec<_> =
        (0..parts).map(|part| if part == 0 { total } else { rng.below(total + 1) }).collect();
    cuts.sort_unstable();
    for at in (1..parts).rev() {
        cuts[at] -= cuts[at - 1];
    }
    cuts
}
