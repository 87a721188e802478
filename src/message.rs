//! Messages that point into texts.
//!
//! A [`Place`] keeps a short excerpt and nothing else of its text. So a message is short and safe to
//! print whatever the text holds: no long line, control character or bad span is ever drawn.

mod draw;

use std::cell::OnceCell;
use std::fmt::Write;
use std::ops::Range;

use billhook_grammar::sources::SourceMap;
pub use billhook_grammar::text::{counted, nearest, quoted, shortened};
use billhook_sppf::{LineColumn, LineIndex};

use draw::{Colour, paint};

/// Characters shown on each side of a place.
const CONTEXT: usize = 36;
/// Characters shown of each end of a long place.
const SHOWN_AT_ENDS: usize = 40;
/// Characters in one line of a title, a label or a help.
const MAX_LINE_LEN: usize = 400;

/// A text with a name, to make places in. It reads the text once, for the first.
#[derive(Debug)]
pub struct Document<'a> {
    name: &'a str,
    text: &'a str,
    lines: OnceCell<LineIndex>,
    /// If the text is put together from several files: where its parts come from, and those files.
    parts: Option<(&'a SourceMap, Vec<Document<'a>>)>,
}

impl<'a> Document<'a> {
    /// `name` is what messages call the text.
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Document { name, text, lines: OnceCell::new(), parts: None }
    }

    /// A grammar's text, whose places are shown in the files that they come from.
    pub fn of_files(name: &'a str, text: &'a str, map: &'a SourceMap) -> Self {
        let files = map.files().iter().map(|file| Document::new(&file.name, &file.text));
        Document { parts: Some((map, files.collect())), ..Document::new(name, text) }
    }

    /// The line that imports the file which these bytes come from.
    fn import_of(&self, span: &Range<usize>) -> Option<Place> {
        let (map, files) = self.parts.as_ref()?;
        let (file, line) = map.files()[map.locate(span)?.0.index()].imported_at.clone()?;
        Some(files[file.index()].place(line).label("the file is imported here"))
    }

    /// What messages call it.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The whole text.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The place of these bytes, widened to whole characters.
    pub fn place(&self, span: Range<usize>) -> Place {
        if let Some((map, files)) = &self.parts
            && let Some((file, span)) = map.locate(&span)
        {
            return files[file.index()].place(span);
        }
        let text = self.text;
        let start =
            (0..=span.start.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let end = (span.end.max(start)..text.len())
            .find(|&at| text.is_char_boundary(at))
            .unwrap_or(text.len());
        let LineColumn { line, column, .. } =
            self.lines.get_or_init(|| LineIndex::new(text)).find(text, start);
        let (before, marked) = (end_of_line(&text[..start], CONTEXT), &text[start..end]);
        let is_short =
            marked.len() <= 8 * SHOWN_AT_ENDS && marked.chars().count() <= 2 * SHOWN_AT_ENDS + 3;
        let marked = match marked.trim_end_matches(is_break) {
            "" => String::new(),
            marked if is_short && !marked.contains(is_break) => escaped(marked),
            marked => {
                let (first, last) =
                    (start_of_line(marked, SHOWN_AT_ENDS), end_of_line(marked, SHOWN_AT_ENDS));
                format!(
                    "{} … {}",
                    first.trim_end_matches('…').trim_end(),
                    last.trim_start_matches('…').trim_start()
                )
            }
        };
        let after = if text[start..end].ends_with(is_break) {
            String::new()
        } else {
            start_of_line(&text[end..], CONTEXT)
        };
        let range = before.len()..before.len() + marked.len();
        let excerpt = before + &marked + &after;
        Place {
            name: escaped(self.name),
            span: start..end,
            line,
            column,
            excerpt,
            marked: range,
            labels: Vec::new(),
        }
    }
}

fn is_break(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

/// The first line of `text`, cut after `most` characters.
fn start_of_line(text: &str, most: usize) -> String {
    let mut line = text.chars().take_while(|&character| !is_break(character));
    let shown: String = line.by_ref().take(most).collect();
    escaped(&shown) + if line.next().is_some() { "…" } else { "" }
}

/// The last line of `text`, cut to its last `most` characters.
fn end_of_line(text: &str, most: usize) -> String {
    let mut line = text.chars().rev().take_while(|&character| !is_break(character));
    let length: usize = line.by_ref().take(most).map(char::len_utf8).sum();
    String::from(if line.next().is_some() { "…" } else { "" })
        + &escaped(&text[text.len() - length..])
}

/// `text` with everything escaped that could move the cursor, break the line or reorder it. Tabs stay.
pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => out.push('\t'),
            _ if billhook_grammar::text::disturbs_text(character) => {
                out.extend(character.escape_default())
            }
            _ => out.push(character),
        }
    }
    out
}

/// Some bytes of a text, with what there is to say about them.
#[derive(Clone, Debug)]
pub struct Place {
    /// The name of the text.
    pub name: String,
    /// The bytes.
    pub span: Range<usize>,
    /// Where they start, counted from 1.
    pub line: usize,
    /// Where they start in that line, counted in characters from 1.
    pub column: usize,
    excerpt: String,
    marked: Range<usize>,
    labels: Vec<String>,
}

impl Place {
    /// Adds a line under the place.
    pub fn label(mut self, label: impl AsRef<str>) -> Self {
        self.labels.push(one_line(label.as_ref()));
        self
    }

    /// The lines under the place.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }
}

/// `text` as one short line that is safe to print.
pub(crate) fn one_line(text: &str) -> String {
    escaped(&shortened(text, MAX_LINE_LEN))
}

/// An error, a warning or a finding: a title, the places that it is about, and advice.
#[derive(Clone, Debug)]
pub struct Message {
    /// `error`, `warning`, or another word that stands before the title.
    pub severity: &'static str,
    /// What is the matter, on one line.
    pub title: String,
    /// Where; the first is the main place.
    pub places: Vec<Place>,
    /// What to do, each shown after `help:`. The lines of one stand under each other.
    pub helps: Vec<String>,
    /// What else to know, each shown after `note:`.
    pub notes: Vec<String>,
}

impl Message {
    /// A message with no place yet.
    pub fn new(severity: &'static str, title: impl AsRef<str>) -> Self {
        Message {
            severity,
            title: one_line(title.as_ref()),
            places: Vec::new(),
            helps: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// An error with no place yet.
    pub fn error(title: impl AsRef<str>) -> Self {
        Message::new("error", title)
    }

    /// What a reader found wrong with the grammar in `document`.
    pub fn of_problem(
        severity: &'static str,
        problem: &billhook_grammar::Problem,
        document: &Document,
    ) -> Self {
        let mut message = Message::new(severity, &problem.message);
        if problem.span != (0..0) || problem.limit.is_none() && severity == "error" {
            message.places.push(document.place(problem.span.clone()));
        }
        message.places.extend(
            problem.related.iter().map(|(span, note)| document.place(span.clone()).label(note)),
        );
        if !message.places.is_empty() {
            message.places.extend(document.import_of(&problem.span));
        }
        problem.help.iter().fold(message, |message, help| message.help(one_line(help)))
    }

    /// Adds a place.
    pub fn at(mut self, place: Place) -> Self {
        self.places.push(place);
        self
    }

    /// Adds advice. It is never cut, since it may be a line to paste.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.helps.push(help.into());
        self
    }

    /// The whole message, ending with a newline.
    pub fn render(&self, colour: bool) -> String {
        let colour =
            colour.then_some(if self.severity == "error" { Colour::RED } else { Colour::YELLOW });
        let mut out = format!("{} {}\n", paint(&format!("{}:", self.severity), colour), self.title);
        self.places.iter().for_each(|place| place.draw(&mut out, colour));
        let helps = self.helps.iter().map(|help| ("help:", help));
        for (heading, text) in helps.chain(self.notes.iter().map(|note| ("note:", note))) {
            let lines: Vec<_> = text.lines().map(escaped).collect();
            let _ = writeln!(
                out,
                "  {} {}",
                paint(heading, colour.and(Some(Colour::GREEN))),
                lines.join("\n        ")
            );
        }
        out
    }
}
