//! The built-in filters together, in the order in which they apply.

use billhook_grammar::LimitExceeded;
use billhook_sppf::{Forest, Settled};

use crate::{Filter, NoFollow, Patterns, Preferences, Priorities, Reject};

/// Every exclusion that the grammar declares: [`Reject`], [`NoFollow`], [`Priorities`] and [`Patterns`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Exclusions;

impl Exclusions {
    /// False if they would surely leave the forest as it is. On a short input, asking is much quicker.
    #[doc(hidden)]
    pub fn may_change(forest: &Forest) -> bool {
        let declared = &forest.grammar().declarations;
        let is_enforced = |table: &Settled| {
            (table.nofollow || declared.nofollow.is_empty()) && table.has_all_bans
        };
        !(declared.rejected.is_empty()
            && declared.forbidden.is_empty()
            && forest.settled().is_some_and(is_enforced))
    }
}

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
