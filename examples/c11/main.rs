//! Parses preprocessed C with `c11.bh`, and settles the typedef ambiguity with a filter in Rust.
//!
//! ```sh
//! cc -E hello.c -o hello.i
//! cargo run --release --example c11 -- hello.i          # how many functions it defines
//! cargo run --release --example c11 -- --tree hello.i   # its tree
//! ```

mod roles;
mod scopes;
#[cfg(test)]
mod tests;
mod typedefs;

use std::io::Write;
use std::process::ExitCode;

use billhook::{Error, Grammar, Parser, Tree};

use typedefs::Typedefs;

fn c_parser() -> Result<Parser, Error> {
    Parser::new(&Grammar::reader().name("c11.bh").read(include_str!("../c11.bh"))?)
}

fn parse<'t>(parser: &Parser, name: &str, text: &'t str) -> Result<Tree<'t>, Error> {
    parser.run(text).name(name).filter(Typedefs::new(parser.grammar()), &mut ()).tree()
}

/// What to print for one file, or the message that says why it has no tree.
fn describe(parser: &Parser, path: &str, whole_tree: bool) -> Result<String, String> {
    let text = std::fs::read_to_string(path).map_err(|error| format!("error: {path}: {error}"))?;
    let tree = parse(parser, path, &text).map_err(|error| error.report())?;
    if whole_tree {
        return Ok(tree.to_string());
    }
    let functions = tree.root().children().filter(|node| node.label() == "function_definition");
    Ok(format!("{path}: one tree, functions: {}", functions.count()))
}

fn main() -> Result<ExitCode, Error> {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word == "--tree");
    if paths.is_empty() {
        eprintln!("usage: c11 [--tree] FILE.i...");
        return Ok(ExitCode::from(2));
    }
    let parser = c_parser()?;
    let mut status = ExitCode::SUCCESS;
    for path in &paths {
        match describe(&parser, path, !flags.is_empty()) {
            Ok(line) if writeln!(std::io::stdout(), "{line}").is_err() => break,
            Ok(_) => {}
            Err(message) => {
                eprintln!("{}", message.trim_end());
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
