//! The forest as one page that needs nothing else.
//!
//! All of the user's text is in one JSON block, where no `<` is left to end it, and the script puts
//! text on the page only as text.

use std::fmt::{self, Write};

use billhook_grammar::LimitExceeded;
use billhook_grammar::text::{disturbs_text, quoted};

use super::abridged::Abridged;
use super::json::{self, array};
use super::merged::Merged;
use super::removed::{self, Losses, Removed};
use crate::{Blame, Count, Forest};

const HEAD: &str = concat!(
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>billhook forest</title>\n<style>\n",
    include_str!("page/style.css"),
    "</style>\n",
    include_str!("page/body.html"),
    "<script type=\"application/json\" id=\"data\">",
);
const FOOT: &str = concat!(
    "</script>\n<script>\n\"use strict\";\n",
    include_str!("page/model.js"),
    include_str!("page/draw.js"),
    include_str!("page/panels.js"),
    "</script>\n</html>",
);

/// Passes JSON on with an escape for each `<`, and for each character that would disturb a view of the
/// page's source. In JSON these occur only within strings.
struct ScriptEscaper<W>(W);

impl<W: Write> Write for ScriptEscaper<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut copied = 0;
        for (at, character) in text.char_indices().filter(|&(_, c)| c == '<' || disturbs_text(c)) {
            write!(self.0, "{}\\u{:04x}", &text[copied..at], u32::from(character))?;
            copied = at + character.len_utf8();
        }
        self.0.write_str(&text[copied..])
    }
}

/// What a page shows.
pub(super) struct Page<'a> {
    title: &'a str,
    shown: Merged<'a>,
    trees: Count,
    removed: Option<Removed<'a>>,
    omitted_readings: usize,
    /// The shown nodes that lack some of their readings, each with how many.
    omitted_by_node: Vec<(usize, usize)>,
}

impl<'a> Page<'a> {
    pub fn of(forest: &'a Forest<'a>, title: &'a str) -> Result<Self, LimitExceeded> {
        let (whole, trees) = (Merged::of(forest)?, forest.try_count()?);
        let Abridged { shown, originals } = Abridged::of(&whole);
        let removed = forest.unfiltered().map(|before| removed::find(&whole, &originals, before));
        let omitted = originals.iter().enumerate().map(|(node, &original)| {
            (node, whole.readings_of(original as usize).len() - shown.readings_of(node).len())
        });
        Ok(Page {
            title,
            trees,
            removed: removed.transpose()?,
            omitted_readings: whole.reading_count() - shown.reading_count(),
            omitted_by_node: omitted.filter(|&(_, count)| count > 0).collect(),
            shown,
        })
    }

    pub fn write(&self, out: &mut impl Write) -> fmt::Result {
        let Page { shown, omitted_readings, .. } = self;
        out.write_str(HEAD)?;
        let data = &mut ScriptEscaper(&mut *out);
        let (title, text) = (quoted(self.title), quoted(shown.forest.text()));
        write!(data, "{{\"title\":{title},\"text\":{text},\"forest\":")?;
        json::write(data, shown, &self.trees)?;
        data.write_str(",\"removed\":")?;
        match &self.removed {
            Some(removed) => {
                array(data, &removed.losses, |out, losses| write_losses(out, shown, losses))?
            }
            None => data.write_str("null")?,
        }
        let is_cut = self.removed.as_ref().is_some_and(|removed| removed.is_cut);
        write!(
            data,
            ",\"omitted\":{{\"readings\":{omitted_readings},\"removed\":{is_cut},\"nodes\":"
        )?;
        array(data, &self.omitted_by_node, |out, (node, count)| write!(out, "[{node},{count}]"))?;
        data.write_str("}}")?;
        out.write_str(FOOT)
    }
}

fn write_losses(out: &mut impl Write, merged: &Merged, losses: &Losses) -> fmt::Result {
    write!(out, "{{\"node\":{},\"more\":{},\"readings\":", losses.node, losses.has_more)?;
    array(out, &losses.readings, |out, reading| {
        let by = match reading.blame {
            Blame::Declaration(id) => merged.grammar.declaration_text(*id),
            Blame::Filter(name) => format!("the filter {name}"),
        };
        write!(
            out,
            "{{\"production\":{},\"by\":{},\"children\":",
            merged.grammar.written_production(reading.production).0,
            quoted(&by)
        )?;
        array(out, &reading.children, |out, (span, is_token)| {
            write!(out, "[{},{},{is_token}]", span.start, span.end)
        })?;
        out.write_char('}')
    })?;
    out.write_char('}')
}
