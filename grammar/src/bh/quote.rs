//! Writes any regular expression as a pattern of the notation.

/// `regex` between slashes and on one line, with its meaning kept; or what is wrong with it.
pub fn quoted_pattern(regex: &str) -> Result<String, String> {
    let meaning = regex_syntax::parse(regex).map_err(|error| match error {
        regex_syntax::Error::Parse(error) => error.kind().to_string(),
        regex_syntax::Error::Translate(error) => error.kind().to_string(),
        other => other.to_string(),
    })?;
    // With the flag `x`, line breaks and comments mean something else than when they are escaped.
    let has_x = |group: &str| group.chars().take_while(char::is_ascii_alphabetic).any(|c| c == 'x');
    let is_plain = !regex.is_empty() && !regex.split("(?").skip(1).any(has_x);
    let plain = if is_plain { regex.to_owned() } else { meaning.to_string() };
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
