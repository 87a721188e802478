//! Reads a whole input, and has each place where the stacks die repaired.
//!
//! The reading itself is exact. Trials are paid for with *fuel*, which each token adds to and which has
//! a ceiling: so one error's work is bounded, and that of all errors is linear in the input.

use std::collections::VecDeque;

use billhook_glr::cells::Cells;
use billhook_grammar::{LimitExceeded, TokenId};
use billhook_sppf::Budget;
use hashbrown::HashMap;

use super::Edit;
use super::complete::complete;
use super::places::TokenLattice;
use super::weights::Weights;
use billhook_glr::stacks::{Choice, Head, Heads, NoFloor, Read, Stacks};
use billhook_grammar::Shortest;

/// How many tokens before the place where the parser was stuck an edit may lie.
pub const LOOK_BACK: usize = 64;

/// Where the parser was stuck, and what got it going again.
pub struct Stop {
    pub place: u32,
    pub expected: Vec<TokenId>,
    pub edit: Edit,
}

/// Whether a reading counts, or is only a trial of a repair.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    Exact(&'a Cells),
    Trial,
}

pub struct Recogniser<'a> {
    pub cells: &'a Cells,
    pub places: &'a TokenLattice<'a>,
    pub weights: Weights<'a>,
    pub shortest: Shortest,
    pub budget: &'a Budget,
    pub stacks: Stacks,
    /// The heads before each of the latest tokens since the last repair, with its place.
    pub history: VecDeque<(u32, Heads)>,
    /// Steps that trials may still take.
    pub fuel: usize,
    /// Steps for trials that need many for one token, as closing a long right-recursive list does.
    savings: usize,
    unchecked: usize,
}

impl<'a> Recogniser<'a> {
    const MAX_FUEL: usize = 4_000_000;
    const FUEL_FOR_A_TOKEN: usize = 150;
    const FUEL_FOR_AN_ERROR: usize = 500;
    /// Steps that a trial may take for one token without savings.
    const ORDINARY: usize = 256;
    /// A Yacc rule may read the end of input, as often as it likes.
    const MAX_ENDS: usize = 16;

    pub fn new(cells: &'a Cells, places: &'a TokenLattice<'a>, budget: &'a Budget) -> Self {
        let grammar = cells.table().grammar();
        Recogniser {
            cells,
            places,
            weights: Weights::new(grammar, places),
            shortest: Shortest::weighted(grammar, |_| Some(1)),
            budget,
            stacks: Stacks::default(),
            history: VecDeque::new(),
            fuel: Self::MAX_FUEL,
            savings: Self::MAX_FUEL / 16,
            unchecked: 0,
        }
    }

    /// The repairs in order, and the word chosen at each place where that is not the best reading.
    ///
    /// A token that `forgiving` can read needs no repair: only the declarations are against it.
    pub fn run(
        mut self,
        forgiving: Option<&'a Cells>,
    ) -> Result<(Vec<Stop>, HashMap<u32, u32>), LimitExceeded> {
        let (mut heads, mut stops) = (Heads::from([Head::FIRST]), Vec::new());
        let choice = loop {
            let place = next_place(&heads);
            if place == Head::ACCEPTED {
                break heads[0].choice;
            }
            self.check()?;
            self.fuel = Self::MAX_FUEL.min(self.fuel + Self::FUEL_FOR_A_TOKEN);
            let mark = self.stacks.mark();
            let mut next = self.advance(&heads, place, Mode::Exact(self.cells));
            if let Some(forgiving) = forgiving.filter(|_| next.is_empty()) {
                next = self.advance(&heads, place, Mode::Exact(forgiving));
            }
            if self.history.len() > LOOK_BACK {
                self.history.pop_front();
            }
            self.history.push_back((place, std::mem::replace(&mut heads, next)));
            if !heads.is_empty() {
                continue;
            }
            self.fuel += Self::FUEL_FOR_AN_ERROR;
            let (expected, edit) = self.repair(place)?;
            self.stacks.undo(mark);
            let Some(edit) = edit else {
                let tools = (self.cells, &self.shortest);
                let stuck = self.heads_at(place);
                let (inserted, choice) =
                    complete(tools, &mut self.stacks, &stuck, usize::MAX, self.budget)?;
                let edit = Edit { from: place, to: place, inserted: inserted.into() };
                stops.push(Stop { place, expected, edit });
                break choice;
            };
            heads = self.heads_at(edit.from);
            for &token in &edit.inserted {
                heads = self.insert(&heads, token, Mode::Exact(self.cells));
            }
            heads.iter_mut().for_each(|head| head.place = edit.to);
            self.history.clear();
            stops.push(Stop { place, expected, edit });
        };
        Ok((stops, self.stacks.choices.list(choice)))
    }

    /// The heads that waited for a recent place. Those that a soft token took past it are left out,
    /// since an edit there would miss them.
    pub fn heads_at(&self, place: u32) -> Heads {
        let moment = self.history.iter().rev().find(|moment| moment.0 == place);
        moment
            .into_iter()
            .flat_map(|moment| &moment.1)
            .filter(|head| head.place == place)
            .copied()
            .collect()
    }

    /// Fails if the memory or the time is used up. It is cheap enough to call for every token.
    pub fn check(&mut self) -> Result<(), LimitExceeded> {
        if self.unchecked < Budget::INTERVAL {
            return Ok(());
        }
        self.unchecked = 0;
        self.budget.check(self.stacks.bytes() + self.places.bytes())
    }

    /// The heads after the token at `place`. None of `heads` waits for an earlier one.
    pub fn advance(&mut self, heads: &[Head], place: u32, mode: Mode) -> Heads {
        if place == self.places.end() {
            return self.accept(heads, mode);
        }
        let mut out: Heads = heads.iter().filter(|head| head.place > place).copied().collect();
        for index in self.places.at(place) {
            let (word, choice) = (self.places[index], self.stacks.choices.one(place, index));
            self.read(heads, (place, word.kind, word.next), choice, mode, &mut out);
        }
        out
    }

    fn accept(&mut self, heads: &[Head], mode: Mode) -> Heads {
        let mut heads = Heads::from(heads);
        for _ in 0..Self::MAX_ENDS {
            heads = self.insert(&heads, TokenId::END, mode);
            if let Some(&accepted) = heads.iter().find(|head| head.place == Head::ACCEPTED) {
                return Heads::from([accepted]);
            }
        }
        Heads::new()
    }

    /// The heads after a token that is not in the text. All of `heads` wait for the same place.
    pub fn insert(&mut self, heads: &[Head], token: TokenId, mode: Mode) -> Heads {
        let mut out = Heads::new();
        if let Some(&Head { place, .. }) = heads.first() {
            self.read(heads, (place, token, place), Choice::BEST, mode, &mut out);
        }
        out
    }

    fn read(
        &mut self,
        heads: &[Head],
        (from, token, to): (u32, TokenId, u32),
        choice: Choice,
        mode: Mode,
        out: &mut Heads,
    ) {
        let (cells, max_steps) = match mode {
            Mode::Exact(cells) => (cells, usize::MAX),
            Mode::Trial => (self.cells, Self::ORDINARY + self.savings / 2),
        };
        let steps = self.stacks.read(
            &NoFloor,
            heads,
            Read {
                from,
                to,
                choice,
                max_steps,
                ..Read::new(cells, token, billhook_grammar::Gap::SPACE)
            },
            out,
        );
        self.unchecked += steps;
        match mode {
            Mode::Exact(_) => self.savings = Self::MAX_FUEL.min(self.savings + 4 * steps),
            Mode::Trial => {
                self.fuel = self.fuel.saturating_sub(steps.min(Self::ORDINARY));
                self.savings = self.savings.saturating_sub(steps.saturating_sub(Self::ORDINARY));
            }
        }
    }
}

/// The earliest place that one of `heads` waits for.
pub fn next_place(heads: &[Head]) -> u32 {
    heads.iter().map(|head| head.place).min().unwrap_or(Head::ACCEPTED)
}
