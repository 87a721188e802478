//! The forest in Graphviz's DOT language. Only an ambiguous node gets nodes for its readings.

use std::fmt::{self, Write};

use billhook_grammar::text::{disturbs_text, shortened};

use super::merged::Merged;

/// The characters of a token or a name that are shown.
const MAX_WIDTH: usize = 120;

const HEAD: &str = r##"digraph forest {
  graph [ordering=out, nodesep=0.2, ranksep=0.35];
  node [shape=box, style="rounded,filled", fontname="Helvetica", fontsize=11, height=0.3, width=0.3, color="#8a97a8", fillcolor="#eef2f7"];
  edge [arrowsize=0.5, color="#8a97a8"];
"##;
const TOKEN: &str = r##", style=filled, fontname="Courier", color="#d3d9e0", fillcolor=white"##;
const HIDDEN: &str = r##", style="rounded,dashed""##;
const AMBIGUOUS: &str = r##", color="#c2620a", fillcolor="#ffd58a", penwidth=2"##;
const READING: &str = r##", shape=ellipse, color="#c2620a", fillcolor="#fff4de""##;

/// Text for the inside of a label, where Graphviz would read backslashes and entities.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for character in shortened(text, MAX_WIDTH).chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            '&' => out.push_str("&amp;"),
            _ if disturbs_text(character) => {
                out.push('\\');
                out.extend(character.escape_default());
            }
            _ => out.push(character),
        }
    }
    out
}

pub(super) fn write(out: &mut impl Write, merged: &Merged) -> fmt::Result {
    out.write_str(HEAD)?;
    for (id, node) in merged.nodes.iter().enumerate() {
        let (symbol, span) = (escaped(node.symbol()), node.span());
        let place = format!("{symbol} {}..{}", span.start, span.end);
        match merged.readings_of(id) {
            [] => writeln!(out, "  n{id} [label=\"{}\"{TOKEN}];", escaped(node.text()))?,
            [(production, children)] => {
                let label = escaped(&merged.grammar[*production].label);
                let label = if label == symbol { place } else { format!("{label}\\n{place}") };
                let style = if node.is_hidden() { HIDDEN } else { "" };
                writeln!(out, "  n{id} [label=\"{label}\"{style}];")?;
                children.iter().try_for_each(|child| writeln!(out, "  n{id} -> n{child};"))?;
            }
            readings => {
                writeln!(out, "  n{id} [label=\"{place}\"{AMBIGUOUS}];")?;
                for (number, (production, children)) in readings.iter().enumerate() {
                    let (name, label) =
                        (format!("n{id}_{number}"), escaped(&merged.grammar[*production].label));
                    writeln!(out, "  {name} [label=\"{label}\"{READING}];")?;
                    writeln!(out, "  n{id} -> {name} [style=dashed, color=\"#c2620a\"];")?;
                    children.iter().try_for_each(|child| writeln!(out, "  {name} -> n{child};"))?;
                }
            }
        }
    }
    out.write_char('}')
}
