//! Recursive ascent, after Pijls (figure 4): one call for each state on an LR parser's stack.
//!
//! It makes the moves that [`resolved`](crate::resolved) makes with the same table. Its stack is the
//! thread's, so the one function that recurses holds next to nothing, and its depth is bounded. The states
//! are listed beside it, for the lexer to ask about.

use billhook_grammar::{Limit, LimitExceeded, Limits, ProductionId, TokenId};
use billhook_sppf::{Budget, Tree, TreeBuilder};

use crate::cells::{Cells, Row, RowAction};
use crate::lookahead::Lookahead;
use crate::resolved::{self, Entry};
use crate::stacks::Stacks;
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
        lookahead: Lookahead::new(lexer, input, budget),
        token: None,
        states: Vec::new(),
        trials: Stacks::default(),
        tree: TreeBuilder::default(),
        moves: 0,
        depth: 0,
        depth_at_shift: 0,
        completed: ProductionId(0),
        unwinding: 0,
        outcome: None,
    };
    parser.ascend(0);
    parser.outcome.expect("no production is longer than the stack is deep")?;
    parser.lookahead.check(parser.tree.bytes())?;
    let grammar = cells.table().grammar().clone();
    Ok(Tree::new(grammar, input.text.into(), parser.lookahead.finish(), parser.tree.finish()))
}

struct Parser<'a> {
    cells: &'a Cells,
    lookahead: Lookahead<'a>,
    /// The next token, once it has been looked at.
    token: Option<TokenId>,
    states: Vec<Entry>,
    trials: Stacks,
    tree: TreeBuilder,
    moves: usize,
    /// How many symbols are on the stack.
    depth: usize,
    depth_at_shift: usize,
    /// The production that was completed last.
    completed: ProductionId,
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
        let (cells, position) = (self.cells, self.tree.position());
        if self.moves.is_multiple_of(Budget::INTERVAL)
            && let Err(limit) = self.lookahead.check(self.tree.bytes())
        {
            return self.stop(Err(limit.into()));
        }
        self.moves += 1;
        self.states.truncate(self.depth);
        self.states.push(Entry::new(call.row, self.moves));
        let Parser { lookahead, states, trials, .. } = self;
        let next = || lookahead.next(position, || resolved::state(cells, trials, states));
        let token = *self.token.get_or_insert_with(next);
        let cell;
        (call.row, cell) = cells.select(call.row, token, || self.lookahead.gap(position));
        self.states[self.depth].row = call.row;
        match cells.actions(cell).next() {
            None => self.stop(Err(self.lookahead.failure(position))),
            Some(RowAction::Accept) => self.stop(Ok(())),
            Some(RowAction::Shift(next)) => {
                self.descend()?;
                self.tree.shift();
                (self.token, self.depth_at_shift) = (None, self.depth);
                Some(next)
            }
            Some(RowAction::Reduce(production, len)) => {
                self.tree.reduce(production, len as usize);
                (self.completed, self.unwinding) = (production, len);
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
        let (production, table) = (self.completed, self.cells.table());
        call.returns = if call.position == self.tree.position() { call.returns + 1 } else { 1 };
        call.position = self.tree.position();
        if call.returns as usize > table.grammar().nonterminals.len()
            || self.depth > self.depth_at_shift + self.cells.states()
        {
            return self.stop(Err(Failure::Loop(self.stuck())));
        }
        self.descend()?;
        Some(self.cells.goto(call.row, production))
    }

    /// Counts one more symbol on the stack, unless that is one too many.
    #[inline]
    fn descend(&mut self) -> Option<()> {
        self.depth += 1;
        if self.depth <= Limits::DEPTH {
            return Some(());
        }
        let limit = LimitExceeded::new(Limit::Depth, Limits::DEPTH).at(self.stuck().span.start);
        self.stop(Err(limit.into()))
    }

    fn stuck(&self) -> crate::Stuck {
        self.lookahead.stuck(self.tree.position())
    }

    #[cold]
    fn stop<T>(&mut self, outcome: Result<(), Failure>) -> Option<T> {
        self.outcome = Some(outcome);
        None
    }
}
