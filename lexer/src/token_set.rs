//! Some of a grammar's tokens, compiled into one DFA over byte classes.
//!
//! What a DFA cannot match (`nested`, `until`, look-around) it only notices, and `special` takes over.

use billhook_grammar::{Grammar, GrammarError, Limits, Token};

use crate::{dfa, runs, special};

/// The patterns of some of a grammar's tokens.
#[derive(Debug)]
pub(crate) struct TokenSet {
    pub dfa: dfa::Dfa,
    /// By token, members or not.
    pub kinds: Vec<Kind>,
    /// The DFA with the start of the next token folded in, so that it runs without a branch.
    pub folded: Vec<Edge>,
    pub runs: runs::Runs,
}

#[derive(Debug)]
pub(crate) struct Kind {
    pub(crate) skip: bool,
    pub(crate) soft: bool,
    pub(crate) is_literal: bool,
    pub(crate) special: Option<special::Special>,
}

/// A step of the folded DFA.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edge {
    /// The row of the next state. The dead row also stands for all that needs a careful look.
    pub(crate) next: u32,
    /// The kind of the token that ends before this byte.
    pub(crate) kind: u16,
    /// 1 if a token or a skip ends before this byte.
    pub(crate) ends: u8,
    /// 1 if a token does.
    pub(crate) emits: u8,
}

impl TokenSet {
    /// Without `vector` it uses no vector instructions.
    pub fn new(
        grammar: &Grammar,
        is_member: impl Fn(&Token) -> bool,
        limits: &Limits,
        vector: bool,
    ) -> Result<TokenSet, GrammarError> {
        let mut kinds = Vec::new();
        let mut patterns = Vec::new();
        for (id, token) in grammar.token_ids().zip(&grammar.tokens) {
            let (pattern, special) =
                if is_member(token) { special::compile(token, limits)? } else { (None, None) };
            patterns.extend(pattern.map(|pattern| (id, pattern)));
            let is_literal = matches!(token.matcher, billhook_grammar::Matcher::Literal { .. });
            // A join is passed on, for the stage that makes indentation.
            let skip = token.skip && token.role.is_none();
            kinds.push(Kind { skip, soft: token.soft, is_literal, special });
        }
        patterns.sort_by_key(|(id, _)| !kinds[id.index()].is_literal);
        let dfa = dfa::Dfa::new(&patterns, grammar, limits)?;
        let folded = fold(&dfa, &kinds);
        Ok(TokenSet { runs: runs::Runs::new(&dfa, vector), dfa, kinds, folded })
    }

    /// For each token, a shortest text that it wins or is tried for, if there is one. Tokens that the
    /// DFA only notices are taken to win where they are noticed.
    pub fn witnesses(&self) -> Vec<Option<Vec<u8>>> {
        let mut witnesses = vec![None; self.kinds.len()];
        let mut seen = vec![false; self.dfa.states.len()];
        let mut queue = std::collections::VecDeque::from([(self.dfa.start(), Vec::new())]);
        while let Some((row, text)) = queue.pop_front() {
            for token in &self.dfa.state(row).accepts {
                witnesses[token.index()].get_or_insert_with(|| text.clone());
                let kind = &self.kinds[token.index()];
                if !kind.soft && kind.special.is_none() {
                    break;
                }
            }
            for byte in (b'a'..=255).take(26).chain(b' '..=255).chain(0..b' ') {
                let next = self.dfa.step(row, byte);
                if next != dfa::DEAD && !std::mem::replace(&mut seen[self.dfa.number(next)], true) {
                    queue.push_back((next, [&text[..], &[byte]].concat()));
                }
            }
        }
        witnesses
    }
}

fn fold(dfa: &dfa::Dfa, kinds: &[Kind]) -> Vec<Edge> {
    let is_plain = |state: &dfa::State| {
        state.accepts.iter().all(|token| kinds[token.index()].special.is_none())
    };
    let plain: Vec<bool> = dfa.states.iter().map(is_plain).collect();
    let checked = |row: u32| if plain[dfa.number(row)] { row } else { dfa::DEAD };
    let restart = &dfa.next[dfa.start() as usize..][..dfa.width];
    let mut folded = Vec::with_capacity(dfa.next.len());
    for (state, row) in dfa.states.iter().zip(dfa.next.chunks(dfa.width)) {
        let winner = state.accepts.first().filter(|token| !kinds[token.index()].soft);
        folded.extend(row.iter().zip(restart).map(|(&next, &afresh)| match winner {
            Some(token) if next == dfa::DEAD => Edge {
                next: checked(afresh),
                kind: token.0 as u16,
                ends: 1,
                emits: u8::from(!kinds[token.index()].skip),
            },
            _ => Edge { next: checked(next), ..Edge::default() },
        }));
    }
    folded
}
