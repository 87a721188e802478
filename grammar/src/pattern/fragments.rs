//! Puts fragments into the patterns that use them, so that no later stage knows of fragments.
//!
//! Each text numbers its own groups. A fragment's group stays a group only if the fragment refers back
//! to it, and all references are numbered afresh. Flags reach into a fragment, except for `x`.

use hashbrown::HashMap;

use super::pieces::{Bracket, Piece, bad, pieces};
use super::{Node, check_alone, parse};
use crate::{GrammarError, Limit, LimitExceeded, Limits, Problem, Span};

/// As deep as `regex-syntax` lets groups nest.
const MAX_DEPTH: usize = 250;
/// About the memory that a byte of a pattern takes on its way into the lexer.
const COST_OF_A_BYTE: usize = 64;

/// The fragments of a grammar: the text of each, and its offset in the source.
#[derive(Default)]
pub(crate) struct Fragments<'s>(HashMap<&'s str, (&'s str, usize)>);

/// A pattern with its fragments put in.
pub(crate) struct Resolved {
    pub text: String,
    pub node: Node,
    /// For each group that was written in the pattern itself, from 0 on, its number in `text`.
    pub groups: Vec<usize>,
}

impl<'s> Fragments<'s> {
    /// Adds a fragment, unless there is one of that name.
    pub fn declare(&mut self, name: &'s str, text: &'s str, offset: usize) {
        self.0.entry(name).or_insert((text, offset));
    }

    /// Where the text of a fragment is.
    pub fn span(&self, name: &str) -> Option<Span> {
        self.0.get(name).map(|&(text, offset)| offset..offset + text.len())
    }

    /// Reads the pattern `text`, which stands at `offset` in the source.
    pub fn resolve(
        &self,
        text: &str,
        offset: usize,
        limits: &Limits,
    ) -> Result<Resolved, GrammarError> {
        let pieces = pieces(text).map_err(|problem| moved(problem, offset))?;
        if !pieces.iter().any(|(piece, _)| matches!(piece, Piece::Fragment(_))) {
            let node = parse(text).map_err(|problem| moved(problem, offset))?;
            let is_group = |own: &&(Piece, _)| matches!(own.0, Piece::Open(Bracket::Group { .. }));
            let groups = (0..=pieces.iter().filter(is_group).count()).collect();
            return Ok(Resolved { text: text.to_owned(), node, groups });
        }
        let span = offset..offset + text.len();
        let (out, path) = (String::new(), Vec::new());
        let mut expander = Expander { fragments: self, limits, span, out, group_count: 0, path };
        let groups = expander.write(text, offset)?;
        match parse(&expander.out) {
            Ok(node) => Ok(Resolved { text: expander.out, node, groups }),
            Err(problem) => {
                // A slip in one of the texts has a place. Otherwise they only fail together.
                let mut texts: Vec<_> = self.0.values().copied().collect();
                texts.sort_by_key(|&(_, offset)| offset);
                for (text, offset) in [(text, offset)].into_iter().chain(texts) {
                    check_alone(text).map_err(|problem| moved(problem, offset))?;
                }
                Err(Box::new(Problem { span: expander.span, ..*problem }))
            }
        }
    }
}

fn moved(mut problem: GrammarError, offset: usize) -> GrammarError {
    problem.span = offset + problem.span.start..offset + problem.span.end;
    problem
}

struct Expander<'f, 's> {
    fragments: &'f Fragments<'s>,
    limits: &'f Limits,
    /// Where the outermost pattern is.
    span: Span,
    out: String,
    group_count: usize,
    /// The fragments that are being written.
    path: Vec<&'s str>,
}

impl<'s> Expander<'_, 's> {
    /// Writes one text, and returns the new numbers of its groups.
    fn write(&mut self, text: &'s str, offset: usize) -> Result<Vec<usize>, GrammarError> {
        let pieces = pieces(text).map_err(|problem| moved(problem, offset))?;
        let is_referred_to = |group| {
            let refers =
                |piece| matches!(piece, Piece::BackReference { number, .. } if number == group);
            pieces.iter().any(|own| refers(own.0))
        };
        let mut groups = vec![0];
        for (piece, span) in &pieces {
            match *piece {
                Piece::Open(Bracket::Group { number, .. }) => {
                    let is_kept = self.path.is_empty() || is_referred_to(number);
                    self.group_count += usize::from(is_kept);
                    groups.push(self.group_count);
                    self.out += if is_kept { "(" } else { "(?:" };
                }
                Piece::BackReference { number, .. } => {
                    self.out += &format!(r"(?:\{})", groups[number]);
                }
                Piece::Fragment(name) => {
                    self.fragment(name, offset + span.start..offset + span.end)?;
                }
                Piece::Layout => self.out += " ",
                _ => self.out += &text[span.clone()],
            }
        }
        Ok(groups)
    }

    fn fragment(&mut self, name: &'s str, span: Span) -> Result<(), GrammarError> {
        let Some(&(text, offset)) = self.fragments.0.get(name) else {
            return Err(Problem::at(span, format!("unknown fragment `{name}`"))
                .help(format!("declare it with `%fragment {name} /…/ ;`"))
                .suggest(name, self.fragments.0.keys().copied()));
        };
        if let Some(first) = self.path.iter().position(|own| *own == name) {
            let circle = self.path[first..].join(" → ");
            return Err(Problem::at(span, format!("a fragment uses itself: {circle} → {name}"))
                .help("for text that nests, write a rule, or `nested(…)`"));
        }
        if self.path.len() == MAX_DEPTH {
            return Err(bad(self.span.clone(), &format!("fragments nest over {MAX_DEPTH} deep")));
        }
        let too_large = |limit: LimitExceeded| Problem::limit(self.span.clone(), limit);
        self.limits.check(Limit::Lexer, self.out.len() * COST_OF_A_BYTE).map_err(too_large)?;
        self.path.push(name);
        self.out += "(?-x:";
        self.write(text, offset)?;
        self.out += ")";
        self.path.pop();
        Ok(())
    }
}
