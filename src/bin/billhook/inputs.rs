//! The inputs that a subcommand is given: files, folders, standard input, and text on the command line.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use billhook::{Error, Grammar};
use billhook_runtime::parallel::{cores, in_parallel};
use clap::{ArgMatches, Args, Command, FromArgMatches};

use crate::options::GrammarOptions;
use crate::output::{Outcome, Status, Streams};
use crate::{folders, progress};

#[derive(Args)]
struct Flags {
    /// Files or folders to read; - is standard input
    #[arg(value_name = "INPUT")]
    files: Vec<PathBuf>,
    /// Read this text; may be repeated
    #[arg(short = 'e', long = "text", value_name = "TEXT", allow_hyphen_values = true)]
    texts: Vec<String>,
    /// Of the files in folders read only those that match or, after !, that do not; may be repeated
    #[arg(long = "glob", value_name = "GLOB", value_parser = folders::glob)]
    globs: Vec<String>,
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

pub enum Input<'a> {
    Text(&'a str),
    File(PathBuf),
    Stdin,
    /// A folder, and why it or a part of it gives no files.
    Unreadable(&'a Path, Error),
}

impl InputOptions {
    /// In the order of the command line, with each folder's files in its place.
    pub fn given(&self) -> Vec<Input<'_>> {
        let texts = self.flags.texts.iter().map(|text| vec![Input::Text(text)]);
        let inputs = texts.chain(self.flags.files.iter().map(|path| self.at(path)));
        BTreeMap::from_iter(self.places.iter().zip(inputs)).into_values().flatten().collect()
    }

    fn at<'a>(&self, path: &'a Path) -> Vec<Input<'a>> {
        if path == Path::new("-") {
            vec![Input::Stdin]
        } else if path.is_dir() {
            let files = folders::files(path, &self.flags.globs).into_iter();
            files
                .map(|file| file.map_or_else(|why| Input::Unreadable(path, why), Input::File))
                .collect()
        } else {
            vec![Input::File(path.to_owned())]
        }
    }

    /// Those given or, if there are none, standard input.
    pub fn or_stdin(&self) -> Vec<Input<'_>> {
        Some(self.given()).filter(|given| !given.is_empty()).unwrap_or(vec![Input::Stdin])
    }
}

impl<'a> Input<'a> {
    /// What messages call it.
    pub fn name(&self) -> String {
        match self {
            Input::Text(_) => "-e".to_owned(),
            Input::File(path) => path.display().to_string(),
            Input::Unreadable(folder, _) => folder.display().to_string(),
            Input::Stdin => "stdin".to_owned(),
        }
    }

    /// Its text with the line ends that `grammar` takes, for what does not go through a `Run`.
    pub fn read(&self, options: &GrammarOptions, grammar: &Grammar) -> Result<Cow<'a, str>, Error> {
        let text = self.decode(options)?;
        match grammar.with_own_line_ends(&text) {
            Cow::Owned(changed) => Ok(changed.into()),
            Cow::Borrowed(_) => Ok(text),
        }
    }

    /// Its text, with its own line ends.
    pub fn decode(&self, options: &GrammarOptions) -> Result<Cow<'a, str>, Error> {
        let reader = options.reading.reader(&options.limits)?;
        Ok(match self {
            Input::Text(text) => (*text).into(),
            Input::File(path) => reader.read_file(path)?.into(),
            Input::Stdin if io::stdin().is_terminal() => {
                progress::hidden(|| reader.read("stdin", io::stdin()))?.into()
            }
            Input::Stdin => reader.read("stdin", io::stdin())?.into(),
            Input::Unreadable(_, error) => return Err(error.clone()),
        })
    }
}

/// Runs `work` on each input, on all cores, and prints what each wrote in order. The worst status counts.
pub fn for_each<'a>(
    inputs: &[Input<'a>],
    streams: &mut Streams,
    work: impl Fn(&Input<'a>, &mut Streams) -> Outcome + Sync,
) -> Outcome {
    if let [only] = inputs {
        return work(only, streams);
    }
    let buffered = |input: &Input<'a>| {
        let (mut out, mut err) = (Vec::new(), Vec::new());
        let mut own = Streams { out: &mut out, err: &mut err };
        let outcome = work(input, &mut own);
        progress::advance(Some(inputs.len()));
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
