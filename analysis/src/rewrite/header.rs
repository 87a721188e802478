//! Prints the lines that declare a grammar's tokens, and say where they compete.

use std::collections::HashMap;

use billhook_grammar::{Grammar, LayoutRole, Matcher, Scope, Token, TokenId};

use super::guards;
use super::print::matcher_text;

/// `names` has the tokens that get a line, and `written` says how a rule writes a token.
pub(super) fn token_lines(
    source: &Grammar,
    names: &HashMap<TokenId, String>,
    written: impl Fn(TokenId) -> String,
) -> String {
    let ids = || source.token_ids().take(guards::own_tokens(source)).skip(1);
    let all = |wanted: &dyn Fn(&Token) -> bool| -> Vec<String> {
        ids().filter(|&id| wanted(&source[id])).map(&written).collect()
    };
    let mut lines = Vec::new();
    for id in ids().filter(|&id| !source[id].is_layout()) {
        let (token, name) = (&source[id], names.get(&id).cloned());
        let directive = match token.role {
            Some(LayoutRole::Join) => "%join",
            _ if token.skip => "%skip",
            _ if name.is_some() => "%token",
            _ => continue,
        };
        let matcher = (token.matcher != Matcher::External).then(|| matcher_text(&token.matcher));
        lines.push(
            [Some(directive.to_owned()), name, matcher]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" "),
        );
    }
    if let Some(tokens) = source.indentation() {
        let [open, close] = [LayoutRole::OpeningBracket, LayoutRole::ClosingBracket]
            .map(|role| all(&|token| token.role == Some(role)));
        // Any closing bracket undoes any opening one, so the pairs need not be those that were written.
        let pairs = open.iter().cycle().zip(close.iter().cycle()).take(open.len().max(close.len()));
        let pairs: Vec<_> = pairs.map(|(open, close)| format!("{open} {close}")).collect();
        let except = if pairs.is_empty() { "" } else { " except " };
        lines.push(format!(
            "%indent {}{except}{}",
            tokens.map(&written).join(", "),
            pairs.join(", ")
        ));
    }
    let mut contextual = all(&|token| token.scope == Scope::Contextual);
    let others =
        all(&|token| token.scope == Scope::Everywhere && !token.skip && !token.is_layout());
    if !contextual.is_empty() && others.is_empty() {
        contextual.clear();
        lines.push("%contextual".to_owned());
    }
    let immediate = all(&|token| token.scope == Scope::Immediate);
    for (directive, tokens) in
        [("soft", all(&|token| token.soft)), ("contextual", contextual), ("immediate", immediate)]
    {
        lines.extend((!tokens.is_empty()).then(|| format!("%{directive} {}", tokens.join(", "))));
    }
    lines.into_iter().map(|line| line + " ;\n").collect()
}
