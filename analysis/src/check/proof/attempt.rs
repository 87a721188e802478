//! Tries to prove one resolution: turns counterexamples into rules until there are none, then checks the rest.
//!
//! Rules are always taken from the grammar's source with their lines appended, as the reader loads it, so
//! that what is proved is what the printed lines mean.

use std::sync::Arc;

use billhook_glr::TableKind;
use billhook_glr::table::Table;
use billhook_grammar::{Grammar, ProductionId, Shape, TokenId, bh, bits};
use billhook_runtime::ambiguity::pattern_text;

use super::behaviour::Behaviours;
use super::occurrences::Occurrences;
use super::resolution::{CellChange, Resolution};
use super::{Rewrite, counterexamples, generalise, minimal, preferences, termination};
use crate::check::budget::{OutOfBudget, StepBudget};
use crate::check::shapes::{bracketed, contains, sentence};
use crate::check::tester::Tester;

/// Most proofs are done after this many batches of counterexamples; only then is it worth asking if they can end.
const QUICK_ROUNDS: usize = 2;
const MAX_ROUNDS: usize = 30;
/// With more trees than this, a sample is not held to the preferences.
const MAX_PREFERRED: usize = 64;

/// Why a resolution was not proved. Each has sentences whose other trees suggest better resolutions.
pub(super) enum ProofFailure {
    Rejects(Vec<TokenId>),
    /// Its tree for the sentence is one that the filters remove.
    Filtered(Vec<TokenId>),
    /// No pattern tells a counterexample of the sentence from the trees that are built.
    NoPattern(Vec<TokenId>),
    /// The rule that was made from this tree might reverse the choice of a preference.
    MayOverrule(Shape),
    InfinitelyMany(Vec<TokenId>),
    KeepsGrowing(Vec<TokenId>),
    MayLoop(Vec<Vec<TokenId>>),
    /// With the rules appended, `--engine lr` would be another parser.
    ResolvedDifferently(Vec<CellChange>),
    OutOfBudget,
}

impl From<OutOfBudget> for ProofFailure {
    fn from(_: OutOfBudget) -> Self {
        ProofFailure::OutOfBudget
    }
}

struct FoundRule {
    line: String,
    /// All that the line stands for, once loaded.
    pairs: Vec<(Shape, Shape)>,
    /// The pair that it was written from, and the tree that that was cut from.
    sides: (Shape, Shape),
    counterexample: Shape,
}

struct Attempt<'a, 'p> {
    tester: &'a Tester<'p>,
    resolution: &'a Resolution<'a>,
    behaviours: Behaviours<'a>,
    steps: &'a StepBudget,
    rules: Vec<FoundRule>,
}

pub(super) fn attempt(
    resolution: &Resolution,
    tester: &Tester,
    steps: &StepBudget,
) -> Result<Vec<Rewrite>, ProofFailure> {
    let behaviours = Behaviours::new(Occurrences::new(resolution, steps)?, steps);
    let mut attempt = Attempt { tester, resolution, behaviours, steps, rules: Vec::new() };
    attempt.find_rules()?;
    let grammar = tester.grammar();
    let pairs = attempt.rules.iter().flat_map(|rule| &rule.pairs);
    if !termination::is_shown(pairs, resolution.table, steps)? {
        return Err(ProofFailure::MayLoop(
            attempt.rules.iter().map(|rule| sentence(grammar, &rule.counterexample)).collect(),
        ));
    }
    let overruling = attempt.overruling();
    let written: Vec<_> = grammar.declarations.forbidden.iter().flat_map(|f| &f.rewrites).collect();
    attempt.rules.retain(|rule| !is_covered(grammar, rule, written.iter().copied()));
    if let Some(tree) = overruling.filter(|_| !attempt.rules.is_empty()) {
        return Err(ProofFailure::MayOverrule(tree));
    }
    if grammar.declarations.has_preferences() && !attempt.rules.is_empty() {
        attempt.check_choices()?;
    }
    attempt.check_engine()?;
    let rewrite = |FoundRule { line, sides: (left, right), .. }| {
        let root = left[0].map_or("", |root| &grammar[grammar[root].lhs].name);
        let [from, to] = [left, right].map(|side| match bracketed(grammar, &side) {
            Some(symbols) if symbols.is_empty() => "%empty".to_owned(),
            symbols => symbols.unwrap_or_else(|| root.to_owned()),
        });
        Rewrite { declaration: line, readable: format!("{root} : {from}  =>  {to}") }
    };
    Ok(attempt.rules.into_iter().map(rewrite).collect())
}

/// After this many moves on a sentence, a parser is taken to loop.
fn max_moves(grammar: &Grammar, tokens: &[TokenId]) -> usize {
    (tokens.len() + 2) * (4 * grammar.productions.len()).min(400)
}

/// Whether `others` rewrite every tree that `rule` does.
fn is_covered<'r>(
    grammar: &Grammar,
    rule: &FoundRule,
    others: impl Iterator<Item = &'r (Shape, Shape)> + Clone,
) -> bool {
    rule.pairs.iter().all(|own| others.clone().any(|other| contains(grammar, &own.0, &other.0)))
}

impl Attempt<'_, '_> {
    /// The grammar with these lines appended, if it loads.
    fn load<'l>(&self, lines: impl IntoIterator<Item = &'l String>) -> Option<Grammar> {
        let grammar = self.tester.grammar();
        let source =
            lines.into_iter().fold(grammar.source.to_string(), |all, line| all + "\n" + line);
        self.steps.count(5000 + 30 * source.len() + 30 * grammar.declarations.contests.len());
        let loaded = bh::read(&source, &self.tester.limits()).ok()?;
        let (old, new) = (grammar.productions.iter(), loaded.productions.iter());
        old.map(|p| (p.lhs, &p.rhs)).eq(new.map(|p| (p.lhs, &p.rhs))).then_some(loaded)
    }

    fn extended(&self) -> Result<Grammar, ProofFailure> {
        self.load(self.rules.iter().map(|rule| &rule.line))
            .ok_or(ProofFailure::NoPattern(Vec::new()))
    }

    /// When this succeeds, the trees that no rule rewrites are those that the parser returns, and no
    /// declaration excludes any of them.
    fn find_rules(&mut self) -> Result<(), ProofFailure> {
        let grammar = self.tester.grammar();
        let mut latest = Vec::new();
        for round in 0..MAX_ROUNDS {
            let extended = self.extended()?;
            let found = counterexamples::find(&mut self.behaviours, &extended, self.steps)?;
            let Some(smallest) = found.first() else { return Ok(()) };
            latest = sentence(grammar, smallest);
            let built: Vec<_> = found
                .iter()
                .map(|counterexample| self.parse(counterexample))
                .collect::<Result<_, _>>()?;
            if round == QUICK_ROUNDS {
                let decide = || minimal::are_infinitely_many(&mut self.behaviours, self.steps);
                if self.steps.at_most(self.steps.left() / 4, decide).unwrap_or(false) {
                    return Err(ProofFailure::InfinitelyMany(latest));
                }
            }
            for (at, (counterexample, built)) in found.iter().zip(&built).enumerate() {
                self.steps.spend(counterexample.len() * self.rules.len())?;
                let mut pairs = self.rules.iter().flat_map(|rule| &rule.pairs);
                // A larger counterexample may yet be covered by a rule from a smaller one.
                if !pairs.any(|pair| contains(grammar, counterexample, &pair.0))
                    && !self.add_rule(counterexample, built)?
                {
                    if at == 0 {
                        return Err(ProofFailure::NoPattern(latest));
                    }
                    break;
                }
            }
        }
        Err(ProofFailure::KeepsGrowing(latest))
    }

    /// The tree that the parser builds in the place of a counterexample.
    fn parse(&self, counterexample: &Shape) -> Result<Shape, ProofFailure> {
        let grammar = self.tester.grammar();
        let tokens = sentence(grammar, counterexample);
        match self.resolution.parse(&tokens, max_moves(grammar, &tokens)) {
            None => Err(ProofFailure::Rejects(tokens)),
            Some(built) if built == *counterexample => Err(ProofFailure::Filtered(tokens)),
            Some(built) => Ok(built),
        }
    }

    /// Adds a rule that rewrites `counterexample` and no tree of the parser's, if one can be written.
    fn add_rule(&mut self, counterexample: &Shape, built: &Shape) -> Result<bool, ProofFailure> {
        let grammar = self.tester.grammar();
        self.steps.spend(10 * counterexample.len() * built.len())?;
        for sides in generalise::rules(counterexample, built, &mut self.behaviours) {
            let texts = pattern_text(grammar, &sides.0).zip(pattern_text(grammar, &sides.1));
            let Some(line) = texts.map(|(left, right)| format!("%rewrite {left} => {right} ;"))
            else {
                continue;
            };
            let loaded = self.load([&line]).and_then(|mut all| all.declarations.forbidden.pop());
            let Some(pairs) = loaded.map(|forbidden| forbidden.rewrites) else { continue };
            if pairs.iter().all(|(left, _)| !self.behaviours.occurs(left)) {
                self.rules.retain(|rule| !is_covered(grammar, rule, pairs.iter()));
                self.rules.push(FoundRule {
                    line,
                    pairs,
                    sides,
                    counterexample: counterexample.clone(),
                });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The tree that a rule was made from, if that rule might reverse a preference.
    fn overruling(&mut self) -> Option<Shape> {
        let grammar = self.tester.grammar();
        let found =
            self.rules.iter().flat_map(|rule| rule.pairs.iter().map(move |pair| (pair, rule)));
        let (pairs, rules): (Vec<_>, Vec<_>) = found.unzip();
        let is_built = |id: ProductionId| {
            let open = grammar[id].arguments().map(|_| None);
            self.behaviours.occurs(&[Some(id)].into_iter().chain(open).collect())
        };
        let at = preferences::overruling(grammar, self.tester.pipeline.start(), &pairs, is_built)?;
        Some(rules[at].counterexample.clone())
    }

    /// Checks that the parser's tree is a preferred one, for the sentences of the rules and for samples.
    fn check_choices(&self) -> Result<(), ProofFailure> {
        let grammar = self.tester.grammar();
        let own = self.rules.iter().map(|rule| sentence(grammar, &rule.counterexample));
        self.steps.at_most(self.steps.left() / 4, || {
            for tokens in own.chain(self.tester.samples(self.steps)) {
                let preferred = self.tester.trees(&tokens, MAX_PREFERRED, self.steps);
                let built = self.resolution.parse(&tokens, max_moves(grammar, &tokens));
                if (1..MAX_PREFERRED).contains(&preferred.len())
                    && built.is_some_and(|own| !preferred.contains(&own))
                {
                    return Err(ProofFailure::Filtered(tokens));
                }
            }
            Ok(())
        })
    }

    /// Checks that with the rules appended, `--engine lr` acts as this parser does on every sentence.
    fn check_engine(&self) -> Result<(), ProofFailure> {
        let (start, limits) = (self.tester.pipeline.start(), &self.tester.limits());
        let automaton = self.resolution.table.automaton();
        let cells =
            automaton.states().len() * (self.tester.grammar().tokens.len() + self.rules.len());
        self.steps.count(20 * cells);
        let table = Table::new(Arc::new(self.extended()?), start, TableKind::Lr1, limits);
        let table = table.map_err(|_| OutOfBudget)?.resolved(true);
        let engine = Resolution::new(&table);
        let agrees = automaton.states().all(|state| {
            let used = bits::members(self.behaviours.occurrences.used.row(state.index()));
            used.map(TokenId::new)
                .all(|t| engine.action(state, t) == self.resolution.action(state, t))
        });
        if agrees {
            Ok(())
        } else {
            Err(ProofFailure::ResolvedDifferently(self.resolution.changes_to(&engine)))
        }
    }
}
