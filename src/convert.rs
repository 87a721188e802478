//! A Yacc or Lark grammar in the `.bh` notation.

use billhook_grammar::{Limits, Notation};

use crate::message::Message;
use crate::{Error, ErrorKind, Grammar};

/// What [`Grammar::convert`] gives: the text of a `.bh` grammar, and where it means something else.
#[derive(Clone, Debug)]
pub struct Conversion {
    text: String,
    warnings: Vec<Error>,
}

impl Conversion {
    /// The grammar, for [`Grammar::new`] or a `.bh` file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What could not be restated, with places in the original. If there is nothing, both
    /// grammars give every input the same trees.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

impl Grammar {
    /// Writes a Yacc grammar in the `.bh` notation, with its precedence restated between productions.
    ///
    /// A Lark grammar is written with the meaning that Lark's Earley parser gives it.
    ///
    /// ```
    /// use billhook::{Grammar, Limits, Parser};
    ///
    /// let yacc = Grammar::reader().read_yacc("%left '-' %% e : e '-' e | 'a' ;")?;
    /// let conversion = yacc.convert(&Limits::default())?;
    /// assert!(conversion.warnings().is_empty());
    /// let parser = Parser::new(&Grammar::new(conversion.text())?)?;
    /// let tree = parser.parse("a - a - a")?;
    /// assert_eq!(tree.to_string(), r#"(e (e (e "a") "-" (e "a")) "-" (e "a"))"#);
    /// # Ok::<(), billhook::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the grammar is a `.bh` grammar, or its table passes a limit.
    pub fn convert(&self, limits: &Limits) -> Result<Conversion, Error> {
        if self.model().notation == Notation::Bh {
            let message = Message::error("only a Yacc grammar can be converted, or a Lark one")
                .help("a file is read as Yacc if its name ends with .y, .yy or .ypp");
            return Err(Error::new(ErrorKind::Grammar, message));
        }
        let converted = billhook_analysis::convert::convert(self.model(), limits)
            .map_err(|problem| self.error(&problem))?;
        let document = self.document();
        let warning = |problem| {
            Error::new(ErrorKind::Grammar, Message::of_problem("warning", problem, &document))
        };
        let warnings = converted.warnings.iter().map(warning).collect();
        Ok(Conversion { text: converted.text, warnings })
    }
}
