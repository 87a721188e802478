//! A tree for people: one line for each node and token, indented by depth.

use std::io::{self, Write};

use billhook::message::{escaped, quoted};
use billhook::{Step, Tree};

/// Deeper lines give their depth as a number, or a long left-nested list would take quadratic space.
const MAX_INDENT_DEPTH: usize = 40;

pub fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let mut depth = 0;
    let mut walk = tree.root().walk().peekable();
    while let Some(step) = walk.next() {
        let (Step::Enter(node) | Step::Token(node)) = step else {
            depth -= 1;
            continue;
        };
        write!(out, "{:1$}", "", 2 * depth.min(MAX_INDENT_DEPTH))?;
        if depth > MAX_INDENT_DEPTH {
            write!(out, "[{depth}] ")?;
        }
        if let Some(field) = node.field() {
            write!(out, "{field}: ")?;
        }
        let mut token = node.is_token().then_some(node);
        if token.is_none() {
            depth += 1;
            write!(out, "{}", node.label())?;
            // A node that is just one token shares its line.
            let is_only = |step: &Step| matches!(step, Step::Token(only) if only.span() == node.span() && only.field().is_none() && node.children().len() == 1);
            if let Some(Step::Token(only)) = walk.next_if(is_only) {
                write!(out, " ")?;
                token = Some(only);
            }
        }
        if let Some(token) = token.filter(|token| token.is_missing()) {
            let name =
                if token.is_literal() { quoted(token.label()) } else { token.label().into() };
            write!(out, "%missing {}", escaped(&name))?;
        } else if let Some(token) = token {
            if !token.is_literal() {
                write!(out, "{} ", escaped(token.label()))?;
            }
            write!(out, "{}", escaped(&quoted(token.text())))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
