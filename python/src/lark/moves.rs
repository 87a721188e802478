//! A whole parse, recorded with no help from Python.

use billhook::Parser;
use billhook::lark::Interactive;
use pyo3::prelude::*;

use super::LarkGrammar;
use super::indenter::Indenter;
use super::lexemes::{Counter, Lexeme};
use crate::worker;

/// How many tokens or moves pass between two looks for a signal.
pub const SIGNAL_INTERVAL: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum Move {
    /// The next token, which is of this terminal.
    Shift(u32),
    Reduce(u32),
}

pub struct Moves {
    pub moves: Vec<Move>,
    pub lexemes: Vec<Lexeme>,
}

impl Moves {
    /// With enough room for most short texts.
    fn for_text(text: &str) -> Moves {
        let tokens = text.len().min(1 << 12) / 2;
        Moves { moves: Vec::with_capacity(4 * tokens), lexemes: Vec::with_capacity(tokens) }
    }

    /// What the LALR parser does with `text`, or `None` if it fails for any reason.
    pub fn of_lalr(
        parser: &Parser,
        grammar: &LarkGrammar,
        mut indenter: Option<Indenter>,
        text: &str,
    ) -> PyResult<Option<Moves>> {
        let mut signal = Ok(());
        let mut record = || {
            let (mut run, mut counter) = (Interactive::new(parser, text).ok()?, Counter::new(text));
            let (mut moves, mut last, mut count) = (Moves::for_text(text), None, 0);
            while let Some(token) = run.next_token().ok()? {
                let lexeme = counter.lexed(text, &token, grammar.types[token.terminal()].1);
                count += 1;
                if count % SIGNAL_INTERVAL == 0 {
                    signal = worker::check_signals();
                    signal.as_ref().ok()?;
                }
                match &mut indenter {
                    _ if token.is_ignored() => {}
                    _ if !token.is_expected() => return None,
                    None => moves.shift(&mut run, lexeme)?,
                    Some(indenter) => {
                        last = Some(lexeme.clone());
                        indenter.pass(text, lexeme, &mut |made| moves.shift(&mut run, made))?;
                    }
                }
            }
            if let Some((indenter, last)) = indenter.as_ref().zip(last) {
                indenter.finish(last).try_for_each(|made| moves.shift(&mut run, made))?;
            }
            moves.feed(&mut run, 0).map(|()| moves)
        };
        let moves = record();
        signal.map(|()| moves)
    }

    fn feed(&mut self, run: &mut Interactive<'_>, terminal: u32) -> Option<()> {
        let reduced = |rule| self.moves.push(Move::Reduce(rule as u32));
        run.feed(terminal as usize, reduced).ok()?.then_some(())
    }

    fn shift(&mut self, run: &mut Interactive<'_>, lexeme: Lexeme) -> Option<()> {
        self.feed(run, lexeme.terminal)?;
        self.moves.push(Move::Shift(lexeme.terminal));
        self.lexemes.push(lexeme);
        Some(())
    }
}
