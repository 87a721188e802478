//! `billhook rewrite`.

use billhook::Rewrite;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Args, Command, FromArgMatches};

use crate::options::GrammarOptions;
use crate::output::{Outcome, Status, Streams};

/// Print a grammar with the same language in another form, in plain BNF
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook rewrite list.bh --left-factor
  billhook rewrite calc.bh --stratify --left-recursion > predictive.bh

Rewrites apply in the order given. One that does not apply says why, and is no failure.")]
pub struct Arguments {
    #[command(flatten)]
    rewrites: Rewrites,
    #[command(flatten)]
    grammar: GrammarOptions,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        crate::progress::stage("rewriting");
        let rewritten = grammar.rewrite(&self.rewrites.0, &self.grammar.limits.get())?;
        streams.out.write_all(rewritten.text().as_bytes())?;
        rewritten.warnings().iter().for_each(|warning| streams.show(warning.as_message()));
        Ok(Status::Success)
    }
}

const FLAGS: [(Rewrite, &str); 5] = [
    (Rewrite::LeftRecursion, "Remove left recursion, indirect and hidden too"),
    (Rewrite::LeftFactor, "Take common prefixes out of alternatives"),
    (Rewrite::Lists, "Replace ambiguous lists, such as a : a \",\" a | item"),
    (Rewrite::Stratify, "Compile priorities and forbidden patterns into layers"),
    (Rewrite::Greibach, "Make each production of a Class 2 grammar empty or start with a token"),
];

/// The flags in the order given, which derived flags would forget.
struct Rewrites(Vec<Rewrite>);

impl Args for Rewrites {
    fn augment_args(command: Command) -> Command {
        let flags = FLAGS.map(|(rewrite, help)| {
            // Only values have a place for each time that they are given.
            let flag = Arg::new(rewrite.name()).long(rewrite.name()).action(ArgAction::Append);
            flag.num_args(0).default_missing_value("").help(help).group("rewrites")
        });
        command.group(ArgGroup::new("rewrites").required(true).multiple(true)).args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Rewrites {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for (rewrite, _) in FLAGS {
            let places = matches.indices_of(rewrite.name()).into_iter().flatten();
            given.extend(places.map(|place| (place, rewrite)));
        }
        given.sort_by_key(|&(place, _)| place);
        Ok(Rewrites(given.into_iter().map(|(_, rewrite)| rewrite).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|rewrites| *self = rewrites)
    }
}
