//! Finds out whether a syntax error is the lexer's doing, and which line would mend it.
//!
//! A look at the tokens that match comes first, since most errors are the input's own. A line is offered
//! only if the grammar that has it gets well past the error.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use billhook_glr::{Failure, Stuck};
use billhook_grammar::{Grammar, Notation, Scope, TokenId};
use billhook_lexer::Scanner;
use billhook_sppf::Budget;

use crate::{Layout, Pipeline, SyntaxError};

/// How many tokens further a parse must get for a line to count as a cure, if it does not accept.
const MIN_PROGRESS: usize = 5;
/// How much of the skipped text before an error is searched for a token.
const MAX_GAP: usize = 256;
/// How many readings a trial may make.
const MAX_READINGS: usize = 1 << 20;
/// How many grammars with a line added are kept.
const MAX_VARIANTS: usize = 8;

/// A token that the parser could have taken, and that the lexer passed over.
#[derive(Clone, Debug)]
pub struct TokenAdvice {
    /// The token.
    pub fitting: TokenId,
    /// The bytes that it would have had.
    pub span: Range<usize>,
    /// The skip that took them, if one did.
    pub skip: Option<TokenId>,
    /// What mends it: a scope for one token, or for all.
    pub line: Option<(Scope, Option<TokenId>)>,
}

type Line = (Scope, Option<TokenId>);

/// The latest grammars that were tried, for a program that meets the same error often.
#[derive(Debug, Default)]
pub(crate) struct Variants(Mutex<Vec<(Line, Option<Arc<Pipeline>>)>>);

impl Pipeline {
    /// The token that would have fitted where the lexer's did not, if there is one worth telling of.
    pub fn token_advice(
        &self,
        text: &str,
        error: &SyntaxError,
        budget: &Budget,
    ) -> Option<TokenAdvice> {
        let (grammar, SyntaxError { stuck, expected, .. }) = (self.grammar(), error);
        if grammar.notation != Notation::Bh || error.is_lost || stuck.indent_fault.is_some() {
            return None;
        }
        let mut scanner = Scanner::within(self.lexer(), text, budget);
        let mut matching = |at: usize| Vec::from_iter(scanner.matching(at));
        let fitting = |matches: &[(TokenId, usize)], at: usize| {
            let &(fitting, end) = matches.iter().find(|own| expected.contains(&own.0))?;
            Some(TokenAdvice { fitting, span: at..end, skip: None, line: None })
        };
        let skip =
            |matches: &[(TokenId, usize)]| matches.iter().copied().find(|own| grammar[own.0].skip);
        let cures = |line: &Line| self.gets_past(*line, text, stuck, budget);

        // A rival of the token itself, or of what it has swallowed after some skipped text.
        let (mut at, mut matches) = (stuck.span.start, matching(stuck.span.start));
        let swallows_skip = skip(&matches).is_some();
        while let Some((_, end)) =
            skip(&matches).filter(|_| fitting(&matches, at).is_none() && at < stuck.span.end)
        {
            (at, matches) = (end, matching(end));
        }
        if let Some(advice) = fitting(&matches, at).filter(|_| !stuck.span.is_empty()) {
            let own = stuck.token.map(|token| (Scope::Contextual, Some(token)));
            let immediate =
                stuck.token.filter(|_| swallows_skip).map(|token| (Scope::Immediate, Some(token)));
            let (all, rival) =
                ((Scope::Contextual, None), (Scope::Contextual, Some(advice.fitting)));
            let is_cured = cures(&all);
            let lines = immediate
                .into_iter()
                .chain(own.into_iter().chain([rival, all]).filter(|_| is_cured));
            if let Some(line) = lines.into_iter().find(cures) {
                return Some(TokenAdvice { line: Some(line), ..advice });
            }
        }

        // A token that a skip has taken.
        let (mut taker, gap) = (None, stuck.after..stuck.span.start.min(stuck.after + MAX_GAP));
        for at in gap.filter(|&at| text.is_char_boundary(at)) {
            let matches = matching(at);
            taker = taker.filter(|&(_, end)| at < end).or_else(|| skip(&matches));
            let Some(advice) = fitting(&matches, at) else { continue };
            let line = Some((Scope::Immediate, Some(advice.fitting)));
            let line = line.filter(|line| at == stuck.after && cures(line));
            // Anything else that matches inside a comment does so by chance.
            if line.is_some() || text[advice.span.clone()].trim().is_empty() {
                return Some(TokenAdvice { skip: Some(taker?.0), line, ..advice });
            }
        }
        None
    }

    fn gets_past(&self, line: Line, text: &str, stuck: &Stuck, budget: &Budget) -> bool {
        let Some(variant) = self.variant(line) else { return false };
        match variant.unfiltered(Layout::Pruned, text.into(), budget, MAX_READINGS) {
            Ok(_) => true,
            Err(Failure::Syntax(later)) => {
                later.span.start > stuck.span.end && later.index >= stuck.index + MIN_PROGRESS
            }
            Err(_) => false,
        }
    }

    /// The pipeline of the grammar with a line added, unless that changes nothing or passes a limit.
    fn variant(&self, line: Line) -> Option<Arc<Pipeline>> {
        let mut known = self.variants.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, variant)) = known.iter().find(|variant| variant.0 == line) {
            return variant.clone();
        }
        let mut grammar = Grammar::clone(self.grammar());
        match line {
            (scope, Some(token)) if grammar[token].scope < scope && !grammar[token].is_layout() => {
                grammar.tokens[token.index()].scope = scope;
            }
            (_, Some(_)) => return None,
            (_, None) => grammar.make_tokens_contextual(),
        }
        let variant = Pipeline::new(Arc::new(grammar), self.config().clone()).ok().map(Arc::new);
        if known.len() == MAX_VARIANTS {
            known.remove(0);
        }
        known.push((line, variant.clone()));
        variant
    }
}
