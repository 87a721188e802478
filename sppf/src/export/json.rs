//! The forest as JSON: a flat list of nodes that name their children by index, so any depth is safe.

use std::fmt::{self, Write};

use billhook_grammar::text::quoted;
use billhook_grammar::{Field, Production, Symbol};

use super::merged::Merged;
use crate::Count;

/// Writes the items with commas between them, in square brackets.
pub(super) fn array<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut W, T) -> fmt::Result,
) -> fmt::Result {
    out.write_char('[')?;
    for (index, item) in items.into_iter().enumerate() {
        out.write_str(if index == 0 { "" } else { "," })?;
        write(out, item)?;
    }
    out.write_char(']')
}

pub(super) fn write(out: &mut impl Write, merged: &Merged, trees: &Count) -> fmt::Result {
    let grammar = merged.grammar;
    let root = if merged.nodes.is_empty() { "null" } else { "0" };
    write!(out, "{{\"trees\":\"{trees}\",\"root\":{root},\"nodes\":")?;
    array(out, merged.nodes.iter().enumerate(), |out, (id, node)| {
        let (name, span) = (quoted(node.symbol()), node.span());
        write!(out, "{{\"id\":{id},")?;
        match node.symbol_id() {
            Symbol::Token(token) => {
                write!(out, "\"token\":{name},\"text\":{}", quoted(node.text()))?;
                out.write_str(if grammar[token].anonymous { ",\"literal\":true" } else { "" })?;
                return write!(out, ",\"span\":[{},{}]}}", span.start, span.end);
            }
            Symbol::Nonterminal(_) => write!(out, "\"symbol\":{name}")?,
        }
        out.write_str(if node.is_hidden() { ",\"hidden\":true" } else { "" })?;
        write!(out, ",\"span\":[{},{}],\"readings\":", span.start, span.end)?;
        array(out, merged.readings_of(id), |out, (production, children)| {
            let Production { label, rhs, fields, .. } = &grammar[*production];
            let shown = rhs.iter().zip(fields).filter(|&(&symbol, _)| !grammar.is_layout(symbol));
            let (label, fields) = (quoted(label), shown.map(|(_, field)| field));
            write!(
                out,
                "{{\"label\":{label},\"production\":{},\"children\":",
                grammar.written_production(*production).0
            )?;
            array(out, children, |out, child| write!(out, "{child}"))?;
            if fields.clone().any(|field| matches!(field, Field::Named(_))) {
                out.write_str(",\"fields\":")?;
                array(out, fields, |out, field| match field {
                    Field::Named(name) => out.write_str(&quoted(name)),
                    Field::Unnamed | Field::Separator => out.write_str("null"),
                })?;
            }
            out.write_char('}')
        })?;
        out.write_char('}')
    })?;
    out.write_str(",\"productions\":")?;
    let written = grammar.production_ids().filter(|&id| grammar.written_production(id) == id);
    array(
        out,
        grammar.production_ids().take(written.last().map_or(0, |id| id.index() + 1)),
        |out, id| out.write_str(&quoted(&grammar.production_text(id))),
    )?;
    out.write_char('}')
}
