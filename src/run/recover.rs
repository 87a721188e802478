//! A parse that goes on after errors.

use std::borrow::Cow;

use billhook_filters::{Filter, Preferences};
use billhook_glr::{Input, Stuck};
use billhook_grammar::{Limit, LimitExceeded};
use billhook_runtime::Rejection;
use billhook_runtime::recovery::{Mistake, Recovery};
use billhook_sppf::{Budget, Forest, Tree};

use super::Run;
use crate::message::Document;
use crate::{Engine, Error};

/// A tree of an input that may have errors, and all of them.
///
/// [`Node::is_error`](crate::Node::is_error) and [`Node::is_missing`](crate::Node::is_missing) tell what
/// was repaired.
#[derive(Clone, Debug)]
pub struct Recovered<'t> {
    tree: Tree<'t>,
    errors: Vec<Error>,
}

impl<'t> Recovered<'t> {
    /// The tree.
    pub fn tree(&self) -> &Tree<'t> {
        &self.tree
    }

    /// The errors, in the order of the text. There are none just if [`Run::tree`] would give this tree.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The tree and the errors.
    pub fn into_parts(self) -> (Tree<'t>, Vec<Error>) {
        (self.tree, self.errors)
    }
}

/// What is known of an input's errors.
#[derive(Default)]
struct Findings {
    /// Whether the ordinary parse came to an end.
    is_judged: bool,
    /// Where the ordinary parse was stuck.
    stuck: Option<Stuck>,
    /// What has been done about it, if the input as it stands has no tree.
    recovery: Option<Recovery>,
}

/// How many errors come with a limit that has stopped recovery.
const MAX_EARLIER_ERRORS: usize = 100;
/// About how much memory an [`Error`] takes.
const ERROR_BYTES: usize = 1024;

impl<'t> Run<'_, 't> {
    /// A tree whatever the input, with every independent error and its likeliest repair.
    ///
    /// Of several trees it takes one, and the ambiguity is an error if there is no other. Added filters
    /// see made-up tokens, whose text is empty; one that removes every tree is an error, and is left out.
    ///
    /// ```
    /// # let grammar = billhook::Grammar::new(r#"e : e "+" e | "(" e ")" | "1" ; %left e.1 : e.1 ;"#)?;
    /// # let parser = billhook::Parser::new(&grammar)?;
    /// let recovered = parser.run("(1+1").recover()?;
    /// assert_eq!(recovered.errors()[0].repairs()[0].to_string(), "insert `)`");
    /// # Ok::<(), billhook::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a limit is passed. [`Error::earlier_errors`] then has what was found before.
    pub fn recover(mut self) -> Result<Recovered<'t>, Error> {
        self.prepare()?;
        let mut findings = Findings::default();
        let outcome = self.mended(&mut findings).and_then(|forest| {
            forest.map(|forest| self.recovered(forest, findings.recovery.as_ref())).transpose()
        });
        match outcome {
            Ok(Some(mut recovered)) => {
                // Only the engine is against the input, and the ordinary message says so.
                if recovered.errors.is_empty() && findings.recovery.is_some() {
                    recovered.errors.extend(self.verbatim().forest().err());
                }
                Ok(recovered)
            }
            Ok(None) => self.verbatim().tree().map(|tree| Recovered { tree, errors: Vec::new() }),
            Err(limit) => {
                if limit.limit() == Limit::Memory && !findings.is_judged {
                    self.find_first_error(&mut findings);
                }
                Err(self.error(limit.into()).after(self.earlier_errors(findings)))
            }
        }
    }

    /// One marked tree of `forest`, and the errors.
    fn recovered(
        &mut self,
        mut forest: Forest<'t>,
        recovery: Option<&Recovery>,
    ) -> Result<Recovered<'t>, LimitExceeded> {
        let mut causes = Vec::new();
        for filter in std::mem::take(&mut self.filters) {
            let filtered = filter(forest.clone())?;
            match filtered.root_id() {
                Ok(_) => forest = filtered,
                Err(cause) => causes.push(cause.clone()),
            }
        }
        if self.parser.engine == Engine::Glr && self.parser.pipeline.config().declarations {
            // What is preferred may be among the trees that break too many declarations.
            let spare = recovery.is_some_and(Recovery::breaks_declarations).then(|| forest.clone());
            forest = Preferences.apply(forest, &mut ())?;
            if let Some(spare) = spare.filter(|_| forest.is_empty()) {
                forest = spare;
            }
        }
        let mut errors = Vec::new();
        if recovery.is_none() && causes.is_empty() && forest.is_ambiguous() {
            errors.push(Error::ambiguous(&self.parser.pipeline, forest.clone(), self.name));
        }
        let mut tree = forest.into_first_tree().expect("preferences leave a tree")?;
        let mistakes = recovery.map_or(&[][..], Recovery::mistakes);
        if let Some(recovery) = recovery {
            let broken;
            (tree, broken) = recovery.mark(tree, &self.budget)?;
            causes.extend(broken);
        }
        let held = size_of_val(tree.nodes()) + tree.tokens().bytes();
        self.budget.check(held + (mistakes.len() + causes.len()).saturating_mul(ERROR_BYTES))?;
        let (grammar, document) = (&self.parser.grammar, Document::new(self.name, tree.text()));
        errors.extend(mistakes.iter().map(|mistake| self.mistake_error(mistake, &document)));
        let filtered = |cause| Error::of_rejection(Rejection::Filtered(cause), grammar, &document);
        errors.extend(causes.into_iter().map(filtered));
        errors.sort_by_key(|error| error.span().map(|span| span.start));
        Ok(Recovered { tree, errors })
    }

    fn mistake_error(&self, mistake: &Mistake, document: &Document) -> Error {
        self.scanner_error(&mistake.error)
            .unwrap_or_else(|| Error::of_mistake(mistake, &self.parser.grammar, document))
    }

    /// Looks for an error in an input whose tree does not fit into the memory.
    fn find_first_error(&self, findings: &mut Findings) {
        let (parser, mut recovery) = (self.parser, Recovery::default());
        let mut find = |text: &str| {
            recovery = Recovery::default();
            let input = self.input(text);
            // A further limit only leaves the error unknown.
            let _ =
                parser.pipeline.find_first_error(parser.engine, input, &self.budget, &mut recovery);
            !recovery.mistakes().is_empty()
        };
        if self.with_last_line_ended().is_none_or(|text| find(&text)) && find(&self.text) {
            findings.recovery = Some(recovery);
        }
    }

    /// The errors that were found before a limit was passed.
    fn earlier_errors(&self, Findings { stuck, recovery, .. }: Findings) -> Vec<Error> {
        let (parser, input) = (self.parser, self.input(&self.text));
        let found = recovery.as_ref().map_or(&[][..], Recovery::mistakes);
        let first = (stuck.filter(|_| found.is_empty()))
            .map(|stuck| parser.pipeline.first_mistake(parser.engine, input, &self.budget, stuck));
        let (mistakes, document) = (first.iter().chain(found), self.document());
        mistakes.take(MAX_EARLIER_ERRORS).map(|own| self.mistake_error(own, &document)).collect()
    }

    /// A forest of the text as it is or with its last line ended, whichever takes fewer changes.
    fn mended(&self, findings: &mut Findings) -> Result<Option<Forest<'t>>, LimitExceeded> {
        let (pipeline, engine) = (&self.parser.pipeline, self.parser.engine);
        let how = (engine, pipeline.glr_layout(self.parser.post_hoc));
        let attempt = match &self.text {
            Cow::Borrowed(text) => pipeline.attempt(how, self.input(text), &self.budget)?,
            Cow::Owned(text) => {
                pipeline.attempt(how, self.input(text), &self.budget)?.map(Forest::into_owned)
            }
        };
        findings.is_judged = true;
        findings.stuck = match attempt {
            Ok(forest) => return Ok(Some(forest)),
            Err(stuck) => stuck,
        };
        let ended = self.with_last_line_ended();
        if let Some(text) = &ended
            && let Ok(forest) = pipeline.attempt(how, self.input(text), &self.budget)?
        {
            findings.stuck = None;
            return Ok(Some(forest.into_owned()));
        }
        let recovery = findings.recovery.insert(Recovery::default());
        let as_it_is = match &self.text {
            Cow::Borrowed(text) => {
                pipeline.recover(engine, self.input(text), &self.budget, recovery)?
            }
            Cow::Owned(text) => self.mend_owned(self.input(text), &self.budget, recovery)?,
        };
        let Some(text) = ended else { return Ok(as_it_is) };
        let (budget, mut other) =
            (self.budget.beside(as_it_is.as_ref().map_or(0, Forest::bytes)), Recovery::default());
        let ended = self.mend_owned(self.input(&text), &budget, &mut other)?;
        if ended.is_some() && (as_it_is.is_none() || other.size() < recovery.size()) {
            *recovery = other;
            return Ok(ended);
        }
        Ok(as_it_is)
    }

    fn mend_owned(
        &self,
        input: Input,
        budget: &Budget,
        recovery: &mut Recovery,
    ) -> Result<Option<Forest<'t>>, LimitExceeded> {
        let forest = self.parser.pipeline.recover(self.parser.engine, input, budget, recovery)?;
        Ok(forest.map(Forest::into_owned))
    }
}
