//! Fits the patterns of `%forbid` and `%rewrite` to productions.

use hashbrown::{HashMap, HashSet};

use super::labels::{Labels, is_helper, too_many_expansions};
use super::syntax::{Address, PatternStep};
use crate::{
    DeclarationId, Grammar, GrammarError, Move, Pattern, PatternId, Problem, ProductionId, Shape,
    Symbol,
};

/// Bounds the nodes in all the shapes of one side of a `%rewrite`.
const MAX_SHAPE_NODES: usize = 4_000_000;

pub(super) fn resolve(
    steps: &[PatternStep],
    labels: &Labels,
    grammar: &mut Grammar,
) -> Result<PatternId, GrammarError> {
    let mut stack: Vec<Option<PatternId>> = Vec::new();
    for step in steps {
        let Some((address, count)) = step else {
            stack.push(None);
            continue;
        };
        let arguments = stack.split_off(stack.len() - count);
        let candidates = labels.find(address, grammar)?;
        let has_helper =
            |&&id: &&ProductionId| grammar[id].rhs.iter().any(|&s| is_helper(s, grammar));
        if let Some(&id) = candidates.iter().find(has_helper) {
            return Err(too_many_expansions(address.name, address.span.clone(), id, grammar));
        }
        let productions: Vec<_> = candidates
            .iter()
            .copied()
            .filter(|&id| misfit(id, &arguments, grammar).is_none())
            .collect();
        if productions.is_empty() && !candidates.is_empty() {
            return Err(no_fit(address, &candidates, &arguments, grammar));
        }
        let pattern = Pattern { productions, arguments };
        let patterns = &mut grammar.declarations.patterns;
        let known = patterns.iter().position(|other| *other == pattern);
        stack.push(Some(PatternId::new(known.unwrap_or(patterns.len()))));
        patterns.extend(known.is_none().then_some(pattern));
    }
    Ok(stack.pop().flatten().expect("the reader puts a label at the root of a pattern"))
}

/// Why a production cannot have these arguments, if it cannot.
fn misfit(id: ProductionId, arguments: &[Option<PatternId>], grammar: &Grammar) -> Option<String> {
    let id = grammar.written_production(id);
    let wanted = grammar[id].arguments().count();
    if wanted != arguments.len() {
        let label = &grammar[id].label;
        return Some(match wanted {
            0 => format!("it has no nonterminal children, so it is written bare: `{label}`"),
            _ => format!(
                "write one argument for each nonterminal child: `{label}({})`",
                vec!["_"; wanted].join(", ")
            ),
        });
    }
    grammar[id].arguments().zip(arguments).enumerate().find_map(|(index, (child, argument))| {
        let pattern = &grammar.declarations.patterns[(*argument)?.index()];
        let (number, name) = (index + 1, &grammar[child].name);
        if grammar[child].hidden {
            return Some(format!(
                "argument {number} is `{name}`, a list or hidden rule, which only `_` matches"
            ));
        }
        let child = grammar.written_nonterminal(child);
        let fits = pattern.productions.iter().any(|&production| grammar[production].lhs == child);
        (!fits).then(|| format!("argument {number} must be a production of `{name}`"))
    })
}

fn no_fit(
    address: &Address,
    candidates: &[ProductionId],
    arguments: &[Option<PatternId>],
    grammar: &Grammar,
) -> GrammarError {
    let same_count = |&&id: &&ProductionId| grammar[id].arguments().count() == arguments.len();
    let nearest = *candidates.iter().find(same_count).unwrap_or(&candidates[0]);
    Problem::at(
        address.span.clone(),
        format!("this pattern fits no production of `{}`", address.name),
    )
    .related(grammar[nearest].span.clone(), "the production is here")
    .help(misfit(nearest, arguments, grammar).unwrap_or_default())
}

/// Finds for each shape of `left` one of `right` with the same root and the same symbols. Without
/// `right`, each must derive its own nonterminal alone.
pub(super) fn pair_up(
    left: PatternId,
    right: Option<PatternId>,
    declaration: DeclarationId,
    grammar: &Grammar,
) -> Result<Vec<(Shape, Shape)>, GrammarError> {
    let problem = |message: &str| {
        Problem::at(grammar.declarations.spans[declaration.index()].clone(), message)
    };
    let shapes = |pattern| {
        grammar.shapes(pattern, MAX_SHAPE_NODES).ok_or_else(|| {
            problem("this rewrite stands for too many combinations of productions to check")
                .help("name single alternatives, as in `e.2`, or use `%forbid`")
        })
    };
    let derived = |shape: &Shape| {
        let read = |step| if let Move::Shift(symbol) = step { Some(symbol) } else { None };
        let symbols: Vec<Symbol> = grammar.moves(shape).into_iter().filter_map(read).collect();
        (shape[0].map(|root| grammar[root].lhs), symbols)
    };
    let describe = |shape: &Shape| {
        let (root, symbols) = derived(shape);
        format!(
            "{} : {}",
            root.map_or("", |root| &grammar[root].name),
            grammar.symbols_text(&symbols)
        )
    };
    let Some(right) = right else {
        let cut = |shape: Shape| match derived(&shape) {
            (Some(root), symbols) if symbols == [Symbol::Nonterminal(root)] => {
                Ok((shape, vec![None]))
            }
            _ => Err(problem("only a pattern that derives its own nonterminal rewrites to `_`")
                .help(format!("the left derives `{}`", describe(&shape)))),
        };
        return shapes(left)?.into_iter().map(cut).collect();
    };
    let replacements = shapes(right)?;
    let by_symbols: HashMap<_, _> =
        replacements.iter().rev().map(|shape| (derived(shape), shape)).collect();
    let as_written = |shape: &Shape| {
        let (root, symbols) = derived(shape);
        let symbols: Vec<_> = symbols.into_iter().map(|own| grammar.written_symbol(own)).collect();
        (root.map(|root| grammar.written_nonterminal(root)), symbols)
    };
    let written: HashSet<_> = replacements.iter().map(as_written).collect();
    // The sides may agree as they are written, and differ in the copies that priorities have made.
    let is_copied = |shape: &Shape| {
        written.contains(&as_written(shape))
            || shape.iter().flatten().any(|&id| grammar.written_production(id) != id)
    };
    let pair = |shape: Shape| match by_symbols.get(&derived(&shape)) {
        Some(&replacement) => Ok(Some((shape, replacement.clone()))),
        None if is_copied(&shape) => Ok(None),
        None if replacements.is_empty() => Err(problem("no rule uses the right side's label")),
        None => Err(problem(
            "the two sides of a rewrite must derive the same symbols from the same nonterminal",
        )
        .help(format!(
            "the left derives `{}`, the right `{}`",
            describe(&shape),
            describe(&replacements[0])
        ))),
    };
    shapes(left)?.into_iter().map(pair).filter_map(Result::transpose).collect()
}
