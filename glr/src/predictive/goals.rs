//! The stack of a predictive parser, and what the lexer may ask of it.

use billhook_grammar::{Gap, TokenId};

use super::{Instruction, Table};
use crate::ParserState;

/// How many goals a token must pass for its failure to be worth remembering.
const MANY_GOALS: usize = 32;

/// What is still to be done.
pub(super) struct Goals<'a> {
    pub table: &'a Table,
    /// Last first.
    pub stack: Vec<Instruction>,
    /// The least height since the last question.
    lowest: usize,
    /// Tokens that the stack is known to refuse from some height down. Without them each question inside
    /// a long right-recursive list would pass all of it again.
    refused: Vec<((TokenId, Gap), usize)>,
}

/// Takes up one goal before a token. Says whether the token is read, unless that takes more goals.
#[inline]
pub(super) fn pursue(
    table: &Table,
    goal: Instruction,
    (token, gap): (TokenId, Gap),
    stack: &mut Vec<Instruction>,
) -> Option<bool> {
    match goal {
        Instruction::Match(expected) => Some(token == expected),
        Instruction::Reduce(_) => None,
        Instruction::Check(guard) => {
            let grammar = table.grammar();
            (!grammar[guard].holds(token, grammar.gap_before(token, gap))).then_some(false)
        }
        Instruction::Expand(nonterminal) => {
            let Some(production) = table.predict(nonterminal, token, gap) else {
                return Some(false);
            };
            stack.extend(table.steps(production).iter().rev());
            None
        }
    }
}

impl<'a> Goals<'a> {
    pub fn new(table: &'a Table) -> Self {
        let stack = vec![Instruction::Expand(table.start())];
        Goals { table, stack, lowest: 0, refused: Vec::new() }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Instruction> {
        let goal = self.stack.pop();
        self.lowest = self.lowest.min(self.stack.len());
        goal
    }
}

impl ParserState for &mut Goals<'_> {
    fn can_take(&mut self, tokens: &[(TokenId, Gap)]) -> bool {
        let lowest = std::mem::replace(&mut self.lowest, usize::MAX);
        self.refused.retain(|refusal| refusal.1 <= lowest);
        let (mut height, mut pushed) = (self.stack.len(), Vec::new());
        for &next in tokens {
            let known = self.refused.iter().position(|refusal| refusal.0 == next);
            let (from, floor) = (height, known.map(|known| self.refused[known].1));
            let is_read = loop {
                let goal = match pushed.pop() {
                    Some(goal) => goal,
                    None if Some(height) == floor => break false,
                    None if height == 0 => break next.0 == TokenId::END,
                    None => {
                        height -= 1;
                        self.stack[height]
                    }
                };
                if let Some(is_read) = pursue(self.table, goal, next, &mut pushed) {
                    break is_read;
                }
            };
            if !is_read {
                if from - height > MANY_GOALS {
                    self.refused.retain(|refusal| refusal.0 != next);
                    self.refused.push((next, from - MANY_GOALS));
                }
                return false;
            }
        }
        true
    }

    fn will_take(&mut self, token: TokenId, gap: Gap) -> bool {
        self.can_take(&[(token, gap)])
    }

    fn may_take_immediate(&self) -> bool {
        true
    }
}
