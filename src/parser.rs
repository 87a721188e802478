//! A parser: built once from a grammar, then used for any number of inputs, from any thread.

use std::sync::{Arc, OnceLock};

use billhook_glr::TableKind;
use billhook_grammar::text::nearest;
use billhook_grammar::{Limits, Origin};
use billhook_runtime::{AmbiguityReport, Config, Engine, Pipeline};
use billhook_sppf::{Forest, Tree};

use crate::message::Message;
use crate::{Error, ErrorKind, Grammar, Run};

/// The lexer and the tables of a [`Grammar`]. It is `Send + Sync`, and cloning it is cheap.
#[derive(Clone)]
pub struct Parser {
    pub(crate) grammar: Grammar,
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) engine: Engine,
    pub(crate) post_hoc: bool,
    pub(crate) tidy: bool,
    pub(crate) picks: bool,
    pub(crate) names: Arc<OnceLock<crate::scan::Names>>,
}

impl Parser {
    /// The GLR parser of `grammar`.
    ///
    /// # Errors
    /// If the lexer or the tables pass a limit.
    pub fn new(grammar: &Grammar) -> Result<Parser, Error> {
        Parser::builder(grammar).build()
    }

    /// For a parser with another engine, start symbol or limits.
    pub fn builder(grammar: &Grammar) -> ParserBuilder {
        ParserBuilder {
            grammar: grammar.clone(),
            start: None,
            engine: Engine::default(),
            post_hoc: false,
            tidy: false,
            picks: false,
            config: Config::default(),
        }
    }

    /// The one tree of `text`.
    ///
    /// # Errors
    /// If it has no tree or several, or a limit is passed.
    pub fn parse<'t>(&self, text: &'t str) -> Result<Tree<'t>, Error> {
        self.run(text).tree()
    }

    /// Every tree of `text` that the declarations leave.
    ///
    /// # Errors
    /// If it has none, or a limit is passed.
    pub fn forest<'t>(&self, text: &'t str) -> Result<Forest<'t>, Error> {
        self.run(text).forest()
    }

    /// For a parse of `text` with a name, a deadline, or filters or tokens of your own.
    pub fn run<'t>(&self, text: &'t str) -> Run<'_, 't> {
        Run::new(self, text)
    }

    /// Why a forest that this parser built has several trees, and the declarations that select each
    /// reading. [`Error::ambiguity`] gives the same for a parse that was to have one tree.
    pub fn ambiguity(&self, forest: &Forest<'_>) -> AmbiguityReport {
        billhook_runtime::ambiguity::report(&self.pipeline, forest)
    }

    /// The one tree of a forest that this parser built. `name` is what an error calls the text.
    ///
    /// # Errors
    /// If it has no tree or several, or a limit is passed.
    pub fn tree_of<'t>(&self, forest: Forest<'t>, name: &str) -> Result<Tree<'t>, Error> {
        if let Err(cause) = forest.root_id() {
            let rejection = billhook_runtime::Rejection::Filtered(cause.clone());
            let input = crate::message::Document::new(name, forest.text());
            return Err(Error::of_rejection(rejection, &self.grammar, &input));
        }
        if forest.is_ambiguous() {
            return Err(Error::ambiguous(&self.pipeline, forest, name));
        }
        Ok(forest.into_first_tree().expect("it has a root")?)
    }

    /// Its grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    #[doc(hidden)]
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }
}

impl std::fmt::Debug for Parser {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Parser")
            .field("grammar", &self.grammar)
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}

/// Builds a [`Parser`] with options.
#[derive(Clone, Debug)]
#[must_use]
pub struct ParserBuilder {
    grammar: Grammar,
    start: Option<String>,
    engine: Engine,
    post_hoc: bool,
    tidy: bool,
    picks: bool,
    config: Config,
}

impl ParserBuilder {
    /// Starts from this nonterminal, in place of the grammar's start symbol.
    pub fn start(mut self, nonterminal: impl Into<String>) -> Self {
        self.start = Some(nonterminal.into());
        self
    }

    /// Picks the engine. The default is GLR.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Picks how the table is built. The default is LALR(1), or what a Yacc file asks for.
    pub fn table(mut self, table: TableKind) -> Self {
        self.config.table = Some(table);
        self
    }

    /// With `true`, GLR builds every tree before the filters remove any. The result is the same, only slower.
    pub fn post_hoc(mut self, post_hoc: bool) -> Self {
        self.post_hoc = post_hoc;
        self
    }

    /// With `false`, the grammar's declarations are ignored, as with `--no-filters`.
    pub fn declarations(mut self, apply: bool) -> Self {
        self.config.declarations = apply;
        self
    }

    /// With `true`, a text is read as the command reads it, whatever system saved it: a byte-order mark is
    /// dropped, CRLF and CR become LF unless a token needs a CR, and a last line gets the LF that the
    /// grammar asks for.
    ///
    /// Spans are then offsets into that tidied text, which [`Tree::text`] gives; lines and columns still
    /// fit yours. By default a text is parsed as it is, and spans are offsets into your own string.
    pub fn tidy(mut self, tidy: bool) -> Self {
        self.tidy = tidy;
        self
    }

    /// With `true`, an input of a Lark grammar keeps only the tree that Lark's Earley parser would pick, as
    /// with `--pick`. Filters of your own see just that tree.
    pub fn pick(mut self, pick: bool) -> Self {
        self.picks = pick;
        self
    }

    /// Sets the limits on the lexer, the tables and each parse.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.config.limits = limits;
        self
    }

    #[doc(hidden)]
    pub fn fast_path(mut self, fast_path: bool) -> Self {
        self.config.fast_path = fast_path;
        self
    }

    #[doc(hidden)]
    pub fn vector(mut self, vector: bool) -> Self {
        self.config.vector = vector;
        self
    }

    /// The options, with the start symbol looked up.
    #[doc(hidden)]
    pub fn config(&self) -> Result<Config, Error> {
        let model = self.grammar.model();
        let unknown = |name: &str| {
            let mut message =
                Message::error(format!("the grammar has no nonterminal `{name}` to start from"));
            let written = model.nonterminals.iter().filter(|known| known.origin == Origin::Written);
            message.helps.extend(
                nearest(name, written.map(|known| &*known.name))
                    .map(|near| format!("did you mean `{near}`?")),
            );
            Error::new(ErrorKind::Grammar, message)
        };
        let start = self
            .start
            .as_deref()
            .map(|name| model.nonterminal_named(name).ok_or_else(|| unknown(name)));
        Ok(Config { start: start.transpose()?, ..self.config.clone() })
    }

    /// Builds the lexer and the tables.
    ///
    /// # Errors
    /// If the start symbol is unknown or derives nothing, the grammar does not suit the engine, or a limit is passed.
    pub fn build(self) -> Result<Parser, Error> {
        let config = self.config()?;
        let ParserBuilder { grammar, engine, post_hoc, tidy, picks, .. } = self;
        if picks && grammar.model().lark.is_none() {
            let message = Message::error("only a Lark grammar has a tree that Lark would pick");
            return Err(Error::new(ErrorKind::Grammar, message));
        }
        let pipeline = Pipeline::new(grammar.model().clone(), config)
            .and_then(|pipeline| pipeline.prepare(engine, post_hoc).map(|()| pipeline))
            .map_err(|problem| grammar.error(&problem))?;
        Ok(Parser {
            grammar,
            pipeline: Arc::new(pipeline),
            engine,
            post_hoc,
            tidy,
            picks,
            names: Arc::default(),
        })
    }
}
