//! Kinds of token: what they match, and where they compete.

use crate::{Grammar, Notation, Span, TokenId};

/// A kind of token.
#[derive(Clone, Debug)]
pub struct Token {
    /// Its name or, for an anonymous literal, its text.
    pub name: String,
    /// Whether it is a literal that has no name.
    pub anonymous: bool,
    /// What text it matches.
    pub matcher: Matcher,
    /// How sentences write it, if it matches a few words that mean the same, as Yacc's tokens do.
    pub spelling: Option<String>,
    /// Whether the lexer drops it.
    pub skip: bool,
    /// Whether the next-best reading is tried too where this one wins.
    pub soft: bool,
    /// Whether it is a skip with a name, which a tree can list.
    pub is_listed: bool,
    /// Where it competes.
    pub scope: Scope,
    /// What it is to `%indent`.
    pub role: Option<LayoutRole>,
    /// Where it is declared, or first used.
    pub span: Span,
}

/// What text a token matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Matcher {
    /// None: the token comes from the user's own code, or is the end of input.
    External,
    /// One text.
    Literal {
        /// The text.
        text: String,
        /// Whether case is ignored.
        ignore_case: bool,
    },
    /// A regular expression.
    Pattern(String),
    /// Balanced openers and closers.
    Nested {
        /// The opening text.
        open: String,
        /// The closing text.
        close: String,
    },
    /// An opener, then everything up to a closer that may repeat parts of the opener.
    Until {
        /// The regular expression of the opener.
        open: String,
        /// The closing text.
        close: Vec<CloserPart>,
    },
    /// Two or more of the above, which each compete by themselves.
    Several(Vec<Matcher>),
}

/// A piece of the closer of an `until` token.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CloserPart {
    /// This text.
    Text(String),
    /// What this group of the opener matched.
    Group(usize),
}

/// Where a token competes with the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// Wherever it matches.
    #[default]
    Everywhere,
    /// Where the parser can take it.
    Contextual,
    /// Where the parser can take it and nothing has been skipped. There no skip competes.
    Immediate,
}

/// What a token is to `%indent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutRole {
    /// It ends a line.
    Newline,
    /// It opens a level.
    Indent,
    /// It closes a level.
    Dedent,
    /// Line breaks do not count after it, up to a closing bracket.
    OpeningBracket,
    /// It undoes an opening bracket.
    ClosingBracket,
    /// It is a skip whose line breaks do not count.
    Join,
}

impl Token {
    /// A token that competes everywhere, and is neither skipped nor soft.
    pub fn new(name: impl Into<String>, matcher: Matcher, span: Span) -> Self {
        Token {
            name: name.into(),
            anonymous: false,
            matcher,
            spelling: None,
            skip: false,
            soft: false,
            is_listed: false,
            scope: Scope::Everywhere,
            role: None,
            span,
        }
    }

    /// Whether it is one of the three that `%indent` makes. They have no text, and no tree shows them.
    #[inline]
    pub fn is_layout(&self) -> bool {
        matches!(self.role, Some(LayoutRole::Newline | LayoutRole::Indent | LayoutRole::Dedent))
    }
}

impl Matcher {
    /// The matchers that compete by themselves: its own, if it is several, or else itself.
    pub fn each(&self) -> &[Matcher] {
        if let Matcher::Several(all) = self { all } else { std::slice::from_ref(self) }
    }
}

impl Grammar {
    /// The tokens that `%indent` declares: NEWLINE, INDENT and DEDENT.
    pub fn indentation(&self) -> Option<[TokenId; 3]> {
        let find = |role| self.token_ids().find(|&id| self[id].role == Some(role));
        Some([find(LayoutRole::Newline)?, find(LayoutRole::Indent)?, find(LayoutRole::Dedent)?])
    }

    /// Whether `token` is Yacc's `error`.
    pub fn is_error_token(&self, token: TokenId) -> bool {
        self.notation == Notation::Yacc && !self[token].anonymous && self[token].name == "error"
    }

    /// Whether the parser has a say in any token.
    pub fn has_contextual_tokens(&self) -> bool {
        self.tokens.iter().any(|token| token.scope != Scope::Everywhere)
    }

    /// `%contextual ;`: every token that text is read as competes only where the parser can take it.
    pub fn make_tokens_contextual(&mut self) {
        for token in self.tokens.iter_mut().skip(1).filter(|own| !own.skip && !own.is_layout()) {
            token.scope = token.scope.max(Scope::Contextual);
        }
    }
}
