//! `%import`: puts each file's lines in the place of the first line that imports it.
//!
//! The result is a grammar by itself, so whatever reads a grammar's text again needs no file.

use std::collections::VecDeque;

use super::scan::{self, Word};
use crate::sources::{FileId, Sources};
use crate::{GrammarError, Problem, Span};

/// What bears on imports in one file.
#[derive(Default)]
struct Outline {
    /// The lines to leave out, in order: each `%import` with its file, and an imported file's `%start`.
    cuts: VecDeque<(Span, Option<String>)>,
    has_start: bool,
    /// The name of its first rule without parameters.
    first_rule: Option<Span>,
}

/// Fills `sources` with the text of its root and of all that it imports.
pub fn splice(sources: &mut Sources) -> Result<(), GrammarError> {
    let root = outline(FileId::ROOT, sources)?;
    let start = root.first_rule.clone().filter(|_| !root.has_start);
    let mut is_start_displaced = false;
    let mut open = vec![(FileId::ROOT, 0, root.cuts)];
    while let Some((file, copied, mut cuts)) = open.pop() {
        let Some((line, import)) = cuts.pop_front() else {
            let text = sources.text_of(file);
            sources.append(file, copied..text.len());
            // The file may end in a comment.
            sources.append_text(if text.ends_with('\n') { "" } else { "\n" });
            continue;
        };
        sources.append(file, copied..line.start);
        open.push((file, line.end, cuts));
        if let Some(written) = import
            && let (imported, true) = sources.import(file, line, &written)?
        {
            let Outline { cuts, first_rule, .. } = outline(imported, sources)?;
            let comes_first = start.as_ref().is_some_and(|rule| open[0].1 <= rule.start);
            is_start_displaced |= comes_first && first_rule.is_some();
            open.push((imported, 0, cuts));
        }
    }
    if let Some(rule) = start.filter(|_| is_start_displaced) {
        sources.append_text("%start ");
        sources.append(FileId::ROOT, rule);
        sources.append_text(" ;\n");
    }
    Ok(())
}

/// What is wrong within a line is left for the reader to find.
fn outline(file: FileId, sources: &mut Sources) -> Result<Outline, GrammarError> {
    let text = sources.text_of(file);
    let words = scan::words(&text).map_err(|problem| sources.placed(file, problem))?;
    let mut outline = Outline::default();
    for line in words.split_inclusive(|word| word.0 == Word::Mark(';')) {
        let span = line[0].1.start..line[line.len() - 1].1.end;
        match line {
            [.., _, (Word::End, end)] if file != FileId::ROOT => {
                let problem = Problem::at(end.clone(), "expected `;`, found the end of the file");
                return Err(sources.placed(file, problem));
            }
            [
                (Word::Directive("import"), _),
                (Word::Literal { text, .. }, _),
                (Word::Mark(';'), _),
            ] => {
                outline.cuts.push_back((span, Some(text.clone())));
            }
            [(Word::Directive("start"), _), (Word::Name(_), _), _] if file != FileId::ROOT => {
                outline.cuts.push_back((span, None));
            }
            [(Word::Directive("start"), _), ..] => outline.has_start = true,
            [(Word::Name(_), name), (Word::Mark(':'), _), ..] => {
                outline.first_rule.get_or_insert(name.clone());
            }
            _ => {}
        }
    }
    Ok(outline)
}
