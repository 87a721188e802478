//! The lexer: one DFA over byte classes for all tokens.
//!
//! The longest match wins; on a tie a literal beats a pattern, then the first declared wins. What a DFA
//! cannot match (`nested`, `until`, look-around) it only notices, and `special` takes over.

use std::ops::Range;

use billhook_grammar::{Grammar, GrammarError, Limits, TokenId};

use crate::{Scanner, dfa, runs, special};

/// A token and its bytes.
pub type Lexeme = (TokenId, Range<usize>);

/// Splits text into the tokens of one grammar.
#[derive(Debug)]
pub struct Lexer {
    pub(crate) dfa: dfa::Dfa,
    pub(crate) kinds: Vec<Kind>,
    /// The DFA with the start of the next token folded in, so that it runs without a branch.
    pub(crate) folded: Vec<Edge>,
    pub(crate) runs: runs::Runs,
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

impl Lexer {
    /// Builds the lexer. Without `vector` it uses no vector instructions.
    pub fn new(grammar: &Grammar, limits: &Limits, vector: bool) -> Result<Lexer, GrammarError> {
        let mut kinds = Vec::new();
        let mut patterns = Vec::new();
        for (id, token) in grammar.token_ids().zip(&grammar.tokens) {
            let (pattern, special) = special::compile(token, limits)?;
            patterns.extend(pattern.map(|pattern| (id, pattern)));
            let is_literal = matches!(token.matcher, billhook_grammar::Matcher::Literal { .. });
            kinds.push(Kind { skip: token.skip, soft: token.soft, is_literal, special });
        }
        patterns.sort_by_key(|(id, _)| !kinds[id.index()].is_literal);
        let dfa = dfa::Dfa::new(&patterns, grammar, limits)?;
        let folded = fold(&dfa, &kinds);
        Ok(Lexer { runs: runs::Runs::new(&dfa, vector), dfa, kinds, folded })
    }

    /// The kind given to text that is no token.
    pub fn invalid(&self) -> TokenId {
        TokenId::new(self.kinds.len())
    }

    /// The kind given to a token with several readings, which [`Scanner::readings`] lists.
    pub fn soft(&self) -> TokenId {
        TokenId::new(self.kinds.len() + 1)
    }

    /// The best reading of each token of `text`, up to and including the first invalid one.
    pub fn lexemes(&self, text: &str) -> Vec<Lexeme> {
        let mut scanner = Scanner::new(self, text);
        let mut lexemes: Vec<Lexeme> = Vec::new();
        while lexemes.last().is_none_or(|last| last.0 != self.invalid()) {
            let next = scanner.readings(lexemes.last().map_or(0, |last| last.1.end)).swap_remove(0);
            if next.0 == TokenId::END {
                break;
            }
            lexemes.push(next);
        }
        lexemes
    }

    /// Lexes `text` in batches, up to its end or the first invalid token, and counts the tokens.
    pub fn count_tokens(&self, text: &str) -> usize {
        let (mut scanner, mut tokens) =
            (Scanner::new(self, text), billhook_sppf::Tokens::default());
        let ends = [TokenId::END, self.invalid()];
        while tokens.list.last().is_none_or(|last| !ends.contains(&last.id())) {
            let from = tokens.end_before(tokens.list.len() as u32);
            scanner.fill(&mut tokens, from);
        }
        tokens.list.len() - 1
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
