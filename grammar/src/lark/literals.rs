//! Strings, patterns and ranges, and the text that Lark gives to Python for each.

use super::syntax::{Expr, Kind};
use crate::pattern::python::{self, Flags, Parsed};
use crate::text::shortened;
use crate::{GrammarError, Problem, Span};

/// What a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    /// The string itself, or else a pattern.
    pub value: String,
    pub is_string: bool,
    /// Sorted, and each once.
    pub flags: String,
}

impl Pattern {
    pub fn regexp(value: String) -> Pattern {
        Pattern { value, is_string: false, flags: String::new() }
    }

    /// The pattern of a literal or a range, and `None` for anything else.
    pub fn of(expr: &Expr) -> Option<Result<Pattern, GrammarError>> {
        let pattern = match &expr.kind {
            Kind::Literal(written) => literal(written),
            Kind::Range(first, last) => range(first, last),
            _ => return None,
        };
        Some(pattern.map_err(|cause| Problem::at(expr.span.clone(), cause)))
    }

    /// It as one of Python's patterns.
    pub fn to_regexp(&self) -> String {
        let mut regexp = String::with_capacity(self.value.len());
        for character in self.value.chars() {
            if self.is_string && "()[]{}?*+-|^$\\.&~# \t\n\r\x0b\x0c".contains(character) {
                regexp.push('\\');
            }
            regexp.push(character);
        }
        self.flags.chars().fold(regexp, |inner, flag| format!("(?{flag}:{inner})"))
    }

    /// Its tree, for a terminal that is written at `span`.
    pub fn parse(&self, flags: Flags, span: &Span) -> Result<Parsed, GrammarError> {
        let regexp = self.to_regexp();
        python::parse(&regexp, flags).map_err(|cause| {
            Problem::at(span.clone(), format!("bad pattern: {cause}"))
                .help(format!("to Python it is `{}`", shortened(&regexp, 200)))
        })
    }

    /// The fewest and the most characters that it matches.
    pub fn width(&self, span: &Span) -> Result<(usize, usize), GrammarError> {
        match self.is_string {
            true => Ok((self.length(), self.length())),
            false => Ok(self.parse(Flags::default(), span)?.node.width()),
        }
    }

    /// The length of its value, by which Lark breaks ties.
    pub fn length(&self) -> usize {
        self.value.chars().count()
    }
}

fn literal(written: &str) -> Result<Pattern, String> {
    let (is_string, end) = (written.starts_with('"'), written.rfind(['"', '/']).unwrap_or(1));
    let flags: String = "ilmsux".chars().filter(|&flag| written[end..].contains(flag)).collect();
    if written.contains('\n') && !flags.contains('x') {
        return Err("a pattern with a line break needs the flag `x`".into());
    }
    let value = unescaped(&written[1..end], is_string)?;
    if value.is_empty() {
        return Err("a terminal cannot be empty".into());
    }
    Ok(Pattern {
        value: if is_string { value.replace(r"\\", r"\") } else { value },
        is_string,
        flags,
    })
}

fn range(first: &str, last: &str) -> Result<Pattern, String> {
    let [first, last] = [first, last].map(|written| &written[1..written.len() - 1]);
    for end in [first, last] {
        let value = unescaped(end, false)?;
        if value.chars().count() != 1 && !(value.len() == 6 && value.starts_with(r"\ud")) {
            return Err("each end of a range must be one character, with no flag".into());
        }
    }
    Ok(Pattern::regexp(format!("[{first}-{last}]")))
}

/// Lark turns some escapes into their characters before Python's `re` sees them, and leaves the rest.
fn unescaped(written: &str, is_string: bool) -> Result<String, String> {
    let (mut value, mut rest) = (String::with_capacity(written.len()), written.chars());
    while let Some(character) = rest.next() {
        if character != '\\' {
            value.push(character);
            continue;
        }
        let letter = rest.next().ok_or("this ends with a backslash")?;
        let length = match letter {
            'x' => 2,
            'u' => 4,
            'U' => 8,
            _ => 0,
        };
        match letter {
            'n' => value.push('\n'),
            'f' => value.push('\x0c'),
            't' => value.push('\t'),
            'r' => value.push('\r'),
            '"' => value.push('"'),
            // Lark takes the second backslash for the quote's.
            '\\' if rest.as_str().starts_with('"') => value.push('\\'),
            _ if length == 0 => value.extend(['\\', letter]),
            _ => {
                let digits: String = rest.by_ref().take(length).collect();
                let is_whole = digits.len() == length && !digits.starts_with('+');
                match u32::from_str_radix(&digits, 16).ok().filter(|_| is_whole) {
                    // No text has a surrogate, but a class may start or end with one.
                    Some(code @ 0xd800..0xe000) if !is_string => value += &format!(r"\u{code:04x}"),
                    code => {
                        let bad = || format!("`\\{letter}{digits}` is no character");
                        value.push(code.and_then(char::from_u32).ok_or_else(bad)?);
                    }
                }
            }
        }
    }
    Ok(value)
}
