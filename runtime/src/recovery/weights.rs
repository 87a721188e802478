//! How unlikely each edit is. People leave out punctuation most, double a word or misspell a keyword
//! now and then, and seldom forget an operand. Among equals, the input's own habits decide.

use std::cmp::Reverse;

use billhook_grammar::{Field, Grammar, Matcher, Symbol, TokenId, text};
use hashbrown::HashMap;

use super::Edit;
use super::places::TokenLattice;

/// Lower is likelier.
pub type Weight = (u32, Reverse<(u64, u32)>);

/// What a plain insertion weighs, as the unit for comparing edits with progress.
pub const INSERTION: u32 = 10;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    /// It separates the items of a list, or ends a production.
    Delimiter,
    Punctuation,
    Keyword,
    /// Its text varies.
    Value,
}

pub struct Weights<'a> {
    grammar: &'a Grammar,
    places: &'a TokenLattice<'a>,
    classes: Vec<Class>,
    /// How often one kind of token follows another.
    pairs: HashMap<(TokenId, TokenId), u32>,
    /// How often each kind occurs in the input, or between two symbols of a production.
    uses: Vec<u32>,
}

/// The one text of a token, if it has one.
fn literal(grammar: &Grammar, token: TokenId) -> Option<&str> {
    match &grammar.tokens.get(token.index())?.matcher {
        Matcher::Literal { text, .. } => Some(text),
        _ => grammar[token].spelling.as_deref(),
    }
}

impl<'a> Weights<'a> {
    pub fn new(grammar: &'a Grammar, places: &'a TokenLattice<'a>) -> Self {
        let class = |token| match literal(grammar, token) {
            None => Class::Value,
            Some(text) if text.starts_with(char::is_alphanumeric) => Class::Keyword,
            Some(_) => Class::Punctuation,
        };
        let mut classes: Vec<Class> = grammar.token_ids().map(class).collect();
        let mut uses = vec![0; grammar.tokens.len() + 1];
        for production in grammar.productions.iter().filter(|production| production.rhs.len() > 1) {
            for (at, (symbol, field)) in production.rhs.iter().zip(&production.fields).enumerate() {
                if let Symbol::Token(token) = symbol {
                    uses[token.index()] += u32::from(at > 0 && at + 1 < production.rhs.len());
                }
                if let Symbol::Token(token) = symbol
                    && classes[token.index()] != Class::Value
                    && (*field == Field::Separator || at + 1 == production.rhs.len())
                {
                    classes[token.index()] = Class::Delimiter;
                }
            }
        }
        let mut pairs = HashMap::new();
        for word in &places.words {
            uses[word.kind.index()] += 1;
            *pairs.entry((word.kind, places[word.next].kind)).or_default() += 1;
        }
        Weights { grammar, places, classes, pairs, uses }
    }

    /// The weight of `edit` for a parser that was stuck at the place `stuck`.
    pub fn of(&self, edit: &Edit, stuck: u32) -> Weight {
        let removed = self.places.path(edit.from..edit.to);
        let own = match (removed.clone().count(), &edit.inserted[..]) {
            (1, [first @ .., last]) => self.insertions(first) + self.replacement(edit.from, *last),
            (_, inserted) => {
                self.insertions(inserted)
                    + removed.map(|place| self.deletion(place, edit)).sum::<u32>()
            }
        };
        let distance = match stuck.saturating_sub(edit.from) {
            back if back == 0 || edit.to > edit.from => back,
            back => back + 3,
        };
        let before = edit.from.checked_sub(1).map_or(TokenId::END, |index| self.places[index].kind);
        let first = *edit.inserted.first().unwrap_or(&self.places[edit.to].kind);
        let last = *edit.inserted.last().unwrap_or(&before);
        let count = |pair| u64::from(self.pairs.get(&pair).copied().unwrap_or(0)) * 4 + 1;
        let habit = count((before, first)).saturating_mul(count((last, self.places[edit.to].kind)));
        (own + distance, Reverse((habit, self.uses[first.index()])))
    }

    fn insertions(&self, tokens: &[TokenId]) -> u32 {
        tokens.iter().map(|&token| self.insertion(token)).sum()
    }

    fn insertion(&self, token: TokenId) -> u32 {
        match self.classes[token.index()] {
            Class::Delimiter => INSERTION - 1,
            Class::Punctuation => INSERTION,
            Class::Value => INSERTION + 4,
            Class::Keyword => INSERTION + 5,
        }
    }

    fn deletion(&self, place: u32, edit: &Edit) -> u32 {
        if place > edit.from {
            return if self.places.breaks_line(place - 1, place) { 24 } else { 8 };
        }
        let is_doubled = place > 0 && self.places.text_of(place - 1) == self.places.text_of(place);
        match self.classes.get(self.places[place].kind.index()) {
            None => 7,
            Some(Class::Delimiter | Class::Punctuation) if is_doubled => 8,
            Some(Class::Delimiter | Class::Punctuation) => 12,
            Some(Class::Keyword) if is_doubled => 8,
            Some(Class::Keyword | Class::Value) => 16,
        }
    }

    fn replacement(&self, place: u32, token: TokenId) -> u32 {
        let written = self.places.text_of(place);
        let is_misspelt = (3..=32).contains(&written.len())
            && written.starts_with(char::is_alphabetic)
            && text::nearest(written, literal(self.grammar, token)).is_some();
        match self.classes.get(self.places[place].kind.index()) {
            _ if is_misspelt || self.places.meant(place) == Some(token) => 5,
            Some(&class) if class == self.classes[token.index()] => self.insertion(token) + 7,
            _ => self.insertion(token) + 9,
        }
    }
}
