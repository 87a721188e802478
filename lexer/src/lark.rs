//! What Lark's lexers know of their terminals before they see any text.

use std::sync::Arc;

use billhook_grammar::lark::Settings;
use billhook_grammar::{Grammar, GrammarError, Limit, Limits, NonterminalId, TokenId};
use billhook_sppf::Budget;
use smallvec::SmallVec;

use crate::matcher::SetMatcher;
use crate::token_set::{TokenSet, too_large};

/// The bytes above which one DFA of several terminals is split in two. Lark's terminals may overlap
/// freely, since few are tried at once, and then the states of their DFAs multiply.
const MAX_SHARED_BYTES: usize = 16 << 20;

#[derive(Debug)]
pub(crate) struct LarkTerminals {
    pub settings: Arc<Settings>,
    /// For each string, the patterns of its priority that match all of it.
    pub covers: Vec<SmallVec<[Cover; 1]>>,
    /// The terminals that do not fit into the lexer's main set.
    pub more_sets: Vec<TokenSet>,
}

/// A pattern whose token becomes a string's where its text is that string.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cover {
    pub pattern: TokenId,
    /// Beside this pattern the string is not tried by itself.
    pub replaces: bool,
}

impl LarkTerminals {
    /// With the lexer's main set, for a parser that starts at `start`.
    pub fn new(
        (grammar, settings): (&Grammar, &Arc<Settings>),
        start: NonterminalId,
        limits: &Limits,
    ) -> Result<(TokenSet, LarkTerminals), GrammarError> {
        let lexed = grammar.token_ids().zip(settings.lexed_terminals(grammar, start));
        let lexed: Vec<_> = lexed.filter_map(|(id, is_lexed)| is_lexed.then_some(id)).collect();
        let (mut sets, terminals) = (sets(grammar, &lexed, limits)?, &settings.terminals);
        let covers = terminals.iter().map(|own| {
            let Some(text) = own.string() else { return SmallVec::new() };
            let matches = |set| SetMatcher::new(set, text, Budget::default()).matches(0);
            let cover = |(pattern, end): (TokenId, usize)| {
                let other = &terminals[pattern.index()];
                (end == text.len()
                    && other.string().is_none()
                    && other.priority() == own.priority())
                .then(|| Cover { pattern, replaces: own.has_only_flags_of(other) })
            };
            sets.iter().flat_map(matches).flatten().filter_map(cover).collect()
        });
        let (covers, settings) = (covers.collect(), settings.clone());
        Ok((sets.remove(0), LarkTerminals { covers, settings, more_sets: sets }))
    }
}

/// One or more sets that have `tokens` between them, within the limit on the lexer's size.
fn sets(
    grammar: &Grammar,
    tokens: &[TokenId],
    limits: &Limits,
) -> Result<Vec<TokenSet>, GrammarError> {
    let allowed = limits.get(Limit::Lexer).unwrap_or(usize::MAX);
    let (mut sets, mut pending, mut left) = (Vec::new(), vec![tokens], allowed);
    while let Some(own) = pending.pop() {
        let most = if own.len() > 1 { left.min(MAX_SHARED_BYTES) } else { left };
        match TokenSet::new(
            grammar,
            |id| own.binary_search(&id).is_ok(),
            &limits.clone().lexer(most),
            false,
        ) {
            Ok(set) => {
                left = left.saturating_sub(size_of_val(&set.dfa.steps[..]));
                sets.push(set);
            }
            Err(_) if own.len() > 1 => pending.extend(<[_; 2]>::from(own.split_at(own.len() / 2))),
            Err(_) => return Err(too_large(own.first().map(|&id| &grammar[id]), allowed)),
        }
    }
    Ok(sets)
}
