//! Finds where a piece of host code ends. Only comments, strings and characters can hide a brace.
//!
//! Bison knows them as C has them, whatever the language. The forms of other languages clash with
//! some code that Bison reads, so they count only in a [`Dialect`] that has them.

use crate::{GrammarError, Problem};

/// What ends a piece of host code.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Closer {
    /// The `}` that matches an opening `{`.
    Brace,
    /// `%}`.
    Prologue,
}

/// Which strings and characters host code has besides those of C.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dialect {
    C,
    Cpp,
    D,
    Go,
    Java,
    /// Those of all the others, and of Rust.
    Any,
}

impl Dialect {
    /// The dialect that the argument of `%language` or `%skeleton` names.
    pub fn named(argument: &str) -> Option<Dialect> {
        match &*argument.rsplit('.').next()?.to_ascii_lowercase() {
            "c++" | "cc" => Some(Dialect::Cpp),
            "d" => Some(Dialect::D),
            "go" => Some(Dialect::Go),
            "java" => Some(Dialect::Java),
            _ => None,
        }
    }

    /// The dialect that a prologue shows: Go's begins with its package.
    pub fn of_prologue(code: &str) -> Option<Dialect> {
        let is_clause = |line: &str| {
            let name = line.trim().strip_prefix("package ").unwrap_or_default();
            !name.is_empty() && word_len(name.as_bytes()) == name.len()
        };
        code.lines().any(is_clause).then_some(Dialect::Go)
    }
}

/// The offset after the code whose opener starts at `start`. Rust's strings may span lines and C's
/// may not, so the first that does is put in `long_string`.
pub(super) fn end(
    source: &str,
    start: usize,
    (closer, dialect): (Closer, Dialect),
    long_string: &mut Option<usize>,
) -> Result<usize, GrammarError> {
    let body = start + if closer == Closer::Brace { 1 } else { 2 };
    let bytes = source.as_bytes();
    let (mut at, mut depth) = (body, 0isize);
    // A raw string that never closes is ordinary code, and no later one is looked for: each
    // search would read to the end of the file.
    let mut raw_strings = true;
    loop {
        let rest = &bytes[at..];
        let Some(&first) = rest.first() else {
            let message = match closer {
                Closer::Brace => "this `{` is never closed",
                Closer::Prologue => "this `%{` is never closed by a `%}`",
            };
            return Err(Problem::at(start..body, message));
        };
        let second = after_splices(rest, 1);
        at += match (first, rest.get(second)) {
            _ if closer == Closer::Prologue && rest.starts_with(b"%}") => return Ok(at + 2),
            (b'}', _) if closer == Closer::Brace && depth <= 0 => return Ok(at + 1),
            (b'<', Some(b'<')) => second + 1,
            (b'<', Some(b'%')) | (b'%', Some(b'>')) if closer == Closer::Brace => {
                depth += if first == b'<' { 1 } else { -1 };
                second + 1
            }
            (b'{' | b'}', _) => {
                depth += if first == b'{' { 1 } else { -1 };
                1
            }
            (b'/', Some(b'*')) => comment_len(rest, second + 1)
                .ok_or_else(|| Problem::at(at..at + second + 1, "this comment is never closed"))?,
            (b'/', Some(b'/')) => line_comment_len(rest, second + 1),
            (b'\\', _) => after_splices(rest, 0).max(1),
            (b'\'', _) if dialect == Dialect::Any => character_len(rest),
            _ => match raw_opener(rest, dialect).filter(|_| raw_strings) {
                Some((opener, closer)) => after(rest, opener, &closer).unwrap_or_else(|| {
                    raw_strings = false;
                    1
                }),
                None if matches!(first, b'"' | b'\'') => {
                    let (end, is_long) = quoted(bytes, at, dialect == Dialect::Any)?;
                    *long_string = long_string.or(is_long.then_some(at));
                    end - at
                }
                None => word_len(rest).max(1),
            },
        };
    }
}

/// The error for the string that opens at `quote`.
pub(super) fn unclosed_string(quote: usize) -> GrammarError {
    Problem::at(quote..quote + 1, "this string is not closed on its line")
}

/// The offset after the splices at `at`. A splice is a backslash that ends its line: it joins two.
fn after_splices(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at) == Some(&b'\\') {
        let blanks = bytes[at + 1..].iter().take_while(|byte| b" \t\x0b\x0c\r".contains(byte));
        let end = at + 1 + blanks.count();
        if bytes.get(end) != Some(&b'\n') {
            break;
        }
        at = end + 1;
    }
    at
}

/// The offset after the first `needle` at or after `from`.
fn after(bytes: &[u8], from: usize, needle: &[u8]) -> Option<usize> {
    let found = bytes[from..].windows(needle.len()).position(|window| window == needle)?;
    Some(from + found + needle.len())
}

fn word_len(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count()
}

fn comment_len(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at = after_splices(bytes, after(bytes, at, b"*")?);
        if bytes.get(at) == Some(&b'/') {
            return Some(at + 1);
        }
    }
}

fn line_comment_len(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at = after_splices(bytes, at);
        if matches!(bytes.get(at), None | Some(b'\n' | b'\r')) {
            return at;
        }
        at += 1;
    }
}

/// The length of a character constant, or 1 for the apostrophe of `&'a str` or `1'000`.
fn character_len(bytes: &[u8]) -> usize {
    const LONGEST: usize = 16;
    let name = word_len(&bytes[1..]);
    if name > 0 {
        return if bytes.get(1 + name) == Some(&b'\'') { name + 2 } else { 1 };
    }
    quoted(&bytes[..bytes.len().min(LONGEST)], 0, false).map_or(1, |(end, _)| end)
}

/// The offset after the string or character that opens at `quote`, and whether it spans lines.
fn quoted(bytes: &[u8], quote: usize, may_span: bool) -> Result<(usize, bool), GrammarError> {
    let (mut at, mut is_escaped, mut is_long) = (quote + 1, false, false);
    loop {
        at = after_splices(bytes, at);
        match bytes.get(at) {
            Some(b'\n') if may_span => is_long = true,
            None | Some(b'\n') => return Err(unclosed_string(quote)),
            Some(&byte) if byte == bytes[quote] && !is_escaped => return Ok((at + 1, is_long)),
            Some(_) => {}
        }
        is_escaped = !is_escaped && bytes[at] == b'\\';
        at += 1;
    }
}

/// If a string without escapes starts here, the length of its opener, and its closer.
fn raw_opener(bytes: &[u8], dialect: Dialect) -> Option<(usize, Vec<u8>)> {
    use Dialect::{Any, Cpp, D, Go, Java};
    let (prefix, rest) = bytes.split_at(word_len(bytes));
    match (dialect, prefix, rest) {
        (D | Go | Any, b"", [b'`', ..]) => Some((1, b"`".to_vec())),
        (Java | Any, b"", [b'"', b'"', b'"', b'\n' | b'\r', ..]) => Some((3, b"\"\"\"".to_vec())),
        (D, b"r", [b'"', ..]) | (Any, b"r" | b"br" | b"cr", _) => {
            let hashes = rest.iter().take_while(|&&byte| byte == b'#').count();
            (rest.get(hashes) == Some(&b'"'))
                .then(|| (prefix.len() + hashes + 1, [b"\"", &rest[..hashes]].concat()))
        }
        // The delimiter has at most 16 characters.
        (Cpp | Any, b"R" | b"LR" | b"uR" | b"UR" | b"u8R", [b'"', inside @ ..]) => {
            let length = inside.iter().take(17).position(|byte| b"( )\\\"\n".contains(byte))?;
            (inside[length] == b'(')
                .then(|| (prefix.len() + length + 2, [b")", &inside[..length], b"\""].concat()))
        }
        _ => None,
    }
}
