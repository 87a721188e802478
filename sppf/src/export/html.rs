//! The forest as one page that needs nothing else.
//!
//! All of the user's text is in one JSON block, where no `<` is left to end it, and the script puts
//! text on the page only as text.

use std::fmt::{self, Write};

use billhook_grammar::text::quoted;

use super::json::{self, array};
use super::merged::Merged;
use super::removed::Losses;
use crate::{Blame, Count};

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

/// Passes JSON on with each `<` as an escape. In JSON that character occurs only within strings.
struct InScript<W>(W);

impl<W: Write> Write for InScript<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut pieces = text.split('<');
        self.0.write_str(pieces.next().unwrap_or_default())?;
        pieces.try_for_each(|piece| write!(self.0, "\\u003c{piece}"))
    }
}

pub(super) fn write(
    out: &mut impl Write,
    title: &str,
    merged: &Merged,
    trees: &Count,
    removed: Option<&Vec<Losses>>,
) -> fmt::Result {
    out.write_str(HEAD)?;
    let data = &mut InScript(&mut *out);
    let (title, text) = (quoted(title), quoted(merged.forest.text()));
    write!(data, "{{\"title\":{title},\"text\":{text},\"forest\":")?;
    json::write(data, merged, trees)?;
    data.write_str(",\"removed\":")?;
    match removed {
        Some(removed) => array(data, removed, |out, losses| write_losses(out, merged, losses))?,
        None => data.write_str("null")?,
    }
    data.write_char('}')?;
    out.write_str(FOOT)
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
            reading.production.0,
            quoted(&by)
        )?;
        array(out, &reading.children, |out, (span, is_token)| {
            write!(out, "[{},{},{is_token}]", span.start, span.end)
        })?;
        out.write_char('}')
    })?;
    out.write_char('}')
}
