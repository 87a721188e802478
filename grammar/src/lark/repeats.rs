//! Rewrites options and repeats as choices and helper rules, of the same shapes as Lark's.
//!
//! A helper is shared by all that repeat the same thing, even where their trees filter other tokens:
//! the first use decides.

use hashbrown::HashMap;

use super::syntax::{Expr, Head, Kind};
use crate::text::shortened;
use crate::{GrammarError, Limit, Limits, Problem};

/// From this many repeats on, `~` makes helper rules.
const MANY: i32 = 50;
/// The most symbols in one of those.
const MAX_FACTOR: usize = 5;

/// The kinds of an expression in preorder, each with its number of parts.
type Key = Vec<(Kind, usize)>;

pub(super) struct Repeats<'a> {
    source: &'a str,
    limits: &'a Limits,
    /// The helper rules. The written name of each is its notation.
    pub helpers: Vec<(Head, Expr)>,
    known: HashMap<(String, Key), usize>,
    /// Whether the rule at hand keeps all tokens.
    pub keeps_tokens: bool,
}

impl<'a> Repeats<'a> {
    pub fn new(source: &'a str, limits: &'a Limits) -> Self {
        Repeats { source, limits, helpers: Vec::new(), known: HashMap::new(), keeps_tokens: false }
    }

    /// Rewrites `expr` if it is an option or a repeat. Its parts must have been rewritten.
    pub fn rewrite(&mut self, expr: &mut Expr) -> Result<(), GrammarError> {
        if !matches!(expr.kind, Kind::Maybe | Kind::Operator(_) | Kind::Count(..)) {
            return Ok(());
        }
        let item = expr.parts.swap_remove(0);
        let sequence = |parts| expr.with(Kind::Sequence, parts);
        let choice = |parts| expr.with(Kind::Choice, parts);
        *expr = match expr.kind {
            Kind::Operator('+') => self.list(item),
            Kind::Operator('*') => choice(vec![self.list(item), sequence(Vec::new())]),
            Kind::Count(least, Some(most)) if least < 0 || most < least => {
                return Err(Problem::at(
                    expr.span.clone(),
                    format!("{least}..{most} is no range of counts"),
                ));
            }
            Kind::Count(least, most) if most.unwrap_or(least) < MANY => {
                let size = item.all().count()
                    * size_of::<Expr>()
                    * most.unwrap_or(least).max(0).pow(2) as usize;
                self.limits
                    .check(Limit::Table, size)
                    .map_err(|limit| Problem::limit(expr.span.clone(), limit))?;
                let counts = least..=most.unwrap_or(least);
                choice(
                    counts
                        .map(|count| sequence(vec![item.clone(); count.max(0) as usize]))
                        .collect(),
                )
            }
            Kind::Count(least, most) => {
                self.many(&item, least as usize, most.unwrap_or(least) as usize)
            }
            Kind::Maybe => {
                let absent = vec![expr.with(Kind::Placeholder, Vec::new()); self.children(&item)];
                choice(vec![item, sequence(absent)])
            }
            _ => choice(vec![item, sequence(Vec::new())]),
        };
        Ok(())
    }

    /// The most children that `expr` gives a node, where inlined rules count as none.
    fn children(&self, expr: &Expr) -> usize {
        let parts = expr.parts.iter().map(|part| self.children(part));
        match &expr.kind {
            Kind::Rule(name) => usize::from(!name.starts_with('_')),
            Kind::Terminal { is_filtered, .. } => usize::from(self.keeps_tokens || !is_filtered),
            Kind::Choice => parts.max().unwrap_or(0),
            _ => parts.sum(),
        }
    }

    /// The helper that repeats `item`, made if it is new. `suffix` and `parts` tell it from others.
    fn helper(
        &mut self,
        (item, suffix): (&Expr, String),
        parts: &[&Expr],
        alternatives: impl FnOnce(&Expr) -> Vec<Vec<Expr>>,
    ) -> Expr {
        let unfiltered = |expr: &Expr| match expr.kind.clone() {
            Kind::Terminal { name, .. } => (Kind::Terminal { name, is_filtered: false }, 0),
            kind => (kind, expr.parts.len()),
        };
        let key = parts.iter().flat_map(|part| part.all()).map(unfiltered).collect();
        let index = *self.known.entry((suffix.clone(), key)).or_insert(self.helpers.len());
        let name = format!("__{index}");
        let own = item.with(Kind::Rule(name.clone()), Vec::new());
        if index == self.helpers.len() {
            let words: Vec<_> = self.source[item.span.clone()].split_whitespace().collect();
            let head = Head {
                written_name: shortened(&words.join(" "), 60).to_string() + &suffix,
                keeps_tokens: self.keeps_tokens,
                ..Head::new(&name, false, item.span.clone())
            };
            let sequences =
                alternatives(&own).into_iter().map(|parts| item.with(Kind::Sequence, parts));
            self.helpers.push((head, item.with(Kind::Choice, sequences.collect())));
        }
        own
    }

    fn list(&mut self, item: Expr) -> Expr {
        self.helper((&item, "+".into()), &[&item], |own| {
            vec![vec![item.clone()], vec![own.clone(), item.clone()]]
        })
    }

    /// `times` of `block`, which is `size` items, and then `more` items.
    fn exactly(
        &mut self,
        item: &Expr,
        (block, size): &(Expr, usize),
        (times, more): (usize, usize),
    ) -> (Expr, usize) {
        let size = size * times + more;
        let symbols = [vec![block.clone(); times], vec![item.clone(); more]].concat();
        let parts: Vec<_> = symbols.iter().chain([item]).collect();
        (self.helper((item, format!("~{size}")), &parts, |_| vec![symbols.clone()]), size)
    }

    fn many(&mut self, item: &Expr, least: usize, most: usize) -> Expr {
        let one = (item.clone(), 1);
        let required = factors(least)
            .into_iter()
            .fold(one.clone(), |block, own| self.exactly(item, &block, own))
            .0;
        if least == most {
            return required;
        }
        // `fewer` is any number of items below that of `block`.
        let (mut block, mut fewer) = (one, item.with(Kind::Sequence, Vec::new()));
        let mut steps = factors(most - least + 1).into_iter().peekable();
        while let Some((times, more)) = steps.next() {
            let blocks = |count| vec![block.0.clone(); count];
            let short = (0..times).map(|count| [blocks(count), vec![fewer.clone()]].concat());
            let long = (0..more).map(|count| [blocks(times), vec![item.clone(); count]].concat());
            let alternatives = short.chain(long).collect();
            let suffix = format!("~0..{}", block.1 * times + more - 1);
            fewer = self.helper((item, suffix), &[&block.0, item], |_| alternatives);
            if steps.peek().is_some() {
                block = self.exactly(item, &block, (times, more));
            }
        }
        item.with(Kind::Choice, vec![item.with(Kind::Sequence, vec![required, fewer])])
    }
}

/// Steps that lead from 1 to `number`: each multiplies by its first and adds its second.
fn factors(mut number: usize) -> Vec<(usize, usize)> {
    let mut steps = Vec::new();
    while number > MAX_FACTOR {
        let factor =
            (2..=MAX_FACTOR).rfind(|factor| factor + number % factor <= MAX_FACTOR).unwrap_or(2);
        steps.push((factor, number % factor));
        number /= factor;
    }
    steps.push((number, 0));
    steps.reverse();
    steps
}
