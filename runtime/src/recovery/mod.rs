//! Error recovery. It starts only once an ordinary parse has failed, so it costs that parse nothing.
//!
//! A recogniser of its own reads the input and repairs the tokens wherever it is stuck. The repaired
//! tokens are then parsed in the ordinary way. If the declarations leave no tree of them, the trees that
//! break the fewest are kept. Last, the repairs and the broken declarations are marked in the tree.

mod complete;
mod conflicts;
mod edit;
mod ending;
mod excuse;
mod lines;
mod place;
mod race;
mod reader;
mod recognise;
mod record;
mod search;
mod trail;
mod weights;

use std::sync::Arc;

use billhook_filters::{Exclusions, Filter};
use billhook_glr::cells::Cells;
use billhook_glr::{Failure, Input, Stuck};
use billhook_grammar::{Grammar, LimitExceeded, Notation};
use billhook_sppf::{Budget, Cause, Forest, Marks, Tree};

use crate::{Engine, Layout, Pipeline};
pub use edit::Purpose;
use excuse::Excuses;
use recognise::Recogniser;
use record::Record;
pub use record::{Change, Mistake};

/// What was done to get a forest. If a limit stops that, it has the errors that were found by then.
#[derive(Default)]
pub struct Recovery {
    record: Record,
    marks: Marks,
    excuses: Option<Excuses>,
}

/// A forest, or else the token that the parser was stuck at, if it was.
pub type Attempt<'t> = Result<Forest<'t>, Option<Stuck>>;

impl Recovery {
    /// The syntax errors, in order.
    pub fn mistakes(&self) -> &[Mistake] {
        &self.record.mistakes
    }

    /// Whether the forest's trees may break declarations.
    pub fn breaks_declarations(&self) -> bool {
        self.excuses.is_some()
    }

    /// How many tokens were made up, and stretches of text passed over.
    pub fn size(&self) -> usize {
        self.marks.missing.len() + self.marks.skipped.len()
    }

    /// Marks a tree of the recovered forest, and says which declarations it breaks.
    pub fn mark<'t>(
        &self,
        tree: Tree<'t>,
        budget: &Budget,
    ) -> Result<(Tree<'t>, Vec<Cause>), LimitExceeded> {
        let is_twin = |id| self.excuses.as_ref().is_some_and(|excuses| excuses.is_twin(id));
        let (tree, excluded) =
            tree.marked(&self.marks, is_twin, &budget.beside(self.record.bytes()))?;
        let Some(excuses) = &self.excuses else { return Ok((tree, Vec::new())) };
        // What a repair has made is not the user's mistake.
        let changes: Vec<_> = self.mistakes().iter().flat_map(|mistake| &mistake.changes).collect();
        let is_users = |cause: &Cause| {
            let next = changes.partition_point(|change| change.removed.end < cause.span.start);
            changes.get(next).is_none_or(|change| change.removed.start > cause.span.end)
        };
        let mut causes: Vec<_> =
            excluded.into_iter().map(|node| excuses.cause(node)).filter(is_users).collect();
        // A chain such as `a < b < c < d < e` is one error.
        causes.dedup_by(|inner, outer| {
            let shares_an_end =
                inner.span.start == outer.span.start || inner.span.end == outer.span.end;
            inner.blame == outer.blame && shares_an_end
        });
        Ok((tree, causes))
    }
}

/// Tells a limit from a rejection.
fn unless_limited<T>(
    outcome: Result<T, Failure>,
) -> Result<Result<T, Option<Stuck>>, LimitExceeded> {
    match outcome {
        Err(Failure::Limit(limit)) => Err(limit),
        Err(Failure::Syntax(stuck)) => Ok(Err(Some(stuck))),
        outcome => Ok(outcome.map_err(|_| None)),
    }
}

/// The table that reads what `engine` does.
fn strict_layout(engine: Engine) -> Layout {
    match engine {
        Engine::Glr => Layout::Pruned,
        Engine::Ll => Layout::Raw,
        Engine::Lr | Engine::Ascent => Layout::Resolved,
    }
}

impl Pipeline {
    /// The trees that `engine` finds and the exclusions leave, if there are any. It explains nothing.
    pub fn attempt<'t>(
        &self,
        (engine, layout): (Engine, Layout),
        input: Input<'t, '_>,
        budget: &Budget,
    ) -> Result<Attempt<'t>, LimitExceeded> {
        if engine != Engine::Glr {
            let tree = unless_limited(self.deterministic(engine, input, budget))?;
            return Ok(tree.map(|tree| Forest::of_tree(tree, budget.clone())));
        }
        let forest = match unless_limited(self.unfiltered(layout, input, budget, usize::MAX))? {
            Ok((forest, _)) if self.config().declarations => Exclusions.apply(forest, &mut ())?,
            Ok((forest, _)) => forest,
            Err(stuck) => return Ok(Err(stuck)),
        };
        Ok(if forest.is_empty() { Err(None) } else { Ok(forest) })
    }

    /// A forest for an input that [`Pipeline::attempt`] rejects, before the preferences. There is none
    /// only if the sentence that would complete the input is too long to write.
    pub fn recover<'t>(
        &self,
        engine: Engine,
        input: Input<'t, '_>,
        budget: &Budget,
        recovery: &mut Recovery,
    ) -> Result<Option<Forest<'t>>, LimitExceeded> {
        let (can_excuse, strict) = (self.can_excuse(engine), strict_layout(engine));
        let (recogniser, forgiving) = self.recogniser(engine, input, budget, recovery)?;
        let mut trail = recogniser.run(forgiving)?;
        let budget = &budget.beside(trail.bytes() + recovery.record.bytes());
        recovery.marks = std::mem::take(&mut trail.marks);
        let repaired = Input { gaps: &trail.gaps, ..Input::with_tokens(input.text, &trail.tokens) };
        let mut forest = None;
        if recovery.mistakes().is_empty() {
            forest = self.by_the_rules(input, budget)?;
        } else if let Ok(forest) = self.attempt((engine, strict), repaired, budget)? {
            return Ok(Some(forest));
        }
        if forest.is_none() {
            forest = self.by_the_rules(repaired, budget)?;
        }
        // Guards can let a parser into a rule that they let no text finish.
        if forest.is_none()
            && let Some(unguarded) = self.without_guards()
        {
            forest = unguarded.by_the_rules(repaired, budget)?;
        }
        let Some(forest) = forest.take_if(|_| can_excuse) else { return Ok(forest) };
        let (forest, excuses) = Excuses::new(forest)?;
        recovery.excuses = Some(excuses);
        Ok(Some(forest))
    }

    /// Puts on record the first syntax error of an input whose parse ran out of memory before any.
    pub fn find_first_error(
        &self,
        engine: Engine,
        input: Input,
        budget: &Budget,
        recovery: &mut Recovery,
    ) -> Result<(), LimitExceeded> {
        let (recogniser, forgiving) = self.recogniser(engine, input, budget, recovery)?;
        recogniser.find_first_error(forgiving)
    }

    /// Yacc's precedence makes syntax errors; the declarations of `.bh` exclude trees.
    fn can_excuse(&self, engine: Engine) -> bool {
        self.config().declarations
            && self.grammar().notation == Notation::Bh
            && engine != Engine::Ll
    }

    /// One for `engine`, and the table for what only the declarations are against.
    fn recogniser<'a>(
        &'a self,
        engine: Engine,
        input: Input<'a, 'a>,
        budget: &'a Budget,
        recovery: &'a mut Recovery,
    ) -> Result<(Recogniser<'a>, Option<&'a Cells>), LimitExceeded> {
        let is_lenient = self.can_excuse(engine) && engine == Engine::Glr;
        let forgiving = is_lenient.then(|| self.cells(Layout::Forgiving)).transpose()?;
        let tools = (self.cells(strict_layout(engine))?, &**self.lexer());
        let mut recogniser = Recogniser::new(tools, input, budget, &mut recovery.record);
        if engine != Engine::Glr {
            recogniser.reader.serve_one_stack();
        }
        Ok((recogniser, forgiving))
    }

    /// The error of an input that `engine` is stuck in, when a limit has stopped recovery before that place.
    /// Nothing is expected in it if that cannot be found within the limits either.
    pub fn first_mistake(
        &self,
        engine: Engine,
        input: Input,
        budget: &Budget,
        stuck: Stuck,
    ) -> Mistake {
        let described = self.syntax_error(strict_layout(engine), input, budget, stuck.clone());
        let error = described.unwrap_or_else(|_| self.describe(input, stuck, Default::default()));
        Mistake { error, marker: None, changes: Vec::new() }
    }

    /// Some trees that the rules allow, whatever the declarations say.
    fn by_the_rules<'t>(
        &self,
        input: Input<'t, '_>,
        budget: &Budget,
    ) -> Result<Option<Forest<'t>>, LimitExceeded> {
        for layout in [Layout::Forgiving, Layout::Raw] {
            if let Ok((forest, _)) =
                unless_limited(self.unfiltered(layout, input, budget, usize::MAX))?
            {
                return Ok(Some(forest));
            }
        }
        Ok(None)
    }

    fn without_guards(&self) -> Option<Pipeline> {
        let mut grammar = self.grammar().has_guards().then(|| Grammar::clone(self.grammar()))?;
        grammar.guards.clear();
        grammar.productions.iter_mut().for_each(|production| production.guards.clear());
        grammar.finish().ok()?;
        Pipeline::with_lexer(Arc::new(grammar), self.config().clone(), self.lexer().clone()).ok()
    }
}
