//! Tokens that a DFA cannot match: `nested`, `until`, and patterns that look around.

use billhook_grammar::{
    CloserPart, GrammarError, Limit, LimitExceeded, Limits, Matcher, Problem, Token,
};
use hashbrown::{HashMap, HashSet};
use memchr::memmem;
use regex_automata::{Anchored, Input, meta};
use regex_syntax::hir::Hir;

#[derive(Debug)]
pub(crate) enum Special {
    Nested { open: String, close: String },
    Until { open: meta::Regex, close: Vec<CloserPart> },
    Looking(meta::Regex),
}

/// The pattern that the DFA needs for a token, and what must finish the match if the DFA cannot.
pub(crate) fn compile(
    token: &Token,
    limits: &Limits,
) -> Result<(Option<Hir>, Option<Special>), GrammarError> {
    let parse = |pattern: &str| {
        regex_syntax::parse(pattern)
            .map_err(|error| Problem::at(token.span.clone(), format!("bad pattern: {error}")))
    };
    let regex = |hir: &Hir| {
        let allowed = limits.get(Limit::Lexer);
        let too_large = |_| {
            Problem::limit(
                token.span.clone(),
                LimitExceeded::new(Limit::Lexer, allowed.unwrap_or(0)),
            )
        };
        meta::Builder::new()
            .configure(meta::Config::new().nfa_size_limit(allowed))
            .build_from_hir(hir)
            .map_err(too_large)
    };
    let (pattern, special) = match &token.matcher.each()[0] {
        Matcher::External | Matcher::Several(_) => return Ok((None, None)),
        Matcher::Literal { text, ignore_case: false } => (Hir::literal(text.as_bytes()), None),
        Matcher::Literal { text, .. } => {
            (parse(&format!("(?i){}", regex_syntax::escape(text)))?, None)
        }
        Matcher::Pattern(pattern) => {
            let hir = parse(pattern)?;
            let looks = !hir.properties().look_set().is_empty();
            let special = looks.then(|| regex(&hir)).transpose()?.map(Special::Looking);
            (hir, special)
        }
        Matcher::Nested { open, close } => (
            Hir::literal(open.as_bytes()),
            Some(Special::Nested { open: open.clone(), close: close.clone() }),
        ),
        Matcher::Until { open, close } => {
            let hir = parse(open)?;
            let special = Special::Until { open: regex(&hir)?, close: close.clone() };
            (hir, Some(special))
        }
    };
    Ok((Some(pattern), special))
}

pub(crate) enum Outcome {
    /// It matches up to here.
    Match(usize),
    /// Its opener matches up to here, and no closer follows.
    Unclosed(usize),
    Mismatch,
}

/// Searches that ran to the end of the text, so that none is made twice.
#[derive(Default)]
pub(crate) struct Unclosed {
    /// From where on each closer does not occur.
    absent: HashMap<String, usize>,
    /// The places of openers that are never closed, with the token's number.
    openers: HashSet<(usize, usize)>,
}

impl Special {
    pub fn run(&self, token: usize, text: &str, at: usize, unclosed: &mut Unclosed) -> Outcome {
        let input = Input::new(text).range(at..).anchored(Anchored::Yes);
        match self {
            Special::Looking(regex) => regex
                .search_half(&input)
                .map_or(Outcome::Mismatch, |end| Outcome::Match(end.offset())),
            Special::Nested { open, close } => {
                if !unclosed.openers.contains(&(at, token)) {
                    match balance(text.as_bytes(), at, open.as_bytes(), close.as_bytes()) {
                        Ok(end) => return Outcome::Match(end),
                        Err(openers) => {
                            unclosed.openers.extend(openers.into_iter().map(|at| (at, token)))
                        }
                    }
                }
                Outcome::Unclosed(at + open.len())
            }
            Special::Until { open, close } => {
                let mut groups = open.create_captures();
                open.search_captures(&input, &mut groups);
                let Some(body) = groups.get_match().map(|opener| opener.end()) else {
                    return Outcome::Mismatch;
                };
                let piece = |part| match part {
                    &CloserPart::Group(group) => {
                        groups.get_group(group).map_or("", |span| &text[span])
                    }
                    CloserPart::Text(text) => text.as_str(),
                };
                let closer: String = close.iter().map(piece).collect();
                if unclosed.absent.get(&closer).is_none_or(|&from| body < from) {
                    match memmem::find(&text.as_bytes()[body..], closer.as_bytes()) {
                        Some(found) => return Outcome::Match(body + found + closer.len()),
                        None => unclosed.absent.insert(closer, body),
                    };
                }
                Outcome::Unclosed(body)
            }
        }
    }
}

/// The end of the closer for the opener at `start`, or else the openers that are left open.
fn balance(text: &[u8], start: usize, open: &[u8], close: &[u8]) -> Result<usize, Vec<usize>> {
    let mut openers = vec![start];
    let mut at = start + open.len();
    while let Some(found) = memchr::memchr2(open[0], close[0], &text[at..]) {
        at += found;
        let opens = text[at..].starts_with(open);
        if text[at..].starts_with(close) && !(opens && open.len() > close.len()) {
            at += close.len();
            openers.pop();
            if openers.is_empty() {
                return Ok(at);
            }
        } else if opens {
            openers.push(at);
            at += open.len();
        } else {
            at += 1;
        }
    }
    Err(openers)
}
