//! Tries lines on the input. Only a line that passes here is offered as a fix.
//!
//! A line is appended to the grammar's source, which is read again. It is tried on an excerpt around
//! the place, which is cheap and shows which readings it leaves, and then on the whole input.

use std::cell::OnceCell;
use std::sync::Arc;

use billhook_filters::{Declared, Exclusions, Filter, Preferences};
use billhook_grammar::{DeclarationId, Grammar, bh};
use billhook_sppf::Forest;
use billhook_sppf::layout::Child;
use hashbrown::{HashMap, HashSet};

use super::Fix;
use super::candidates::for_reading;
use super::magnitude::Magnitude;
use super::places::AmbiguousNode;
use crate::{Layout, Pipeline};

/// The steps that trials may take, besides [`PASSES`] over the whole forest. A step is about one node.
const STEPS: usize = 12_000_000;
const PASSES: usize = 3;
/// A shared node of more tokens than this is left out of an excerpt.
const MAX_KEPT_LEN: usize = 64;

/// The forest before the preferences, and how many trees they leave of it.
struct Unranked<'a> {
    forest: Forest<'a>,
    left: Magnitude,
    has_losers: bool,
}

impl<'a> Unranked<'a> {
    fn of(pipeline: &Pipeline, forest: &'a Forest) -> Option<Self> {
        let again =
            pipeline.reparse(Layout::Pruned, forest, &pipeline.budget(), usize::MAX).ok()?;
        let forest = Exclusions.apply(again, &mut ()).ok()?;
        let left = Magnitude::of(&Preferences.apply(forest.scratch_copy(), &mut ()).ok()?);
        let has_losers = left.is_infinite() || left.is_below(Magnitude::of(&forest));
        Some(Unranked { forest, left, has_losers })
    }
}

pub(super) struct Trials<'a> {
    pipeline: &'a Pipeline,
    forest: &'a Forest<'a>,
    trees: Magnitude,
    unranked: OnceCell<Option<Unranked<'a>>>,
    amended: HashMap<String, Option<Arc<Grammar>>>,
    steps: usize,
    /// Whether some line went untried for want of steps or memory.
    pub is_cut_short: bool,
}

fn size(forest: &Forest) -> usize {
    forest.store().plain.len() + forest.store().readings.len()
}

/// What the declarations of its grammar leave of a forest, unless that passes a limit.
pub(super) fn declared(forest: Forest<'_>) -> Option<Forest<'_>> {
    Declared.apply(forest, &mut ()).ok()
}

impl<'a> Trials<'a> {
    pub fn new(pipeline: &'a Pipeline, forest: &'a Forest<'a>, trees: Magnitude) -> Self {
        let (unranked, amended) = (OnceCell::new(), HashMap::new());
        let steps = STEPS + PASSES * size(forest);
        Trials { pipeline, forest, trees, unranked, amended, steps, is_cut_short: false }
    }

    /// For each reading, the first candidate that leaves it alone or, failing that, with fewer rivals.
    pub fn fixes(&mut self, place: &AmbiguousNode) -> Vec<Option<Fix>> {
        let shared = place.sketches[0].0.iter().filter(|part| part.is_shared);
        let stubs = shared.map(|part| part.node.positions()).filter(|own| own.len() > MAX_KEPT_LEN);
        let excerpt = self.forest.excerpt(place.id, &stubs.collect::<Vec<_>>());
        let mut screened: HashMap<String, Vec<usize>> = HashMap::new();
        let mut confirmed: HashMap<String, bool> = HashMap::new();
        let mut fix_for = |number: usize| {
            let candidates = for_reading(self.forest, place, number);
            // A natural line that leaves a rival is better than a blunt one that leaves none.
            for (is_blunt, most) in [(false, 1), (false, place.sketches.len() - 1), (true, 1)] {
                for candidate in candidates.iter().filter(|own| own.is_blunt == is_blunt) {
                    let line = &candidate.line;
                    let leaves = screened.entry_ref(line).or_insert_with(|| {
                        self.on_excerpt(line, &excerpt, place).unwrap_or_default()
                    });
                    if leaves.contains(&number)
                        && leaves.len() <= most
                        && *confirmed
                            .entry_ref(line)
                            .or_insert_with(|| self.on_input(line, place, number).unwrap_or(false))
                    {
                        return Some(Fix {
                            declaration: line.clone(),
                            readings: leaves.clone(),
                            is_blunt,
                        });
                    }
                }
            }
            None
        };
        (0..place.sketches.len()).map(&mut fix_for).collect()
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.steps.checked_sub(steps);
        self.is_cut_short |= left.is_none();
        self.steps = left?;
        Some(())
    }

    fn filter<'f>(&mut self, forest: &'f Forest, grammar: Arc<Grammar>) -> Option<Forest<'f>> {
        self.spend(size(forest))?;
        let left = declared(forest.scratch_copy().with_grammar(grammar));
        self.is_cut_short |= left.is_none();
        left
    }

    /// The readings that a line leaves at the place.
    fn on_excerpt(
        &mut self,
        line: &str,
        excerpt: &Forest,
        place: &AmbiguousNode,
    ) -> Option<Vec<usize>> {
        let grammar = self.amend(line)?;
        let left = self.filter(excerpt, grammar)?;
        let root = left.root()?;
        let stays = |&number: &usize| place.sketches[number].is_in(0, &left, root);
        Some((0..place.sketches.len()).filter(stays).collect())
    }

    /// Whether a line leaves fewer trees but some and, of two, the one with reading `number`.
    fn on_input(&mut self, line: &str, place: &AmbiguousNode, number: usize) -> Option<bool> {
        let grammar = self.amend(line)?;
        let left = self.filter(self.forest, grammar.clone())?;
        let trees = Magnitude::of(&left);
        let has_reading = || {
            let nodes = left.postorder(left.root_id().ok()).into_iter();
            let mut nodes = nodes.filter(|&id| left.store()[id].nonterminal().is_some());
            nodes.any(|id| place.sketches[number].is_in(0, &left, left.view(Child::of_node(id))))
        };
        if left.is_empty()
            || !trees.is_below(self.trees)
            || (self.trees.exact() == Some(2) && !has_reading())
        {
            return Some(false);
        }
        let declared = &self.forest.grammar().declarations;
        if declared.marks.is_empty() && declared.longest.is_empty() {
            return Some(true);
        }
        // A tree that lost to a preference can come back, when the line removes or outranks the winner.
        let unranked = self.unranked.get_or_init(|| Unranked::of(self.pipeline, self.forest));
        let Some(Unranked { forest, left: before, has_losers }) = unranked else {
            self.is_cut_short = true;
            return None;
        };
        if !has_losers {
            return Some(true);
        }
        let again = self::declared(forest.scratch_copy().with_grammar(grammar))?;
        let after = Magnitude::of(&again);
        let has_own_filters = self.trees.is_below(*before);
        let is_same = !after.is_below(trees)
            && !trees.is_below(after)
            && (trees.exact() != Some(1) || again.trees().next() == left.trees().next());
        Some(is_same || (has_own_filters && !again.is_empty() && after.is_below(*before)))
    }

    fn amend(&mut self, line: &str) -> Option<Arc<Grammar>> {
        if !self.amended.contains_key(line) {
            self.spend(self.forest.grammar().source.len())?;
            self.amended.insert(line.to_owned(), amend(self.forest, line));
        }
        self.amended[line].clone()
    }
}

/// The forest's grammar with `line`, unless that is an error or overrides an earlier priority. It lacks
/// the exclusions that the forest has been through already.
fn amend(forest: &Forest, line: &str) -> Option<Arc<Grammar>> {
    let old = forest.grammar();
    let read = bh::read(&format!("{}\n{line}\n", old.source), &forest.budget().limits).ok()?;
    let kept = old.productions.get(..read.productions.len())?;
    if kept.iter().zip(&read.productions).any(|(a, b)| (a.lhs, &a.rhs) != (b.lhs, &b.rhs)) {
        return None;
    }
    // The forest's grammar can have more than its source says, as for sentential input.
    let mut amended =
        Grammar { source: read.source, declarations: read.declarations, ..(**old).clone() };
    let contests = |grammar: &Grammar| -> HashSet<_> {
        let contests = grammar.declarations.contests.iter();
        contests.map(|contest| (contest.first, contest.second, contest.binding)).collect()
    };
    let settled = contests(old);
    if !settled.is_subset(&contests(&amended)) {
        return None;
    }
    let added = DeclarationId::new(amended.declarations.spans.len() - 1);
    let declarations = &mut amended.declarations;
    declarations.contests.retain(|own| !settled.contains(&(own.first, own.second, own.binding)));
    declarations.nofollow.retain(|&(.., declaration)| declaration == added);
    declarations.forbidden.retain(|rule| rule.declaration == added);
    declarations.rejected.clear();
    Some(Arc::new(amended))
}
