//! Small helpers for text that is shown to people.

use std::fmt::Write;

/// Appends `text` as a JSON string, with non-ASCII left as it is.
pub fn push_quoted(out: &mut String, text: &str) {
    out.push('"');
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate() {
        let escape = match byte {
            b'"' => "\\\"",
            b'\\' => "\\\\",
            b'\n' => "\\n",
            b'\r' => "\\r",
            b'\t' => "\\t",
            0x08 => "\\b",
            0x0c => "\\f",
            0..0x20 => "",
            _ => continue,
        };
        out.push_str(&text[copied..at]);
        out.push_str(escape);
        if escape.is_empty() {
            let _ = write!(out, "\\u{byte:04x}");
        }
        copied = at + 1;
    }
    out.push_str(&text[copied..]);
    out.push('"');
}

/// `text` as a JSON string, which is also a literal of the `.bh` notation.
pub fn quoted(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    push_quoted(&mut out, text);
    out
}

/// Whether a character could move the cursor, break the line or reorder it, and so is shown as an escape.
pub fn disturbs_text(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` cut to at most `most` characters, with an ellipsis in the middle.
pub fn shortened(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return text.to_owned();
    }
    let half = most.saturating_sub(1) / 2;
    let head = text.char_indices().nth(half).map_or(0, |(at, _)| at);
    let tail = text.char_indices().rev().take(half).last().map_or(text.len(), |(at, _)| at);
    format!("{}…{}", &text[..head], &text[tail..])
}

/// A number with its noun: `1 rule`, `2 rules`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A character in words, naming those that look like something else or like nothing.
pub fn describe_character(character: char) -> String {
    let name = match character {
        '\u{2018}' | '\u{2019}' | '\u{201a}' | '\u{201c}' | '\u{201d}' | '\u{201e}' => {
            "curly quote"
        }
        '\u{a0}' | '\u{2007}' | '\u{202f}' => "no-break space",
        '\u{200b}'..='\u{200d}' | '\u{2060}' => "zero-width character",
        '\u{feff}' => "byte-order mark",
        '\u{2013}' | '\u{2014}' | '\u{2212}' => "typographic dash",
        '\n' => return "line break".to_owned(),
        '\r' => return "carriage return".to_owned(),
        '\t' => return "tab".to_owned(),
        ' ' => return "space".to_owned(),
        _ if character.is_control() => "control character",
        _ if character.is_whitespace() => "space character",
        _ => return format!("character `{character}`"),
    };
    format!("{name} (U+{:04X})", character as u32)
}

/// The one of `known` that is nearest to `name`, if any is near enough to be a slip.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let folded = |word: &str| word.to_lowercase().chars().take(LONGEST).collect::<Vec<_>>();
    let wanted = folded(name);
    known
        .into_iter()
        .map(|candidate| (edit_distance(&wanted, &folded(candidate)), candidate))
        .filter(|&(distance, _)| distance <= wanted.len().div_ceil(3))
        .min()
        .map(|(_, candidate)| candidate)
}

/// Insertions, deletions, replacements and swaps of neighbours.
fn edit_distance(a: &[char], b: &[char]) -> usize {
    let mut rows = vec![(0..=b.len()).collect::<Vec<_>>()];
    for i in 1..=a.len() {
        let mut row = vec![i];
        for j in 1..=b.len() {
            let replace = rows[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
            let mut best = replace.min(rows[i - 1][j] + 1).min(row[j - 1] + 1);
            if i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] {
                best = best.min(rows[i - 2][j - 2] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_as_json_does() {
        assert_eq!(quoted("a\"\\\n\u{1}é"), r#""a\"\\\n\u0001é""#);
    }

    #[test]
    fn suggests_only_near_names() {
        assert_eq!(nearest("exrp", ["stmt", "expr"]), Some("expr"));
        assert_eq!(nearest("banana", ["stmt", "expr"]), None);
    }

    #[test]
    fn shortens_between_characters() {
        assert_eq!(shortened("ééééééé", 5), "éé…éé");
        assert_eq!(shortened("ééééé", 5), "ééééé");
    }
}
