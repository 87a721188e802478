//! A grammar that has been read and checked.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use billhook_grammar::line_ends::{
    has_carriage_return, offset_as_saved, with_line_feeds, without_mark,
};
use billhook_grammar::sources::{FileId, SourceMap, Sources};
use billhook_grammar::{
    Grammar as Model, GrammarError, Limits, Matcher, Problem, Token, bh, lark, other_notation, yacc,
};

use crate::imports::Imports;
use crate::message::{Document, Message};
use crate::{Error, ErrorKind, FieldId, LabelId, Notation, TextReader};

/// A grammar with its tokens and declarations. Cloning it is cheap.
#[derive(Clone)]
pub struct Grammar {
    model: Arc<Model>,
    name: Arc<str>,
    limits: Limits,
    line_ends: Arc<OnceLock<LineEnds>>,
    /// The warnings about a separate lexer, which point into its text.
    lexer_warnings: Arc<[Error]>,
}

/// What the tokens say about line ends.
#[derive(Clone, Copy)]
pub(crate) struct LineEnds {
    /// Some token or skip cannot do without one.
    pub are_needed: bool,
    /// Some token cannot do without a CR.
    are_kept: bool,
}

impl Grammar {
    /// Reads a grammar in the `.bh` notation. It opens no file, so it cannot `%import`.
    ///
    /// # Errors
    /// If the grammar is wrong.
    pub fn new(source: &str) -> Result<Grammar, Error> {
        Grammar::reader().read(source)
    }

    /// Reads a file: as Yacc if its name ends with `.y`, `.yy`, `.ypp`, `.yxx` or `.y++`, with or
    /// without `.in` after it, as Lark if it ends with `.lark`, else as `.bh`.
    ///
    /// # Errors
    /// If the file cannot be read, or the grammar is wrong.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Grammar, Error> {
        Grammar::reader().read_file(path)
    }

    /// For reading Yacc or Lark, or with other limits.
    pub fn reader() -> GrammarReader {
        GrammarReader::default()
    }

    /// The text that it was read from, with no byte-order mark and with LF at the ends of lines.
    /// Each `%import` is replaced by that file's lines.
    pub fn source(&self) -> &str {
        &self.model.source
    }

    /// What the reader let pass, such as a Yacc directive that it does not know.
    pub fn warnings(&self) -> Vec<Error> {
        let own = as_warnings(&self.model.warnings, &self.document());
        self.lexer_warnings.iter().cloned().chain(own).collect()
    }

    /// The id of a label, a token's name or a literal, to compare with [`Node::label_id`](crate::Node::label_id)
    /// and [`Reading::label_id`](crate::Reading::label_id). It holds for this grammar's trees and forests.
    pub fn label_id(&self, label: &str) -> Option<LabelId> {
        self.model.tree_tables().label_id(label)
    }

    /// The id of a field, for [`Node::child_by_id`](crate::Node::child_by_id) and the like. It holds for
    /// this grammar's trees and forests.
    pub fn field_id(&self, field: &str) -> Option<FieldId> {
        self.model.tree_tables().field_id(field)
    }

    /// The names of its fields, in the order of the alphabet.
    pub fn fields(&self) -> Vec<&str> {
        let all = self.model.productions.iter().flat_map(|production| &production.fields);
        let names = all.filter_map(|field| match field {
            billhook_grammar::Field::Named(name) => Some(&**name),
            _ => None,
        });
        std::collections::BTreeSet::from_iter(names).into_iter().collect()
    }

    /// The grammar of this one's sentential forms. Its input is symbol names, nonterminals among them,
    /// and a nonterminal that is left open is a node whose one token is its name.
    ///
    /// ```
    /// use billhook::{Grammar, Parser};
    ///
    /// let grammar = Grammar::new(r#"e : e "+" e -> add | "1" ; %priority left(add) ;"#)?;
    /// let parser = Parser::new(&grammar.sentential()?)?;
    /// assert_eq!(parser.parse("e + 1")?.to_string(), r#"(add (e "e") "+" (e "1"))"#);
    /// # Ok::<(), billhook::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a token for each nonterminal makes too many tokens.
    pub fn sentential(&self) -> Result<Grammar, Error> {
        let model = self.model.sentential().map_err(|problem| self.error(&problem))?;
        Ok(self.with_model(Arc::new(model)))
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// A grammar of the same name, whose spans point into the source of `model`.
    #[doc(hidden)]
    pub fn with_model(&self, model: Arc<Model>) -> Grammar {
        Grammar { model, line_ends: Arc::default(), ..self.clone() }
    }

    /// A reader with the name and the limits that this was read with.
    pub(crate) fn reader_like(&self) -> GrammarReader {
        Grammar::reader().name(&*self.name).limits(self.limits.clone())
    }

    pub(crate) fn line_ends(&self) -> LineEnds {
        let tokens = &self.model.tokens;
        *self.line_ends.get_or_init(|| LineEnds {
            are_needed: tokens.iter().any(|token| token.needs(&['\r', '\n'])),
            are_kept: tokens.iter().any(|token| !token.skip && token.needs(&['\r'])),
        })
    }

    /// An input with LF at the ends of its lines, unless a token needs a CR.
    #[doc(hidden)]
    pub fn with_own_line_ends<'t>(&self, text: &'t str) -> Cow<'t, str> {
        match has_carriage_return(text) && !self.line_ends().are_kept {
            true => with_line_feeds(text),
            false => text.into(),
        }
    }

    #[doc(hidden)]
    pub fn document(&self) -> Document<'_> {
        Document::of_files(&self.name, &self.model.source, &self.model.files)
    }

    #[doc(hidden)]
    pub fn error(&self, problem: &Problem) -> Error {
        Error::of_problem(problem, &self.document())
    }
}

/// The same as [`Grammar::new`].
impl std::str::FromStr for Grammar {
    type Err = Error;

    fn from_str(source: &str) -> Result<Grammar, Error> {
        Grammar::new(source)
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grammar").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Reads a [`Grammar`] with options.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GrammarReader {
    name: Option<String>,
    limits: Limits,
    lexer: Option<bh::LexerFile>,
    lexer_warnings: Arc<[Error]>,
    files: TextReader,
    notation: Option<Notation>,
    imports: Option<Imports>,
    lark: Option<lark::Options>,
    /// The file that is being read.
    path: Option<PathBuf>,
}

impl GrammarReader {
    /// Sets what messages call the grammar. The default is a file's path, or `grammar`.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Sets the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Makes [`GrammarReader::read_file`] take this notation, whatever the file's ending.
    #[doc(hidden)]
    pub fn notation(mut self, notation: Notation) -> Self {
        self.notation = Some(notation);
        self
    }

    /// Reads later files in this encoding, unless they are Unicode. See [`TextReader::encoding`].
    ///
    /// # Errors
    /// If no encoding has that name.
    pub fn encoding(mut self, name: &str) -> Result<Self, Error> {
        self.files = self.files.encoding(name)?.preferring_utf8();
        Ok(self)
    }

    /// Lets the grammar import what `resolver` gives it, and nothing else. Without one, only a grammar
    /// that is read from a file can import.
    ///
    /// The path is that of the import, taken from the folder of the importing file. The first file's is
    /// its path, or else its [name](Self::name). It has `..` only at its start, and may be absolute.
    ///
    /// ```
    /// let grammar = billhook::Grammar::reader()
    ///     .imports(|path| match path.to_str() {
    ///         Some("tokens.bh") => Ok("%token NUM /[0-9]+/ ;".to_owned()),
    ///         _ => Err(std::io::ErrorKind::NotFound.into()),
    ///     })
    ///     .read(r#"%import "tokens.bh" ; sum : {NUM "+"}+ ;"#)?;
    /// assert!(billhook::Parser::new(&grammar)?.parse("1+2").is_ok());
    /// # Ok::<(), billhook::Error>(())
    /// ```
    pub fn imports(
        mut self,
        resolver: impl Fn(&Path) -> std::io::Result<String> + Send + Sync + 'static,
    ) -> Self {
        self.imports = Some(Imports::resolver(Box::new(resolver)));
        self
    }

    /// Sets the options of a Lark grammar.
    pub fn lark(mut self, options: lark::Options) -> Self {
        self.lark = Some(options);
        self
    }

    /// Gives a Yacc grammar the `%token` and `%skip` lines of `source`, in the `.bh` notation, so that it
    /// reads real text. Without them its input is token names.
    ///
    /// # Errors
    /// If those lines are wrong.
    pub fn lexer(self, source: &str) -> Result<Self, Error> {
        self.named_lexer("lexer", None, source)
    }

    /// [`GrammarReader::lexer`] for a file.
    ///
    /// # Errors
    /// If the file cannot be read, or its lines are wrong.
    pub fn lexer_file(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = self.files.read_file(&path)?;
        self.named_lexer(&path.as_ref().display().to_string(), Some(path.as_ref()), &source)
    }

    fn named_lexer(mut self, name: &str, path: Option<&Path>, source: &str) -> Result<Self, Error> {
        let read = |text: &str| {
            let lexer = bh::read_tokens(text, &self.limits)?;
            Ok((as_warnings(&lexer.warnings, &Document::new(name, text)), lexer))
        };
        let (warnings, lexer) = self.read_tidied((name, path), source, Some(bh::splice), read)?.0;
        (self.lexer, self.lexer_warnings) = (Some(lexer), warnings.into());
        Ok(self)
    }

    /// Reads the `.bh` notation.
    ///
    /// # Errors
    /// If the grammar is wrong, or a lexer was given: a `.bh` grammar has its own.
    pub fn read(self, source: &str) -> Result<Grammar, Error> {
        self.refuse_lexer("put its lines into the grammar")?;
        self.read_with(source, Some(bh::splice), |text| bh::read(text, &self.limits))
    }

    fn refuse_lexer(&self, help: &str) -> Result<(), Error> {
        let message = || Message::error("a separate lexer is only for a Yacc grammar").help(help);
        self.lexer.as_ref().map_or(Ok(()), |_| Err(Error::new(ErrorKind::Grammar, message())))
    }

    /// Reads a Lark grammar. Besides `common` and `unicode`, it can import what its
    /// [options](Self::lark) or a [resolver](Self::imports) lead to.
    ///
    /// # Errors
    /// If the grammar is wrong.
    pub fn read_lark(self, source: &str) -> Result<Grammar, Error> {
        self.refuse_lexer("a Lark grammar has its own; for indentation, use `--indent`")?;
        let (name, options) =
            (self.name.as_deref().unwrap_or("grammar"), self.lark.clone().unwrap_or_default());
        let imports = self.imports.clone().unwrap_or_else(|| {
            match self.path.is_some() || options.has_import_paths() {
                true => Imports::Files(self.files.clone()),
                false => Imports::resolver(Box::new(|_| {
                    Err(std::io::Error::other("this grammar is not in a file"))
                })),
            }
        });
        let root = (name, self.path.as_deref().unwrap_or(Path::new(name)));
        let own = with_line_feeds(without_mark(source));
        let mut sources = Sources::new(root, &own, &imports, &self.limits);
        let model = lark::read(&mut sources, &options, &self.limits).map_err(|problem| {
            other_notation(&own, Notation::Lark, &self.limits).unwrap_or(problem)
        });
        let (text, files) = sources.finish();
        let model = model.map_err(|problem| as_error(&problem, (name, source), (&text, &files)))?;
        Ok(self.grammar(Model { source: text.into(), files, ..model }))
    }

    /// Reads a Yacc or Bison grammar, skipping its host code.
    ///
    /// # Errors
    /// If the grammar is wrong.
    pub fn read_yacc(self, source: &str) -> Result<Grammar, Error> {
        self.read_with(source, None, |text| yacc::read(text, self.lexer.as_ref(), &self.limits))
    }

    /// Reads a file: as Yacc if its name ends with `.y`, `.yy`, `.ypp`, `.yxx` or `.y++`, with or
    /// without `.in` after it, as Lark if it ends with `.lark`, else as `.bh`.
    ///
    /// # Errors
    /// If the file cannot be read, or the grammar is wrong.
    pub fn read_file(mut self, path: impl AsRef<Path>) -> Result<Grammar, Error> {
        let path = path.as_ref();
        self.name.get_or_insert_with(|| path.display().to_string());
        self.path = Some(path.to_owned());
        match (self.files.read_file(path), self.notation_of(path)) {
            (Ok(source), Notation::Yacc) => self.read_yacc(&source),
            (Err(error), Notation::Yacc) => self.read_legacy_yacc(path).ok_or(error),
            (source, Notation::Bh) => self.read(&source?),
            (source, Notation::Lark) => self.read_lark(&source?),
        }
    }

    /// The notation that [`GrammarReader::read_file`] takes this file to be in.
    #[doc(hidden)]
    pub fn notation_of(&self, path: &Path) -> Notation {
        // A build fills in a template such as `parse.y.in`.
        let is_template = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("in"));
        let named = if is_template { path.with_extension("") } else { path.to_owned() };
        let ending = named.extension().unwrap_or_default().to_ascii_lowercase();
        self.notation.unwrap_or(match ending.to_str() {
            Some("y" | "yy" | "ypp" | "yxx" | "y++") => Notation::Yacc,
            Some("lark") => Notation::Lark,
            _ => Notation::Bh,
        })
    }

    /// Old Yacc files have comments and code in any code page. If no symbol is outside ASCII, which
    /// one it is does not matter.
    fn read_legacy_yacc(self, path: &Path) -> Option<Grammar> {
        let source = self.files.clone().encoding("latin1").ok()?.read_file(path).ok()?;
        let bare = yacc::read(&source, None, &self.limits).ok()?;
        let is_plain = |token: &Token| match &token.matcher {
            Matcher::Literal { text, .. } | Matcher::Pattern(text) => text.is_ascii(),
            _ => token.name.is_ascii(),
        };
        let names_are_plain = bare.nonterminals.iter().all(|rule| rule.name.is_ascii());
        (names_are_plain && bare.tokens.iter().all(is_plain))
            .then(|| self.read_yacc(&source).ok())?
    }

    fn read_with(
        &self,
        source: &str,
        gather: Option<Gather>,
        read: impl FnOnce(&str) -> Result<Model, GrammarError>,
    ) -> Result<Grammar, Error> {
        let name = self.name.as_deref().unwrap_or("grammar");
        let (model, files) =
            self.read_tidied((name, self.path.as_deref()), source, gather, read)?;
        Ok(self.grammar(Model { files, ..model }))
    }

    fn grammar(&self, model: Model) -> Grammar {
        Grammar {
            model: Arc::new(model),
            name: self.name.as_deref().unwrap_or("grammar").into(),
            limits: self.limits.clone(),
            line_ends: Arc::default(),
            lexer_warnings: self.lexer_warnings.clone(),
        }
    }

    /// Reads `source` with no mark and with LF, and with its imports. After an error the user has only
    /// `source`, so spans index that.
    fn read_tidied<T>(
        &self,
        (name, path): (&str, Option<&Path>),
        source: &str,
        gather: Option<Gather>,
        read: impl FnOnce(&str) -> Result<T, GrammarError>,
    ) -> Result<(T, SourceMap), Error> {
        let mut text = with_line_feeds(without_mark(source));
        let (mut gathered, mut files) = (Ok(()), SourceMap::default());
        let imports = self.imports.clone().or(path.map(|_| Imports::Files(self.files.clone())));
        if let Some((gather, imports)) = gather.zip(imports).filter(|_| text.contains("%import")) {
            let root = (name, path.unwrap_or(Path::new(name)));
            let mut sources = Sources::new(root, &text, &imports, &self.limits);
            gathered = gather(&mut sources);
            let whole;
            (whole, files) = sources.finish();
            text = whole.into();
        }
        let mistaken = |problem| {
            gather
                .and_then(|_| other_notation(&text, Notation::Bh, &self.limits))
                .unwrap_or(problem)
        };
        match gathered.and_then(|()| read(&text)).map_err(mistaken) {
            Ok(found) => Ok((found, files)),
            Err(problem) => Err(as_error(&problem, (name, source), (&text, &files))),
        }
    }
}

/// A problem in `text`, which was put together from `source` and its imports.
fn as_error(
    problem: &Problem,
    (name, source): (&str, &str),
    (text, files): (&str, &SourceMap),
) -> Error {
    let error = Error::of_problem(problem, &Document::of_files(name, text, files));
    if files.locate(&problem.span).is_some_and(|(file, _)| file != FileId::ROOT) {
        return error;
    }
    error.with_offsets(|offset| offset_as_saved(source, offset))
}

fn as_warnings(problems: &[billhook_grammar::Problem], document: &Document) -> Vec<Error> {
    let message = |problem| Message::of_problem("warning", problem, document);
    problems.iter().map(|problem| Error::new(ErrorKind::Grammar, message(problem))).collect()
}

/// Puts the text of a grammar together from its files, in the way of one notation.
type Gather = fn(&mut Sources) -> Result<(), GrammarError>;
