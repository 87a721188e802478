//! Some of a grammar's tokens, compiled into one DFA.
//!
//! What a DFA cannot match (`nested`, `until`, back-references) it only notices, and `special` takes over.

use std::collections::VecDeque;

use billhook_grammar::pattern::Program;
use billhook_grammar::{
    Grammar, GrammarError, Limit, LimitExceeded, Limits, Matcher, Problem, Token, TokenId,
};

use crate::alphabet::OUTSIDE;
use crate::dfa::{DEAD, Dfa, Step};
use crate::folded::Folded;
use crate::runs::Runs;
use crate::special::Pattern;
use crate::subsets::{Member, Overflow, determinize};

/// The patterns of some of a grammar's tokens.
#[derive(Debug)]
pub(crate) struct TokenSet {
    pub dfa: Dfa,
    /// One for each matcher, in the order that settles ties.
    pub patterns: Vec<Pattern>,
    pub folded: Folded,
    pub runs: Runs,
    /// Whether it may use vector instructions.
    pub vector: bool,
    first_bytes: [bool; 256],
    token_count: usize,
}

impl TokenSet {
    /// Without `vector` it uses no vector instructions.
    pub fn new(
        grammar: &Grammar,
        is_member: impl Fn(TokenId) -> bool,
        limits: &Limits,
        vector: bool,
    ) -> Result<TokenSet, GrammarError> {
        let allowed = limits.get(Limit::Lexer).unwrap_or(usize::MAX);
        let tokens = grammar.token_ids().filter(|&id| is_member(id));
        let own = |id: TokenId| grammar[id].matcher.each().iter().map(move |own| (id, own));
        let mut matchers: Vec<_> = tokens.flat_map(own).collect();
        matchers.retain(|(_, matcher)| **matcher != Matcher::External);
        matchers.sort_by_key(|(_, matcher)| !matches!(matcher, Matcher::Literal { .. }));
        let (dfa, patterns) = compile(grammar, &matchers, allowed)?;
        // Lark's lexers need every match, and the quick way finds only the longest.
        let quick_states = if grammar.lark_lexing().is_some() { 1 } else { dfa.states.len() };
        let folded = Folded::new(&dfa, &patterns, quick_states);
        let runs = Runs::new(&folded, quick_states, vector);
        let (first_bytes, token_count) = (first_bytes(&dfa), grammar.tokens.len());
        Ok(TokenSet { dfa, patterns, folded, runs, vector, first_bytes, token_count })
    }

    /// False if no token of the set can start with `byte`.
    #[inline]
    pub fn can_start_with(&self, byte: u8) -> bool {
        self.first_bytes[usize::from(byte)]
    }

    /// For each token, a shortest text that it wins or is tried for, if there is one. Tokens that the
    /// DFA only notices are taken to win where they are noticed, and the text may need surroundings.
    pub fn witnesses(&self) -> Vec<Option<Vec<u8>>> {
        let dfa = &self.dfa;
        let mut witnesses = vec![None; self.token_count];
        let mut seen = vec![false; dfa.states.len()];
        let mut queue: VecDeque<_> = dfa.starts.iter().map(|&own| (own, String::new())).collect();
        let examples = [vec![('\0', OUTSIDE)], dfa.alphabet.examples()].concat();
        while let Some((state, text)) = queue.pop_front() {
            for &(character, class) in &examples {
                for Step { next, accepts } in dfa.outcomes(dfa.step(state, class)) {
                    for &pattern in &dfa.accepted[accepts as usize] {
                        let pattern = &self.patterns[pattern as usize];
                        witnesses[pattern.token.index()].get_or_insert_with(|| text.clone().into());
                        if !pattern.is_soft && pattern.special.is_none() {
                            break;
                        }
                    }
                    if next != DEAD && !std::mem::replace(&mut seen[next as usize], true) {
                        queue.push_back((next, format!("{text}{character}")));
                    }
                }
            }
        }
        witnesses
    }
}

/// The DFA and the patterns of `matchers`. One whose look-around does not fit is left to backtracking.
fn compile(
    grammar: &Grammar,
    matchers: &[(TokenId, &Matcher)],
    allowed: usize,
) -> Result<(Dfa, Vec<Pattern>), GrammarError> {
    let mut must_backtrack = vec![false; matchers.len()];
    loop {
        let (mut program, mut patterns) = (Program::new(allowed), Vec::new());
        for (&matcher, &must_backtrack) in matchers.iter().zip(&must_backtrack) {
            patterns.push(Pattern::compile(
                grammar,
                matcher,
                must_backtrack,
                &mut program,
                allowed,
            )?);
        }
        let member =
            |own: &Pattern| Member { token: own.token, ends_at_first_match: own.backtracks() };
        let members: Vec<_> = patterns.iter().map(member).collect();
        match determinize(&program, &members, allowed) {
            Ok(dfa) => return Ok((dfa, patterns)),
            Err(Overflow::Questions(pattern)) => must_backtrack[pattern as usize] = true,
            Err(Overflow::States(pattern)) => {
                let token = pattern.map(|pattern| &grammar[members[pattern as usize].token]);
                return Err(too_large(token, allowed));
            }
        }
    }
}

/// The error for a lexer that outgrows `allowed` bytes, because of `token`.
pub(crate) fn too_large(token: Option<&Token>, allowed: usize) -> GrammarError {
    let span = token.map_or(0..0, |token| token.span.clone());
    Problem::limit(span, LimitExceeded::new(Limit::Lexer, allowed))
}

fn first_bytes(dfa: &Dfa) -> [bool; 256] {
    let opens =
        |&class: &u32| dfa.starts.iter().any(|&own| dfa.step(own, class) != Step::default());
    std::array::from_fn(|byte| dfa.alphabet.classes_led_by(byte as u8).iter().any(opens))
}
