//! Writes any regular expression as a pattern of the notation.

use crate::GrammarError;
use crate::pattern::{check_alone, without_layout};

/// `regex` between slashes and on one line, with its meaning kept; or what is wrong with it.
pub fn quoted_pattern(regex: &str) -> Result<String, String> {
    let cause = |problem: GrammarError| problem.message.replacen("bad pattern: ", "", 1);
    check_alone(regex).map_err(cause)?;
    // Two slashes would start a comment.
    let plain = without_layout(if regex.is_empty() { "(?:)" } else { regex }).map_err(cause)?;
    let mut out = String::from("/");
    let mut characters = plain.chars();
    while let Some(first) = characters.next() {
        let escaped = if first == '\\' { characters.next() } else { None };
        match escaped.unwrap_or(first) {
            '/' => out.push_str("\\/"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            _ => out.extend([first].into_iter().chain(escaped)),
        }
    }
    Ok(out + "/")
}
