//! `billhook diff`.

mod against;
mod findings;

use std::path::PathBuf;
use std::time::Duration;

use billhook::message::Message;
use billhook::{Diff, DiffReport, Engine};
use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use serde_json::Value;

use crate::annotations::{self, ReportFormat};
use crate::generate::RandomOptions;
use crate::inputs::InputOptions;
use crate::options::seconds;
use crate::options::{GrammarOptions, TableOptions};
use crate::output::{Outcome, Status, Stop, Streams};
use crate::stdout::wants_colour;
use crate::{baseline, clock, progress};
use against::OutsideCommand;

/// Find, shrink and explain what a deterministic parser gets wrong
///
/// Each input is parsed by post-hoc GLR, by pruned GLR, and by a deterministic parser or your own
/// command. With no inputs asked for, it runs a mix that is aimed at the table's conflicts first.
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook diff parser.y
  billhook diff parser.y --no-filters --generate 100000    # what does its precedence lose?
  billhook diff parser.y --no-filters --baseline diff.baseline --format github
  billhook diff calc.bh --exhaustive 7
  billhook diff json.bh --against 'python3 -m json.tool'")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    #[command(flatten)]
    inputs: InputOptions,
    /// Check this many random sentences
    #[arg(long, value_name = "N")]
    generate: Option<usize>,
    /// Check this many near misses, which the grammar rejects
    #[arg(long, value_name = "N")]
    invalid: Option<usize>,
    #[command(flatten)]
    random: RandomOptions,
    /// Check every sentence up to this many tokens
    #[arg(long, value_name = "LENGTH")]
    exhaustive: Option<usize>,
    /// Check a shortest sentence for each action of each conflict, and some that use every production
    #[arg(long)]
    cover: bool,
    /// Check the inputs of the differences that --save wrote to this file
    #[arg(long, value_name = "FILE")]
    replay: Vec<PathBuf>,
    /// Check only the Ith of N parts of the inputs, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// The deterministic parser
    #[arg(long, default_value = "lr", conflicts_with = "against")]
    engine: Deterministic,
    /// Test this shell command: it reads the input from standard input, or from a file put in place
    /// of {}, and exits with 0 to accept it
    #[arg(long, value_name = "COMMAND", help_heading = "Outside parsers")]
    against: Option<String>,
    /// Compare the command's output with the tree, as --format sexp prints it
    #[arg(long, requires = "against", help_heading = "Outside parsers")]
    compare_trees: bool,
    /// How long the command may take on one input
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    #[arg(requires = "against", help_heading = "Outside parsers")]
    timeout: Duration,
    #[command(flatten, next_help_heading = None)]
    table: TableOptions,
    /// Report inputs as they are
    #[arg(long)]
    no_shrink: bool,
    /// Check this many inputs at a time [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=1024))]
    jobs: Option<usize>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// How to print the report otherwise
    #[arg(long, default_value = "text", conflicts_with = "json")]
    format: ReportFormat,
    /// Also write that JSON to this file or, if its name ends with .baseline, only the causes
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Fail only on a cause that --save did not write to this file
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Deterministic {
    Lr,
    Ll,
    Ascent,
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or_else(|| "a shard is I/N with I from 1 to N, such as 2/4".to_owned())
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        let engine = match self.engine {
            Deterministic::Lr => Engine::Lr,
            Deterministic::Ll => Engine::Ll,
            Deterministic::Ascent => Engine::Ascent,
        };
        // Under --no-filters the resolved parser keeps the declarations: they are what is tested.
        let builder = self.table.builder(&grammar, &self.grammar.limits).declarations(true);
        let parser = builder.engine(engine).build()?;
        let command = self
            .against
            .as_deref()
            .map(|line| OutsideCommand::new(line, self.compare_trees, self.timeout))
            .transpose()?;
        let mut diff = self.ask_for_inputs(Diff::new(&parser))?.progress(show_progress);
        diff = clock::deadline().into_iter().fold(diff, Diff::deadline);
        diff = diff.filters(!self.table.no_filters).shrink(!self.no_shrink);
        diff = self.jobs.into_iter().fold(diff, Diff::threads);
        diff = self.save.iter().fold(diff, |diff, _| diff.walk());
        if let Some(path) = &self.baseline {
            diff = diff.baseline(baseline::load(path)?);
        }
        if let Some(command) = &command {
            diff = diff.against(|text| command.verdict(text));
        }
        progress::stage("checking inputs");
        let report = diff.run();
        command.as_ref().map(OutsideCommand::check).transpose()?;
        let report = report?;
        self.print(&report, streams)?;
        // Half a list of causes must not replace a whole one.
        if let Some(path) =
            self.save.as_ref().filter(|path| !report.is_late() || !baseline::is_plain(path))
        {
            baseline::save(path, &report.baseline(), findings::json(&report, false))?;
        }
        if report.is_late() {
            clock::check()?;
        }
        Ok(match (report.has_faults(), report.is_conclusive()) {
            (true, _) => Status::Rejected,
            (false, true) => Status::Success,
            (false, false) => Status::Trouble,
        })
    }

    fn print(&self, report: &DiffReport, streams: &mut Streams) -> std::io::Result<()> {
        let has_baseline = self.baseline.is_some();
        let annotated = || findings::annotations(report, has_baseline);
        let text = || report.render(wants_colour(&std::io::stdout()));
        let printed = match self.format {
            _ if self.json => format!("{}\n", Value::from(findings::json(report, has_baseline))),
            ReportFormat::Text => text(),
            ReportFormat::Github => annotations::github(&annotated(), &text()),
            ReportFormat::Sarif => annotations::sarif(&annotated(), report.is_conclusive()),
        };
        streams.out.write_all(printed.as_bytes())?;
        if self.json || self.format == ReportFormat::Sarif {
            for what in report.skipped() {
                streams.show(&Message::new("warning", format!("skipped {what}")));
            }
            report.hint().iter().for_each(|hint| streams.show(&Message::new("note", hint)));
        }
        Ok(())
    }

    fn ask_for_inputs<'a>(&'a self, mut diff: Diff<'a>) -> Result<Diff<'a>, Stop> {
        for input in self.inputs.given() {
            diff = diff.input(input.name(), input.decode(&self.grammar)?);
        }
        for path in &self.replay {
            for (number, text) in (1..).zip(findings::inputs(path)?) {
                diff = diff.input(format!("{} #{number}", path.display()), text);
            }
            // A file with no findings asks for no inputs, not for the usual mix.
            diff = diff.generate(0);
        }
        diff = diff.seed(self.random.seed).size(self.random.size);
        diff = self.generate.into_iter().fold(diff, Diff::generate);
        diff = self.invalid.into_iter().fold(diff, Diff::invalid);
        diff = self.exhaustive.into_iter().fold(diff, Diff::exhaustive);
        diff = self.shard.into_iter().fold(diff, |diff, (index, count)| diff.shard(index, count));
        Ok(if self.cover { diff.cover() } else { diff })
    }
}

fn show_progress(done: usize, total: Option<usize>) {
    match Some(done) == total {
        true => progress::stage("shrinking the differences"),
        false => progress::advance(total),
    }
}
