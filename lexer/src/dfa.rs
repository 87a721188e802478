//! The subset construction, over all token patterns at once.
//!
//! Each pattern keeps the meaning that the `regex` crate gives it alone: a state lists its threads in
//! order of preference, and a match cuts off the later threads of its own pattern only. So lazy repeats
//! stay lazy, while different patterns still compete by length.

use billhook_grammar::{Grammar, GrammarError, Limit, LimitExceeded, Limits, Problem, TokenId};
use hashbrown::HashMap;
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;
use smallvec::SmallVec;
use typed_arena::Arena;

/// The row of the state from which nothing matches.
pub(crate) const DEAD: u32 = 0;

#[derive(Debug)]
pub(crate) struct Dfa {
    pub classes: [u8; 256],
    /// The length of a row: a power of two, so that a row's offset gives its number cheaply.
    pub width: usize,
    /// For each state and class, the offset of the next state's row.
    pub next: Vec<u32>,
    pub states: Vec<State>,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    /// The tokens that match here, best first.
    pub accepts: SmallVec<[TokenId; 2]>,
    /// The one token that may still match, if there is only one.
    pub only: Option<TokenId>,
}

/// A pattern's number, and a state of its NFA.
type Thread = (u32, StateID);

impl Dfa {
    /// `patterns` come in the order that settles ties.
    pub fn new(
        patterns: &[(TokenId, Hir)],
        grammar: &Grammar,
        limits: &Limits,
    ) -> Result<Dfa, GrammarError> {
        let allowed = limits.get(Limit::Lexer).unwrap_or(usize::MAX);
        let too_large = |pattern: Option<usize>| {
            let span = pattern.map_or(0..0, |pattern| grammar[patterns[pattern].0].span.clone());
            Problem::limit(span, LimitExceeded::new(Limit::Lexer, allowed))
        };
        let config = thompson::Config::new()
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(allowed));
        let compile = |hirs: &[&Hir]| {
            thompson::Compiler::new().configure(config.clone()).build_many_from_hir(hirs).ok()
        };
        let hirs: Vec<_> = patterns.iter().map(|(_, hir)| hir).collect();
        let nfa = compile(&hirs)
            .ok_or_else(|| too_large(hirs.iter().position(|hir| compile(&[hir]).is_none())))?;
        let classes: [u8; 256] = std::array::from_fn(|byte| nfa.byte_classes().get(byte as u8));
        let class_count = usize::from(classes[255]) + 1;
        let mut dfa = Dfa {
            classes,
            width: class_count.next_power_of_two(),
            next: Vec::new(),
            states: Vec::new(),
        };

        let arena = Arena::new();
        let mut closure = Closure {
            nfa: &nfa,
            seen: vec![0; nfa.states().len()],
            stamp: 0,
            work: Vec::new(),
            threads: Vec::new(),
        };
        let seeds: Vec<_> =
            nfa.patterns().filter_map(|id| Some((id.as_u32(), nfa.start_pattern(id)?))).collect();
        let mut sets: Vec<&[Thread]> =
            vec![&[], arena.alloc_extend(closure.of(&seeds).iter().copied())];
        let mut numbers: HashMap<&[Thread], usize> = [(sets[0], 0)].into();
        let mut moved = vec![Vec::new(); class_count];
        let mut bytes = 0;
        while let Some(&threads) = sets.get(dfa.states.len()) {
            bytes += dfa.width * 12 + size_of_val(threads) + size_of::<State>();
            if bytes > allowed {
                let busiest = threads.chunk_by(|a, b| a.0 == b.0).max_by_key(|run| run.len());
                return Err(too_large(busiest.map(|run| run[0].0 as usize)));
            }
            let state = dfa.advance(&nfa, threads, patterns, &mut moved);
            dfa.states.push(state);
            let mut row = DEAD;
            for class in 0..class_count {
                if class == 0 || moved[class] != moved[class - 1] {
                    let next = closure.of(&moved[class]);
                    let number = numbers.get(next).copied().unwrap_or_else(|| {
                        sets.push(arena.alloc_extend(next.iter().copied()));
                        bytes += size_of_val(next);
                        *numbers.entry(sets[sets.len() - 1]).or_insert(sets.len() - 1)
                    });
                    row = (number * dfa.width) as u32;
                }
                dfa.next.push(row);
            }
            dfa.next.resize(dfa.states.len() * dfa.width, DEAD);
        }
        Ok(dfa)
    }

    /// Sorts the successors of `threads` by class, and says what matches now.
    fn advance(
        &self,
        nfa: &NFA,
        threads: &[Thread],
        patterns: &[(TokenId, Hir)],
        moved: &mut [Vec<Thread>],
    ) -> State {
        moved.iter_mut().for_each(Vec::clear);
        let mut state = State::default();
        for &(pattern, id) in threads {
            let transitions = match nfa.state(id) {
                thompson::State::ByteRange { trans } => std::slice::from_ref(trans),
                thompson::State::Sparse(sparse) => &sparse.transitions[..],
                _ => {
                    state.accepts.push(patterns[pattern as usize].0);
                    continue;
                }
            };
            for transition in transitions {
                let [first, last] = [transition.start, transition.end]
                    .map(|byte| usize::from(self.classes[usize::from(byte)]));
                moved[first..=last]
                    .iter_mut()
                    .for_each(|targets| targets.push((pattern, transition.next)));
            }
        }
        let ends = threads.first().zip(threads.last());
        state.only = ends
            .filter(|(first, last)| first.0 == last.0)
            .map(|(first, _)| patterns[first.0 as usize].0);
        state
    }

    #[inline]
    pub fn start(&self) -> u32 {
        self.width as u32
    }

    #[inline]
    pub fn step(&self, row: u32, byte: u8) -> u32 {
        self.next[row as usize + usize::from(self.classes[usize::from(byte)])]
    }

    #[inline]
    pub fn number(&self, row: u32) -> usize {
        row as usize >> self.width.trailing_zeros()
    }

    #[inline]
    pub fn state(&self, row: u32) -> &State {
        &self.states[self.number(row)]
    }
}

struct Closure<'n> {
    nfa: &'n NFA,
    seen: Vec<u32>,
    stamp: u32,
    work: Vec<StateID>,
    threads: Vec<Thread>,
}

impl Closure<'_> {
    /// The threads that read a byte or match, in order of preference. Look-around is taken to hold.
    fn of(&mut self, seeds: &[Thread]) -> &[Thread] {
        use thompson::State::{BinaryUnion, Capture, Fail, Look, Match, Union};
        self.threads.clear();
        for run in seeds.chunk_by(|a, b| a.0 == b.0) {
            self.stamp += 1;
            self.work.extend(run.iter().rev().map(|thread| thread.1));
            while let Some(id) = self.work.pop() {
                if std::mem::replace(&mut self.seen[id.as_usize()], self.stamp) == self.stamp {
                    continue;
                }
                match self.nfa.state(id) {
                    Union { alternates } => self.work.extend(alternates.iter().rev()),
                    BinaryUnion { alt1, alt2 } => self.work.extend([alt2, alt1]),
                    Look { next, .. } | Capture { next, .. } => self.work.push(*next),
                    Fail => {}
                    state => {
                        self.threads.push((run[0].0, id));
                        if matches!(state, Match { .. }) {
                            self.work.clear();
                        }
                    }
                }
            }
        }
        &self.threads
    }
}
