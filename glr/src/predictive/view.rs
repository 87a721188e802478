//! A grammar as a predictive parser reads it: options factored, lists right-recursive.
//!
//! The productions that one alternative expands to share their common prefixes; different
//! alternatives are never merged. The view keeps the ids of the grammar's symbols and adds helpers
//! after them. Its productions carry the points at which the grammar's own are complete, so
//! following them meets the shifts and reductions of an LR parser, in the same order.

use billhook_grammar::{
    Declarations, Field, Grammar, GuardId, Nonterminal, NonterminalId, Origin, Production,
    ProductionId, Symbol, TokenId,
};
use hashbrown::HashMap;

use super::Choice;

/// One thing that a predictive parser has to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Read this token.
    Match(TokenId),
    /// Choose a production of this nonterminal of the view.
    Expand(NonterminalId),
    /// Complete this production of the original grammar.
    Reduce(ProductionId),
    /// Go on only if this guard holds.
    Check(GuardId),
}

impl Instruction {
    pub(super) fn symbol(self) -> Option<Symbol> {
        match self {
            Instruction::Match(token) => Some(Symbol::Token(token)),
            Instruction::Expand(nonterminal) => Some(Symbol::Nonterminal(nonterminal)),
            Instruction::Reduce(_) | Instruction::Check(_) => None,
        }
    }
}

/// A grammar as a predictive parser reads it.
#[derive(Clone, Debug)]
pub struct View {
    /// The same language in factored form, without declarations or unproductive productions.
    pub grammar: Grammar,
    /// For each of its productions, its symbols with the reductions among them.
    pub(super) steps: Vec<Vec<Instruction>>,
    /// For each of its productions, what it stands for in the original.
    pub(super) choices: Vec<Choice>,
    /// For each of its productions, a number that is equal only where the symbols are written alike.
    pub(super) shapes: Vec<u32>,
}

/// A production of the view, before it has a nonterminal.
#[derive(Clone)]
struct Branch {
    steps: Vec<Instruction>,
    fields: Vec<Field>,
    choice: Choice,
}

impl Branch {
    fn empty(choice: Choice) -> Self {
        Branch { steps: Vec::new(), fields: Vec::new(), choice }
    }

    fn push(&mut self, symbol: Symbol, field: Field) {
        self.fields.push(field);
        self.steps.push(match symbol {
            Symbol::Token(token) => Instruction::Match(token),
            Symbol::Nonterminal(nonterminal) => Instruction::Expand(nonterminal),
        });
    }

    fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        self.steps.iter().filter_map(|step| step.symbol())
    }

    /// Its guards, each with the number of symbols before it.
    fn guards(&self) -> Vec<(u32, GuardId)> {
        let (mut guards, mut dot) = (Vec::new(), 0);
        for &step in &self.steps {
            match step {
                Instruction::Check(guard) => guards.push((dot, guard)),
                _ => dot += u32::from(step.symbol().is_some()),
            }
        }
        guards
    }
}

impl View {
    /// The view of `original`.
    pub fn of(original: &Grammar) -> View {
        let nonterminals = original.nonterminals.clone();
        let rules = vec![Vec::new(); nonterminals.len()];
        let mut builder = Builder { original, nonterminals, rules, rests: Vec::new() };
        let (optional_lists, others): (Vec<_>, Vec<_>) =
            original.nonterminal_ids().partition(|&id| original[id].origin == Origin::OptionalList);
        for id in others.into_iter().chain(optional_lists) {
            let mut productions = original[id].productions.clone();
            productions.retain(|&production| original.productive(&original[production]));
            builder.rules[id.index()] = match original[id].origin {
                Origin::List => builder.list(id, productions),
                Origin::OptionalList => builder.optional_list(&productions),
                Origin::Written | Origin::Helper => productions
                    .chunk_by(|&a, &b| original[a].alternative == original[b].alternative)
                    .flat_map(|alternative| builder.factor(alternative, 0))
                    .collect(),
            };
        }
        builder.finish()
    }

    /// Whether the user wrote the rules of `nonterminal`.
    pub(super) fn is_written(&self, nonterminal: NonterminalId) -> bool {
        self.grammar[nonterminal].origin == Origin::Written
    }
}

struct Builder<'g> {
    original: &'g Grammar,
    nonterminals: Vec<Nonterminal>,
    rules: Vec<Vec<Branch>>,
    /// The helpers for what follows a common prefix, each before those that it uses.
    rests: Vec<NonterminalId>,
}

impl Builder<'_> {
    fn helper(&mut self, owner: NonterminalId, origin: Origin) -> NonterminalId {
        let owner = &self.original[owner];
        self.nonterminals.push(Nonterminal::new(owner.name.clone(), origin, owner.span.clone()));
        self.rules.push(Vec::new());
        NonterminalId::new(self.rules.len() - 1)
    }

    /// `L : item | L separator item` becomes `L : item T` and `T : separator item T | %empty`.
    fn list(&mut self, list: NonterminalId, productions: Vec<ProductionId>) -> Vec<Branch> {
        let (longer, first): (Vec<_>, Vec<_>) = productions
            .into_iter()
            .partition(|&id| self.original[id].rhs.first() == Some(&Symbol::Nonterminal(list)));
        let mut starts = self.factor(&first, 0);
        let Some(&production) = longer.first() else { return starts };
        let tail = self.helper(list, Origin::OptionalList);
        let mut more = self.factor(&longer, 1);
        for branch in starts.iter_mut().chain(&mut more) {
            branch.push(Symbol::Nonterminal(tail), Field::Unnamed);
        }
        more.push(Branch::empty(Choice { production, dot: self.original[production].rhs.len() }));
        self.rules[tail.index()] = more;
        starts
    }

    /// The list's own branches stand in place of the list, so that `x*` reads like its tail.
    fn optional_list(&self, productions: &[ProductionId]) -> Vec<Branch> {
        let mut branches = Vec::new();
        for &production in productions.iter().rev() {
            let from = branches.len();
            match self.original[production].arguments().next() {
                Some(list) => branches.extend_from_slice(&self.rules[list.index()]),
                None => branches.push(Branch::empty(Choice { production, dot: 0 })),
            }
            branches[from..].iter_mut().for_each(|b| b.steps.push(Instruction::Reduce(production)));
        }
        branches
    }

    /// The branches for `productions` from their symbol `dot` on, with a helper wherever they part.
    fn factor(&mut self, productions: &[ProductionId], dot: usize) -> Vec<Branch> {
        let mut pending = Vec::new();
        let branches = self.part(productions, dot, &mut pending);
        while let Some((helper, productions, dot)) = pending.pop() {
            self.rules[helper.index()] = self.part(&productions, dot, &mut pending);
        }
        branches
    }

    fn part(
        &mut self,
        productions: &[ProductionId],
        dot: usize,
        pending: &mut Vec<(NonterminalId, Vec<ProductionId>, usize)>,
    ) -> Vec<Branch> {
        let original = self.original;
        let mut branches = Vec::new();
        let part = |production: &Production, at: usize| {
            Some((production.guards_at(at).collect::<Vec<_>>(), *production.rhs.get(at)?))
        };
        for group in group_by_first(productions.iter().copied(), |&p| part(&original[p], dot)) {
            let leader = &original[group[0]];
            let all =
                |holds: &dyn Fn(&Production) -> bool| group.iter().all(|&p| holds(&original[p]));
            let mut branch = Branch::empty(Choice { production: group[0], dot });
            let mut at = dot;
            while at < leader.rhs.len() && all(&|other| part(other, at) == part(leader, at)) {
                branch.steps.extend(leader.guards_at(at).map(Instruction::Check));
                let agreed = all(&|other| other.fields[at] == leader.fields[at]);
                let field = if agreed { leader.fields[at].clone() } else { Field::Unnamed };
                branch.push(leader.rhs[at], field);
                at += 1;
            }
            if let [only] = group[..] {
                branch.steps.extend(leader.guards_at(at).map(Instruction::Check));
                branch.steps.push(Instruction::Reduce(only));
            } else {
                let rest = self.helper(leader.lhs, Origin::Helper);
                self.rests.push(rest);
                branch.push(Symbol::Nonterminal(rest), Field::Unnamed);
                pending.push((rest, group, at));
            }
            branches.push(branch);
        }
        branches
    }

    /// For each nonterminal, the one that stands for all the rests that are written like it.
    fn alike(&self) -> Vec<NonterminalId> {
        let mut alike: Vec<_> = (0..self.rules.len()).map(NonterminalId::new).collect();
        let mut known = HashMap::new();
        for &rest in self.rests.iter().rev() {
            let mut key: Vec<_> =
                self.rules[rest.index()].iter().map(|b| shape(b, &alike)).collect();
            key.sort();
            alike[rest.index()] = *known.entry(key).or_insert(rest);
        }
        alike
    }

    fn finish(self) -> View {
        let (original, alike) = (self.original, self.alike());
        let (mut steps, mut choices, mut shapes) = (Vec::new(), Vec::new(), Vec::new());
        let mut productions = Vec::new();
        let mut known = HashMap::new();
        for (lhs, branches) in self.rules.into_iter().enumerate() {
            for branch in branches {
                let next = known.len() as u32;
                shapes.push(*known.entry(shape(&branch, &alike)).or_insert(next));
                let source = &original[branch.choice.production];
                productions.push(Production {
                    lhs: NonterminalId::new(lhs),
                    rhs: branch.symbols().collect(),
                    guards: branch.guards(),
                    fields: branch.fields,
                    label: source.label.clone(),
                    alternative: source.alternative,
                    span: source.span.clone(),
                });
                steps.push(branch.steps);
                choices.push(branch.choice);
            }
        }
        let mut grammar = Grammar {
            nonterminals: self.nonterminals,
            productions,
            declarations: Declarations::default(),
            ..original.clone()
        };
        grammar.finish().expect("the view has the tokens and the language of a sound grammar");
        View { grammar, steps, choices, shapes }
    }
}

fn shape(branch: &Branch, alike: &[NonterminalId]) -> (Vec<Symbol>, Vec<(u32, GuardId)>) {
    let merged = |symbol: Symbol| symbol.nonterminal().map(|id| alike[id.index()]);
    let symbols = branch.symbols().map(|symbol| merged(symbol).map_or(symbol, Symbol::Nonterminal));
    (symbols.collect(), branch.guards())
}

/// Gathers the sequences that have the same `first` symbol, in order. Empty ones stay alone.
pub fn group_by_first<T, K: Eq + std::hash::Hash>(
    sequences: impl IntoIterator<Item = T>,
    first: impl Fn(&T) -> Option<K>,
) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    let mut places = HashMap::new();
    for sequence in sequences {
        let next = groups.len();
        let place = first(&sequence).map_or(next, |symbol| *places.entry(symbol).or_insert(next));
        if place == next {
            groups.push(Vec::new());
        }
        groups[place].push(sequence);
    }
    groups
}
