//! The predictive parser: a stack of what is still to be done, and one token to choose by.
//!
//! It builds the trees of the grammar as written, not those of its view. It always stops, because
//! a grammar with a table has no left recursion.

use billhook_grammar::{Gap, LimitExceeded, TokenId};
use billhook_sppf::{Budget, Tree, TreeBuilder};

use super::{Instruction, Table};
use crate::lookahead::Lookahead;
use crate::{Expected, Failure, Input, ParserState, Stuck};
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
    let symbols: Vec<_> = parser.stack.iter().rev().filter_map(|step| step.symbol()).collect();
    Ok(Expected { tokens: table.starters(&symbols), gaps: Vec::new() })
}

struct Parser<'a> {
    table: &'a Table,
    lookahead: Lookahead<'a>,
    tree: TreeBuilder,
    /// What is still to be done, last first.
    stack: Vec<Instruction>,
}

impl<'a> Parser<'a> {
    fn new(table: &'a Table, lookahead: Lookahead<'a>) -> Self {
        let tree = TreeBuilder::default();
        Parser { table, lookahead, tree, stack: vec![Instruction::Expand(table.start())] }
    }

    /// Reads at most `most` tokens, and says whether they are the whole input and a sentence.
    fn run(&mut self, most: u32) -> Result<bool, LimitExceeded> {
        let Parser { table, lookahead, tree, stack } = self;
        let grammar = &**table.grammar();
        let mut moves = 0;
        while tree.position() < most {
            let token = lookahead.next(tree.position(), || Goals { table, stack });
            loop {
                if moves % Budget::INTERVAL == 0 {
                    lookahead.check(tree.bytes() + size_of_val(&stack[..]))?;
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

/// What a parser has still to do, for the lexer to ask about.
struct Goals<'a> {
    table: &'a Table,
    stack: &'a [Instruction],
}

impl ParserState for Goals<'_> {
    fn can_take(&mut self, tokens: &[(TokenId, Gap)]) -> bool {
        let Some(((last, _), before)) = tokens.split_last() else { return true };
        let (mut stack, mut pushed) = (self.stack, Vec::new());
        for &(token, _) in before {
            loop {
                match pushed.pop().or_else(|| stack.split_off_last().copied()) {
                    Some(Instruction::Match(expected)) if token == expected => break,
                    None | Some(Instruction::Match(_)) => return false,
                    Some(Instruction::Reduce(_)) => {}
                    Some(Instruction::Expand(goal)) => match self.table.predict(goal, token) {
                        Some(production) => {
                            pushed.extend(self.table.steps(production).iter().rev())
                        }
                        None => return false,
                    },
                }
            }
        }
        has_action(self.table, stack.iter().chain(&pushed).rev(), *last)
    }

    fn will_take(&mut self, token: TokenId, _: Gap) -> bool {
        has_action(self.table, self.stack.iter().rev(), token)
    }

    fn may_take_immediate(&self) -> bool {
        true
    }
}

/// Whether a parser with these things to do would go on to read `token`.
///
/// The table lets a nonterminal be empty before whatever follows it anywhere, so this looks at what
/// follows it here. Far down the stack it takes the table's word, to keep parsing linear.
fn has_action<'a>(
    table: &Table,
    mut goals: impl Iterator<Item = &'a Instruction>,
    token: TokenId,
) -> bool {
    const FAR: usize = 256;
    for &step in goals.by_ref().take(FAR) {
        match step {
            Instruction::Match(expected) => return token == expected,
            Instruction::Expand(nonterminal) if table.can_begin(nonterminal, token) => return true,
            Instruction::Expand(nonterminal) if table.predict(nonterminal, token).is_none() => {
                return false;
            }
            Instruction::Expand(_) | Instruction::Reduce(_) => {}
        }
    }
    goals.next().is_some() || token == TokenId::END
}
