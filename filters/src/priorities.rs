//! Priority and associativity between productions.
//!
//! The context is two sets: the productions banned from the left edge, and those banned from the right.

use billhook_grammar::intern::Interner;
use billhook_grammar::{Ban, Binding, Edge, LimitExceeded, ProductionId};
use billhook_sppf::{Exclusion, Forest, Refiner, Site, layout::Child};
use hashbrown::HashMap;

use crate::Filter;

/// `%priority`, `%left`, `%right` and `%nonassoc`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Priorities;

impl<C: ?Sized> Filter<C> for Priorities {
    fn apply<'t>(&self, mut forest: Forest<'t>, _: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        // Listing the bans costs more than parsing a small input.
        if forest.settled().is_some_and(|settled| settled.has_all_bans) {
            return Ok(forest);
        }
        let mut bans = forest.grammar().bans();
        if let Some(settled) = forest.settled() {
            bans.retain(|ban| !settled.bans[ban.edge as usize][ban.banned.index()]);
        }
        if !bans.is_empty() {
            let edges = Edges::new(&forest, &bans);
            forest.refine(edges, [0, 0])?;
        }
        Ok(forest)
    }
}

/// Productions in order, each with its declaration and whether that is `nonassoc`.
type Set = Vec<(ProductionId, billhook_grammar::DeclarationId, bool)>;

struct Edges {
    sets: Interner<Set>,
    /// For each set and each production that some ban names, why it is in the set.
    members: Vec<Vec<Option<Exclusion>>>,
    /// For each production, its place in a row of `members`; the last place is for all that no ban names.
    column: Vec<u32>,
    /// For each production and child, the sets that it bans from the left and right edges.
    own: Vec<Vec<[u32; 2]>>,
    /// For each set, its union with each of the sets in `own`, or 0 until that is needed.
    unions: Vec<Vec<u32>>,
    own_sets: usize,
    width: usize,
}

impl Edges {
    fn new(forest: &Forest, bans: &[Ban]) -> Self {
        let grammar = forest.grammar();
        let mut banned: Vec<_> = bans.iter().map(|ban| ban.banned).collect();
        banned.sort_unstable();
        banned.dedup();
        let column = grammar
            .production_ids()
            .map(|id| banned.binary_search(&id).unwrap_or(banned.len()) as u32);
        let mut by_place: HashMap<(ProductionId, usize, Edge), Set> = HashMap::new();
        for Ban { parent, child, edge, banned, contest } in bans {
            let member = (*banned, contest.declaration, contest.binding == Binding::Neither);
            by_place.entry((*parent, *child, *edge)).or_default().push(member);
        }
        let mut sets = Interner::new();
        let mut own = vec![Vec::new(); grammar.productions.len()];
        for ban in bans {
            if let Some(set) = by_place.remove(&(ban.parent, ban.child, ban.edge)) {
                let children: &mut Vec<_> = &mut own[ban.parent.index()];
                // One more than its children, so that the place after the last can be looked up.
                children.resize(grammar[ban.parent].rhs.len() + 1, [0, 0]);
                children[ban.child][ban.edge as usize] = sets.number(deduplicated(set));
            }
        }
        let (own_sets, width, column) = (sets.len(), banned.len() + 1, column.collect());
        let mut edges =
            Edges { sets, members: Vec::new(), column, own, unions: Vec::new(), own_sets, width };
        edges.index_new_sets();
        edges
    }

    fn index_new_sets(&mut self) {
        for number in self.members.len()..self.sets.len() {
            let mut row = vec![None; self.width];
            for &(production, declaration, firm) in self.sets.get(number as u32) {
                row[self.column[production.index()] as usize] =
                    Some(Exclusion { declaration, firm });
            }
            self.members.push(row);
            self.unions.push(vec![0; self.own_sets]);
        }
    }

    #[inline]
    fn union(&mut self, inherited: u32, own: u32) -> u32 {
        if inherited == 0 || own == 0 {
            return inherited | own;
        }
        if self.unions[inherited as usize][own as usize] == 0 {
            let both = [&self.sets.get(inherited)[..], self.sets.get(own)].concat();
            self.unions[inherited as usize][own as usize] = self.sets.number(deduplicated(both));
            self.index_new_sets();
        }
        self.unions[inherited as usize][own as usize]
    }
}

/// Keeps one reason for each production, a `nonassoc` if there is one.
fn deduplicated(mut set: Set) -> Set {
    set.sort_unstable_by_key(|&(production, declaration, firm)| (production, !firm, declaration));
    set.dedup_by_key(|member| member.0);
    set
}

impl Refiner for Edges {
    type Context = [u32; 2];

    fn watches(&self, production: ProductionId) -> bool {
        !self.own[production.index()].is_empty()
    }

    #[inline]
    fn split(
        &mut self,
        forest: &Forest,
        [left, right]: [u32; 2],
        site: Site,
        parts: &mut Vec<[[u32; 2]; 2]>,
    ) -> Result<(), Exclusion> {
        let Site { node, reading } = site;
        let (production, dot) = (reading.production.index(), node.dot());
        if dot == 0 {
            let column = self.column[production] as usize;
            if let Some(exclusion) =
                self.members[left as usize][column].or(self.members[right as usize][column])
            {
                return Err(exclusion);
            }
        }
        let own = &self.own[production];
        let (of_first, of_rest) = match own.get(dot..) {
            Some(&[first, last, _]) => (first, last),
            Some(&[first, ..]) => (first, [0, 0]),
            _ => ([0, 0], [0, 0]),
        };
        let middle = forest.start_of(reading.rest, node.end);
        let (first_is_empty, rest_is_empty) = (middle == node.start, middle == node.end);
        let mut context =
            |child: Child, is_empty: bool, inherited: [u32; 2], own: [u32; 2]| match child.node() {
                Some(_) if !is_empty => {
                    [self.union(inherited[0], own[0]), self.union(inherited[1], own[1])]
                }
                _ => [0, 0],
            };
        parts.push([
            context(
                reading.first,
                first_is_empty,
                [left, if rest_is_empty { right } else { 0 }],
                of_first,
            ),
            context(
                reading.rest,
                rest_is_empty,
                [if first_is_empty { left } else { 0 }, right],
                of_rest,
            ),
        ]);
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.sets.len() * (self.width * 32 + self.own_sets * 4)
    }
}
