//! Collects the rules and terminals of a file and of those that it imports.
//!
//! An import brings what is named and all that this needs. What is not named gets its module's name as a
//! prefix. A terminal within a terminal is looked up at the end of its own file, so a later `%extend`
//! reaches it and a later `%override` does not.

use std::convert::Infallible;
use std::path::PathBuf;

use hashbrown::{HashMap, HashSet};

use super::Options;
use super::parse::parse;
use super::syntax::{Expr, Head, Import, Kind, Statement};
use crate::sources::{FileId, Sources};
use crate::{GrammarError, Limit, Limits, Problem, Span};

type Outcome<T> = Result<T, GrammarError>;

/// How deep imports may nest.
const MAX_IMPORT_DEPTH: usize = 50;
const BUILT_IN: [(&str, &str); 2] =
    [("common", include_str!("common.lark")), ("unicode", include_str!("unicode.lark"))];

pub(super) struct Definition {
    pub head: Head,
    /// Its index among the bodies, unless it is only declared.
    pub body: Option<usize>,
}

/// Definitions in the order in which they were first made.
#[derive(Default)]
pub(super) struct Scope {
    pub list: Vec<Definition>,
    indices: HashMap<String, usize>,
}

/// A whole grammar, as it is written.
pub(super) struct Definitions {
    pub scope: Scope,
    pub bodies: Vec<Expr>,
    pub ignored: Vec<(String, Span)>,
    /// Spans up to here are in the first file.
    pub root_len: usize,
}

pub(super) fn load(
    sources: &mut Sources,
    options: &Options,
    limits: &Limits,
) -> Outcome<Definitions> {
    let (bodies, ignored, imports, open) = Default::default();
    let mut loader = Loader { sources, options, limits, bodies, ignored, imports, open };
    let scope = loader.file(FileId::ROOT)?;
    let root_len = loader.sources.text_of(FileId::ROOT).len();
    Ok(Definitions { scope, bodies: loader.bodies, ignored: loader.ignored, root_len })
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.indices.get(name).map(|&index| &self.list[index])
    }

    pub fn undefined(&self, noun: &str, name: &str, span: &Span) -> GrammarError {
        let problem = Problem::at(span.clone(), format!("the {noun} `{name}` is not defined"));
        let is_common = |line: &str| line.split(' ').next() == Some(name);
        match BUILT_IN[0].1.lines().any(is_common) {
            true => problem.help(format!("add `%import common.{name}`")),
            false => problem.suggest(name, self.list.iter().map(|own| &*own.head.name)),
        }
    }

    fn add(&mut self, definition: Definition) -> Outcome<()> {
        let Head { name, span, .. } = &definition.head;
        if let Some(known) = self.get(name) {
            let message = format!("the {} `{name}` is defined twice", definition.head.noun());
            return Err(Problem::at(span.clone(), message)
                .related(known.head.span.clone(), "it is first defined here")
                .help("`%override` replaces a definition, and `%extend` adds to it"));
        }
        self.indices.insert(name.clone(), self.list.len());
        self.list.push(definition);
        Ok(())
    }

    fn earlier(&mut self, head: &Head, verb: &str) -> Outcome<&mut Definition> {
        let message = || format!("there is no {} `{}` to {verb}", head.noun(), head.name);
        let index = self
            .indices
            .get(&head.name)
            .ok_or_else(|| Problem::at(head.span.clone(), message()))?;
        Ok(&mut self.list[*index])
    }
}

struct Loader<'a, 's> {
    sources: &'a mut Sources<'s>,
    options: &'a Options,
    limits: &'a Limits,
    bodies: Vec<Expr>,
    ignored: Vec<(String, Span)>,
    /// The imports that led to the file at hand, and the files that have them.
    imports: Vec<Import>,
    open: Vec<FileId>,
}

impl Loader<'_, '_> {
    fn file(&mut self, file: FileId) -> Outcome<Scope> {
        let start = self.sources.append(file, 0..self.sources.text_of(file).len());
        let statements = parse(self.sources.text(), start, self.limits)?;
        let mut scope = Scope::default();
        self.open.push(file);
        for import in merged_imports(&statements)? {
            let span = import.span.clone();
            for definition in self.import(import, start)? {
                scope
                    .add(definition)
                    .map_err(|problem| Box::new(Problem { span: span.clone(), ..*problem }))?;
            }
        }
        self.open.pop();
        statements.into_iter().try_for_each(|statement| self.apply(statement, &mut scope))?;
        for body in scope.list.iter().filter(|own| own.head.is_terminal).filter_map(|own| own.body)
        {
            self.bodies[body].change(|expr| look_up_terminal(expr, &scope))?;
        }
        Ok(scope)
    }

    /// What `import` brings. The importing file starts at `start` of the whole text.
    fn import(&mut self, import: Import, start: usize) -> Outcome<Vec<Definition>> {
        let (span, module) = (import.span.clone(), import.module.join("."));
        let file = self.find(&import, span.start - start..span.end - start)?;
        if self.open.contains(&file) {
            return Err(Problem::at(span, format!("the imports form a circle through `{module}`")));
        } else if self.open.len() > MAX_IMPORT_DEPTH {
            return Err(Problem::at(
                span,
                format!("imports nest more than {MAX_IMPORT_DEPTH} deep"),
            ));
        }
        // A file is read anew for each import, so a few files can stand for very many.
        let size = self.sources.text().len().saturating_mul(size_of::<Expr>());
        self.limits.check(Limit::Table, size).map_err(|limit| Problem::limit(span, limit))?;
        let names: Vec<_> = import.names.iter().map(|own| own.0.clone()).collect();
        self.imports.push(import);
        let scope = self.file(file)?;
        let mut pending: Vec<_> = names.into_iter().map(|name| self.renamed(name)).collect();
        self.imports.pop();
        let mut needed = HashSet::new();
        while let Some(name) = pending.pop() {
            let definition = scope.get(&name).filter(|_| needed.insert(name.clone()));
            if let Some(Definition { head, body: Some(body) }) = definition {
                let used = self.bodies[*body].all().filter_map(Expr::name).map(String::from);
                pending.extend(used.filter(|name| !head.parameters.contains(name)));
            }
        }
        Ok(scope.list.into_iter().filter(|own| needed.contains(&own.head.name)).collect())
    }

    fn find(&mut self, import: &Import, line: Span) -> Outcome<FileId> {
        let from = self.open[self.open.len() - 1];
        let relative = import.module.iter().collect::<PathBuf>().with_extension("lark");
        let beside = import.is_relative.then(|| self.sources.folder_of(from));
        let mut causes = Vec::new();
        for folder in self.options.import_paths.iter().chain(&beside) {
            match self.sources.open(&folder.join(&relative), None, (from, line.clone())) {
                Ok(file) => return Ok(file),
                Err(cause) => causes.push(cause),
            }
        }
        let built_in = BUILT_IN.iter().find(|own| !import.is_relative && import.module == [own.0]);
        let file = built_in.and_then(|own| {
            self.sources
                .open(&PathBuf::from("<built in>").join(&relative), Some(own.1), (from, line))
                .ok()
        });
        file.ok_or_else(|| {
            let causes: String = causes.iter().map(|cause| format!(": {cause}")).collect();
            let message = format!("cannot import `{}`{causes}", relative.display());
            Problem::at(import.span.clone(), message).help(match import.is_relative {
                true => "it is looked for on the import path, and then beside this file",
                false => "give its folder with `--import-path`; for a file beside this one, write `%import .name`",
            })
        })
    }

    /// What a name of the file at hand is called in the root.
    fn renamed(&self, name: String) -> String {
        self.imports.iter().rev().fold(name, |name, import| {
            let prefix = import.module.join("__");
            match (import.names.iter().rfind(|own| own.0 == name), name.strip_prefix('_')) {
                (Some((_, alias)), _) => alias.clone(),
                (None, Some(bare)) => format!("_{prefix}__{bare}"),
                (None, None) => format!("{prefix}__{name}"),
            }
        })
    }

    fn renamed_head(&self, head: Head) -> Head {
        Head {
            name: self.renamed(head.name),
            parameters: head.parameters.into_iter().map(|name| self.renamed(name)).collect(),
            keeps_tokens: head.keeps_tokens || self.options.keep_all_tokens,
            ..head
        }
    }

    fn renamed_body(&self, mut body: Expr) -> Expr {
        if !self.imports.is_empty() {
            let Ok(()) = body.change(|expr| {
                if let Kind::Rule(name)
                | Kind::Template(name)
                | Kind::Alias(name)
                | Kind::Terminal { name, .. } = &mut expr.kind
                {
                    *name = self.renamed(std::mem::take(name));
                }
                Ok::<(), Infallible>(())
            });
        }
        body
    }

    fn definition(&mut self, head: Head, body: Expr) -> Definition {
        self.bodies.push(self.renamed_body(body));
        Definition { head: self.renamed_head(head), body: Some(self.bodies.len() - 1) }
    }

    fn apply(&mut self, statement: Statement, scope: &mut Scope) -> Outcome<()> {
        match statement {
            Statement::Define(head, body) => scope.add(self.definition(head, body))?,
            Statement::Declare(head) => {
                scope.add(Definition { head: self.renamed_head(head), body: None })?
            }
            Statement::Override(head, body) => {
                let definition = self.definition(head, body);
                let earlier = scope.earlier(&definition.head, "override")?;
                *earlier = definition;
            }
            Statement::Extend(head, body) => {
                let (head, more) = (self.renamed_head(head), self.renamed_body(body));
                let earlier = scope.earlier(&head, "extend")?;
                let is_alike = (earlier.head.is_terminal, &earlier.head.parameters)
                    == (head.is_terminal, &head.parameters);
                let Some(body) = earlier.body.filter(|_| is_alike) else {
                    let cause = if is_alike {
                        "it is only declared"
                    } else {
                        "its kind or its parameters differ"
                    };
                    return Err(Problem::at(
                        head.span,
                        format!("cannot extend `{}`: {cause}", head.name),
                    )
                    .related(earlier.head.span.clone(), "it is defined here"));
                };
                self.bodies[body].parts.insert(0, more);
            }
            Statement::Ignore(body) if self.imports.is_empty() => self.ignore(body, scope)?,
            Statement::Ignore(_) | Statement::Import(_) => {}
        }
        Ok(())
    }

    fn ignore(&mut self, body: Expr, scope: &mut Scope) -> Outcome<()> {
        if let [Expr { kind: Kind::Sequence, parts, .. }] = &body.parts[..]
            && let [Expr { kind: Kind::Terminal { name, .. }, span, .. }] = &parts[..]
        {
            self.ignored.push((name.clone(), span.clone()));
            return Ok(());
        }
        let head = Head::new(&format!("__IGNORE_{}", self.ignored.len()), true, body.span.clone());
        self.ignored.push((head.name.clone(), head.span.clone()));
        scope.add(self.definition(head, body))
    }
}

/// One import for each module.
fn merged_imports(statements: &[Statement]) -> Outcome<Vec<Import>> {
    let mut merged: Vec<Import> = Vec::new();
    for statement in statements {
        let Statement::Import(import) = statement else { continue };
        match merged.iter_mut().find(|known| known.module == import.module) {
            None => merged.push(import.clone()),
            Some(known) if known.is_relative == import.is_relative => {
                known.names.extend_from_slice(&import.names)
            }
            Some(known) => {
                let message = "this module is imported both with a leading `.` and without";
                return Err(Problem::at(import.span.clone(), message)
                    .related(known.span.clone(), "the other import"));
            }
        }
    }
    Ok(merged)
}

fn look_up_terminal(expr: &mut Expr, scope: &Scope) -> Outcome<()> {
    let problem = |message: String| Problem::at(expr.span.clone(), message);
    match &expr.kind {
        Kind::Rule(name) | Kind::Template(name) => {
            return Err(problem(format!("a terminal cannot use the rule `{name}`")));
        }
        Kind::Terminal { name, .. } => {
            let definition = scope.get(name).filter(|own| own.head.is_terminal);
            let body =
                definition.ok_or_else(|| scope.undefined("terminal", name, &expr.span))?.body;
            let declared =
                || problem(format!("`{name}` is only declared, so no terminal can use it"));
            expr.kind = Kind::Body(body.ok_or_else(declared)?);
        }
        _ => {}
    }
    Ok(())
}
