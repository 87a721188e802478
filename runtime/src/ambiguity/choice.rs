//! Chooses the fixes of a place among the candidates that work on the input.
//!
//! A line is *safe* if no sentence is found that it leaves no tree. Each reading gets a safe priority
//! if there is one, and else the safe line that leaves the least ambiguity in sentences like the place.
//! Unsafe lines are offered only if no reading has a safe one.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

use billhook_grammar::{Origin, Production, Symbol};
use billhook_sppf::Forest;
use hashbrown::{HashMap, HashSet};

use super::amended::Amended;
use super::candidates::{Candidates, competing};
use super::line::Line;
use super::places::AmbiguousNode;
use super::samples::{self, Sample, Sampler, Score};
use super::trial::Trials;
use super::{Fix, operators};

/// For each line that was searched, the sentence that it loses. A grammar's reports share it: `check`
/// makes one for each conflict.
#[derive(Debug, Default)]
pub(crate) struct Losses(Mutex<HashMap<String, Option<String>>>);

/// A line that removes some of the readings of the place, and not all.
#[derive(Clone)]
struct Selector {
    line: Line,
    text: String,
    amended: Rc<Amended>,
    readings: Vec<usize>,
}

struct Chooser<'c, 'a> {
    trials: &'c mut Trials<'a>,
    sampler: &'c Sampler<'a>,
    place: &'c AmbiguousNode<'a>,
    excerpt: Forest<'a>,
    family: OnceCell<Vec<Sample>>,
    doubt_before: OnceCell<u64>,
    screened: HashMap<String, Option<Selector>>,
    scores: HashMap<String, Score>,
    confirmed: HashMap<String, bool>,
}

/// At most one fix for each reading, the one that settles most first.
pub(super) fn fixes<'a>(
    trials: &mut Trials<'a>,
    sampler: &Sampler<'a>,
    place: &AmbiguousNode<'a>,
) -> Vec<Fix> {
    let forest = trials.forest;
    let mut chooser = Chooser {
        excerpt: trials.excerpt(place),
        trials,
        sampler,
        place,
        family: OnceCell::new(),
        doubt_before: OnceCell::new(),
        screened: HashMap::new(),
        scores: HashMap::new(),
        confirmed: HashMap::new(),
    };
    let mut pairs = place.sketches.iter().flat_map(|sketch| competing(forest.grammar(), sketch));
    let table =
        pairs.next().and_then(|[outer, _]| operators::table(forest.grammar(), outer.production));
    let candidates = |number| Candidates::new(forest, &sampler.forms, place, number);
    let readings = 0..place.sketches.len();
    let mut chosen: Vec<_> = (readings.clone())
        .filter_map(|number| chooser.safe(number, table.as_ref(), &candidates(number)))
        .collect();
    let are_safe = !chosen.is_empty();
    if !are_safe {
        chosen.extend(
            readings.filter_map(|number| chooser.least_harmful(number, &candidates(number))),
        );
    }
    let mut seen = HashSet::new();
    chosen.retain(|own| seen.insert(own.text.clone()));
    match are_safe {
        true => chooser.order(&mut chosen),
        false => chosen.sort_by_cached_key(|own| chooser.score(own)),
    }
    chosen.sort_by_key(|own| Some(&own.line) != table.as_ref());
    let fix = |own: Selector| Fix {
        lost: if are_safe { None } else { chooser.lost(&own) },
        is_table: Some(&own.line) == table.as_ref(),
        declaration: own.text,
        readings: own.readings,
    };
    chosen.into_iter().map(fix).collect()
}

impl Chooser<'_, '_> {
    fn safe(
        &mut self,
        number: usize,
        table: Option<&Line>,
        candidates: &Candidates,
    ) -> Option<Selector> {
        let priorities: Vec<_> =
            table.cloned().into_iter().chain(candidates.priorities()).collect();
        for line in &priorities {
            let is_fit = |own: &Selector| {
                own.readings == [number] || (Some(line) == table && own.readings.contains(&number))
            };
            if let Some(own) = self.screen(line).filter(is_fit)
                && self.is_safe_fix(&own, number)
            {
                return Some(own);
            }
        }
        [[priorities, candidates.others()].concat(), candidates.last_resorts()]
            .into_iter()
            .find_map(|lines| {
                self.ranked(&lines, number).into_iter().find(|own| self.is_safe_fix(own, number))
            })
    }

    fn least_harmful(&mut self, number: usize, candidates: &Candidates) -> Option<Selector> {
        let lines =
            [candidates.priorities(), candidates.others(), candidates.last_resorts()].concat();
        self.ranked(&lines, number).into_iter().find(|own| self.works(own, number))
    }

    /// Puts first the lines that settle the family, or nearly as much of it as any. Among those, a
    /// reading with fewer nodes is likelier to be meant: its rule was written for just this text.
    fn order(&mut self, chosen: &mut [Selector]) {
        let grammar = self.trials.forest.grammar();
        chosen.sort_by_key(|own| own.line.is_for_farthest(grammar));
        // A priority speaks of every sentence with its operators, so it need not be measured.
        let is_priority = |own: &Selector| own.line.plainness() == 0;
        let doubts: Vec<_> = chosen
            .iter()
            .filter(|own| !is_priority(own))
            .map(|own| self.score(own).doubt)
            .collect();
        let Some(&least) = doubts.iter().min() else { return };
        let before = self.doubt_before();
        let tolerance = if least == 0 { 0 } else { before.saturating_sub(least) / 3 };
        chosen.sort_by_cached_key(|own| {
            let parts = self.place.sketches[own.readings[0]].opened().into_iter();
            let is_node = |rule: &&Production| {
                grammar[rule.lhs].origin == Origin::Written
                    && !matches!(rule.rhs[..], [Symbol::Nonterminal(_)])
            };
            let nodes = parts.map(|part| &grammar[part.production]).filter(is_node).count();
            (!is_priority(own))
                .then(|| (self.score(own).doubt > least + tolerance, nodes, own.line.plainness()))
        });
    }

    /// The lines that keep a reading, the best first. Equal ones stay in their order.
    fn ranked(&mut self, lines: &[Line], number: usize) -> Vec<Selector> {
        let mut seen = HashSet::new();
        let mut all: Vec<_> = lines.iter().filter_map(|line| self.screen(line)).collect();
        all.retain(|own| own.readings.contains(&number) && seen.insert(own.text.clone()));
        all.sort_by_cached_key(|own| {
            let Score { lost, mut doubt } = self.score(own);
            // A weight acts everywhere, and so happens to settle other things. That is not to count.
            if doubt > 0 && matches!(own.line, Line::Weight(..)) {
                doubt += self.doubt_before().saturating_sub(doubt) / 4;
            }
            (lost, doubt, own.readings.len())
        });
        all
    }

    fn screen(&mut self, line: &Line) -> Option<Selector> {
        let text = line.text(self.trials.forest.grammar())?;
        if !self.screened.contains_key(&text) {
            let selector = self.trials.amend(&text).and_then(|amended| {
                let readings = self.trials.on_place(
                    &amended,
                    &self.excerpt,
                    self.place,
                    &self.sampler.forms,
                )?;
                let selects = (1..self.place.sketches.len()).contains(&readings.len());
                selects.then(|| Selector {
                    line: line.clone(),
                    text: text.clone(),
                    amended,
                    readings,
                })
            });
            self.screened.insert(text.clone(), selector);
        }
        self.screened[&text].clone()
    }

    /// The doubt in the family with no line added.
    fn doubt_before(&self) -> u64 {
        let family = self.family.get_or_init(|| self.sampler.family(self.place));
        *self.doubt_before.get_or_init(|| samples::doubt_in(family))
    }

    fn score(&mut self, own: &Selector) -> Score {
        let family = self.family.get_or_init(|| self.sampler.family(self.place));
        *self
            .scores
            .entry_ref(&own.text)
            .or_insert_with(|| self.sampler.score(family, &own.amended))
    }

    /// The whole input can be large, so it comes last.
    fn is_safe_fix(&mut self, own: &Selector, number: usize) -> bool {
        self.lost(own).is_none() && self.works(own, number)
    }

    fn works(&mut self, own: &Selector, number: usize) -> bool {
        let on_input = || self.trials.on_input(&own.amended, self.place, number).unwrap_or(false);
        *self.confirmed.entry_ref(&own.text).or_insert_with(on_input)
    }

    /// The shortest sentence found that a line leaves no tree.
    fn lost(&self, own: &Selector) -> Option<String> {
        if !own.line.is_exclusion() {
            return None;
        }
        let losses =
            || self.trials.pipeline.losses.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = losses().get(&own.text).cloned();
        let searched = known.unwrap_or_else(|| self.sampler.lost_by(&own.line, &own.amended));
        losses().insert(own.text.clone(), searched.clone());
        let family = self
            .family
            .get()
            .filter(|_| self.scores.get(&own.text).is_some_and(|own| own.lost > 0));
        let in_family = family.and_then(|family| self.sampler.lost_among(family, &own.amended));
        searched.into_iter().chain(in_family).min_by_key(String::len)
    }
}
