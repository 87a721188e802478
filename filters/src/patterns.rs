//! `%forbid` and `%rewrite`.
//!
//! The context lists the patterns that a node may not match. A pattern that constrains two children of
//! one node can be escaped through either, so the reading is split by what its children do match, and
//! each child is then *required* to match or not. Requirements only keep parts apart: without them, the
//! context of a child is exactly what its siblings leave open, which is where its rivals are found.

use billhook_grammar::intern::Interner;
use billhook_grammar::{DeclarationId, Grammar, Limit, LimitExceeded, PatternId, ProductionId};
use billhook_sppf::{Exclusion, Forest, Refiner, Site};
use hashbrown::HashMap;

use crate::Filter;

/// `%forbid` and `%rewrite`: excludes a node that matches a pattern.
#[derive(Clone, Copy, Debug, Default)]
pub struct Patterns;

impl<C: ?Sized> Filter<C> for Patterns {
    fn apply<'t>(&self, mut forest: Forest<'t>, _: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        let grammar = forest.grammar().clone();
        if grammar.declarations.forbidden.is_empty() {
            return Ok(forest);
        }
        let mut rooted = vec![Vec::new(); grammar.productions.len()];
        for rule in &grammar.declarations.forbidden {
            for production in &grammar.declarations.patterns[rule.pattern.index()].productions {
                rooted[production.index()].push((rule.pattern, rule.declaration));
            }
        }
        let room = forest.budget().limits.get(Limit::Memory).unwrap_or(usize::MAX);
        let (contexts, tails, plans) = (Interner::new(), Interner::new(), HashMap::new());
        forest.refine(
            Matching { grammar: &grammar, rooted, contexts, tails, plans, bytes: 0, room },
            0,
        )?;
        Ok(forest)
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    forbidden: Vec<(PatternId, DeclarationId)>,
    required: Vec<(PatternId, bool)>,
}

/// A pattern at one child of a production.
type Atom = (usize, PatternId);

/// These atoms may not all hold. Without a declaration, that is only a requirement.
struct Clause {
    atoms: Vec<Atom>,
    declaration: Option<DeclarationId>,
}

type Plan = Result<Vec<[u32; 2]>, Exclusion>;

struct Matching<'g> {
    grammar: &'g Grammar,
    rooted: Vec<Vec<(PatternId, DeclarationId)>>,
    contexts: Interner<Context>,
    /// The context of a tail is the pair of contexts for its two children.
    tails: Interner<[u32; 2]>,
    plans: HashMap<(u32, ProductionId), Plan>,
    bytes: usize,
    room: usize,
}

impl Matching<'_> {
    /// What the children of `production` must match for it to match `pattern`, if it can.
    fn atoms(&self, pattern: PatternId, production: ProductionId) -> Option<Vec<Atom>> {
        let pattern = &self.grammar.declarations.patterns[pattern.index()];
        pattern.productions.binary_search(&production).ok()?;
        let children = self.grammar[production]
            .rhs
            .iter()
            .enumerate()
            .filter(|(_, s)| s.nonterminal().is_some());
        Some(
            children
                .zip(self.grammar.for_arguments(production, &pattern.arguments))
                .filter_map(|((child, _), argument)| Some((child, argument?)))
                .collect(),
        )
    }

    /// Whether one node could match both patterns. It may err on the side of yes.
    fn compatible(&self, one: PatternId, other: PatternId) -> bool {
        let patterns = &self.grammar.declarations.patterns;
        let mut pairs = vec![(one, other)];
        while let Some((one, other)) = pairs.pop() {
            let (one, other) = (&patterns[one.index()], &patterns[other.index()]);
            if !one.productions.iter().any(|production| other.productions.contains(production)) {
                return false;
            }
            pairs.extend(one.arguments.iter().zip(&other.arguments).filter_map(|(a, b)| a.zip(*b)));
        }
        true
    }

    fn plan(&mut self, context: u32, production: ProductionId) -> Plan {
        let Context { forbidden, required } = self.contexts.get(context);
        let mut given: Vec<(Atom, bool)> = Vec::new();
        let mut clauses = Vec::new();
        for &(pattern, declaration) in self.rooted[production.index()].iter().chain(forbidden) {
            match self.atoms(pattern, production) {
                Some(atoms) if atoms.is_empty() => {
                    return Err(Exclusion { declaration, firm: true });
                }
                atoms => clauses
                    .extend(atoms.map(|atoms| Clause { atoms, declaration: Some(declaration) })),
            }
        }
        for &(pattern, must_match) in required {
            match (self.atoms(pattern, production), must_match) {
                (None, true) => return Ok(Vec::new()),
                (None, false) => {}
                (Some(atoms), true) => given.extend(atoms.into_iter().map(|atom| (atom, true))),
                (Some(atoms), false) if atoms.is_empty() => return Ok(Vec::new()),
                (Some(atoms), false) => clauses.push(Clause { atoms, declaration: None }),
            }
        }
        let cases = self.cases(given, &clauses);
        let mut parts: Vec<_> =
            cases.iter().map(|case| self.part(production, case, &clauses)).collect();
        parts.reverse();
        Ok(parts)
    }

    /// Every way to decide the atoms of the clauses that have several, without breaking a clause.
    fn cases(&mut self, given: Vec<(Atom, bool)>, clauses: &[Clause]) -> Vec<Vec<(Atom, bool)>> {
        let mut open: Vec<Atom> =
            clauses.iter().filter(|c| c.atoms.len() > 1).flat_map(|c| c.atoms.clone()).collect();
        open.sort_unstable();
        open.dedup();
        open.retain(|&atom| !given.contains(&(atom, true)));
        let mut cases = vec![given];
        for atom in open {
            let mut longer = Vec::new();
            for case in cases {
                let holds = |other: &Atom| *other == atom || case.contains(&(*other, true));
                let clashes = |&((child, pattern), held): &(Atom, bool)| {
                    held && child == atom.0 && !self.compatible(pattern, atom.1)
                };
                if !case.iter().any(clashes)
                    && !clauses.iter().any(|c| c.atoms.len() > 1 && c.atoms.iter().all(holds))
                {
                    longer.push([&case[..], &[(atom, true)]].concat());
                }
                self.bytes += 16 * size_of_val(&case[..]);
                longer.push([&case[..], &[(atom, false)]].concat());
            }
            cases = if self.bytes > self.room { Vec::new() } else { longer };
        }
        cases
    }

    fn part(
        &mut self,
        production: ProductionId,
        case: &[(Atom, bool)],
        clauses: &[Clause],
    ) -> [u32; 2] {
        let mut children = vec![Context::default(); self.grammar[production].rhs.len()];
        for &((child, pattern), holds) in case {
            children[child].required.push((pattern, holds));
        }
        for Clause { atoms, declaration } in clauses {
            for &(child, pattern) in atoms {
                if atoms.iter().all(|&other| other.0 == child || case.contains(&(other, true))) {
                    match declaration {
                        Some(declaration) => {
                            children[child].forbidden.push((pattern, *declaration))
                        }
                        None => children[child].required.push((pattern, false)),
                    }
                }
            }
        }
        let mut numbers: Vec<u32> =
            children.into_iter().map(|child| self.intern_context(child)).collect();
        while let [_, .., first, rest] = numbers[..] {
            numbers.truncate(numbers.len() - 2);
            numbers.push(self.tails.number([first, rest]));
        }
        numbers.resize(2, 0);
        [numbers[0], numbers[1]]
    }

    fn intern_context(&mut self, Context { mut forbidden, mut required }: Context) -> u32 {
        forbidden.sort_unstable();
        forbidden.dedup_by_key(|member| member.0);
        required.sort_unstable();
        required.dedup();
        required.retain(|&(pattern, holds)| {
            holds || !forbidden.iter().any(|member| member.0 == pattern)
        });
        self.bytes += 16 * (forbidden.len() + required.len() + 1);
        self.contexts.number(Context { forbidden, required })
    }
}

impl Refiner for Matching<'_> {
    type Context = u32;

    fn watches(&self, production: ProductionId) -> bool {
        !self.rooted[production.index()].is_empty()
    }

    fn split(
        &mut self,
        _: &Forest,
        context: u32,
        site: Site,
        parts: &mut Vec<[u32; 2]>,
    ) -> Result<(), Exclusion> {
        let production = site.reading.production;
        if site.node.dot() > 0 || (context == 0 && !self.watches(production)) {
            parts.push(*self.tails.get(context));
            return Ok(());
        }
        if !self.plans.contains_key(&(context, production)) {
            let plan = self.plan(context, production);
            self.plans.insert((context, production), plan);
        }
        parts.extend_from_slice(
            self.plans[&(context, production)].as_ref().map_err(|exclusion| *exclusion)?,
        );
        Ok(())
    }

    fn whole(&mut self, context: u32) -> u32 {
        match self.contexts.get(context) {
            Context { required, .. } if required.is_empty() => context,
            Context { forbidden, .. } => {
                self.contexts.number(Context { forbidden: forbidden.clone(), required: Vec::new() })
            }
        }
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
