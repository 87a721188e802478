//! Grammars built or extended in code.
//!
//! The builder writes the notation and has it read like any other. So a built grammar is checked in the
//! same way, its errors show the line that was written, and its source can be saved for the command.

mod parts;

use billhook_grammar::Notation;
use billhook_grammar::bh::quoted_pattern;
use billhook_grammar::text::{quoted, shortened};

use crate::message::Message;
use crate::{Error, ErrorKind, Grammar, GrammarReader};
pub use parts::{Level, Part};
use parts::{Written, joined, name};

impl Grammar {
    /// For a grammar built in code.
    pub fn builder() -> GrammarBuilder {
        GrammarBuilder { written: Ok(String::new()), reader: Grammar::reader() }
    }

    /// For a grammar with all that this one has, and more. This one stays as it is.
    pub fn extend(&self) -> GrammarBuilder {
        const YACC: &str =
            "a Yacc grammar cannot be extended; `billhook convert` rewrites it as .bh";
        let builder = GrammarBuilder { reader: self.reader_like(), ..Grammar::builder() };
        match self.model().notation {
            Notation::Bh => builder.source(self.source()),
            Notation::Yacc => builder.line(Err(YACC.to_owned())),
        }
    }
}

/// Builds a [`Grammar`] in code, from nothing or [on top of another](Grammar::extend).
///
/// Every method but [`source`](Self::source) takes its text as data, so it may come from your users.
/// Whatever is wrong is reported by [`build`](Self::build).
///
/// ```
/// use billhook::{Grammar, Level, Parser, Part};
///
/// let numbers = Grammar::new(r"%skip / +/ ; %token NUM /[0-9]+/ ; e : NUM -> num ;")?;
/// let grammar = numbers
///     .extend()
///     .rule("e", [Part::symbol("e"), Part::literal("<|>"), Part::symbol("e")], "either")
///     .priority([Level::right(["either"])])
///     .build()?;
/// let tree = Parser::new(&grammar)?.parse("1 <|> 2 <|> 3")?;
/// assert_eq!(tree.root().children().last().unwrap().text(), "2 <|> 3");
/// # Ok::<(), billhook::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct GrammarBuilder {
    written: Written,
    reader: GrammarReader,
}

impl GrammarBuilder {
    /// Adds a production of `nonterminal`. With no parts it is the empty one.
    pub fn rule(
        self,
        nonterminal: &str,
        parts: impl IntoIterator<Item = Part>,
        label: &str,
    ) -> Self {
        let rule = || {
            Ok(format!(
                "{} : {} -> {} ;",
                name(nonterminal)?,
                parts::sequence(parts)?,
                name(label)?
            ))
        };
        self.line(rule())
    }

    /// Adds a token that matches a regular expression, in the `regex` crate's syntax.
    pub fn token(self, token: &str, regex: &str) -> Self {
        self.declare("token", joined([name(token), pattern(regex)], " "))
    }

    /// Adds a regular expression for text that is skipped.
    pub fn skip(self, regex: &str) -> Self {
        self.declare("skip", pattern(regex))
    }

    /// Makes a literal or a named token soft: where it wins, the next-best reading is tried too.
    pub fn soft(self, token: Part) -> Self {
        self.declare("soft", token.written)
    }

    /// Adds a priority. The first level binds most tightly.
    pub fn priority(self, levels: impl IntoIterator<Item = Level>) -> Self {
        self.declare("priority", joined(levels.into_iter().map(|level| level.0), " > "))
    }

    /// Sets the start symbol, if the grammar has no `%start` yet. The default is that of the first rule.
    pub fn start(self, nonterminal: &str) -> Self {
        self.declare("start", name(nonterminal))
    }

    /// Adds rules and declarations in the `.bh` notation, as they are.
    pub fn source(self, source: &str) -> Self {
        self.line(Ok(source.trim_start_matches('\u{feff}').trim_end().to_owned()))
    }

    /// Reads and checks the grammar.
    ///
    /// # Errors
    /// If a name or a regular expression is not one, or the grammar is wrong.
    pub fn build(self) -> Result<Grammar, Error> {
        let source =
            self.written.map_err(|fault| Error::new(ErrorKind::Grammar, Message::error(fault)))?;
        self.reader.read(&source)
    }

    fn declare(self, directive: &str, rest: Written) -> Self {
        self.line(rest.map(|rest| format!("%{directive} {rest} ;")))
    }

    fn line(self, line: Written) -> Self {
        GrammarBuilder { written: self.written.and_then(|text| Ok(text + &line? + "\n")), ..self }
    }
}

fn pattern(regex: &str) -> Written {
    quoted_pattern(regex)
        .map_err(|cause| format!("bad pattern {}: {cause}", quoted(&shortened(regex, 40))))
}
