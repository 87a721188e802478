//! Restates `%dprec` as `%prefer` and `%avoid`, which have three ranks, count an unmarked
//! production as the middle one, and pass up through productions of one symbol.

use std::collections::BTreeMap;

use billhook_grammar::{Grammar, Problem, Symbol};

use super::Restatement;

/// Adds the marks, and returns a warning for each nonterminal where they can mean something else.
pub(super) fn restate(grammar: &Grammar, restatement: &mut Restatement) -> Vec<Problem> {
    let mut by_nonterminal = BTreeMap::<_, Vec<_>>::new();
    for &(production, rank, declaration) in &grammar.declarations.dynamic_precedence {
        if grammar.productive(&grammar[production]) {
            let ranked = by_nonterminal.entry(grammar[production].lhs).or_default();
            ranked.push((rank, production, declaration));
        }
    }
    let mut warnings = Vec::new();
    for (nonterminal, ranked) in by_nonterminal {
        let mut ranks: Vec<_> = ranked.iter().map(|entry| entry.0).collect();
        ranks.sort_unstable();
        ranks.dedup();
        let [lowest, .., highest] = ranks[..] else { continue };
        let with = |rank| ranked.iter().filter(move |entry| entry.0 == rank).map(|entry| entry.1);
        restatement.preferred.extend(with(highest));
        restatement.avoided.extend(with(lowest).filter(|_| ranks.len() > 2));

        let name = &grammar[nonterminal].name;
        let stands_alone = [Symbol::Nonterminal(nonterminal)];
        let help = if ranks.len() > 3 {
            format!("`{name}` has {} ranks, and those between the ends become one", ranks.len())
        } else if ranked.len() < grammar[nonterminal].productions.len() {
            format!("they also choose against the alternatives of `{name}` that have no `%dprec`")
        } else if let Some(user) = grammar.productions.iter().find(|p| p.rhs == stands_alone) {
            format!("they also choose among the alternatives of `{}`", grammar[user.lhs].name)
        } else {
            continue;
        };
        let span = grammar.declarations.spans[ranked[0].2.index()].clone();
        let message = "`%prefer` and `%avoid` only come near to this `%dprec`";
        warnings.push(*Problem::at(span, message).help(help));
    }
    warnings
}
