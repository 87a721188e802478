//! The predictive parser: a stack of what is still to be done, and one token to choose by.
//!
//! It builds the trees of the grammar as written, not those of its view. It always stops, because
//! a grammar with a table has no left recursion.

use billhook_grammar::{LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tree, TreeBuilder};

use super::{Instruction, Table};
use crate::resolved::Lookahead;
use crate::{Failure, Input, Stuck};
use billhook_lexer::Lexer;

/// Parses `input`. A syntax error names no LR states.
pub fn parse<'t>(
    table: &Table,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
) -> Result<Tree<'t>, Failure> {
    let mut parser = Parser::new(table, lexer, input, budget);
    let accepts = parser.run(u32::MAX, budget)?;
    let Parser { lookahead, tree, .. } = parser;
    if !accepts {
        return Err(Failure::Syntax(lookahead.stuck(tree.position(), Vec::new())));
    }
    budget.check(tree.bytes() + lookahead.bytes())?;
    Ok(Tree::new(table.grammar().clone(), input.text.into(), lookahead.finish(), tree.finish()))
}

/// The tokens that the parser could have read where it was stuck.
///
/// It parses again up to there: before a wrong token it may have let some nonterminals be empty.
pub fn expected(
    table: &Table,
    lexer: &Lexer,
    input: Input,
    budget: &Budget,
    stuck: &Stuck,
) -> Result<Vec<TokenId>, LimitExceeded> {
    let mut parser = Parser::new(table, lexer, input, budget);
    parser.run(stuck.index as u32, budget)?;
    let symbols: Vec<_> = parser.stack.iter().rev().filter_map(|step| step.symbol()).collect();
    Ok(table.starters(&symbols))
}

struct Parser<'a> {
    table: &'a Table,
    lookahead: Lookahead<'a>,
    tree: TreeBuilder,
    /// What is still to be done, last first.
    stack: Vec<Instruction>,
}

impl<'a> Parser<'a> {
    fn new(table: &'a Table, lexer: &'a Lexer, input: Input<'a, 'a>, budget: &Budget) -> Self {
        let (lookahead, tree) = (Lookahead::new(lexer, input, budget), TreeBuilder::default());
        Parser { table, lookahead, tree, stack: vec![Instruction::Expand(table.start())] }
    }

    /// Reads at most `most` tokens, and says whether they are the whole input and a sentence.
    fn run(&mut self, most: u32, budget: &Budget) -> Result<bool, LimitExceeded> {
        let Parser { table, lookahead, tree, stack } = self;
        let grammar = &**table.grammar();
        let mut moves = 0;
        while tree.position() < most {
            let token = lookahead.at(tree.position(), |token| has_action(table, stack, token));
            loop {
                if moves % Budget::INTERVAL == 0 {
                    budget.check(tree.bytes() + lookahead.bytes() + size_of_val(&stack[..]))?;
                }
                moves += 1;
                match stack.pop() {
                    None => return Ok(token == TokenId::END),
                    Some(Instruction::Match(expected)) if token == expected => break,
                    Some(Instruction::Match(_)) => return Ok(false),
                    Some(Instruction::Reduce(done)) => tree.reduce(done, grammar[done].rhs.len()),
                    Some(Instruction::Expand(nonterminal)) => {
                        match table.predict(nonterminal, token) {
                            Some(production) => stack.extend(table.steps(production).iter().rev()),
                            None => return Ok(false),
                        }
                    }
                }
            }
            tree.shift();
        }
        Ok(false)
    }
}

/// Whether the parser would go on to read `token`, which is one reading of a soft token.
///
/// The table lets a nonterminal be empty before whatever follows it anywhere, so this looks at what
/// follows it here. Far down the stack it takes the table's word, to keep parsing linear.
fn has_action(table: &Table, stack: &[Instruction], token: TokenId) -> bool {
    const FAR: usize = 256;
    for &step in stack.iter().rev().take(FAR) {
        match step {
            Instruction::Match(expected) => return token == expected,
            Instruction::Expand(nonterminal) if table.can_begin(nonterminal, token) => return true,
            Instruction::Expand(nonterminal) if table.predict(nonterminal, token).is_none() => {
                return false;
            }
            Instruction::Expand(_) | Instruction::Reduce(_) => {}
        }
    }
    stack.len() > FAR || token == TokenId::END
}
