//! Differential testing: what does a deterministic parser, or someone else's, get wrong?

mod blame;
mod difference;
mod report;

use std::borrow::Cow;
use std::fmt;
use std::time::{Duration, Instant};

use billhook_analysis::diff::{self, DiffOptions, InputMix, Outside, Verdict};
use billhook_analysis::sentences::Generator;
use billhook_grammar::Deadline;
use billhook_runtime::parallel::cores;

use crate::{Baseline, Engine, Error, Parser};

pub use difference::Difference;
pub use report::DiffReport;

type Progress<'a> = dyn Fn(usize, Option<usize>) + Sync + 'a;

/// Holds a deterministic parser against GLR and the filters, and shrinks and explains each difference.
///
/// The deterministic parser is the [`Parser`]'s engine or, if that is GLR, [`Engine::Lr`]. With no
/// inputs asked for, it runs a mix that is aimed at the table's conflicts first.
///
/// ```
/// # use billhook::{Diff, DifferenceKind, Grammar, Parser};
/// let parser = Parser::new(&Grammar::new(r#"s : "a" s "a" | %empty ;"#)?)?;
/// let report = Diff::new(&parser).exhaustive(6).run()?;
/// let difference = &report.differences()[0];
/// assert_eq!((difference.kind(), difference.input()), (DifferenceKind::Lost, "aa"));
/// # Ok::<(), billhook::Error>(())
/// ```
#[must_use]
pub struct Diff<'a> {
    parser: &'a Parser,
    /// The name and the text of each.
    inputs: Vec<(String, Cow<'a, str>)>,
    mix: InputMix,
    walk: bool,
    baseline: Option<Baseline>,
    seed: u64,
    size: usize,
    shard: (usize, usize),
    outside: Option<Box<Outside<'a>>>,
    filters: bool,
    shrink: bool,
    threads: Option<usize>,
    deadline: Deadline,
    progress: Box<Progress<'a>>,
}

impl<'a> Diff<'a> {
    #[doc(hidden)]
    pub const TIME_TO_EXPLAIN: Duration = diff::TIME_TO_EXPLAIN;

    /// A comparison for the grammar, start symbol and table of `parser`.
    pub fn new(parser: &'a Parser) -> Self {
        Diff {
            parser,
            inputs: Vec::new(),
            mix: InputMix::default(),
            walk: false,
            baseline: None,
            seed: 0,
            size: Generator::USUAL_SIZE,
            shard: (0, 1),
            outside: None,
            filters: true,
            shrink: true,
            threads: None,
            deadline: Deadline::default(),
            progress: Box::new(|_, _| {}),
        }
    }

    /// Checks `text`, which the report calls `name`.
    pub fn input(mut self, name: impl Into<String>, text: impl Into<Cow<'a, str>>) -> Self {
        let text = text.into();
        let text = match self.parser.grammar.with_own_line_ends(&text) {
            Cow::Owned(changed) => changed.into(),
            Cow::Borrowed(_) => text,
        };
        self.inputs.push((name.into(), text));
        self
    }

    /// Checks this many random sentences, half of them aimed at conflicts. [Against](Diff::against) an
    /// outside parser every third is a near miss, unless [`Diff::invalid`] gives their number.
    pub fn generate(mut self, count: usize) -> Self {
        self.mix.generate = Some(count);
        self
    }

    /// Checks this many near misses, which the grammar rejects.
    pub fn invalid(mut self, count: usize) -> Self {
        self.mix.invalid = Some(count);
        self
    }

    /// Checks every sentence of at most this many tokens.
    pub fn exhaustive(mut self, tokens: usize) -> Self {
        self.mix.exhaustive = Some(tokens);
        self
    }

    /// Checks a shortest sentence for each action of each conflict, and some that use every production.
    /// It also walks the actions that the table has dropped, which finds causes whatever the seed.
    pub fn cover(mut self) -> Self {
        self.mix.cover = true;
        self
    }

    /// Makes only a cause that `baseline` lacks a [fault](DiffReport::has_faults).
    pub fn baseline(self, baseline: Baseline) -> Self {
        Diff { baseline: Some(baseline), ..self.walk() }
    }

    /// Walks the dropped actions whenever inputs are made, as a baseline needs.
    #[doc(hidden)]
    pub fn walk(self) -> Self {
        Diff { walk: true, ..self }
    }

    /// Sets the seed of the random inputs. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Diff { seed, ..self }
    }

    /// Sets their average number of tokens, from 1 to a million. The default is 12.
    pub fn size(self, tokens: usize) -> Self {
        Diff { size: tokens.clamp(1, Generator::MAX_SIZE), ..self }
    }

    /// Checks only the `index`th of `count` parts of the inputs, counted from 1.
    ///
    /// # Panics
    /// If `index` is not between 1 and `count`.
    pub fn shard(self, index: usize, count: usize) -> Self {
        assert!((1..=count).contains(&index), "shards are counted from 1 to {count}, not {index}");
        Diff { shard: (index - 1, count), ..self }
    }

    /// Tests `parser` in place of the deterministic engine. It is called from several threads.
    pub fn against(self, parser: impl Fn(&str) -> Verdict + Sync + 'a) -> Self {
        Diff { outside: Some(Box::new(parser)), ..self }
    }

    /// With `false`, the other parser is held against the bare grammar: what do the declarations lose?
    pub fn filters(self, filters: bool) -> Self {
        Diff { filters, ..self }
    }

    /// With `false`, inputs that differ are reported as they are.
    pub fn shrink(self, shrink: bool) -> Self {
        Diff { shrink, ..self }
    }

    /// Uses at most this many threads. The default is one for each core; the report is the same.
    pub fn threads(self, threads: usize) -> Self {
        Diff { threads: Some(threads), ..self }
    }

    /// Stops checking and shrinking at this time, and takes up to 0.4 s more to explain what was found.
    /// The report is then not [complete](DiffReport::is_complete). A call of an outside parser is not
    /// interrupted.
    pub fn deadline(self, deadline: Instant) -> Self {
        Diff { deadline: Deadline(Some(deadline)), ..self }
    }

    /// Tells `progress` how many inputs are done, and of how many if that is known.
    #[doc(hidden)]
    pub fn progress(self, progress: impl Fn(usize, Option<usize>) + Sync + 'a) -> Self {
        Diff { progress: Box::new(progress), ..self }
    }

    /// Compares the parsers.
    ///
    /// # Errors
    /// If a table passes a limit, or sentences are asked for and none can be written.
    pub fn run(&self) -> Result<DiffReport, Error> {
        let options = DiffOptions {
            given: self.inputs.iter().map(|(_, text)| &**text).collect(),
            mix: self.mix.clone(),
            walk: self.walk,
            seed: self.seed,
            size: self.size,
            shard: self.shard,
            engine: self.engine(),
            outside: self.outside.as_deref(),
            filters: self.filters,
            shrink: self.shrink,
            threads: self.threads.unwrap_or_else(cores),
            deadline: self.deadline,
            progress: &*self.progress,
        };
        let summary = diff::run(&self.parser.pipeline, &options);
        Ok(DiffReport::new(self, &summary.map_err(|problem| self.parser.grammar.error(&problem))?))
    }

    /// For a `#[test]`: compares the parsers, and fails with the report unless they agree, or
    /// differ only as is [intended](DiffReport::intended) or as the [baseline](Diff::baseline) says.
    ///
    /// # Panics
    /// If they differ, an input could not be checked, or [`Diff::run`] fails.
    #[track_caller]
    pub fn assert_agree(&self) {
        match self.run() {
            Ok(report) if !report.is_conclusive() => {
                panic!("some inputs could not be checked\n\n{report}")
            }
            Ok(report) => {
                assert!(!report.has_faults(), "the parsers differ\n\n{report}")
            }
            Err(error) => panic!("the parsers cannot be compared\n\n{}", error.report()),
        }
    }

    fn engine(&self) -> Engine {
        if self.parser.engine == Engine::Glr { Engine::Lr } else { self.parser.engine }
    }

    /// What reports call the other parser.
    fn other(&self) -> String {
        match self.outside {
            Some(_) => "the outside parser".to_owned(),
            None => format!("the {:?} parser", self.engine()).to_lowercase(),
        }
    }
}

impl fmt::Debug for Diff<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diff")
            .field("parser", self.parser)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
