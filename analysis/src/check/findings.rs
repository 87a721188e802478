//! What can be read off the rules and the tokens: useless ones, cycles and left recursion.

use billhook_grammar::graph::Graph;
use billhook_grammar::text::shortened;
use billhook_grammar::{Grammar, Matcher, NonterminalId, Notation, Origin, Problem, Symbol};

use billhook_runtime::Pipeline;
use hashbrown::HashSet;

use super::shadowed;
use super::tester::Tester;
use crate::sentences::Refined;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// A rule that no sentence uses.
    Unreachable,
    /// A rule that derives no sentence.
    Unproductive,
    /// A rule that derives itself.
    Cycle,
    /// The rules that can begin with themselves.
    LeftRecursion,
    /// A token that the lexer never gives.
    ShadowedToken,
    /// A token that no rule has.
    UnusedToken,
    /// A declaration that can never apply.
    IdleDeclaration,
    /// A conflict that the declarations leave, for which no ambiguous sentence was found.
    Conflict,
    /// An alternative that no text has, because a guard always fails or the lexer cannot give its tokens.
    DeadAlternative,
    /// Neighbours that are read as one longer token, so that a sentence is rejected.
    TokensRunTogether,
    /// A Yacc file has other conflicts than its `%expect` or `%expect-rr` says.
    UnexpectedConflicts,
    /// A conflict in a Lark grammar, with what Lark's LALR parser makes of it.
    LarkConflict,
}

impl FindingKind {
    /// Its name in reports, such as `unused_token`.
    pub fn name(self) -> &'static str {
        match self {
            FindingKind::Unreachable => "unreachable",
            FindingKind::Unproductive => "unproductive",
            FindingKind::Cycle => "cycle",
            FindingKind::LeftRecursion => "left_recursion",
            FindingKind::ShadowedToken => "shadowed_token",
            FindingKind::UnusedToken => "unused_token",
            FindingKind::IdleDeclaration => "idle_declaration",
            FindingKind::Conflict => "conflict",
            FindingKind::DeadAlternative => "dead_alternative",
            FindingKind::TokensRunTogether => "tokens_run_together",
            FindingKind::UnexpectedConflicts => "unexpected_conflicts",
            FindingKind::LarkConflict => "lark_conflict",
        }
    }
}

/// Something to tell a grammar's author.
#[derive(Clone, Debug)]
pub struct Finding {
    /// What it is about.
    pub kind: FindingKind,
    /// Whether it is a mistake, and not just worth knowing.
    pub is_fault: bool,
    /// What and where.
    pub problem: Box<Problem>,
}

impl Finding {
    /// With the name of its cause. Where the message does not say what it is about, the source does.
    pub(super) fn with_cause(self, grammar: &Grammar) -> (Finding, String) {
        let Problem { message, span, .. } = &*self.problem;
        let written = || Vec::from_iter(grammar.source[span.clone()].split_whitespace()).join(" ");
        let what = match self.kind {
            FindingKind::LeftRecursion => "some rules have it".to_owned(),
            FindingKind::ShadowedToken | FindingKind::IdleDeclaration => format!("`{}`", written()),
            _ => message.clone(),
        };
        self.about(&what)
    }

    /// With the name of a cause that is about `what`.
    pub(super) fn about(self, what: &str) -> (Finding, String) {
        let cause = format!("{}: {what}", self.kind.name());
        (self, cause)
    }
}

pub(super) fn of_rules(pipeline: &Pipeline) -> Vec<Finding> {
    let (grammar, useful) = (pipeline.grammar(), pipeline.raw_table().automaton().useful());
    let starts = grammar.yacc.starts.iter().copied().filter(|_| grammar.yacc.starts.len() > 1);
    let used = grammar.written_in(&grammar.useful(starts.chain([pipeline.start()])));
    let is_used = |id: &NonterminalId| grammar[*id].productions.iter().any(|p| used[p.index()]);
    let mut found = Vec::new();
    for id in grammar.written_nonterminals() {
        let name = &grammar[id].name;
        let about = |message| Problem::at(grammar[id].span.clone(), message);
        let (kind, is_fault, problem) = if !grammar.facts.productive[id.index()] {
            let problem = about(format!("`{name}` is unproductive: it derives no sentence"))
                .help("each of its alternatives needs a rule that never ends; add one that does");
            (FindingKind::Unproductive, true, problem)
        } else if !is_used(&id) {
            let start = &grammar[pipeline.start()].name;
            let problem =
                about(format!("`{name}` is unreachable: no sentence of `{start}` uses it"));
            (FindingKind::Unreachable, true, problem)
        } else if grammar.facts.cyclic[id.index()] {
            // Patterns can cut a cycle; if they do not, an ambiguous sentence will show it.
            let is_uncut = grammar.declarations.forbidden.is_empty();
            let problem = about(format!("`{name}` lies on a cycle: it derives itself"))
                .help("without a pattern that excludes the cycle, a sentence with it has endlessly many trees");
            (FindingKind::Cycle, is_uncut, problem)
        } else {
            continue;
        };
        found.push(Finding { kind, is_fault, problem });
    }
    let mut corners = Vec::new();
    for production in
        grammar.production_ids().filter(|id| useful[id.index()]).map(|id| &grammar[id])
    {
        let leading = grammar.leading(&production.rhs).iter().filter_map(|s| s.nonterminal());
        corners.extend(leading.map(|child| (production.lhs.0, child.0)));
    }
    let on_cycle = Graph::new(grammar.nonterminals.len(), &corners).on_cycle();
    let recursive: Vec<_> =
        grammar.written_nonterminals().filter(|id| on_cycle[id.index()]).collect();
    if let Some(&first) = recursive.first() {
        let names: Vec<_> = recursive.iter().map(|&id| format!("`{}`", grammar[id].name)).collect();
        let message =
            format!("left recursion, which only `--engine ll` minds, in {}", names.join(", "));
        let problem = Problem::at(grammar[first].span.clone(), message);
        found.push(Finding { kind: FindingKind::LeftRecursion, is_fault: false, problem });
    }
    found
}

/// The topmost alternatives that the rules allow and no text has.
pub(super) fn of_guards(pipeline: &Pipeline) -> Vec<Finding> {
    let (grammar, start) = (pipeline.grammar(), pipeline.start());
    let refined = Refined::new(grammar, start, None);
    let copies = refined.grammar.production_ids().zip(refined.grammar.useful([refined.start]));
    let live = copies.filter(|copy| copy.1).filter_map(|copy| refined.production(copy.0));
    let (mut done, mut live_rules) = (HashSet::new(), HashSet::<_>::from([start]));
    for production in live.map(|id| &grammar[id]) {
        done.insert(&production.span);
        live_rules.insert(production.lhs);
    }
    let useful = grammar.useful([start]);
    let dead = grammar.production_ids().filter(|&id| {
        let own = &grammar[id];
        useful[id.index()]
            && grammar[own.lhs].origin == Origin::Written
            && live_rules.contains(&own.lhs)
            && done.insert(&own.span)
    });
    let why = match grammar.has_guards() {
        true => "a guard fails, or a token comes where the lexer cannot give it",
        false => "a token comes where the lexer cannot give it",
    };
    let finding = |id| {
        let rule = shortened(&grammar.production_text(id), 80);
        let message = format!("no input has `{rule}`: wherever it stands, {why}");
        let problem = Problem::at(grammar[id].span.clone(), message);
        Finding { kind: FindingKind::DeadAlternative, is_fault: true, problem }
    };
    dead.map(finding).collect()
}

pub(super) fn of_tokens(pipeline: &Pipeline, tester: &Tester) -> Vec<Finding> {
    let (grammar, lexer) = (pipeline.grammar(), pipeline.lexer());
    let mut is_used = vec![false; grammar.tokens.len()];
    for token in grammar.productions.iter().flat_map(|p| &p.rhs).filter_map(|s| s.token()) {
        is_used[token.index()] = true;
    }
    let mut found = Vec::new();
    for (id, witness) in grammar.token_ids().zip(lexer.witnesses()).skip(1) {
        let (token, is_used) = (&grammar[id], is_used[id.index()]);
        // Yacc files declare tokens just for `%prec`, or for the lexer's own use.
        if token.matcher == Matcher::External || grammar.notation == Notation::Yacc && !is_used {
            continue;
        }
        if witness.is_none() {
            found.extend(shadowed::finding(pipeline, tester, id));
        } else if !token.skip && !is_used {
            let name = grammar.symbol_text(Symbol::Token(id));
            let message = format!("no rule has the token {name}, so an input with it is rejected");
            let problem = Problem::at(token.span.clone(), message);
            found.push(Finding { kind: FindingKind::UnusedToken, is_fault: false, problem });
        }
    }
    found
}
