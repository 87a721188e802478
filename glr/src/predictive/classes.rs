//! Decides LL(1), and Class 2 of Aho, Johnson and Ullman (1975, section 7).
//!
//! Class 2 lets a token both begin and follow an A that can be empty, provided that only another
//! A could take it later: then the parser loses no sentence by taking it now. Options and lists
//! have no names, so two of them count as the same A where they go on with the same symbols.
//! With guards, the choices must be clear after each class of gap.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{FirstSets, Grammar, NonterminalId, ProductionId, Symbol, TokenId};

use super::{Obstacle, View};
use crate::table::guards::{GapClasses, GuardedFirst};

/// Whether a grammar has a predictive parser. Every LL(1) grammar is in Class 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classes {
    /// Whether it is LL(1), or why not.
    pub ll1: Result<(), Obstacle>,
    /// Whether it is in Class 2, or why not.
    pub class2: Result<(), Obstacle>,
}

/// The predictive classes of the part of `grammar` that `start` uses.
pub fn classes(grammar: &Grammar, start: NonterminalId) -> Classes {
    let view = View::of(grammar);
    let all = Lookahead::by_gap(&view, start).1.into_iter().map(|own| own.classes());
    all.fold(Classes { ll1: Ok(()), class2: Ok(()) }, |one, other| Classes {
        ll1: one.ll1.and(other.ll1),
        class2: one.class2.and(other.class2),
    })
}

/// A view with the sets that a predictive parser chooses by.
pub(super) struct Lookahead<'v> {
    view: &'v View,
    grammar: &'v Grammar,
    useful: Vec<bool>,
    first: FirstSets,
    guarded: Option<GuardedFirst>,
    follow: BitRows,
    /// For each nonterminal, the useful productions that have it.
    users: Graph,
}

impl<'v> Lookahead<'v> {
    /// The class of each gap, and the sets of each class.
    pub fn by_gap(view: &'v View, start: NonterminalId) -> ([usize; 4], Vec<Self>) {
        let GapClasses { of, holds } = GapClasses::new(&view.grammar);
        let guarded =
            |holds| view.grammar.has_guards().then(|| GuardedFirst::new(&view.grammar, holds));
        (of, holds.into_iter().map(|holds| Lookahead::new(view, start, guarded(holds))).collect())
    }

    fn new(view: &'v View, start: NonterminalId, guarded: Option<GuardedFirst>) -> Self {
        let grammar = &view.grammar;
        let useful = grammar.useful([start]);
        let first = grammar.first_sets();
        let follow = match &guarded {
            None => grammar.follow_sets(start, &first),
            Some(guarded) => guarded.follow_sets(grammar, start, &useful),
        };
        let mut uses: Vec<_> = (grammar.production_ids().filter(|p| useful[p.index()]))
            .flat_map(|p| grammar[p].arguments().map(move |child| (child.0, p.0)))
            .collect();
        uses.sort_unstable();
        uses.dedup();
        let users = Graph::new(grammar.nonterminals.len(), &uses);
        Lookahead { view, grammar, useful, first, guarded, follow, users }
    }

    /// The useful productions of a nonterminal.
    pub fn productions(&self, of: NonterminalId) -> impl Iterator<Item = ProductionId> {
        self.grammar[of].productions.iter().copied().filter(|p| self.useful[p.index()])
    }

    /// The tokens that a production can begin with, and those that can follow it where it is empty.
    pub fn choosers(&self, production: ProductionId) -> [Vec<TokenId>; 2] {
        let (own, mut first) = (&self.grammar[production], self.follow.empty_row());
        let mut after = self.follow.row(own.lhs.index()).to_vec();
        match &self.guarded {
            Some(guarded) => {
                _ = bits::intersect(&mut after, &guarded.add(&own.rhs, Some(own), 0, &mut first))
            }
            None if self.first.add(self.grammar, &own.rhs, &mut first) => {}
            None => after.clear(),
        }
        [first, after].map(|set| bits::members(&set).map(TokenId::new).collect())
    }

    pub fn classes(&self) -> Classes {
        let mut ll1 = Ok(());
        let class2 = self.left_recursion().and_then(|()| {
            self.grammar.nonterminal_ids().try_for_each(|id| self.check_choices(id, &mut ll1))
        });
        Classes { ll1: class2.clone().and(ll1), class2 }
    }

    /// Fails with a shortest cycle through the first nonterminal that lies on one.
    fn left_recursion(&self) -> Result<(), Obstacle> {
        let grammar = self.grammar;
        let cyclic = grammar.parents_by(|rhs| grammar.leading(rhs)).on_cycle();
        let on_cycle =
            |id: &NonterminalId| cyclic[id.index()] && self.productions(*id).next().is_some();
        let Some(root) = grammar.nonterminal_ids().find(on_cycle) else { return Ok(()) };
        let mut reached_by = vec![None; cyclic.len()];
        let mut work = VecDeque::from([root]);
        while let Some(nonterminal) = work.pop_front() {
            for production in self.productions(nonterminal) {
                let corners = grammar.leading(&grammar[production].rhs);
                for corner in corners.iter().filter_map(|symbol| symbol.nonterminal()) {
                    if reached_by[corner.index()].is_none() {
                        reached_by[corner.index()] = Some(production);
                        work.push_back(corner);
                    }
                }
            }
        }
        let before = |&production: &ProductionId| {
            let lhs = grammar[production].lhs;
            reached_by[lhs.index()].filter(|_| lhs != root)
        };
        let mut cycle: Vec<_> = std::iter::successors(reached_by[root.index()], before)
            .map(|production| self.view.choices[production.index()].production)
            .collect();
        cycle.reverse();
        cycle.dedup();
        Err(Obstacle::LeftRecursion(cycle))
    }

    /// Fails if `nonterminal` rules out Class 2. Notes in `ll1` the first thing that only LL(1) forbids.
    fn check_choices(
        &self,
        nonterminal: NonterminalId,
        ll1: &mut Result<(), Obstacle>,
    ) -> Result<(), Obstacle> {
        let choice = |production: ProductionId| self.view.choices[production.index()];
        let (mut takers, mut leavers) = (BTreeMap::new(), BTreeMap::new());
        for production in self.productions(nonterminal) {
            let [first, after] = self.choosers(production);
            for token in first {
                if let Some(earlier) = takers.insert(token, production) {
                    return Err(Obstacle::SameStart([earlier, production].map(choice), token));
                }
            }
            if let Some(earlier) =
                after.into_iter().find_map(|token| leavers.insert(token, production))
            {
                return Err(Obstacle::BothEmpty([earlier, production].map(choice)));
            }
        }
        let mut followers = None;
        for (token, taking) in takers {
            let Some(&empty) = leavers.get(&token).filter(|&&empty| empty != taking) else {
                continue;
            };
            let rival = (followers.get_or_insert_with(|| self.followers(nonterminal)).iter())
                .find(|(symbol, _)| self.competes(*symbol, taking, token))
                .map(|&(_, production)| choice(production).production);
            let obstacle = Obstacle::AlsoFollows {
                taking: choice(taking),
                empty: choice(empty),
                token,
                rival,
            };
            if rival.is_some() {
                return Err(obstacle);
            }
            if ll1.is_ok() {
                *ll1 = Err(obstacle);
            }
        }
        Ok(())
    }

    /// The paper's F(A): the symbols that can be next on the stack once A and whatever can be empty
    /// are gone, each with the production that puts it there.
    fn followers(&self, of: NonterminalId) -> Vec<(Symbol, ProductionId)> {
        let grammar = self.grammar;
        let mut found = Vec::new();
        let mut seen = BTreeSet::from([of]);
        let mut work = VecDeque::from([of]);
        while let Some(nonterminal) = work.pop_front() {
            for user in self.users.successors(nonterminal.index()).iter().map(|&p| ProductionId(p))
            {
                let mut adjacent = false;
                for &symbol in &grammar[user].rhs {
                    found.extend(adjacent.then_some((symbol, user)));
                    adjacent = symbol == Symbol::Nonterminal(nonterminal)
                        || adjacent && grammar.nullable(&[symbol]);
                }
                if adjacent && seen.insert(grammar[user].lhs) {
                    work.push_back(grammar[user].lhs);
                }
            }
        }
        found
    }

    /// Whether `follower` may need `token` for something that `taking` cannot do in its place.
    fn competes(&self, follower: Symbol, taking: ProductionId, token: TokenId) -> bool {
        let (grammar, view) = (self.grammar, self.view);
        let begins = |symbols| self.first.can_begin(grammar, symbols, token);
        let Symbol::Nonterminal(other) = follower else { return follower == Symbol::Token(token) };
        let own = grammar[taking].lhs;
        let interchangeable = other == own
            || !view.is_written(own) && !view.is_written(other) && grammar.nullable(&[follower]);
        self.productions(other).filter(|&p| begins(&grammar[p].rhs)).any(|production| {
            !interchangeable || view.shapes[production.index()] != view.shapes[taking.index()]
        })
    }
}
