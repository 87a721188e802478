//! A grammar in several files, whatever its notation.
//!
//! Spans point into one text, which a reader puts together from pieces of the files. A [`SourceMap`]
//! leads back from that text to the files, and an [`Importer`] finds them.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::line_ends::{with_line_feeds, without_mark};
use crate::text::{quoted, shortened};
use crate::{GrammarError, Limit, Limits, Problem, Span, id_type};

id_type!(
    /// One of a grammar's files.
    FileId
);

impl FileId {
    /// The file that was asked for, which imports the others.
    pub const ROOT: FileId = FileId(0);
}

/// Finds the files that a grammar imports.
pub trait Importer {
    /// The text of a file, or why there is none.
    fn read(&self, path: &Path) -> Result<String, String>;

    /// What all the paths of one file have in common.
    fn identity(&self, path: &Path) -> PathBuf {
        without_dots(path)
    }
}

/// A path with no `.`, and with `..` only at its start.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match (component, plain.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}

/// One file of a grammar.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    /// Its text, with no byte-order mark and with LF at the ends of lines.
    pub text: Arc<str>,
    /// The line that first imports it.
    pub imported_at: Option<(FileId, Span)>,
    path: PathBuf,
    identity: PathBuf,
}

/// Where each part of a grammar's text comes from. It is empty if all comes from one file.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<SourceFile>,
    /// In order: where a piece starts in the whole text, and which bytes of which file it is.
    pieces: Vec<(usize, FileId, Span)>,
}

impl SourceMap {
    /// The files, the root first.
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The file in which a span of the whole text starts, and its bytes there.
    pub fn locate(&self, span: &Span) -> Option<(FileId, Span)> {
        let piece = self.pieces.partition_point(|piece| piece.0 <= span.start).checked_sub(1)?;
        let (start, file, bytes) = &self.pieces[piece];
        let moved = |offset: usize| (bytes.start + offset.saturating_sub(*start)).min(bytes.end);
        Some((*file, moved(span.start)..moved(span.end)))
    }
}

/// A grammar's text as it is put together from its files.
pub struct Sources<'a> {
    text: String,
    map: SourceMap,
    importer: &'a dyn Importer,
    limits: &'a Limits,
}

impl<'a> Sources<'a> {
    /// With only the root, none of which is in the text yet. Its imports are found beside `path`.
    pub fn new(
        (name, path): (&str, &Path),
        text: &str,
        importer: &'a dyn Importer,
        limits: &'a Limits,
    ) -> Self {
        let (path, identity) = (path.to_owned(), importer.identity(path));
        let root =
            SourceFile { name: name.into(), text: text.into(), imported_at: None, path, identity };
        let map = SourceMap { files: vec![root], pieces: Vec::new() };
        Sources { text: String::new(), map, importer, limits }
    }

    /// The text of a file.
    pub fn text_of(&self, file: FileId) -> Arc<str> {
        self.map.files[file.index()].text.clone()
    }

    /// The text so far.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The folder that a file is in.
    pub fn folder_of(&self, file: FileId) -> PathBuf {
        self.map.files[file.index()].path.parent().unwrap_or(Path::new("")).to_owned()
    }

    /// The file at `path`, which is read if it is new, unless its text is `given`.
    pub fn open(
        &mut self,
        path: &Path,
        given: Option<&str>,
        imported_at: (FileId, Span),
    ) -> Result<FileId, String> {
        let identity = if given.is_some() { path.into() } else { self.importer.identity(path) };
        if let Some(known) = self.map.files.iter().position(|file| file.identity == identity) {
            return Ok(FileId::new(known));
        }
        let text = given.map_or_else(|| self.importer.read(path), |text| Ok(text.into()))?;
        self.map.files.push(SourceFile {
            name: without_dots(path).display().to_string(),
            text: with_line_feeds(without_mark(&text)).into(),
            imported_at: Some(imported_at),
            path: path.into(),
            identity,
        });
        Ok(FileId::new(self.map.files.len() - 1))
    }

    /// Adds some bytes of a file to the text, and says where they start in it.
    pub fn append(&mut self, file: FileId, bytes: Span) -> usize {
        let start = self.text.len();
        self.text.push_str(&self.map.files[file.index()].text[bytes.clone()]);
        self.map.pieces.push((start, file, bytes));
        start
    }

    /// Adds text that stands in no file. Messages place it at the end of the last piece.
    pub fn append_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Finds the file that the bytes `line` of `from` call `written`, and says whether it is new.
    /// Imports must be followed depth first, for a circle to be seen.
    pub fn import(
        &mut self,
        from: FileId,
        line: Span,
        written: &str,
    ) -> Result<(FileId, bool), GrammarError> {
        let files = &self.map.files;
        let path = files[from.index()].path.parent().unwrap_or(Path::new("")).join(written);
        let identity = self.importer.identity(&path);
        let importer_of = |file: &FileId| Some(files[file.index()].imported_at.as_ref()?.0);
        let open: Vec<_> = std::iter::successors(Some(from), importer_of).collect();
        if let Some(known) =
            files.iter().position(|file| file.identity == identity).map(FileId::new)
        {
            let Some(back) = open.iter().position(|&file| file == known) else {
                return Ok((known, false));
            };
            let circle = open[..=back].iter().rev().chain([&known]);
            let names: Vec<_> = circle.map(|file| &*files[file.index()].name).collect();
            let message =
                format!("the imports form a circle: {}", shortened(&names.join(" → "), 300));
            let help = "move what they share into a file of its own";
            return Err(self.placed(from, Problem::at(line, message).help(help)));
        }
        if let Err(limit) = self.limits.check(Limit::Nesting, open.len()) {
            let mut problem = Problem::limit(line, limit);
            problem.message = format!("imports nest more than {} deep", open.len() - 1);
            return Err(self.placed(from, problem));
        }
        let file = self.open(&path, None, (from, line.clone())).map_err(|cause| {
            let message = format!("cannot import {}: {cause}", quoted(&shortened(written, 100)));
            self.placed(from, Problem::at(line, message))
        })?;
        Ok((file, true))
    }

    /// Makes a problem whose spans point into `file` point into the text, which is then only for messages.
    pub fn placed(&mut self, file: FileId, mut problem: GrammarError) -> GrammarError {
        let start = self.append(file, 0..self.text_of(file).len());
        let related = problem.related.as_mut().map(|related| &mut related.0);
        for span in related.into_iter().chain([&mut problem.span]) {
            *span = start + span.start..start + span.end;
        }
        problem
    }

    /// The whole text, and where its parts come from.
    pub fn finish(self) -> (String, SourceMap) {
        (self.text, self.map)
    }
}
