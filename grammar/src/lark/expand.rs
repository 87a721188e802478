//! Makes plain productions of the rules: one rule for each use of a template, and one production for each
//! way through a rule's choices, in Lark's order.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::definitions::Definitions;
use super::repeats::Repeats;
use super::syntax::{Expr, Head, Kind};
use super::terminals::Terminals;
use super::validate::check_arguments;
use crate::{GrammarError, Limit, Limits, Problem};

type Outcome<T> = Result<T, GrammarError>;

/// An instance with a longer name comes from a template that uses itself with ever larger arguments.
const MAX_NAME_BYTES: usize = 2000;

/// A rule with no option, repeat, literal or template left in it.
pub(super) struct PlainRule {
    pub head: Head,
    pub body: Expr,
    pub is_instance: bool,
    pub is_helper: bool,
}

/// One way through a rule.
pub(super) struct Expansion<'e> {
    /// Rules, terminals and placeholders.
    pub leaves: Vec<&'e Expr>,
    pub alias: Option<&'e str>,
    /// The alternative that it comes from, and its number from 1.
    pub alternative: (&'e Expr, u32),
}

/// The rules, and the bytes that their productions may take.
pub(super) struct PlainRules<'l> {
    pub list: Vec<PlainRule>,
    pub meter: SizeMeter<'l>,
}

pub(super) struct SizeMeter<'l> {
    limits: &'l Limits,
    bytes: usize,
}

pub(super) fn expand<'l>(
    definitions: &Definitions,
    terminals: &mut Terminals,
    source: &str,
    limits: &'l Limits,
) -> Outcome<PlainRules<'l>> {
    let written = definitions
        .scope
        .list
        .iter()
        .filter(|own| !own.head.is_terminal && own.head.parameters.is_empty());
    let plain =
        |head, body, is_instance, is_helper| PlainRule { head, body, is_instance, is_helper };
    let written = written.filter_map(|own| {
        Some(plain(own.head.clone(), definitions.bodies[own.body?].clone(), false, false))
    });
    let mut pending: VecDeque<_> = written.collect();
    let (mut list, mut instances, mut repeats) =
        (Vec::new(), HashSet::new(), Repeats::new(source, limits));
    let mut meter = SizeMeter { limits, bytes: 0 };
    while let Some(mut rule) = pending.pop_front() {
        rule.body.change(|expr| terminals.name_literal(expr, rule.head.keeps_tokens, source))?;
        rule.body.change(|expr| {
            let Kind::Template(template) = &expr.kind else { return Ok(()) };
            let arguments: Vec<_> = expr.parts.iter().filter_map(Expr::name).collect();
            let name = format!("{template}{{{}}}", arguments.join(","));
            if instances.insert(name.clone()) {
                let (head, body) = instance(definitions, expr, &name)?;
                meter.spend(
                    (body.all().count() + 1) * (size_of::<Expr>() + name.len()) * 16,
                    expr,
                )?;
                pending.push_back(plain(head, body, true, false));
            }
            *expr = expr.with(Kind::Rule(name), Vec::new());
            Ok::<(), GrammarError>(())
        })?;
        repeats.keeps_tokens = rule.head.keeps_tokens;
        rule.body.change(|expr| repeats.rewrite(expr))?;
        list.push(rule);
    }
    list.extend(repeats.helpers.into_iter().map(|(head, body)| plain(head, body, false, true)));
    Ok(PlainRules { list, meter })
}

/// The rule that `usage` stands for.
fn instance(definitions: &Definitions, usage: &Expr, name: &str) -> Outcome<(Head, Expr)> {
    let (scope, called) = (&definitions.scope, usage.name().unwrap_or_default());
    let template =
        scope.get(called).ok_or_else(|| scope.undefined("template", called, &usage.span))?;
    check_arguments(usage, template)?;
    if name.len() > MAX_NAME_BYTES {
        return Err(Problem::at(
            usage.span.clone(),
            format!("the arguments of `{called}` grow without end"),
        ));
    }
    let mut body = definitions.bodies[template.body.unwrap_or_default()].clone();
    body.change(|expr| {
        let index = template.head.parameters.iter().position(|own| Some(&**own) == expr.name());
        let Some(argument) = index.map(|index| &usage.parts[index]) else { return Ok(()) };
        expr.kind = match expr.kind {
            Kind::Template(_) => Kind::Template(argument.name().unwrap_or_default().into()),
            _ => argument.kind.clone(),
        };
        Ok::<(), GrammarError>(())
    })?;
    Ok((Head { name: name.into(), parameters: Vec::new(), ..template.head.clone() }, body))
}

impl SizeMeter<'_> {
    fn spend(&mut self, bytes: usize, on: &Expr) -> Outcome<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.limits
            .check(Limit::Table, self.bytes)
            .map_err(|limit| Problem::limit(on.span.clone(), limit))
    }

    /// Every way through `expr`, with those that take an earlier choice first.
    fn ways<'e>(&mut self, expr: &'e Expr) -> Outcome<Vec<Vec<&'e Expr>>> {
        /// About what a symbol or a production comes to take in the model.
        const BYTES: usize = 32;
        let mut ways = Vec::new();
        match expr.kind {
            Kind::Choice => {
                for part in &expr.parts {
                    ways.extend(self.ways(part)?);
                }
            }
            Kind::Sequence => {
                ways.push(Vec::new());
                for part in &expr.parts {
                    let endings = self.ways(part)?;
                    let count = |all: &[Vec<&Expr>]| all.iter().map(|own| own.len()).sum::<usize>();
                    if let [only] = &endings[..] {
                        self.spend(ways.len() * only.len() * BYTES, expr)?;
                        ways.iter_mut().for_each(|way| way.extend(only));
                        continue;
                    }
                    let size =
                        (count(&ways) + ways.len()) * endings.len() + count(&endings) * ways.len();
                    self.spend(size.saturating_mul(BYTES), expr)?;
                    let longer = ways
                        .iter()
                        .flat_map(|way| endings.iter().map(move |own| [&way[..], own].concat()));
                    ways = longer.collect();
                    let mut seen = HashSet::new();
                    ways.retain(|way| seen.insert(names(way)));
                }
            }
            Kind::Alias(_) => {
                return Err(Problem::at(
                    expr.span.clone(),
                    "an alias cannot stand within brackets",
                ));
            }
            _ => ways.push(vec![expr]),
        }
        Ok(ways)
    }
}

fn names<'e>(leaves: &[&'e Expr]) -> Vec<Option<&'e str>> {
    leaves.iter().map(|leaf| leaf.name()).collect()
}

impl PlainRule {
    /// Its productions. Twins that are written alike are one; any others are an error, unless empty.
    pub fn expansions(&self, meter: &mut SizeMeter) -> Outcome<Vec<Expansion<'_>>> {
        let mut expansions: Vec<Expansion> = Vec::new();
        let mut known = hashbrown::HashMap::new();
        for (written, number) in self.body.alternatives().zip(1..) {
            let (alias, sequence) = match &written.kind {
                Kind::Alias(_) if self.head.name.starts_with('_') => {
                    let message =
                        format!("`{}` is inlined, so it cannot have an alias", self.head.name);
                    return Err(Problem::at(written.span.clone(), message));
                }
                Kind::Alias(alias) => (Some(&**alias), &written.parts[0]),
                _ => (None, written),
            };
            for leaves in meter.ways(sequence)? {
                let symbols: Vec<_> = leaves.iter().filter_map(|leaf| leaf.name()).collect();
                let is_empty = symbols.is_empty();
                match expansions.get(*known.entry(symbols).or_insert(expansions.len())) {
                    None => {
                        expansions.push(Expansion { leaves, alias, alternative: (written, number) })
                    }
                    Some(twin)
                        if is_empty
                            || (twin.alias, names(&twin.leaves)) == (alias, names(&leaves)) => {}
                    Some(twin) => return Err(self.defined_twice(written, twin)),
                }
            }
        }
        Ok(expansions)
    }

    fn defined_twice(&self, written: &Expr, twin: &Expansion) -> GrammarError {
        let message = format!(
            "`{}` has the same symbols twice, with different trees",
            self.head.written_name
        );
        let problem = Problem::at(written.span.clone(), message)
            .help("aliases and `[…]` make the trees differ; `(…)?` leaves no placeholder");
        match twin.alternative.0.span == written.span {
            true => problem,
            false => problem.related(twin.alternative.0.span.clone(), "this has them too"),
        }
    }
}
