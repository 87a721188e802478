//! The texts that may stand between tokens.

use std::borrow::Cow;

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, Lexer, Scanner};
use smallvec::SmallVec;

use super::slots::{LineRule, Slot};

/// A text that the lexer skips.
#[derive(Debug)]
struct Filling {
    text: String,
    /// What guards see of it between two tokens.
    gap: Gap,
    /// Whether it ends a line for `%indent`.
    ends_line: bool,
}

/// What one grammar skips, the usual text first.
#[derive(Debug, Default)]
pub(super) struct GapTexts {
    fillings: Vec<Filling>,
    /// One level of indentation.
    level: &'static str,
}

impl GapTexts {
    /// `skips` has a text for each skip, and whether that is a `%join`.
    pub fn new<'w>(lexer: &Lexer, skips: impl Iterator<Item = (&'w str, bool)>) -> GapTexts {
        let is_skipped = |text: &str| {
            let readings = Scanner::new(lexer, text).next(Cursor::default(), &mut |_| false);
            readings[0].kind == TokenId::END
        };
        let mut fillings: Vec<Filling> = Vec::new();
        for (text, is_join) in
            [" ", "", "\t", "\n"].map(|text| (text, false)).into_iter().chain(skips)
        {
            if is_skipped(text) && fillings.iter().all(|known| known.text != text) {
                let gap = Gap::of(&format!("x{text}x"), 1, 1 + text.len());
                let ends_line = !is_join && text.contains(['\n', '\r']);
                fillings.push(Filling { text: text.to_owned(), gap, ends_line });
            }
        }
        let line_end = fillings.iter().find(|own| own.ends_line).map_or("", |own| &own.text);
        let level = ["    ", "\t"].into_iter().find(|own| is_skipped(&[line_end, own].concat()));
        GapTexts { fillings, level: level.unwrap_or_default() }
    }

    pub fn len(&self) -> usize {
        self.fillings.len()
    }

    /// Whether some text between two tokens is such a gap.
    pub fn has(&self, gap: Gap) -> bool {
        self.fillings.iter().any(|own| own.gap == gap)
    }

    /// The texts that suit a slot, best first, each with what guards see of it.
    pub fn before(&self, slot: &Slot, is_first: bool) -> SmallVec<[(Cow<'_, str>, Gap); 6]> {
        let is_edge = is_first || slot.token == TokenId::END;
        let mut texts = SmallVec::<[(Cow<str>, Gap); 6]>::new();
        for own in &self.fillings {
            let (text, has_newline) = (own.text.as_str(), own.gap.has_newline || is_edge);
            let text = match slot.line {
                LineRule::Same if own.ends_line => continue,
                LineRule::Any | LineRule::Same => Cow::Borrowed(text),
                LineRule::New(depth) if own.ends_line || (is_first && text.is_empty()) => {
                    Cow::Owned([text, &self.level.repeat(depth)].concat())
                }
                LineRule::New(_) => continue,
            };
            let gap = Gap { has_space: !text.is_empty(), has_newline };
            if slot.gaps.contains(gap) {
                let place = if is_edge && own.text.is_empty() { 0 } else { texts.len() };
                texts.insert(place, (text, gap));
            }
        }
        texts
    }
}
