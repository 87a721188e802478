//! How unlikely each edit is. People leave out punctuation most, double a word or misspell a keyword
//! now and then, and seldom forget an operand. Among equals, the input's own habits decide.

use std::cmp::Reverse;

use billhook_grammar::{Field, Grammar, Matcher, Symbol, TokenId, text};
use billhook_lexer::Lexeme;
use hashbrown::HashMap;

use super::edit::Edit;
use super::place::Word;

/// Lower is likelier.
pub type Weight = (u32, Reverse<(u64, u32)>);

/// What a plain insertion weighs, as the unit for comparing edits with progress.
pub const INSERTION: u32 = 10;
/// Giving a line another depth.
pub const REINDENT: u32 = 11;
/// Taking two lines for one.
pub const JOIN: u32 = 24;

/// Removing one more token after the first.
pub fn further_deletion(is_on_new_line: bool) -> u32 {
    if is_on_new_line { JOIN } else { 8 }
}

/// Giving up a line of so many tokens. Closing what it has opened keeps more of it.
pub fn line(tokens: usize) -> u32 {
    6 * INSERTION + further_deletion(false) * tokens as u32
}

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
    text: &'a str,
    classes: Vec<Class>,
    /// How often one kind of token follows another.
    pairs: HashMap<(TokenId, TokenId), u32>,
    /// How often each kind occurs in the input, or between two symbols of a production.
    uses: Vec<u32>,
    /// How many tokens of the input have been counted.
    counted: usize,
}

/// The one text of a token, if it has one.
fn literal(grammar: &Grammar, token: TokenId) -> Option<&str> {
    match &grammar.tokens.get(token.index())?.matcher {
        Matcher::Literal { text, .. } => Some(text),
        _ => grammar[token].spelling.as_deref(),
    }
}

impl<'a> Weights<'a> {
    pub fn new(grammar: &'a Grammar, text: &'a str) -> Self {
        let class = |token| match literal(grammar, token) {
            None => Class::Value,
            Some(text) if text.starts_with(char::is_alphanumeric) => Class::Keyword,
            Some("," | ";") => Class::Delimiter,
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
        Weights { grammar, text, classes, pairs: HashMap::new(), uses, counted: 0 }
    }

    /// Takes in the habits of the tokens so far.
    pub fn learn(&mut self, tokens: &[Lexeme]) {
        for pair in tokens.get(self.counted..).unwrap_or_default().windows(2) {
            self.uses[pair[0].0.index()] += 1;
            *self.pairs.entry((pair[0].0, pair[1].0)).or_default() += 1;
            self.counted += 1;
        }
    }

    /// The weight of `edit`, which lies `back` tokens before the one that the parser is stuck at, and
    /// between two others. `meant` is the token that the text which it removes begins like.
    pub fn of(
        &self,
        Edit { cut, inserted, .. }: &Edit,
        meant: Option<TokenId>,
        back: u32,
        (before, after): (TokenId, TokenId),
    ) -> Weight {
        let insertions =
            |count| inserted[..count].iter().map(|own| self.insertion(own.0)).sum::<u32>();
        let own = match (cut.only, inserted.last()) {
            (Some(word), Some(&(last, _))) => {
                insertions(inserted.len() - 1) + self.replacement(word, meant, last)
            }
            _ => insertions(inserted.len()) + cut.weight,
        };
        let distance = match cut.only {
            Some(word) if back == 1 && self.asks_for_more(word) => back + INSERTION,
            _ if back == 0 || !cut.span.is_empty() => back,
            _ => back + 3,
        };
        let first = inserted.first().map_or(after, |own| own.0);
        let last = inserted.last().map_or(before, |own| own.0);
        let count = |pair| u64::from(self.pairs.get(&pair).copied().unwrap_or(0)) * 4 + 1;
        let habit = count((before, first)).saturating_mul(count((last, after)));
        (own + distance, Reverse((habit, self.uses[first.index()])))
    }

    /// Whether one who has typed `word` meant to go on, as after `self.` or `1 +`. People do leave a
    /// separator after the last item.
    fn asks_for_more(&self, word: Word) -> bool {
        matches!(self.classes.get(word.kind.index()), Some(Class::Delimiter | Class::Punctuation))
            && !self.text[word.span()].ends_with([',', ';', ')', ']', '}'])
    }

    fn insertion(&self, token: TokenId) -> u32 {
        match self.classes[token.index()] {
            Class::Value if self.grammar[token].is_layout() => INSERTION + 2,
            Class::Delimiter => INSERTION - 1,
            Class::Punctuation => INSERTION,
            Class::Value => INSERTION + 4,
            Class::Keyword => INSERTION + 5,
        }
    }

    /// Removing `word`, which comes after `previous`.
    pub fn deletion(&self, word: Word, previous: Option<&Lexeme>) -> u32 {
        let is_doubled =
            previous.is_some_and(|own| self.text[own.1.clone()] == self.text[word.span()]);
        match self.classes.get(word.kind.index()) {
            None => 7,
            Some(Class::Delimiter | Class::Punctuation) if is_doubled => 8,
            Some(Class::Delimiter | Class::Punctuation) => 12,
            Some(Class::Keyword) if is_doubled => 8,
            Some(Class::Keyword | Class::Value) => 16,
        }
    }

    fn replacement(&self, word: Word, meant: Option<TokenId>, token: TokenId) -> u32 {
        let written = &self.text[word.span()];
        let is_misspelt = (3..=32).contains(&written.len())
            && written.starts_with(char::is_alphabetic)
            && text::nearest(written, literal(self.grammar, token)).is_some();
        match self.classes.get(word.kind.index()) {
            _ if is_misspelt || meant == Some(token) => 5,
            Some(&class) if class == self.classes[token.index()] => self.insertion(token) + 7,
            _ => self.insertion(token) + 9,
        }
    }
}
