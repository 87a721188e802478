//! What a part of an alternative expands to: a set of sequences of symbols and guards.

use hashbrown::HashSet;

use crate::text::shortened;
use crate::{Field, Grammar, GuardId, NonterminalId, Symbol};

/// An alternative with more expansions than this gets helper rules in their place.
pub(super) const MAX_EXPANSIONS: usize = 256;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Symbol(Symbol, Field),
    Guard(GuardId),
}

pub(super) type Sequence = Vec<Element>;

pub(super) fn symbols_of(sequence: &Sequence) -> Vec<Symbol> {
    let symbol = |element: &Element| match element {
        Element::Symbol(symbol, _) => Some(*symbol),
        Element::Guard(_) => None,
    };
    sequence.iter().filter_map(symbol).collect()
}

pub(super) fn alone(nonterminal: NonterminalId) -> Vec<Sequence> {
    vec![vec![Element::Symbol(Symbol::Nonterminal(nonterminal), Field::Unnamed)]]
}

pub(super) fn distinct(mut sequences: Vec<Sequence>) -> Vec<Sequence> {
    if sequences.len() > 1 {
        let mut seen = HashSet::new();
        sequences.retain(|sequence| seen.insert(sequence.clone()));
    }
    sequences
}

/// Every way to take one sequence from each part, or `None` if there are too many.
pub(super) fn product(parts: &[Vec<Sequence>]) -> Option<Vec<Sequence>> {
    let mut all = vec![Sequence::new()];
    for part in parts {
        if let [only] = &part[..] {
            all.iter_mut().for_each(|sequence| sequence.extend_from_slice(only));
            continue;
        }
        if part.len() > MAX_EXPANSIONS {
            return None;
        }
        let longer =
            all.iter().flat_map(|head| part.iter().map(move |tail| [&head[..], tail].concat()));
        all = distinct(longer.collect());
        if all.len() > MAX_EXPANSIONS {
            return None;
        }
    }
    Some(all)
}

pub(super) fn with_field(mut sequences: Vec<Sequence>, name: &Field) -> Vec<Sequence> {
    for element in sequences.iter_mut().flatten() {
        if let Element::Symbol(_, field @ Field::Unnamed) = element {
            *field = name.clone();
        }
    }
    distinct(sequences)
}

/// The sequences as a choice in the notation, shortened.
pub(super) fn text(sequences: &[Sequence], grammar: &Grammar) -> String {
    const MAX_LEN: usize = 60;
    let word = |element: &Element| match element {
        Element::Symbol(symbol, _) => grammar.symbol_text(*symbol),
        Element::Guard(guard) => grammar.guard_text(*guard),
    };
    let one = |sequence: &Sequence| match sequence.is_empty() {
        true => "%empty".to_owned(),
        false => sequence.iter().take(MAX_LEN).map(word).collect::<Vec<_>>().join(" "),
    };
    shortened(&sequences.iter().take(MAX_LEN).map(one).collect::<Vec<_>>().join(" | "), MAX_LEN)
}
