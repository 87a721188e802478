//! Tokens, with what their guards ask of the gaps between them.

use billhook_grammar::{Condition, Gap, Grammar, Move, TokenId};

/// Some kinds of [`Gap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GapSet(u8);

impl GapSet {
    /// Every gap.
    pub const ALL: GapSet = GapSet(15);

    /// Whether it has `gap`.
    pub fn contains(self, gap: Gap) -> bool {
        self.0 >> gap.index() & 1 == 1
    }

    /// Its gaps.
    pub fn iter(self) -> impl Iterator<Item = Gap> {
        Gap::ALL.into_iter().filter(move |&gap| self.contains(gap))
    }

    /// Those of its gaps that pass a test.
    pub fn filter(self, keeps: impl Fn(Gap) -> bool) -> GapSet {
        GapSet(self.iter().filter(|&gap| keeps(gap)).map(|gap| 1 << gap.index()).sum())
    }
}

/// A sequence of tokens to be written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sentence {
    /// The tokens.
    pub tokens: Vec<TokenId>,
    /// What may stand before each, and before the end of input. Where the list ends, anything may.
    pub gaps: Vec<GapSet>,
}

impl Sentence {
    /// The tokens of a tree, with the gaps in which its guards hold.
    pub fn of_tree(grammar: &Grammar, moves: impl IntoIterator<Item = Move>) -> Sentence {
        let mut sentence = Sentence { tokens: Vec::new(), gaps: vec![GapSet::ALL] };
        // Where each symbol on the parser's stack starts, and where the last one ends.
        let mut bounds = vec![0];
        for step in moves {
            match step {
                Move::Shift(symbol) => {
                    sentence.tokens.extend(symbol.token());
                    sentence.gaps.resize(sentence.tokens.len() + 1, GapSet::ALL);
                }
                Move::Reduce(id) => {
                    let first = bounds.len() - 1 - grammar[id].rhs.len();
                    for &(dot, guard) in &grammar[id].guards {
                        let gaps = &mut sentence.gaps[bounds[first + dot as usize]];
                        if !matches!(grammar[guard].condition, Condition::Next(_)) {
                            *gaps = gaps.filter(|gap| grammar[guard].holds(TokenId::END, gap));
                        }
                    }
                    bounds.truncate(first + 1);
                }
            }
            bounds.push(sentence.tokens.len());
        }
        sentence
    }

    /// These tokens with the gaps that both trees allow, if there is one at each place.
    pub fn meet(&self, other: &Sentence) -> Option<Sentence> {
        let both = |(one, other): (&GapSet, &GapSet)| {
            Some(GapSet(one.0 & other.0)).filter(|own| own.0 != 0)
        };
        let gaps = self.gaps.iter().zip(&other.gaps).map(both).collect::<Option<_>>()?;
        Some(Sentence { tokens: self.tokens.clone(), gaps })
    }
}

impl From<Vec<TokenId>> for Sentence {
    fn from(tokens: Vec<TokenId>) -> Sentence {
        Sentence { tokens, gaps: Vec::new() }
    }
}

impl std::ops::Deref for Sentence {
    type Target = [TokenId];

    fn deref(&self) -> &[TokenId] {
        &self.tokens
    }
}
