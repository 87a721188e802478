//! Python's escapes, and its classes in brackets.

use super::classes::{self, category};
use super::{CharSet, Node, Outcome, Reader, look};

/// What a backslash starts.
pub(super) enum Escape {
    /// A code point, which may be a surrogate.
    Code(u32),
    Set(CharSet),
    Node(Node),
}

impl Reader<'_> {
    /// Reads what follows a backslash.
    pub(super) fn escape(&mut self, is_in_class: bool) -> Outcome<Escape> {
        let is_octal = |byte: &u8| matches!(byte, b'0'..=b'7');
        let digits = self.rest().bytes().take(3).take_while(is_octal).count();
        if digits == 3 || digits > 0 && (is_in_class || self.rest().starts_with('0')) {
            let digits = self.run(3, is_octal);
            let code =
                u8::from_str_radix(digits, 8).map_err(|_| format!("`\\{digits}` is too large"));
            return Ok(Escape::Code(code?.into()));
        }
        if let Some(Ok(number)) = (!is_in_class).then(|| self.run(2, u8::is_ascii_digit).parse()) {
            self.alone = Some("a back-reference by number");
            return self.back_reference(number).map(Escape::Node);
        }
        let letter = self.next().ok_or("it ends with a backslash")?;
        Ok(match letter {
            'a' => Escape::Code(7),
            'b' if is_in_class => Escape::Code(8),
            't' => Escape::Code(9),
            'n' => Escape::Code(10),
            'v' => Escape::Code(11),
            'f' => Escape::Code(12),
            'r' => Escape::Code(13),
            'x' => self.hexadecimal(letter, 2)?,
            'u' => self.hexadecimal(letter, 4)?,
            'U' => self.hexadecimal(letter, 8)?,
            'd' | 's' | 'w' => Escape::Set(category(letter, self.flags)),
            'D' | 'S' | 'W' => {
                Escape::Set(category(letter.to_ascii_lowercase(), self.flags).complement())
            }
            'p' | 'P' if self.eat("{") => {
                let written = format!(r"\{letter}{{{}}}", self.up_to('}')?);
                Escape::Set(classes::set_of(&written).ok_or(format!("`{written}` is unknown"))?)
            }
            'A' | 'Z' if !is_in_class => {
                Escape::Node(look(Node::Class(CharSet::all()), letter == 'A', true))
            }
            'b' | 'B' if !is_in_class => Escape::Node(classes::boundary(letter == 'b', self.flags)),
            'N' => return Err(r"`\N{…}` is not supported; write the character itself".into()),
            _ if letter.is_ascii_alphanumeric() => {
                return Err(format!("`\\{letter}` is no escape"));
            }
            _ => Escape::Code(letter.into()),
        })
    }

    fn hexadecimal(&mut self, letter: char, length: usize) -> Outcome<Escape> {
        let digits = self.run(length, u8::is_ascii_hexdigit);
        let code = u32::from_str_radix(digits, 16).ok();
        let code = code.filter(|&code| digits.len() == length && code <= char::MAX.into());
        code.map(Escape::Code).ok_or_else(|| format!("`\\{letter}{digits}` is no character"))
    }

    /// Reads what follows `[`.
    pub(super) fn class(&mut self) -> Outcome<CharSet> {
        let is_negated = self.eat("^");
        let (mut ranges, mut sets, start) = (Vec::new(), Vec::new(), self.at);
        while self.at == start || !self.eat("]") {
            let from = self.at;
            let first = self.member()?;
            let is_range = !self.rest().starts_with("-]") && self.eat("-");
            match (first, is_range.then(|| self.member()).transpose()?) {
                (Escape::Code(code), None) => ranges.push((code, code)),
                (Escape::Set(set), None) => sets.push(set),
                (Escape::Code(first), Some(Escape::Code(last))) if first <= last => {
                    ranges.push((first, last));
                }
                _ => return Err(format!("`{}` is no range", &self.text[from..self.at])),
            }
        }
        let set = sets.iter().fold(classes::folded(&ranges, self.flags), |all, set| all.union(set));
        Ok(if is_negated { set.complement() } else { set })
    }

    fn member(&mut self) -> Outcome<Escape> {
        match self.next().ok_or("`]` is missing")? {
            '\\' => self.escape(true),
            character => Ok(Escape::Code(character.into())),
        }
    }
}
