//! What Lark's LALR parser and its contextual lexer do without a word. None of it is a fault, since a
//! grammar may be meant for the Earley parser.

use billhook_glr::table::StateId;
use billhook_grammar::text::{quoted, shortened};
use billhook_grammar::{Problem, ProductionId, Symbol};
use billhook_lexer::Scanner;
use billhook_runtime::listing::Listing;
use hashbrown::HashSet;

use super::conflict::conflicts;
use super::findings::{Finding, FindingKind};
use super::tester::Tester;
use crate::collisions::{Collision, collisions};

/// Each with its cause.
pub(super) fn findings(tester: &Tester) -> Vec<(Finding, String)> {
    [shadowed(tester), settled(tester)].concat()
}

/// One for each pair of rival alternatives.
fn settled(tester: &Tester) -> Vec<(Finding, String)> {
    let (grammar, table) = (tester.grammar(), tester.pipeline.raw_table());
    let (listing, mut seen, mut found) = (Listing::of(table.clone()), HashSet::new(), Vec::new());
    let priority = |id: ProductionId| grammar.lark_rule(id).map_or(0, |rule| rule.priority());
    let states = listing.states().take_while(|_| !tester.deadline.has_passed());
    for conflict in states.flat_map(|state| conflicts(table, state)) {
        let (mut problem, one) = (conflict.problem(&listing), conflict.reduction);
        let outcome = match conflict.other {
            None => "shifts without a word".to_owned(),
            Some(other) => {
                let actions = table.raw_actions(conflict.state, conflict.tokens[0]);
                let reductions = || actions.iter().filter_map(|action| action.reduction());
                let best = reductions().max_by_key(|&id| priority(id)).unwrap_or(other);
                match reductions().any(|id| id != best && priority(id) == priority(best)) {
                    true => "refuses the grammar".to_owned(),
                    false => {
                        format!("prefers `{}` by its priority", grammar[grammar[best].lhs].name)
                    }
                }
            }
        };
        if seen.insert((grammar[one].span.clone(), problem.related.clone(), outcome.clone())) {
            problem.message = format!("Lark's LALR parser {outcome}: {}", problem.message);
            let finding = Finding { kind: FindingKind::LarkConflict, is_fault: false, problem };
            found.push(finding.about(&format!("{}; Lark {outcome}", conflict.rules(grammar))));
        }
    }
    found
}

fn shadowed(tester: &Tester) -> Vec<(Finding, String)> {
    let (grammar, pipeline) = (tester.grammar(), tester.pipeline);
    let Some(lark) = grammar.lark_lexing() else { return Vec::new() };
    let all = collisions(pipeline, &tester.generator);
    let finding = |&Collision { owner, word, rival, ref states, .. }: &Collision| {
        let mut scanner = Scanner::new(pipeline.lexer(), word);
        scanner.serve_one_stack();
        let end = states.iter().find_map(|&state: &StateId| {
            let has_action =
                &mut |token| !pipeline.raw_table().raw_actions(state, token).is_empty();
            scanner
                .first_match(0, has_action)
                .filter(|found| found.kind == rival)
                .map(|found| found.end)
        })?;
        let [name, other] = [owner, rival].map(|id| grammar.symbol_text(Symbol::Token(id)));
        let [text, part] = [word, &word[..end]].map(|text| quoted(&shortened(text, 40)));
        let what = if end == word.len() { text } else { format!("the {part} of {text}") };
        let mut message = format!(
            "{other} shadows {name}: where both can stand, Lark's LALR parser reads {what} as {other}"
        );
        // The first in rank wins wherever it matches, so it must leave the rival's text alone.
        if !all.iter().any(|own| (own.owner, own.rival) == (rival, owner)) {
            let priority = lark.terminals[rival.index()].priority().max(0) + 1;
            let definition = lark.terminals[owner.index()].definition;
            let line =
                definition.and_then(|own| lark.override_line(&grammar.source, own, priority));
            let named = || {
                format!(
                    "{}.{priority}: {name}",
                    lark.terminals[owner.index()].name().trim_start_matches('_')
                )
            };
            let line = line.or_else(|| grammar[owner].anonymous.then(named));
            message.extend(line.map(|line| format!("; for {name}, add  {line}")));
        }
        let problem = Problem::at(grammar[owner].span.clone(), message)
            .related(grammar[rival].span.clone(), "this comes first");
        let finding = Finding { kind: FindingKind::ShadowedToken, is_fault: false, problem };
        Some(finding.about(&format!("{other} shadows {name}")))
    };
    all.iter().filter_map(finding).collect()
}
