//! Ends an input that no repair gets to its end: all that is open is closed.
//!
//! The shortest way to do so knows nothing of guards. Where they refuse it, other tokens are tried at
//! that point, and the shortest way from there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_glr::stacks::{Choice, Head, Heads, NoFloor};
use billhook_grammar::{Gap, LimitExceeded, TokenId};
use hashbrown::HashSet;

use super::complete::{Completion, complete};
use super::edit::{Edit, MadeUp};
use super::recognise::{Mode, Recogniser};

/// A search may take as many steps as finding the shortest way so many times.
const MAX_ATTEMPTS: usize = 64;

/// Tokens that end the input, the gap after them, and how the stack that they end read its soft tokens.
type Ending = (MadeUp, Gap, Choice);

/// Some made-up tokens, as a node in the tree of all that have been tried.
struct Prefix {
    /// The prefix that it extends, and by which token.
    last: Option<(usize, (TokenId, Gap))>,
    heads: Heads,
}

impl Recogniser<'_> {
    /// Puts the end on the trail, and says how the stack that it ends read its soft tokens.
    pub fn end_input(&mut self) -> Result<Choice, LimitExceeded> {
        let (moment, front) = (self.history.len() - 1, self.stuck().front.clone());
        let (gap, shortest) =
            (self.reader.visible(front.place).gap, self.shortest_ending(&front.heads)?);
        let guarded = match self.grammar.has_guards() {
            true => self.guarded_ending(
                front.heads,
                gap,
                MAX_ATTEMPTS * (shortest.steps + self.grammar.tokens.len()),
            )?,
            false => None,
        };
        let (inserted, gap, choice) = guarded.unwrap_or_else(|| {
            (
                shortest.tokens.iter().map(|&token| (token, Gap::SPACE)).collect(),
                gap,
                shortest.choice,
            )
        });
        let front = self.log(&Edit { moment, cut: self.no_cut(moment), inserted });
        self.log_end(&front, gap);
        Ok(choice)
    }

    fn shortest_ending(&mut self, heads: &[Head]) -> Result<Completion, LimitExceeded> {
        let budget = self.budget.beside(self.trail.bytes());
        complete((self.cells, &self.shortest), &mut self.stacks, heads, usize::MAX, &budget)
    }

    /// An ending that the guards allow, if one is found. They may have led the parser where there is none.
    fn guarded_ending(
        &mut self,
        heads: Heads,
        last_gap: Gap,
        max_steps: usize,
    ) -> Result<Option<Ending>, LimitExceeded> {
        let (grammar, mode) = (self.grammar, Mode::Exact(self.cells.raw()));
        let (mut prefixes, mut seen) = (vec![Prefix { last: None, heads }], HashSet::new());
        // By the tokens that were still to come plus the departures from the shortest way.
        let (mut open, mut steps) = (BinaryHeap::from([Reverse((0, 0, 0))]), 0);
        while let Some(Reverse((_, departures, first))) = open.pop().filter(|_| steps < max_steps) {
            self.budget.check(self.bytes() + size_of_val(&prefixes[..]))?;
            let rest = self.shortest_ending(&prefixes[first].heads)?;
            let (mut last, mut left) = (first, rest.tokens.len());
            for &token in &rest.tokens {
                let Some((gap, heads)) = self.insert(&prefixes[last].heads, token, mode) else {
                    break;
                };
                prefixes.push(Prefix { last: Some((last, (token, gap))), heads });
                (last, left) = (prefixes.len() - 1, left - 1);
            }
            for gap in [last_gap, Gap::NEWLINE, Gap::EDGE] {
                if let Some(accepted) = self.accept(&prefixes[last].heads, gap, mode).first() {
                    let links =
                        std::iter::successors(prefixes[last].last, |link| prefixes[link.0].last);
                    let mut tokens: MadeUp = links.map(|link| link.1).collect();
                    tokens.reverse();
                    return Ok(Some((tokens, gap, accepted.choice)));
                }
            }
            for (from, left) in [(last, left), (first, rest.tokens.len())] {
                for token in grammar.token_ids().skip(1).filter(|&own| !grammar.is_error_token(own))
                {
                    for &gap in self.gaps() {
                        let heads =
                            self.read(&prefixes[from].heads, (token, gap), Choice::BEST, mode);
                        if !heads.is_empty() && seen.insert(self.stacks.hash(&NoFloor, &heads)) {
                            open.push(Reverse((left + departures, departures + 1, prefixes.len())));
                            prefixes.push(Prefix { last: Some((from, (token, gap))), heads });
                        }
                    }
                }
            }
            steps += rest.steps + grammar.tokens.len();
        }
        Ok(None)
    }
}
