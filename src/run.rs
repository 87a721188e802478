//! One parse, with its options.

mod recover;
mod tidy;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use billhook_filters::{Exclusions, Filter};
use billhook_glr::driver::Stats;
use billhook_glr::{Failure, Input};
use billhook_grammar::LimitExceeded;
use billhook_runtime::collector::Given;
use billhook_runtime::{Engine, Layout, Rejection, SyntaxError};
use billhook_sppf::{Budget, Forest, Tree};

use crate::message::Document;
use crate::scan::{self, Feed};
use crate::{Error, Parser, Scan};

/// What messages call an input that was given no name.
pub(crate) const DEFAULT_NAME: &str = "input";

pub use recover::Recovered;

type BoundFilter<'p, 't> = Box<dyn FnOnce(Forest<'t>) -> Result<Forest<'t>, LimitExceeded> + 'p>;

/// One parse that has not started yet. [`Parser::run`] makes it; [`Run::tree`] or [`Run::forest`] runs it.
#[must_use]
pub struct Run<'p, 't> {
    parser: &'p Parser,
    text: Cow<'t, str>,
    is_verbatim: bool,
    name: &'p str,
    budget: Budget,
    filters: Vec<BoundFilter<'p, 't>>,
    stats: Option<&'p mut Stats>,
    feed: Option<Feed<'p>>,
    /// The tokens that `feed` found, and the error that it ended with.
    given: Option<(Given, Option<Error>)>,
}

impl<'p, 't> Run<'p, 't> {
    pub(crate) fn new(parser: &'p Parser, text: &'t str) -> Self {
        Run {
            parser,
            text: text.into(),
            is_verbatim: !parser.tidy,
            name: DEFAULT_NAME,
            budget: parser.pipeline.budget(),
            filters: Vec::new(),
            stats: None,
            feed: None,
            given: None,
        }
    }

    /// Sets what messages call the input. The default is `input`.
    pub fn name(mut self, name: &'p str) -> Self {
        self.name = name;
        self
    }

    /// Gives up with an error once `deadline` has passed.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.budget.deadline = Some(deadline);
        self
    }

    /// Gives up with an error once `flag` is set, as another thread may do.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.budget.cancel = Some(flag);
        self
    }

    /// Adds a filter with its context. Added filters run in order, after the grammar's exclusions and
    /// before its preferences.
    ///
    /// To run after the preferences, add `(Preferences, yours)`. To run before the exclusions, build the
    /// parser with [`declarations(false)`](crate::ParserBuilder::declarations) and add `(yours, Declared)`.
    pub fn filter<C: ?Sized>(mut self, filter: impl Filter<C> + 'p, context: &'p mut C) -> Self {
        self.filters.push(Box::new(move |forest| filter.apply(forest, context)));
        self
    }

    /// Parses these tokens, in place of those that the grammar's lexer or a scanner would find.
    ///
    /// Each has a name and its byte offsets in the text. The name is that of a `%token` or the text of a
    /// literal; where both are the same, the literal is written in quotes. `None` is text that is no
    /// token, and so a syntax error. Tokens must be in order, and may be empty. The text is never
    /// [tidied](crate::ParserBuilder::tidy).
    pub fn tokens<'n, N: Into<Option<&'n str>>>(
        mut self,
        tokens: impl IntoIterator<Item = (N, Range<usize>)> + 'p,
    ) -> Self {
        self.feed = Some(Box::new(move |scan| {
            tokens.into_iter().try_for_each(|(name, span)| scan.add(name.into(), span))
        }));
        self.verbatim()
    }

    /// Asks `scanner` first wherever a token or skipped text may start, and once at the end of the text.
    ///
    /// If it reads any bytes, it is asked again after them. If not, the grammar's lexer reads one token or
    /// one stretch of skipped text. It replaces any earlier scanner or [tokens](Run::tokens). Where the parser can take
    /// readings of a soft token that end at different places, it is asked after each.
    pub fn scanner(mut self, scanner: impl FnMut(&mut Scan<'_>) -> Result<(), Error> + 'p) -> Self {
        self.feed = Some(Box::new(move |scan| scan.read_with(scanner)));
        self
    }

    /// Records what the parse takes, if it gets through the input.
    #[doc(hidden)]
    pub fn stats(mut self, stats: &'p mut Stats) -> Self {
        self.stats = Some(stats);
        self
    }

    /// The one tree.
    ///
    /// # Errors
    /// If there is no tree or several, or a limit is passed.
    pub fn tree(mut self) -> Result<Tree<'t>, Error> {
        self.prepare()?;
        let forest = self.filtered().map_err(|rejection| self.error(rejection))?;
        if forest.is_ambiguous() {
            return Err(Error::ambiguous(&self.parser.pipeline, forest, self.name));
        }
        Ok(forest.into_first_tree().expect("an empty forest is a rejection")?)
    }

    /// Every tree that the filters leave.
    ///
    /// # Errors
    /// If there is none, or a limit is passed.
    pub fn forest(mut self) -> Result<Forest<'t>, Error> {
        self.prepare()?;
        self.filtered().map_err(|rejection| self.error(rejection))
    }

    pub(crate) fn forest_or_syntax_error(
        mut self,
    ) -> Result<Result<Forest<'t>, SyntaxError>, Error> {
        self.prepare()?;
        match self.filtered() {
            Ok(forest) => Ok(Ok(forest)),
            Err(Rejection::Syntax(found)) => Ok(Err(found)),
            Err(rejection) => Err(self.error(rejection)),
        }
    }

    /// The one tree, as a `T`. See [`Parser::deserialize`].
    ///
    /// # Errors
    /// If there is no tree or several, the tree does not fit the type, or a limit is passed.
    #[cfg(feature = "serde")]
    pub fn deserialize<T: serde::Deserialize<'t>>(self) -> Result<T, Error> {
        let (name, limits) = (self.name, &self.parser.pipeline.config().limits);
        let text = if let Cow::Borrowed(text) = self.text { text } else { "" };
        let text =
            if self.is_verbatim { text } else { billhook_grammar::line_ends::without_mark(text) };
        crate::typed::convert(self.tree()?.root(), name, text, limits)
    }

    fn prepare(&mut self) -> Result<(), Error> {
        self.tidy();
        if let Some(feed) = self.feed.take() {
            self.given = Some(scan::collect(feed, self.parser, &self.document(), &self.budget)?);
        }
        Ok(())
    }

    fn input<'x>(&self, text: &'x str) -> Input<'x, '_> {
        self.given.as_ref().map_or(text.into(), |(tokens, _)| tokens.input(text))
    }

    fn document(&self) -> Document<'_> {
        Document::new(self.name, &self.text)
    }

    /// The error that the user's scanner ended with, if that is where the parser was stuck.
    fn scanner_error(&self, found: &SyntaxError) -> Option<Error> {
        let (tokens, own) = self.given.as_ref()?;
        own.as_ref().filter(|_| tokens.ends_at(&found.stuck)).cloned()
    }

    fn error(&self, rejection: Rejection) -> Error {
        if let Rejection::Syntax(found) = &rejection
            && let Some(own) = self.scanner_error(found)
        {
            return own;
        }
        let stuck_at = |found: &SyntaxError| &self.text[found.stuck.span.start..];
        let is_untidy = !self.parser.tidy
            && matches!(&rejection, Rejection::Syntax(found) if stuck_at(found).starts_with(['\u{feff}', '\r']));
        let advice = match &rejection {
            Rejection::Syntax(found) if self.given.is_none() && !is_untidy => {
                self.parser.pipeline.token_advice(&self.text, found, &self.budget)
            }
            _ => None,
        };
        let mut error = Error::of_rejection(rejection, &self.parser.grammar, &self.document());
        if let Some(advice) = advice {
            error = error.with_token_advice(&advice, &self.parser.grammar, &self.text);
        }
        match is_untidy && self.given.is_none() {
            true => error.with_help("`ParserBuilder::tidy` reads a text as any system saves it"),
            false => error,
        }
    }

    fn filtered(&mut self) -> Result<Forest<'t>, Rejection> {
        let is_general = self.parser.engine == Engine::Glr;
        let (mut forest, stats) = self.parsed()?;
        if let Some(wanted) = &mut self.stats {
            **wanted = stats;
        }
        if self.parser.picks {
            forest = self.parser.pipeline.pick(forest, self.given.is_none())?;
        }
        for filter in self.filters.drain(..) {
            forest = filter(forest)?;
        }
        let prefers =
            is_general && !self.parser.picks && self.parser.pipeline.config().declarations;
        if prefers && !forest.store().readings.is_empty() {
            forest = self.parser.pipeline.preferred(forest, self.given.is_none())?;
        }
        match forest.root_id() {
            Ok(_) => Ok(forest),
            Err(cause) => Err(Rejection::Filtered(cause.clone())),
        }
    }

    /// What the engine makes of the tidied text.
    fn parsed(&mut self) -> Result<(Forest<'t>, Stats), Rejection> {
        let outcome = self.by_engine();
        let Err(Rejection::Syntax(first)) = &outcome else { return outcome };
        let is_last_line = !self.text[first.stuck.span.start..].contains('\n');
        let Some(ended) = is_last_line.then(|| self.with_last_line_ended()).flatten() else {
            return outcome;
        };
        let open = std::mem::replace(&mut self.text, ended.into());
        match self.by_engine() {
            Err(Rejection::Syntax(second)) if second.stuck.span.start <= first.stuck.span.start => {
                self.text = open;
                outcome
            }
            further => further,
        }
    }

    fn by_engine(&self) -> Result<(Forest<'t>, Stats), Rejection> {
        match &self.text {
            Cow::Borrowed(text) => self.parse(text),
            Cow::Owned(text) => {
                self.parse(text).map(|(forest, stats)| (forest.into_owned(), stats))
            }
        }
    }

    fn parse<'x>(&self, text: &'x str) -> Result<(Forest<'x>, Stats), Rejection> {
        if self.parser.engine == Engine::Glr {
            self.general(text)
        } else {
            self.deterministic(text)
        }
    }

    /// The forest that GLR builds, after the grammar's exclusions.
    fn general<'x>(&self, text: &'x str) -> Result<(Forest<'x>, Stats), Rejection> {
        let (pipeline, input, budget) = (&self.parser.pipeline, self.input(text), &self.budget);
        let layout = pipeline.glr_layout(self.parser.post_hoc);
        let prefers = self.filters.is_empty();
        let (mut forest, stats) = match pipeline.general(layout, input, budget, usize::MAX, prefers)
        {
            Ok(parsed) => parsed,
            Err(Failure::Syntax(stuck)) => {
                let pruned = (layout == Layout::Pruned).then(|| Failure::Syntax(stuck.clone()));
                let Some(rejection) = pipeline.rejection(input, budget, pruned)? else {
                    return Err(Rejection::Syntax(
                        pipeline.syntax_error(layout, input, budget, stuck)?,
                    ));
                };
                return Err(rejection);
            }
            Err(failure) => return Err(other(failure)),
        };
        if pipeline.config().declarations && Exclusions::may_change(&forest) {
            forest = Exclusions.apply(forest, &mut ())?;
        }
        if let Err(cause) = forest.root_id() {
            // Post-hoc and pruned parses may blame different places; the pruned one speaks for both.
            let pruned =
                if layout == Layout::Raw { pipeline.rejection(input, budget, None)? } else { None };
            let pruned = pruned.filter(|rejection| matches!(rejection, Rejection::Filtered(_)));
            return Err(pruned.unwrap_or_else(|| Rejection::Filtered(cause.clone())));
        }
        Ok((forest, stats))
    }

    fn deterministic<'x>(&self, text: &'x str) -> Result<(Forest<'x>, Stats), Rejection> {
        let (pipeline, input, budget) = (&self.parser.pipeline, self.input(text), &self.budget);
        let tree = match pipeline.deterministic(self.parser.engine, input, budget) {
            Ok(tree) => tree,
            Err(Failure::Syntax(stuck)) if self.parser.engine == Engine::Ll => {
                return Err(pipeline.predictive_rejection(input, budget, stuck)?);
            }
            Err(Failure::Syntax(stuck)) => {
                return Err(pipeline.resolved_rejection(input, budget, stuck)?);
            }
            Err(failure) => return Err(other(failure)),
        };
        let forest = Forest::of_tree(tree, budget.clone());
        let (tokens, reductions) = (forest.tokens().list.len() - 1, forest.size().nodes);
        let stats = Stats {
            tokens,
            fast_tokens: tokens,
            shifts: tokens,
            reductions,
            bytes: forest.bytes(),
            ..Stats::default()
        };
        Ok((forest, stats))
    }
}

fn other(failure: Failure) -> Rejection {
    match failure {
        Failure::Loop(stuck) => Rejection::Loop(stuck),
        Failure::Limit(limit) => Rejection::Limit(limit),
        Failure::Syntax(_) | Failure::OutOfSteps => {
            unreachable!("syntax errors are explained, and no steps are counted")
        }
    }
}

impl fmt::Debug for Run<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("name", &self.name).finish_non_exhaustive()
    }
}
