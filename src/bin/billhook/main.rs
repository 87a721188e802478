//! The `billhook` command: one module for each subcommand.

mod annotations;
mod baseline;
mod bench;
mod check;
mod clock;
mod convert;
mod diff;
mod folders;
mod forest;
mod generate;
mod inputs;
mod lark;
mod options;
mod outline;
mod output;
mod parse;
mod play;
mod progress;
mod record;
mod replace;
mod rewrite;
mod stdout;
mod table;
mod test;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, Parser, Subcommand};

use output::{Outcome, Status, Streams};

/// A fast GLR parser for ambiguous grammars.
#[derive(Parser)]
#[command(
    name = "billhook",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  billhook parse calc.bh -e '1 + 2 * 3'

Exit status:
  0  success
  1  the input is rejected, or a difference or a fault was found
  2  wrong usage, a grammar error, an unreadable file, or a limit passed
  3  the input is ambiguous"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Stop the whole command after this long, and print what was found until then
    #[arg(long, global = true, value_name = "SECONDS", value_parser = options::seconds)]
    #[arg(help_heading = "Limits")]
    max_time: Option<Duration>,
}

#[derive(Subcommand)]
enum Command {
    Parse(parse::Arguments),
    Play(play::Arguments),
    Check(check::Arguments),
    Diff(diff::Arguments),
    Gen(generate::Arguments),
    Table(table::Arguments),
    Convert(convert::Arguments),
    Test(test::Arguments),
    Rewrite(rewrite::Arguments),
    Bench(bench::Arguments),
    /// Print the completion script for a shell
    #[command(
        after_help = "Example:\n  billhook completions bash > ~/.local/share/bash-completion/completions/billhook"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command, streams: &mut Streams) -> Outcome {
    match command {
        Command::Parse(arguments) => arguments.run(streams),
        Command::Play(arguments) => arguments.run(streams),
        Command::Check(arguments) => arguments.run(streams),
        Command::Diff(arguments) => arguments.run(streams),
        Command::Gen(arguments) => arguments.run(streams),
        Command::Table(arguments) => arguments.run(streams),
        Command::Convert(arguments) => arguments.run(streams),
        Command::Test(arguments) => arguments.run(streams),
        Command::Rewrite(arguments) => arguments.run(streams),
        Command::Bench(arguments) => arguments.run(streams),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "billhook", &mut script);
            streams.out.write_all(&script)?;
            Ok(Status::Success)
        }
    }
}

/// Runs the command and gives its exit status. The Python package builds this file as a library, and
/// starts here.
pub fn execute(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Arguments { command, max_time } = Arguments::parse_from(arguments);
    output::with_standard_streams(max_time, |streams| run(command, streams)).code()
}

fn main() -> ExitCode {
    execute(std::env::args_os()).into()
}
