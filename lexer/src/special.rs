//! Compiles one matcher, and finishes the matches that a DFA can only notice: `nested`, `until`, and
//! patterns that need backtracking.

use std::ops::Range;

use billhook_grammar::pattern::{self, Node, Program};
use billhook_grammar::{CloserPart, Grammar, GrammarError, Matcher, Problem, Symbol, TokenId};
use hashbrown::HashMap;

use crate::closers::Closers;
use crate::meter::Meter;
use crate::token_set::too_large;

/// An outcome that took more steps than this is remembered.
const CHEAP_STEPS: usize = 64;

/// One matcher of a token.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub token: TokenId,
    pub is_soft: bool,
    pub is_dropped: bool,
    pub special: Option<Box<Special>>,
}

/// What is left to do when the DFA has matched.
#[derive(Debug)]
pub(crate) struct Special {
    /// The token, as messages write it.
    name: String,
    /// The pattern or opener itself, if the DFA has a looser one, or if its groups are needed.
    exact: Option<Program>,
    rest: Rest,
}

#[derive(Debug)]
enum Rest {
    Nothing,
    Nested { open: String, close: String },
    Until(Vec<CloserPart>),
}

impl Pattern {
    /// Adds to `program` what the DFA is to match for one matcher of the token `id`.
    pub fn compile(
        grammar: &Grammar,
        (id, matcher): (TokenId, &Matcher),
        must_backtrack: bool,
        program: &mut Program,
        allowed: usize,
    ) -> Result<Pattern, GrammarError> {
        let token = &grammar[id];
        let parse = |text: &str| {
            pattern::parse(text).map_err(|problem| Problem::at(token.span.clone(), problem.message))
        };
        let known =
            grammar.lark_lexing().and_then(|lark| lark.terminals.get(id.index())?.node.as_ref());
        let (node, rest) = match matcher {
            _ if known.is_some() => (known.map_or(Node::EMPTY, Node::clone), Rest::Nothing),
            Matcher::External | Matcher::Several(_) => {
                unreachable!("it is no single matcher of text")
            }
            Matcher::Literal { text, ignore_case: false } => {
                (Node::Text(text.clone()), Rest::Nothing)
            }
            Matcher::Literal { text, .. } => {
                (parse(&format!("(?i){}", regex_syntax::escape(text)))?, Rest::Nothing)
            }
            Matcher::Pattern(text) => (parse(text)?, Rest::Nothing),
            Matcher::Nested { open, close } => (
                Node::Text(open.clone()),
                Rest::Nested { open: open.clone(), close: close.clone() },
            ),
            Matcher::Until { open, close } => (parse(open)?, Rest::Until(close.clone())),
        };
        let is_group = |part: &CloserPart| matches!(part, CloserPart::Group(1..));
        let needs_groups = matches!(&rest, Rest::Until(close) if close.iter().any(is_group));
        let too_large = |_| too_large(Some(token), allowed);
        let exact = if must_backtrack || needs_groups || !node.is_regular() {
            program.add(&node.loosened()).map_err(too_large)?;
            Some(Program::for_backtracking(&node, allowed).map_err(too_large)?)
        } else {
            program.add(&node).map_err(too_large)?;
            None
        };
        let special = (exact.is_some() || !matches!(rest, Rest::Nothing)).then(|| {
            let is_unnamed = token.skip && !token.is_listed;
            let name =
                if is_unnamed { "a skip".into() } else { grammar.symbol_text(Symbol::Token(id)) };
            Box::new(Special { name, exact, rest })
        });
        // A join is passed on, for the stage that makes indentation.
        let is_dropped = token.skip && token.role.is_none();
        Ok(Pattern { token: id, is_soft: token.soft, is_dropped, special })
    }

    /// Whether backtracking finds its end, so that the DFA need not.
    pub fn backtracks(&self) -> bool {
        self.special.as_ref().is_some_and(|special| special.exact.is_some())
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    /// It matches up to here.
    Match(usize),
    /// Its opener matches up to here, and no closer follows.
    Unclosed(usize),
    Mismatch,
}

/// Finishes special matches in one text, and remembers the long ones.
#[derive(Default)]
pub(crate) struct Finisher {
    /// By pattern and start, so that asking again does not use up the limit on backtracking.
    backtracked: HashMap<(u32, usize), Outcome>,
    closers: Closers,
}

impl Finisher {
    /// Finishes the match of the pattern with this number, for which the DFA has matched `noticed`.
    pub fn finish(
        &mut self,
        (number, special): (u32, &Special),
        text: &str,
        noticed: Range<usize>,
        meter: &mut Meter,
    ) -> Outcome {
        let start = noticed.start;
        let Some(exact) = &special.exact else {
            return self.close(
                (number, special),
                text,
                noticed.clone(),
                |_| Some(noticed.clone()),
                meter,
            );
        };
        if let Some(&known) = self.backtracked.get(&(number, start)) {
            return known;
        }
        let before = meter.steps();
        let found =
            exact.backtrack(text, start, |spent| meter.backtrack(spent, &special.name, start));
        let is_dear = meter.steps() - before > CHEAP_STEPS;
        let outcome = match found {
            Ok(Some(found)) => self.close(
                (number, special),
                text,
                found.span.clone(),
                |own| found.group(own),
                meter,
            ),
            _ => Outcome::Mismatch,
        };
        if is_dear {
            self.backtracked.insert((number, start), outcome);
        }
        outcome
    }

    fn close(
        &mut self,
        (number, special): (u32, &Special),
        text: &str,
        opener: Range<usize>,
        group: impl Fn(usize) -> Option<Range<usize>>,
        meter: &mut Meter,
    ) -> Outcome {
        let end = match &special.rest {
            Rest::Nothing => Some(opener.end),
            Rest::Nested { open, close } => {
                self.closers.balance(number, [open, close], text, opener.end, meter)
            }
            Rest::Until(close) => {
                let piece = |part| match part {
                    &CloserPart::Group(number) => group(number).map_or("", |span| &text[span]),
                    CloserPart::Text(text) => text.as_str(),
                };
                self.closers.find(close.iter().map(piece).collect(), text, opener.end, meter)
            }
        };
        end.map_or(Outcome::Unclosed(opener.end), Outcome::Match)
    }
}
