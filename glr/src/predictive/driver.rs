//! The predictive parser: a stack of what is still to be done, and one token to choose by.
//!
//! It builds the trees of the grammar as written, not those of its view. It always stops, because
//! a grammar with a table has no left recursion.

use billhook_grammar::{Gap, LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tree, TreeBuilder};

use super::goals::{Goals, pursue};
use super::{Instruction, Table};
use crate::lookahead::Lookahead;
use crate::{Expected, Failure, Input, Stuck};
use billhook_lexer::Lexer;

/// Parses `input`.
pub fn parse<'t>(
    table: &Table,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
) -> Result<Tree<'t>, Failure> {
    let mut parser = Parser::new(table, Lookahead::new(lexer, input, budget));
    let accepts = parser.run(u32::MAX)?;
    let Parser { lookahead, tree, .. } = parser;
    if !accepts {
        return Err(lookahead.failure(tree.position()));
    }
    lookahead.check(tree.bytes())?;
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
) -> Result<Expected, LimitExceeded> {
    let mut parser = Parser::new(table, Lookahead::new(lexer, input, budget));
    parser.run(stuck.index as u32)?;
    Expected::of(&mut &mut parser.goals, (table.grammar(), input.text), stuck, budget)
}

struct Parser<'a> {
    lookahead: Lookahead<'a>,
    tree: TreeBuilder,
    goals: Goals<'a>,
}

impl<'a> Parser<'a> {
    fn new(table: &'a Table, lookahead: Lookahead<'a>) -> Self {
        Parser { lookahead, tree: TreeBuilder::default(), goals: Goals::new(table) }
    }

    /// Reads at most `limit` tokens, and says whether they are the whole input and a sentence.
    fn run(&mut self, limit: u32) -> Result<bool, LimitExceeded> {
        let Parser { lookahead, tree, goals } = self;
        let table = goals.table;
        let grammar = &**table.grammar();
        let mut moves = 0;
        while tree.position() < limit {
            let state = &mut *goals;
            let token = lookahead.next(tree.position(), move || state);
            let gap = if grammar.has_guards() { lookahead.gap(tree.position()) } else { Gap::NONE };
            loop {
                if moves % Budget::INTERVAL == 0 {
                    lookahead.check(tree.bytes() + size_of_val(&goals.stack[..]))?;
                }
                moves += 1;
                match goals.pop() {
                    None => return Ok(token == TokenId::END),
                    Some(Instruction::Reduce(done)) => tree.reduce(done, grammar[done].rhs.len()),
                    Some(goal) => match pursue(table, goal, (token, gap), &mut goals.stack) {
                        Some(true) => break,
                        Some(false) => return Ok(false),
                        None => {}
                    },
                }
            }
            tree.shift();
        }
        Ok(false)
    }
}
