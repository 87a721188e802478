//! Makes an input shorter for as long as it shows the same difference.
//!
//! Edits to its tree come first, since they keep it a sentence. Then runs of tokens are cut out, which
//! also works on input that has no tree, and last the tokens get their plainest texts. If the difference
//! depends on how the input is spaced, characters are cut in place of tokens.

use billhook_sppf::Tree;
use hashbrown::HashSet;

use super::DifferenceKind as Kind;
use super::judge::{Discrepancy, Judge};
use super::outline::{MAX_SMALL_TOKENS, Outline, SpelledToken, TreeEdit};
use super::tally::Example;
use crate::sentences::Generator;
use billhook_runtime::Layout;

/// The bytes that may be parsed for one input: so many, and so many for each of its own.
const BYTE_BUDGET: (usize, usize) = (1 << 20, 24);
/// How often an outside parser may be run for one input, and how often if it runs out of time on it.
const OUTSIDE_RUNS: (usize, usize) = (400, 30);

struct Shrinker<'a, 'g> {
    judge: &'a Judge<'a>,
    generator: &'a Generator<'g>,
    is_same: &'a dyn Fn(&Discrepancy) -> bool,
    best: Example,
    tried: HashSet<String>,
    bytes_left: usize,
    runs_left: usize,
}

/// A short input with a finding that `is_same` as that of `example`.
pub(super) fn shrink(
    judge: &Judge,
    generator: &Generator,
    example: &Example,
    is_same: &dyn Fn(&Discrepancy) -> bool,
) -> Example {
    let runs_left = match (judge.options.outside, example.discrepancy.kind) {
        (None, _) | (_, Kind::Engine) => usize::MAX,
        (_, Kind::Timeout) => OUTSIDE_RUNS.1,
        _ => OUTSIDE_RUNS.0,
    };
    let bytes_left = BYTE_BUDGET.0 + BYTE_BUDGET.1 * example.text.len();
    let best = example.clone();
    let mut shrinker =
        Shrinker { judge, generator, is_same, best, tried: HashSet::new(), bytes_left, runs_left };
    while shrinker.improve() {}
    shrinker.best
}

impl Judge<'_> {
    /// Some tree of `text`: the reference's, the resolved parser's, or the bare grammar's.
    pub fn any_tree(&self, text: &str) -> Option<Tree<'static>> {
        let first =
            |layout, filtered| self.forest(layout, filtered, text).ok()??.into_first_tree()?.ok();
        let tree = first(Layout::Pruned, true).or_else(|| self.trace(text).result.ok());
        Some(tree.or_else(|| first(Layout::Raw, false))?.into_owned())
    }

    /// The difference of this sort on `text`: between the two GLR runs, or else with the other parser.
    pub fn recheck(&self, kind: Kind, text: &str) -> Option<Discrepancy> {
        match kind {
            Kind::Engine => self.engines(text, self.reference(text).ok()?.as_ref()).ok()?,
            _ => self.other(text).ok()?,
        }
    }
}

impl Shrinker<'_, '_> {
    /// Finds a better input, if it can.
    fn improve(&mut self) -> bool {
        if self.is_out_of_budget() {
            return false;
        }
        let text = self.best.text.clone();
        let outline = self.judge.any_tree(&text).map(|tree| Outline::new(&tree, &text));
        if let Some(outline) = &outline
            && (self.edit(outline, outline.isolations(self.best.discrepancy.position))
                || self.edit(outline, outline.removals(self.generator)))
        {
            return true;
        }
        let lexer = self.judge.pipeline.lexer();
        let lexed = || {
            self.judge
                .pipeline
                .lexemes(&text)
                .into_iter()
                .map(|(token, span)| (token, Some(&text[span])))
                .collect()
        };
        let words: Vec<SpelledToken> = outline.map_or_else(lexed, |outline| outline.words);
        if words.last().is_none_or(|last| last.0 != lexer.invalid()) {
            if self.cut(&words, &|this, words| this.offer(words)) || self.simplify(&words) {
                return true;
            }
            let plain = self.generator.speller().spell_as(words.iter().map(|word| (word.0, None)));
            if plain.as_ref() == Some(&text) {
                return false;
            }
        }
        let characters: Vec<char> = text.chars().collect();
        self.cut(&characters, &|this, characters| this.test(characters.iter().collect()))
    }

    fn is_out_of_budget(&self) -> bool {
        self.bytes_left == 0 || self.runs_left == 0 || self.judge.options.deadline.has_passed()
    }

    fn edit(&mut self, outline: &Outline, edits: Vec<TreeEdit>) -> bool {
        edits.into_iter().any(|edit| {
            let words =
                (!self.is_out_of_budget()).then(|| outline.apply(edit, self.generator)).flatten();
            let most = outline.words.len() + usize::from(matches!(edit, TreeEdit::Empty(_)));
            words.is_some_and(|words| words.len() < most && self.offer(&words))
        })
    }

    /// Tries `items` without one run of them, the longest first, and then without any two.
    fn cut<T: Clone>(&mut self, items: &[T], offer: &dyn Fn(&mut Self, &[T]) -> bool) -> bool {
        let count = items.len();
        let mut without = |runs: &[(usize, usize)]| {
            let is_kept =
                |at: &usize| !runs.iter().any(|&(from, length)| (from..from + length).contains(at));
            !self.is_out_of_budget()
                && offer(
                    self,
                    &(0..count).filter(is_kept).map(|at| items[at].clone()).collect::<Vec<_>>(),
                )
        };
        let shorter = |&length: &usize| {
            Some(if length > MAX_SMALL_TOKENS / 8 { length / 2 } else { length.checked_sub(1)? })
        };
        for length in std::iter::successors(Some(count), shorter).take_while(|&length| length > 0) {
            let stride = if length > MAX_SMALL_TOKENS / 8 { length / 2 } else { 1 };
            if (0..count - length)
                .step_by(stride)
                .chain([count - length])
                .any(|from| without(&[(from, length)]))
            {
                return true;
            }
        }
        let places = || 0..if count <= MAX_SMALL_TOKENS / 4 { count } else { 0 };
        let mut pairs = places().flat_map(|last| (0..last).map(move |first| (first, last)));
        pairs.any(|(first, last)| {
            without(&[(0, first + 1), (last, count)]) || without(&[(first, 1), (last, 1)])
        })
    }

    /// Tries the plainest text for all tokens, then for each.
    fn simplify(&mut self, words: &[SpelledToken]) -> bool {
        let plain_at = |is_plain: &dyn Fn(usize) -> bool| -> Vec<SpelledToken> {
            words
                .iter()
                .enumerate()
                .map(|(at, word)| (word.0, word.1.filter(|_| !is_plain(at))))
                .collect()
        };
        self.offer(&plain_at(&|_| true))
            || (0..words.len())
                .any(|one| !self.is_out_of_budget() && self.offer(&plain_at(&|at| at == one)))
    }

    fn offer(&mut self, words: &[SpelledToken]) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(words.len());
        self.generator.speller().spell_as(words.iter().copied()).is_some_and(|text| self.test(text))
    }

    /// Takes `text` as the best so far if it is no larger and shows the difference. No text is taken
    /// twice, so those of equal size cannot go round.
    fn test(&mut self, text: String) -> bool {
        self.bytes_left = self.bytes_left.saturating_sub(text.len());
        let tokens = self.judge.pipeline.lexemes(&text).len();
        let is_no_larger = (tokens, text.len()) <= (self.best.tokens, self.best.text.len());
        if !is_no_larger || text == self.best.text || !self.tried.insert(text.clone()) {
            return false;
        }
        let kind = self.best.discrepancy.kind;
        if self.judge.options.outside.is_some()
            && matches!(kind, Kind::Lost | Kind::Extra | Kind::Tree | Kind::Ambiguous)
        {
            // Asking the grammar is far cheaper than asking the outside parser.
            let has_tree = self
                .judge
                .reference(&text)
                .is_ok_and(|forest| forest.is_some_and(|own| !own.is_empty()));
            if has_tree == (kind == Kind::Extra) {
                return false;
            }
        }
        self.runs_left = self.runs_left.saturating_sub(1);
        let Some(discrepancy) = self.judge.recheck(kind, &text).filter(self.is_same) else {
            return false;
        };
        // The outside parser may have been stopped for the run's deadline, not for its own.
        if self.judge.options.deadline.has_passed() {
            return false;
        }
        self.best = Example { tokens, text, discrepancy, job: self.best.job };
        true
    }
}
