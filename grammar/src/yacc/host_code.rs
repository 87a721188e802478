//! Finds where a piece of host code ends, without knowing its language.
//!
//! Only comments, strings and characters can hide a brace. Their forms in C, C++, D, Go, Java and
//! Rust hardly clash, so all of them are recognised at once.

use crate::{GrammarError, Problem};

/// What ends a piece of host code.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Closer {
    /// The `}` that matches an opening `{`.
    Brace,
    /// `%}`.
    Prologue,
}

/// The offset after the code whose opener starts at `start`. Rust's strings may span lines and C's
/// may not, so the first that does is put in `long_string`.
pub(super) fn end(
    source: &str,
    start: usize,
    closer: Closer,
    long_string: &mut Option<usize>,
) -> Result<usize, GrammarError> {
    let body = start + if closer == Closer::Brace { 1 } else { 2 };
    let bytes = source.as_bytes();
    let (mut at, mut depth) = (body, 0usize);
    // A raw string that never closes is ordinary code, and no later one is looked for: each
    // search would read to the end of the file.
    let mut raw_strings = true;
    loop {
        let rest = &bytes[at..];
        at += match rest {
            [] => {
                let message = match closer {
                    Closer::Brace => "this `{` is never closed",
                    Closer::Prologue => "this `%{` is never closed by a `%}`",
                };
                return Err(Problem::at(start..body, message));
            }
            [b'%', b'}', ..] if closer == Closer::Prologue => return Ok(at + 2),
            [b'}', ..] if closer == Closer::Brace && depth == 0 => return Ok(at + 1),
            [b'<', b'<', ..] => 2,
            [b'{', ..] | [b'<', b'%', ..] => {
                depth += 1;
                1
            }
            [b'}', ..] | [b'%', b'>', ..] => {
                depth = depth.saturating_sub(1);
                1
            }
            [b'/', b'*', ..] => after(rest, 2, b"*/")
                .ok_or_else(|| Problem::at(at..at + 2, "this comment is never closed"))?,
            [b'/', b'/', ..] => line_comment_len(rest),
            [b'\'', ..] => character_len(&source[at..]),
            _ => match raw_opener(rest).filter(|_| raw_strings) {
                Some((opener, closer)) => after(rest, opener, &closer).unwrap_or_else(|| {
                    raw_strings = false;
                    1
                }),
                None if rest[0] == b'"' => string(bytes, at, long_string)? - at,
                None => word_len(rest).max(1),
            },
        };
    }
}

/// The error for the string that opens at `quote`.
pub(super) fn unclosed_string(quote: usize) -> GrammarError {
    Problem::at(quote..quote + 1, "this string is not closed on its line")
}

/// The offset after the first `needle` at or after `from`.
fn after(bytes: &[u8], from: usize, needle: &[u8]) -> Option<usize> {
    let found = bytes[from..].windows(needle.len()).position(|window| window == needle)?;
    Some(from + found + needle.len())
}

fn word_len(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count()
}

/// A backslash at the end of the line carries the comment on, as it does in C and in Bison.
fn line_comment_len(bytes: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        at += match (byte, &bytes[at + 1..]) {
            (b'\\', [b'\r', b'\n', ..]) => 3,
            (b'\\', [b'\n', ..]) => 2,
            (b'\n' | b'\r', _) => break,
            _ => 1,
        };
    }
    at
}

/// The length of a character constant, or 1 for the apostrophe of `&'a str` or `1'000`.
fn character_len(text: &str) -> usize {
    const LONGEST: usize = 16;
    let bytes = text.as_bytes();
    let name = word_len(&bytes[1..]);
    if name > 0 {
        return if bytes.get(1 + name) == Some(&b'\'') { name + 2 } else { 1 };
    }
    let mut at = 1;
    while let Some(&byte) = bytes.get(at).filter(|_| at < LONGEST) {
        match byte {
            b'\'' => return at + 1,
            b'\n' | b'\r' => break,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    1
}

fn string(
    bytes: &[u8],
    quote: usize,
    long_string: &mut Option<usize>,
) -> Result<usize, GrammarError> {
    let mut at = quote + 1;
    loop {
        at += match bytes.get(at..).unwrap_or_default() {
            [] => return Err(unclosed_string(quote)),
            [b'"', ..] => return Ok(at + 1),
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', ..] => 2,
            [b'\n', ..] => {
                long_string.get_or_insert(quote);
                1
            }
            _ => 1,
        };
    }
}

/// If a string without escapes starts here, the length of its opener, and its closer.
fn raw_opener(bytes: &[u8]) -> Option<(usize, Vec<u8>)> {
    let (prefix, rest) = bytes.split_at(word_len(bytes));
    match (prefix, rest) {
        // Go and D.
        (b"", [b'`', ..]) => Some((1, b"`".to_vec())),
        // Java's text block.
        (b"", [b'"', b'"', b'"', b'\n' | b'\r', ..]) => Some((3, b"\"\"\"".to_vec())),
        // Rust.
        (b"r" | b"br" | b"cr", _) => {
            let hashes = rest.iter().take_while(|&&byte| byte == b'#').count();
            (rest.get(hashes) == Some(&b'"'))
                .then(|| (prefix.len() + hashes + 1, [b"\"", &rest[..hashes]].concat()))
        }
        // C++, whose delimiter has at most 16 characters.
        (b"R" | b"LR" | b"uR" | b"UR" | b"u8R", [b'"', inside @ ..]) => {
            let length = inside.iter().take(17).position(|byte| b"( )\\\"\n".contains(byte))?;
            (inside[length] == b'(')
                .then(|| (prefix.len() + length + 2, [b")", &inside[..length], b"\""].concat()))
        }
        _ => None,
    }
}
