//! The modified Greibach form of Aho, Johnson and Ullman (1975, theorem 2).
//!
//! For each nonterminal and token, the new production is what the predictive parser has put in the
//! nonterminal's place by the time that it reads the token. So each production is empty or starts
//! with a token, and no two of a nonterminal start with the same.

use billhook_glr::predictive::classes;
use billhook_grammar::{FirstSets, Grammar, NonterminalId, Symbol, TokenId, bits};

use super::RewriteFailure;
use super::rules::{Rule, RuleSymbol, WorkingGrammar};

pub(super) fn normalise(rules: &mut WorkingGrammar) -> Result<(), RewriteFailure> {
    let source = rules.source;
    if let Err(obstacle) = classes(source, source.start).class2 {
        let problem = obstacle.problem(source);
        let help = problem.help.map_or(String::new(), |help| format!("; {help}"));
        let reason = format!("the grammar is not in Class 2: {}{help}", problem.message);
        return Err(RewriteFailure::DoesNotApply(reason));
    }
    if std::mem::replace(&mut rules.roots, vec![source.start]).len() > 1 {
        rules.caveats.push("the rules that the start symbol never uses are left out".to_owned());
        rules.trim();
    }
    let old: Vec<_> = rules.definitions.iter().map(|definition| definition.rules.clone()).collect();
    if old.iter().flatten().all(|rule| rule.head().is_none()) {
        let reason = "every production is already empty or starts with a token";
        return Err(RewriteFailure::DoesNotApply(reason.to_owned()));
    }
    let model = rules.model();
    let predictor = Predictor { first: model.first_sets(), model, old };
    // Only what the new rules use is worked out: most first symbols are needed no longer.
    let mut seen = vec![false; predictor.old.len()];
    let mut work = vec![source.start];
    while let Some(id) = work.pop() {
        if !std::mem::replace(&mut seen[id.index()], true) {
            normalise_one(rules, &predictor, id)?;
            let items = rules[id].rules.iter().flat_map(|rule| &rule.items);
            work.extend(items.filter_map(|item| item.symbol.nonterminal()));
        }
    }
    // `s : v v` can become a second name for what `v` does, and Class 2 goes by names.
    if classes(&rules.model(), source.start).class2.is_err() {
        let caveat = "the result is outside Class 2: two rules can now take the same token";
        rules.caveats.push(caveat.to_owned());
    }
    Ok(())
}

fn normalise_one(
    rules: &mut WorkingGrammar,
    predictor: &Predictor,
    id: NonterminalId,
) -> Result<(), RewriteFailure> {
    let old = &predictor.old[id.index()];
    if old.iter().all(|rule| rule.head().is_none()) {
        return Ok(());
    }
    let mut new = Vec::new();
    for rule in old {
        let mut starters = predictor.first.0.empty_row();
        let can_be_empty = predictor.first.add(&predictor.model, &rule.symbols(), &mut starters);
        for token in bits::members(&starters).map(TokenId::new) {
            let items = predictor.expand(rules, rule, token);
            new.push(rules.counted(id, rule.with(&[&items]))?);
        }
        new.extend(can_be_empty.then(|| rule.with(&[])));
    }
    rules.replace(id, new);
    Ok(())
}

struct Predictor {
    model: Grammar,
    first: FirstSets,
    old: Vec<Vec<Rule>>,
}

impl Predictor {
    /// What has become of `rule`, which can begin with `token`, when that is on top of the stack.
    fn expand(&self, rules: &mut WorkingGrammar, rule: &Rule, token: TokenId) -> Vec<RuleSymbol> {
        let begins = |symbols: &[Symbol]| self.first.can_begin(&self.model, symbols, token);
        let mut stack: Vec<_> = rule.items.iter().rev().cloned().collect();
        while let Some(id) = stack.last().and_then(|top| top.symbol.nonterminal()) {
            stack.pop();
            rules[id].touched = true;
            let mut productions = self.model[id].productions.iter();
            // If no production takes the token, the nonterminal is empty here.
            if let Some(chosen) = productions.position(|&p| begins(&self.model[p].rhs)) {
                stack.extend(self.old[id.index()][chosen].items.iter().rev().cloned());
            }
        }
        stack.reverse();
        stack
    }
}
