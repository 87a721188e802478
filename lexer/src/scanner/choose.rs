//! Which token stands at one place, given what the parser can take.
//!
//! A contextual token that cannot be taken drops out. If one can be, so does every token that cannot.
//! If an immediate one can be, so do the skips. Among the rest the plain rule decides.

use std::cmp::Reverse;

use billhook_grammar::{Gap, TokenId};
use smallvec::{SmallVec, smallvec};

use super::{CanTake, Scanner, Skipped};
use crate::Lexeme;
use crate::matcher::{Fault, Matches};

/// Asks about each token once.
struct Questions<'q, 'c> {
    can_take: &'q mut CanTake<'c>,
    gap: Gap,
    /// The layout tokens that would come first.
    sequence: SmallVec<[(TokenId, Gap); 4]>,
    answers: SmallVec<[(TokenId, bool); 4]>,
}

impl Questions<'_, '_> {
    fn can_take(&mut self, token: TokenId) -> bool {
        if let Some(known) = self.answers.iter().find(|known| known.0 == token) {
            return known.1;
        }
        self.sequence.push((token, self.gap));
        let answer = (self.can_take)(&self.sequence);
        self.sequence.pop();
        self.answers.push((token, answer));
        answer
    }
}

impl Scanner<'_> {
    /// The readings of the token or skip after `skipped`.
    pub(super) fn choose(
        &mut self,
        skipped: Skipped,
        can_take: &mut CanTake,
    ) -> SmallVec<[Lexeme; 2]> {
        let (lexer, at) = (self.lexer, skipped.end);
        if at == self.text.len() {
            return smallvec![(TokenId::END, at..at)];
        }
        let mut questions = Questions {
            can_take,
            gap: Gap::of(self.text, skipped.from.offset, at),
            sequence: self.layout_ahead(skipped),
            answers: SmallVec::new(),
        };
        let plain = self.main_matches(at, &mut questions);
        let mut rivals = plain.clone().unwrap_or_default();
        if at == skipped.from.offset {
            self.add_immediates(at, &mut questions, &mut rivals);
        }
        let kind = |token: TokenId| &lexer.kinds[token.index()];
        let contextual = || rivals.iter().map(|rival| rival.0).filter(|&id| kind(id).is_contextual);
        let stays = rivals.iter().copied().filter(|&(token, _)| {
            kind(token).skip
                || contextual().next().is_none()
                || questions.can_take(token)
                || !contextual().any(|other| other == token || questions.can_take(other))
        });
        let readings = lexer.leading(at, stays);
        let fits = |&(token, _): &Lexeme| {
            kind(token).skip || contextual().next().is_none() || questions.can_take(token)
        };
        if readings.iter().any(fits) {
            return readings;
        }
        match plain {
            // Nothing can be taken, so the error names the plain rule's token.
            Ok(matches) => smallvec![(matches[0].0, at..matches[0].1)],
            Err(fault) => smallvec![self.invalid(at, &fault)],
        }
    }

    /// An opener that is never closed is a mistake only where its token competes.
    fn main_matches(&mut self, at: usize, questions: &mut Questions) -> Result<Matches, Fault> {
        let mut matches = self.main.matches(at);
        let mut left_out: SmallVec<[TokenId; 2]> = SmallVec::new();
        while let Err(Fault::Unclosed(token, _)) = matches
            && self.lexer.kinds[token.index()].is_contextual
            && !left_out.contains(&token)
            && !questions.can_take(token)
        {
            left_out.push(token);
            matches = self.main.matches_without(at, &left_out);
        }
        matches
    }

    /// A token is scanned for only where it can be taken: most are long, and match almost anywhere.
    fn add_immediates(&mut self, at: usize, questions: &mut Questions, rivals: &mut Matches) {
        let (lexer, text) = (self.lexer, self.text);
        let rank = |&(token, end): &(TokenId, usize)| {
            (Reverse(end), !lexer.kinds[token.index()].has_literal(&text[at..end]), token)
        };
        for ((token, set), matcher) in lexer.immediates.iter().zip(&mut self.immediates) {
            if set.can_start_with(text.as_bytes()[at])
                && questions.can_take(*token)
                && let Ok(own) = matcher.matches(at)
            {
                rivals.retain(|rival| !lexer.kinds[rival.0.index()].skip);
                let place = rivals.iter().position(|rival| rank(&own[0]) < rank(rival));
                rivals.insert(place.unwrap_or(rivals.len()), own[0]);
            }
        }
    }
}
