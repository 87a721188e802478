//! Tries lines on the input. Only a line that passes here is offered as a fix.
//!
//! A line is tried on an excerpt around the place, which is cheap and shows which readings it leaves,
//! and then on the whole input.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use billhook_filters::{Declared, Exclusions, Filter, Preferences};
use billhook_glr::Input;
use billhook_grammar::{Grammar, NonterminalId, Origin, ProductionId};
use billhook_sppf::Forest;
use billhook_sppf::layout::Child;
use hashbrown::{HashMap, HashSet};

use super::MAX_COUNTED;
use super::amended::{self, Amended};
use super::forms::Forms;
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
    pub pipeline: &'a Pipeline,
    pub forest: &'a Forest<'a>,
    trees: Magnitude,
    unranked: OnceCell<Option<Unranked<'a>>>,
    amended: HashMap<String, Option<Rc<Amended>>>,
    steps: usize,
    /// Whether some line went untried for want of steps or memory.
    pub is_cut_short: bool,
}

pub(super) fn size(forest: &Forest) -> usize {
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

    /// The forest below a place, without the insides of the long nodes that its readings share.
    pub fn excerpt(&self, place: &AmbiguousNode) -> Forest<'a> {
        let shared = place.sketches[0].0.iter().filter(|part| part.is_shared);
        let stubs = shared.map(|part| part.node.positions()).filter(|own| own.len() > MAX_KEPT_LEN);
        self.forest.excerpt(place.id, &stubs.collect::<Vec<_>>())
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.steps.checked_sub(steps);
        self.is_cut_short |= left.is_none();
        self.steps = left?;
        Some(())
    }

    /// What a line leaves of a forest, if it leaves a tree and that can be afforded.
    fn filter<'f>(&mut self, forest: &'f Forest, amended: &Amended) -> Option<Forest<'f>> {
        self.spend(size(forest))?;
        let left = amended.declared(forest);
        self.is_cut_short |= left.is_err();
        left.ok()?
    }

    /// The readings that a line leaves at the place. `excerpt` is the forest below it.
    pub fn on_place(
        &mut self,
        amended: &Amended,
        excerpt: &Forest,
        place: &AmbiguousNode,
        forms: &Forms,
    ) -> Option<Vec<usize>> {
        let readings = 0..place.sketches.len();
        let Amended::Parsing(pipeline) = amended else {
            let left = self.filter(excerpt, amended)?;
            let root = left.root()?;
            return Some(
                readings.filter(|&own| place.sketches[own].is_in(0, &left, root)).collect(),
            );
        };
        // Only a whole sentence can be parsed, so the place gets the least that must stand around it.
        self.spend(size(excerpt))?;
        let (root, tokens) = (place.sketches[0].0[0].node, self.forest.tokens());
        let [before, after] = forms.context(root.symbol_id().nonterminal()?)?;
        let (span, offset) = (root.span(), 2 * before.len());
        let text =
            ["x ".repeat(before.len()), root.text().to_owned(), " x".repeat(after.len())].concat();
        let moved = |at: usize| at - span.start + offset;
        let mut lexemes: Vec<_> =
            before.iter().zip((0..).step_by(2)).map(|(&id, at)| (id, at..at + 1)).collect();
        let own = root
            .positions()
            .filter(|&at| tokens.position_of(at) == at && span.contains(&tokens.span(at).start));
        lexemes.extend(
            own.map(|at| {
                (tokens.kind(at), moved(tokens.span(at).start)..moved(tokens.span(at).end))
            }),
        );
        lexemes.extend(
            after.iter().zip((moved(span.end) + 1..).step_by(2)).map(|(&id, at)| (id, at..at + 1)),
        );
        let left =
            amended::parse(pipeline, Input::with_tokens(&text, &lexemes), usize::MAX).ok()?;
        let nodes = written_nodes(&left);
        let stays = |&number: &usize| {
            let sketch = &place.sketches[number];
            sketch.opened().into_iter().all(|part| {
                let own = sketch.0[part.index].node.span();
                let key =
                    written(self.forest.grammar(), part.production).filter(|_| !own.is_empty());
                key.is_none_or(|key| nodes.contains(&(key, moved(own.start)..moved(own.end))))
            })
        };
        Some(readings.filter(stays).collect())
    }

    /// Whether a line leaves fewer trees but some and, of two, the one with reading `number`.
    pub fn on_input(
        &mut self,
        amended: &Amended,
        place: &AmbiguousNode,
        number: usize,
    ) -> Option<bool> {
        let left = self.filter(self.forest, amended)?;
        let trees = Magnitude::of(&left);
        if !trees.is_below(self.trees) || amended.added().is_none() {
            return Some(trees.is_below(self.trees));
        }
        let has_reading = || {
            let nodes = left.postorder(left.root_id().ok()).into_iter();
            let mut nodes = nodes.filter(|&id| left.store()[id].nonterminal().is_some());
            nodes.any(|id| place.sketches[number].is_in(0, &left, left.view(Child::of_node(id))))
        };
        if self.trees.exact() == Some(2) && !has_reading() {
            return Some(false);
        }
        if !self.forest.grammar().declarations.has_preferences() {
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
        let again = amended.declared(forest).ok()??;
        let after = Magnitude::of(&again);
        let has_own_filters = self.trees.is_below(*before);
        let is_same = !after.is_below(trees)
            && !trees.is_below(after)
            && (trees.exact() != Some(1) || again.trees().next() == left.trees().next());
        Some(is_same || (has_own_filters && after.is_below(*before)))
    }

    /// The grammar with a line, if it loads and that can be afforded.
    pub fn amend(&mut self, line: &str) -> Option<Rc<Amended>> {
        if !self.amended.contains_key(line) {
            self.spend(self.forest.grammar().source.len())?;
            self.amended.insert(line.to_owned(), Amended::new(self.pipeline, line).map(Rc::new));
        }
        self.amended[line].clone()
    }
}

/// The alternative of a production, unless it is a helper's. Copies and lists do not change it.
fn written(grammar: &Grammar, id: ProductionId) -> Option<(NonterminalId, u32)> {
    let production = &grammar[grammar.written_production(id)];
    (grammar[production.lhs].origin == Origin::Written)
        .then_some((production.lhs, production.alternative))
}

/// Every alternative in a forest, with the bytes that it reads.
fn written_nodes(forest: &Forest) -> HashSet<((NonterminalId, u32), Range<usize>)> {
    let (mut found, mut seen) = (HashSet::new(), HashSet::new());
    let mut work = Vec::from_iter(forest.root());
    while let Some(node) = work.pop() {
        for reading in node.readings().take(MAX_COUNTED) {
            found.extend(
                written(forest.grammar(), reading.production()).map(|key| (key, node.span())),
            );
            work.extend(reading.children().iter().filter(|child| seen.insert(child.id())));
        }
    }
    found
}
