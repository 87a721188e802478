//! Proves a deterministic parser complete, after Thorup, "Controlled grammatic ambiguity" (1994).
//!
//! A proof is a resolution of the canonical LR(1) table and a finite set of rules, each a pair of partial
//! trees that derive the same symbols, for which four things have been decided:
//!
//! 1. every tree that no rule rewrites is returned by the parser, and no declaration excludes it (`strays`);
//! 2. no tree that the parser returns contains a left side (`behaviour`);
//! 3. rewriting comes to an end (`termination`);
//! 4. with the rules appended to the grammar, `--engine lr` is that parser (`attempt`).
//!
//! By 3 and 1 the parser accepts every sentence, so it never loops on one, and an LR parser that does not
//! loop takes linear time. By 1 and 2 its tree is the only one that the exclusions leave. How resolutions
//! and rules are found is heuristic, and has no bearing on whether a proof holds.

mod attempt;
mod behaviour;
mod explore;
mod generalise;
mod minimal;
mod occurrences;
mod resolution;
mod shapes;
mod strays;
mod termination;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_grammar::{Notation, Symbol, TokenId};
use hashbrown::HashSet;

use super::classes::Tables;
use super::steps::Steps;
use super::trial::Trial;
use attempt::{Setback, attempt};
use resolution::{Change, Reach, Resolution};
pub(super) use shapes::preorder;

/// How many of a sentence's trees are asked for a better resolution.
const MAX_SUGGESTIONS: usize = 4;
/// How many resolutions are tried, for each unit of effort.
const MAX_RESOLUTIONS: usize = 60;

/// What came of trying to prove a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    /// With these rules added, every sentence has one tree, and the resolved LR(1) parser finds it.
    Proved(Vec<Rewrite>),
    /// The declarations leave this sentence no tree.
    Incomplete(String),
    /// Why there is neither a proof nor a lost sentence.
    Unknown(String),
}

/// One rule of a proof. `Display` gives its two sides as symbols, with brackets around inner nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite {
    declaration: String,
    readable: String,
}

impl Rewrite {
    /// The whole line: `%rewrite add(add(_, _), _) => add(_, add(_, _)) ;`.
    pub fn declaration(&self) -> &str {
        &self.declaration
    }
}

impl std::fmt::Display for Rewrite {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.readable)
    }
}

pub(super) fn prove(trial: &Trial, tables: &Tables, effort: usize, steps: &Steps) -> Proof {
    let raw = match out_of_reach(trial).map_or_else(|| tables.canonical(), Err) {
        Ok(raw) => raw,
        Err(reason) => return Proof::Unknown(reason),
    };
    let (grammar, declared) = (trial.grammar(), &trial.grammar().declarations);
    let is_deterministic = raw.automaton().states().all(|state| raw.conflicts(state).is_empty());
    let excludes = !(declared.contests.is_empty()
        && declared.forbidden.is_empty()
        && declared.nofollow.is_empty());
    if is_deterministic && !excludes {
        return Proof::Proved(Vec::new());
    }
    if grammar.notation == Notation::Yacc {
        return Proof::Unknown(YACC.to_owned());
    }
    if steps.spend(16 * raw.automaton().states().len() * grammar.tokens.len()).is_err() {
        return Proof::Unknown(reason(&Setback::Spent, trial));
    }
    search(&Resolution::new(&raw.resolved(true)), trial, effort, steps)
}

/// Why a Yacc grammar with conflicts has no proof.
pub(super) const YACC: &str = "the grammar is not LR(1), and a Yacc file cannot hold `%rewrite` lines; \
    `billhook convert` makes a .bh grammar of it";

/// What the grammar has that no proof speaks of.
fn out_of_reach(trial: &Trial) -> Option<String> {
    let (grammar, useful) = (trial.grammar(), trial.pipeline.raw_table().automaton().useful());
    let productions = || grammar.production_ids().filter(|id| useful[id.index()]);
    if let Some(&(_, by)) = grammar.declarations.rejected.iter().find(|(id, _)| useful[id.index()])
    {
        let declaration = grammar.declaration_text(by);
        return Some(format!("`{declaration}` compares languages, which no tree automaton can do"));
    }
    let mut tokens =
        productions().flat_map(|id| &grammar[id].rhs).filter_map(|symbol| symbol.token());
    tokens.find(|&token| grammar[token].soft || token == TokenId::END).map(|token| {
        match grammar.symbol_text(Symbol::Token(token)) {
            _ if token == TokenId::END => "a rule reads the end of input".to_owned(),
            name => format!("{name} is a soft token, so one text can be several sentences"),
        }
    })
}

/// Tries resolutions, those nearest to `first` first. Each setback shows cells to change.
fn search(first: &Resolution, trial: &Trial, effort: usize, steps: &Steps) -> Proof {
    let mut queue = BinaryHeap::from([Reverse((0, 0, Vec::<Change>::new()))]);
    let mut seen: HashSet<Vec<Change>> = [Vec::new()].into();
    let (mut tried, mut why) = (0, None);
    let cells = first.table.automaton().states().len() * trial.grammar().tokens.len();
    while let Some(Reverse((distance, _, changes))) = queue.pop() {
        let resolution = first.changed(&changes);
        let share = if tried == 0 { steps.left() / 4 * 3 } else { steps.left() / 2 };
        let setback = match steps.at_most(share, || attempt(&resolution, trial, steps)) {
            Ok(rewrites) => return Proof::Proved(rewrites),
            Err(setback) => setback,
        };
        why.get_or_insert_with(|| reason(&setback, trial));
        tried += 1;
        let mut suggest = |cost: usize, changes: &[Change]| {
            steps.count(2 * cells);
            let all = first.changes_to(&resolution.changed(changes));
            if seen.insert(all.clone()) {
                queue.push(Reverse((distance + cost, seen.len(), all)));
            }
        };
        let sentences = match setback {
            Setback::Rejects(tokens)
            | Setback::Filtered(tokens)
            | Setback::NoPattern(tokens)
            | Setback::InfinitelyMany(tokens)
            | Setback::KeepsGrowing(tokens) => vec![tokens],
            Setback::MayLoop(sentences) => sentences,
            Setback::Otherwise(changes) => {
                suggest(0, &changes);
                Vec::new()
            }
            Setback::Spent => Vec::new(),
        };
        for tokens in sentences.iter().take(MAX_SUGGESTIONS) {
            let trees = trial.trees(tokens, MAX_SUGGESTIONS, steps);
            if let Some(text) = trees.is_empty().then(|| trial.lost(tokens, steps)).flatten() {
                return Proof::Incomplete(text);
            }
            for change in trees.iter().filter_map(|tree| resolution.first_departure(tree, tokens)) {
                use Reach::*;
                for (cost, reach) in
                    [(1, Everywhere), (2, SameToken), (2, SameItems), (3, SameBoth)]
                {
                    suggest(cost, &resolution.carry_over(change, reach));
                }
            }
        }
        if tried >= MAX_RESOLUTIONS.saturating_mul(effort) || steps.spend(cells).is_err() {
            break;
        }
    }
    let why = why.unwrap_or_default();
    Proof::Unknown(match tried {
        1 => why,
        2 => format!("{why}; one other resolution of the table failed too"),
        _ => format!("{why}; {} other resolutions of the table failed too", tried - 1),
    })
}

fn reason(setback: &Setback, trial: &Trial) -> String {
    let sentence = |tokens| trial.describe(tokens);
    match setback {
        Setback::Rejects(tokens) => format!("the resolved LR(1) parser loses {}", sentence(tokens)),
        Setback::Filtered(tokens) => format!(
            "for {} the resolved LR(1) parser builds a tree that the declarations remove",
            sentence(tokens)
        ),
        Setback::NoPattern(tokens) => format!(
            "no `%rewrite` can tell the trees of {} apart: they differ in a list, a hidden rule or an \
             option, or by what stands around them",
            sentence(tokens)
        ),
        Setback::InfinitelyMany(tokens) => format!(
            "there is no finite set of rules: the resolved LR(1) parser leaves out infinitely many \
             minimal trees, as in {}",
            sentence(tokens)
        ),
        Setback::KeepsGrowing(tokens) => {
            format!("the set of rules kept growing, last for {}", sentence(tokens))
        }
        Setback::MayLoop(_) => "rules were found, but rewriting by them may never end".to_owned(),
        Setback::Otherwise(_) => {
            "rules were found, but they resolve the table in another way than they assume"
                .to_owned()
        }
        Setback::Spent => "the budget ran out; `--effort` raises it".to_owned(),
    }
}
