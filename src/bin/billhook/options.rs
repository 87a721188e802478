//! The flags that several subcommands share.

use std::path::PathBuf;
use std::time::Duration;

use billhook::{
    Engine, Error, Grammar, GrammarReader, Limits, Notation, Parser, ParserBuilder, TableKind,
    TextReader,
};
use clap::{Args, ValueEnum};

use crate::lark::LarkOptions;
use crate::output::{Stop, Streams};
use crate::{clock, progress};

/// A grammar, and the limits on what it may cost.
#[derive(Args)]
pub struct GrammarOptions {
    /// The grammar: a .bh file, a .lark file, or a Yacc file (.y, .yy, .ypp, .yxx, .y++, .y.in)
    pub grammar: PathBuf,
    /// Take the tokens of a Yacc grammar from the %token and %skip lines of this file
    #[arg(long, value_name = "FILE.bh")]
    pub lexer: Option<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingOptions,
    #[command(flatten)]
    pub limits: LimitOptions,
}

impl GrammarOptions {
    /// Reads the grammar, and shows its warnings.
    pub fn load(&self, streams: &mut Streams) -> Result<Grammar, Stop> {
        progress::stage("reading the grammar");
        let mut reader = self.reading.grammar_reader(&self.limits)?;
        if let Some(lexer) = &self.lexer {
            reader = reader.lexer_file(lexer)?;
        }
        let grammar = reader.read_file(&self.grammar)?;
        grammar.warnings().iter().for_each(|warning| streams.show(warning.as_message()));
        clock::check()?;
        progress::stage("building the lexer and the tables");
        Ok(grammar)
    }
}

#[derive(Args)]
pub struct ReadingOptions {
    /// Read files that have no byte-order mark in this encoding, such as latin1 [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read the grammar in this notation, whatever its file's ending
    #[arg(long, value_name = "NOTATION")]
    notation: Option<NotationName>,
    #[command(flatten)]
    pub lark: LarkOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum NotationName {
    /// billhook's own
    Bh,
    /// Yacc and Bison
    Yacc,
    /// Lark
    Lark,
}

impl From<NotationName> for Notation {
    fn from(name: NotationName) -> Self {
        match name {
            NotationName::Bh => Notation::Bh,
            NotationName::Yacc => Notation::Yacc,
            NotationName::Lark => Notation::Lark,
        }
    }
}

impl ReadingOptions {
    pub fn reader(&self, limits: &LimitOptions) -> Result<TextReader, Error> {
        let reader = TextReader::new().limits(limits.get());
        self.encoding.iter().try_fold(reader, |reader, name| reader.encoding(name))
    }

    pub fn grammar_reader(&self, limits: &LimitOptions) -> Result<GrammarReader, Error> {
        let reader = Grammar::reader().limits(limits.get()).lark(self.lark.get());
        let reader =
            self.notation.map(Notation::from).into_iter().fold(reader, GrammarReader::notation);
        self.encoding.iter().try_fold(reader, |reader, name| reader.encoding(name))
    }
}

#[derive(Args)]
pub struct LimitOptions {
    /// Memory for one parse, such as 512M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = size_up_to::<20>, help_heading = "Limits")]
    max_memory: Option<usize>,
    /// Size of one input [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size_up_to::<2>, help_heading = "Limits")]
    max_input: Option<usize>,
    /// Depth of brackets in the grammar [default: 1000]
    #[arg(long, value_name = "DEPTH", help_heading = "Limits")]
    max_nesting: Option<usize>,
    /// Size of the lexer [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = size_up_to::<4>, help_heading = "Limits")]
    max_lexer: Option<usize>,
    /// Size of a parse table [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = size_up_to::<4>, help_heading = "Limits")]
    max_table: Option<usize>,
    /// Steps that patterns may backtrack in one input, besides 100 for each byte [default: 16M]
    #[arg(long, value_name = "STEPS", value_parser = size, help_heading = "Limits")]
    max_backtracking: Option<usize>,
}

impl LimitOptions {
    pub fn get(&self) -> Limits {
        let limits = self.max_memory.into_iter().fold(Limits::default(), Limits::memory);
        let limits = self.max_input.into_iter().fold(limits, Limits::input);
        let limits = self.max_nesting.into_iter().fold(limits, Limits::nesting);
        let limits = self.max_lexer.into_iter().fold(limits, Limits::lexer);
        let limits = self.max_backtracking.into_iter().fold(limits, Limits::backtracking);
        self.max_table.into_iter().fold(limits, Limits::table)
    }
}

fn size_up_to<const GIB: u64>(text: &str) -> Result<usize, String> {
    let bytes = size(text)?;
    if bytes as u64 > GIB << 30 { Err(format!("the most is {GIB}G")) } else { Ok(bytes) }
}

/// Bytes, with an optional unit: K, M or G, each 1,024 of the one before.
fn size(text: &str) -> Result<usize, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let bytes = digits
        .parse::<usize>()
        .ok()
        .zip(shift)
        .map(|(number, shift)| number.saturating_mul(1 << shift));
    bytes.ok_or_else(|| {
        "a size is a whole number of bytes, or one with K, M or G, such as 512M".to_owned()
    })
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "a time is a number of seconds, such as 2.5".to_owned())
}

/// Which table to build.
#[derive(Args)]
pub struct TableOptions {
    /// Start from this nonterminal
    #[arg(long, value_name = "NAME")]
    pub start: Option<String>,
    /// How the table is built [default: lalr, or a Yacc file's lr.type]
    #[arg(long, value_name = "KIND")]
    pub table: Option<TableName>,
    /// Ignore the grammar's declarations
    #[arg(long)]
    pub no_filters: bool,
    #[arg(long, hide = true)]
    no_fast_path: bool,
    #[arg(long, hide = true)]
    no_vector: bool,
}

impl TableOptions {
    pub fn builder(&self, grammar: &Grammar, limits: &LimitOptions) -> ParserBuilder {
        let builder =
            Parser::builder(grammar).tidy(true).limits(limits.get()).declarations(!self.no_filters);
        let builder = self.start.iter().fold(builder, ParserBuilder::start);
        let builder =
            self.table.map(TableKind::from).into_iter().fold(builder, ParserBuilder::table);
        builder.fast_path(!self.no_fast_path).vector(!self.no_vector)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TableName {
    Lr0,
    Slr,
    Lalr,
    Ielr,
    Lr1,
}

impl From<TableName> for TableKind {
    fn from(name: TableName) -> Self {
        match name {
            TableName::Lr0 => TableKind::Lr0,
            TableName::Slr => TableKind::Slr,
            TableName::Lalr => TableKind::Lalr,
            TableName::Ielr => TableKind::Ielr,
            TableName::Lr1 => TableKind::Lr1,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// Every tree, then the filters
    Glr,
    /// The deterministic parser that Yacc's method gives
    Lr,
    /// The predictive parser, for LL(1) and Class 2 grammars
    Ll,
    /// Recursive ascent: like lr, up to a depth of 10000
    Ascent,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Glr => Engine::Glr,
            EngineName::Lr => Engine::Lr,
            EngineName::Ll => Engine::Ll,
            EngineName::Ascent => Engine::Ascent,
        }
    }
}
