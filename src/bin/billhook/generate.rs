//! `billhook gen`.

use billhook::Sentences;
use billhook::message::{Message, counted, quoted};
use clap::Args;
use clap::builder::RangedU64ValueParser;

use crate::options::{GrammarOptions, TableOptions};
use crate::output::{Outcome, Status, Stop, Streams};
use crate::{clock, progress, stdout};

/// Print sentences of a grammar, one a line
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook gen calc.bh --count 5 --seed 1
  billhook gen calc.bh --exhaustive 3
  billhook gen json.bh --invalid --count 100")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
    /// How many random sentences to print
    #[arg(long, value_name = "N", default_value = "10")]
    count: usize,
    #[command(flatten)]
    random: RandomOptions,
    /// Print near misses, which the grammar rejects
    #[arg(long)]
    invalid: bool,
    /// Print every sentence of the unfiltered grammar up to this many tokens
    #[arg(long, value_name = "LENGTH", conflicts_with_all = ["count", "size", "invalid", "cover"])]
    exhaustive: Option<usize>,
    /// Print a small set that uses every production and goes through every conflict
    #[arg(long, conflicts_with_all = ["count", "size", "invalid"])]
    cover: bool,
    /// Print each sentence as a JSON string, for sentences that have line breaks
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    table: TableOptions,
}

#[derive(Args)]
pub struct RandomOptions {
    /// The seed of the random sentences
    #[arg(long, value_name = "S", default_value = "0")]
    pub seed: u64,
    /// How many tokens they have, on average
    #[arg(long, value_name = "TOKENS", default_value_t = Sentences::USUAL_SIZE)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(1..=Sentences::MAX_SIZE as u64))]
    pub size: usize,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        let parser = self.table.builder(&grammar, &self.grammar.limits).build()?;
        let sentences = Sentences::new(&parser)?.seed(self.random.seed).size(self.random.size);
        sentences.unwritable().iter().for_each(|warning| streams.show(warning));
        progress::stage("making sentences");
        if let Some(length) = self.exhaustive {
            let mut unwritten = 0;
            self.print(
                sentences
                    .listed(length)
                    .inspect(|text| unwritten += usize::from(text.is_none()))
                    .flatten(),
                streams,
            )?;
            if unwritten > 0 {
                let title = format!(
                    "left out {} whose tokens run together in any text",
                    counted(unwritten, "sentence")
                );
                streams.show(&Message::new("warning", title));
            }
        } else if self.cover {
            let (cover, warnings) = sentences.cover_with_gaps(clock::deadline());
            let in_time = clock::check();
            self.print(cover.into_iter(), streams)?;
            in_time?;
            warnings.iter().for_each(|warning| streams.show(warning));
        } else {
            let (printed, why) = match self.invalid {
                true => (
                    self.print(sentences.invalid().take(self.count), streams)?,
                    "every near miss that was tried is a sentence, or cannot be written",
                ),
                false => (
                    self.print(sentences.random().take(self.count), streams)?,
                    "every sentence that was tried is excluded by the declarations, or cannot be written",
                ),
            };
            if printed < self.count && !stdout::is_closed() {
                clock::check()?;
                streams.show(&Message::error(format!(
                    "found only {printed} of {}: {why}",
                    self.count
                )));
                return Ok(Status::Trouble);
            }
        }
        Ok(Status::Success)
    }

    /// Prints sentences, and says how many there were.
    fn print(
        &self,
        sentences: impl Iterator<Item = String>,
        streams: &mut Streams,
    ) -> Result<usize, Stop> {
        let (mut count, mut has_breaks) = (0, false);
        for sentence in sentences.take_while(|_| !stdout::is_closed()) {
            // The sentences of a cover have all been made by now.
            if !self.cover {
                clock::check()?;
            }
            progress::advance(None);
            count += 1;
            has_breaks |= sentence.contains(['\n', '\r']);
            writeln!(streams.out, "{}", if self.json { quoted(&sentence) } else { sentence })?;
        }
        if has_breaks && !self.json {
            let message = Message::new("warning", "some sentences take several lines");
            streams.show(&message.help("with --json, each is one JSON string on one line"));
        }
        Ok(count)
    }
}
