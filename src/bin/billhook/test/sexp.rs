//! A tree as a flat list of words: read from a test file, taken from a parse, and laid out over lines.

use std::ops::Range;

use billhook::message::quoted;
use billhook::{Step, Tree};

#[derive(Clone, Debug, PartialEq)]
enum Word {
    Open(String),
    /// A token's text, as a JSON string in the one spelling that billhook writes.
    Token(String),
    Close,
}

/// The words of one tree, with their parentheses balanced.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sexp {
    words: Vec<Word>,
    depth: usize,
}

/// Some bytes of a line, and what is wrong with them.
pub type Fault = (Range<usize>, &'static str);

/// The JSON string that `text` starts with, and its length there.
pub fn string(text: &str) -> Option<(String, usize)> {
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
    let string = strings.next().filter(|_| text.starts_with('"'))?.ok()?;
    Some((string, strings.byte_offset()))
}

impl Sexp {
    /// Deeper levels are indented no further, or a deep tree would take quadratic space.
    const MAX_INDENT: usize = 60;

    pub fn of(tree: &Tree) -> Sexp {
        let word = |step| match step {
            Step::Enter(node) => Word::Open(node.label().to_owned()),
            Step::Token(token) => Word::Token(quoted(token.text())),
            Step::Leave(_) => Word::Close,
        };
        Sexp { words: tree.root().walk().map(word).collect(), depth: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether a parenthesis is still to be closed.
    pub fn is_open(&self) -> bool {
        self.depth > 0
    }

    /// Adds the words of one line.
    pub fn read(&mut self, line: &str) -> Result<(), Fault> {
        let mut at = 0;
        loop {
            let rest = line[at..].trim_start();
            at = line.len() - rest.len();
            let fault = |message| (at..line.len(), message);
            let (word, length) = match rest.chars().next() {
                None => return Ok(()),
                _ if !self.is_empty() && !self.is_open() => {
                    return Err(fault("this comes after the end of the tree"));
                }
                Some('(') => {
                    let ends = |next: char| next.is_whitespace() || "()\"".contains(next);
                    let after = rest[1..].trim_start();
                    let label = after.split(ends).next().filter(|label| !label.is_empty());
                    let label = label.ok_or(fault("expected a label after `(`"))?;
                    self.depth += 1;
                    (Word::Open(label.to_owned()), rest.len() - after.len() + label.len())
                }
                _ if self.is_empty() => return Err(fault("a tree starts with `(`")),
                Some(')') => {
                    self.depth -= 1;
                    (Word::Close, 1)
                }
                _ => {
                    let (text, length) =
                        string(rest).ok_or(fault("expected `(`, `)` or a JSON string"))?;
                    (Word::Token(quoted(&text)), length)
                }
            };
            self.words.push(word);
            at += length;
        }
    }

    /// Its lines. A node that does not fit into `width` has one child to a line.
    pub fn lines(&self, width: usize) -> Vec<String> {
        let widths = self.widths();
        let mut lines: Vec<String> = Vec::new();
        // The depth of the outermost open node that fits on its line.
        let (mut depth, mut fitting) = (0, None);
        for (word, own_width) in self.words.iter().zip(widths) {
            if *word != Word::Close && fitting.is_none() {
                lines.push(" ".repeat((2 * depth).min(Self::MAX_INDENT)));
            }
            let Some(line) = lines.last_mut() else { continue };
            let gap = if fitting.is_some() { " " } else { "" };
            match word {
                Word::Open(label) => {
                    fitting = fitting.or((line.len() + own_width <= width).then_some(depth));
                    depth += 1;
                    line.extend([gap, "(", label]);
                }
                Word::Token(text) => line.extend([gap, text]),
                Word::Close => {
                    depth -= 1;
                    fitting = fitting.filter(|&outermost| outermost < depth);
                    line.push(')');
                }
            }
        }
        lines
    }

    /// For each word that opens a node, the width of that node on one line.
    fn widths(&self) -> Vec<usize> {
        let mut widths = vec![0; self.words.len()];
        let (mut open, mut column) = (Vec::new(), 0);
        for (index, word) in self.words.iter().enumerate() {
            match word {
                Word::Open(label) => {
                    open.push((index, column + 1));
                    column += 2 + label.chars().count();
                }
                Word::Token(text) => column += 1 + text.chars().count(),
                Word::Close => {
                    column += 1;
                    open.pop().into_iter().for_each(|(node, start)| widths[node] = column - start);
                }
            }
        }
        widths
    }
}
