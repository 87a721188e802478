//! Lark's lexer and its LALR parser, each a step at a time, so that other code can stand between them.

use std::fmt;
use std::ops::Range;

use billhook_glr::interactive::{self, Fed};
use billhook_grammar::text::describe_character;
use billhook_grammar::{Limit, TokenId};
use billhook_lexer::{FirstMatch, Scanner};
use billhook_runtime::{Engine, Layout};

use crate::message::{Document, Message};
use crate::run::DEFAULT_NAME;
use crate::{Error, ErrorKind, LimitExceeded, Parser};

/// A parse of a Lark grammar in which the caller takes each token from the lexer and gives the parser what
/// it likes, as a postlexer does. No indenter is applied.
pub struct Interactive<'a> {
    parser: &'a Parser,
    text: &'a str,
    scanner: Scanner<'a>,
    stack: interactive::Interactive<'a>,
    offset: usize,
}

/// What [`Interactive::next_token`] has read.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    start: usize,
    found: FirstMatch,
}

impl Token {
    /// The number of its terminal.
    pub fn terminal(&self) -> usize {
        self.found.kind.index()
    }

    /// Its bytes.
    pub fn span(&self) -> Range<usize> {
        self.start..self.found.end
    }

    /// Whether `%ignore` drops it.
    pub fn is_ignored(&self) -> bool {
        self.found.is_ignored
    }

    /// `false` if the contextual lexer found nothing, and this is what the basic lexer finds.
    pub fn is_expected(&self) -> bool {
        self.found.is_expected
    }
}

fn past_limit(limit: LimitExceeded) -> Error {
    Error::of_limit_in(limit, DEFAULT_NAME)
}

impl<'a> Interactive<'a> {
    /// At the start of `text`.
    ///
    /// # Errors
    /// If the grammar is not Lark's, or a limit is passed.
    pub fn new(parser: &'a Parser, text: &'a str) -> Result<Self, Error> {
        let pipeline = parser.pipeline();
        if pipeline.grammar().lark_lexing().is_none() {
            return Err(Error::new(
                ErrorKind::Grammar,
                Message::error("this is not a Lark grammar"),
            ));
        }
        pipeline.config().limits.check(Limit::Input, text.len()).map_err(past_limit)?;
        let layout = if parser.engine == Engine::Glr { Layout::Pruned } else { Layout::Resolved };
        let stack = interactive::Interactive::new(pipeline.cells(layout).map_err(past_limit)?);
        let mut scanner = Scanner::within(pipeline.lexer(), text, &pipeline.budget());
        scanner.serve_one_stack();
        Ok(Interactive { parser, text, scanner, stack, offset: 0 })
    }

    /// The byte that the lexer has come to.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Reads a token or some ignored text, as the parser's state now asks. At the end it gives `None`.
    ///
    /// # Errors
    /// If no terminal matches, or a limit is passed.
    pub fn next_token(&mut self) -> Result<Option<Token>, Error> {
        let start = self.offset;
        let Some(character) = self.text[start..].chars().next() else { return Ok(None) };
        let found = self.scanner.first_match(start, &mut |token| self.stack.has_action(token));
        self.scanner.check().map_err(past_limit)?;
        let message = || format!("unexpected {}", describe_character(character));
        let found =
            found.ok_or_else(|| self.error(ErrorKind::Syntax, message(), character.len_utf8()))?;
        self.offset = found.end;
        Ok(Some(Token { start, found }))
    }

    /// Gives the parser a token, and `reduced` the number of each rule that it completes before that.
    /// Terminal 0 ends the input. It returns `false` if the parser comes to a state with no action for it.
    ///
    /// # Errors
    /// If the parser would reduce forever.
    pub fn feed(&mut self, terminal: usize, mut reduced: impl FnMut(usize)) -> Result<bool, Error> {
        if terminal >= self.parser.pipeline().grammar().tokens.len() {
            return Ok(false);
        }
        match self.stack.feed(TokenId::new(terminal), |production| reduced(production.index())) {
            Fed::Loop => Err(self.error(
                ErrorKind::Loop,
                "the deterministic parser would never stop".into(),
                0,
            )),
            fed => Ok(fed == Fed::Taken),
        }
    }

    /// The numbers of the terminals that the parser's state has a shift or a reduction for.
    pub fn expected(&self) -> Vec<usize> {
        let tokens = self.parser.pipeline().grammar().token_ids();
        tokens.filter(|&token| self.stack.has_move(token)).map(TokenId::index).collect()
    }

    /// Those of the [expected](Self::expected) terminals that it would take, after any reductions.
    pub fn accepts(&self) -> Vec<usize> {
        let is_taken =
            |terminal| self.stack.clone().feed(TokenId::new(terminal), drop) == Fed::Taken;
        self.expected().into_iter().filter(|&terminal| is_taken(terminal)).collect()
    }

    /// The height of the parser's stack and a number for its state, by which Lark tells errors apart.
    pub fn state(&self) -> (usize, usize) {
        self.stack.state()
    }

    fn error(&self, kind: ErrorKind, message: String, length: usize) -> Error {
        let place = Document::new(DEFAULT_NAME, self.text).place(self.offset..self.offset + length);
        Error::new(kind, Message::error(message).at(place))
    }
}

impl fmt::Debug for Interactive<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interactive").field("offset", &self.offset).finish_non_exhaustive()
    }
}
