//! Error recovery. It starts only once an ordinary parse has failed, so it costs that parse nothing.
//!
//! A recogniser of its own reads the input and repairs the tokens wherever it is stuck. The repaired
//! tokens are then parsed in the ordinary way. If the declarations leave no tree of them, the trees that
//! break the fewest are kept. Last, the repairs and the broken declarations are marked in the tree.

mod complete;
mod excuse;
mod places;
mod recognise;
mod search;
mod weights;

use std::ops::Range;

use billhook_filters::{Exclusions, Filter};
use billhook_glr::{Failure, Input, Stuck};
use billhook_grammar::{LimitExceeded, Notation, TokenId};
use billhook_lexer::Fault;
use billhook_lexer::Lexeme;
use billhook_sppf::{Budget, Cause, Forest, Marks, Tree};
use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::{Engine, Layout, Pipeline, SyntaxError};
use excuse::Excuses;
use places::TokenLattice;
use recognise::{Recogniser, Stop};

/// Some tokens in place of those at the places `from..to`.
#[derive(Clone, Debug)]
struct Edit {
    from: u32,
    to: u32,
    inserted: SmallVec<[TokenId; 2]>,
}

/// Some tokens in place of some bytes.
#[derive(Clone, Debug)]
pub struct Change {
    /// The bytes. For an insertion they are none, at the end of the token before.
    pub removed: Range<usize>,
    /// The tokens.
    pub inserted: Vec<TokenId>,
}

/// One independent syntax error.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// Where the parser was first stuck.
    pub error: SyntaxError,
    /// What got it going again, in order.
    pub changes: Vec<Change>,
}

/// What was done to get a forest.
#[derive(Default)]
pub struct Recovery {
    /// The syntax errors, in order.
    pub mistakes: Vec<Mistake>,
    marks: Marks,
    excuses: Option<Excuses>,
}

impl Recovery {
    /// How many tokens were made up, and stretches of text passed over.
    pub fn size(&self) -> usize {
        self.marks.missing.len() + self.marks.skipped.len()
    }

    /// Marks a tree of the recovered forest, and says which declarations it breaks.
    pub fn mark<'t>(&self, tree: Tree<'t>) -> (Tree<'t>, Vec<Cause>) {
        let Some(excuses) = &self.excuses else {
            return (tree.marked(self.marks.clone(), |_| false).0, Vec::new());
        };
        let (tree, excluded) = tree.marked(self.marks.clone(), |id| excuses.is_twin(id));
        // What a repair has made is not the user's mistake.
        let changes: Vec<_> = self.mistakes.iter().flat_map(|mistake| &mistake.changes).collect();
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
        (tree, causes)
    }
}

/// `None` for an input that is rejected.
fn unless_rejected<T>(outcome: Result<T, Failure>) -> Result<Option<T>, LimitExceeded> {
    match outcome {
        Err(Failure::Limit(limit)) => Err(limit),
        outcome => Ok(outcome.ok()),
    }
}

impl Pipeline {
    /// The trees that `engine` finds and the exclusions leave, if there are any. It explains nothing.
    pub fn attempt<'t>(
        &self,
        (engine, layout): (Engine, Layout),
        input: Input<'t, '_>,
        budget: &Budget,
    ) -> Result<Option<Forest<'t>>, LimitExceeded> {
        if engine != Engine::Glr {
            let tree = unless_rejected(self.deterministic(engine, input, budget))?;
            return Ok(tree.map(|tree| Forest::of_tree(tree, budget.clone())));
        }
        let forest = match unless_rejected(self.unfiltered(layout, input, budget, usize::MAX))? {
            Some((forest, _)) if self.config().declarations => Exclusions.apply(forest, &mut ())?,
            Some((forest, _)) => forest,
            None => return Ok(None),
        };
        Ok((!forest.is_empty()).then_some(forest))
    }

    /// A forest for an input that [`Pipeline::attempt`] rejects, before the preferences. There is none
    /// only if the sentence that would complete the input is too long to write.
    pub fn recover<'t>(
        &self,
        engine: Engine,
        input: Input<'t, '_>,
        budget: &Budget,
    ) -> Result<Option<(Forest<'t>, Recovery)>, LimitExceeded> {
        // Yacc's precedence makes syntax errors; the declarations of `.bh` exclude trees.
        let can_excuse = self.config().declarations
            && self.grammar().notation == Notation::Bh
            && engine != Engine::Ll;
        let (strict, lenient) = match engine {
            Engine::Glr if can_excuse => (Layout::Pruned, Some(Layout::Forgiving)),
            Engine::Glr => (Layout::Pruned, None),
            Engine::Ll => (Layout::Raw, None),
            Engine::Lr | Engine::Ascent => (Layout::Resolved, None),
        };
        let places = TokenLattice::new(self.grammar(), self.lexer(), input, budget)?;
        let forgiving = lenient.map(|layout| self.cells(layout)).transpose()?;
        let (stops, chosen) =
            Recogniser::new(self.cells(strict)?, &places, budget).run(forgiving)?;
        let (tokens, mut recovery) = apply(&places, stops, &chosen);
        drop(places);
        let is_repaired = !recovery.mistakes.is_empty();
        let input = if is_repaired { Input::with_tokens(input.text, &tokens) } else { input };
        if is_repaired && let Some(forest) = self.attempt((engine, strict), input, budget)? {
            return Ok(Some((forest, recovery)));
        }
        for layout in [Layout::Forgiving, Layout::Raw] {
            let parsed = unless_rejected(self.unfiltered(layout, input, budget, usize::MAX))?;
            let Some((mut forest, _)) = parsed else { continue };
            if can_excuse {
                let excuses;
                (forest, excuses) = Excuses::new(forest)?;
                recovery.excuses = Some(excuses);
            }
            return Ok(Some((forest, recovery)));
        }
        Ok(None)
    }
}

/// The tokens with every edit made, and the record of the edits.
fn apply(
    places: &TokenLattice,
    stops: Vec<Stop>,
    chosen: &HashMap<u32, u32>,
) -> (Vec<Lexeme>, Recovery) {
    let (mut tokens, mut recovery) = (Vec::with_capacity(places.words.len()), Recovery::default());
    let (mut place, mut offset, mut latest) = (0, None, None);
    let mut stops = stops.into_iter().peekable();
    loop {
        while let Some(Stop { place: stuck, expected, edit }) =
            stops.next_if(|stop| stop.edit.from == place)
        {
            let start = places[place].span().start;
            let removed = match places.path(edit.from..edit.to).last() {
                Some(last) => start..places[last].span().end,
                None => offset.unwrap_or(start)..offset.unwrap_or(start),
            };
            mark(&mut recovery.marks, tokens.len() as u32, &removed, edit.inserted.len() as u32);
            tokens.extend(edit.inserted.iter().map(|&token| (token, removed.end..removed.end)));
            (place, offset) = (edit.to, Some(removed.end));
            let is_adjacent = latest == Some(edit.from);
            if latest.replace(edit.to).is_none_or(|resumed| is_independent(places, resumed, stuck))
            {
                let error = syntax_error(places, stuck, expected);
                recovery.mistakes.push(Mistake { error, changes: Vec::new() });
            }
            let changes =
                &mut recovery.mistakes.last_mut().expect("the first is independent").changes;
            let start = match changes.pop_if(|last| is_adjacent && last.inserted.is_empty()) {
                Some(removal) => removal.removed.start,
                None => removed.start,
            };
            changes
                .push(Change { removed: start..removed.end, inserted: edit.inserted.into_vec() });
        }
        if place == places.end() {
            return (tokens, recovery);
        }
        let word = places[chosen.get(&place).copied().unwrap_or(place)];
        tokens.push((word.kind, word.span()));
        (place, offset) = (word.next, Some(word.span().end));
    }
}

fn mark(marks: &mut Marks, index: u32, removed: &Range<usize>, inserted: u32) {
    match marks.skipped.last_mut() {
        _ if removed.is_empty() => {}
        Some((before, span)) if *before == index => span.end = removed.end,
        _ => marks.skipped.push((index, removed.clone())),
    }
    marks.missing.extend(index..index + inserted);
}

/// Whether being stuck at `stuck` is a new error, and not more of one whose repair resumed at `resumed`.
fn is_independent(places: &TokenLattice, resumed: u32, stuck: u32) -> bool {
    let is_stray = places.faults.contains_key(&stuck);
    let Some(before) = stuck.checked_sub(1) else { return false };
    if stuck == resumed {
        return is_stray && places.breaks_line(before, stuck);
    }
    stuck != places[resumed].next
        || places.breaks_line(resumed.saturating_sub(1), stuck)
        || (is_stray && places[before].span().end < places[stuck].span().start)
}

fn syntax_error(places: &TokenLattice, place: u32, expected: Vec<TokenId>) -> SyntaxError {
    let (word, fault) = (places[place], places.faults.get(&place).cloned());
    let end = if let Some(Fault::Unclosed(_, opener)) = fault { opener } else { word.span().end };
    let stuck = Stuck {
        token: fault.is_none().then_some(word.kind),
        span: word.span().start..end,
        index: place as usize,
        after: place.checked_sub(1).map_or(0, |before| places[before].span().end),
        visible_start: word.span().start,
        indent_fault: None,
    };
    SyntaxError { expected, fault, ..SyntaxError::at(stuck) }
}
