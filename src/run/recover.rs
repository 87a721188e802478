//! A parse that goes on after errors.

use std::borrow::Cow;

use billhook_filters::{Filter, Preferences};
use billhook_glr::Input;
use billhook_grammar::LimitExceeded;
use billhook_runtime::Rejection;
use billhook_runtime::recovery::Recovery;
use billhook_sppf::{Forest, Tree};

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

/// A forest, and what was done to get it if the input as it stands has none.
type Mended<'t> = Option<(Forest<'t>, Option<Recovery>)>;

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
    /// If a limit is passed.
    pub fn recover(mut self) -> Result<Recovered<'t>, Error> {
        self.prepare()?;
        let mended = self.mended().map_err(|limit| self.error(limit.into()))?;
        let Some((mut forest, recovery)) = mended else {
            return self.verbatim().tree().map(|tree| Recovered { tree, errors: Vec::new() });
        };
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
            let spare = recovery.is_some().then(|| forest.clone());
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
        let mut mistakes = Vec::new();
        if let Some(recovery) = &recovery {
            let broken;
            (tree, broken) = recovery.mark(tree);
            causes.extend(broken);
            mistakes.extend(&recovery.mistakes);
        }
        self.budget.check((mistakes.len() + causes.len()).saturating_mul(ERROR_BYTES))?;
        let (grammar, document) = (&self.parser.grammar, Document::new(self.name, tree.text()));
        errors.extend(mistakes.into_iter().map(|mistake| {
            self.scanner_error(&mistake.error)
                .unwrap_or_else(|| Error::of_mistake(mistake, grammar, &document))
        }));
        let filtered = |cause| Error::of_rejection(Rejection::Filtered(cause), grammar, &document);
        errors.extend(causes.into_iter().map(filtered));
        errors.sort_by_key(|error| error.span().map(|span| span.start));
        // Only the engine is against the input, and the ordinary message says so.
        if errors.is_empty() && recovery.is_some() {
            errors.extend(self.verbatim().forest().err());
        }
        Ok(Recovered { tree, errors })
    }

    /// Mends the text as it is or with its last line ended, whichever takes fewer changes.
    fn mended(&self) -> Result<Mended<'t>, LimitExceeded> {
        let owned = |text: &str| -> Result<Mended<'t>, LimitExceeded> {
            Ok(self
                .mend(self.input(text))?
                .map(|(forest, recovery)| (forest.into_owned(), recovery)))
        };
        let as_it_is = match &self.text {
            Cow::Borrowed(text) => self.mend(self.input(text))?,
            Cow::Owned(text) => owned(text)?,
        };
        let changes = |mended: &Mended| match mended {
            None => usize::MAX,
            Some((_, recovery)) => recovery.as_ref().map_or(0, |recovery| 1 + recovery.size()),
        };
        let ended = (changes(&as_it_is) > 0).then(|| self.with_last_line_ended()).flatten();
        let ended = ended.map(|text| owned(&text)).transpose()?.flatten();
        Ok(if changes(&ended) < changes(&as_it_is) { ended } else { as_it_is })
    }

    fn mend<'x>(&self, input: Input<'x, '_>) -> Result<Mended<'x>, LimitExceeded> {
        let (pipeline, engine) = (&self.parser.pipeline, self.parser.engine);
        let layout = pipeline.glr_layout(self.parser.post_hoc);
        if let Some(forest) = pipeline.attempt((engine, layout), input, &self.budget)? {
            return Ok(Some((forest, None)));
        }
        let recovered = pipeline.recover(engine, input, &self.budget)?;
        Ok(recovered.map(|(forest, recovery)| (forest, Some(recovery))))
    }
}
