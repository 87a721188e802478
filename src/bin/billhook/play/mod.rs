//! `billhook play`: a page on loopback with a grammar, an input and its tree.
//!
//! The page holds both texts and sends them with each request, so the server remembers only the latest
//! parser. `server` speaks HTTP, `guard` says who may ask, and `jobs` bounds what an answer may cost.
//! `answers` and `disk` do the work, and `wire` puts it into the page's terms.

mod answers;
mod assets;
mod browser;
mod disk;
mod examples;
mod guard;
mod imports;
mod jobs;
mod parsers;
mod server;
mod wire;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use billhook::message::Message;
use clap::Args;

use crate::options::{EngineName, LimitOptions, ReadingOptions, seconds};
use crate::output::{Outcome, Stop, Streams};
use crate::progress;
use disk::Disk;
use guard::Guard;
use jobs::Jobs;
use parsers::Parsers;

/// Try a grammar in the browser: see an ambiguity, and click the reading that you mean
#[derive(Args)]
#[command(after_help = "\
Examples:
  billhook play
  billhook play calc.bh prices.calc
  billhook play parser.y --lexer tokens.bh --port 8000 --no-open

The first line of standard output is the page's address.")]
pub struct Arguments {
    /// The grammar: a .bh, .lark or Yacc file [default: the examples]
    grammar: Option<PathBuf>,
    /// A file with the input to start on
    input: Option<PathBuf>,
    /// Listen on this port of 127.0.0.1; 0 picks one
    #[arg(long, value_name = "N", default_value = "0")]
    port: u16,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
    /// Take the tokens of a Yacc grammar from the %token and %skip lines of this file
    #[arg(long, value_name = "FILE.bh", requires = "grammar")]
    lexer: Option<PathBuf>,
    /// Start from this nonterminal
    #[arg(long, value_name = "NAME", requires = "grammar")]
    start: Option<String>,
    /// Which parser to use
    #[arg(long, default_value = "glr")]
    engine: EngineName,
    #[command(flatten)]
    reading: ReadingOptions,
    /// Give up one parse or search after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    #[arg(help_heading = "Limits")]
    timeout: Duration,
    #[command(flatten)]
    limits: LimitOptions,
}

/// All that requests share.
struct Playground {
    guard: Guard,
    jobs: Jobs,
    parsers: Parsers,
    disk: Disk,
}

impl Arguments {
    pub fn run(self, streams: &mut Streams) -> Outcome {
        progress::stop();
        let (parsers, disk) = (Parsers::new(&self)?, Disk::new(&self)?);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self.port)).map_err(|error| {
            Stop::Usage(format!("cannot listen on port {}: {error}; --port 0 picks one", self.port))
        })?;
        let guard = Guard::new(listener.local_addr()?.port())
            .map_err(|error| Stop::Usage(format!("cannot make a random key: {error}")))?;
        let url = guard.url();
        writeln!(streams.out, "{url}")?;
        streams.out.flush()?;
        if !self.no_open
            && let Err(error) = browser::open(&url)
        {
            let warning = Message::new("warning", format!("cannot start a browser: {error}"));
            streams.show(&warning.help("open the address above, or name a browser in BROWSER"));
        }
        streams.show(&Message::new("note", "the page is at that address until you press Ctrl-C"));
        let playground = Playground { guard, jobs: Jobs::new(self.timeout), parsers, disk };
        let Err(error) = server::serve(listener, playground);
        Err(Stop::Usage(format!("cannot serve the page: {error}")))
    }
}
