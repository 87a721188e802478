//! Earley's type-resolved relation (1975), `AVAR (integer) ~ BVAR (Boolean)`, as a filter with a symbol
//! table: a variable is arithmetic or Boolean by its declaration.
//!
//! `cargo run --example earley`, or with a program of your own as the argument.

use std::collections::HashMap;

use billhook::filter::Exclude;
use billhook::{Error, Grammar, Parser, Reading};

const PROGRAM: &str = "\
integer i; integer j; Boolean p; Boolean q;
print i = j;
print p = q;
print (i) = j + 1 and (p);";

/// The type that each variable was last declared with.
type Types = HashMap<String, String>;

/// Readings come from left to right, so a declaration is seen before the uses after it.
fn is_mistyped(reading: &Reading, types: &mut Types) -> bool {
    let field = |name| reading.child(name).map(|child| child.text().to_owned());
    let wanted = match reading.label() {
        "avar" => "integer",
        "bvar" => "Boolean",
        "declare" => {
            types.extend(field("name").zip(field("type")));
            return false;
        }
        _ => return false,
    };
    types.get(reading.text()).is_none_or(|declared| declared != wanted)
}

/// The expression of each `print` statement, as an S-expression.
pub fn printed(program: &str) -> Result<Vec<String>, Error> {
    let parser = Parser::new(&Grammar::new(include_str!("earley.bh"))?)?;
    let mut types = Types::new();
    let tree = parser.run(program).filter(Exclude::new("types", is_mistyped), &mut types).tree()?;
    let values = tree.root().children().filter_map(|statement| statement.child("value"));
    Ok(values.map(|value| value.to_string()).collect())
}

/// Prints the trees of the program.
pub fn main() -> Result<(), Error> {
    let program = std::env::args().nth(1).unwrap_or_else(|| PROGRAM.to_owned());
    printed(&program)?.iter().for_each(|line| println!("{line}"));
    Ok(())
}
