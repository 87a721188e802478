//! Declarations that can never apply.

use billhook_glr::table::{Action, Table};
use billhook_grammar::{
    DeclarationId, Grammar, Nonterminal, Notation, Problem, ProductionId, bh, bits,
};
use hashbrown::HashMap;

use super::findings::{Finding, FindingKind};
use billhook_runtime::Pipeline;

/// For each declaration that has been met: whether it applies, or else why not.
struct Usage(Vec<Option<Result<(), &'static str>>>);

impl Usage {
    fn note(&mut self, declaration: DeclarationId, applies: bool, otherwise: &'static str) {
        let entry = self.0[declaration.index()].get_or_insert(Err(otherwise));
        if applies {
            *entry = Ok(());
        }
    }
}

pub(super) fn declarations(pipeline: &Pipeline) -> Vec<Finding> {
    let (grammar, table) = (pipeline.grammar(), pipeline.raw_table());
    let mut usage = Usage(vec![None; grammar.declarations.spans.len()]);
    preferences(table, &mut usage);
    match grammar.notation {
        Notation::Bh => {
            exclusions(table, &mut usage);
            priorities(pipeline, &mut usage);
        }
        Notation::Yacc => precedence(table, &mut usage),
        Notation::Lark => return Vec::new(),
    }
    let finding = |(entry, span): (Option<Result<(), &str>>, &billhook_grammar::Span)| {
        let problem = Problem::at(
            span.clone(),
            format!("this declaration can never apply: {}", entry?.err()?),
        );
        // Yacc's precedence lines also declare their tokens.
        let is_fault = grammar.notation == Notation::Bh;
        Some(Finding { kind: FindingKind::IdleDeclaration, is_fault, problem })
    };
    let spans = &grammar.declarations.spans;
    let mut found: Vec<_> = usage.0.into_iter().zip(spans).filter_map(finding).collect();
    for problem in &grammar.idle_names {
        let at = problem.span.start;
        if !found.iter().any(|whole| whole.problem.span.contains(&at)) {
            let is_declared = spans.iter().any(|span| span.contains(&at));
            let kind =
                if is_declared { FindingKind::IdleDeclaration } else { FindingKind::Unreachable };
            found.push(Finding { kind, is_fault: false, problem: Box::new(problem.clone()) });
        }
    }
    found
}

const USELESS: &str = "no sentence uses its productions";

fn exclusions(table: &Table, usage: &mut Usage) {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let (declared, is_useful) =
        (&grammar.declarations, |id: ProductionId| automaton.useful()[id.index()]);
    let mut can_match: Vec<bool> = Vec::new();
    for pattern in &declared.patterns {
        let below = pattern.arguments.iter().flatten().all(|id| can_match[id.index()]);
        can_match.push(below && pattern.productions.iter().any(|&id| is_useful(id)));
    }
    for forbidden in &declared.forbidden {
        usage.note(forbidden.declaration, can_match[forbidden.pattern.index()], USELESS);
    }
    declared.rejected.iter().for_each(|&(id, by)| usage.note(by, is_useful(id), USELESS));
    let follow = grammar.follow_sets(automaton.start(), table.first());
    for &(id, token, by) in &declared.nofollow {
        let follows = bits::contains(follow.row(grammar[id].lhs.index()), token.index());
        usage.note(by, is_useful(id) && follows, "its tokens never follow its productions");
    }
}

fn preferences(table: &Table, usage: &mut Usage) {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let declared = &grammar.declarations;
    let may_be_ambiguous = grammar.tokens.iter().any(|token| token.soft)
        || automaton.states().any(|state| !table.conflicts(state).is_empty());
    let mut note = |id: ProductionId, by, can_differ: bool, otherwise| {
        let reasons = [
            (automaton.useful()[id.index()], USELESS),
            (may_be_ambiguous, "no sentence has several trees"),
            (can_differ, otherwise),
        ];
        let reason = reasons.into_iter().find(|(holds, _)| !holds);
        usage.note(by, reason.is_none(), reason.map_or("", |reason| reason.1));
    };
    let marks = declared.marks.iter().map(|mark| (mark.0, mark.2));
    let mut have_rivals = HashMap::new();
    for (id, by) in marks {
        let is_choice =
            |(own, is_reached): (&Nonterminal, bool)| is_reached && own.productions.len() > 1;
        let can_differ = *have_rivals.entry(grammar[id].lhs).or_insert_with(|| {
            grammar.nonterminals.iter().zip(grammar.reached_by([id])).any(is_choice)
        });
        note(
            id,
            by,
            can_differ,
            "a mark reaches only up through productions of one symbol, and meets no choice there; `%weight` reaches further",
        );
    }
    declared.dynamic_precedence.iter().for_each(|&(id, _, by)| note(id, by, true, ""));
    for &(id, weight, by) in &declared.weights {
        note(id, by, weight != 0, "every production weighs 0 unless it is given a weight");
    }
    for &(id, by) in &declared.longest {
        let can_differ = grammar[id].arguments().count() > 1
            || grammar.expansions(id).count() > 1
            || grammar.tokens.iter().any(|t| t.soft)
            || grammar.lists_reached_by([id]).contains(&true);
        note(id, by, can_differ, "its productions can divide a span in only one way");
    }
}

/// The other declarations are priorities. One that names no rivals may still link two that are.
fn priorities(pipeline: &Pipeline, usage: &mut Usage) {
    let (grammar, useful) = (pipeline.grammar(), pipeline.raw_table().automaton().useful());
    let contests = |grammar: &Grammar| {
        let all = grammar.declarations.contests.iter();
        let is_useful = |id: ProductionId| useful.get(id.index()) == Some(&true);
        all.filter(|c| is_useful(c.first) && is_useful(c.second)).copied().collect::<Vec<_>>()
    };
    let all = contests(grammar);
    all.iter().for_each(|contest| usage.note(contest.declaration, true, ""));
    let spans = &grammar.declarations.spans;
    let are_needed = |declarations: &[usize]| {
        let mut without = grammar.source.to_string();
        for &at in declarations {
            without.replace_range(spans[at].clone(), &" ".repeat(spans[at].len()));
        }
        let read = bh::read(&without, &pipeline.config().limits);
        read.map_or(true, |without| contests(&without).len() != all.len())
    };
    let doubtful: Vec<_> = (0..spans.len()).filter(|&at| usage.0[at].is_none()).collect();
    let has_links = !all.is_empty() && !doubtful.is_empty() && are_needed(&doubtful);
    for at in doubtful {
        let reason = match grammar.source[spans[at].clone()].starts_with("%weight") {
            true => "it says again what another says, or no sentence uses its productions",
            false => "it settles no pair of productions that compete for an operand",
        };
        usage.note(DeclarationId::new(at), has_links && are_needed(&[at]), reason);
    }
}

fn precedence(table: &Table, usage: &mut Usage) {
    let declared = &table.grammar().declarations;
    for precedence in declared.token_precedence.values() {
        usage.note(precedence.declaration, false, "its precedence settles no conflict");
    }
    for state in table.automaton().states() {
        for token in table.conflicts(state) {
            let actions = table.actions(state, token);
            let (Some(of_token), [Action::Shift(_) | Action::Accept, reductions @ ..]) =
                (declared.token_precedence.get(&token), &actions[..])
            else {
                continue;
            };
            for action in reductions {
                if let Action::Reduce(id) = action
                    && let Some(of_rule) = declared.production_precedence.get(id)
                {
                    usage.note(of_token.declaration, true, "");
                    usage.note(of_rule.declaration, true, "");
                }
            }
        }
    }
}
