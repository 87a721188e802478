//! `%indent`: the tokens NEWLINE, INDENT and DEDENT, by Python's rule.
//!
//! They are empty, and stand at the end of the token before them. All that the rule remembers is one
//! small value, so a parser can go back to an earlier token, or follow several ways at once.

use billhook_grammar::{LayoutRole, TokenId};
use hashbrown::HashMap;

/// What the rule remembers between two tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndentState {
    /// The innermost open level.
    level: u32,
    /// How many brackets are open.
    brackets: u32,
    /// Whether a token has been read since the last NEWLINE.
    is_line_open: bool,
}

impl IndentState {
    /// The state after a token that has this role.
    #[inline]
    pub fn after(self, role: Option<LayoutRole>) -> IndentState {
        let brackets = match role {
            Some(LayoutRole::OpeningBracket) => self.brackets + 1,
            Some(LayoutRole::ClosingBracket) => self.brackets.saturating_sub(1),
            _ => self.brackets,
        };
        IndentState { brackets, is_line_open: true, ..self }
    }

    /// The state after a token that ends its line.
    #[inline]
    pub(crate) fn ending_line(self) -> IndentState {
        IndentState { is_line_open: false, ..self }
    }

    /// How many brackets are open.
    pub fn brackets(self) -> usize {
        self.brackets as usize
    }
}

/// Why a line's indentation means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndentFault {
    /// It is less deep than the line before, and no open level has its depth.
    NoSuchLevel,
    /// How it compares with an open level depends on the width of a tab.
    TabWidth,
}

/// A line's depth with tab stops at every eighth column, and with tabs of one column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Depth {
    wide: usize,
    narrow: usize,
}

impl Depth {
    fn of(line: &[u8]) -> Depth {
        let mut depth = Depth::default();
        for byte in line {
            depth = match byte {
                b' ' => Depth { wide: depth.wide + 1, narrow: depth.narrow + 1 },
                b'\t' => Depth { wide: (depth.wide / 8 + 1) * 8, narrow: depth.narrow + 1 },
                b'\x0c' => Depth::default(),
                _ => break,
            };
        }
        depth
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct IndentLevel {
    outer: u32,
    depth: Depth,
}

/// What comes after some skipped text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Upcoming<'t> {
    /// A token, with no line break before it that counts.
    SameLine,
    /// A token, with this before it on its line.
    NewLine(&'t [u8]),
    /// A line of this depth, whatever its tabs.
    Depth(usize),
    /// The end of the input.
    End,
}

/// The levels that one text has opened. Equal stacks of levels have one number.
#[derive(Debug)]
pub(crate) struct Indenter {
    tokens: [TokenId; 3],
    levels: Vec<IndentLevel>,
    numbers: HashMap<IndentLevel, u32>,
}

impl Indenter {
    /// `tokens` are NEWLINE, INDENT and DEDENT.
    pub fn new(tokens: [TokenId; 3]) -> Indenter {
        Indenter { tokens, levels: vec![IndentLevel::default()], numbers: HashMap::new() }
    }

    /// The first layout token that must come before `upcoming`, if any must, and the state after it.
    /// After a fault the state takes the line's depth for granted.
    #[inline]
    pub fn next(
        &mut self,
        state: IndentState,
        upcoming: Upcoming,
    ) -> Option<(Result<TokenId, IndentFault>, IndentState)> {
        let [newline, indent, dedent] = self.tokens;
        let depth = match upcoming {
            Upcoming::SameLine => return None,
            Upcoming::NewLine(_) if state.brackets > 0 => return None,
            _ if state.is_line_open => {
                return Some((Ok(newline), state.ending_line()));
            }
            Upcoming::NewLine(line) => Depth::of(line),
            Upcoming::Depth(depth) => Depth { wide: depth, narrow: depth },
            Upcoming::End => Depth::default(),
        };
        let IndentLevel { outer, depth: open } = self.levels[state.level as usize];
        let at = |level| IndentState { level, ..state };
        let order = depth.wide.cmp(&open.wide);
        if order.is_lt() && depth.wide <= self.levels[outer as usize].depth.wide {
            return Some((Ok(dedent), at(outer)));
        }
        if order.is_lt() {
            return Some((Err(IndentFault::NoSuchLevel), at(self.level(outer, depth))));
        }
        if order != depth.narrow.cmp(&open.narrow) {
            return Some((Err(IndentFault::TabWidth), IndentState { is_line_open: true, ..state }));
        }
        order.is_gt().then(|| (Ok(indent), at(self.level(state.level, depth))))
    }

    fn level(&mut self, outer: u32, depth: Depth) -> u32 {
        *self.numbers.entry(IndentLevel { outer, depth }).or_insert_with_key(|&level| {
            self.levels.push(level);
            self.levels.len() as u32 - 1
        })
    }
}

/// Where the last line that begins in these bytes of `text` begins.
#[inline]
pub(crate) fn last_line_start(text: &str, start: usize, end: usize) -> Option<usize> {
    let at = text.as_bytes()[start..end].iter().rposition(|byte| matches!(byte, b'\n' | b'\r'))?;
    Some(start + at + 1)
}
