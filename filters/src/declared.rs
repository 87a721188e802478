//! The built-in filters together, in the order in which they apply.

use billhook_grammar::LimitExceeded;
use billhook_sppf::Forest;

use crate::{Filter, NoFollow, Patterns, Preferences, Priorities, Reject};

/// Every exclusion that the grammar declares: [`Reject`], [`NoFollow`], [`Priorities`] and [`Patterns`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Exclusions;

impl<C: ?Sized> Filter<C> for Exclusions {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        (Reject, NoFollow, Priorities, Patterns).apply(forest, context)
    }
}

/// Every declaration of the grammar: [`Exclusions`], then [`Preferences`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Declared;

impl<C: ?Sized> Filter<C> for Declared {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        (Exclusions, Preferences).apply(forest, context)
    }
}
