//! Rewrites of a grammar that keep its language, printed as plain BNF.
//!
//! Each rewrite reads a grammar and prints one, which the next reads back: several in one call do
//! what a pipe would. Only `stratify` looks at declarations. The others keep the language of the
//! bare productions, and carry over the declarations whose rules they leave alone.

mod declarations;
mod greibach;
mod guards;
pub(crate) mod header;
mod left_factor;
mod left_recursion;
mod lists;
mod names;
mod nonempty;
pub(crate) mod print;
mod rules;
mod stratify;

use billhook_grammar::{Grammar, Limits, Problem, bh};

use declarations::DeclarationKeeper;
use rules::WorkingGrammar;

/// A way to rewrite a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rewrite {
    /// Removes left recursion, indirect and hidden too, and cycles.
    LeftRecursion,
    /// Takes common prefixes out of alternatives.
    LeftFactor,
    /// Replaces the ambiguous ways to write a list.
    Lists,
    /// Compiles priorities and forbidden patterns into layers.
    Stratify,
    /// Makes every production of a Class 2 grammar empty or begin with a token.
    Greibach,
}

impl Rewrite {
    /// Its flag, without the dashes in front.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Rewrite::LeftRecursion => "left-recursion",
            Rewrite::LeftFactor => "left-factor",
            Rewrite::Lists => "lists",
            Rewrite::Stratify => "stratify",
            Rewrite::Greibach => "greibach",
        }
    }
}

/// Something to tell the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// The rewrite left the grammar as it was, for this reason.
    DoesNotApply(Rewrite, String),
    /// It applied, with this reservation.
    Caveat(Rewrite, String),
}

/// A rewritten grammar.
#[derive(Clone, Debug)]
pub struct RewriteResult {
    /// The grammar in the `.bh` notation.
    pub text: String,
    /// The rewrites that applied.
    pub applied: Vec<Rewrite>,
    /// What there is to say about each rewrite, in order.
    pub notes: Vec<Note>,
}

/// A rewrite was given up because its result would be too large.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TooLarge {
    /// Which one.
    pub rewrite: Rewrite,
    /// What grew, and past what.
    pub reason: String,
}

/// Why a rewrite has no result.
enum RewriteFailure {
    DoesNotApply(String),
    TooLarge(String),
}

/// Applies `rewrites` in order to a grammar in the `.bh` notation.
pub fn rewrite(
    grammar: &Grammar,
    rewrites: &[Rewrite],
    limits: &Limits,
) -> Result<RewriteResult, TooLarge> {
    let mut latest = None;
    let (mut applied, mut notes) = (Vec::new(), Vec::new());
    for &rewrite in rewrites {
        match apply(latest.as_ref().unwrap_or(grammar), rewrite, limits) {
            Ok((result, caveats)) => {
                notes.extend(caveats.into_iter().map(|caveat| Note::Caveat(rewrite, caveat)));
                applied.push(rewrite);
                latest = Some(result);
            }
            Err(RewriteFailure::DoesNotApply(reason)) => {
                notes.push(Note::DoesNotApply(rewrite, reason))
            }
            Err(RewriteFailure::TooLarge(reason)) => return Err(TooLarge { rewrite, reason }),
        }
    }
    let text = latest.map_or_else(|| unchanged(grammar), |result| result.source.to_string());
    Ok(RewriteResult { text, applied, notes })
}

fn apply(
    grammar: &Grammar,
    rewrite: Rewrite,
    limits: &Limits,
) -> Result<(Grammar, Vec<String>), RewriteFailure> {
    let written = grammar.without_copies();
    let (keeper, source) = match rewrite {
        Rewrite::Stratify => (DeclarationKeeper::for_layers(grammar), guards::with_tokens(grammar)),
        _ => (DeclarationKeeper::new(grammar, &written), guards::as_tokens(&written)),
    };
    let mut rules = match rewrite {
        Rewrite::Stratify => WorkingGrammar::expanded(&source),
        Rewrite::Greibach => WorkingGrammar::factored(&source, |_| false),
        _ => WorkingGrammar::factored(&source, |id| keeper.depends_on(id)),
    };
    match rewrite {
        Rewrite::LeftRecursion => left_recursion::remove(&mut rules),
        Rewrite::LeftFactor => left_factor::factor(&mut rules),
        Rewrite::Lists => lists::disambiguate(&mut rules),
        Rewrite::Stratify => stratify::stratify(&mut rules),
        Rewrite::Greibach => greibach::normalise(&mut rules),
    }?;
    rules.trim();
    let kept = match rewrite {
        Rewrite::Stratify => keeper.after_stratifying(&mut rules),
        _ => keeper.after_rewriting(&mut rules),
    };
    let lists =
        if rewrite == Rewrite::Greibach { Vec::new() } else { keeper.lists_to_keep(&rules, &kept) };
    let result =
        bh::read(&print::print(&rules, &kept, &lists), limits).map_err(|problem| stop(&problem))?;
    if rewrite == Rewrite::LeftRecursion && left_recursion::has_left_recursion(&result) {
        rules.caveats.push("left recursion behind a guard stays".to_owned());
    }
    Ok((result, rules.caveats))
}

fn stop(problem: &Problem) -> RewriteFailure {
    match &problem.limit {
        Some(limit) => RewriteFailure::TooLarge(limit.to_string()),
        None => {
            RewriteFailure::DoesNotApply(format!("the result is no grammar: {}", problem.message))
        }
    }
}

/// The grammar as it is: in plain BNF, unless that would lose something.
fn unchanged(grammar: &Grammar) -> String {
    let written = grammar.without_copies();
    let (keeper, source) = (DeclarationKeeper::new(grammar, &written), guards::as_tokens(&written));
    let mut rules = WorkingGrammar::factored(&source, |id| keeper.depends_on(id));
    let kept = keeper.after_rewriting(&mut rules);
    if !rules.caveats.is_empty() {
        return grammar.source.to_string();
    }
    print::print(&rules, &kept, &keeper.lists_to_keep(&rules, &kept))
}

/// Names in backquotes, the first few of them.
fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 5;
    let names: Vec<_> = names.into_iter().collect();
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
