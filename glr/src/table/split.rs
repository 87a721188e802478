//! Splits the states of an automaton by what their guards have let live.
//!
//! A guard that fails kills its item, and all that the item alone predicts. The states that follow then
//! have only a part of their kernel: each such part is a *split state*. What has died in a state also
//! decides where its nonterminals lead, long after the token that killed it has gone by. So a state has a
//! *variant* for each way in which they can lead, and a parser that has seen the next token puts that
//! variant on its stack.
//!
//! The automaton's own states keep their numbers. All tables of one automaton share the split states,
//! so a stack that one table has built can be run on by another.

use billhook_grammar::bits;
use billhook_grammar::graph::Graph;
use billhook_grammar::{
    FirstSets, Grammar, Limit, LimitExceeded, Limits, NonterminalId, ProductionId, Symbol, TokenId,
};
use hashbrown::HashMap;

use super::guards::GapClasses;
use super::{Action, Automaton, Item, StateId};

/// The number of a split state.
pub(crate) type SplitId = u32;

/// Where some nonterminals lead, in their order.
type Gotos = Vec<(NonterminalId, SplitId)>;

#[derive(Debug)]
pub(crate) struct SplitState {
    /// The automaton's state.
    pub base: StateId,
    /// The state that this is a variant of, or itself.
    original: SplitId,
    /// For each verdict, the index of its outcome. Empty if every item lives, whatever comes.
    outcome_of: Vec<u32>,
    outcomes: Vec<Outcome>,
    /// They stand in for the automaton's.
    pub gotos: Gotos,
}

/// What is left of a state once the guards have seen the next token.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// The state to put on the stack.
    pub variant: SplitId,
    shifts: Vec<(TokenId, SplitId)>,
    reductions: Vec<ProductionId>,
}

impl Outcome {
    /// What becomes of an action of the automaton's state: nothing, if its items have died.
    pub fn apply(&self, token: TokenId, action: Action) -> Option<Action> {
        match action {
            Action::Shift(_) => {
                let at = self.shifts.binary_search_by_key(&token, |shift| shift.0).ok()?;
                Some(Action::Shift(StateId(self.shifts[at].1)))
            }
            Action::Reduce(production) => self.reductions.contains(&production).then_some(action),
            Action::Accept => Some(action),
        }
    }
}

/// The split states of one automaton.
#[derive(Debug)]
pub(crate) struct SplitStates {
    pub states: Vec<SplitState>,
    /// The class of each gap.
    pub gap_classes: [usize; 4],
    /// For each class of gap and each token, its *verdict*: the number of the set of guards that hold.
    verdicts: Vec<Vec<u32>>,
    /// For each of the automaton's states, the parts of it that a parser can get to.
    reached: Vec<Vec<SplitId>>,
}

impl SplitStates {
    pub(super) fn new(
        automaton: &Automaton,
        first: &FirstSets,
        classes: &GapClasses,
        limits: &Limits,
    ) -> Result<SplitStates, LimitExceeded> {
        let mut splitter = Splitter::new(automaton, first);
        let verdicts = classes.holds.iter().map(|holds| splitter.add_verdicts(holds)).collect();
        let grammar = automaton.grammar();
        let row_bytes = 4 * (grammar.tokens.len() + grammar.nonterminals.len());
        let mut next = 0;
        while next < splitter.states.len() {
            splitter.split(next);
            next += 1;
            limits.check(Limit::Table, splitter.states.len().saturating_mul(row_bytes))?;
        }
        let (states, gap_classes) = (splitter.states, classes.of);
        Ok(SplitStates { reached: reached(automaton, &states), states, gap_classes, verdicts })
    }

    /// Whether two of a cell's `actions` live in one part of its state, so that a parser has to choose.
    pub fn has_rivals(
        &self,
        (state, token): (StateId, TokenId),
        class: usize,
        actions: &[Action],
    ) -> bool {
        self.reached[state.index()].iter().any(|&part| {
            let outcome = self.outcome(part, class, token);
            let lives =
                |&&action: &&Action| outcome.is_none_or(|own| own.apply(token, action).is_some());
            actions.iter().filter(lives).count() > 1
        })
    }

    /// What is left of `state` before `token`. `None` is all of it.
    pub fn outcome(&self, state: SplitId, class: usize, token: TokenId) -> Option<&Outcome> {
        let original = &self.states[self.states[state as usize].original as usize];
        let index = original.outcome_of.get(self.verdicts[class][token.index()] as usize)?;
        Some(&original.outcomes[*index as usize])
    }
}

fn reached(automaton: &Automaton, states: &[SplitState]) -> Vec<Vec<SplitId>> {
    let mut edges = Vec::new();
    for (from, state) in (0..).zip(states).filter(|own| own.1.original == own.0) {
        if state.outcomes.is_empty() {
            edges.extend(automaton.transitions(state.base).iter().map(|own| (from, own.1.0)));
        }
        for outcome in &state.outcomes {
            edges.extend(outcome.shifts.iter().map(|shift| (from, shift.1)));
            edges.extend(states[outcome.variant as usize].gotos.iter().map(|goto| (from, goto.1)));
        }
    }
    let is_reached = Graph::new(states.len(), &edges).reachable([0]);
    let mut parts = vec![Vec::new(); automaton.states().len()];
    for (id, state) in (0..).zip(states).filter(|own| is_reached[own.0 as usize]) {
        parts[state.base.index()].push(id);
    }
    parts
}

/// The guards that hold before some tokens.
struct Verdict {
    holds: Vec<bool>,
    tokens: Vec<u64>,
}

struct Splitter<'a> {
    automaton: &'a Automaton,
    grammar: &'a Grammar,
    first: &'a FirstSets,
    verdicts: Vec<Verdict>,
    /// By nonterminal: whether it predicts a production that begins with a guard.
    predicts_guard: Vec<bool>,
    states: Vec<SplitState>,
    /// The live kernel of each state that has lost a part of it.
    kernels: HashMap<SplitId, Vec<Item>>,
    numbers: HashMap<(StateId, Vec<Item>), SplitId>,
}

impl<'a> Splitter<'a> {
    fn new(automaton: &'a Automaton, first: &'a FirstSets) -> Self {
        let grammar = &**automaton.grammar();
        let guarded = grammar.productions.iter().filter(|p| p.guards_at(0).next().is_some());
        let parents = grammar.parents_by(|rhs| &rhs[..rhs.len().min(1)]);
        let mut splitter = Splitter {
            automaton,
            grammar,
            first,
            verdicts: Vec::new(),
            predicts_guard: parents.reachable(guarded.map(|production| production.lhs.index())),
            states: Vec::new(),
            kernels: HashMap::new(),
            numbers: HashMap::new(),
        };
        automaton.states().for_each(|state| _ = splitter.add(state, None));
        splitter
    }

    fn add_verdicts(&mut self, holds: &bits::BitRows) -> Vec<u32> {
        let of_token = |token: usize| {
            let guards = 0..self.grammar.guards.len();
            let own: Vec<_> = guards.map(|guard| bits::contains(holds.row(guard), token)).collect();
            let known = self.verdicts.iter().position(|verdict| verdict.holds == own);
            let index = known.unwrap_or_else(|| {
                self.verdicts.push(Verdict { holds: own, tokens: holds.empty_row() });
                self.verdicts.len() - 1
            });
            bits::insert(&mut self.verdicts[index].tokens, token);
            index as u32
        };
        (0..self.grammar.tokens.len()).map(of_token).collect()
    }

    fn add(&mut self, base: StateId, original: Option<SplitId>) -> SplitId {
        let id = self.states.len() as SplitId;
        self.states.push(SplitState {
            base,
            original: original.unwrap_or(id),
            outcome_of: Vec::new(),
            outcomes: Vec::new(),
            gotos: Vec::new(),
        });
        id
    }

    /// The state that has this part of the kernel of `base`.
    fn with_kernel(&mut self, base: StateId, kernel: Vec<Item>) -> SplitId {
        if kernel.len() == self.automaton.kernel(base).len() {
            return base.0;
        }
        let key = (base, kernel);
        self.numbers.get(&key).copied().unwrap_or_else(|| {
            let id = self.add(base, None);
            self.kernels.insert(id, key.1.clone());
            self.numbers.insert(key, id);
            id
        })
    }

    fn guards(&self, item: Item) -> impl Iterator<Item = usize> + use<'a> {
        let grammar = self.grammar;
        let guards =
            move |production: ProductionId| grammar[production].guards_at(item.dot as usize);
        item.production.into_iter().flat_map(guards).map(|guard| guard.index())
    }

    /// The items of `kernel` and those that they predict, as far as their guards hold.
    fn closure(&self, kernel: &[Item], holds: impl Fn(usize) -> bool) -> Vec<Item> {
        let lives = |item: &Item| self.guards(*item).all(&holds);
        let mut items: Vec<Item> = kernel.iter().copied().filter(lives).collect();
        let mut is_predicted = vec![false; self.grammar.nonterminals.len()];
        let mut next = 0;
        while let Some(&item) = items.get(next) {
            next += 1;
            if let Some(&Symbol::Nonterminal(child)) = self.automaton.remainder(item).first()
                && !std::mem::replace(&mut is_predicted[child.index()], true)
            {
                let useful = self.grammar[child]
                    .productions
                    .iter()
                    .filter(|id| self.automaton.useful[id.index()]);
                items.extend(useful.map(|&id| Item { production: Some(id), dot: 0 }).filter(lives));
            }
        }
        items
    }

    /// Works out the outcomes and the variants of one state.
    fn split(&mut self, index: usize) {
        let (id, base) = (index as SplitId, self.states[index].base);
        let part = self.kernels.remove(&id);
        let is_guarded = |item: &Item| {
            let next = self.automaton.remainder(*item).first().and_then(|next| next.nonterminal());
            self.guards(*item).next().is_some()
                || next.is_some_and(|next| self.predicts_guard[next.index()])
        };
        let kernel = match part {
            Some(part) => part,
            None if id == base.0 && self.automaton.kernel(base).iter().any(is_guarded) => {
                self.automaton.kernel(base).to_vec()
            }
            None => return,
        };
        let all = self.closure(&kernel, |_| true);
        let asked: Vec<usize> = all.iter().flat_map(|&item| self.guards(item)).collect();
        // Verdicts that agree on this state's guards share an outcome.
        let mut groups: Vec<(usize, Vec<u64>)> = Vec::new();
        let mut outcome_of = Vec::new();
        for (number, verdict) in self.verdicts.iter().enumerate() {
            let agrees = |group: &(usize, _)| {
                asked
                    .iter()
                    .all(|&guard| self.verdicts[group.0].holds[guard] == verdict.holds[guard])
            };
            let group = groups.iter().position(agrees).unwrap_or_else(|| {
                groups.push((number, vec![0; verdict.tokens.len()]));
                groups.len() - 1
            });
            bits::union(&mut groups[group].1, &verdict.tokens);
            outcome_of.push(group as u32);
        }
        let (mut outcomes, mut variants) = (Vec::new(), vec![id]);
        for (verdict, tokens) in groups {
            let items = self.closure(&kernel, |guard| self.verdicts[verdict].holds[guard]);
            let (outcome, gotos) = self.advance(base, items, &tokens);
            let variant = self.variant_with(&mut variants, gotos);
            outcomes.push(Outcome { variant, ..outcome });
        }
        (self.states[index].outcome_of, self.states[index].outcomes) = (outcome_of, outcomes);
    }

    /// Where the live `items` lead, when one of `tokens` is next.
    fn advance(&mut self, base: StateId, items: Vec<Item>, tokens: &[u64]) -> (Outcome, Gotos) {
        let (mut outcome, mut gotos, mut moved) = (Outcome::default(), Gotos::new(), Vec::new());
        for item in items {
            match self.automaton.remainder(item).first() {
                None => outcome.reductions.extend(item.production),
                Some(&symbol) => moved.push((symbol, Item { dot: item.dot + 1, ..item })),
            }
        }
        moved.sort_unstable();
        for group in moved.chunk_by(|one, other| one.0 == other.0) {
            let symbol = group[0].0;
            let can_come = match symbol {
                Symbol::Token(token) => bits::contains(tokens, token.index()),
                Symbol::Nonterminal(child) => {
                    let mut first = self.first.0.row(child.index()).iter().zip(tokens);
                    self.grammar.nullable(&[symbol]) || first.any(|(own, next)| own & next != 0)
                }
            };
            let Some(target) = self.automaton.goto(base, symbol).filter(|_| can_come) else {
                continue;
            };
            let target = self.with_kernel(target, group.iter().map(|entry| entry.1).collect());
            match symbol {
                Symbol::Token(token) => outcome.shifts.push((token, target)),
                Symbol::Nonterminal(child) => gotos.push((child, target)),
            }
        }
        (outcome, gotos)
    }

    /// The first of a state's `variants` that `gotos` can be added to, which may be a new one.
    fn variant_with(&mut self, variants: &mut Vec<SplitId>, gotos: Gotos) -> SplitId {
        let fits = |&variant: &SplitId| {
            let own = &self.states[variant as usize].gotos;
            gotos.iter().all(|goto| {
                own.binary_search_by_key(&goto.0, |own| own.0)
                    .ok()
                    .is_none_or(|at| own[at] == *goto)
            })
        };
        let variant = variants.iter().copied().find(fits).unwrap_or_else(|| {
            let variant = self.add(self.states[variants[0] as usize].base, Some(variants[0]));
            variants.push(variant);
            variant
        });
        let own = &mut self.states[variant as usize].gotos;
        own.extend(gotos);
        own.sort_unstable();
        own.dedup();
        variant
    }
}
