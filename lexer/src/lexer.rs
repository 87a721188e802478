//! The lexer of one grammar.
//!
//! The longest match wins; on a tie a literal beats a pattern, then the first declared wins. One DFA
//! holds all tokens but the immediate ones, which each have their own.

use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{
    Grammar, GrammarError, LayoutRole, Limits, Matcher, NonterminalId, Scope, Token, TokenId,
};
use billhook_sppf::{SkipLexer, Tokens};

use smallvec::SmallVec;

use crate::lark::LarkTerminals;
use crate::skips::Skips;
use crate::token_set::TokenSet;
use crate::{Cursor, Scanner};

/// A token and its bytes.
pub type Lexeme = (TokenId, Range<usize>);

/// Splits text into the tokens of one grammar.
#[derive(Debug)]
pub struct Lexer {
    pub(crate) main: TokenSet,
    pub(crate) immediates: Vec<(TokenId, TokenSet)>,
    pub(crate) kinds: Vec<TokenTraits>,
    /// NEWLINE, INDENT and DEDENT.
    pub(crate) indentation: Option<[TokenId; 3]>,
    pub(crate) lark: Option<LarkTerminals>,
    follows_parser: bool,
    skips: Option<Arc<dyn SkipLexer>>,
}

/// What the scanner needs to know of a kind of token.
#[derive(Debug)]
pub(crate) struct TokenTraits {
    pub skip: bool,
    pub soft: bool,
    /// It is contextual or immediate.
    pub is_contextual: bool,
    pub role: Option<LayoutRole>,
    /// Its literals, and whether each ignores case. Kept only where there are immediate tokens to rank.
    literals: Vec<(String, bool)>,
}

impl TokenTraits {
    fn of(token: &Token, keeps_literals: bool) -> TokenTraits {
        let literal = |matcher: &Matcher| match matcher {
            Matcher::Literal { text, ignore_case } if keeps_literals => {
                Some((text.clone(), *ignore_case))
            }
            _ => None,
        };
        TokenTraits {
            skip: token.skip,
            soft: token.soft,
            is_contextual: token.scope != Scope::Everywhere,
            role: token.role,
            literals: token.matcher.each().iter().filter_map(literal).collect(),
        }
    }

    /// Whether it matches `text` as a literal.
    pub fn has_literal(&self, text: &str) -> bool {
        self.literals.iter().any(|(own, ignore_case)| {
            own == text || (*ignore_case && own.to_lowercase() == text.to_lowercase())
        })
    }
}

impl Lexer {
    /// Builds the lexer. Without `vector` it uses no vector instructions.
    pub fn new(grammar: &Grammar, limits: &Limits, vector: bool) -> Result<Lexer, GrammarError> {
        Lexer::starting_at(grammar, grammar.start, limits, vector)
    }

    /// [`Lexer::new`] for a parser with this start symbol. Lark lexes only what that needs.
    pub fn starting_at(
        grammar: &Grammar,
        start: NonterminalId,
        limits: &Limits,
        vector: bool,
    ) -> Result<Lexer, GrammarError> {
        let mut immediates = Vec::new();
        for id in grammar.token_ids().filter(|&id| grammar[id].scope == Scope::Immediate) {
            immediates.push((id, TokenSet::new(grammar, |own| own == id, limits, vector)?));
        }
        let traits = |token| TokenTraits::of(token, !immediates.is_empty());
        let lark =
            grammar.lark_lexing().map(|lark| LarkTerminals::new((grammar, lark), start, limits));
        let (main, lark) = match lark.transpose()? {
            Some((main, lark)) => (main, Some(lark)),
            None => (
                TokenSet::new(grammar, |id| grammar[id].scope != Scope::Immediate, limits, vector)?,
                None,
            ),
        };
        Ok(Lexer {
            main,
            lark,
            kinds: grammar.tokens.iter().map(traits).collect(),
            immediates,
            indentation: grammar.indentation(),
            follows_parser: grammar.has_contextual_tokens(),
            skips: Skips::of(grammar, vector),
        })
    }

    /// Whether some token is immediate.
    #[inline]
    pub fn has_immediates(&self) -> bool {
        !self.immediates.is_empty()
    }

    /// Whether some token depends on what the parser can take.
    #[inline]
    pub fn follows_parser(&self) -> bool {
        self.follows_parser
    }

    /// Whether it chooses as Lark does, which asks only what the parser's state has an action for.
    #[inline]
    pub fn is_lark(&self) -> bool {
        self.lark.is_some()
    }

    /// An empty list for the tokens of one parse.
    pub fn new_tokens(&self) -> Tokens {
        Tokens::new(self.skips.clone())
    }

    /// The kind given to text that is no token.
    pub fn invalid(&self) -> TokenId {
        TokenId::new(self.kinds.len())
    }

    /// The kind that a batch gives to a token that only [`Scanner::next`] can read, such as a soft one.
    #[inline]
    pub fn undecided(&self) -> TokenId {
        TokenId::new(self.kinds.len() + 1)
    }

    /// Of some matches at `at`, best first, those that are tried: the best, and after a soft one the next.
    pub(crate) fn leading(
        &self,
        at: usize,
        matches: impl IntoIterator<Item = (TokenId, usize)>,
    ) -> SmallVec<[Lexeme; 2]> {
        let mut readings = SmallVec::new();
        for (token, end) in matches {
            let kind = &self.kinds[token.index()];
            if readings.is_empty() || !kind.skip {
                readings.push((token, at..end));
            }
            if !kind.soft {
                break;
            }
        }
        readings
    }

    /// The best reading of each token of `text` by the plain rule, up to and including the first
    /// invalid one. A parser may read contextual tokens in another way.
    pub fn lexemes(&self, text: &str) -> Vec<Lexeme> {
        let (mut scanner, mut cursor) = (Scanner::new(self, text), Cursor::default());
        let mut lexemes: Vec<Lexeme> = Vec::new();
        while lexemes.last().is_none_or(|last| last.0 != self.invalid()) {
            let best = scanner.next_plainly(cursor).swap_remove(0);
            if best.kind == TokenId::END {
                break;
            }
            lexemes.push((best.kind, best.span()));
            cursor = best.next;
        }
        lexemes
    }

    /// Lexes `text` in batches, by the plain rule, and counts the tokens. It stops at the first invalid
    /// one, unless a parser might read that otherwise.
    pub fn count_tokens(&self, text: &str) -> usize {
        let (mut scanner, mut tokens) = (Scanner::new(self, text), Tokens::default());
        let ends = [TokenId::END, if self.follows_parser { TokenId::END } else { self.invalid() }];
        let (mut cursor, mut states) = (Cursor::default(), Vec::new());
        while tokens.list.last().is_none_or(|last| !ends.contains(&last.id())) {
            states.clear();
            scanner.fill(&mut tokens, &mut cursor, usize::MAX, &mut states);
        }
        tokens.list.len() - 1
    }

    /// For each token, a shortest text that it wins or is tried for, if there is one.
    pub fn witnesses(&self) -> Vec<Option<Vec<u8>>> {
        let mut witnesses = self.main.witnesses();
        for (token, set) in &self.immediates {
            witnesses[token.index()] = set.witnesses().swap_remove(token.index());
        }
        witnesses
    }
}
