//! A `.bh` file as it is written. Nested parts are flat lists in postorder.

use crate::{Binding, LayoutRole, Matcher, Scope, Span};

#[derive(Default)]
pub(super) struct File<'s> {
    pub start: Option<Name<'s>>,
    pub tokens: Vec<TokenLine<'s>>,
    /// What `%soft`, `%contextual`, `%immediate` and the brackets of `%indent` say of single tokens.
    pub traits: Vec<(Mention<'s>, Trait)>,
    /// `%contextual ;`.
    pub is_all_contextual: bool,
    pub rules: Vec<Rule<'s>>,
    pub declarations: Vec<(Declaration<'s>, Span)>,
    pub warnings: Vec<crate::Problem>,
}

#[derive(Clone)]
pub(super) struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

/// A token that `%token`, `%skip`, `%join` or `%indent` declares.
pub(super) struct TokenLine<'s> {
    pub name: Option<Name<'s>>,
    pub matcher: Matcher,
    pub is_skip: bool,
    pub role: Option<LayoutRole>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Trait {
    Soft,
    Scope(Scope),
    Role(LayoutRole),
}

/// What a guard asks.
#[derive(Clone)]
pub(super) enum Question<'s> {
    Next(Vec<Mention<'s>>),
    Newline,
    Space,
}

/// A use of a symbol.
#[derive(Clone)]
pub(super) enum Mention<'s> {
    Name(Name<'s>),
    Literal(Matcher, Span),
    End,
}

impl Mention<'_> {
    pub fn span(&self) -> Span {
        match self {
            Mention::Name(Name { span, .. }) | Mention::Literal(_, span) => span.clone(),
            Mention::End => 0..0,
        }
    }
}

pub(super) struct Rule<'s> {
    pub name: Name<'s>,
    pub parameters: Vec<Name<'s>>,
    pub alternatives: Vec<Alternative<'s>>,
}

impl Rule<'_> {
    /// Which of its parameters a mention is, if it is one.
    pub fn parameter(&self, mention: &Mention) -> Option<usize> {
        let Mention::Name(name) = mention else { return None };
        self.parameters.iter().position(|parameter| parameter.text == name.text)
    }
}

pub(super) struct Alternative<'s> {
    /// A program for a stack machine, which leaves the whole sequence on the stack.
    pub steps: Vec<(Op<'s>, Span)>,
    pub label: Option<Name<'s>>,
    pub span: Span,
}

pub(super) enum Op<'s> {
    Symbol(Mention<'s>),
    Guard {
        question: Question<'s>,
        is_negated: bool,
    },
    /// This many parts, one after another.
    Sequence(usize),
    /// One of this many parts.
    Choice(usize),
    Optional,
    /// A list of the top part or, if `separated`, of the part below with the top part between.
    List {
        separated: bool,
        may_be_empty: bool,
    },
    Field(&'s str),
    /// The instance of a rule for this many parts.
    Instance(Name<'s>, usize),
}

impl<'s> Op<'s> {
    /// How many parts it takes from the stack.
    pub fn operands(&self) -> usize {
        match self {
            Op::Symbol(_) | Op::Guard { .. } => 0,
            Op::Sequence(count) | Op::Choice(count) | Op::Instance(_, count) => *count,
            Op::List { separated: true, .. } => 2,
            Op::List { .. } | Op::Optional | Op::Field(_) => 1,
        }
    }

    /// The symbols that it names.
    pub fn mentions(&self) -> &[Mention<'s>] {
        match self {
            Op::Symbol(mention) => std::slice::from_ref(mention),
            Op::Guard { question: Question::Next(tokens), .. } => tokens,
            _ => &[],
        }
    }
}

/// A label, or `e.2`.
pub(super) struct Address<'s> {
    pub name: &'s str,
    /// The name with its arguments, as written, if it means one instance of a rule.
    pub instance: Option<&'s str>,
    pub alternative: Option<usize>,
    pub span: Span,
}

pub(super) struct PriorityLevel<'s> {
    pub binding: Option<Binding>,
    pub members: Vec<Address<'s>>,
}

/// A node of a pattern with the number of its arguments; `None` is `_`.
pub(super) type PatternStep<'s> = Option<(Address<'s>, usize)>;

pub(super) enum Declaration<'s> {
    Priority(Vec<PriorityLevel<'s>>),
    Pairs(Binding, Vec<Address<'s>>, Vec<Address<'s>>),
    Forbid(Vec<PatternStep<'s>>),
    /// No right side stands for `_`: a cycle is cut out.
    Rewrite(Vec<PatternStep<'s>>, Option<Vec<PatternStep<'s>>>),
    NoFollow(Vec<Address<'s>>, Vec<Mention<'s>>),
    Reject(Vec<Address<'s>>),
    Mark(i8, Vec<Address<'s>>),
    Longest(Vec<Address<'s>>),
    Weight(Vec<Address<'s>>, i32),
}

impl<'s> Declaration<'s> {
    /// Its addresses, in groups of which it says the same.
    pub fn groups(&self) -> Vec<&[Address<'s>]> {
        fn nodes<'a, 's>(steps: &'a [PatternStep<'s>]) -> impl Iterator<Item = &'a [Address<'s>]> {
            steps.iter().flatten().map(|(address, _)| std::slice::from_ref(address))
        }
        match self {
            Declaration::Priority(levels) => {
                levels.iter().map(|level| &level.members[..]).collect()
            }
            Declaration::Pairs(_, one, other) => vec![one, other],
            Declaration::Forbid(steps) => nodes(steps).collect(),
            Declaration::Rewrite(left, right) => {
                nodes(left).chain(right.iter().flat_map(|right| nodes(right))).collect()
            }
            Declaration::NoFollow(addresses, _)
            | Declaration::Reject(addresses)
            | Declaration::Mark(_, addresses)
            | Declaration::Longest(addresses)
            | Declaration::Weight(addresses, _) => vec![addresses],
        }
    }
}
