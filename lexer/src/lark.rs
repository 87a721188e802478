//! What Lark's lexers know of their terminals before they see any text.

use std::sync::Arc;

use billhook_grammar::TokenId;
use billhook_grammar::lark::Settings;
use billhook_sppf::Budget;
use smallvec::SmallVec;

use crate::matcher::SetMatcher;
use crate::token_set::TokenSet;

#[derive(Debug)]
pub(crate) struct LarkTerminals {
    pub settings: Arc<Settings>,
    /// For each string, the patterns of its priority that match all of it.
    pub covers: Vec<SmallVec<[Cover; 1]>>,
}

/// A pattern whose token becomes a string's where its text is that string.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cover {
    pub pattern: TokenId,
    /// Beside this pattern the string is not tried by itself.
    pub replaces: bool,
}

impl LarkTerminals {
    pub fn new(settings: &Arc<Settings>, set: &TokenSet) -> LarkTerminals {
        let terminals = &settings.terminals;
        let covers = terminals.iter().map(|own| {
            let Some(text) = own.string() else { return SmallVec::new() };
            let matches =
                SetMatcher::new(set, text, Budget::default()).matches(0).unwrap_or_default();
            let cover = |(pattern, end): (TokenId, usize)| {
                let other = &terminals[pattern.index()];
                (end == text.len()
                    && other.string().is_none()
                    && other.priority() == own.priority())
                .then(|| Cover { pattern, replaces: own.has_only_flags_of(other) })
            };
            matches.into_iter().filter_map(cover).collect()
        });
        LarkTerminals { covers: covers.collect(), settings: settings.clone() }
    }
}
