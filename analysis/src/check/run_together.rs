//! Looks for neighbours that are read as one longer token, so that a sentence is rejected.
//!
//! That is a fault if nothing can be written between them. If a space can, it is only worth a note for two
//! brackets, as in `a<b<c>>`: between other tokens people write the space anyway.

use std::sync::Arc;

use billhook_glr::table::StateId;
use billhook_grammar::text::shortened;
use billhook_grammar::{Gap, Grammar, Problem, Scope, Symbol, TokenId};
use billhook_runtime::Pipeline;
use hashbrown::{HashMap, HashSet};

use super::budget::StepBudget;
use super::findings::{Finding, FindingKind};
use super::tester::{MAX_READINGS, Tester};
use crate::sentences::Sentence;

/// In how many places one pair of tokens is tried.
const MAX_PLACES: usize = 8;

pub(super) fn findings(tester: &Tester, steps: &StepBudget) -> Vec<(Finding, String)> {
    let (grammar, table) = (tester.grammar(), tester.pipeline.raw_table());
    let (automaton, speller) = (table.automaton(), tester.generator.speller());
    let mut search = Search { tester, steps, longer: HashSet::new(), findings: Vec::new() };
    let brackets = brackets(grammar);
    let spaces: Vec<_> =
        [Gap::SPACE, Gap::NEWLINE].into_iter().filter(|&gap| speller.skips(gap)).collect();
    let must_touch = |state: StateId, token: TokenId| {
        let is_refused = |&gap: &Gap| table.for_gap(gap).raw_actions(state, token).is_empty();
        grammar[token].scope == Scope::Immediate || spaces.iter().all(is_refused)
    };
    let mut tries_left: HashMap<[TokenId; 2], usize> = HashMap::new();
    for state in automaton.states().take_while(|_| steps.spend(grammar.tokens.len()).is_ok()) {
        let item = automaton.kernel(state)[0];
        let Some(&Symbol::Token(last)) = automaton.symbols(item)[..item.dot as usize].last() else {
            continue;
        };
        table.for_each_action(state, |next, action| {
            let are_brackets =
                brackets.iter().any(|side| side.contains(&last) && side.contains(&next));
            if !are_brackets && !must_touch(state, next) {
                return;
            }
            let pair = [last, next];
            let left = tries_left
                .entry(pair)
                .or_insert_with(|| MAX_PLACES * usize::from(search.merge(pair)));
            if *left > 0 && steps.spend(2000 + automaton.states().len()).is_ok() {
                *left -= 1;
                let sentence = tester.generator.shortest_through(state, next, action);
                sentence.inspect(|sentence| search.examine(sentence, Some(pair)));
            }
        });
    }
    // It may take three tokens to make a longer one.
    if spaces.is_empty() {
        tester.samples(steps).for_each(|tokens| search.examine(&tokens.into(), None));
    }
    search.findings
}

/// The tokens that open a rule's part, and those that close one at the rule's end.
fn brackets(grammar: &Grammar) -> [HashSet<TokenId>; 2] {
    let mut sides = [HashSet::new(), HashSet::new()];
    let is_mark = |token: &TokenId| {
        matches!(&grammar[*token].matcher, billhook_grammar::Matcher::Literal { text, .. }
            if !text.contains(char::is_alphanumeric))
    };
    for production in &grammar.productions {
        if let [.., Symbol::Token(open), Symbol::Nonterminal(_), Symbol::Token(close)] =
            production.rhs[..]
        {
            let enclosing = [open, close].into_iter().zip(&mut sides);
            enclosing
                .filter(|own| is_mark(&own.0))
                .for_each(|(token, side)| _ = side.insert(token));
        }
    }
    sides
}

struct Search<'a, 'p> {
    tester: &'a Tester<'p>,
    steps: &'a StepBudget,
    /// The longer tokens that have been looked into.
    longer: HashSet<TokenId>,
    findings: Vec<(Finding, String)>,
}

impl Search<'_, '_> {
    /// Whether the plain rule reads on into the second of two tokens that touch.
    fn merge(&self, pair: [TokenId; 2]) -> bool {
        let [Some(first), Some(second)] = pair.map(|id| self.tester.generator.speller().word(id))
        else {
            return false;
        };
        self.steps.count(200);
        let lexemes = self.tester.pipeline.lexer().lexemes(&format!("{first}{second}"));
        lexemes.first().is_some_and(|own| own.1.start == 0 && own.1.end > first.len())
    }

    /// Writes a sentence as a person might, with `pair` touching, and reports it if that is rejected.
    fn examine(&mut self, sentence: &Sentence, pair: Option<[TokenId; 2]>) {
        let Tester { pipeline, generator, .. } = self.tester;
        let (grammar, speller) = (pipeline.grammar(), generator.speller());
        self.steps.count(4000);
        let Some((text, meant)) = speller.spell_touching(sentence, pair) else { return };
        let read = pipeline.lexemes(&text);
        let Some(at) = meant.iter().zip(&read).position(|(meant, read)| meant != read) else {
            return;
        };
        let (longer, span) = read[at].clone();
        let parts = meant[at..].iter().take_while(|own| own.1.start < span.end);
        let parts: Vec<_> = parts.map(|own| grammar.symbol_text(Symbol::Token(own.0))).collect();
        if span.start != meant[at].1.start
            || parts.len() < 2
            || longer == pipeline.lexer().invalid()
            || self.longer.contains(&longer)
            || !pipeline.rejects(&text, &pipeline.budget(), MAX_READINGS)
        {
            return;
        }
        let is_fault = speller.spell_sentence(sentence).is_none();
        let line = self.cure(longer, &text, is_fault);
        let name = grammar.symbol_text(Symbol::Token(longer));
        let mut message = format!(
            "{} run together as {name}, so `{}` is rejected",
            parts.join(" and "),
            shortened(&text, 200)
        );
        match line {
            Some(line) => message += &format!("; add  {line}"),
            None if is_fault => message += "; they need a `%skip` between them",
            None => return,
        }
        self.longer.insert(longer);
        let problem = Problem::at(grammar[longer].span.clone(), message);
        let finding = Finding { kind: FindingKind::TokensRunTogether, is_fault, problem };
        self.findings.push(finding.about(&format!("{name} swallows shorter tokens")));
    }

    /// A line with which `text` is accepted. Only a fault is worth a fork.
    fn cure(&self, longer: TokenId, text: &str, may_fork: bool) -> Option<String> {
        let pipeline = self.tester.pipeline;
        let (grammar, symbol) = (pipeline.grammar(), Symbol::Token(longer));
        let name = grammar.symbol_text(symbol);
        let cures = |change: &dyn Fn(&mut Grammar)| {
            let mut changed = (**grammar).clone();
            change(&mut changed);
            self.steps.spend(200 * pipeline.raw_table().automaton().states().len()).is_ok()
                && Pipeline::new(Arc::new(changed), pipeline.config().clone()).is_ok_and(|own| {
                    let layout = billhook_runtime::Layout::Raw;
                    own.unfiltered(layout, text.into(), &own.budget(), MAX_READINGS).is_ok()
                })
        };
        // A token that no rule has is there to reject such text.
        if grammar.productions.iter().all(|production| !production.rhs.contains(&symbol)) {
            None
        } else if grammar[longer].scope == Scope::Everywhere
            && cures(&|own| own.tokens[longer.index()].scope = Scope::Contextual)
        {
            Some(format!("%contextual {name} ;"))
        } else if may_fork && cures(&|own| own.tokens[longer.index()].soft = true) {
            Some(format!("%soft {name} ;"))
        } else {
            None
        }
    }
}
