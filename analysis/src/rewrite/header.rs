//! Prints the lines that declare a grammar's tokens, and say where they compete.

use std::collections::HashMap;
use std::fmt::Write;

use billhook_grammar::{Grammar, LayoutRole, Matcher, Scope, Token, TokenId};

use super::guards;
use super::print::matcher_text;

/// `names` has the tokens that get a line, and `written` says how a rule writes a token.
pub(super) fn token_lines(
    source: &Grammar,
    names: &HashMap<TokenId, String>,
    written: impl Fn(TokenId) -> String,
) -> String {
    let own = |id: TokenId| id.index() < guards::own_tokens(source);
    let ids = || source.token_ids().skip(1).filter(|&id| own(id));
    let mut out = String::new();
    for id in ids().filter(|&id| !source[id].is_layout()) {
        out += &match (&source[id], names.get(&id)) {
            (skip, name) if skip.skip => skip_line(skip, name.map_or("", String::as_str)),
            (Token { matcher: Matcher::External, .. }, Some(name)) => format!("%token {name} ;\n"),
            (token, Some(name)) => format!("%token {name} {} ;\n", matcher_text(&token.matcher)),
            (_, None) => continue,
        };
    }
    let soft: Vec<_> = ids().filter(|&id| source[id].soft).map(&written).collect();
    if !soft.is_empty() {
        _ = writeln!(out, "%soft {} ;", soft.join(", "));
    }
    out + &layout_and_scopes(source, |id| own(id).then(|| written(id)))
}

/// The line of a skip, which is listed under `name`.
pub(crate) fn skip_line(skip: &Token, name: &str) -> String {
    let keyword = if skip.role == Some(LayoutRole::Join) { "join" } else { "skip" };
    let name = if skip.is_listed { format!(" {name}") } else { String::new() };
    format!("%{keyword}{name} {} ;\n", matcher_text(&skip.matcher))
}

/// `%contextual`, `%immediate` and `%indent`. A token that is left out of the file has no `name`.
pub(crate) fn layout_and_scopes(
    grammar: &Grammar,
    name: impl Fn(TokenId) -> Option<String>,
) -> String {
    let names = |is_wanted: &dyn Fn(&Token) -> bool| -> Vec<String> {
        grammar
            .token_ids()
            .skip(1)
            .filter(|&id| is_wanted(&grammar[id]))
            .filter_map(&name)
            .collect()
    };
    let mut out = String::new();
    let has_text = |token: &Token| !token.skip && !token.is_layout();
    let are_all_contextual =
        names(&|own| has_text(own) && own.scope == Scope::Everywhere).is_empty();
    for (scope, keyword) in [(Scope::Contextual, "contextual"), (Scope::Immediate, "immediate")] {
        _ = match names(&|token| token.scope == scope).join(", ") {
            all if all.is_empty() => Ok(()),
            _ if scope == Scope::Contextual && are_all_contextual => writeln!(out, "%contextual ;"),
            all => writeln!(out, "%{keyword} {all} ;"),
        };
    }
    if let Some(tokens) = grammar.indentation() {
        let [open, close] = [LayoutRole::OpeningBracket, LayoutRole::ClosingBracket]
            .map(|role| names(&|token| token.role == Some(role)));
        // Any closing bracket undoes any opening one, so it does not matter which make a pair.
        let pairs = open.iter().cycle().zip(close.iter().cycle()).take(open.len().max(close.len()));
        let pairs: Vec<_> = pairs.map(|(open, close)| format!("{open} {close}")).collect();
        let except = if pairs.is_empty() { "" } else { " except " };
        let tokens: Vec<_> = tokens.into_iter().filter_map(&name).collect();
        _ = writeln!(out, "%indent {}{except}{} ;", tokens.join(", "), pairs.join(", "));
    }
    out
}
