//! The bans on one production, as pruning looks them up.

use billhook_grammar::DeclarationId;

use super::Item;

/// The items that ban one production, in order, and who says so.
pub(super) type EdgeBans = Vec<(Item, DeclarationId)>;

pub(super) fn ban_by(bans: &EdgeBans, item: Item) -> Option<DeclarationId> {
    bans.binary_search_by_key(&item, |ban| ban.0).ok().map(|at| bans[at].1)
}
