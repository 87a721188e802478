//! Tokens from the user's code: a whole stream, or a scanner that is asked before the lexer.
//!
//! Either way they are collected into a list before the parse, and checked as they go in. The drivers
//! rely on it: kinds are the grammar's, and spans are in order, inside the text and between characters.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use billhook_grammar::text::{nearest, quoted, shortened};
use billhook_grammar::{Grammar as Model, Limit, Matcher, Symbol, TokenId};
use billhook_runtime::collector::{Collector, Given, Halt};
use billhook_runtime::{Rejection, SyntaxError};
use billhook_sppf::Budget;

use crate::message::{Document, Message};
use crate::{Error, ErrorKind, Parser};

/// What the user's code may call each token.
pub(crate) type Names = HashMap<String, TokenId>;

/// A token's name goes before a literal's text, which can always be had in quotes.
fn names(model: &Model) -> Names {
    let usable = || model.token_ids().skip(1).filter(|&id| !model[id].skip);
    let mut names: Names = usable().map(|id| (model.symbol_text(Symbol::Token(id)), id)).collect();
    let terminals = model.lark.iter().flat_map(|lark| &lark.terminals);
    names.extend(
        terminals.zip(model.token_ids()).skip(1).map(|(own, id)| (own.name().to_owned(), id)),
    );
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
    collector: Collector<'a>,
}

impl<'a> Scan<'a> {
    /// The whole text.
    pub fn text(&self) -> &'a str {
        self.input.text()
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.collector.offset()
    }

    /// The text that is left. It is empty at the end.
    pub fn rest(&self) -> &'a str {
        &self.text()[self.offset()..]
    }

    /// The latest token, whoever read it: its name or its literal as declared, and its byte offsets.
    pub fn previous(&self) -> Option<(&'a str, Range<usize>)> {
        let (kind, span) = self.collector.previous()?;
        Some((&self.parser.grammar.model().tokens.get(kind.index())?.name, span.clone()))
    }

    /// Whether the parser can take this token here: whether some sentence goes on that way.
    ///
    /// # Errors
    /// If the grammar has no such token, or a limit is passed.
    pub fn can_take(&mut self, name: &str) -> Result<bool, Error> {
        let kind = self.kind(name, self.offset()..self.offset())?;
        Ok(self.collector.can_take(kind)?)
    }

    /// Reads the next `length` bytes as a token, after any tokens of `%indent` that are due.
    /// The length may be 0.
    ///
    /// # Errors
    /// If the grammar has no such token, or the bytes end beyond the text or inside a character.
    pub fn token(&mut self, name: &str, length: usize) -> Result<(), Error> {
        let span = self.offset()..self.offset().saturating_add(length);
        if !self.parser.grammar.model()[self.kind(name, span.clone())?].is_layout() {
            self.collector.indent().map_err(|halt| self.halted(halt))?;
        }
        self.add(Some(name), span)
    }

    /// Passes over the next `length` bytes.
    ///
    /// # Errors
    /// If they end beyond the text or inside a character.
    pub fn skip(&mut self, length: usize) -> Result<(), Error> {
        let span = self.offset()..self.offset().saturating_add(length);
        self.check(span.clone(), || "the skipped text".to_owned())?;
        self.collector.skip(span.end);
        Ok(())
    }

    /// A syntax error at the next `length` bytes, for the scanner to return.
    pub fn error(&self, length: usize, message: impl fmt::Display) -> Error {
        let place = self.input.place(self.offset()..self.offset().saturating_add(length));
        Error::new(ErrorKind::Syntax, Message::error(message.to_string()).at(place))
    }

    pub(crate) fn add(&mut self, name: Option<&str>, span: Range<usize>) -> Result<(), Error> {
        let invalid = self.parser.pipeline.lexer().invalid();
        let kind = name.map_or(Ok(invalid), |name| self.kind(name, span.clone()))?;
        let token = |name| format!("the token {}", quoted(&shortened(name, 40)));
        self.check(span.clone(), || name.map_or("the text that is no token".to_owned(), token))?;
        Ok(self.collector.add((kind, span))?)
    }

    fn kind(&self, name: &str, span: Range<usize>) -> Result<TokenId, Error> {
        let names = self.parser.names.get_or_init(|| names(self.parser.grammar.model()));
        names.get(name).copied().ok_or_else(|| {
            let help = match nearest(name, names.keys().map(String::as_str)) {
                Some(near) => format!("did you mean {}?", quoted(near)),
                None => "`%token NAME ;` declares a token that has no pattern".to_owned(),
            };
            let message = format!("the grammar has no token {}", quoted(&shortened(name, 40)));
            self.misuse(span, message).with_help(help)
        })
    }

    /// Fails unless the drivers could use `span`.
    fn check(&self, span: Range<usize>, what: impl FnOnce() -> String) -> Result<(), Error> {
        let text = self.text();
        let fault = if span.start > span.end {
            "ends before it starts".to_owned()
        } else if span.end > text.len() {
            format!("ends beyond the text, which has {} bytes", text.len())
        } else if text.get(span.clone()).is_none() {
            "cuts through a character".to_owned()
        } else if span.start < self.offset() {
            format!("starts before the end of the token before it, at {}", self.offset())
        } else {
            return Ok(());
        };
        Err(self.misuse(span.clone(), format!("{} at {span:?} {fault}", what())))
    }

    fn misuse(&self, span: Range<usize>, message: String) -> Error {
        Error::new(ErrorKind::Token, Message::error(message).at(self.input.place(span)))
    }

    fn halted(&self, halt: Halt) -> Error {
        let rejection = match halt {
            Halt::Indentation(stuck) => Rejection::Syntax(SyntaxError::at(stuck)),
            Halt::Limit(limit) => Rejection::Limit(limit),
        };
        Error::of_rejection(rejection, &self.parser.grammar, self.input)
    }

    /// Reads the text with `scanner` and, wherever that reads nothing, with the grammar's lexer.
    pub(crate) fn read_with(
        &mut self,
        mut scanner: impl FnMut(&mut Scan) -> Result<(), Error>,
    ) -> Result<(), Error> {
        loop {
            self.collector.turn()?;
            let before = self.offset();
            let step = scanner(self).and_then(|()| match self.offset() == before {
                true => self.collector.lex().map_err(|halt| self.halted(halt)),
                false => Ok(false),
            });
            match step {
                Ok(false) => {}
                Ok(true) if self.collector.leave() => {}
                Ok(true) => return Ok(()),
                Err(error) if error.kind() != ErrorKind::Syntax => return Err(error),
                Err(error) => {
                    self.add(None, self.offset()..self.offset())?;
                    if !self.collector.leave() {
                        return Err(error);
                    }
                }
            }
        }
    }
}

impl fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan").field("offset", &self.offset()).finish_non_exhaustive()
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
) -> Result<(Given, Option<Error>), Error> {
    budget.limits.check(Limit::Input, input.text().len())?;
    let collector = Collector::new(&parser.pipeline, parser.engine, input.text(), budget);
    let mut scan = Scan { parser, input, collector };
    match feed(&mut scan) {
        Err(error) if error.kind() != ErrorKind::Syntax => Err(error),
        outcome => Ok((scan.collector.finish()?, outcome.err())),
    }
}
