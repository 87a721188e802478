//! What a Yacc file says, before its names are resolved.

use super::Settings;
use crate::{Binding, Problem, Span};

/// A symbol as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Written<'s> {
    Name(&'s str),
    Character(char),
    /// Bison tells strings apart by what stands between the quotes, so `"A"` is not `"\x41"`.
    String {
        raw: &'s str,
        text: String,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Mention<'s> {
    pub symbol: Written<'s>,
    pub span: Span,
}

/// A symbol in `%token`, or in a line of precedence.
pub(super) struct TokenEntry<'s> {
    pub mention: Mention<'s>,
    pub number: Option<u32>,
    pub alias: Option<Mention<'s>>,
}

/// A line of precedence.
pub(super) struct PrecedenceLine<'s> {
    pub associativity: Option<Binding>,
    pub members: Vec<Mention<'s>>,
    pub span: Span,
}

pub(super) enum Part<'s> {
    Symbol(Mention<'s>),
    /// An action that something follows.
    MidRuleAction(Span),
}

pub(super) struct Alternative<'s> {
    pub lhs: Mention<'s>,
    pub parts: Vec<Part<'s>>,
    pub prec: Option<Mention<'s>>,
    pub dprec: Option<(u32, Span)>,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct File<'s> {
    pub tokens: Vec<TokenEntry<'s>>,
    /// The names in `%nterm`.
    pub nonterminals: Vec<Mention<'s>>,
    pub levels: Vec<PrecedenceLine<'s>>,
    pub starts: Vec<Mention<'s>>,
    /// `%no-default-prec` holds for the whole file, wherever it stands.
    pub only_explicit_precedence: bool,
    pub alternatives: Vec<Alternative<'s>>,
    pub settings: Settings,
    pub warnings: Vec<Problem>,
}
