//! The LR classes as textbooks define them, by sets of items. It shares no code with the product.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::random::{Rule, Rules, Sym, TOKENS};

const END: char = '$';

/// A rule, a dot, and a look-ahead.
type Item = (usize, usize, char);
type State = BTreeSet<Item>;

/// The useful rules, the last of which is the added start rule.
pub struct Augmented {
    pub rules: Vec<Rule>,
    /// For each nonterminal its first tokens, with `None` for the empty string.
    first: BTreeMap<usize, BTreeSet<Option<char>>>,
}

impl Augmented {
    pub fn new(grammar: &Rules) -> Augmented {
        let (mut productive, mut reached) = (BTreeSet::new(), BTreeSet::from([0]));
        let children = |rule: &Rule| -> Vec<usize> {
            rule.rhs
                .iter()
                .filter_map(|s| if let Sym::Rule(n) = s { Some(*n) } else { None })
                .collect()
        };
        let passes =
            || grammar.rules.iter().cycle().take(grammar.rules.len() * grammar.nonterminals);
        for rule in passes() {
            if children(rule).iter().all(|child| productive.contains(child)) {
                productive.insert(rule.lhs);
            }
        }
        let is_productive =
            |rule: &&Rule| children(rule).iter().all(|child| productive.contains(child));
        for rule in passes().filter(is_productive) {
            if reached.contains(&rule.lhs) {
                reached.extend(children(rule));
            }
        }
        let useful =
            grammar.rules.iter().filter(is_productive).filter(|rule| reached.contains(&rule.lhs));
        let start = Rule { lhs: grammar.nonterminals, rhs: vec![Sym::Rule(0)] };
        let mut all =
            Augmented { rules: useful.cloned().chain([start]).collect(), first: BTreeMap::new() };
        loop {
            let before = all.first.clone();
            for at in 0..all.rules.len() {
                let first = all.first_of(&all.rules[at].rhs);
                all.first.entry(all.rules[at].lhs).or_default().extend(first);
            }
            if all.first == before {
                return all;
            }
        }
    }

    fn first_of(&self, symbols: &[Sym]) -> BTreeSet<Option<char>> {
        let mut first = BTreeSet::from([None]);
        for symbol in symbols {
            if first.remove(&None) {
                match symbol {
                    Sym::Token(letter) => _ = first.insert(Some(*letter)),
                    Sym::Rule(rule) => first.extend(self.first.get(rule).into_iter().flatten()),
                }
            }
        }
        first
    }

    fn closure(&self, mut state: State) -> State {
        let mut work: Vec<_> = state.iter().copied().collect();
        while let Some((rule, dot, ahead)) = work.pop() {
            let [Sym::Rule(next), rest @ ..] = &self.rules[rule].rhs[dot..] else { continue };
            for token in self.first_of(rest) {
                let predicted = (0..self.rules.len()).filter(|&at| self.rules[at].lhs == *next);
                work.extend(
                    predicted
                        .map(|at| (at, 0, token.unwrap_or(ahead)))
                        .filter(|&i| state.insert(i)),
                );
            }
        }
        state
    }

    /// Knuth's canonical collection.
    fn states(&self) -> BTreeSet<State> {
        let mut work = vec![self.closure([(self.rules.len() - 1, 0, END)].into())];
        let mut states = BTreeSet::from([work[0].clone()]);
        while let Some(state) = work.pop() {
            let mut moved: BTreeMap<Sym, State> = BTreeMap::new();
            for (rule, dot, ahead) in state {
                if let Some(&symbol) = self.rules[rule].rhs.get(dot) {
                    moved.entry(symbol).or_default().insert((rule, dot + 1, ahead));
                }
            }
            work.extend(
                moved.into_values().map(|s| self.closure(s)).filter(|s| states.insert(s.clone())),
            );
        }
        states
    }

    /// Whether the grammar is LR(0), SLR(1), LALR(1) and LR(1).
    pub fn classes(&self) -> [bool; 4] {
        let canonical = self.states();
        let mut merged: BTreeMap<BTreeSet<(usize, usize)>, State> = BTreeMap::new();
        for state in &canonical {
            merged
                .entry(state.iter().map(|item| (item.0, item.1)).collect())
                .or_default()
                .extend(state);
        }
        // A token follows a nonterminal just when it is a look-ahead of its rules somewhere.
        let follows: BTreeSet<_> =
            canonical.iter().flatten().map(|i| (self.rules[i.0].lhs, i.2)).collect();
        let has_one_action = |state: &State, reduces: &dyn Fn(Item, char) -> bool| {
            TOKENS.into_iter().chain([END]).all(|token| {
                let action = |&item: &Item| match self.rules[item.0].rhs.get(item.1) {
                    Some(&next) => (next == Sym::Token(token)).then_some(None),
                    None if item.0 == self.rules.len() - 1 => (token == END).then_some(None),
                    None => reduces(item, token).then_some(Some(item.0)),
                };
                state.iter().filter_map(action).collect::<BTreeSet<_>>().len() <= 1
            })
        };
        let by_follow = |item: Item, token| follows.contains(&(self.rules[item.0].lhs, token));
        [
            merged.values().all(|state| has_one_action(state, &|_, _| true)),
            merged.values().all(|state| has_one_action(state, &by_follow)),
            merged.values().all(|state| has_one_action(state, &|item, token| item.2 == token)),
            canonical.iter().all(|state| has_one_action(state, &|item, token| item.2 == token)),
        ]
    }
}
