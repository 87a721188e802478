//! Guards: conditions on the next token, and on the skipped text before it.
//!
//! A guard is no symbol. It stands between the symbols of a production, so trees, fields and
//! declarations never see it. Only the drivers' tables and the makers of sentences do.

use crate::{Grammar, GuardId, Production, Symbol, TokenId};

/// What is skipped before a token, as far as a guard can tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Gap {
    /// Some text is skipped.
    pub has_space: bool,
    /// That text has a line break, or this is the start or the end of the input.
    pub has_newline: bool,
}

impl Gap {
    /// Nothing is skipped.
    pub const NONE: Gap = Gap { has_space: false, has_newline: false };
    /// Some text is skipped, within one line.
    pub const SPACE: Gap = Gap { has_space: true, has_newline: false };
    /// A line break is skipped.
    pub const NEWLINE: Gap = Gap { has_space: true, has_newline: true };
    /// Nothing is skipped, at the start or the end of the input.
    pub const EDGE: Gap = Gap { has_space: false, has_newline: true };
    /// Every gap, in the order of [`Gap::index`].
    pub const ALL: [Gap; 4] = [Gap::NONE, Gap::SPACE, Gap::EDGE, Gap::NEWLINE];

    /// The gap of these bytes of `text`.
    #[inline]
    pub fn of(text: &str, start: usize, end: usize) -> Gap {
        let bytes = &text.as_bytes()[start.min(end)..end];
        // U+2028 and U+2029 separate lines and paragraphs.
        let breaks_at = |at: usize| match bytes[at] {
            b'\n' | b'\r' => true,
            0xe2 => matches!(bytes[at + 1..], [0x80, 0xa8 | 0xa9, ..]),
            _ => false,
        };
        let has_newline = start == 0 || end == text.len() || (0..bytes.len()).any(breaks_at);
        Gap { has_space: start < end, has_newline }
    }

    /// Its place in [`Gap::ALL`].
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.has_space) + 2 * usize::from(self.has_newline)
    }
}

/// A condition between two symbols of a production.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    /// What it asks.
    pub condition: Condition,
    /// Whether it holds where the answer is no.
    pub is_negated: bool,
}

/// What a guard asks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// Whether the next token is one of these, which are in order.
    Next(Vec<TokenId>),
    /// `%newline`.
    Newline,
    /// `%space`.
    Space,
}

impl Guard {
    /// Whether it holds before `token`, with `gap` between.
    pub fn holds(&self, token: TokenId, gap: Gap) -> bool {
        let answer = match &self.condition {
            Condition::Next(tokens) => tokens.binary_search(&token).is_ok(),
            Condition::Newline => gap.has_newline,
            Condition::Space => gap.has_space,
        };
        answer != self.is_negated
    }
}

impl Production {
    /// The guards that stand after `dot` of its symbols.
    pub fn guards_at(&self, dot: usize) -> impl Iterator<Item = GuardId> + Clone + '_ {
        self.guards.iter().filter(move |guard| guard.0 as usize == dot).map(|guard| guard.1)
    }
}

impl Grammar {
    /// Whether any production has a guard.
    #[inline]
    pub fn has_guards(&self) -> bool {
        !self.guards.is_empty()
    }

    /// The gap that guards see before `token`, when `skipped` is what the text has there. A line ends
    /// before the end of input, and before each token of `%indent`.
    pub fn gap_before(&self, token: TokenId, skipped: Gap) -> Gap {
        match token {
            TokenId::END => Gap { has_newline: true, ..skipped },
            _ if self.tokens.get(token.index()).is_some_and(|own| own.is_layout()) => Gap::NEWLINE,
            _ => skipped,
        }
    }

    /// The id of a guard, which is added if it is new.
    pub fn add_guard(&mut self, guard: Guard) -> GuardId {
        let known = self.guards.iter().position(|other| *other == guard);
        self.guards.extend(known.is_none().then_some(guard));
        GuardId::new(known.unwrap_or(self.guards.len() - 1))
    }

    /// A guard as the `.bh` notation writes it: `&"}"`, `!(A | B)`, `!%newline`.
    pub fn guard_text(&self, id: GuardId) -> String {
        self.guard_text_with(id, |token| self.symbol_text(Symbol::Token(token)))
    }

    /// The same, given the text of each token.
    pub fn guard_text_with(&self, id: GuardId, token: impl Fn(TokenId) -> String) -> String {
        let Guard { condition, is_negated } = &self[id];
        let not = if *is_negated { "!" } else { "" };
        let tokens = match condition {
            Condition::Newline => return format!("{not}%newline"),
            Condition::Space => return format!("{not}%space"),
            Condition::Next(tokens) => tokens,
        };
        let sign = if *is_negated { '!' } else { '&' };
        let names: Vec<_> = tokens.iter().copied().map(token).collect();
        match &names[..] {
            [only] => format!("{sign}{only}"),
            _ => format!("{sign}({})", names.join(" | ")),
        }
    }

    /// The right side of a production with its guards, given the text of each symbol.
    pub fn guarded_text(
        &self,
        production: &Production,
        symbol: impl Fn(usize) -> String,
    ) -> String {
        let mut words = Vec::new();
        for dot in 0..=production.rhs.len() {
            words.extend(production.guards_at(dot).map(|guard| self.guard_text(guard)));
            words.extend((dot < production.rhs.len()).then(|| symbol(dot)));
        }
        if words.is_empty() { "%empty".to_owned() } else { words.join(" ") }
    }
}
