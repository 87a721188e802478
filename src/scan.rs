//! Tokens from the user's code: a whole stream, or a scanner that is asked before the lexer.
//!
//! Either way they are collected into a list before the parse, and checked as they go in. The drivers
//! rely on it: kinds are the grammar's, and spans are in order, inside the text and between characters.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use billhook_grammar::text::{nearest, quoted, shortened};
use billhook_grammar::{Grammar as Model, Limit, Matcher, Symbol, TokenId};
use billhook_lexer::Lexeme;
use billhook_lexer::Scanner;
use billhook_sppf::Budget;

use crate::message::{Document, Message};
use crate::{Error, ErrorKind, Parser};

/// What the user's code may call each token.
pub(crate) type Names = HashMap<String, TokenId>;

/// A token's name goes before a literal's text, which can always be had in quotes.
fn names(model: &Model) -> Names {
    let usable = || model.token_ids().skip(1).filter(|&id| !model[id].skip);
    let mut names: Names = usable().map(|id| (model.symbol_text(Symbol::Token(id)), id)).collect();
    for id in usable() {
        if let Matcher::Literal { text, .. } = &model[id].matcher {
            names.entry(text.clone()).or_insert(id);
        } else if model[id].anonymous {
            names.entry(model[id].name.clone()).or_insert(id);
        }
    }
    names
}

/// A place in the text where a token may start, as a [scanner](crate::Run::scanner) sees it.
pub struct Scan<'a> {
    parser: &'a Parser,
    input: &'a Document<'a>,
    budget: &'a Budget,
    lexemes: Vec<Lexeme>,
    offset: usize,
}

impl<'a> Scan<'a> {
    /// The whole text.
    pub fn text(&self) -> &'a str {
        self.input.text()
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The text that is left. It is empty at the end.
    pub fn rest(&self) -> &'a str {
        &self.text()[self.offset..]
    }

    /// The latest token, whoever read it: its name or its literal as declared, and its byte offsets.
    pub fn previous(&self) -> Option<(&'a str, Range<usize>)> {
        let (kind, span) = self.lexemes.last()?;
        Some((&self.parser.grammar.model().tokens.get(kind.index())?.name, span.clone()))
    }

    /// Reads the next `length` bytes as a token. The length may be 0.
    ///
    /// # Errors
    /// If the grammar has no such token, or the bytes end beyond the text or inside a character.
    pub fn token(&mut self, name: &str, length: usize) -> Result<(), Error> {
        self.add(Some(name), self.offset..self.offset.saturating_add(length))
    }

    /// Passes over the next `length` bytes.
    ///
    /// # Errors
    /// If they end beyond the text or inside a character.
    pub fn skip(&mut self, length: usize) -> Result<(), Error> {
        self.pass(self.offset..self.offset.saturating_add(length), || "the skipped text".to_owned())
    }

    /// A syntax error at the next `length` bytes, for the scanner to return.
    pub fn error(&self, length: usize, message: impl fmt::Display) -> Error {
        let place = self.input.place(self.offset..self.offset.saturating_add(length));
        Error::new(ErrorKind::Syntax, Message::error(message.to_string()).at(place))
    }

    pub(crate) fn add(&mut self, name: Option<&str>, span: Range<usize>) -> Result<(), Error> {
        let Some(name) = name else {
            self.pass(span.clone(), || "the text that is no token".to_owned())?;
            return self.push((self.parser.pipeline.lexer().invalid(), span));
        };
        let names = self.parser.names.get_or_init(|| names(self.parser.grammar.model()));
        let shown = || quoted(&shortened(name, 40));
        let Some(&kind) = names.get(name) else {
            let help = match nearest(name, names.keys().map(String::as_str)) {
                Some(near) => format!("did you mean {}?", quoted(near)),
                None => "`%token NAME ;` declares a token that has no pattern".to_owned(),
            };
            let message = format!("the grammar has no token {}", shown());
            return Err(self.misuse(span, message).with_help(help));
        };
        self.pass(span.clone(), || format!("the token {}", shown()))?;
        self.push((kind, span))
    }

    /// Moves to the end of `span`, if the drivers could use it.
    fn pass(&mut self, span: Range<usize>, what: impl FnOnce() -> String) -> Result<(), Error> {
        let text = self.text();
        let fault = if span.start > span.end {
            "ends before it starts".to_owned()
        } else if span.end > text.len() {
            format!("ends beyond the text, which has {} bytes", text.len())
        } else if text.get(span.clone()).is_none() {
            "cuts through a character".to_owned()
        } else if span.start < self.offset {
            format!("starts before the end of the token before it, at {}", self.offset)
        } else {
            self.offset = span.end;
            return Ok(());
        };
        Err(self.misuse(span.clone(), format!("{} at {span:?} {fault}", what())))
    }

    fn misuse(&self, span: Range<usize>, message: String) -> Error {
        Error::new(ErrorKind::Token, Message::error(message).at(self.input.place(span)))
    }

    fn push(&mut self, lexeme: Lexeme) -> Result<(), Error> {
        if self.lexemes.len().is_multiple_of(Budget::INTERVAL) {
            self.budget.check(size_of_val(&self.lexemes[..]))?;
        }
        self.lexemes.push(lexeme);
        Ok(())
    }

    /// Reads the text with `scanner` and, wherever that reads nothing, with the grammar's lexer.
    pub(crate) fn read_with(
        &mut self,
        mut scanner: impl FnMut(&mut Scan) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let model = self.parser.grammar.model();
        if let Some(soft) = model.tokens.iter().find(|token| token.soft) {
            let problem = billhook_grammar::Problem::at(
                soft.span.clone(),
                "a scanner cannot be used with soft tokens",
            );
            let help = "let a rule accept the word too, as in `name : NAME | \"match\" ;`";
            return Err(self.parser.grammar.error(&problem.help(help)));
        }
        let mut lexer = Scanner::new(self.parser.pipeline.lexer(), self.text());
        loop {
            let before = self.offset;
            scanner(self)?;
            if before == self.text().len() {
                return Ok(());
            }
            if self.offset == before {
                let (kind, span) = lexer.readings_here(before).swap_remove(0);
                self.offset = span.end;
                if model.tokens.get(kind.index()).is_none_or(|token| !token.skip) {
                    self.push((kind, span))?;
                }
            }
        }
    }
}

impl fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan").field("offset", &self.offset).finish_non_exhaustive()
    }
}

/// The user's code that finds the tokens.
pub(crate) type Feed<'p> = Box<dyn FnOnce(&mut Scan) -> Result<(), Error> + 'p>;

/// The tokens that `feed` finds. If it rejects the text, they end with an invalid one, and its error comes
/// with them: the parser may still find an earlier one.
pub(crate) fn collect(
    feed: Feed,
    parser: &Parser,
    input: &Document,
    budget: &Budget,
) -> Result<(Vec<Lexeme>, Option<Error>), Error> {
    budget.limits.check(Limit::Input, input.text().len())?;
    let mut scan = Scan { parser, input, budget, lexemes: Vec::new(), offset: 0 };
    match feed(&mut scan) {
        Ok(()) => Ok((scan.lexemes, None)),
        Err(error) if error.kind() == ErrorKind::Syntax => {
            scan.lexemes.push((parser.pipeline.lexer().invalid(), scan.offset..scan.offset));
            Ok((scan.lexemes, Some(error)))
        }
        Err(error) => Err(error),
    }
}
