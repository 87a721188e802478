//! Random sentences and near misses. Each depends only on the random numbers that it is given.

use std::sync::{Arc, OnceLock};

use billhook_glr::table::{Action, StateId, Table};
use billhook_grammar::yacc::UNKNOWN_WORD;
use billhook_grammar::{
    GrammarError, Move, NonterminalId, Notation, Problem, ProductionId, Symbol, TokenId,
};
use billhook_runtime::Pipeline;
use hashbrown::HashSet;

use super::contexts::Contexts;
use super::fill::{Derived, Filler, PlanNode};
use super::{Exhaustive, GapSet, Refined, Rng, Sentence, Speller};
use billhook_grammar::Shortest;

/// Makes sentences of the bare grammar: declarations are ignored.
#[derive(Debug)]
pub struct Generator<'a> {
    pub(super) table: &'a Table,
    pub(super) speller: Speller<'a>,
    shortest: Shortest,
    /// The grammar that sentences are derived in, and what derives them.
    pub(super) refined: Arc<Refined>,
    pub(super) filler: Filler,
    /// The productions that occur in some tree.
    pub(super) productions: Vec<ProductionId>,
    /// The tokens that near misses are made with.
    alphabet: Vec<TokenId>,
    contexts: OnceLock<Contexts<'a>>,
    conflicts: OnceLock<Vec<(StateId, TokenId)>>,
}

impl<'a> Generator<'a> {
    /// How many candidates are tried for one sentence before it is given up.
    pub const ATTEMPTS: usize = 200;
    /// The number of tokens to aim at, unless the user says another.
    pub const USUAL_SIZE: usize = 12;
    /// The most that the user can say.
    pub const MAX_SIZE: usize = 1_000_000;

    /// For the grammar and start symbol of `pipeline`.
    pub fn new(pipeline: &'a Pipeline) -> Self {
        let (table, grammar) = (pipeline.raw_table(), pipeline.grammar());
        let speller = Speller::of(pipeline);
        let refined = Arc::new(Refined::new(grammar, pipeline.start(), Some(&speller)));
        let shortest = speller.shortest();
        let weight = |token| shortest.length(Symbol::Token(token));
        let is_input = |&id: &TokenId| {
            let is_catch_all =
                grammar.notation == Notation::Yacc && grammar[id].name == UNKNOWN_WORD;
            id != TokenId::END && speller.can_spell(id) && !is_catch_all
        };
        let useful = grammar.useful([pipeline.start()]);
        Generator {
            table,
            filler: Filler::new(Shortest::weighted(&refined.grammar, weight)),
            shortest,
            refined,
            productions: grammar.production_ids().filter(|id| useful[id.index()]).collect(),
            alphabet: grammar.token_ids().filter(is_input).collect(),
            speller,
            contexts: OnceLock::new(),
            conflicts: OnceLock::new(),
        }
    }

    /// What writes its tokens.
    pub fn speller(&self) -> &Speller<'a> {
        &self.speller
    }

    /// The shortest sentences, over the tokens that can be written. Guards are ignored.
    pub fn shortest(&self) -> &Shortest {
        &self.shortest
    }

    pub(super) fn contexts(&self) -> &Contexts<'a> {
        let (automaton, shortest) = (self.table.automaton(), &self.filler.shortest);
        self.contexts
            .get_or_init(|| Contexts::new(automaton, self.refined.clone(), shortest.clone()))
    }

    /// The moves that build a tree, in the table's grammar.
    pub(super) fn moves(&self, derived: &Derived) -> Vec<Move> {
        let own = derived.productions.iter().filter_map(|&id| self.refined.production(id));
        self.table.grammar().moves(&own.map(Some).collect::<Vec<_>>())
    }

    /// The tokens of a tree, with the gaps that its guards ask for.
    pub(super) fn sentence(&self, derived: Derived) -> Sentence {
        match self.table.grammar() {
            grammar if grammar.has_guards() => Sentence::of_tree(grammar, self.moves(&derived)),
            _ => derived.tokens.into(),
        }
    }

    /// The cells with several actions before any is dropped, in order.
    pub fn conflicts(&self) -> &[(StateId, TokenId)] {
        let of_state = |state| self.table.raw_conflicts(state).into_iter().map(move |t| (state, t));
        self.conflicts.get_or_init(|| self.table.automaton().states().flat_map(of_state).collect())
    }

    /// The tokens that rules use and the lexer never gives, so that no sentence has them.
    pub fn unwritable(&self) -> Vec<TokenId> {
        let grammar = self.table.grammar();
        let used =
            self.productions.iter().flat_map(|&id| &grammar[id].rhs).filter_map(|s| s.token());
        let is_missing = |&id: &TokenId| !self.speller.can_spell(id) && !self.speller.is_error(id);
        let mut tokens: Vec<_> = used.filter(is_missing).collect();
        tokens.sort_unstable();
        tokens.dedup();
        tokens
    }

    /// Fails, with the reason, if no sentence can be written.
    pub fn check(&self) -> Result<(), GrammarError> {
        let (grammar, start) = (self.table.grammar(), self.table.automaton().start());
        let at_start = |why: &str| {
            Problem::at(
                grammar[start].span.clone(),
                format!("no sentence of `{}` can be written: {why}", grammar[start].name),
            )
        };
        if self.shortest().length(Symbol::Nonterminal(start)).is_none() {
            let mut problem = at_start("each needs a token that the lexer never gives");
            for token in self.unwritable().into_iter().take(5) {
                let name = grammar.symbol_text(Symbol::Token(token));
                problem = problem
                    .related(grammar[token].span.clone(), format!("no text is read as {name}"));
            }
            return Err(problem);
        }
        if self.filler.shortest.length(Symbol::Nonterminal(self.refined.start)).is_none() {
            return Err(at_start(
                "in each a guard fails, or a token stands where the lexer cannot give it",
            ));
        }
        if self.filler.least(self.refined.start, &[PlanNode::Open]).is_none() {
            return Err(at_start(&format!(
                "the shortest has over {} tokens or nodes",
                Shortest::MAX_TOKENS
            )));
        }
        Ok(())
    }

    /// Every sentence of at most `most` tokens.
    pub fn exhaustive(&self, most: usize) -> Exhaustive {
        Exhaustive::new(&self.refined, &self.speller, most)
    }

    /// The fewest tokens that make a sentence around `nonterminal`: those before it, and those after.
    pub fn around(&self, nonterminal: NonterminalId) -> Option<[Vec<TokenId>; 2]> {
        self.contexts().around(nonterminal)
    }

    /// A sentence of about `size` tokens. Half of them are built around a production drawn from all,
    /// or the corners of a large grammar would hardly ever be seen.
    pub fn random(&self, size: usize, rng: &mut Rng) -> Option<Sentence> {
        let production = rng.pick(&self.productions).filter(|_| rng.one_in(2));
        let start = self.refined.start;
        let fits = |plan: &Vec<PlanNode>| {
            self.filler.least(start, plan).is_some_and(|own| own.tokens.len() <= size + size / 2)
        };
        let plan = production.and_then(|&id| self.contexts().using(id, Some(rng))).filter(fits);
        let plan = plan.unwrap_or(vec![PlanNode::Open]);
        let mut best = self.filler.random(start, &plan, size, rng)?;
        for _ in 0..3 {
            if best.tokens.len() < size - size / 4 {
                let other = self.filler.random(start, &plan, size, rng)?;
                best = std::cmp::max_by_key(best, other, |own| own.tokens.len());
            }
        }
        Some(self.sentence(best))
    }

    /// The shortest sentence with a tree whose parse takes `action` in `state` before `token`.
    pub fn shortest_through(
        &self,
        state: StateId,
        token: TokenId,
        action: Action,
    ) -> Option<Sentence> {
        let plan = self.contexts().through(state, token, action, None)?;
        Some(self.sentence(self.filler.least(self.refined.start, &plan)?))
    }

    /// A random sentence with a tree whose parse goes through a cell, of about `size` tokens if it can.
    pub fn random_through(
        &self,
        (state, token): (StateId, TokenId),
        size: usize,
        rng: &mut Rng,
    ) -> Option<Sentence> {
        let action = *rng.pick(&self.table.raw_actions(state, token))?;
        let plan = self.contexts().through(state, token, action, Some(rng))?;
        Some(self.sentence(self.filler.random(self.refined.start, &plan, size, rng)?))
    }

    /// A sentence of at most about `size` tokens with a slip or two in it. It may still be a sentence.
    pub fn near_miss(&self, size: usize, rng: &mut Rng) -> Option<Sentence> {
        // In a short sentence a slip is more often the only thing that a parser has to judge.
        let size = if rng.one_in(2) { 1 + rng.below(size) } else { size };
        let mut sentence = self.random(size, rng)?;
        let guarded = |at: &usize| sentence.gaps[*at] != GapSet::ALL;
        let guarded: Vec<_> = (0..sentence.gaps.len()).filter(guarded).collect();
        if !guarded.is_empty() && rng.one_in(5) {
            // The slip is a gap that a guard does not allow.
            let gaps = &mut sentence.gaps[*rng.pick(&guarded)?];
            *gaps = GapSet::ALL.filter(|gap| !gaps.contains(gap));
            return Some(sentence);
        }
        let mut tokens = sentence.tokens;
        tokens.retain(|&token| token != TokenId::END);
        for _ in 0..1 + usize::from(rng.one_in(5)) {
            let (at, other) = (rng.below(tokens.len()), *rng.pick(&self.alphabet)?);
            match rng.below(10) {
                _ if tokens.is_empty() => tokens.push(other),
                0 | 1 => _ = tokens.remove(at),
                2 | 3 => tokens[at] = other,
                4 => tokens.insert(at, tokens[at]),
                5 if at > 0 => tokens.swap(at - 1, at),
                6 => _ = tokens.drain(at..tokens.len().min(at + 2 + rng.below(3))),
                _ => tokens.insert(rng.below(tokens.len() + 1), other),
            }
        }
        Some(tokens.into())
    }

    /// A shortest sentence for each production, with each slip of one token: all the omissions, then the
    /// insertions, then the replacements. A parser that has a rule too many often accepts one of these.
    pub fn single_edits(&self) -> impl Iterator<Item = Vec<TokenId>> {
        let start = self.refined.start;
        let shortest = move |&id| self.filler.least(start, &self.contexts().using(id, None)?);
        let edited = move |(removed, inserts): (usize, bool)| {
            self.productions.iter().filter_map(shortest).flat_map(move |sentence| {
                let (all, choices) =
                    (sentence.tokens, if inserts { self.alphabet.len() } else { 1 });
                let places = (all.len() + 1).saturating_sub(removed);
                (0..places * choices).map(move |number| {
                    let (at, choice) = (number / choices, number % choices);
                    let inserted = if inserts { &self.alphabet[choice..=choice] } else { &[] };
                    [&all[..at], inserted, &all[at + removed..]].concat()
                })
            })
        };
        let mut seen = HashSet::new();
        let all = [(1, false), (0, true), (1, true)].into_iter().flat_map(edited);
        all.filter(move |tokens| seen.insert(tokens.clone()))
    }

    /// The text of the first of [`Generator::ATTEMPTS`] candidates that can be written and is `wanted`.
    pub fn write(
        &self,
        rng: &mut Rng,
        mut candidate: impl FnMut(&mut Rng) -> Option<Sentence>,
        mut wanted: impl FnMut(&str) -> bool,
    ) -> Option<String> {
        (0..Self::ATTEMPTS).find_map(|_| {
            let sentence = candidate(rng)?;
            self.speller.spell_varied(&sentence, rng).filter(|text| wanted(text))
        })
    }
}
