//! The GLR driver: deterministic until it has to fork (McPeak and Necula 2004).
//!
//! A flat stack sits on one node of the graph-structured stack, its *base*. `fast` runs plain LR on it.
//! At a conflict `probe` looks ahead. If that settles nothing, or a reduction reaches below the base,
//! `level` takes over one token at a time.
//! As soon as one head is left, `rejoin` goes back to the flat stack.
//!
//! Each edge of the graph has a forest node of its own. So the forest holds exactly the runs of the
//! table: sharing never adds a tree that a dropped action was meant to keep out.

mod fast;
mod flat;
mod graph;
mod lattice;
mod level;
mod probe;
mod rejoin;

use billhook_grammar::{Grammar, Limit, LimitExceeded, ProductionId, TokenId};
use billhook_sppf::layout::{NodeId, Store};
use billhook_sppf::{Budget, Forest, Tokens};

use crate::cells::Cells;
use crate::{Failure, Input, Source, Stuck};
use billhook_lexer::Lexer;

use flat::Flat;
use graph::{Graph, Vertex};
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
    source: Source<'a>,
    tokens: Tokens,
    store: Store,
    /// The index of the next token.
    position: u32,
    flat: Flat,
    batch: fast::Scratch,
    probe: probe::Scratch,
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
    let Driver { tokens, store, stats, lattice, .. } = driver;
    let table = cells.table();
    let settled = table.settled().filter(|_| !lattice.is_inexact).cloned();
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

/// The tokens that the parser could have read where it was stuck.
///
/// It parses again up to there: an LALR parser may reduce before a wrong token, and so forget some.
pub fn expected(
    cells: &Cells,
    lexer: &Lexer,
    input: Input,
    budget: &Budget,
    stuck: &Stuck,
) -> Result<Vec<TokenId>, Failure> {
    let mut driver = Driver::new(
        cells,
        Source::new(lexer, input, budget).stopping_at(stuck),
        budget,
        Options::default(),
    );
    match driver.run() {
        Ok(_) | Err(Failure::Syntax(_)) => {}
        Err(failure) => return Err(failure),
    }
    driver.link_flat_stack();
    let (graph, forest) =
        (driver.graph.mark(), (driver.store.nodes.len(), driver.store.readings.len()));
    let mut expected = Vec::new();
    for token in driver.grammar.token_ids() {
        driver.level.lookaheads = smallvec::smallvec![(token, driver.position)];
        driver.run_level()?;
        expected.extend(
            (!driver.level.shifts.is_empty() || driver.level.accepting.is_some()).then_some(token),
        );
        driver.graph.truncate(graph);
        driver.store.nodes.truncate(forest.0);
        driver.store.readings.truncate(forest.1);
    }
    Ok(expected)
}

impl<'a> Driver<'a> {
    fn new(cells: &'a Cells, source: Source<'a>, budget: &'a Budget, options: Options) -> Self {
        Driver {
            cells,
            grammar: cells.table().grammar(),
            budget,
            options,
            tokens: source.lexer().new_tokens(),
            source,
            store: Store::default(),
            position: 0,
            flat: Flat::new(),
            batch: fast::Scratch::default(),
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
            }
            self.fork();
            loop {
                self.read_lookaheads();
                self.run_level()?;
                if let Some(head) = self.level.accepting {
                    return Ok(self.root_below(head));
                }
                if !self.advance() {
                    let states =
                        self.level.heads.iter().map(|head| self.cells.state(head.0)).collect();
                    return Err(Failure::Syntax(self.source.stuck(
                        &self.tokens,
                        self.position,
                        states,
                    )));
                }
                if self.options.fast_path && self.has_one_head() {
                    self.rejoin();
                    break;
                }
            }
        }
    }

    /// The accepting state has one edge, for the start symbol, to the bottom of the stack.
    fn root_below(&mut self, head: Vertex) -> NodeId {
        let edge = self.first_edge(head);
        self.graph.edges[edge as usize].label.node().expect("the start symbol is a nonterminal")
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
