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
        // Brackets come in no pattern, so a branch would often be mispredicted.
        let count = |wanted| u32::from(role == Some(wanted));
        let brackets = (self.brackets + count(LayoutRole::OpeningBracket))
            .saturating_sub(count(LayoutRole::ClosingBracket));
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
        if line.iter().fold(true, |all, &byte| all & (byte == b' ')) {
            return Depth { wide: line.len(), narrow: line.len() };
        }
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
    /// Recovery has opened it with no INDENT, so it closes with no DEDENT.
    is_silent: bool,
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
                let level = self.outside_silent(state.level, upcoming);
                return Some((Ok(newline), IndentState { level, ..state.ending_line() }));
            }
            Upcoming::NewLine(line) => Depth::of(line),
            Upcoming::Depth(depth) => Depth { wide: depth, narrow: depth },
            Upcoming::End => Depth::default(),
        };
        let IndentLevel { outer, depth: open, is_silent } = self.levels[state.level as usize];
        let at = |level| IndentState { level, ..state };
        let order = depth.wide.cmp(&open.wide);
        if order.is_lt() && depth.wide <= self.levels[outer as usize].depth.wide {
            return Some((Ok(dedent), at(self.outside_silent(outer, upcoming))));
        }
        if order.is_lt() {
            return Some((Err(IndentFault::NoSuchLevel), at(self.level(outer, depth, is_silent))));
        }
        if order != depth.narrow.cmp(&open.narrow) {
            return Some((Err(IndentFault::TabWidth), IndentState { is_line_open: true, ..state }));
        }
        order.is_gt().then(|| (Ok(indent), at(self.level(state.level, depth, false))))
    }

    /// `level`, without the silent levels that `upcoming` closes.
    #[inline]
    fn outside_silent(&self, mut level: u32, upcoming: Upcoming) -> u32 {
        let depth = || match upcoming {
            Upcoming::NewLine(line) => Depth::of(line).wide,
            Upcoming::Depth(depth) => depth,
            Upcoming::SameLine | Upcoming::End => 0,
        };
        while let IndentLevel { outer, is_silent: true, .. } = self.levels[level as usize]
            && depth() <= self.levels[outer as usize].depth.wide
        {
            level = outer;
        }
        level
    }

    /// The ways to go on at a line that begins so, if its depth is a mistake: each with its layout token.
    pub fn reindented(
        &mut self,
        state: IndentState,
        line: &[u8],
    ) -> Vec<(Option<TokenId>, IndentState)> {
        let ([_, indent, dedent], depth) = (self.tokens, Depth::of(line));
        let IndentLevel { outer, depth: open, is_silent } = self.levels[state.level as usize];
        let mut ways = vec![(None, state.level)];
        if depth.wide > open.wide {
            ways.push((None, self.level(state.level, depth, true)));
            ways.push((Some(indent), self.level(state.level, depth, false)));
        } else {
            let deeper = Depth { wide: open.wide + 1, narrow: open.narrow + 1 };
            ways.push((Some(indent), self.level(state.level, deeper, false)));
        }
        if state.level > 0 && depth.wide > self.levels[outer as usize].depth.wide {
            ways.push((None, self.level(outer, depth, is_silent)));
            ways.push(((!is_silent).then_some(dedent), self.level(outer, depth, true)));
        }
        ways.into_iter().map(|(token, level)| (token, IndentState { level, ..state })).collect()
    }

    fn level(&mut self, outer: u32, depth: Depth, is_silent: bool) -> u32 {
        *self.numbers.entry(IndentLevel { outer, depth, is_silent }).or_insert_with_key(|&level| {
            self.levels.push(level);
            self.levels.len() as u32 - 1
        })
    }
}

/// Where the last line that begins in these bytes of `text` begins.
#[inline]
pub(crate) fn last_line_start(text: &str, start: usize, end: usize) -> Option<usize> {
    let (bytes, end) = (text.as_bytes(), before_spaces(text.as_bytes(), start, end));
    let at = bytes[start..end].iter().rposition(|byte| matches!(byte, b'\n' | b'\r'))?;
    Some(start + at + 1)
}

/// Goes back from `end` over some spaces, but not past `start`. Depths vary, so it takes no branch.
#[inline]
fn before_spaces(bytes: &[u8], start: usize, end: usize) -> usize {
    let Some(&last) = bytes[..end].last_chunk::<16>() else { return end };
    let others = u128::from_le_bytes(last) ^ u128::from_le_bytes([b' '; 16]);
    start.max(end - others.leading_zeros() as usize / 8)
}
