//! The lines of a grammar that a difference comes from.

use billhook_analysis::diff::{DifferenceCause, Explained, WrongMove};
use billhook_grammar::{DeclarationId, Grammar, ProductionId, Span};

/// The likeliest to blame comes first. Each has what it is.
pub(super) fn lines(grammar: &Grammar, explained: &Explained) -> Vec<(Span, &'static str)> {
    let declaration =
        |id: DeclarationId, role| (grammar.declarations.spans[id.index()].clone(), role);
    let rule = |id: ProductionId, role| (grammar[id].span.clone(), role);
    let mut lines = Vec::new();
    match explained.cause {
        DifferenceCause::WrongMove(WrongMove { token, taken, wanted, reason, .. }) => {
            let taken = taken.and_then(|action| action.reduction());
            let reductions = [
                wanted.reduction().map(|id| (id, "this rule has to end there")),
                taken.map(|id| (id, "this rule ends there")),
            ];
            lines.extend(reductions.iter().flatten().map(|&(id, role)| rule(id, role)));
            if let Some(by) = reason.declaration() {
                // A rule's own `%prec` says more than the line that it points to.
                let has_prec = |line: &(Span, _)| grammar.source[line.0.clone()].contains("%prec");
                let at = usize::from(lines.first().is_some_and(has_prec));
                lines.insert(at, declaration(by, "this settles the conflict"));
                let declared = &grammar.declarations;
                let of_rules = reductions.iter().flatten();
                let of_rules =
                    of_rules.filter_map(|own| declared.production_precedence.get(&own.0));
                let levels = of_rules.chain(declared.token_precedence.get(&token));
                lines.extend(levels.map(|own| declaration(own.declaration, "this level loses")));
            }
        }
        DifferenceCause::Excluded(by) => lines.push(declaration(by, "this excludes the tree")),
        DifferenceCause::Soft(token) => lines.push((grammar[token].span.clone(), "this is soft")),
        DifferenceCause::Unknown => {
            lines.extend(explained.suspects.iter().map(|&id| rule(id, "this rule is a suspect")))
        }
    }
    lines.extend(explained.readers.iter().map(|&id| rule(id, "the input needs this rule")));
    if lines.is_empty() {
        lines.push((grammar[grammar.start].span.clone(), "this is the start symbol"));
    }
    let mut seen = std::collections::HashSet::new();
    lines.retain(|line| seen.insert(line.0.start));
    lines
}
