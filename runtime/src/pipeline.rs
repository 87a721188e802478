//! The lexer and the tables of one grammar, and one parse by each engine. This is where the drivers and
//! the filters meet.

use std::sync::{Arc, OnceLock};

use billhook_filters::{Declared, Filter};
use billhook_glr::cells::Cells;
use billhook_glr::driver::{self, Options, Stats};
use billhook_glr::table::Table;
use billhook_glr::{Failure, Input, TableKind, ascent, predictive, resolved};
use billhook_grammar::{
    Grammar, GrammarError, Limit, LimitExceeded, Limits, NonterminalId, Notation, Problem,
};
use billhook_lexer::Lexer;
use billhook_sppf::{Budget, Forest, Tree};

/// How an input is parsed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// GLR, then the filters. It finds every tree.
    #[default]
    Glr,
    /// The deterministic parser that Yacc's method gives. It may lose sentences; it never hangs.
    Lr,
    /// The predictive parser, for LL(1) grammars and those in Class 2 of Aho, Johnson and Ullman.
    /// It ignores the declarations: a token goes to the innermost production that can take it.
    Ll,
    /// Recursive ascent. It finds what [`Engine::Lr`] finds, up to [`Limit::Depth`].
    Ascent,
}

/// What a [`Pipeline`] is built for.
#[derive(Clone, Debug)]
pub struct Config {
    /// The start symbol, if not the grammar's.
    pub start: Option<NonterminalId>,
    /// The construction, if not the one that the grammar asks for.
    pub table: Option<TableKind>,
    /// Whether the declarations count.
    pub declarations: bool,
    /// The bounds on the lexer, the tables and each parse.
    pub limits: Limits,
    /// Whether GLR uses a flat stack where it can.
    pub fast_path: bool,
    /// Whether the lexer may use vector instructions.
    pub vector: bool,
}

impl Default for Config {
    fn default() -> Self {
        let limits = Limits::default();
        Config {
            start: None,
            table: None,
            declarations: true,
            limits,
            fast_path: true,
            vector: true,
        }
    }
}

impl Config {
    /// The table with every action, for this start symbol and construction.
    pub fn raw_table(&self, grammar: &Arc<Grammar>) -> Result<Table, GrammarError> {
        let start = self.start.unwrap_or(grammar.start);
        grammar.check_start(start)?;
        let asked_for = match &grammar.yacc {
            yacc if yacc.canonical => TableKind::Lr1,
            yacc if yacc.ielr => TableKind::Ielr,
            _ => TableKind::Lalr,
        };
        Table::new(grammar.clone(), start, self.table.unwrap_or(asked_for), &self.limits)
            .map_err(|limit| Problem::limit(0..0, limit))
    }

    /// Whether it changes nothing that a Yacc file says of its table.
    pub fn is_as_written(&self) -> bool {
        self.declarations && self.table.is_none() && self.start.is_none()
    }

    /// [`Config::raw_table`], but for all of a Yacc file's start symbols unless one is picked.
    pub fn whole_table(&self, grammar: &Arc<Grammar>) -> Result<Table, GrammarError> {
        let whole = grammar.with_every_start()?.filter(|_| self.start.is_none());
        self.raw_table(&whole.map_or_else(|| grammar.clone(), Arc::new))
    }
}

/// Which actions a table has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All.
    Raw,
    /// Those that GLR needs, given the declarations.
    Pruned,
    /// At most one in a cell.
    Resolved,
    /// The pruned ones, and one in each cell that lost them all.
    Forgiving,
}

/// The lexer and the tables of one grammar. Each table is laid out when it is first used.
#[derive(Debug)]
pub struct Pipeline {
    config: Config,
    lexer: Arc<Lexer>,
    raw: Table,
    cells: [OnceLock<Result<Cells, LimitExceeded>>; 4],
    predictive: OnceLock<Result<predictive::Table, GrammarError>>,
    pub(crate) losses: crate::ambiguity::Losses,
    pub(crate) variants: crate::token_advice::Variants,
}

impl Pipeline {
    /// Builds the lexer and the automaton.
    pub fn new(grammar: Arc<Grammar>, config: Config) -> Result<Pipeline, GrammarError> {
        let start = config.start.unwrap_or(grammar.start);
        if let Some(lark) = &grammar.lark {
            config.start.map_or_else(|| lark.check_default_start(), |_| Ok(()))?;
            lark.check_terminals(&grammar, start, false)?;
        }
        let lexer = Arc::new(Lexer::starting_at(&grammar, start, &config.limits, config.vector)?);
        Pipeline::with_lexer(grammar, config, lexer)
    }

    /// Builds the automaton, given the lexer of a grammar with the same tokens.
    pub fn with_lexer(
        grammar: Arc<Grammar>,
        config: Config,
        lexer: Arc<Lexer>,
    ) -> Result<Pipeline, GrammarError> {
        Ok(Pipeline {
            raw: config.raw_table(&grammar)?,
            config,
            lexer,
            cells: Default::default(),
            predictive: OnceLock::new(),
            losses: Default::default(),
            variants: Default::default(),
        })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        self.raw.grammar()
    }

    /// What it was built for.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The start symbol.
    pub fn start(&self) -> NonterminalId {
        self.config.start.unwrap_or(self.grammar().start)
    }

    /// The lexer.
    pub fn lexer(&self) -> &Arc<Lexer> {
        &self.lexer
    }

    /// The table with every action.
    pub fn raw_table(&self) -> &Table {
        &self.raw
    }

    /// The budget of a parse with no deadline.
    pub fn budget(&self) -> Budget {
        Budget { limits: self.config.limits.clone(), ..Budget::default() }
    }

    /// A table, laid out for the drivers. Where declarations do not count, the pruned one is the raw one.
    pub fn cells(&self, layout: Layout) -> Result<&Cells, LimitExceeded> {
        let declarations = self.config.declarations;
        let layout = if declarations || layout == Layout::Resolved { layout } else { Layout::Raw };
        let lay_out = || {
            let table = match layout {
                Layout::Raw => self.raw.clone(),
                Layout::Pruned => self.raw.pruned(),
                Layout::Resolved => self.raw.resolved(declarations),
                Layout::Forgiving => self.cells(Layout::Pruned)?.table().forgiving(),
            };
            Cells::new(table, &self.config.limits)
        };
        self.cells[layout as usize].get_or_init(lay_out).as_ref().map_err(Clone::clone)
    }

    /// The table of the predictive parser, or why there is none.
    pub fn predictive(&self) -> Result<&predictive::Table, GrammarError> {
        let build =
            || predictive::Table::new(self.grammar().clone(), self.start(), &self.config.limits);
        self.predictive.get_or_init(build).as_ref().map_err(Clone::clone)
    }

    /// The table that GLR runs on. Yacc's precedence has no meaning on trees, so it is never post-hoc.
    pub fn glr_layout(&self, post_hoc: bool) -> Layout {
        if post_hoc && self.grammar().notation == Notation::Bh {
            Layout::Raw
        } else {
            Layout::Pruned
        }
    }

    /// Every tree that a table allows, before the filters. It gives up after `max_readings`.
    pub fn unfiltered<'t>(
        &self,
        layout: Layout,
        input: Input<'t, '_>,
        budget: &Budget,
        max_readings: usize,
    ) -> Result<(Forest<'t>, Stats), Failure> {
        self.general(layout, input, budget, max_readings, false)
    }

    /// [`Pipeline::unfiltered`], except that with `prefers` it may leave out trees that the declarations
    /// would remove. That is quicker, and right if they are the only filters to come.
    pub fn general<'t>(
        &self,
        layout: Layout,
        input: Input<'t, '_>,
        budget: &Budget,
        max_readings: usize,
        prefers: bool,
    ) -> Result<(Forest<'t>, Stats), Failure> {
        budget.limits.check(Limit::Input, input.text.len())?;
        let options = Options { fast_path: self.config.fast_path, max_readings, prefers };
        driver::parse(self.cells(layout)?, &self.lexer, input, budget, options)
    }

    /// [`Pipeline::unfiltered`] for the text and the tokens of a forest.
    pub fn reparse<'t>(
        &self,
        layout: Layout,
        forest: &'t Forest,
        budget: &Budget,
        max_readings: usize,
    ) -> Result<Forest<'t>, Failure> {
        // The tokens may be the user's own. If they branch, they are the lexer's.
        let tokens = forest.tokens();
        let lexemes =
            (0..tokens.list.len() as u32 - 1).map(|at| (tokens.kind(at), tokens.span(at)));
        let lexemes: Option<Vec<_>> = (!tokens.branches()).then(|| lexemes.collect());
        let input = Input { tokens: lexemes.as_deref(), ..forest.text().into() };
        Ok(self.unfiltered(layout, input, budget, max_readings)?.0)
    }

    /// The trees that a table allows and the declarations, if they count, leave. There may be none.
    pub fn forest<'t>(
        &self,
        layout: Layout,
        input: Input<'t, '_>,
        budget: &Budget,
        max_readings: usize,
    ) -> Result<Forest<'t>, Failure> {
        let (forest, _) = self.general(layout, input, budget, max_readings, true)?;
        Ok(if self.config.declarations { Declared.apply(forest, &mut ())? } else { forest })
    }

    /// Whether the bare grammar is found to reject `text`, even with the last line end that a file gets.
    pub fn rejects(&self, text: &str, budget: &Budget, max_readings: usize) -> bool {
        let rejects = |text: &str| {
            let parsed = self.unfiltered(Layout::Raw, text.into(), budget, max_readings);
            matches!(parsed, Err(Failure::Syntax(_)))
        };
        rejects(text) && (text.is_empty() || text.ends_with('\n') || rejects(&format!("{text}\n")))
    }

    /// Builds what `engine` needs, so that a grammar that does not suit it is refused before any input.
    pub fn prepare(&self, engine: Engine, post_hoc: bool) -> Result<(), GrammarError> {
        if let Some(lark) = self.grammar().lark.as_ref().filter(|_| engine != Engine::Glr) {
            lark.check_terminals(self.grammar(), self.start(), true)?;
            if engine != Engine::Ll {
                self.raw.check_lark_priorities()?;
            }
        }
        let layout = match engine {
            Engine::Glr => self.glr_layout(post_hoc),
            Engine::Lr | Engine::Ascent => Layout::Resolved,
            Engine::Ll => return self.predictive().map(|_| ()),
        };
        self.cells(layout).map(|_| ()).map_err(|limit| Problem::limit(0..0, limit))
    }

    /// The tree that a deterministic engine finds. GLR is none, and stands for LR here.
    /// The predictive engine must have been [prepared](Self::prepare).
    pub fn deterministic<'t>(
        &self,
        engine: Engine,
        input: Input<'t, '_>,
        budget: &Budget,
    ) -> Result<Tree<'t>, Failure> {
        budget.limits.check(Limit::Input, input.text.len())?;
        match engine {
            Engine::Glr | Engine::Lr => {
                resolved::parse(self.cells(Layout::Resolved)?, &self.lexer, input, budget, |_| {})
            }
            Engine::Ascent => {
                ascent::parse(self.cells(Layout::Resolved)?, &self.lexer, input, budget)
            }
            Engine::Ll => {
                let table = self.predictive().expect("the engine was prepared");
                predictive::parse(table, &self.lexer, input, budget)
            }
        }
    }
}
