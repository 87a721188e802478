//! The GLR driver: deterministic until it has to fork (McPeak and Necula 2004).
//!
//! A flat stack sits on one node of the graph-structured stack, its *base*. `fast` runs plain LR on it.
//! At a conflict `probe` looks ahead. If that settles nothing, or a reduction reaches below the base,
//! `level` takes over one token at a time.
//! As soon as one head is left, `rejoin` goes back to the flat stack. Where the parser has a say in a
//! token, `decide` has it read again.
//!
//! Each edge of the graph has a forest node of its own. So the forest holds exactly the runs of the
//! table: sharing never adds a tree that a dropped action was meant to keep out.

mod decide;
mod fast;
mod flat;
mod floor;
mod graph;
mod lattice;
mod level;
mod probe;
mod rejoin;

use std::mem::take;

use billhook_grammar::{Grammar, Limit, LimitExceeded, ProductionId};
use billhook_sppf::layout::{NodeId, PackedNode, Store};
use billhook_sppf::{Budget, Forest, Tokens};

use crate::cells::{Cells, RowAction};
use crate::stacks::Stacks;
use crate::{Expected, Failure, Input, Source};
use billhook_lexer::Lexer;

use flat::Flat;
use graph::Graph;
use level::{Frontier, Shift};

/// How to run the driver.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether to use the flat stack where the parse is deterministic.
    pub fast_path: bool,
    /// How many readings to make before giving up.
    pub max_readings: usize,
    /// Whether it may leave out readings that lose to a preference. No filter may come before that.
    pub prefers: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { fast_path: true, max_readings: usize::MAX, prefers: false }
    }
}

/// What a parse took.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Tokens read, without the end of input.
    pub tokens: usize,
    /// Tokens shifted on the flat stack.
    pub fast_tokens: usize,
    /// Shifts on all stacks.
    pub shifts: usize,
    /// Reductions on all stacks.
    pub reductions: usize,
    /// Cells met that had several actions.
    pub forks: usize,
    /// For each production, the forks that it was reduced in. Empty if there were none.
    pub forks_by_production: Vec<usize>,
    /// The bytes of tokens, stacks and forest at the end.
    pub bytes: usize,
}

impl Stats {
    fn count_fork(&mut self, grammar: &Grammar, reduced: impl Iterator<Item = ProductionId>) {
        self.forks += 1;
        if self.forks_by_production.is_empty() {
            self.forks_by_production.resize(grammar.productions.len(), 0);
        }
        reduced.for_each(|production| self.forks_by_production[production.index()] += 1);
    }
}

struct Driver<'a> {
    cells: &'a Cells,
    grammar: &'a Grammar,
    budget: &'a Budget,
    options: Options,
    /// Whether the fast path runs its careful loop.
    is_careful: bool,
    source: Source<'a>,
    tokens: Tokens,
    store: Store,
    /// The index of the next token.
    position: u32,
    flat: Flat,
    probe: probe::Scratch,
    /// Room to try tokens on the stacks.
    trials: Stacks,
    graph: Graph,
    level: Frontier,
    /// The shifts that make the heads of the current level; none if its one head is the flat stack's top.
    arrivals: Vec<Shift>,
    lattice: lattice::Lattice,
    rejoin: rejoin::Scratch,
    stats: Stats,
    /// The work done since the budget was last checked.
    work: usize,
}

/// Finds every tree that the table allows.
pub fn parse<'t>(
    cells: &Cells,
    lexer: &Lexer,
    input: Input<'t, '_>,
    budget: &Budget,
    options: Options,
) -> Result<(Forest<'t>, Stats), Failure> {
    let mut driver = Driver::new(cells, Source::new(lexer, input, budget), budget, options);
    let root = driver.run()?;
    driver.check()?;
    driver.stats.bytes = driver.bytes();
    let table = cells.table();
    let settled = table.settled().filter(|_| !driver.lattice.is_inexact).cloned();
    let (tokens, store, stats) =
        (take(&mut driver.tokens), take(&mut driver.store), take(&mut driver.stats));
    Ok((
        Forest::new(
            table.grammar().clone(),
            input.text,
            tokens,
            (store, root),
            settled,
            budget.clone(),
        ),
        stats,
    ))
}

/// What the parser could have read where it gets stuck.
///
/// It parses again, carefully: an LALR parser may reduce before a wrong token, and so forget some.
pub fn expected(
    cells: &Cells,
    lexer: &Lexer,
    input: Input,
    budget: &Budget,
) -> Result<Expected, Failure> {
    let source = Source::new(lexer, input, budget);
    let mut driver = Driver::new(cells, source, budget, Options::default());
    driver.is_careful = true;
    let stuck = match driver.run() {
        Ok(_) => return Ok(Expected::default()),
        Err(Failure::Syntax(stuck)) => stuck,
        Err(failure) => return Err(failure),
    };
    let arrivals = take(&mut driver.arrivals);
    if arrivals.is_empty() {
        driver.undo_reductions();
    }
    let grammar = driver.grammar;
    Ok(Expected::of(&mut driver.state(&arrivals), (grammar, input.text), &stuck, budget)?)
}

impl<'a> Driver<'a> {
    #[inline(always)]
    fn new(cells: &'a Cells, source: Source<'a>, budget: &'a Budget, options: Options) -> Self {
        Driver {
            cells,
            grammar: cells.table().grammar(),
            budget,
            options,
            is_careful: cells.has_indirect_cells() || source.is_guessing(),
            trials: Stacks::default(),
            tokens: source.lexer().new_tokens(),
            source,
            store: Store::default(),
            position: 0,
            flat: Flat::new(),
            probe: probe::Scratch::default(),
            graph: Graph::new(),
            level: Frontier::default(),
            arrivals: Vec::new(),
            lattice: lattice::Lattice::default(),
            rejoin: rejoin::Scratch::default(),
            stats: Stats::default(),
            work: 0,
        }
    }

    fn run(&mut self) -> Result<NodeId, Failure> {
        loop {
            if self.options.fast_path {
                self.run_fast()?;
                if let Some(root) = self.plain_root() {
                    return Ok(root);
                }
            }
            self.fork();
            loop {
                let goes_on = self.run_position()?;
                if !self.level.accepting.is_empty() {
                    return Ok(self.root());
                }
                if !goes_on {
                    return Err(self.source.failure(&self.tokens, self.position));
                }
                if self.options.fast_path && self.has_come_to_one_head() {
                    self.rejoin();
                    break;
                }
            }
        }
    }

    /// Takes all stacks past the next token, and says whether any is left. If none is, all stays as it was.
    fn run_position(&mut self) -> Result<bool, Failure> {
        let position = self.position;
        if !self.lattice.has_branched && position as usize == self.tokens.list.len() {
            self.source.fill(&mut self.tokens, position);
        }
        let mut is_in_doubt = !self.lattice.has_branched && self.needs_lexer();
        loop {
            if is_in_doubt {
                let arrivals = take(&mut self.arrivals);
                self.reread(&arrivals);
                self.arrivals = arrivals;
            }
            self.level.shifts.clear();
            if self.lattice.has_branched {
                self.run_lattice_level()?;
                return Ok(self.lattice_goes_on());
            }
            self.level.lookaheads.clear();
            self.level.lookaheads.push((self.tokens.kind(position), position));
            if self.grammar.has_guards() {
                self.level.gap = self.source.gap(&self.tokens, position);
            }
            self.run_level()?;
            if !self.level.shifts.is_empty() {
                break;
            }
            is_in_doubt = self.source.is_guess(position) && self.level.accepting.is_empty();
            if !is_in_doubt {
                return Ok(false);
            }
        }
        self.stats.shifts += self.level.shifts.len();
        self.stats.tokens += 1;
        std::mem::swap(&mut self.arrivals, &mut self.level.shifts);
        self.position += 1;
        Ok(true)
    }

    /// Whether the next token cannot be tried as the batch has it.
    #[inline]
    fn needs_lexer(&self) -> bool {
        let asks = |shift: &Shift| self.cells.asks_lexer(shift.row);
        self.tokens.kind(self.position) == self.source.lexer().undecided()
            || self.source.is_guess(self.position)
                && (self.arrivals.is_empty() || self.arrivals.iter().any(asks))
    }

    #[inline]
    fn has_come_to_one_head(&mut self) -> bool {
        match self.lattice.has_branched {
            true => self.close_lattice(),
            false => self.arrivals.iter().all(|shift| shift.row == self.arrivals[0].row),
        }
    }

    /// The root, if the fast path has stopped only to accept. A short input then never meets the graph.
    fn plain_root(&mut self) -> Option<NodeId> {
        let ([_, top], false) = (&self.flat[..], self.lattice.has_branched) else { return None };
        let gap = || self.source.gap(&self.tokens, self.position);
        let (_, cell) = self.cells.select(top.row, self.tokens.kind(self.position), gap);
        let accepts = self.cells.actions(cell).eq([RowAction::Accept]);
        let last = (self.store.plain.len() as u32).checked_sub(1).filter(|_| accepts)?;
        Some(self.store.add_plain(self.grammar, last, self.position))
    }

    /// An accepting state has an edge for the start symbol to the bottom of the stack. There are several
    /// where guards have seen the first or the last token in several ways.
    fn root(&mut self) -> NodeId {
        let mut roots = Vec::new();
        for head in take(&mut self.level.accepting) {
            let mut next = self.first_edge(head);
            while let Some(edge) = self.graph.edges.get(next as usize) {
                roots.extend(edge.label.node());
                next = edge.earlier;
            }
        }
        if let [only] = roots[..] {
            return only;
        }
        let readings: Vec<_> =
            roots.iter().flat_map(|&root| self.store.readings_of(root)).copied().collect();
        let start = self.cells.table().automaton().start();
        let root = self.store.add(PackedNode::new(start, 0, self.position));
        self.store.set_readings(root, &readings);
        root
    }

    fn bytes(&self) -> usize {
        self.store.bytes()
            + self.tokens.bytes()
            + self.graph.bytes()
            + self.level.bytes()
            + size_of_val(&self.flat.room[..])
    }

    fn check(&mut self) -> Result<(), Failure> {
        self.work = 0;
        self.source.check()?;
        if self.store.readings.len() > self.options.max_readings {
            return Err(Failure::OutOfSteps);
        }
        self.budget.check(self.bytes()).map_err(|limit| self.with_culprit(limit).into())
    }

    /// Names the production with the most readings, if those are what fills the memory.
    fn with_culprit(&self, limit: LimitExceeded) -> LimitExceeded {
        if limit.limit() != Limit::Memory
            || self.store.readings.len() < self.store.plain.len().max(1)
        {
            return limit;
        }
        let mut counts = vec![0usize; self.grammar.productions.len()];
        self.store.readings.iter().for_each(|reading| counts[reading.production.index()] += 1);
        let busiest =
            (0..counts.len()).rev().max_by_key(|&index| counts[index]).unwrap_or_default();
        limit.blame(
            self.grammar.production_text(ProductionId::new(busiest)),
            self.tokens.end_before(self.position),
        )
    }
}
