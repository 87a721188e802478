//! A grammar in another form, with the same language.

use billhook_analysis::rewrite::{Note, Rewrite, TooLarge, rewrite};
use billhook_grammar::{Limits, Notation};

use crate::message::Message;
use crate::{Error, ErrorKind, Grammar};

/// What [`Grammar::rewrite`] gives: the text of a `.bh` grammar, and what there is to say about it.
#[derive(Clone, Debug)]
pub struct Rewritten {
    text: String,
    applied: Vec<Rewrite>,
    warnings: Vec<Error>,
}

impl Rewritten {
    /// The grammar, for [`Grammar::new`] or a `.bh` file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The rewrites that applied, in order. The others left the grammar as it was.
    pub fn applied(&self) -> &[Rewrite] {
        &self.applied
    }

    /// Why a rewrite did not apply, and what one that did had to leave out.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

impl Grammar {
    /// Applies `rewrites` in order, and writes the result in plain BNF. A Yacc grammar is
    /// [converted](Grammar::convert) first.
    ///
    /// ```
    /// use billhook::{Engine, Grammar, Limits, Parser, Rewrite};
    ///
    /// let grammar = Grammar::new(r#"e : e "+" e -> add | "1" -> one ; %priority left(add) ;"#)?;
    /// let rewrites = [Rewrite::Stratify, Rewrite::LeftRecursion];
    /// let rewritten = grammar.rewrite(&rewrites, &Limits::default())?;
    /// assert_eq!(rewritten.applied(), rewrites);
    /// let predictive = Grammar::new(rewritten.text())?;
    /// Parser::builder(&predictive).engine(Engine::Ll).build()?.parse("1+1+1")?;
    /// # Ok::<(), billhook::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the result would pass a limit. A rewrite that does not apply is no error.
    pub fn rewrite(&self, rewrites: &[Rewrite], limits: &Limits) -> Result<Rewritten, Error> {
        let too_large = |TooLarge { rewrite, reason }| {
            let title = format!("--{} is given up: {reason}", rewrite.name());
            Error::new(ErrorKind::Limit, Message::error(title))
        };
        let warning = |note| {
            let (severity, title) = match note {
                Note::DoesNotApply(rewrite, reason) => {
                    ("note", format!("--{} does not apply: {reason}", rewrite.name()))
                }
                Note::Caveat(rewrite, caveat) => {
                    ("warning", format!("--{}: {caveat}", rewrite.name()))
                }
            };
            Error::new(ErrorKind::Grammar, Message::new(severity, title))
        };
        let (mut grammar, mut warnings) = (self.clone(), Vec::new());
        if self.model().notation != Notation::Bh {
            let conversion = self.convert(limits)?;
            grammar = Grammar::reader().limits(limits.clone()).read(conversion.text())?;
            warnings.extend_from_slice(conversion.warnings());
        }
        let result = rewrite(grammar.model(), rewrites, limits).map_err(too_large)?;
        warnings.extend(result.notes.into_iter().map(warning));
        Ok(Rewritten { text: result.text, applied: result.applied, warnings })
    }
}
