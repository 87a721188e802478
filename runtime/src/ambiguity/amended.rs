//! A grammar with one more line, and what that line leaves of a forest.
//!
//! Most lines leave the productions as they are, and only filter. A priority through a list or an
//! operator rule makes copies of some, so it needs a table of its own and a new parse.

use std::sync::Arc;

use billhook_filters::{Exclusions, Filter, Preferences};
use billhook_glr::{Failure, Input};
use billhook_grammar::{DeclarationId, Grammar, bh};
use billhook_sppf::Forest;
use hashbrown::HashSet;

use crate::{Config, Layout, Pipeline};

pub(super) enum Amended {
    /// It lacks the exclusions that the forests have been through already.
    Filtering(Arc<Grammar>),
    Parsing(Box<Pipeline>),
}

/// What a line leaves: `None` if there is no tree. It fails if a limit is passed.
pub(super) type Left<'f> = Result<Option<Forest<'f>>, Failure>;

impl Amended {
    /// `None` if the line is an error, or overrides an earlier priority.
    pub fn new(pipeline: &Pipeline, line: &str) -> Option<Amended> {
        let (old, config) = (pipeline.grammar(), pipeline.config());
        let read = bh::read(&format!("{}\n{line}\n", old.source), &config.limits).ok()?;
        // The pipeline's grammar can have more than its source says, as for sentential input.
        let kept = old.productions.get(..read.productions.len()).unwrap_or_default();
        if !kept
            .iter()
            .map(|own| (own.lhs, &own.rhs))
            .eq(read.productions.iter().map(|own| (own.lhs, &own.rhs)))
        {
            let config = Config { declarations: true, ..config.clone() };
            let read = (read.tokens.len() == old.tokens.len()).then(|| Arc::new(read))?;
            let pipeline = Pipeline::with_lexer(read, config, pipeline.lexer().clone()).ok()?;
            return Some(Amended::Parsing(Box::new(pipeline)));
        }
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
        declarations
            .contests
            .retain(|own| !settled.contains(&(own.first, own.second, own.binding)));
        declarations.nofollow.retain(|&(.., declaration)| declaration == added);
        declarations.forbidden.retain(|rule| rule.declaration == added);
        declarations.rejected.clear();
        Some(Amended::Filtering(Arc::new(amended)))
    }

    /// The grammar whose exclusions are only those of the line, if it just filters.
    pub fn added(&self) -> Option<&Grammar> {
        if let Amended::Filtering(grammar) = self { Some(grammar) } else { None }
    }

    /// What the exclusions leave of the sentence of `forest`.
    pub fn excluded<'f>(&self, forest: &'f Forest) -> Left<'f> {
        after_exclusions(match self {
            Amended::Filtering(grammar) => Ok(forest.scratch_copy().with_grammar(grammar.clone())),
            Amended::Parsing(own) => own.reparse(Layout::Pruned, forest, &own.budget(), usize::MAX),
        })
    }

    /// What all the declarations leave of it.
    pub fn declared<'f>(&self, forest: &'f Forest) -> Left<'f> {
        after_preferences(self.excluded(forest))
    }
}

/// What the exclusions of `pipeline` leave of an input.
pub(super) fn parse<'t>(
    pipeline: &Pipeline,
    input: Input<'t, '_>,
    max_readings: usize,
) -> Result<Forest<'t>, Failure> {
    let (forest, _) =
        pipeline.unfiltered(Layout::Pruned, input, &pipeline.budget(), max_readings)?;
    Ok(Exclusions.apply(forest, &mut ())?)
}

fn after_exclusions(parsed: Result<Forest<'_>, Failure>) -> Left<'_> {
    match parsed {
        Err(Failure::Syntax(_)) => Ok(None),
        parsed => Ok(Some(Exclusions.apply(parsed?, &mut ())?).filter(|left| !left.is_empty())),
    }
}

fn after_preferences(left: Left<'_>) -> Left<'_> {
    Ok(left?.map(|forest| Preferences.apply(forest, &mut ())).transpose()?)
}
