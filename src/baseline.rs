//! The causes that a project knows of, so that only a new one fails.

use std::collections::BTreeSet;
use std::fmt;

use crate::message::escaped;

const HEADING: &str = "# What billhook is known to find, one cause a line.";

/// The causes that a [`Diff`](crate::Diff) or a [`Checker`](crate::check::Checker) is known to find.
/// `Display` gives them as sorted lines, which [`Baseline::new`] reads.
///
/// ```
/// # use billhook::{Baseline, Diff, Grammar, Parser};
/// let parser = Parser::new(&Grammar::new(r#"s : "a" s "a" | %empty ;"#)?)?;
/// let saved = Diff::new(&parser).cover().run()?.baseline().to_string();
/// assert!(saved.ends_with("lost: `s : %empty` does not end before \"a\"\n"));
/// Diff::new(&parser).cover().baseline(Baseline::new(&saved)).assert_agree();
/// # Ok::<(), billhook::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Baseline {
    causes: BTreeSet<String>,
}

impl Baseline {
    /// Reads one cause a line. Empty lines, and those that begin with `#`, are skipped.
    pub fn new(text: &str) -> Baseline {
        let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim);
        lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
    }

    /// Whether it has this cause.
    pub fn contains(&self, cause: &str) -> bool {
        self.causes.contains(cause)
    }

    /// Its causes, sorted.
    pub fn causes(&self) -> impl Iterator<Item = &str> {
        self.causes.iter().map(String::as_str)
    }

    /// Those of its causes that are not among `found`.
    pub(crate) fn without<'a>(&self, found: impl Iterator<Item = &'a str>) -> Vec<String> {
        let found: BTreeSet<_> = found.collect();
        self.causes().filter(|cause| !found.contains(cause)).map(str::to_owned).collect()
    }
}

/// A cause as one line that is safe to print.
pub(crate) fn as_line(cause: &str) -> String {
    escaped(cause.trim())
}

/// The lines of a report that say how it stands to a baseline.
pub(crate) fn comparison(new: &[&str], known: usize, gone: &[String]) -> String {
    let mut lines: Vec<_> = new.iter().map(|cause| format!("new: {cause}\n")).collect();
    lines.sort_unstable();
    lines.dedup();
    let new = if lines.is_empty() { "nothing".to_owned() } else { lines.len().to_string() };
    lines.extend(gone.iter().map(|cause| format!("gone: {cause}\n")));
    format!(
        "{}against the baseline: {new} new, {known} known, {} gone\n",
        lines.concat(),
        gone.len()
    )
}

impl<S: AsRef<str>> FromIterator<S> for Baseline {
    fn from_iter<I: IntoIterator<Item = S>>(causes: I) -> Self {
        Baseline { causes: causes.into_iter().map(|cause| as_line(cause.as_ref())).collect() }
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADING}")?;
        self.causes().try_for_each(|cause| writeln!(f, "{cause}"))
    }
}
