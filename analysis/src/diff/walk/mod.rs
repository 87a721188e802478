//! Finds causes by walking the actions that the resolved table has dropped. Nothing here is random.
//!
//! For each action, `spines` climbs from its item through the productions that can stand above it. Where
//! the same symbols can also be read by the action that was taken (`rivals`), no sentence is lost in any
//! context, and the climb ends. Every other spine is tried in its shortest sentence, and then with other
//! phrases (`forms`) for its nonterminals. Budgets are per cause, so that other rules do not use them up.

mod forms;
mod rivals;
mod spines;

use std::collections::{BTreeMap, VecDeque};

use billhook_glr::table::{Action, Dropped, Item};
use billhook_glr::{Input, resolved};
use billhook_grammar::{Notation, Symbol, TokenId};
use billhook_runtime::listing::Listing;
use billhook_runtime::parallel::in_parallel;
use hashbrown::{HashMap, HashSet};

use super::judge::Judge;
use super::tally::Example;
use super::{DifferenceCause, DifferenceKind as Kind};
use crate::sentences::Generator;
use forms::Forms;
use rivals::Rival;
use spines::{Spine, Spines};

/// The spines and the varied sentences for one cause, which its cells share.
const MAX_SPINES: usize = 4000;
const MAX_VARIED: usize = 6000;
/// How many of a cause's cells are walked, the nearest to the first state first.
const MAX_CELLS: usize = 48;
/// How often one item is climbed to, from different states.
const MAX_VISITS: usize = 2;
/// How many sentences of one cell go to GLR: those that the resolved parser rejects, and the others.
const MAX_REJECTED: usize = 60;
const MAX_ACCEPTED: usize = 40;

/// Inputs that differ, in an order that does not depend on the threads.
pub(super) fn walk(judge: &Judge, generator: &Generator, listing: &Listing) -> Vec<Example> {
    let (table, options) = (listing.table(), judge.options);
    let precedence_is_meant = options.filters && table.grammar().notation == Notation::Yacc;
    let mut causes: BTreeMap<_, Vec<Dropped>> = BTreeMap::new();
    for &dropped in table.dropped() {
        let Dropped { state, token, action, reason } = dropped;
        if listing.number(state).is_some()
            && generator.speller().can_spell(token)
            && !(precedence_is_meant && reason.declaration().is_some())
        {
            let taken = table.actions(state, token).first().map(|own| own.reduction());
            causes.entry((token, taken, action.reduction())).or_default().push(dropped);
        }
    }
    let jobs = causes.values().enumerate().skip(options.shard.0).step_by(options.shard.1);
    let forms = Forms::new(generator.shortest());
    let start = || (Spines::new(listing, generator.shortest()), Vec::new());
    let found = in_parallel(options.threads, jobs, start, |(spines, found), (number, cells)| {
        let cells = &cells[..cells.len().min(MAX_CELLS)];
        let mut wanted = Wanted { loss: true, other_tree: true };
        for &cell in cells {
            wanted.other_tree &= options.filters || cell.reason.declaration().is_none();
            let mut search = CellSearch {
                judge,
                generator,
                cell,
                taken: table.actions(cell.state, cell.token).first().copied(),
                wanted,
                judged: [0, 0],
                found: Vec::new(),
            };
            search.run(spines, &forms, cells.len());
            wanted = search.wanted;
            found.extend(search.found.into_iter().map(|example| (number, example)));
        }
    });
    let mut found: Vec<_> = found.into_iter().flat_map(|own| own.1).collect();
    found.sort_by_key(|own| own.0);
    // Of two that are as short, an input of the run's own jobs is shown.
    let last_jobs = usize::MAX - found.len()..;
    last_jobs.zip(found).map(|(job, (_, example))| Example { job, ..example }).collect()
}

/// What has not been found yet for a cause.
#[derive(Clone, Copy)]
struct Wanted {
    /// An input that the resolved parser does not accept.
    loss: bool,
    /// One that it accepts, and that differs all the same.
    other_tree: bool,
}

struct CellSearch<'a, 'g> {
    judge: &'a Judge<'a>,
    generator: &'a Generator<'g>,
    cell: Dropped,
    taken: Option<Action>,
    wanted: Wanted,
    /// How many rejected sentences, and how many accepted ones, have gone to GLR.
    judged: [usize; 2],
    found: Vec<Example>,
}

impl CellSearch<'_, '_> {
    fn wants(&self, is_accepted: bool) -> bool {
        match is_accepted {
            false => self.wanted.loss && self.judged[0] < MAX_REJECTED,
            true => self.wanted.other_tree && self.judged[1] < MAX_ACCEPTED,
        }
    }

    fn is_over(&self) -> bool {
        !self.wants(false) && !self.wants(true) || self.judge.options.deadline.has_passed()
    }

    /// The cell has one of `shares` equal shares of the budgets.
    fn run(&mut self, spines: &mut Spines, forms: &Forms, shares: usize) {
        let table = self.judge.pipeline.raw_table();
        let mut queue: VecDeque<Spine> = spines.leaves(self.cell, forms).into();
        let mut visits: HashMap<(Item, Option<usize>), Vec<u32>> = HashMap::new();
        let (mut suspects, mut left) = (Vec::new(), MAX_SPINES / shares);
        while let Some(spine) = queue.pop_front().filter(|_| !self.is_over()) {
            if spine.reader.is_some() {
                let rival = rivals::rival(table, spines.origin(&spine), &spine, self.taken);
                let is_reached = (rival != Rival::Reads || self.wants(true))
                    && self.try_spine(spines, &spine, None, rival == Rival::Reads);
                match rival {
                    Rival::Reads => continue,
                    Rival::Fails => suspects.push((spine.clone(), is_reached)),
                    Rival::BeginsEarlier => {}
                }
            }
            if left == 0 {
                continue;
            }
            for &(item, origins) in spines.parents(&spine).iter() {
                let known = visits.entry((item, spine.reader)).or_default();
                if known.len() < MAX_VISITS && !known.contains(&origins) {
                    known.push(origins);
                    let above = spines.above(&spine, (item, origins), self.cell.token, forms);
                    left = left.saturating_sub(above.len());
                    queue.extend(above);
                }
            }
        }
        self.vary(spines, forms, &suspects, MAX_VARIED / shares);
    }

    /// Puts other phrases in place of each nonterminal after the cell. Those before it matter only if
    /// the parser has not come that far.
    fn vary(
        &mut self,
        spines: &mut Spines,
        forms: &Forms,
        suspects: &[(Spine, bool)],
        most: usize,
    ) {
        let (mut varied, mut left) = (HashSet::new(), most);
        for (spine, is_reached) in suspects {
            let symbols = spine.before.iter().chain(&spine.after).enumerate();
            for (at, symbol) in symbols.skip(if *is_reached { spine.before.len() } else { 0 }) {
                let is_new = |&id: &_| varied.insert((id, spine.reader, at < spine.before.len()));
                let Some(nonterminal) = symbol.nonterminal().filter(is_new) else { continue };
                for phrase in forms.phrases(nonterminal) {
                    if left == 0 || self.is_over() {
                        return;
                    }
                    left -= 1;
                    self.try_spine(spines, spine, Some((at, phrase)), false);
                }
            }
        }
    }

    /// Tries the shortest sentence around a spine, perhaps with a phrase for one of its symbols. Says
    /// whether the resolved parser comes to the cell.
    fn try_spine(
        &mut self,
        spines: &mut Spines,
        spine: &Spine,
        phrase: Option<(usize, &[Symbol])>,
        is_ambiguous: bool,
    ) -> bool {
        let Some(tokens) = spines.sentence(spine, phrase) else { return false };
        let Some(is_accepted) = self.run_resolved(&tokens) else { return false };
        // Half of the accepted ones are kept for spines that are known to have two readings.
        let is_worth_it = !is_accepted || is_ambiguous || self.judged[1] < MAX_ACCEPTED / 2;
        if self.wants(is_accepted) && is_worth_it {
            self.judged[usize::from(is_accepted)] += 1;
            self.compare(&tokens);
        }
        true
    }

    /// Whether the resolved parser accepts, if it comes to the cell. It needs no text for that.
    fn run_resolved(&self, tokens: &[TokenId]) -> Option<bool> {
        let Judge { resolved: cells, pipeline, budget, .. } = self.judge;
        let text = " x".repeat(tokens.len());
        let lexemes: Vec<_> =
            tokens.iter().zip(0..).map(|(&token, at)| (token, 2 * at + 1..2 * at + 2)).collect();
        let (input, mut is_reached) =
            (Input { tokens: Some(&lexemes), ..Input::from(&*text) }, false);
        let result = resolved::parse(cells, pipeline.lexer(), input, budget, |visit| {
            is_reached |=
                visit.token == self.cell.token && cells.state(visit.row) == self.cell.state;
        });
        is_reached.then_some(result.is_ok())
    }

    fn compare(&mut self, tokens: &[TokenId]) {
        let Some(text) = self.generator.speller().spell(tokens) else { return };
        let Ok(Some(discrepancy)) = self.judge.other(&text) else { return };
        if let DifferenceCause::WrongMove(own) = discrepancy.cause
            && own.token == self.cell.token
            && own.taken.map(Action::reduction) == self.taken.map(Action::reduction)
            && (own.taken.is_none() || own.wanted.reduction() == self.cell.action.reduction())
        {
            match discrepancy.kind {
                Kind::Lost | Kind::Loop => self.wanted.loss = false,
                _ => self.wanted.other_tree = false,
            }
            self.wanted.other_tree &= own.taken.is_some();
        }
        self.found.push(Example { text, tokens: tokens.len(), discrepancy, job: 0 });
    }
}
