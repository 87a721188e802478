//! The deterministic LR parser. It shares only the lexer and the layout of its table with GLR, so that
//! their agreement means something.

use billhook_grammar::{Gap, ProductionId, TokenId};
use billhook_lexer::Lexer;
use billhook_sppf::{Budget, Tree, TreeBuilder};
use smallvec::{SmallVec, smallvec};

use crate::cells::{Cells, Row, RowAction};
use crate::lookahead::Lookahead;
use crate::stacks::{self, Floor, Head, Stacks, Vertex};
use crate::{Expected, Failure, Input, LrState, Stuck};

/// A state on the stack.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub row: Row,
    /// The move that pushed it.
    pushed: u32,
    /// How many reductions have uncovered it at one position.
    uncovered_at: u32,
    uncovered: u32,
}

impl Entry {
    #[inline]
    pub fn new(row: Row, moves: usize) -> Entry {
        Entry { row, pushed: moves as u32, uncovered_at: u32::MAX, uncovered: 0 }
    }
}

impl Floor for &[Entry] {
    fn row(&self, vertex: Vertex) -> Row {
        self[vertex as usize].row
    }

    fn below(&self, vertex: Vertex) -> SmallVec<[Vertex; 2]> {
        vertex.checked_sub(1).into_iter().collect()
    }

    fn down(&self, vertex: Vertex, count: usize) -> Option<Vertex> {
        vertex.checked_sub(count as u32)
    }

    fn version(&self, vertex: Vertex) -> u64 {
        stacks::mix(self[vertex as usize].pushed, 0)
    }
}

/// A parser with this stack, for the lexer to ask.
pub(crate) fn state<'a>(
    cells: &'a Cells,
    stacks: &'a mut Stacks,
    stack: &'a [Entry],
) -> LrState<'a, &'a [Entry]> {
    let below = (stack.len() as u32).checked_sub(2).unwrap_or(Head::FIRST.below);
    let heads = smallvec![Head::on(below, stack[stack.len() - 1].row)];
    LrState { cells, stacks, floor: stack, heads }
}

/// Pops the symbols of a production, and gives the state after it, unless the parser would never shift again.
///
/// Without a shift, a parser goes on forever just when it goes on pushing, or keeps coming back to one
/// entry of the stack. More pushes than states, or more returns than nonterminals, must repeat themselves.
#[inline]
pub(crate) fn reduce(
    cells: &Cells,
    stack: &mut Vec<Entry>,
    (production, len): (ProductionId, usize),
    (position, height_at_shift): (u32, usize),
) -> Option<Row> {
    let height = stack.len() - len;
    stack.truncate(height);
    let below = &mut stack[height - 1];
    below.uncovered = if below.uncovered_at == position { below.uncovered + 1 } else { 1 };
    below.uncovered_at = position;
    let repeats = below.uncovered > 1
        && below.uncovered as usize > cells.table().grammar().nonterminals.len();
    (!repeats && height <= height_at_shift + cells.states())
        .then(|| cells.goto(below.row, production))
}

/// A cell that the parser has used.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    /// The state.
    pub row: Row,
    /// The next token.
    pub token: TokenId,
    /// What is skipped before it. Only a grammar with guards looks.
    pub gap: Gap,
    /// What the parser did, unless it was stuck.
    pub action: Option<RowAction>,
}

/// Parses with the first action of each cell. `watch` sees each cell that is used.
pub fn parse<'t>(
    cells: &Cells,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
    watch: impl FnMut(Visit),
) -> Result<Tree<'t>, Failure> {
    let mut parser = Parser::new(cells, Lookahead::new(lexer, input, budget));
    parser.run(u32::MAX, watch)?;
    let Parser { lookahead, tree, .. } = parser;
    lookahead.check(tree.bytes())?;
    let grammar = cells.table().grammar().clone();
    Ok(Tree::new(grammar, input.text.into(), lookahead.finish(), tree.finish()))
}

/// What the parser could have read where it was stuck.
///
/// It parses again up to there: an LALR parser may reduce before a wrong token, and so forget some.
pub fn expected(
    cells: &Cells,
    lexer: &Lexer,
    input: Input,
    budget: &Budget,
    stuck: &Stuck,
) -> Result<Expected, Failure> {
    let mut parser = Parser::new(cells, Lookahead::new(lexer, input, budget));
    parser.run(stuck.index as u32, |_| {})?;
    let mut state = state(cells, &mut parser.trials, &parser.stack);
    Ok(Expected::of(&mut state, (cells.table().grammar(), input.text), stuck, budget)?)
}

struct Parser<'a> {
    cells: &'a Cells,
    lookahead: Lookahead<'a>,
    tree: TreeBuilder,
    stack: Vec<Entry>,
    trials: Stacks,
}

impl<'a> Parser<'a> {
    fn new(cells: &'a Cells, lookahead: Lookahead<'a>) -> Self {
        let (tree, trials) = Default::default();
        Parser { cells, lookahead, tree, stack: vec![Entry::new(0, 0)], trials }
    }

    /// Goes on until it accepts, or has read `limit` tokens.
    fn run(&mut self, limit: u32, mut watch: impl FnMut(Visit)) -> Result<(), Failure> {
        let Parser { cells, lookahead, tree, stack, trials } = self;
        let grammar = cells.table().grammar();
        let has_guards = grammar.has_guards();
        let mut moves = 0;
        while tree.position() < limit {
            let (position, height_at_shift) = (tree.position(), stack.len());
            let token = lookahead.next(position, || state(cells, trials, stack));
            let gap = if has_guards { lookahead.gap(position) } else { Gap::NONE };
            let next = loop {
                if moves % Budget::INTERVAL == 0 {
                    lookahead.check(tree.bytes() + size_of_val(&stack[..]))?;
                }
                moves += 1;
                let top = stack.len() - 1;
                let (row, cell) = cells.select(stack[top].row, token, || gap);
                stack[top].row = row;
                let action = cells.actions(cell).next();
                watch(Visit { row, token, gap, action });
                let (production, len) = match action {
                    None => return Err(lookahead.failure(position)),
                    Some(RowAction::Accept) => return Ok(()),
                    Some(RowAction::Shift(next)) => break next,
                    Some(RowAction::Reduce(production, len)) => (production, len as usize),
                };
                tree.reduce(production, len);
                let next = reduce(cells, stack, (production, len), (position, height_at_shift))
                    .ok_or_else(|| Failure::Loop(lookahead.stuck(position)))?;
                stack.push(Entry::new(next, moves));
            };
            tree.shift();
            stack.push(Entry::new(next, moves));
        }
        Ok(())
    }
}
