//! The guards in a rule.

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::bh::syntax::{Op, Question};

impl<'s> Reader<'s, '_> {
    /// A guard, if one comes next.
    pub(super) fn guard(&mut self) -> Read<Option<Op<'s>>> {
        let is_negated = self.eat('!');
        let has_sign = is_negated || self.eat('&');
        let question = if self.eat_word(&Word::Directive("newline")) {
            Question::Newline
        } else if self.eat_word(&Word::Directive("space")) {
            Question::Space
        } else if has_sign {
            let help = "a guard looks at one token: `&\"}\"`, `!(NAME | \"(\" | %end)`";
            self.next_tokens().map_err(|problem| problem.help(help))?
        } else {
            return Ok(None);
        };
        Ok(Some(Op::Guard { question, is_negated }))
    }

    fn next_tokens(&mut self) -> Read<Question<'s>> {
        if !self.eat('(') {
            return Ok(Question::Next(vec![self.token_or_end()?]));
        }
        let tokens = self.separated('|', Self::token_or_end)?;
        self.expect(')')?;
        Ok(Question::Next(tokens))
    }
}
