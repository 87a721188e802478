//! Recursive ascent, after Pijls (figure 4): one call for each state on an LR parser's stack.
//!
//! It makes the moves that [`resolved`](crate::resolved) makes with the same table. Its stack is the
//! thread's, so the one function that recurses holds next to nothing, and its depth is bounded.

use billhook_grammar::{Limit, LimitExceeded, Limits, ProductionId};
use billhook_sppf::{Budget, Tree, TreeBuilder};

use crate::cells::{Cells, Row, RowAction};
use crate::resolved::Lookahead;
use crate::{Failure, Input};
use billhook_lexer::Lexer;

/// Parses with the first action of each cell.
pub fn parse<'t>(
    cells: &Cells,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
) -> Result<Tree<'t>, Failure> {
    let mut parser = Parser {
        cells,
        budget,
        lookahead: Lookahead::new(lexer, input, budget),
        tree: TreeBuilder::default(),
        moves: 0,
        depth: 0,
        depth_at_shift: 0,
        completed: (ProductionId(0), 0),
        unwinding: 0,
        outcome: None,
    };
    parser.ascend(0);
    parser.outcome.expect("no production is longer than the stack is deep")?;
    budget.check(parser.tree.bytes() + parser.lookahead.bytes())?;
    let grammar = cells.table().grammar().clone();
    Ok(Tree::new(grammar, input.text.into(), parser.lookahead.finish(), parser.tree.finish()))
}

struct Parser<'a> {
    cells: &'a Cells,
    budget: &'a Budget,
    lookahead: Lookahead<'a>,
    tree: TreeBuilder,
    moves: usize,
    /// How many symbols are on the stack.
    depth: usize,
    depth_at_shift: usize,
    /// The production that was completed last, and the state in which it was.
    completed: (ProductionId, Row),
    /// The dot of the item that the paper's procedure returns: so many calls have still to end.
    unwinding: u32,
    outcome: Option<Result<(), Failure>>,
}

/// One call: its state, and how many nonterminals have come back to it at one position.
struct Call {
    row: Row,
    position: u32,
    returns: u32,
}

impl Parser<'_> {
    /// Returns when a kernel item of `row` is complete, or the parse is over.
    #[inline(never)]
    fn ascend(&mut self, row: Row) {
        let mut call = Call { row, position: 0, returns: 0 };
        let mut next = self.enter(&mut call);
        while let Some(row) = next {
            self.ascend(row);
            next = self.resume(&mut call);
        }
    }

    /// Takes the action of a new state. Gives the state to call, if there is one.
    #[inline(never)]
    fn enter(&mut self, call: &mut Call) -> Option<Row> {
        let (cells, row, position) = (self.cells, call.row, self.tree.position());
        if self.moves.is_multiple_of(Budget::INTERVAL)
            && let Err(limit) = self.budget.check(self.tree.bytes() + self.lookahead.bytes())
        {
            return self.stop(Err(limit.into()));
        }
        self.moves += 1;
        let token = self.lookahead.at(position, |token| !cells.cell(row, token).is_error());
        match cells.steps(row, token).next() {
            None => self.stop(Err(Failure::Syntax(self.stuck(row)))),
            Some(RowAction::Accept) => self.stop(Ok(())),
            Some(RowAction::Shift(next)) => {
                self.descend(row)?;
                self.tree.shift();
                self.depth_at_shift = self.depth;
                Some(next)
            }
            Some(RowAction::Reduce(production, len)) => {
                self.tree.reduce(production, len as usize);
                (self.completed, self.unwinding) = ((production, row), len);
                if len == 0 { self.go_past_completed(call) } else { None }
            }
        }
    }

    /// Goes on after a call has returned: with the dot one symbol back, the item may start here.
    #[inline(never)]
    fn resume(&mut self, call: &mut Call) -> Option<Row> {
        if self.outcome.is_some() {
            return None;
        }
        self.depth -= 1;
        self.unwinding -= 1;
        if self.unwinding == 0 { self.go_past_completed(call) } else { None }
    }

    /// Without a shift, more calls than states, or more returns than nonterminals, repeat themselves.
    #[inline]
    fn go_past_completed(&mut self, call: &mut Call) -> Option<Row> {
        let ((production, row), table) = (self.completed, self.cells.table());
        call.returns = if call.position == self.tree.position() { call.returns + 1 } else { 1 };
        call.position = self.tree.position();
        if call.returns as usize > table.grammar().nonterminals.len()
            || self.depth > self.depth_at_shift + table.automaton().states().len()
        {
            return self.stop(Err(Failure::Loop(self.stuck(row))));
        }
        self.descend(row)?;
        Some(self.cells.goto(call.row, production))
    }

    /// Counts one more symbol on the stack, unless that is one too many.
    #[inline]
    fn descend(&mut self, row: Row) -> Option<()> {
        self.depth += 1;
        if self.depth <= Limits::DEPTH {
            return Some(());
        }
        let limit = LimitExceeded::new(Limit::Depth, Limits::DEPTH).at(self.stuck(row).span.start);
        self.stop(Err(limit.into()))
    }

    fn stuck(&self, row: Row) -> crate::Stuck {
        self.lookahead.stuck(self.tree.position(), vec![self.cells.state(row)])
    }

    #[cold]
    fn stop<T>(&mut self, outcome: Result<(), Failure>) -> Option<T> {
        self.outcome = Some(outcome);
        None
    }
}
