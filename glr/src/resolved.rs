//! The deterministic LR parser. It shares only the lexer and the layout of its table with GLR, so that
//! their agreement means something.

use std::sync::Arc;

use billhook_grammar::TokenId;
use billhook_sppf::{Budget, Tokens, Tree, TreeBuilder};

use crate::cells::{Cells, Row, RowAction};
use crate::{Failure, Input, Source};
use billhook_lexer::Lexer;

/// The next token of a deterministic parser, which reads one token at a time.
pub struct Lookahead<'a> {
    source: Source<'a>,
    tokens: Tokens,
}

impl<'a> Lookahead<'a> {
    /// Before the first token of `input`.
    pub fn new(lexer: &'a Lexer, input: Input<'a, 'a>, budget: &Budget) -> Self {
        Lookahead { source: Source::new(lexer, input, budget), tokens: lexer.new_tokens() }
    }

    /// The kind of the token at `position`, which is at most one past the last that was asked for. Of
    /// several readings it takes the first that is `usable`, or else the best. The kind may be
    /// [`Lexer::invalid`].
    #[inline]
    pub fn at(&mut self, position: u32, usable: impl Fn(TokenId) -> bool) -> TokenId {
        if position as usize == self.tokens.list.len() {
            self.source.fill(&mut self.tokens);
        }
        if self.tokens.kind(position) == self.source.lexer().soft() {
            let mut readings = self.source.readings(self.tokens.span(position).start);
            let (kind, span) = readings
                .swap_remove(readings.iter().position(|reading| usable(reading.0)).unwrap_or(0));
            self.tokens.truncate(position);
            self.tokens.push(kind, span);
        }
        self.tokens.kind(position)
    }

    /// Describes the token at `position` as one that a parser in `states` could not get past.
    pub fn stuck(&self, position: u32, states: Vec<crate::table::StateId>) -> crate::Stuck {
        self.source.stuck(&self.tokens, position, states)
    }

    /// The bytes in use.
    pub fn bytes(&self) -> usize {
        self.tokens.bytes()
    }

    /// The tokens, once the end of input has been reached.
    pub fn finish(self) -> Arc<Tokens> {
        Arc::new(self.tokens)
    }
}

/// A state on the stack, and how many reductions have uncovered it at one position.
#[derive(Clone, Copy)]
struct Entry {
    row: Row,
    uncovered_at: u32,
    uncovered: u32,
}

/// Parses with the first action of each cell. `watch` sees each cell before it is used, with the
/// position of its token.
///
/// Without a shift, a parser goes on forever just when it goes on pushing, or keeps coming back to one
/// entry of the stack. More pushes than states, or more returns than nonterminals, must repeat themselves.
pub fn parse<'t>(
    cells: &Cells,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
    mut watch: impl FnMut(Row, TokenId, u32),
) -> Result<Tree<'t>, Failure> {
    let grammar = cells.table().grammar();
    let (states, nonterminals) =
        (cells.table().automaton().states().len(), grammar.nonterminals.len() as u32);
    let entry = |row| Entry { row, uncovered_at: u32::MAX, uncovered: 0 };
    let mut lookahead = Lookahead::new(lexer, input, budget);
    let mut tree = TreeBuilder::default();
    let mut stack = vec![entry(0)];
    let mut height_at_shift = 1;
    for moves in 0usize.. {
        if moves % Budget::INTERVAL == 0 {
            budget.check(tree.bytes() + lookahead.bytes() + size_of_val(&stack[..]))?;
        }
        let (row, position) = (stack[stack.len() - 1].row, tree.position());
        let token = lookahead.at(position, |token| !cells.cell(row, token).is_error());
        watch(row, token, position);
        match cells.steps(row, token).next() {
            None => return Err(Failure::Syntax(lookahead.stuck(position, vec![cells.state(row)]))),
            Some(RowAction::Accept) => break,
            Some(RowAction::Shift(next)) => {
                tree.shift();
                stack.push(entry(next));
                height_at_shift = stack.len();
            }
            Some(RowAction::Reduce(production, len)) => {
                tree.reduce(production, len as usize);
                let height = stack.len() - len as usize;
                stack.truncate(height);
                let below = &mut stack[height - 1];
                below.uncovered =
                    if below.uncovered_at == position { below.uncovered + 1 } else { 1 };
                below.uncovered_at = position;
                if below.uncovered > nonterminals || height > height_at_shift + states {
                    return Err(Failure::Loop(lookahead.stuck(position, vec![cells.state(row)])));
                }
                let next = cells.goto(below.row, production);
                stack.push(entry(next));
            }
        }
    }
    budget.check(tree.bytes() + lookahead.bytes())?;
    Ok(Tree::new(grammar.clone(), input.text.into(), lookahead.finish(), tree.finish()))
}
