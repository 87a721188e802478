//! `%reject`.

use billhook_grammar::{DeclarationId, LimitExceeded, ProductionId};
use billhook_sppf::{Exclusion, Forest, Refiner, Site};

use crate::Filter;

/// `%reject`: excludes a node whose nonterminal and span a rejecting production derives.
///
/// It judges by the forest as it was parsed, wherever it stands in a chain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reject;

impl<C: ?Sized> Filter<C> for Reject {
    fn apply<'t>(&self, mut forest: Forest<'t>, _: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        let grammar = forest.grammar();
        if !grammar.declarations.rejected.is_empty() {
            let mut rejecting = vec![None; grammar.productions.len()];
            for &(production, declaration) in &grammar.declarations.rejected {
                rejecting[production.index()] = Some(declaration);
            }
            forest.refine(Rejecting(rejecting), ())?;
        }
        Ok(forest)
    }
}

struct Rejecting(Vec<Option<DeclarationId>>);

impl Refiner for Rejecting {
    type Context = ();

    fn watches(&self, production: ProductionId) -> bool {
        self.0[production.index()].is_some()
    }

    fn split(
        &mut self,
        forest: &Forest,
        (): (),
        site: Site,
        parts: &mut Vec<[(); 2]>,
    ) -> Result<(), Exclusion> {
        if let Some(declaration) =
            self.0[site.reading.production.index()].or_else(|| forest.rejection(site.node))
        {
            return Err(Exclusion { declaration, firm: true });
        }
        parts.push([(), ()]);
        Ok(())
    }
}
