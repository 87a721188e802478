//! The inputs that a subcommand is given: files, standard input, and text on the command line.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use billhook::{Error, Grammar};
use billhook_runtime::parallel::{cores, in_parallel};
use clap::{ArgMatches, Args, Command, FromArgMatches};

use crate::options::GrammarOptions;
use crate::output::{Outcome, Status, Streams};

#[derive(Args)]
struct Flags {
    /// Files to read; - is standard input
    #[arg(value_name = "INPUT")]
    files: Vec<PathBuf>,
    /// Read this text; may be repeated
    #[arg(short = 'e', long = "text", value_name = "TEXT", allow_hyphen_values = true)]
    texts: Vec<String>,
}

pub struct InputOptions {
    flags: Flags,
    /// Where each text, then each file, stands on the command line.
    places: Vec<usize>,
}

impl Args for InputOptions {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}

impl FromArgMatches for InputOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let places = ["texts", "files"].into_iter().filter_map(|id| matches.indices_of(id));
        let places = places.flatten().collect();
        Ok(InputOptions { flags: Flags::from_arg_matches(matches)?, places })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

#[derive(Clone, Copy)]
pub enum Input<'a> {
    Text(&'a str),
    File(&'a Path),
    Stdin,
}

impl InputOptions {
    /// In the order of the command line.
    pub fn given(&self) -> Vec<Input<'_>> {
        let files = self
            .flags
            .files
            .iter()
            .map(|path| if path == Path::new("-") { Input::Stdin } else { Input::File(path) });
        let inputs = self.flags.texts.iter().map(|text| Input::Text(text)).chain(files);
        BTreeMap::from_iter(self.places.iter().zip(inputs)).into_values().collect()
    }

    /// Those given or, if there are none, standard input.
    pub fn or_stdin(&self) -> Vec<Input<'_>> {
        Some(self.given()).filter(|given| !given.is_empty()).unwrap_or(vec![Input::Stdin])
    }
}

impl<'a> Input<'a> {
    /// What messages call it.
    pub fn name(self) -> String {
        match self {
            Input::Text(_) => "-e".to_owned(),
            Input::File(path) => path.display().to_string(),
            Input::Stdin => "stdin".to_owned(),
        }
    }

    /// Its text with the line ends that `grammar` takes, for what does not go through a `Run`.
    pub fn read(self, options: &GrammarOptions, grammar: &Grammar) -> Result<Cow<'a, str>, Error> {
        let text = self.decode(options)?;
        match grammar.with_own_line_ends(&text) {
            Cow::Owned(changed) => Ok(changed.into()),
            Cow::Borrowed(_) => Ok(text),
        }
    }

    /// Its text, with its own line ends.
    pub fn decode(self, options: &GrammarOptions) -> Result<Cow<'a, str>, Error> {
        let reader = options.encoding.reader(&options.limits)?;
        Ok(match self {
            Input::Text(text) => text.into(),
            Input::File(path) => reader.read_file(path)?.into(),
            Input::Stdin => reader.read("stdin", std::io::stdin())?.into(),
        })
    }
}

/// Runs `work` on each input, on all cores, and prints what each wrote in order. The worst status counts.
pub fn for_each<'a>(
    inputs: &[Input<'a>],
    streams: &mut Streams,
    work: impl Fn(Input<'a>, &mut Streams) -> Outcome + Sync,
) -> Outcome {
    if let [only] = inputs {
        return work(*only, streams);
    }
    let buffered = |&input: &Input<'a>| {
        let (mut out, mut err) = (Vec::new(), Vec::new());
        let mut own = Streams { out: &mut out, err: &mut err };
        let outcome = work(input, &mut own);
        own.conclude(outcome).map(|status| (status, out, err))
    };
    let mut worst = Status::Success;
    // A few at a time, so that output starts early and little of it waits in memory.
    let threads = cores();
    for some in inputs.chunks(16 * threads) {
        let work = |done: &mut Vec<_>, (index, input)| done.push((index, buffered(input)));
        let shares = in_parallel(threads, some.iter().enumerate(), Vec::new, work);
        for done in BTreeMap::from_iter(shares.into_iter().flatten()).into_values() {
            let (status, out, err) = done?;
            streams.out.write_all(&out)?;
            if !err.is_empty() {
                streams.tell(&String::from_utf8_lossy(&err));
            }
            worst = worst.max(status);
        }
    }
    Ok(worst)
}
