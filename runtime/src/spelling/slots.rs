//! The places of a sentence that get text: each token that has some, and the end of input.
//!
//! The tokens of `%indent` have none. They decide the gap before the next token that has.

use std::ops::Range;

use billhook_grammar::{Grammar, LayoutRole, Scope, TokenId};

use super::GapSet;

/// A token, and what must stand before it.
pub(super) struct Slot<'w> {
    pub token: TokenId,
    /// The text to try first.
    pub given: Option<&'w str>,
    /// Which tokens of the sentence are the layout tokens before it.
    pub layout: Range<usize>,
    pub gaps: GapSet,
    pub line: LineRule,
}

/// What `%indent` asks of a gap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineRule {
    Any,
    /// It has no line break that counts.
    Same,
    /// It begins a line, within this many levels.
    New(usize),
}

/// The slots of `tokens`, unless no text has their layout tokens.
pub(super) fn slots<'w>(
    grammar: &Grammar,
    tokens: &[(TokenId, Option<&'w str>)],
    gaps: &[GapSet],
) -> Option<Vec<Slot<'w>>> {
    use LayoutRole::{ClosingBracket, Dedent, Indent, Newline, OpeningBracket};
    let has_indentation = grammar.indentation().is_some();
    let (mut slots, mut from, mut depth, mut brackets) = (Vec::new(), 0, 0usize, 0usize);
    for (at, &(token, given)) in tokens.iter().chain([&(TokenId::END, None)]).enumerate() {
        let own = &grammar[token];
        if own.is_layout() {
            continue;
        }
        let (is_first, is_end) = (slots.is_empty(), at == tokens.len());
        let roles: Vec<_> = tokens[from..at].iter().filter_map(|own| grammar[own.0].role).collect();
        let line = match &roles[..] {
            _ if !has_indentation => LineRule::Any,
            [] if is_first => LineRule::New(0),
            [] if is_end => return None,
            [] if brackets > 0 => LineRule::Any,
            [] => LineRule::Same,
            [Indent] if is_first => LineRule::New(1),
            _ if is_first || (brackets > 0 && !is_end) => return None,
            [Newline, Indent] => LineRule::New(depth + 1),
            [Newline, rest @ ..] if rest.iter().all(|&role| role == Dedent) => {
                LineRule::New(depth.checked_sub(rest.len())?)
            }
            _ => return None,
        };
        if let LineRule::New(new) = line {
            depth = new;
        }
        if is_end && depth > 0 {
            return None;
        }
        match own.role {
            Some(OpeningBracket) => brackets += 1,
            Some(ClosingBracket) => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let gaps = gaps.get(at).unwrap_or(&GapSet::ALL);
        let gaps = gaps.filter(|gap| own.scope != Scope::Immediate || !gap.has_space);
        let line = if is_end { LineRule::Any } else { line };
        slots.push(Slot { token, given, layout: from..at, gaps, line });
        from = at + 1;
    }
    Some(slots)
}
