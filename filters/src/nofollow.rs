//! `%nofollow`.
//!
//! A node's next token is simply the one at its end, unless a soft token was read there in several
//! ways. Then each way is a part of its own: the left child is told what follows, and the right child
//! what it must begin with.

use billhook_grammar::{DeclarationId, LimitExceeded, ProductionId, TokenId};
use billhook_sppf::{Exclusion, Forest, Refiner, Site};
use smallvec::SmallVec;

use crate::Filter;

/// `%nofollow`: excludes a node that certain tokens follow.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoFollow;

impl<C: ?Sized> Filter<C> for NoFollow {
    fn apply<'t>(&self, mut forest: Forest<'t>, _: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        let grammar = forest.grammar();
        if !grammar.declarations.nofollow.is_empty()
            && !forest.settled().is_some_and(|table| table.nofollow)
        {
            let mut rules = FollowBans {
                banned: vec![SmallVec::new(); grammar.productions.len()],
                named: vec![false; grammar.tokens.len()],
            };
            for &(production, token, declaration) in &grammar.declarations.nofollow {
                rules.banned[production.index()].push((token, declaration));
                rules.named[token.index()] = true;
            }
            forest.refine(rules, Ends::default())?;
        }
        Ok(forest)
    }
}

struct FollowBans {
    banned: Vec<SmallVec<[(TokenId, DeclarationId); 2]>>,
    named: Vec<bool>,
}

/// The indices of a node's first token and of its next, where there is a choice.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Ends {
    first: Option<u32>,
    next: Option<u32>,
}

impl Refiner for FollowBans {
    type Context = Ends;

    fn watches(&self, production: ProductionId) -> bool {
        !self.banned[production.index()].is_empty()
    }

    fn split(
        &mut self,
        forest: &Forest,
        ends: Ends,
        site: Site,
        parts: &mut Vec<[Ends; 2]>,
    ) -> Result<(), Exclusion> {
        let Site { node, reading } = site;
        let tokens = forest.tokens();
        let next = tokens.kind(ends.next.unwrap_or(node.end));
        if let Some(&(_, declaration)) =
            self.banned[reading.production.index()].iter().find(|rule| rule.0 == next)
        {
            return Err(Exclusion { declaration, firm: true });
        }
        let middle = forest.start_of(reading.rest, node.end);
        let choices = tokens.at(middle);
        let mut part = |first: Ends, rest: Ends| {
            let fits = |token: Option<u32>, ends: Ends| {
                token.zip(ends.first).is_none_or(|(own, wanted)| own == wanted)
            };
            if fits(reading.first.token(), first) && fits(reading.rest.token(), rest) {
                parts.push([first, rest]);
            }
        };
        let first = if middle == node.start { None } else { ends.first };
        if middle == node.end {
            part(ends, Ends { first: None, ..ends });
        } else if middle == node.start && ends.first.is_some() {
            part(Ends { first, next: ends.first }, ends);
        } else if choices.len() > 1
            && choices.clone().any(|token| self.named[tokens.kind(token).index()])
        {
            choices.for_each(|token| {
                part(Ends { first, next: Some(token) }, Ends { first: Some(token), ..ends })
            });
        } else {
            part(Ends { first, next: None }, Ends { first: None, ..ends });
        }
        Ok(())
    }

    fn whole(&mut self, ends: Ends) -> Ends {
        Ends { first: None, ..ends }
    }
}
