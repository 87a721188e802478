//! The tokens that the recogniser has read or made up.
//!
//! The readings of a soft token lie side by side, and the accepted stack says which one counts.

use billhook_grammar::{Gap, TokenId};
use billhook_lexer::Lexeme;
use billhook_sppf::{Marks, memory};
use hashbrown::HashMap;

#[derive(Default)]
pub struct Trail {
    pub tokens: Vec<Lexeme>,
    /// What guards saw before each. It stays empty in a grammar with no guards.
    pub gaps: Vec<Gap>,
    pub marks: Marks,
    has_guards: bool,
    /// The first reading of the next token, for each token where that is not the next in the list.
    jumps: HashMap<u32, u32>,
}

impl Trail {
    pub fn new(has_guards: bool) -> Self {
        Trail { has_guards, ..Trail::default() }
    }

    /// The index of the next token.
    pub fn end(&self) -> u32 {
        self.tokens.len() as u32
    }

    /// Records that what is added next comes after each of the tokens `sources`.
    pub fn follow(&mut self, sources: &[u32]) {
        for &source in sources {
            if source + 1 != self.end() {
                self.jumps.insert(source, self.end());
            } else if !self.jumps.is_empty() {
                self.jumps.remove(&source);
            }
        }
    }

    /// Adds a token, and gives its index.
    pub fn push(&mut self, token: Lexeme, gap: Gap) -> u32 {
        memory::reserve(&mut self.tokens, 1);
        self.tokens.push(token);
        self.gaps.extend(self.has_guards.then_some(gap));
        self.end() - 1
    }

    pub fn truncate(&mut self, end: u32) {
        self.tokens.truncate(end as usize);
        self.gaps.truncate(end as usize);
    }

    /// Keeps the way through the `chosen` readings. Of the end of input only the gap stays.
    pub fn finish(&mut self, chosen: &HashMap<u32, u32>) {
        let mut missing = self.marks.missing.iter_mut().peekable();
        let mut skipped = self.marks.skipped.iter_mut().map(|skip| &mut skip.0).peekable();
        let mut place = 0;
        for kept in 0.. {
            let index = chosen.get(&place).copied().unwrap_or(place);
            let is_passed = |mark: &&mut u32| **mark <= index;
            while let Some(mark) = missing.next_if(is_passed).or_else(|| skipped.next_if(is_passed))
            {
                *mark = kept;
            }
            self.tokens.swap(kept as usize, index as usize);
            if self.has_guards {
                self.gaps.swap(kept as usize, index as usize);
            }
            if self.tokens[kept as usize].0 == TokenId::END {
                self.tokens.truncate(kept as usize);
                self.gaps.truncate(kept as usize + 1);
                break;
            }
            place = self.jumps.get(&index).copied().unwrap_or(index + 1);
        }
        self.jumps = HashMap::new();
        self.tokens.shrink_to_fit();
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        let marks = memory::held(&self.marks.missing) + memory::held(&self.marks.skipped);
        memory::held(&self.tokens) + memory::held(&self.gaps) + 9 * self.jumps.capacity() + marks
    }
}
