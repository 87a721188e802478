//! Splits a grammar's nonterminals, so that its trees are those whose guards can all hold.
//!
//! Between two tokens, the guards so far leave a set of pairs of a next token and a gap: a *constraint*.
//! Constraints are the states of a finite automaton, and this is its product with the grammar (Bar-Hillel,
//! Perles and Shamir 1961): a nonterminal has a copy for each constraint that it can start under and each
//! that it then leaves. Only what can be reached is made, and a constraint is blind to tokens that cannot
//! come next anyway, so most nonterminals keep a single copy.

use std::sync::Arc;

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{
    FirstSets, Gap, Grammar, GuardId, LayoutRole, NonterminalId, Production, ProductionId, Scope,
    Symbol, TokenId,
};
use hashbrown::{HashMap, HashSet};

use super::Speller;

/// The steps that a product may take: so many, and so many for each production.
const MAX_STEPS: (usize, usize) = (1 << 18, 1024);

/// A grammar, and what its parts are copies of.
#[derive(Debug)]
pub(crate) struct Refined {
    pub grammar: Arc<Grammar>,
    pub start: NonterminalId,
    /// A start symbol that is added, and its productions, are copies of nothing.
    nonterminals: Vec<Option<NonterminalId>>,
    productions: Vec<Option<ProductionId>>,
}

impl Refined {
    /// Leaves out only trees that no text has. With a `speller` it also leaves out some that this one cannot
    /// write. Where there is nothing to leave out, or that costs too much, it is the grammar itself.
    pub fn new(grammar: &Arc<Grammar>, start: NonterminalId, speller: Option<&Speller>) -> Refined {
        let has_constraints = grammar.has_guards()
            || grammar.tokens.iter().any(|own| own.is_layout() || own.scope == Scope::Immediate);
        let product = has_constraints.then(|| Product::new(grammar, start, speller).build(start));
        product.flatten().unwrap_or_else(|| Refined {
            grammar: grammar.clone(),
            start,
            nonterminals: grammar.nonterminal_ids().map(Some).collect(),
            productions: grammar.production_ids().map(Some).collect(),
        })
    }

    /// What a symbol is a copy of.
    pub fn symbol(&self, symbol: Symbol) -> Option<Symbol> {
        match symbol {
            Symbol::Nonterminal(id) => self.nonterminals[id.index()].map(Symbol::Nonterminal),
            token => Some(token),
        }
    }

    /// What a production is a copy of.
    pub fn production(&self, id: ProductionId) -> Option<ProductionId> {
        self.productions[id.index()]
    }
}

/// The number of a set of pairs of a token and a gap.
type Constraint = u32;

/// A way in which one constraint leads to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    Guard(GuardId),
    Enter(NonterminalId),
    Leave(NonterminalId),
}

/// A nonterminal under a constraint.
struct Call {
    nonterminal: NonterminalId,
    before: Constraint,
    /// The constraints that it can leave, each with its copy.
    copies: Vec<(Constraint, NonterminalId)>,
    callers: Vec<usize>,
}

struct Product<'a> {
    grammar: &'a Grammar,
    speller: Option<&'a Speller<'a>>,
    first: FirstSets,
    follow: BitRows,
    sets: Vec<Vec<u64>>,
    numbers: HashMap<Vec<u64>, Constraint>,
    changes: HashMap<(Constraint, Change), Constraint>,
    after_token: HashMap<TokenId, Constraint>,
    calls: Vec<Call>,
    call_numbers: HashMap<(NonterminalId, Constraint), usize>,
    /// The calls that may leave more than is known.
    pending: Vec<usize>,
    /// The nonterminal of each copy.
    originals: Vec<Option<NonterminalId>>,
    steps_left: usize,
}

impl<'a> Product<'a> {
    fn new(grammar: &'a Grammar, start: NonterminalId, speller: Option<&'a Speller<'a>>) -> Self {
        let first = grammar.first_sets();
        Product {
            grammar,
            speller,
            follow: grammar.follow_sets(start, &first),
            first,
            sets: Vec::new(),
            numbers: HashMap::new(),
            changes: HashMap::new(),
            after_token: HashMap::new(),
            calls: Vec::new(),
            call_numbers: HashMap::new(),
            pending: Vec::new(),
            originals: vec![None],
            steps_left: MAX_STEPS.0 + MAX_STEPS.1 * grammar.productions.len(),
        }
    }

    fn build(mut self, start: NonterminalId) -> Option<Refined> {
        let source = self.grammar;
        let at_start = self.after(None);
        let root = self.call(start, at_start);
        while let Some(call) = self.pending.pop() {
            for &id in &source[self.calls[call].nonterminal].productions {
                self.expand(call, &source[id], false)?;
            }
        }
        let (mut grammar, mut productions) = (Grammar::new("", source.notation), Vec::new());
        (grammar.tokens, grammar.guards) = (source.tokens.clone(), source.guards.clone());
        for call in 0..self.calls.len() {
            for &id in &source[self.calls[call].nonterminal].productions {
                for (lhs, rhs) in self.expand(call, &source[id], true)? {
                    grammar.productions.push(Production { lhs, rhs, ..source[id].clone() });
                    productions.push(Some(id));
                }
            }
        }
        for &(after, copy) in &self.calls[root].copies {
            if self.admits(after, TokenId::END) {
                let (lhs, rhs) = (grammar.start, vec![Symbol::Nonterminal(copy)]);
                let (fields, guards) = (vec![Default::default()], Vec::new());
                let like = source[source[start].productions[0]].clone();
                grammar.productions.push(Production { lhs, rhs, fields, guards, ..like });
                productions.push(None);
            }
        }
        let nonterminal = |id: &Option<NonterminalId>| source[id.unwrap_or(start)].clone();
        grammar.nonterminals = self.originals.iter().map(nonterminal).collect();
        // It may have no sentence, which is an answer too.
        _ = grammar.finish();
        let (start, nonterminals) = (grammar.start, self.originals);
        Some(Refined { grammar: Arc::new(grammar), start, nonterminals, productions })
    }

    /// The copies of a production under the constraint of a call. Unless `all` are wanted, it is enough to
    /// have one for each constraint that it leaves.
    fn expand(
        &mut self,
        call: usize,
        production: &Production,
        all: bool,
    ) -> Option<Vec<(NonterminalId, Vec<Symbol>)>> {
        let mut ways = vec![(self.calls[call].before, Vec::new())];
        for dot in 0..=production.rhs.len() {
            for (guard, way) in production
                .guards_at(dot)
                .flat_map(|id| (0..ways.len()).map(move |at| (id, at)))
                .collect::<Vec<_>>()
            {
                ways[way].0 = self.change(ways[way].0, Change::Guard(guard));
            }
            let Some(&symbol) = production.rhs.get(dot) else { break };
            let mut seen = HashSet::new();
            for (before, symbols) in std::mem::take(&mut ways) {
                for (after, copy) in self.pass(call, before, symbol) {
                    self.steps_left = self.steps_left.checked_sub(1 + symbols.len() / 16)?;
                    if all || seen.insert(after) {
                        ways.push((after, [&symbols[..], &[copy]].concat()));
                    }
                }
            }
        }
        Some(ways.into_iter().map(|(after, rhs)| (self.copy(call, after), rhs)).collect())
    }

    /// The constraints that a symbol can leave, each with the copy that does.
    fn pass(
        &mut self,
        caller: usize,
        before: Constraint,
        symbol: Symbol,
    ) -> Vec<(Constraint, Symbol)> {
        match symbol {
            Symbol::Token(token) if !self.admits(before, token) => Vec::new(),
            Symbol::Token(token) => vec![(self.after(Some(token)), symbol)],
            Symbol::Nonterminal(id) => {
                let call = self.call(id, before);
                let Call { copies, callers, .. } = &mut self.calls[call];
                if !callers.contains(&caller) {
                    callers.push(caller);
                }
                copies.iter().map(|&(after, copy)| (after, Symbol::Nonterminal(copy))).collect()
            }
        }
    }

    fn call(&mut self, nonterminal: NonterminalId, before: Constraint) -> usize {
        let before = self.change(before, Change::Enter(nonterminal));
        *self.call_numbers.entry((nonterminal, before)).or_insert_with(|| {
            self.pending.push(self.calls.len());
            self.calls.push(Call { nonterminal, before, copies: Vec::new(), callers: Vec::new() });
            self.calls.len() - 1
        })
    }

    /// The copy that leaves `after`. If it is new, the callers must be looked at again.
    fn copy(&mut self, call: usize, after: Constraint) -> NonterminalId {
        let after = self.change(after, Change::Leave(self.calls[call].nonterminal));
        let Call { nonterminal, copies, callers, .. } = &mut self.calls[call];
        if let Some(known) = copies.iter().find(|known| known.0 == after) {
            return known.1;
        }
        let copy = NonterminalId::new(self.originals.len());
        copies.push((after, copy));
        self.originals.push(Some(*nonterminal));
        self.pending.retain(|pending| !callers.contains(pending));
        self.pending.extend(callers.iter());
        copy
    }

    fn change(&mut self, from: Constraint, change: Change) -> Constraint {
        if let Some(&known) = self.changes.get(&(from, change)) {
            return known;
        }
        let grammar = self.grammar;
        let to = self.constraint(|this, token, gap| {
            let has = |rows: &BitRows, id: NonterminalId| {
                bits::contains(rows.row(id.index()), token.index())
            };
            let is_in = this.has(from, token, gap);
            match change {
                Change::Guard(id) => is_in && grammar[id].holds(token, gap),
                Change::Leave(id) => is_in || !has(&this.follow, id),
                Change::Enter(id) => {
                    let may_be_empty = grammar.facts.nullable[id.index()];
                    is_in || !(has(&this.first.0, id) || (may_be_empty && has(&this.follow, id)))
                }
            }
        });
        self.changes.insert((from, change), to);
        to
    }

    /// What can come after a token, or at the start.
    fn after(&mut self, last: Option<TokenId>) -> Constraint {
        if let Some(&known) = last.and_then(|last| self.after_token.get(&last)) {
            return known;
        }
        let has_indentation = self.grammar.indentation().is_some();
        let after = self.constraint(|this, token, gap| {
            this.can_follow(last, token, gap)
                && (!has_indentation || this.suits_layout(last, token))
        });
        self.after_token.extend(last.map(|last| (last, after)));
        after
    }

    fn can_follow(&self, last: Option<TokenId>, token: TokenId, gap: Gap) -> bool {
        let (own, speller) = (&self.grammar[token], self.speller);
        let is_edge = last.is_none() || token == TokenId::END;
        if own.is_layout() || (is_edge && !gap.has_newline) {
            return gap == Gap::NEWLINE;
        }
        match gap {
            Gap::EDGE => is_edge,
            Gap::NONE if own.scope != Scope::Immediate => true,
            Gap::NONE => !speller.zip(last).is_some_and(|(by, last)| by.runs_into(last, token)),
            _ if own.scope == Scope::Immediate => false,
            _ => speller.is_none_or(|by| by.skips(gap) || (is_edge && by.skips(Gap::SPACE))),
        }
    }

    /// Whether `%indent` can make `token` come after `last`.
    fn suits_layout(&self, last: Option<TokenId>, token: TokenId) -> bool {
        use LayoutRole::{Dedent, Indent, Newline};
        let role = |id: TokenId| self.grammar[id].role.filter(|_| self.grammar[id].is_layout());
        match (last.map(role), role(token)) {
            _ if last == Some(TokenId::END) => token == TokenId::END,
            (None, next) => matches!(next, None | Some(Indent)),
            (Some(Some(Newline)), next) => next != Some(Newline),
            (Some(Some(Dedent)), next) => matches!(next, None | Some(Dedent)),
            (Some(None), Some(Newline)) => true,
            (_, next) => next.is_none() && token != TokenId::END,
        }
    }

    fn constraint(&mut self, has: impl Fn(&Self, TokenId, Gap) -> bool) -> Constraint {
        let mut set = vec![0; (self.grammar.tokens.len() * Gap::ALL.len()).div_ceil(64)];
        for token in self.grammar.token_ids() {
            for gap in Gap::ALL.into_iter().filter(|&gap| has(self, token, gap)) {
                bits::insert(&mut set, pair(token, gap));
            }
        }
        *self.numbers.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() as Constraint - 1
        })
    }

    fn has(&self, constraint: Constraint, token: TokenId, gap: Gap) -> bool {
        bits::contains(&self.sets[constraint as usize], pair(token, gap))
    }

    fn admits(&self, constraint: Constraint, token: TokenId) -> bool {
        Gap::ALL.into_iter().any(|gap| self.has(constraint, token, gap))
    }
}

fn pair(token: TokenId, gap: Gap) -> usize {
    token.index() * Gap::ALL.len() + gap.index()
}
