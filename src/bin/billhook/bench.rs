//! `billhook bench`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use billhook::message::escaped;
use billhook::{Engine, Error, Parser};
use billhook_glr::driver::Stats;
use billhook_grammar::ProductionId;
use billhook_sppf::Size;
use clap::Args;
use serde_json::{Value, json};

use crate::inputs::InputOptions;
use crate::options::{GrammarOptions, TableOptions, seconds};
use crate::output::{Outcome, Status, Streams};
use crate::{clock, progress};

/// Without `--runs`, an engine runs again until it has taken this long.
const ENOUGH: Duration = Duration::from_millis(300);
const MAX_RUNS: u32 = 200;
/// How many productions are named for their forks.
const BUSIEST: usize = 5;

/// Time the lexer and each engine on your own inputs
#[derive(Args)]
#[command(after_help = "Example:\n  billhook bench json.bh big.json")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    table: TableOptions,
    /// Take the least time of this many runs [default: as many as fit in 0.3 s]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Print one line of JSON an input
    #[arg(long)]
    json: bool,
    /// Give up on an engine when one run takes this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10", help_heading = "Limits")]
    timeout: Duration,
}

/// What one engine did with one input.
struct Figures {
    time: Duration,
    stats: Stats,
    /// The forest before any filter; the lexer has none.
    size: Option<Size>,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        let builder = self.table.builder(&grammar, &self.grammar.limits);
        let started = Instant::now();
        let glr = builder.clone().build()?;
        let building = started.elapsed();
        let (lr, post_hoc) =
            (builder.clone().engine(Engine::Lr).build()?, builder.post_hoc(true).build()?);
        if !self.json {
            writeln!(streams.out, "lexer and tables built in {:.1} ms", milliseconds(building))?;
        }
        let mut worst = Status::Success;
        // One input at a time: they would slow each other down.
        progress::stage("timing");
        for input in self.inputs.or_stdin() {
            clock::check()?;
            let (name, text) = (input.name(), input.read(&self.grammar, &grammar)?);
            let general = self.parse(&glr, &name, &text, Some(false));
            if let Err(error) = &general {
                clock::check()?;
                streams.show(error.as_message());
                worst = worst.max(Status::of(error));
                continue;
            }
            let forks =
                general.as_ref().map_or(Vec::new(), |figures| busiest(&glr, &figures.stats));
            let rows = [
                ("lexer", self.lex(&glr, &text)),
                ("lr", self.parse(&lr, &name, &text, None)),
                ("glr", general),
                ("post-hoc", self.parse(&post_hoc, &name, &text, Some(true))),
            ];
            if self.json {
                let engines: Vec<_> = rows
                    .iter()
                    .map(|(engine, figures)| as_json(engine, figures, text.len()))
                    .collect();
                let forks: Vec<_> = forks
                    .iter()
                    .map(|(production, forks)| json!({"production": production, "forks": forks}))
                    .collect();
                let line = json!({"input": name, "bytes": text.len(), "build_seconds": building.as_secs_f64(), "engines": engines, "forks": forks});
                writeln!(streams.out, "{line}")?;
            } else {
                writeln!(streams.out, "\n{}: {} bytes", escaped(&name), text.len())?;
                write_table(&rows, &forks, text.len(), streams.out)?;
            }
        }
        clock::check()?;
        Ok(worst)
    }

    fn least_time(&self, mut work: impl FnMut() -> Result<(), Error>) -> Result<Duration, Error> {
        let (first, mut least) = (Instant::now(), Duration::MAX);
        for _ in 0..self.runs.unwrap_or(MAX_RUNS) {
            let started = Instant::now();
            work()?;
            least = least.min(started.elapsed());
            if self.runs.is_none() && first.elapsed() >= ENOUGH || clock::has_passed() {
                break;
            }
        }
        Ok(least)
    }

    fn lex(&self, parser: &Parser, text: &str) -> Result<Figures, Error> {
        let mut stats = Stats::default();
        let time = self.least_time(|| {
            stats.tokens = parser.pipeline().lexer().count_tokens(text);
            Ok(())
        })?;
        stats.bytes = stats.tokens * size_of::<billhook_sppf::layout::RawToken>();
        Ok(Figures { time, stats, size: None })
    }

    /// Times a parse up to its first tree. `post_hoc` is `None` for a deterministic engine.
    fn parse(
        &self,
        parser: &Parser,
        name: &str,
        text: &str,
        post_hoc: Option<bool>,
    ) -> Result<Figures, Error> {
        let mut stats = Stats::default();
        let time = self.least_time(|| {
            let run = parser.run(text).name(name).stats(&mut stats);
            let deadline = clock::deadline_within(Some(self.timeout));
            let run = deadline.into_iter().fold(run, billhook::Run::deadline);
            run.forest()?.into_first_tree().transpose()?;
            Ok(())
        })?;
        let pipeline = parser.pipeline();
        let size = match post_hoc.map(|post_hoc| pipeline.glr_layout(post_hoc)) {
            Some(layout) => pipeline
                .unfiltered(layout, text.into(), &pipeline.budget(), usize::MAX)
                .ok()
                .map(|parsed| parsed.0.size()),
            None => {
                Some(Size { nodes: stats.reductions, readings: stats.reductions, ambiguous: 0 })
            }
        };
        Ok(Figures { time, stats, size })
    }
}

fn busiest(parser: &Parser, stats: &Stats) -> Vec<(String, usize)> {
    let mut forks: Vec<_> = stats
        .forks_by_production
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, forks)| *forks > 0)
        .collect();
    forks.sort_by_key(|&(_, forks)| std::cmp::Reverse(forks));
    let text = |index| parser.grammar().model().production_text(ProductionId::new(index));
    forks.into_iter().take(BUSIEST).map(|(index, forks)| (text(index), forks)).collect()
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

impl Figures {
    fn megabytes_a_second(&self, bytes: usize) -> f64 {
        bytes as f64 / 1e6 / self.time.as_secs_f64().max(1e-9)
    }

    fn fast_share(&self) -> f64 {
        if self.stats.tokens == 0 {
            1.0
        } else {
            self.stats.fast_tokens as f64 / self.stats.tokens as f64
        }
    }
}

fn as_json(engine: &str, figures: &Result<Figures, Error>, bytes: usize) -> Value {
    match figures {
        Err(error) => json!({"engine": engine, "error": error.to_string()}),
        Ok(figures @ Figures { time, stats, size }) => json!({
            "engine": engine,
            "seconds": time.as_secs_f64(),
            "mb_per_second": figures.megabytes_a_second(bytes),
            "memory": stats.bytes,
            "tokens": stats.tokens,
            "nodes": size.map(|size| size.nodes),
            "readings": size.map(|size| size.readings),
            "fast_path": size.map(|_| figures.fast_share()),
            "forks": size.map(|_| stats.forks),
        }),
    }
}

fn write_table(
    rows: &[(&str, Result<Figures, Error>)],
    forks: &[(String, usize)],
    bytes: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "  engine            ms     MB/s  memory MB       nodes    readings  fast path      forks"
    )?;
    for (engine, figures) in rows {
        write!(out, "  {engine:9}")?;
        match figures {
            Err(error) => write!(out, " {error}")?,
            Ok(figures @ Figures { time, stats, size }) => {
                let (speed, memory) = (figures.megabytes_a_second(bytes), stats.bytes as f64 / 1e6);
                write!(out, "{:11.3}{speed:9.1}{memory:11.1}", milliseconds(*time))?;
                if let Some(Size { nodes, readings, .. }) = size {
                    write!(
                        out,
                        "{nodes:12}{readings:12}{:10.1}%{:11}",
                        100.0 * figures.fast_share(),
                        stats.forks
                    )?;
                }
            }
        }
        writeln!(out)?;
    }
    if !forks.is_empty() {
        writeln!(out, "  most forks under glr:")?;
    }
    forks
        .iter()
        .try_for_each(|(production, forks)| writeln!(out, "{forks:11}  {}", escaped(production)))
}
