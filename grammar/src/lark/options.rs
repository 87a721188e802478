//! The options of Lark's own constructor that bear on what a grammar means.

use std::path::PathBuf;

/// How a Lark grammar is read. Each method stands for Lark's option of the same name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) starts: Vec<String>,
    pub(super) keep_all_tokens: bool,
    pub(super) priority: Priority,
    pub(super) regex_flags: u32,
    pub(super) lexer: Option<Lexer>,
    pub(super) import_paths: Vec<PathBuf>,
    pub(super) always_accept: Vec<String>,
    pub(super) indenter: Option<Indenter>,
}

/// One of Lark's lexers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lexer {
    /// The first terminal that matches, in Lark's order.
    Basic,
    /// The first among those that the parser's state has an action for.
    Contextual,
    /// Every terminal that the parser can take, each with one match.
    Dynamic,
    /// Every terminal that the parser can take, with its shorter matches too.
    DynamicComplete,
}

/// What the priorities of rules and terminals mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// The higher wins.
    #[default]
    Normal,
    /// The lower wins.
    Invert,
    /// Nothing.
    Ignore,
}

/// Makes tokens for indentation after each newline token, as Lark's `Indenter` does.
#[derive(Clone, Debug)]
#[must_use]
pub struct Indenter {
    pub(super) tokens: [String; 3],
    pub(super) brackets: [Vec<String>; 2],
    pub(super) tab_len: usize,
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Options {
    /// Names the rules that a parser may start from. The first is the default, in place of `start`.
    pub fn starts(self, rules: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Options { starts: strings(rules), ..self }
    }

    /// With `true`, no token is filtered out of a tree.
    pub fn keep_all_tokens(self, keep_all_tokens: bool) -> Self {
        Options { keep_all_tokens, ..self }
    }

    /// Sets what priorities mean.
    pub fn priority(self, priority: Priority) -> Self {
        Options { priority, ..self }
    }

    /// Gives every terminal these flags, with the bits of Python's `re`. It is Lark's `g_regex_flags`.
    pub fn regex_flags(self, regex_flags: u32) -> Self {
        Options { regex_flags, ..self }
    }

    /// Picks the lexer. By default a deterministic engine has the contextual one, and GLR the dynamic
    /// one or, with an indenter, the basic one.
    pub fn lexer(self, lexer: Lexer) -> Self {
        Options { lexer: Some(lexer), ..self }
    }

    /// Adds a folder in which `%import` looks, after the earlier ones and before any other place.
    pub fn import_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.import_paths.push(folder.into());
        self
    }

    /// Makes the contextual lexer try these terminals in every state, as a postlexer may ask.
    pub fn always_accept(self, terminals: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Options { always_accept: strings(terminals), ..self }
    }

    /// Adds tokens for indentation.
    pub fn indenter(self, indenter: Indenter) -> Self {
        Options { indenter: Some(indenter), ..self }
    }

    #[doc(hidden)]
    pub fn has_import_paths(&self) -> bool {
        !self.import_paths.is_empty()
    }
}

impl Lexer {
    /// Whether it goes on with every terminal that matches, not just with the first.
    #[doc(hidden)]
    pub fn is_dynamic(self) -> bool {
        matches!(self, Lexer::Dynamic | Lexer::DynamicComplete)
    }
}

impl Priority {
    pub(super) fn apply(self, written: i32) -> i64 {
        match self {
            Priority::Normal => written.into(),
            Priority::Invert => -i64::from(written),
            Priority::Ignore => 0,
        }
    }
}

impl Indenter {
    /// With these three terminals, no brackets, and tabs of 8 columns.
    pub fn new(newline: &str, indent: &str, dedent: &str) -> Self {
        let tokens = [newline, indent, dedent].map(String::from);
        Indenter { tokens, brackets: Default::default(), tab_len: 8 }
    }

    /// Lark's `PythonIndenter`.
    pub fn python() -> Self {
        Indenter::new("_NEWLINE", "_INDENT", "_DEDENT")
            .brackets(["LPAR", "LSQB", "LBRACE"], ["RPAR", "RSQB", "RBRACE"])
    }

    /// Names the terminals between which newline tokens are dropped.
    pub fn brackets<S: Into<String>>(
        self,
        opening: impl IntoIterator<Item = S>,
        closing: impl IntoIterator<Item = S>,
    ) -> Self {
        Indenter { brackets: [strings(opening), strings(closing)], ..self }
    }

    /// Sets how many spaces a tab counts as.
    pub fn tab_len(self, tab_len: usize) -> Self {
        Indenter { tab_len, ..self }
    }
}
