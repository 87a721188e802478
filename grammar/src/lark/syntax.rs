//! A Lark file as it is written.

use crate::Span;

/// How deep an expression may be, terminals within terminals included. Functions over it recurse.
pub(super) const MAX_DEPTH: usize = 400;

/// An expression. Its levels are those of Lark's own tree, since their depth orders what Lark numbers.
#[derive(Clone, Debug)]
pub(super) struct Expr {
    pub kind: Kind,
    pub parts: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Choice,
    Sequence,
    Alias(String),
    /// `?`, `*` or `+`.
    Operator(char),
    /// `~n`, or `~n..m`.
    Count(i32, Option<i32>),
    /// `[…]`.
    Maybe,
    /// A use of a template, whose parts are its arguments.
    Template(String),
    Rule(String),
    Terminal {
        name: String,
        is_filtered: bool,
    },
    /// A string or a pattern, with its quotes and flags.
    Literal(String),
    /// Two strings, with their quotes.
    Range(String, String),
    /// A terminal within a terminal, once it has been looked up: the index of its body.
    Body(usize),
    /// The place of something in `[…]` that is absent.
    Placeholder,
}

/// A rule or a terminal.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub name: String,
    /// Its name in its own file.
    pub written_name: String,
    pub is_terminal: bool,
    pub keeps_tokens: bool,
    pub inlines_single_child: bool,
    pub parameters: Vec<String>,
    pub priority: Option<i32>,
    pub span: Span,
    /// Where its priority is written, or could be.
    pub priority_span: Span,
}

pub(super) enum Statement {
    Define(Head, Expr),
    Override(Head, Expr),
    Extend(Head, Expr),
    Ignore(Expr),
    Declare(Head),
    Import(Import),
}

#[derive(Clone)]
pub(super) struct Import {
    pub module: Vec<String>,
    pub is_relative: bool,
    /// Each name there, and its name here.
    pub names: Vec<(String, String)>,
    pub span: Span,
}

impl Head {
    pub fn new(name: &str, is_terminal: bool, span: Span) -> Head {
        Head {
            name: name.into(),
            written_name: name.into(),
            is_terminal,
            keeps_tokens: false,
            inlines_single_child: false,
            parameters: Vec::new(),
            priority: None,
            priority_span: span.end..span.end,
            span,
        }
    }

    pub fn noun(&self) -> &'static str {
        if self.is_terminal { "terminal" } else { "rule" }
    }
}

impl Expr {
    /// An expression in its place.
    pub fn with(&self, kind: Kind, parts: Vec<Expr>) -> Expr {
        Expr { kind, parts, span: self.span.clone() }
    }

    /// The rule, terminal or template that it names.
    pub fn name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Rule(name) | Kind::Template(name) | Kind::Terminal { name, .. } => Some(name),
            _ => None,
        }
    }

    /// Itself and all below it, in the order of the text.
    pub fn all(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|own| pending.extend(own.parts.iter().rev()))
        })
    }

    /// The alternatives of a definition, among which `%extend` has put whole choices.
    pub fn alternatives(&self) -> impl Iterator<Item = &Expr> {
        self.parts.iter().flat_map(|part| match part.kind {
            Kind::Choice => &part.parts[..],
            _ => std::slice::from_ref(part),
        })
    }

    fn height(&self) -> usize {
        self.parts.iter().map(|part| part.height() + 1).max().unwrap_or(0)
    }

    /// Changes itself and all below it in Lark's order: the deepest level first, each from the left.
    pub fn change<E>(
        &mut self,
        mut change: impl FnMut(&mut Expr) -> Result<(), E>,
    ) -> Result<(), E> {
        (0..=self.height()).rev().try_for_each(|depth| self.change_at(depth, &mut change))
    }

    fn change_at<E>(
        &mut self,
        depth: usize,
        change: &mut impl FnMut(&mut Expr) -> Result<(), E>,
    ) -> Result<(), E> {
        match depth {
            0 => change(self),
            _ => self.parts.iter_mut().try_for_each(|part| part.change_at(depth - 1, change)),
        }
    }
}
