//! The predictive parser: a stack of what is still to be done, and one token to choose by.
//!
//! It builds the trees of the grammar as written, not those of its view. It always stops, because
//! a grammar with a table has no left recursion.

use billhook_grammar::TokenId;
use billhook_sppf::{Budget, Tree, TreeBuilder};

use super::{Step, Table};
use crate::lexer::Lexer;
use crate::resolved::Lookahead;
use crate::{Failure, Input};

/// Parses `input`. A syntax error names no LR states; it is at the first token that no sentence has
/// there, as with any other driver.
pub fn parse<'t>(
    table: &Table,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
) -> Result<Tree<'t>, Failure> {
    let grammar = table.grammar();
    let mut lookahead = Lookahead::new(lexer, input);
    let mut tree = TreeBuilder::default();
    let mut stack = vec![Step::Expand(table.start())];
    let mut token = lookahead.at(0, |token| has_action(table, &stack, token));
    for moves in 0usize.. {
        if moves % Budget::INTERVAL == 0 {
            budget.check(tree.bytes() + lookahead.bytes() + size_of_val(&stack[..]))?;
        }
        match stack.pop() {
            Some(Step::Reduce(production)) => {
                tree.reduce(production, grammar[production].rhs.len());
            }
            Some(Step::Match(expected)) if token == expected => {
                tree.shift();
                token = lookahead.at(tree.position(), |token| has_action(table, &stack, token));
            }
            Some(Step::Expand(nonterminal)) => match table.predict(nonterminal, token) {
                Some(production) => stack.extend(table.steps(production).iter().rev()),
                None => break,
            },
            None if token == TokenId::END => {
                budget.check(tree.bytes() + lookahead.bytes())?;
                let (text, tokens) = (input.text.into(), lookahead.finish());
                return Ok(Tree::new(grammar.clone(), text, tokens, tree.finish()));
            }
            None | Some(Step::Match(_)) => break,
        }
    }
    Err(Failure::Syntax(lookahead.stuck(tree.position(), Vec::new())))
}

/// Whether the parser would go on to read `token`, which is one reading of a soft token.
///
/// The table lets a nonterminal be empty before whatever follows it anywhere, so this looks at what
/// follows it here. Far down the stack it takes the table's word, to keep parsing linear.
fn has_action(table: &Table, stack: &[Step], token: TokenId) -> bool {
    const FAR: usize = 256;
    for &step in stack.iter().rev().take(FAR) {
        match step {
            Step::Match(expected) => return token == expected,
            Step::Expand(nonterminal) if table.can_begin(nonterminal, token) => return true,
            Step::Expand(nonterminal) if table.predict(nonterminal, token).is_none() => {
                return false;
            }
            Step::Expand(_) | Step::Reduce(_) => {}
        }
    }
    stack.len() > FAR || token == TokenId::END
}
