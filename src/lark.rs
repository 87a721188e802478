//! For Lark grammars: Lark's options, and a parse as Lark's own callbacks would see it.
//!
//! A [`Tree`] of such a grammar has the shape that Lark gives it with `maybe_placeholders=False`. To build
//! anything else that Lark can, go through its [`derivation`].
//!
//! ```
//! use billhook::{Grammar, Parser, lark};
//!
//! let grammar = Grammar::reader()
//!     .lark(lark::Options::default().starts(["sum"]))
//!     .read_lark("?sum: sum \"-\" sum | INT\n%import common.INT")?;
//! let parser = Parser::builder(&grammar).pick(true).build()?;
//! assert_eq!(parser.parse("3-2-1")?.to_string(), r#"(sum (sum "3" "2") "1")"#);
//! assert_eq!(lark::terminals(&grammar)[2].name(), "MINUS");
//! # Ok::<(), billhook::Error>(())
//! ```

mod interactive;

use std::ops::Range;

use billhook_grammar::{Move, TokenId};

pub use billhook_grammar::lark::{Indenter, Lexer, Options, Priority, Rule, Terminal};
pub use interactive::{Interactive, Token};

use crate::{Error, Forest, ForestNode, Grammar, Reading, Run, Tree};

/// The terminals of a Lark grammar, by number. Number 0 is the end of input. Other grammars have none.
pub fn terminals(grammar: &Grammar) -> &[Terminal] {
    grammar.model().lark.as_ref().map_or(&[], |lark| &lark.terminals)
}

/// The expanded rules of a Lark grammar, by number. Other grammars have none.
pub fn rules(grammar: &Grammar) -> &[Rule] {
    grammar.model().lark.as_ref().map_or(&[], |lark| &lark.rules)
}

/// The number of the rule that a reading applies.
pub fn rule_of(reading: &Reading<'_>) -> usize {
    reading.production().index()
}

/// The number of a node's terminal, if it is a token.
pub fn terminal_of(node: &ForestNode<'_>) -> Option<usize> {
    node.symbol_id().token().map(TokenId::index)
}

/// One move of the parser that builds a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::exhaustive_enums, reason = "a parser can only shift or reduce")]
pub enum Event {
    /// It reads a token.
    Token {
        /// The number of its terminal.
        terminal: usize,
        /// Its bytes. Those of an indenter's tokens are empty.
        span: Range<usize>,
    },
    /// It makes one value of the last few, as many as the rule has symbols.
    Reduce {
        /// The number of the rule.
        rule: usize,
    },
}

/// The moves that build a tree, with the tokens and rules that the tree does not show.
pub fn derivation(tree: &Tree<'_>) -> Vec<Event> {
    let (tokens, mut position) = (tree.tokens(), 0);
    let event = |step| match step {
        Move::Reduce(production) => Event::Reduce { rule: production.index() },
        Move::Shift(_) => {
            position += 1;
            Event::Token {
                terminal: tokens.kind(position - 1).index(),
                span: tokens.span(position - 1),
            }
        }
    };
    tree.moves().into_iter().map(event).collect()
}

/// Where Lark's Earley parser gives up.
#[derive(Clone, Debug)]
pub struct Stuck {
    offset: Option<usize>,
    terminal: Option<usize>,
    expected: Vec<usize>,
}

impl Stuck {
    /// The byte where nothing can be taken, or `None` if the text ends too soon.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// The number of a terminal that matches there, if any does.
    pub fn terminal(&self) -> Option<usize> {
        self.terminal
    }

    /// The numbers of the terminals that could be taken there.
    pub fn expected(&self) -> &[usize] {
        &self.expected
    }
}

/// Like [`Run::forest`], but for a syntax error it only says where the parser is stuck, which is quicker
/// than a message.
///
/// # Errors
/// If the run fails for any other reason.
pub fn forest<'t>(run: Run<'_, 't>) -> Result<Result<Forest<'t>, Stuck>, Error> {
    let number = |token: TokenId| (token != TokenId::END).then_some(token.index());
    Ok(run.forest_or_syntax_error()?.map_err(|error| Stuck {
        offset: (error.stuck.token != Some(TokenId::END)).then_some(error.stuck.span.start),
        terminal: error.stuck.token.and_then(number),
        expected: error.expected.into_iter().filter_map(number).collect(),
    }))
}
