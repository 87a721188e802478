//! `billhook table`. It builds neither the lexer nor the drivers' cells.

mod dot;
mod text;
mod words;

use billhook::message::Message;
use billhook_runtime::listing::{Figures, Listing};
use clap::{Args, ValueEnum};

use crate::options::{GrammarOptions, TableOptions};
use crate::output::{Outcome, Status, Stop, Streams};
use words::Words;

/// Show the parse table: its conflicts, what settles them, and its states
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook table calc.bh
  billhook table parser.y --conflicts --no-filters
  billhook table parser.y --json
  billhook table calc.bh --format dot | dot -Tsvg > calc.svg

The exit status is 1 if a Yacc file has other conflicts than its %expect says.")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    /// How to print the table
    #[arg(long, default_value = "text")]
    format: Format,
    /// Show the conflicts, and leave out the states
    #[arg(long)]
    conflicts: bool,
    /// Print only the numbers of rules, states and open conflicts, as JSON
    #[arg(long, conflicts_with_all = ["format", "conflicts"])]
    json: bool,
    /// Whose table to show
    #[arg(long, default_value = "glr")]
    engine: Engine,
    #[command(flatten)]
    table: TableOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// Conflicts, items and actions, for people
    Text,
    /// The automaton, for Graphviz
    Dot,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// Every action that the declarations leave
    Glr,
    /// One action in each cell, by Yacc's method
    #[value(alias = "ascent")]
    Lr,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        if self.conflicts && self.format == Format::Dot {
            return Err(Stop::Usage("--conflicts is only for --format text".to_owned()));
        }
        let grammar = self.grammar.load(streams)?;
        let model = grammar.model();
        let config = self.table.builder(&grammar, &self.grammar.limits).config()?;
        let raw = config.whole_table(model).map_err(|problem| grammar.error(&problem))?;
        let listing = Listing::as_asked(match self.engine {
            Engine::Glr if config.declarations => raw.pruned(),
            Engine::Glr => raw,
            Engine::Lr => raw.resolved(config.declarations),
        });
        let figures = listing.figures();
        self.print(&listing, figures, streams)?;

        // `%expect` speaks of the table that Bison builds, and of no other.
        let mut faults = model.yacc.unexpected(figures.shift_reduce, figures.reduce_reduce);
        faults.retain(|_| config.is_as_written());
        for fault in &faults {
            streams.show(&Message::of_problem("error", fault, &grammar.document()));
        }
        Ok(if faults.is_empty() { Status::Success } else { Status::Rejected })
    }

    fn print(
        &self,
        listing: &Listing,
        figures: Figures,
        streams: &mut Streams,
    ) -> std::io::Result<()> {
        let out = &mut streams.out;
        if self.json {
            let Figures { rules, states, shift_reduce, reduce_reduce } = figures;
            let json = serde_json::json!({
                "rules": rules,
                "states": states,
                "shift_reduce": shift_reduce,
                "reduce_reduce": reduce_reduce,
            });
            return writeln!(out, "{json}");
        }
        let words = Words::new(listing);
        if self.format == Format::Dot {
            return dot::write(out, &words);
        }
        text::figures(out, &words, &figures)?;
        text::conflicts(out, &words)?;
        if self.conflicts {
            return Ok(());
        }
        listing.states().try_for_each(|state| text::state(out, &words, state))
    }
}
