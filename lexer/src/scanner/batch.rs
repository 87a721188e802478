//! Many tokens at a time, by the plain rule.

use billhook_grammar::{LayoutRole, TokenId};
use billhook_sppf::Tokens;
use billhook_sppf::layout::RawToken;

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
        let full = first + Self::BATCH;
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
        batch.extend_from_slice(&tokens.list[first..]);
        tokens.list.truncate(first);
        let mut rest = &batch[..];
        'batch: loop {
            if skipped.line.is_none() {
                rest = self.pass_line(rest, tokens, skipped, states);
            }
            let Some(&token) = rest.split_off_first() else { break };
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

    /// Passes on the usual tokens, which have no line break before them, and returns the rest.
    #[inline(never)]
    fn pass_line<'b>(
        &self,
        batch: &'b [RawToken],
        tokens: &mut Tokens,
        skipped: &mut Skipped,
        states: &mut Vec<IndentState>,
    ) -> &'b [RawToken] {
        let (text, mut indent, mut end) = (self.text.as_bytes(), skipped.from.indent, skipped.end);
        let line_end = end
            + memchr::memchr2(
                b'\n',
                b'\r',
                &text[end..batch.last().map_or(end, |last| last.start as usize)],
            )
            .unwrap_or(text.len());
        let mut passed = 0;
        for token in batch {
            let Some(own) = self.lexer.kinds.get(token.id().index()) else { break };
            let is_special =
                own.skip | (token.id() == TokenId::END) | (token.len == RawToken::LONG);
            if is_special | (token.start as usize > line_end) {
                break;
            }
            states.push(indent);
            indent = indent.after(own.role);
            (end, passed) = (token.start as usize + usize::from(token.len), passed + 1);
        }
        if passed > 0 {
            tokens.list.extend_from_slice(&batch[..passed]);
            *skipped = Skipped::at(Cursor { offset: end, indent, ..skipped.from });
        }
        &batch[passed..]
    }
}
