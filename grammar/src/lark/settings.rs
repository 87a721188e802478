//! What a Lark grammar says that the rest of the model has no place for.

use std::sync::Arc;

use super::literals::Pattern;
use super::{Lexer, Options};
use crate::pattern::Node;
use crate::{
    DeclarationId, Grammar, GrammarError, LayoutRole, NonterminalId, Problem, ProductionId, Span,
    Symbol, TokenId,
};

/// The terminals and rules of a Lark grammar, as Lark knows them.
#[derive(Clone, Debug)]
pub struct Settings {
    /// What it was read with.
    pub options: Options,
    /// One for each token; none if the tokens are not lexed in Lark's way.
    pub terminals: Vec<Terminal>,
    /// One for each production that was read.
    pub rules: Vec<Rule>,
    /// The terminals of `%ignore`, in order.
    pub ignored: Vec<TokenId>,
    /// The rules and terminals that are defined by name.
    pub definitions: Vec<Prioritised>,
    /// What the indenter works with.
    pub indentation: Option<Indentation>,
    pub(super) starts: Vec<NonterminalId>,
    /// Why a parser must be told where to start.
    pub(super) start_fault: Option<GrammarError>,
}

/// A definition that could be given another priority.
#[derive(Clone, Debug)]
pub struct Prioritised {
    /// The priority that it has.
    pub priority: i64,
    /// Its name with its parameters and then its alternatives, if all are written in the first file.
    pub(super) written: Option<Vec<Span>>,
}

/// An indenter, with its terminals looked up.
#[derive(Clone, Copy, Debug)]
pub struct Indentation {
    /// The newline, the indent and the dedent.
    pub tokens: [TokenId; 3],
    /// How many spaces a tab counts as.
    pub tab_len: usize,
}

/// A terminal of a Lark grammar.
#[derive(Clone, Debug, Default)]
pub struct Terminal {
    pub(super) name: String,
    pub(super) pattern: Option<Pattern>,
    pub(super) regexp: Option<String>,
    pub(super) priority: i64,
    pub(super) is_ignored: bool,
    /// Why it cannot be used, and why only a dynamic lexer can use it.
    pub(super) faults: [Option<GrammarError>; 2],
    #[doc(hidden)]
    pub node: Option<Node>,
    /// Its place in the order in which terminals are tried.
    #[doc(hidden)]
    pub rank: u32,
    /// Its index in [`Settings::definitions`].
    #[doc(hidden)]
    pub definition: Option<usize>,
    #[doc(hidden)]
    pub is_always_accepted: bool,
    /// Whether it is one of the indenter's brackets.
    #[doc(hidden)]
    pub bracket: Option<LayoutRole>,
}

/// One alternative of a Lark rule, with its options and repeats expanded.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(super) label: Arc<str>,
    pub(super) is_spliced: bool,
    pub(super) inlines_single_child: bool,
    pub(super) is_aliased: bool,
    pub(super) keeps_all_tokens: bool,
    pub(super) kept: Vec<bool>,
    pub(super) spliced: Vec<bool>,
    pub(super) placeholders: Vec<u32>,
    pub(super) order: usize,
    pub(super) priority: i64,
    /// The name of its rule with the priority, if one is written.
    #[doc(hidden)]
    pub declaration: Option<DeclarationId>,
    /// Its index in [`Settings::definitions`].
    #[doc(hidden)]
    pub definition: Option<usize>,
}

impl Terminal {
    /// The name that Lark gives it, such as `NAME`, `PLUS` or `__ANON_0`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its pattern as Lark gives it to Python, unless it is only declared.
    pub fn regexp(&self) -> Option<&str> {
        self.regexp.as_deref()
    }

    /// Its text, if it is one string.
    pub fn string(&self) -> Option<&str> {
        self.pattern.as_ref().filter(|own| own.is_string).map(|own| &*own.value)
    }

    /// Its priority, as [`Options::priority`] has made it.
    pub fn priority(&self) -> i64 {
        self.priority
    }

    /// Whether `%ignore` names it.
    pub fn is_ignored(&self) -> bool {
        self.is_ignored
    }

    /// Whether `other` is written with every flag that it has.
    #[doc(hidden)]
    pub fn has_only_flags_of(&self, other: &Terminal) -> bool {
        let both = self.pattern.as_ref().zip(other.pattern.as_ref());
        both.is_some_and(|(own, other)| own.flags.chars().all(|flag| other.flags.contains(flag)))
    }
}

impl Rule {
    /// What its nodes are called: its alias, or else the name of its rule.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Whether its children stand in its parent, as those of `_rule` and of a repeat do.
    pub fn is_spliced(&self) -> bool {
        self.is_spliced
    }

    /// Whether a node with just one child is replaced by it, as in `?rule`.
    pub fn inlines_single_child(&self) -> bool {
        self.inlines_single_child
    }

    /// For each of its symbols, `false` if that is a token that is filtered out.
    pub fn kept(&self) -> &[bool] {
        &self.kept
    }

    /// For each symbol, whether it is a rule that [is spliced](Rule::is_spliced).
    pub fn spliced(&self) -> &[bool] {
        &self.spliced
    }

    /// Whether its label is an alias.
    pub fn is_aliased(&self) -> bool {
        self.is_aliased
    }

    /// Whether its rule has a `!`, or [`Options::keep_all_tokens`] is set.
    pub fn keeps_all_tokens(&self) -> bool {
        self.keeps_all_tokens
    }

    /// How many `None` Lark's `maybe_placeholders` puts before each symbol, and then at the end.
    pub fn placeholders(&self) -> &[u32] {
        &self.placeholders
    }

    /// Its place among the alternatives of its rule.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The priority of its rule, as [`Options::priority`] has made it.
    pub fn priority(&self) -> i64 {
        self.priority
    }
}

impl Settings {
    /// The lexer of a deterministic engine, or else that of GLR.
    pub fn lexer(&self, is_deterministic: bool) -> Lexer {
        self.options.lexer.unwrap_or(match self.indentation {
            _ if is_deterministic => Lexer::Contextual,
            Some(_) => Lexer::Basic,
            None => Lexer::Dynamic,
        })
    }

    /// The line that, at the end of `source`, gives a definition this priority.
    pub fn override_line(&self, source: &str, definition: usize, priority: i64) -> Option<String> {
        let (head, alternatives) = self.definitions[definition].written.as_ref()?.split_first()?;
        let head = &source[source[..head.start].trim_end_matches(['?', '!']).len()..head.end];
        let alternatives: Vec<_> = alternatives.iter().map(|span| &source[span.clone()]).collect();
        let written = priority * self.options.priority.apply(1);
        (written != 0).then(|| format!("%override {head}.{written}: {}", alternatives.join(" | ")))
    }

    /// Fails if the grammar has no rule to start from by default.
    pub fn check_default_start(&self) -> Result<(), GrammarError> {
        self.start_fault.clone().map_or(Ok(()), Err)
    }

    /// Which terminals the lexer has in a parser for `start`. Lark drops a rule that no other uses,
    /// again and again, so it keeps rules that use only each other.
    pub fn lexed_terminals(&self, grammar: &Grammar, start: NonterminalId) -> Vec<bool> {
        let used_by = |id: NonterminalId| {
            let used = grammar[id].productions.iter().flat_map(|&own| grammar[own].arguments());
            used.filter(move |&other| other != id)
        };
        let mut uses = vec![0; grammar.nonterminals.len()];
        let roots = self.starts.iter().copied().chain([start]);
        grammar
            .nonterminal_ids()
            .flat_map(used_by)
            .chain(roots)
            .for_each(|id| uses[id.index()] += 1);
        let mut unused: Vec<_> =
            grammar.nonterminal_ids().filter(|id| uses[id.index()] == 0).collect();
        while let Some(id) = unused.pop() {
            for other in used_by(id) {
                uses[other.index()] -= 1;
                unused.extend((uses[other.index()] == 0).then_some(other));
            }
        }
        let mut lexed: Vec<_> =
            self.terminals.iter().map(|own| own.is_ignored || own.is_always_accepted).collect();
        let kept = grammar.productions.iter().filter(|own| uses[own.lhs.index()] > 0);
        for token in kept.flat_map(|own| &own.rhs).copied().filter_map(Symbol::token) {
            lexed.get_mut(token.index()).into_iter().for_each(|own| *own = true);
        }
        lexed
    }

    /// Fails if a terminal that `start` needs does not suit the [lexer](Self::lexer).
    pub fn check_terminals(
        &self,
        grammar: &Grammar,
        start: NonterminalId,
        is_deterministic: bool,
    ) -> Result<(), GrammarError> {
        let counted = if self.lexer(is_deterministic).is_dynamic() { 1 } else { 2 };
        let terminals =
            self.terminals.iter().zip(self.lexed_terminals(grammar, start)).filter(|own| own.1);
        let fault = terminals.flat_map(|own| &own.0.faults[..counted]).flatten().next();
        fault.cloned().map_or(Ok(()), Err)
    }
}

impl Grammar {
    /// What Lark knows of a production, if it comes from a Lark file.
    #[inline]
    pub fn lark_rule(&self, id: ProductionId) -> Option<&Rule> {
        self.lark.as_ref()?.rules.get(id.index())
    }

    /// The settings of a Lark grammar whose tokens are lexed in Lark's way.
    pub fn lark_lexing(&self) -> Option<&Arc<Settings>> {
        self.lark.as_ref().filter(|lark| !lark.terminals.is_empty())
    }
}

pub(super) fn no_start(name: &str, grammar: &Grammar) -> GrammarError {
    let written = grammar.written_nonterminals().map(|id| &*grammar[id].name);
    Problem::at(0..0, format!("the grammar has no rule `{name}` to start from"))
        .help("name the rule to start from, as with `--start`")
        .suggest(name, written)
}
