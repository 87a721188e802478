//! What the contests exclude, as bans on the edges of children.
//!
//! Where a contest is for an operand in a list, the bans stand in the list's own productions. The reader
//! has given each such production a list that nothing else uses.

use crate::{Ban, Binding, Contest, Edge, Grammar, NonterminalId, ProductionId, Rivalry, Symbol};

/// A production, and one of its children.
type Place = (ProductionId, usize);

impl Grammar {
    /// What the contests exclude.
    pub fn bans(&self) -> Vec<Ban> {
        let mut bans = Vec::new();
        for &contest in &self.declarations.contests {
            let mut ban = |places: &[Place], edge, all: &[ProductionId]| {
                for &(parent, child) in places {
                    bans.extend(all.iter().map(|&banned| Ban {
                        parent,
                        child,
                        edge,
                        banned,
                        contest,
                    }));
                }
            };
            match contest.rivalry {
                Rivalry::Overlap => self.overlap_bans(contest, &mut ban),
                Rivalry::Dangling => self.dangling_bans(contest, &mut ban),
            }
        }
        bans
    }

    /// The lists that priorities reach into, some of them more than once.
    pub fn lists_with_bans(&self) -> impl Iterator<Item = NonterminalId> + '_ {
        let ends = self.declarations.contests.iter().flat_map(|&contest| self.lists_in(contest));
        ends.filter_map(|(owner, edge)| self[owner].symbol_at(edge)?.nonterminal())
    }

    /// The lists in which a contest puts bans, or whose productions it bans, each with its owner and end.
    pub(crate) fn lists_in(&self, contest: Contest) -> Vec<(ProductionId, Edge)> {
        let Contest { first, second, rivalry, .. } = contest;
        if rivalry == Rivalry::Dangling {
            return self
                .dangling_list(contest)
                .map(|_| (second, Edge::Right))
                .into_iter()
                .collect();
        }
        let Some(operand) = self.shared_operand(first, second) else { return Vec::new() };
        let ends = [first, second].into_iter().flat_map(|id| [(id, Edge::Left), (id, Edge::Right)]);
        ends.filter(|&(id, edge)| self.operand_list(id, edge, operand).is_some()).collect()
    }

    fn overlap_bans(
        &self,
        contest: Contest,
        ban: &mut impl FnMut(&[Place], Edge, &[ProductionId]),
    ) {
        let Contest { first, second, binding, .. } = contest;
        let operand = self.shared_operand(first, second).unwrap_or(self[second].rhs[0]);
        // A list is complete before its owner is, so a table must be told to stop at the list.
        if binding != Binding::First {
            let list = self.operand_list(first, Edge::Right, operand);
            let list = list.filter(|_| !self.declarations.bindings.are_alike(first, second));
            let items = list.into_iter().flat_map(|list| &self[list].productions).copied();
            let banned: Vec<_> = items.chain([first]).collect();
            ban(&self.before_operators(second, operand), Edge::Right, &banned);
        }
        if binding != Binding::Second {
            let banned = match self.operand_list(second, Edge::Left, operand) {
                Some(list) => self.first_items(list).collect(),
                None => vec![second],
            };
            ban(&self.after_operators(first, operand), Edge::Left, &banned);
        }
    }

    /// The children whose right edge is an operand that an operator of `id` follows.
    fn before_operators(&self, id: ProductionId, operand: Symbol) -> Vec<Place> {
        let mut places = match self.operand_list(id, Edge::Left, operand) {
            Some(list) => {
                self[list].productions.iter().map(|&id| (id, self.item_start(id))).collect()
            }
            None => vec![(id, 0)],
        };
        if let Some(list) = self.operand_list(id, Edge::Right, operand) {
            places.extend(self.later_items(list).map(|id| (id, 0)));
            places.extend(self.items_written_out(id, list));
        }
        places
    }

    /// The children whose left edge is an operand that follows an operator of `id`.
    fn after_operators(&self, id: ProductionId, operand: Symbol) -> Vec<Place> {
        let mut places = vec![self.last_child(id)];
        if let Some(list) = self.operand_list(id, Edge::Right, operand) {
            // A first item that is only the operand is the left edge of the list.
            let is_longer = |item: &ProductionId| self[*item].rhs.len() > 1;
            places.retain(|_| !self.first_items(list).all(|item| is_longer(&item)));
            let items = self[list].productions.iter().copied().filter(is_longer);
            places.extend(items.map(|item| self.last_child(item)));
            places.extend(self.items_written_out(id, list));
        }
        if let Some(list) = self.operand_list(id, Edge::Left, operand) {
            places.extend(self.later_items(list).map(|id| (id, self.item_start(id))));
        }
        places
    }

    /// The operands of the items that stand before the list itself, as in `c "&" c ("&" c)*`.
    fn items_written_out(&self, id: ProductionId, list: NonterminalId) -> Vec<Place> {
        let mut before = &self[id].rhs[..self[id].rhs.len() - 1];
        let mut places = Vec::new();
        let steps = || self.later_items(list).map(|item| &self[item].rhs[1..]);
        while let Some(rest) =
            steps().find_map(|step| before.strip_suffix(step).filter(|rest| !rest.is_empty()))
        {
            places.push((id, before.len() - 1));
            before = rest;
        }
        places
    }

    fn last_child(&self, id: ProductionId) -> Place {
        (id, self[id].rhs.len() - 1)
    }

    /// The list whose items dangle: the two productions are one, or differ only by that list.
    fn dangling_list(&self, Contest { first, second, .. }: Contest) -> Option<NonterminalId> {
        let is_same = self.written_production(first) == self.written_production(second);
        self.as_list(*self[second].rhs.last()?).filter(|_| is_same)
    }

    fn dangling_bans(
        &self,
        contest: Contest,
        ban: &mut impl FnMut(&[Place], Edge, &[ProductionId]),
    ) {
        let Contest { first, second, binding, .. } = contest;
        let list = self.dangling_list(contest);
        let later: Vec<_> = list.into_iter().flat_map(|list| self.later_items(list)).collect();
        if binding != Binding::First {
            let mut places: Vec<_> = later.iter().map(|&item| (item, 0)).collect();
            if self.is_prefix(first, second) {
                places.push((second, self.last_child(first).1));
            } else if first == second && self.is_operand_and_list(first) {
                places.push((first, 0));
            }
            if binding == Binding::Second {
                let children = self.before_optional_parts(first, second).into_iter();
                places.extend(children.map(|child| (second, child)));
                places.dedup();
            }
            ban(&places, Edge::Right, &[first]);
        }
        if binding != Binding::Second {
            let items = list.into_iter().flat_map(|list| &self[list].productions);
            let mut places: Vec<_> = items.map(|&item| self.last_child(item)).collect();
            if first == second {
                ban(&places, Edge::Right, &later);
            } else {
                places.push(self.last_child(first));
                ban(&places, Edge::Right, &[second]);
            }
        }
    }
}
