//! `lark.indenter.Indenter`, with the texts and places that it gives its tokens.
//!
//! Where it would raise, this only gives up: the parse is then run again with the Python object.

use pyo3::prelude::*;

use super::LarkGrammar;
use super::lexemes::Lexeme;

#[derive(FromPyObject)]
pub struct Names(String, String, String, Vec<String>, Vec<String>, usize);

#[derive(Clone)]
pub struct Indenter {
    newline: u32,
    indent: u32,
    dedent: u32,
    /// By terminal, how it changes the number of open brackets.
    nesting: Vec<isize>,
    tab_len: usize,
    brackets: usize,
    levels: Vec<usize>,
}

impl Indenter {
    pub fn new(grammar: &LarkGrammar, names: Names) -> Self {
        let Names(newline, indent, dedent, opening, closing, tab_len) = names;
        let number = |name: &String| grammar.numbers.get(name).map_or(u32::MAX, |&own| own as u32);
        let mut nesting = vec![0; grammar.types.len()];
        for (names, change) in [(closing, -1), (opening, 1)] {
            for &terminal in names.iter().filter_map(|name| grammar.numbers.get(name)) {
                nesting[terminal] = change;
            }
        }
        let [newline, indent, dedent] = [&newline, &indent, &dedent].map(number);
        Indenter { newline, indent, dedent, nesting, tab_len, brackets: 0, levels: Vec::new() }
    }

    /// Gives `emit` what becomes of one token.
    pub fn pass(
        &mut self,
        text: &str,
        token: Lexeme,
        emit: &mut impl FnMut(Lexeme) -> Option<()>,
    ) -> Option<()> {
        let change = self.nesting[token.terminal as usize];
        if token.terminal != self.newline {
            emit(token)?;
        } else if self.brackets == 0 {
            let margin = token.text(text).rsplit_once('\n')?.1;
            let depth = margin.matches(' ').count() + margin.matches('\t').count() * self.tab_len;
            let bytes = token.bytes.end - margin.len() as u32..token.bytes.end;
            let made = |terminal| Lexeme { terminal, bytes: bytes.clone(), ..token };
            emit(token.clone())?;
            if depth > self.depth() {
                self.levels.push(depth);
                emit(made(self.indent))?;
            }
            while self.levels.pop_if(|level| depth < *level).is_some() {
                emit(made(self.dedent))?;
            }
            (depth == self.depth()).then_some(())?;
        }
        self.brackets = self.brackets.checked_add_signed(change)?;
        Some(())
    }

    /// The tokens that close the open levels after the last one.
    pub fn finish(&self, last: Lexeme) -> impl Iterator<Item = Lexeme> {
        std::iter::repeat_n(
            Lexeme { terminal: self.dedent, bytes: 0..0, ..last },
            self.levels.len(),
        )
    }

    fn depth(&self) -> usize {
        self.levels.last().copied().unwrap_or(0)
    }
}
