//! Grows sentences around a seed, for trying a line on more than one input.
//!
//! A *form* is a row of symbols that a nonterminal derives. It grows by one production at a time, put
//! in the place of one of its nonterminals or wrapped around it. Productions of one nonterminal add no
//! token, so they take no step. A form becomes a sentence in the shortest way. No table is needed.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::graph::Graph;
use billhook_grammar::{
    FirstSets, Grammar, Move, NonterminalId, ProductionId, Shape, Shortest, Symbol, TokenId,
};

use crate::spelling::Rng;

/// How often a random step is drawn before it is given up.
const ATTEMPTS: usize = 48;
/// The most tokens that a form may stand for, and that may stand around it.
const MAX_LEN: usize = 48;
const MAX_CONTEXT_LEN: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Form {
    pub root: NonterminalId,
    pub symbols: Vec<Symbol>,
}

impl Form {
    pub fn of(grammar: &Grammar, id: ProductionId) -> Form {
        Form { root: grammar[id].lhs, symbols: grammar[id].rhs.clone() }
    }

    pub fn of_shape(grammar: &Grammar, shape: &Shape) -> Option<Form> {
        let read = |step| if let Move::Shift(symbol) = step { Some(symbol) } else { None };
        let symbols = grammar.moves(shape).into_iter().filter_map(read).collect();
        Some(Form { root: grammar[shape[0]?].lhs, symbols })
    }

    fn with(&self, slot: usize, inner: &[Symbol]) -> Form {
        let symbols = [&self.symbols[..slot], inner, &self.symbols[slot + 1..]].concat();
        Form { root: self.root, symbols }
    }
}

/// What forms are grown with.
pub(super) struct Forms<'g> {
    grammar: &'g Grammar,
    shortest: Shortest,
    pub first: FirstSets,
    follow: BitRows,
    /// The useful productions that are more than one nonterminal.
    pub pieces: Vec<Form>,
    /// For each nonterminal, the production and the slot above it in its shortest sentence.
    parents: Vec<Option<(ProductionId, usize)>>,
    /// From each nonterminal to those that can derive it alone, and all that it reaches so.
    alone: Graph,
    stands_for: Vec<OnceCell<Vec<bool>>>,
}

impl<'g> Forms<'g> {
    pub fn new(grammar: &'g Arc<Grammar>, start: NonterminalId) -> Self {
        let shortest = Shortest::weighted(grammar, |_| Some(1));
        let useful = grammar.useful([start]);
        let (mut pieces, mut alone) = (Vec::new(), Vec::new());
        for id in grammar.production_ids().filter(|id| useful[id.index()]) {
            let (lhs, rhs) = (grammar[id].lhs, &grammar[id].rhs);
            let (leading, trailing) = (grammar.leading(rhs), grammar.trailing(rhs));
            let both = leading.iter().skip(rhs.len() - trailing.len());
            alone.extend(both.filter_map(|own| own.nonterminal()).map(|child| (child.0, lhs.0)));
            if !matches!(rhs[..], [Symbol::Nonterminal(_)]) {
                pieces.push(Form::of(grammar, id));
            }
        }
        let first = grammar.first_sets();
        Forms {
            grammar,
            parents: shortest_contexts(&shortest, start),
            shortest,
            follow: grammar.follow_sets(start, &first),
            first,
            pieces,
            alone: Graph::new(grammar.nonterminals.len(), &alone),
            stands_for: vec![OnceCell::new(); grammar.nonterminals.len()],
        }
    }

    /// Whether `token` follows `nonterminal` in some sentence.
    pub fn can_follow(&self, nonterminal: NonterminalId, token: TokenId) -> bool {
        bits::contains(self.follow.row(nonterminal.index()), token.index())
    }

    /// Whether `slot` can derive `root` and nothing else.
    fn fits(&self, slot: Symbol, root: NonterminalId) -> bool {
        let above = || self.alone.reachable([root.index()]);
        slot.nonterminal()
            .is_some_and(|id| self.stands_for[root.index()].get_or_init(above)[id.index()])
    }

    fn slots<'a>(&'a self, outer: &'a Form, inner: &'a Form) -> impl Iterator<Item = usize> + 'a {
        (0..outer.symbols.len()).filter(|&slot| self.fits(outer.symbols[slot], inner.root))
    }

    /// Every form that one of `pieces` makes of `form`.
    pub fn neighbours(&self, form: &Form, pieces: &[Form]) -> Vec<Form> {
        let pairs = pieces.iter().flat_map(|piece| [(form, piece), (piece, form)]);
        let nested = pairs.flat_map(|(outer, inner)| {
            self.slots(outer, inner).map(|slot| outer.with(slot, &inner.symbols))
        });
        nested.collect()
    }

    /// `form` after some random steps, each with a piece from one of the `sources`.
    pub fn grown(&self, form: &Form, steps: usize, sources: &[&[Form]], rng: &mut Rng) -> Form {
        (0..steps).fold(form.clone(), |form, _| {
            let pieces = sources[rng.below(sources.len())];
            let step = (0..ATTEMPTS).find_map(|_| {
                let piece = rng.pick(pieces)?;
                let (outer, inner) = if rng.one_in(3) { (piece, &form) } else { (&form, piece) };
                let slots: Vec<_> = self.slots(outer, inner).collect();
                Some(outer.with(*rng.pick(&slots)?, &inner.symbols))
            });
            step.unwrap_or(form)
        })
    }

    /// A random form in which `token` comes right after `form`.
    pub fn followed_by(&self, form: &Form, token: TokenId, rng: &mut Rng) -> Option<Form> {
        let begins = |symbols: &[Symbol]| self.first.can_begin(self.grammar, symbols, token);
        let mut form = form.clone();
        for _ in 0..ATTEMPTS {
            let (mut direct, mut passing) = (Vec::new(), Vec::new());
            for piece in &self.pieces {
                for slot in self.slots(piece, &form) {
                    let rest = &piece.symbols[slot + 1..];
                    direct.extend(begins(rest).then_some((piece, slot)));
                    let passes = self.grammar.nullable(rest) && self.can_follow(piece.root, token);
                    passing.extend(passes.then_some((piece, slot)));
                }
            }
            let is_direct = !direct.is_empty() && (passing.is_empty() || !rng.one_in(3));
            let Some(&(piece, slot)) = rng.pick(if is_direct { &direct } else { &passing }) else {
                return (token == TokenId::END).then_some(form);
            };
            let rest = match is_direct {
                true => self.starting_with(&piece.symbols[slot + 1..], token, rng)?,
                false => Vec::new(),
            };
            let symbols = [&piece.symbols[..slot], &form.symbols, &rest].concat();
            form = Form { root: piece.root, symbols };
            if is_direct || (token == TokenId::END && rng.one_in(2)) {
                return Some(form);
            }
        }
        None
    }

    /// Random symbols that `symbols` derive, of which `token` is the first.
    fn starting_with(
        &self,
        symbols: &[Symbol],
        token: TokenId,
        rng: &mut Rng,
    ) -> Option<Vec<Symbol>> {
        let grammar = self.grammar;
        let begins = |symbols: &[Symbol]| self.first.can_begin(grammar, symbols, token);
        let mut symbols = symbols.to_vec();
        for _ in 0..ATTEMPTS {
            let leading = 0..grammar.leading(&symbols).len();
            let starts: Vec<_> = leading.filter(|&at| begins(&symbols[at..=at])).collect();
            symbols.drain(..*rng.pick(&starts)?);
            let Some(head) = symbols[0].nonterminal() else { return Some(symbols) };
            let all = grammar[head].productions.iter().map(|&id| &grammar[id]);
            let mut ways: Vec<_> =
                all.filter(|own| grammar.productive(own) && begins(&own.rhs)).collect();
            // Most productions of an expression are left-recursive, and would never come to the token.
            if ways.iter().any(|own| own.rhs[0] != symbols[0]) && !rng.one_in(4) {
                ways.retain(|own| own.rhs[0] != symbols[0]);
            }
            symbols.splice(..1, rng.pick(&ways)?.rhs.iter().copied());
        }
        None
    }

    /// The fewest tokens that make a sentence around a nonterminal, before and after, unless they are many.
    pub fn context(&self, mut inner: NonterminalId) -> Option<[Vec<TokenId>; 2]> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        while let Some((parent, slot)) = self.parents[inner.index()] {
            let rhs = &self.grammar[parent].rhs;
            before.extend(rhs[..slot].iter().rev());
            after.extend(&rhs[slot + 1..]);
            inner = self.grammar[parent].lhs;
        }
        before.reverse();
        Some([self.tokens(&before, MAX_CONTEXT_LEN)?, self.tokens(&after, MAX_CONTEXT_LEN)?])
    }

    /// The shortest sentence with a form in it, unless that is long.
    pub fn sentence(&self, form: &Form) -> Option<Vec<TokenId>> {
        let [before, after] = self.context(form.root)?;
        Some([before, self.tokens(&form.symbols, MAX_LEN)?, after].concat())
    }

    fn tokens(&self, symbols: &[Symbol], most: usize) -> Option<Vec<TokenId>> {
        self.shortest.length_of(symbols).filter(|&length| length <= most)?;
        self.shortest.sentence(symbols)
    }
}

/// Dijkstra's algorithm from the start symbol, where a step costs the tokens of a slot's siblings.
fn shortest_contexts(
    shortest: &Shortest,
    start: NonterminalId,
) -> Vec<Option<(ProductionId, usize)>> {
    let grammar = shortest.grammar();
    let mut parents = vec![None; grammar.nonterminals.len()];
    let mut is_done = vec![false; grammar.nonterminals.len()];
    let mut queue = BinaryHeap::from([Reverse((0usize, start, None))]);
    while let Some(Reverse((around, nonterminal, parent))) = queue.pop() {
        if std::mem::replace(&mut is_done[nonterminal.index()], true) {
            continue;
        }
        parents[nonterminal.index()] = parent;
        for &id in &grammar[nonterminal].productions {
            let Some(whole) = shortest.length_of(&grammar[id].rhs) else { continue };
            for (slot, &symbol) in grammar[id].rhs.iter().enumerate() {
                let cost = around.saturating_add(whole - shortest.length(symbol).unwrap_or(0));
                let child = symbol.nonterminal().filter(|child| !is_done[child.index()]);
                queue.extend(child.map(|child| Reverse((cost, child, Some((id, slot))))));
            }
        }
    }
    parents
}
