//! Splits a Lark file into words.

use crate::text::describe_character;
use crate::{GrammarError, Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Rule,
    Terminal,
    String,
    Regexp,
    Number,
    /// `?`, `!` or both, before a rule's name.
    Modifiers,
    /// Punctuation, or a directive. A bar on a line of its own is one too.
    Mark,
    Newline,
    End,
}

const MARKS: [&str; 21] = [
    "%ignore",
    "%override",
    "%declare",
    "%extend",
    "%import",
    "->",
    "..",
    ".",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "+",
    "*",
    "?",
    ":",
    ",",
    "|",
    "~",
];

/// The words of the text from `start` on. The last two are a newline and the end.
pub(super) fn scan(text: &str, start: usize) -> Result<Vec<(Word, Span)>, GrammarError> {
    let (mut words, mut at) = (Vec::new(), start);
    while at < text.len() {
        let rest = &text[at..];
        let visible = rest.trim_start();
        let blank = rest.len() - visible.len();
        // A comment takes the line breaks before it, so it may stand between two alternatives.
        if visible.starts_with('#') || visible.starts_with("//") {
            at += blank + visible.find('\n').unwrap_or(visible.len());
        } else if rest.starts_with('\n') {
            words.extend((!visible.starts_with('|')).then_some((Word::Newline, at..at)));
            at += blank;
        } else if rest.starts_with([' ', '\t']) {
            at += run(rest, |byte| matches!(byte, b' ' | b'\t'));
        } else if let Some(after) = rest.strip_prefix('\\')
            && let Some(next_line) = after.trim_start_matches(' ').strip_prefix('\n')
        {
            at = text.len() - next_line.len();
        } else {
            let (word, length) =
                word(rest).map_err(|(length, cause)| Problem::at(at..at + length, cause))?;
            words.push((word, at..at + length));
            at += length;
        }
    }
    words.extend([Word::Newline, Word::End].map(|word| (word, at..at)));
    Ok(words)
}

fn run(text: &str, wanted: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| wanted(byte)).count()
}

fn word(rest: &str) -> Result<(Word, usize), (usize, String)> {
    let name = |is_letter: fn(&u8) -> bool| {
        let first = rest.strip_prefix('_').unwrap_or(rest).bytes().next();
        let is_part = |byte: u8| is_letter(&byte) || byte.is_ascii_digit() || byte == b'_';
        first.filter(is_letter).map(|_| run(rest, is_part))
    };
    let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
    let digits = run(unsigned, |byte| byte.is_ascii_digit());
    let is_before_rule = |modifiers: &&str| {
        let after = rest.strip_prefix(*modifiers);
        after.is_some_and(|after| {
            after.starts_with(|own: char| own.is_ascii_lowercase() || own == '_')
        })
    };
    if let Some(length) = name(u8::is_ascii_lowercase) {
        Ok((Word::Rule, length))
    } else if let Some(length) = name(u8::is_ascii_uppercase) {
        Ok((Word::Terminal, length))
    } else if rest.starts_with('"') {
        let line = rest.split('\n').next().unwrap_or(rest);
        let length = closed(line).ok_or_else(|| (1, "this string is never closed".to_owned()))?;
        Ok((Word::String, length + usize::from(rest[length..].starts_with('i'))))
    } else if rest.starts_with('/') {
        let length = closed(rest).ok_or_else(|| (1, "this pattern is never closed".to_owned()))?;
        Ok((Word::Regexp, length + run(&rest[length..], |byte| b"imslux".contains(&byte))))
    } else if digits > 0 {
        Ok((Word::Number, rest.len() - unsigned.len() + digits))
    } else if let Some(modifiers) = ["!", "!?", "?", "?!"].into_iter().find(is_before_rule) {
        Ok((Word::Modifiers, modifiers.len()))
    } else if let Some(mark) = MARKS.iter().find(|&&mark| rest.starts_with(mark)) {
        Ok((Word::Mark, mark.len()))
    } else if let Some(name) = rest.strip_prefix('%') {
        let length = 1 + run(name, |byte| byte.is_ascii_alphabetic());
        Err((length, format!("Lark has no directive `{}`", &rest[..length])))
    } else if rest.starts_with("__") {
        Err((2, "names that start with two underscores are reserved".to_owned()))
    } else {
        let first = rest.chars().next().unwrap_or_default();
        Err((first.len_utf8(), format!("unexpected {}", describe_character(first))))
    }
}

/// The length up to and including the closer of the quote that `text` starts with.
fn closed(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    while *bytes.get(at)? != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}
