//! Grammars built or extended in code.
//!
//! The builder writes the notation and has it read like any other. So a built grammar is checked in the
//! same way, its errors show the line that was written, and its source can be saved for the command.

mod matchers;
mod parts;

use std::path::Path;

use billhook_grammar::Notation;
use billhook_grammar::text::quoted;

use crate::message::Message;
use crate::{Error, ErrorKind, Grammar, GrammarReader};
pub use matchers::Matcher;
use matchers::{pattern, several};
pub use parts::{Level, Part};
use parts::{Written, joined, name, names};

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
            Notation::Lark => builder.line(Err(YACC.replace("Yacc", "Lark"))),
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
        self.production(name(nonterminal), parts, label)
    }

    /// Adds a production of a rule with parameters. [`Part::symbol`] names a parameter, and
    /// [`Part::instance`] uses the rule.
    pub fn rule_with_parameters(
        self,
        nonterminal: &str,
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
        parts: impl IntoIterator<Item = Part>,
        label: &str,
    ) -> Self {
        let head = name(nonterminal).and_then(|rule| Ok(format!("{rule}<{}>", names(parameters)?)));
        self.production(head, parts, label)
    }

    /// Adds a token that matches a regular expression, in the `regex` crate's syntax.
    pub fn token(self, token: &str, regex: &str) -> Self {
        self.declare("token", joined([name(token), pattern(regex)], " "))
    }

    /// Adds a regular expression for text that is skipped.
    pub fn skip(self, regex: &str) -> Self {
        self.declare("skip", pattern(regex))
    }

    /// Adds a token with one or more matchers, of which the longest match wins.
    pub fn token_matching(self, token: &str, matchers: impl IntoIterator<Item = Matcher>) -> Self {
        self.declare("token", joined([name(token), several(matchers)], " "))
    }

    /// Adds a skip with a name, which a tree can list.
    pub fn named_skip(self, skip: &str, matchers: impl IntoIterator<Item = Matcher>) -> Self {
        self.declare("skip", joined([name(skip), several(matchers)], " "))
    }

    /// Names a piece of a regular expression, for use in others as `(?&NAME)`.
    pub fn fragment(self, fragment: &str, regex: &str) -> Self {
        self.declare("fragment", joined([name(fragment), pattern(regex)], " "))
    }

    /// Lets a literal or a named token compete only where the parser can take it.
    pub fn contextual(self, token: Part) -> Self {
        self.declare("contextual", token.written)
    }

    /// Makes every token [contextual](Self::contextual).
    pub fn all_contextual(self) -> Self {
        self.line(Ok("%contextual ;".to_owned()))
    }

    /// Makes a token contextual, and lets nothing be skipped before it.
    pub fn immediate(self, token: Part) -> Self {
        self.declare("immediate", token.written)
    }

    /// Declares the tokens that end a line, open a level and close one, in that order. Line breaks do
    /// not count between the two tokens of one of the `brackets`.
    pub fn indent(
        self,
        tokens: [&str; 3],
        brackets: impl IntoIterator<Item = (Part, Part)>,
    ) -> Self {
        let pair = |(open, close): (Part, Part)| joined([open.written, close.written], " ");
        let pairs = joined(brackets.into_iter().map(pair), ", ");
        let between = if pairs.as_ref().is_ok_and(String::is_empty) { "" } else { " except " };
        self.declare("indent", joined([names(tokens), pairs], between))
    }

    /// Adds a skip whose line breaks do not count for [`indent`](Self::indent).
    pub fn join(self, regex: &str) -> Self {
        self.declare("join", pattern(regex))
    }

    /// Makes a literal or a named token soft: where it wins, the next-best reading is tried too.
    pub fn soft(self, token: Part) -> Self {
        self.declare("soft", token.written)
    }

    /// Adds a priority. The first level binds most tightly.
    pub fn priority(self, levels: impl IntoIterator<Item = Level>) -> Self {
        self.declare("priority", joined(levels.into_iter().map(|level| level.0), " > "))
    }

    /// Gives the productions of these labels a weight. The heaviest trees stay.
    pub fn weight(self, labels: impl IntoIterator<Item = impl AsRef<str>>, weight: i32) -> Self {
        self.declare("weight", joined([names(labels), Ok(weight.to_string())], " : "))
    }

    /// Adds the lines of a file that the [resolver](Self::imports) gives.
    pub fn import(self, path: &str) -> Self {
        self.declare("import", Ok(quoted(path)))
    }

    /// Says where imports come from, as [`GrammarReader::imports`] does. Without it there are none.
    pub fn imports(
        self,
        resolver: impl Fn(&Path) -> std::io::Result<String> + Send + Sync + 'static,
    ) -> Self {
        GrammarBuilder { reader: self.reader.imports(resolver), ..self }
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

    fn production(self, head: Written, parts: impl IntoIterator<Item = Part>, label: &str) -> Self {
        let line = || Ok(format!("{} : {} -> {} ;", head?, parts::sequence(parts)?, name(label)?));
        self.line(line())
    }

    fn declare(self, directive: &str, rest: Written) -> Self {
        self.line(rest.map(|rest| format!("%{directive} {rest} ;")))
    }

    fn line(self, line: Written) -> Self {
        GrammarBuilder { written: self.written.and_then(|text| Ok(text + &line? + "\n")), ..self }
    }
}
