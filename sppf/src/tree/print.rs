//! A tree as an S-expression and as JSON, each on one line.

use std::fmt::{self, Write};

use billhook_grammar::text::push_quoted;

use super::{Node, Step, Tree};

/// Hands `out` the text that `write` makes of each step, in pieces of a useful size.
fn write_buffered(
    root: Node,
    out: &mut impl Write,
    mut write: impl FnMut(&mut String, Step, bool) -> fmt::Result,
) -> fmt::Result {
    let mut piece = String::new();
    let mut is_first = true;
    for step in root.walk() {
        write(&mut piece, step, is_first)?;
        is_first = matches!(step, Step::Enter(_));
        if piece.len() > 1 << 15 {
            out.write_str(&piece)?;
            piece.clear();
        }
    }
    out.write_str(&piece)
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gap = "";
        write_buffered(*self, f, |out, step, _| {
            match step {
                Step::Enter(node) => out.extend([gap, "(", node.label()]),
                Step::Token(token) if token.is_missing() => {
                    out.extend([gap, "(%missing "]);
                    match token.is_literal() {
                        true => push_quoted(out, token.label()),
                        false => out.push_str(token.label()),
                    }
                    out.push(')');
                }
                Step::Token(token) => {
                    out.push_str(gap);
                    push_quoted(out, token.text());
                }
                Step::Leave(_) => out.push(')'),
            }
            gap = " ";
            Ok(())
        })
    }
}

struct Json<'a>(Node<'a>);

impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tree = self.0.tree();
        let lists_skips = tree.tokens.skip_lexer.is_some();
        write_buffered(self.0, f, |out, step, is_first| {
            let node = match step {
                Step::Enter(node) | Step::Token(node) => node,
                Step::Leave(node) if lists_skips && node == tree.root() => {
                    out.push_str("],\"skipped\":[");
                    write_skipped(out, tree)?;
                    return out.write_str("]}");
                }
                Step::Leave(_) => return out.write_str("]}"),
            };
            out.push_str(if is_first { "{" } else { ",{" });
            let members = match node.is_token() {
                true => [("\"token\":", node.label()), (",\"text\":", node.text())],
                false => [("\"label\":", node.label()), (",\"symbol\":", node.symbol())],
            };
            for (key, value) in
                members.into_iter().chain(node.field().map(|field| (",\"field\":", field)))
            {
                out.push_str(key);
                push_quoted(out, value);
            }
            if node.is_literal() {
                out.push_str(",\"literal\":true");
            }
            if node.is_missing() {
                out.push_str(",\"missing\":true");
            }
            if node.is_error() {
                out.push_str(",\"error\":true");
            }
            let span = node.span();
            write!(out, ",\"span\":[{},{}]", span.start, span.end)?;
            out.write_str(if node.is_token() { "}" } else { ",\"children\":[" })
        })
    }
}

fn write_skipped(out: &mut String, tree: &Tree) -> fmt::Result {
    for (number, skipped) in tree.skipped().into_iter().enumerate() {
        out.push_str(if number == 0 { "{\"token\":" } else { ",{\"token\":" });
        push_quoted(out, skipped.label());
        out.push_str(",\"text\":");
        push_quoted(out, skipped.text());
        write!(out, ",\"span\":[{},{}]}}", skipped.span().start, skipped.span().end)?;
    }
    Ok(())
}

impl<'a> Node<'a> {
    /// The node as one line of JSON, in the format of `billhook parse --format json`.
    pub fn json(&self) -> impl fmt::Display + use<'a> {
        Json(*self)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.label(), self.span())
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
