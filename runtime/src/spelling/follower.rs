//! Follows a parser on states alone, to answer the lexer as it would.

use billhook_glr::cells::Cells;
use billhook_glr::stacks::{Head, Heads, NoFloor, Read, Stacks};
use billhook_glr::{LrState, ParserState};
use billhook_grammar::{Gap, TokenId};
use billhook_lexer::{Cursor, Lexeme, Scanner, TokenReadings};

use crate::{Layout, Pipeline};

/// The stacks of one parse. Without a table, or once no head is left, the parser has no say.
pub(super) struct Follower<'a> {
    cells: Option<&'a Cells>,
    pub stacks: Stacks,
    /// How many steps its reading has taken.
    pub steps: usize,
}

impl<'a> Follower<'a> {
    pub fn new(cells: Option<&'a Cells>) -> Self {
        Follower { cells, stacks: Stacks::default(), steps: 0 }
    }

    /// The heads before the first token.
    pub fn start(&self) -> Heads {
        self.cells.iter().map(|_| Head::FIRST).collect()
    }

    /// The heads after one more token.
    pub fn read(&mut self, heads: &[Head], token: TokenId, gap: Gap) -> Heads {
        let mut after = Heads::new();
        if let Some(cells) = self.cells {
            self.steps +=
                self.stacks.read(&NoFloor, heads, Read::new(cells, token, gap), &mut after);
        }
        after
    }

    /// A number that is equal for heads with equal stacks.
    pub fn hash(&self, heads: &[Head]) -> u64 {
        self.stacks.hash(&NoFloor, heads)
    }

    /// The readings of the token after `from`, if the parser has a say.
    pub fn readings(
        &mut self,
        scanner: &mut Scanner,
        from: Cursor,
        heads: &[Head],
    ) -> Option<TokenReadings> {
        let cells = self.cells.filter(|_| !heads.is_empty())?;
        let (stacks, heads) = (&mut self.stacks, heads.into());
        let mut state = LrState { cells, stacks, floor: NoFloor, heads };
        Some(scanner.next(from, &mut |tokens| state.can_take(tokens)))
    }
}

impl Pipeline {
    /// The tokens of `text` as the parser reads them, up to and including the first invalid one. A soft
    /// token has its best reading that can be taken. After a syntax error the plain rule decides.
    pub fn lexemes(&self, text: &str) -> Vec<Lexeme> {
        let lexer = self.lexer();
        let Some(Ok(pruned)) =
            (lexer.follows_parser() || lexer.is_lark()).then(|| self.cells(Layout::Pruned))
        else {
            return lexer.lexemes(text);
        };
        let (mut scanner, mut cursor) = (Scanner::new(lexer, text), Cursor::default());
        let mut follower = Follower::new(Some(pruned));
        let (mut heads, mut lexemes) = (follower.start(), Vec::<Lexeme>::new());
        while lexemes.last().is_none_or(|last| last.0 != lexer.invalid()) {
            let readings = follower.readings(&mut scanner, cursor, &heads);
            let readings = readings.unwrap_or_else(|| scanner.next_plainly(cursor));
            let taken = readings.iter().find_map(|own| {
                let gap = Gap::of(text, cursor.offset, own.start);
                let after = [pruned, pruned.raw()].into_iter().map(|cells| {
                    follower.cells = Some(cells);
                    follower.read(&heads, own.kind, gap)
                });
                Some((own, { after }.find(|after| !after.is_empty())?))
            });
            let reading;
            (reading, heads) = taken.unwrap_or((&readings[0], Heads::new()));
            if reading.kind == TokenId::END {
                break;
            }
            lexemes.push((reading.kind, reading.span()));
            cursor = reading.next;
        }
        lexemes
    }
}
