//! Compiles priorities and forbidden patterns into the productions.
//!
//! Each nonterminal gets a copy for every context that it occurs in, with only the productions that
//! are allowed there. The trees of the result are those that the exclusions leave, one for one.
//! Copies that allow the same trees are then merged, and a copy that has all the productions of
//! another refers to it instead, which gives the layers that one would write by hand.

mod contexts;
mod layers;

use billhook_grammar::{Grammar, Origin, Rivalries};

use super::RewriteFailure;
use super::rules::WorkingGrammar;

pub(super) fn stratify(rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
    let source = rules.source;
    let declarations = &source.declarations;
    if declarations.contests.is_empty() && declarations.forbidden.is_empty() {
        let reason = "no priority is declared between productions that compete for an operand";
        return Err(RewriteFailure::DoesNotApply(reason.to_owned()));
    }
    if let Some(parted) = contexts::split(rules)?
        && !(declarations.marks.is_empty() && declarations.longest.is_empty())
    {
        rules.caveats.push(format!(
            "`{}` becomes several productions that preferences do not compare, so more trees may stay",
            source.production_text(parted)
        ));
    }
    rules.trim();
    if rules[source.start].rules.is_empty() {
        return Err(RewriteFailure::DoesNotApply("the declarations exclude every tree".to_owned()));
    }
    layers::merge(rules);
    layers::chain(rules);
    rules.caveats.extend(undeclared(source));
    if source.has_contextual_tokens() {
        let caveat = "which tokens can be taken now depends on the compiled declarations too, so where \
            they exclude one, the lexer may give another";
        rules.caveats.push(caveat.to_owned());
    }
    Ok(())
}

/// The first two operators that compete with nothing declared, unless something else may settle it.
fn undeclared(grammar: &Grammar) -> Option<String> {
    let declarations = &grammar.declarations;
    if !declarations.forbidden.is_empty() || !declarations.marks.is_empty() {
        return None;
    }
    let useful = grammar.useful([grammar.start]);
    let candidates: Vec<_> = (grammar.production_ids())
        .filter(|&p| useful[p.index()] && grammar[grammar[p].lhs].origin == Origin::Written)
        .collect();
    let mut rivalries = Rivalries::new(grammar);
    let operators = candidates.iter().filter(|&&p| {
        grammar[p].rhs.len() > 1 && grammar[p].rhs.last().is_some_and(|s| s.nonterminal().is_some())
    });
    let (first, second) =
        operators.flat_map(|&q| candidates.iter().map(move |&p| (q, p))).find(|&(q, p)| {
            declarations.bindings.get(q, p).is_none() && !rivalries.between(q, p).is_empty()
        })?;
    let [first, second] = [first, second].map(|production| grammar.production_text(production));
    Some(format!("no priority settles `{first}` before `{second}`, so that may stay ambiguous"))
}
