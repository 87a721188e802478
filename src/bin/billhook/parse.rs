//! `billhook parse`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use billhook::message::{Message, escaped};
use billhook::{Error, ErrorKind, Forest, Limit, LimitExceeded, Parser, Run, Tree};
use billhook_glr::driver::Stats;
use clap::{Args, ValueEnum};

use crate::clock::{self, TimedWriter};
use crate::inputs::{self, Input, InputOptions};
use crate::options::{EngineName, GrammarOptions, TableOptions, seconds};
use crate::output::{Outcome, Status, Stop, Streams};
use crate::{progress, record, stdout};

/// Parse files, standard input or text, and print the tree
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook parse calc.bh -e '1 + 2 * 3'
  billhook parse calc.bh --no-filters --all --format sexp -e '1 + 2 * 3'
  billhook parse calc.bh --format html -e '1 + 2 * 3' > forest.html
  billhook parse json.bh --format none *.json
  billhook parse json.bh --json data/ --glob '*.json'")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    #[command(flatten)]
    inputs: InputOptions,
    /// How to print the result
    #[arg(long, default_value = "tree")]
    format: Format,
    /// Print one line of JSON for each input: its name, its status, its tree and its errors
    #[arg(long, conflicts_with_all = ["count", "all"])]
    json: bool,
    /// Print the exact number of trees
    #[arg(long, conflicts_with = "all")]
    count: bool,
    /// Print every tree
    #[arg(long)]
    all: bool,
    /// With --all, stop after this many trees
    #[arg(long, value_name = "N", default_value = "1000")]
    limit: usize,
    /// Report every error with its likeliest repair, and still print a tree
    #[arg(long, conflicts_with_all = ["count", "all"])]
    recover: bool,
    /// Leave line ends as they are: CRLF and CR do not become LF, and the last line gets none
    #[arg(long)]
    verbatim: bool,
    /// Which parser to use
    #[arg(long, default_value = "glr")]
    engine: EngineName,
    /// For a Lark grammar: of several trees, give the one that Lark's Earley parser picks
    #[arg(long, conflicts_with_all = ["count", "all"])]
    pick: bool,
    /// Build every tree before the filters remove any
    #[arg(long)]
    post_hoc: bool,
    #[command(flatten)]
    table: TableOptions,
    /// Read symbol names, nonterminals among them, such as: e + e * e
    #[arg(long)]
    sentential: bool,
    /// Print the size of the table and the work done, on standard error
    #[arg(long)]
    stats: bool,
    /// Give up parsing, counting and printing one input after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// An indented tree, for people
    Tree,
    /// One line a tree: (add (num "1") "+" (num "2"))
    Sexp,
    /// One line of JSON a tree
    Json,
    /// Build the tree, and print nothing
    None,
    /// The forest, ambiguous or not, as a Graphviz graph
    Dot,
    /// The forest as one page, beside the source
    Html,
    /// The forest as one line of JSON
    Forest,
}

impl Format {
    fn is_of_forest(self) -> bool {
        matches!(self, Format::Dot | Format::Html | Format::Forest)
    }
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        if self.format.is_of_forest() && (self.count || self.all || self.recover) {
            let clash = "a forest format does not go with --count, --all or --recover";
            return Err(Stop::Usage(clash.to_owned()));
        }
        if self.json && (self.format.is_of_forest() || self.format == Format::Sexp) {
            let clash = "--json gives each tree as JSON or, with --format none, leaves it out";
            return Err(Stop::Usage(clash.to_owned()));
        }
        let grammar = self.grammar.load(streams)?;
        let grammar = if self.sentential { grammar.sentential()? } else { grammar };
        let builder = self.table.builder(&grammar, &self.grammar.limits);
        let parser =
            builder.engine(self.engine.into()).post_hoc(self.post_hoc).pick(self.pick).build()?;
        let inputs = self.inputs.or_stdin();
        if self.format == Format::Html && inputs.len() > 1 {
            return Err(Stop::Usage(
                "a page shows one input; give --format html just one".to_owned(),
            ));
        }
        let is_titled = inputs.len() > 1 && self.format == Format::Tree && !self.count;
        progress::stage("parsing");
        inputs::for_each(&inputs, streams, |input, streams| {
            let name = input.name();
            let mut work = || {
                clock::check()?;
                if is_titled && !self.json {
                    writeln!(streams.out, "==> {} <==", escaped(&name))?;
                }
                self.parse(&parser, &name, input, streams)
            };
            let error = match work() {
                Err(Stop::Error(error)) if self.json => error,
                Err(Stop::OutOfTime) if self.json => Error::new(ErrorKind::Limit, clock::message()),
                outcome => return outcome,
            };
            Ok(record::write(streams.out, (&name, None, &[error]), None)?)
        })
    }

    fn parse(&self, parser: &Parser, name: &str, input: &Input, streams: &mut Streams) -> Outcome {
        let text = input.decode(&self.grammar)?;
        let mut stats = Stats::default();
        let deadline = clock::deadline_within(self.timeout);
        let run = deadline
            .into_iter()
            .fold(parser.run(&text).name(name).stats(&mut stats), Run::deadline);
        let run = if self.verbatim { run.verbatim() } else { run };
        let outcome = if self.json {
            self.print_record(run, name, deadline, streams)
        } else {
            let mut timed;
            let out: &mut dyn Write = match deadline {
                Some(deadline) => {
                    timed = TimedWriter::new(streams.out, deadline);
                    &mut timed
                }
                None => streams.out,
            };
            let streams = &mut Streams { out, err: streams.err };
            match self.format.is_of_forest() {
                true => self.print_forest(parser, run, name, streams),
                false => self.print(run, streams),
            }
        };
        let outcome = outcome.map_err(|stop| match stop {
            Stop::Output(error) if error.kind() == io::ErrorKind::TimedOut => {
                Error::of_limit_in(LimitExceeded::new(Limit::Deadline, 0), name).into()
            }
            stop => stop,
        });
        // Only a parse that got through the input has figures.
        if self.stats && stats.bytes > 0 {
            let states = parser.pipeline().raw_table().automaton().states().len();
            let Stats { tokens, fast_tokens, shifts, reductions, forks, bytes, .. } = stats;
            streams.tell(&format!(
                "states: {states}\ntokens: {tokens}\ntokens on the fast path: {fast_tokens}\nshifts: {shifts}\n\
                 reductions: {reductions}\nshifts and reductions: {}\nforks: {forks}\nbytes: {bytes}\n",
                shifts + reductions
            ));
        }
        outcome
    }

    fn print_record(
        &self,
        run: Run,
        name: &str,
        deadline: Option<Instant>,
        streams: &mut Streams,
    ) -> Outcome {
        let (tree, errors) = match self.recover {
            true => match run.recover() {
                Err(limit) if !limit.earlier_errors().is_empty() => {
                    let errors = [limit.earlier_errors(), std::slice::from_ref(&limit)].concat();
                    return Ok(record::write(streams.out, (name, None, &errors), None)?);
                }
                outcome => outcome?.into_parts(),
            },
            false => (run.tree()?, Vec::new()),
        };
        let tree = (self.format != Format::None).then_some(&tree);
        Ok(record::write(streams.out, (name, tree, &errors), deadline)?)
    }

    fn print(&self, run: Run, streams: &mut Streams) -> Outcome {
        if self.count {
            let forest = run.forest();
            match &forest {
                Ok(forest) => writeln!(streams.out, "{}", forest.try_count()?)?,
                Err(error) if Status::of(error) == Status::Rejected => writeln!(streams.out, "0")?,
                Err(_) => {}
            }
            forest?;
        } else if self.recover {
            let mut show =
                |errors: &[Error]| errors.iter().for_each(|own| streams.show(own.as_message()));
            let (tree, errors) =
                run.recover().inspect_err(|limit| show(limit.earlier_errors()))?.into_parts();
            show(&errors);
            self.print_tree(&tree, streams.out)?;
            return Ok(Status::worst_of(&errors));
        } else if self.all {
            return self.print_all(&run.forest()?, streams);
        } else {
            self.print_tree(&run.tree()?, streams.out)?;
        }
        Ok(Status::Success)
    }

    fn print_forest(
        &self,
        parser: &Parser,
        run: Run,
        name: &str,
        streams: &mut Streams,
    ) -> Outcome {
        let forest = run.forest()?;
        match self.format {
            Format::Dot => writeln!(streams.out, "{}", forest.dot()?)?,
            Format::Html => {
                let is_filtered = self.engine == EngineName::Glr && !self.table.no_filters;
                let fuller = is_filtered.then(|| crate::forest::with_removed(parser, &forest));
                if let Some(None) = fuller {
                    let note = "the page lacks the removed readings: they are too many";
                    streams.show(&Message::new("note", note));
                }
                let shown = fuller.as_ref().and_then(Option::as_ref).unwrap_or(&forest);
                writeln!(streams.out, "{}", shown.html(name)?)?;
            }
            _ => writeln!(streams.out, "{}", forest.json()?)?,
        }
        Ok(Status::Success)
    }

    fn print_all(&self, forest: &Forest, streams: &mut Streams) -> Outcome {
        let mut trees = forest.trees();
        for (number, tree) in trees.by_ref().take(self.limit).enumerate() {
            if stdout::is_closed() {
                return Ok(Status::Success);
            }
            if number > 0 && self.format == Format::Tree {
                writeln!(streams.out)?;
            }
            self.print_tree(&tree?, streams.out)?;
        }
        if trees.has_more() {
            let noun = if self.limit == 1 { "tree" } else { "trees" };
            let message = Message::new(
                "note",
                format!("stopped after {} {noun}, and there are more", self.limit),
            );
            streams
                .show(&message.help("--limit N prints more, and --count says how many there are"));
        }
        Ok(Status::Success)
    }

    fn print_tree(&self, tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            Format::Tree => crate::outline::write(tree, out),
            Format::Sexp => writeln!(out, "{tree}"),
            Format::Json => writeln!(out, "{}", tree.root().json()),
            Format::None | Format::Dot | Format::Html | Format::Forest => Ok(()),
        }
    }
}
