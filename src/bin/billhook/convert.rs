//! `billhook convert`.

use clap::Args;

use crate::options::GrammarOptions;
use crate::output::{Outcome, Status, Streams};

/// Print a Yacc or Lark grammar in the .bh notation, with its precedence restated
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook convert parser.y > parser.bh
  billhook convert parser.y --lexer tokens.bh > parser.bh

Whatever cannot be restated gets a warning on standard error.")]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarOptions,
}

impl Arguments {
    pub fn run(&self, streams: &mut Streams) -> Outcome {
        let grammar = self.grammar.load(streams)?;
        crate::progress::stage("converting");
        let conversion = grammar.convert(&self.grammar.limits.get())?;
        streams.out.write_all(conversion.text().as_bytes())?;
        conversion.warnings().iter().for_each(|warning| streams.show(warning.as_message()));
        Ok(Status::Success)
    }
}
