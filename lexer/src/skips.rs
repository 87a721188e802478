//! Lexes the gaps between tokens again, for a tree that is asked for its comments.
//!
//! Wherever the lexer skipped, a skip beat every token, so the skips alone split a gap in the same way.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use billhook_grammar::{Grammar, Limits, TokenId};
use billhook_sppf::{Budget, SkipLexer};

use crate::matcher::SetMatcher;
use crate::token_set::TokenSet;

/// The skips of one grammar, compiled when they are first asked for.
#[derive(Debug)]
pub(crate) struct Skips {
    set: OnceLock<TokenSet>,
    vector: bool,
}

impl Skips {
    /// The lexer of a grammar's skips, if any of them has a name.
    pub fn of(grammar: &Grammar, vector: bool) -> Option<Arc<dyn SkipLexer>> {
        let has_names = grammar.tokens.iter().any(|token| token.is_listed);
        has_names.then(|| Arc::new(Skips { set: OnceLock::new(), vector }) as _)
    }
}

impl SkipLexer for Skips {
    fn lex(
        &self,
        grammar: &Grammar,
        text: &str,
        gaps: &mut dyn Iterator<Item = Range<usize>>,
        found: &mut dyn FnMut(TokenId, Range<usize>),
    ) {
        let set = self.set.get_or_init(|| {
            let limits = Limits::default().lexer(usize::MAX);
            TokenSet::new(grammar, |id| grammar[id].skip, &limits, self.vector)
                .expect("the skips were compiled before, among the other tokens")
        });
        let mut matcher = SetMatcher::new(set, text, Budget::default());
        for Range { start: mut at, end } in gaps {
            while at < end {
                let matches = matcher.matches(at).unwrap_or_default();
                match matches.into_iter().find(|&(_, to)| at < to && to <= end) {
                    Some((token, to)) => found(token, std::mem::replace(&mut at, to)..to),
                    // A scanner, the user's own tokens and recovery can leave any text in a gap.
                    None => at += text[at..].chars().next().map_or(1, char::len_utf8),
                }
            }
        }
    }
}
