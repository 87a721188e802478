//! What a nonterminal can turn into: one form for each production that can stand at its left edge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use billhook_grammar::{NonterminalId, Shortest, Symbol, TokenId};
use hashbrown::{HashMap, HashSet};

/// How many phrases stand in for one nonterminal, and how many of one rule's may be a single token.
const MAX_PHRASES: usize = 200;
const MAX_SINGLE_TOKENS: usize = 3;

#[derive(Default)]
struct OfNonterminal {
    phrases: Vec<Vec<Symbol>>,
    by_first_token: HashMap<TokenId, Vec<Vec<Symbol>>>,
}

pub(super) struct Forms<'a> {
    shortest: &'a Shortest,
    known: Vec<OnceLock<OfNonterminal>>,
}

impl<'a> Forms<'a> {
    pub fn new(shortest: &'a Shortest) -> Self {
        let known = shortest.grammar().nonterminal_ids().map(|_| OnceLock::new()).collect();
        Forms { shortest, known }
    }

    /// Forms of many shapes.
    pub fn phrases(&self, nonterminal: NonterminalId) -> impl Iterator<Item = &[Symbol]> {
        self.of(nonterminal).phrases.iter().map(Vec::as_slice)
    }

    /// The forms of `symbols` that begin with `token`: one for each item that can read it.
    pub fn openings(&self, symbols: &[Symbol], token: TokenId) -> Vec<Vec<Symbol>> {
        let mut openings = Vec::new();
        for (at, &symbol) in self.shortest.grammar().leading(symbols).iter().enumerate() {
            match symbol {
                Symbol::Token(own) => openings.extend((own == token).then(|| symbols[at..].into())),
                Symbol::Nonterminal(id) => {
                    let forms = self.of(id).by_first_token.get(&token).into_iter().flatten();
                    openings.extend(forms.map(|form| [form, &symbols[at + 1..]].concat()));
                }
            }
        }
        openings
    }

    fn of(&self, top: NonterminalId) -> &OfNonterminal {
        self.known[top.index()].get_or_init(|| self.descend(top))
    }

    /// Each left corner is reached by the way that leaves the fewest tokens after it.
    fn descend(&self, top: NonterminalId) -> OfNonterminal {
        let (grammar, mut forms) = (self.shortest.grammar(), OfNonterminal::default());
        let mut queue = BinaryHeap::from([Reverse((0, top, Vec::new()))]);
        let mut seen = HashSet::new();
        while let Some(Reverse((_, corner, after))) = queue.pop() {
            if !seen.insert(corner) {
                continue;
            }
            let mut single_tokens = 0;
            for rhs in grammar[corner].productions.iter().map(|&id| &grammar[id].rhs) {
                if self.shortest.length_of(rhs).is_none() {
                    continue;
                }
                let is_single = matches!(rhs[..], [Symbol::Token(_)]);
                single_tokens += usize::from(is_single);
                if forms.phrases.len() < MAX_PHRASES
                    && !matches!(rhs[..], [Symbol::Nonterminal(_)])
                    && (!is_single || single_tokens <= MAX_SINGLE_TOKENS)
                {
                    forms.phrases.push([&rhs[..], &after].concat());
                }
                for (at, &symbol) in grammar.leading(rhs).iter().enumerate() {
                    match symbol {
                        Symbol::Token(token) => {
                            let form = [&rhs[at..], &after].concat();
                            forms.by_first_token.entry(token).or_default().push(form);
                        }
                        Symbol::Nonterminal(child) => {
                            let after = [&rhs[at + 1..], &after].concat();
                            let length = self.shortest.length_of(&after).unwrap_or(usize::MAX);
                            queue.push(Reverse((length, child, after)));
                        }
                    }
                }
            }
        }
        forms
    }
}
