//! The forest of `billhook parse --format html`, with what the filters removed from it.

use billhook::filter::{Declared, Filter};
use billhook::{Forest, Parser};

/// Without pruning, an input can have cubically many readings. Past this many, it is not worth it.
const MAX_READINGS: usize = 2_000_000;

/// `forest` parsed again with no action pruned, so that it knows each reading that a declaration
/// removed. `None` if that is too much work.
pub fn with_removed<'t>(parser: &Parser, forest: &'t Forest) -> Option<Forest<'t>> {
    let pipeline = parser.pipeline();
    let layout = pipeline.glr_layout(true);
    let unfiltered = pipeline.reparse(layout, forest, forest.budget(), MAX_READINGS).ok()?;
    Declared.apply(unfiltered.keep_removed(), &mut ()).ok()
}
