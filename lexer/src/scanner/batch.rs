//! Many tokens at a time, by the plain rule.

use billhook_grammar::{LayoutRole, TokenId};
use billhook_sppf::Tokens;

use super::{Cursor, Scanner, Skipped};
use crate::IndentState;

impl Scanner<'_> {
    /// Adds one or more tokens after `cursor`, and moves it past them. It tries to stop soon after the
    /// byte `until`. An undecided or invalid token, or the end, is the last.
    ///
    /// In a grammar with `%indent`, it adds the state before each token to `states`.
    pub fn fill(
        &mut self,
        tokens: &mut Tokens,
        cursor: &mut Cursor,
        until: usize,
        states: &mut Vec<IndentState>,
    ) {
        if self.lark.is_some() {
            return self.fill_as_lark(tokens, cursor, states);
        }
        let first = tokens.list.len();
        if self.indenter.is_none() {
            self.fill_plainly(tokens, cursor.offset, until);
            cursor.offset = tokens.span(tokens.list.len() as u32 - 1).end;
            return;
        }
        // A batch may hold nothing but joins.
        let mut skipped = Skipped::at(*cursor);
        while tokens.list.len() == first {
            self.fill_plainly(tokens, skipped.end, until);
            self.indent(tokens, first, &mut skipped, states);
        }
        *cursor = skipped.from;
    }

    fn fill_plainly(&mut self, tokens: &mut Tokens, mut from: usize, until: usize) {
        let first = tokens.list.len();
        let full = first + Self::BATCH / 2;
        loop {
            from = self.main.quickly(tokens, from, full, until);
            if tokens.list.len() >= full || (tokens.list.len() > first && until < self.text.len()) {
                return;
            }
            let mut readings = self.readings_here(from);
            let is_soft = readings.len() > 1;
            let (kind, span) = readings.swap_remove(0);
            from = span.end;
            if is_soft || kind == TokenId::END || kind == self.lexer.invalid() {
                return tokens.push(if is_soft { self.lexer.undecided() } else { kind }, span);
            }
            let own = &self.lexer.kinds[kind.index()];
            if !own.skip || own.role == Some(LayoutRole::Join) {
                tokens.push(kind, span);
            }
        }
    }

    /// Puts the layout tokens among those from `first` on, and takes the joins out.
    fn indent(
        &mut self,
        tokens: &mut Tokens,
        first: usize,
        skipped: &mut Skipped,
        states: &mut Vec<IndentState>,
    ) {
        let mut batch = std::mem::take(&mut self.unindented);
        batch.clear();
        batch.extend(tokens.list.drain(first..));
        'batch: for &token in &batch {
            let (kind, span) = (token.id(), tokens.span_of(token));
            self.skip(skipped, span.start, false);
            let own = self.lexer.kinds.get(kind.index());
            if own.is_some_and(|own| own.role == Some(LayoutRole::Join)) {
                self.skip(skipped, span.end, true);
                continue;
            }
            // If the parser cannot take this token, a skip may stand here, and then the line may not count.
            let is_doubtful = skipped.line.is_some()
                && own.is_none_or(|own| own.is_contextual)
                && self.lexer.follows_parser()
                && self.main.matches(span.start).map_or(true, |all| {
                    all.iter().any(|other| self.lexer.kinds[other.0.index()].skip)
                });
            if is_doubtful {
                states.push(skipped.from.indent);
                tokens.push(self.lexer.undecided(), span.clone());
                *skipped = Skipped::at(Cursor { offset: span.end, ..skipped.from });
                break;
            }
            while let Some(layout) = self.layout_before(*skipped, kind == TokenId::END) {
                states.push(skipped.from.indent);
                tokens.push(layout.kind, layout.span());
                skipped.from = layout.next;
                if layout.kind == self.lexer.invalid() {
                    break 'batch;
                }
            }
            states.push(skipped.from.indent);
            tokens.list.push(token);
            *skipped = Skipped::at(self.reading(skipped.from, (kind, span)).next);
        }
        self.unindented = batch;
    }
}
