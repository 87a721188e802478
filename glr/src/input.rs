//! What to parse: a text, and its tokens if somebody else has found them.

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, Lexeme, TokenReading, TokenReadings};

/// What to parse.
#[derive(Clone, Copy, Debug)]
pub struct Input<'t, 'l> {
    /// The text.
    pub text: &'t str,
    /// Its tokens, without the end of input, if the lexer is not to find them. Their spans are in
    /// order, inside the text and on character boundaries.
    pub tokens: Option<&'l [Lexeme]>,
    /// If those tokens branch, how each goes on. They are then in order along each way.
    pub links: &'l [Link],
    /// If the text does not tell, as around a repair: what guards see before each token and the end.
    pub gaps: &'l [Gap],
}

/// Where a given token stands in a lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The index of the first reading of the next token. One past the list is the end of input.
    pub next: u32,
    /// Whether the next in the list is another reading of this token.
    pub has_rival: bool,
}

impl<'t> From<&'t str> for Input<'t, '_> {
    fn from(text: &'t str) -> Self {
        Input { text, tokens: None, links: &[], gaps: &[] }
    }
}

impl<'t, 'l> Input<'t, 'l> {
    /// A text with its sequence of tokens.
    pub fn with_tokens(text: &'t str, tokens: &'l [Lexeme]) -> Self {
        Input { text, tokens: Some(tokens), links: &[], gaps: &[] }
    }

    /// The readings of the given token after `from`, best first. `None` if no tokens are given.
    #[inline]
    pub fn given_after(&self, from: Cursor) -> Option<TokenReadings> {
        let (tokens, mut readings) = (self.tokens?, TokenReadings::new());
        for index in from.given.. {
            let end = (TokenId::END, self.text.len()..self.text.len());
            let (kind, span) = tokens.get(index as usize).cloned().unwrap_or(end);
            let plain =
                Link { next: index.saturating_add(1).min(tokens.len() as u32), has_rival: false };
            let link = self.links.get(index as usize).copied().unwrap_or(plain);
            let next = Cursor { offset: span.end, given: link.next, ..from };
            readings.push(TokenReading { kind, start: span.start, next });
            if !link.has_rival {
                break;
            }
        }
        Some(readings)
    }
}
