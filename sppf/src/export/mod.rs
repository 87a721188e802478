//! A forest to look at: as JSON, as a Graphviz graph, and as a page.
//!
//! All three print the same `merged` graph, so they do not show how the parser happened to share
//! nodes, and are the same whichever table built the forest.

mod abridged;
mod dot;
mod html;
mod json;
mod merged;
mod removed;

use std::fmt::{self, Display};

use billhook_grammar::LimitExceeded;

use crate::Forest;
use merged::Merged;

/// Displays as whatever its function writes.
struct DisplayWith<F>(F);

impl<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result> Display for DisplayWith<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

impl Forest<'_> {
    /// The forest as one line of JSON, in the format of `billhook parse --format forest`.
    ///
    /// # Errors
    /// If the readings, each spelled out with all its children, pass the limit on memory, or the deadline
    /// of the parse passes.
    pub fn json(&self) -> Result<impl Display + '_, LimitExceeded> {
        let (merged, trees) = (Merged::of(self)?, self.try_count()?);
        Ok(DisplayWith(move |f: &mut fmt::Formatter<'_>| json::write(f, &merged, &trees)))
    }

    /// The forest as a graph in Graphviz's DOT language.
    ///
    /// # Errors
    /// As for [`Forest::json`].
    pub fn dot(&self) -> Result<impl Display + '_, LimitExceeded> {
        let merged = Merged::of(self)?;
        Ok(DisplayWith(move |f: &mut fmt::Formatter<'_>| dot::write(f, &merged)))
    }

    /// One self-contained page that shows the text beside the forest, under `title`.
    ///
    /// Of a very large forest it holds one whole tree and a few megabytes of other readings, and says so.
    ///
    /// After [`Forest::keep_removed`], it can also show what the filters removed, and which did.
    ///
    /// # Errors
    /// As for [`Forest::json`].
    pub fn html<'a>(&'a self, title: &'a str) -> Result<impl Display + 'a, LimitExceeded> {
        let page = html::Page::of(self, title)?;
        Ok(DisplayWith(move |f: &mut fmt::Formatter<'_>| page.write(f)))
    }
}
