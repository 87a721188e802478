//! A small set of sentences whose trees use every production and go through every conflict.

use billhook_glr::table::StateId;
use billhook_grammar::{Deadline, Move, ProductionId, Symbol, TokenId};
use hashbrown::HashMap;

use super::fill::Derived;
use super::{Generator, Rng};

/// Random sentences to try for a goal whose shortest cannot be written.
const RETRIES: usize = 20;

/// The sentences, and what none of them reaches.
#[derive(Clone, Debug, Default)]
pub struct Cover {
    /// The sentences, shortest first.
    pub sentences: Vec<String>,
    /// The useful productions that no sentence could be written for.
    pub missed_productions: Vec<ProductionId>,
    /// How many conflicts no sentence could be written for.
    pub missed_conflicts: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Goal {
    Conflict(StateId, TokenId),
    Production(ProductionId),
}

impl Generator<'_> {
    /// Takes a shortest sentence for each goal that is still open, then drops those that others have
    /// made needless.
    ///
    /// At the deadline, the goals that are still open are missed.
    pub fn cover(&self, deadline: Deadline) -> Cover {
        let conflicts = self.conflicts().iter().map(|&(state, token)| Goal::Conflict(state, token));
        let goals: Vec<_> =
            conflicts.chain(self.productions.iter().map(|&id| Goal::Production(id))).collect();
        let mut times: HashMap<Goal, usize> = goals.iter().map(|&goal| (goal, 0)).collect();
        let mut cover = Cover::default();
        let mut found = Vec::new();
        for &goal in goals.iter().take_while(|_| !deadline.has_passed()) {
            let Some((derived, text)) = (times[&goal] == 0).then(|| self.reach(goal)).flatten()
            else {
                continue;
            };
            let mut met = self.goals_of(&derived);
            met.retain(|goal| times.get_mut(goal).map(|times| *times += 1).is_some());
            found.push((derived.tokens.len(), text, met));
        }
        found.sort_by_key(|sentence| sentence.0);
        let mut printed = hashbrown::HashSet::new();
        for (_, text, met) in found {
            if met.iter().all(|goal| times[goal] > 1) {
                met.iter().for_each(|goal| *times.entry(*goal).or_default() -= 1);
            } else if printed.insert(text.clone()) {
                cover.sentences.push(text);
            }
        }
        for goal in goals.into_iter().filter(|goal| times[goal] == 0) {
            match goal {
                Goal::Conflict(..) => cover.missed_conflicts += 1,
                Goal::Production(id) => {
                    cover.missed_productions.push(self.table.grammar().written_production(id))
                }
            }
        }
        cover.missed_productions.sort_unstable();
        cover.missed_productions.dedup();
        cover
    }

    fn reach(&self, goal: Goal) -> Option<(Derived, String)> {
        let start = self.refined.start;
        let plans = |mut rng: Option<&mut Rng>| match goal {
            Goal::Production(id) => Vec::from_iter(self.contexts().using(id, rng)),
            Goal::Conflict(state, token) => (self.table.raw_actions(state, token).into_iter())
                .filter_map(|action| {
                    self.contexts().through(state, token, action, rng.as_deref_mut())
                })
                .collect(),
        };
        let written = |derived: Derived| {
            let text = self.speller.spell_sentence(&self.sentence(derived.clone()))?;
            Some((derived, text))
        };
        let shortest = plans(None).into_iter().filter_map(|plan| self.filler.least(start, &plan));
        let mut rng = Rng::new(0, 0);
        shortest.filter_map(written).min_by_key(|found| found.0.tokens.len()).or_else(|| {
            (0..RETRIES).find_map(|size| {
                let plan = plans(Some(&mut rng)).pop()?;
                written(self.filler.random(start, &plan, size, &mut rng)?)
            })
        })
    }

    /// The productions of a tree, and the cells that its parse goes through, once each.
    fn goals_of(&self, derived: &Derived) -> Vec<Goal> {
        let automaton = self.table.automaton();
        let grammar = automaton.grammar();
        let mut goals = Vec::new();
        let (mut stack, mut state, mut position) = (Vec::new(), StateId(0), 0);
        for step in self.moves(derived) {
            goals.push(Goal::Conflict(
                state,
                derived.tokens.get(position).copied().unwrap_or(TokenId::END),
            ));
            stack.push(state);
            let symbol = match step {
                Move::Shift(symbol) => {
                    position += 1;
                    symbol
                }
                Move::Reduce(id) => {
                    goals.push(Goal::Production(id));
                    stack.truncate(stack.len() - grammar[id].rhs.len());
                    Symbol::Nonterminal(grammar[id].lhs)
                }
            };
            state = automaton
                .goto(stack[stack.len() - 1], symbol)
                .expect("a tree follows its automaton");
        }
        goals.push(Goal::Conflict(state, TokenId::END));
        goals.sort_unstable();
        goals.dedup();
        goals
    }
}
