//! Guards, as tokens while a grammar is rewritten.
//!
//! A rewrite that keeps every string of tokens and guards keeps the language, whatever the guards ask.
//! Guard number n is the nth of the tokens that are added after the grammar's own.

use billhook_grammar::{Field, Grammar, GuardId, Matcher, Production, Symbol, Token, TokenId};

/// The grammar with a token for each guard, which no production has yet.
pub(super) fn with_tokens(grammar: &Grammar) -> Grammar {
    let mut wider = grammar.clone();
    let names = (0..grammar.guards.len()).map(|index| grammar.guard_text(GuardId::new(index)));
    wider.tokens.extend(names.map(|name| Token::new(name, Matcher::External, 0..0)));
    wider
}

/// The same with those tokens in the place of the guards.
pub(super) fn as_tokens(grammar: &Grammar) -> Grammar {
    let mut wider = with_tokens(grammar);
    for (index, written) in grammar.productions.iter().enumerate() {
        for (at, symbol) in insertions(written, &wider) {
            wider.productions[index].rhs.insert(at, symbol);
            wider.productions[index].fields.insert(at, Field::Unnamed);
        }
        wider.productions[index].guards.clear();
    }
    // The facts are there even if there are now more tokens than a lexer could take.
    wider.finish().ok();
    wider
}

/// Where to insert the token of each guard of a production, the last first.
pub(super) fn insertions(production: &Production, wider: &Grammar) -> Vec<(usize, Symbol)> {
    let token = |guard: GuardId| Symbol::Token(TokenId::new(own_tokens(wider) + guard.index()));
    production.guards.iter().rev().map(|&(at, guard)| (at as usize, token(guard))).collect()
}

/// How many of the tokens are no guards.
pub(super) fn own_tokens(wider: &Grammar) -> usize {
    wider.tokens.len() - wider.guards.len()
}

/// The guard that a token stands for.
pub(super) fn guard_of(token: TokenId, wider: &Grammar) -> Option<GuardId> {
    token.index().checked_sub(own_tokens(wider)).map(GuardId::new)
}
