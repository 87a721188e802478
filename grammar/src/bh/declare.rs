//! Resolves declarations to relations between productions.

use hashbrown::HashMap;

use super::labels::{Labels, is_helper, too_many_expansions};
use super::priorities::Priorities;
use super::symbols::Symbols;
use super::syntax::{Address, Declaration, File};
use super::{contests, idle, operator_rules, patterns};
use crate::{
    DeclarationId, Edge, Forbidden, Grammar, GrammarError, Limits, Origin, Problem, ProductionId,
    Rivalries, Symbol,
};

/// Priorities come first, since they make copies of productions that the others must name too.
pub(super) fn resolve(
    file: &File,
    symbols: &Symbols,
    grammar: &mut Grammar,
    limits: &Limits,
) -> Result<(), GrammarError> {
    let labels = Labels::new(file, symbols, grammar);
    let (mut priorities, mut rejected) = (Priorities::default(), Vec::new());
    for (declaration, span) in &file.declarations {
        let id = grammar.declarations.add(span.clone());
        let groups = declaration.groups().into_iter().map(|group| labels.find_all(group, grammar));
        let groups = groups.collect::<Result<Vec<_>, _>>()?;
        match declaration {
            Declaration::Priority(levels) => {
                for (at, (level, members)) in levels.iter().zip(&groups).enumerate() {
                    if let Some(binding) = level.binding {
                        priorities.relate(members.clone(), members.clone(), binding, id);
                    }
                    if at > 0 {
                        priorities.order(groups[at - 1].clone(), members.clone(), id);
                    }
                }
            }
            Declaration::Pairs(binding, ..) => {
                priorities.relate(groups[0].clone(), groups[1].clone(), *binding, id)
            }
            Declaration::Reject(_) => rejected.extend(groups.concat()),
            _ => {}
        }
        check_helpers(declaration, &labels, grammar)?;
    }
    grammar.declarations.bindings = priorities.resolve(grammar)?;
    let operator_rules = operator_rules::split(grammar, &rejected, limits)?;
    contests::resolve(grammar)?;
    let labels = if grammar.has_copies() { Labels::new(file, symbols, grammar) } else { labels };
    for (index, (declaration, _)) in file.declarations.iter().enumerate() {
        add(declaration, DeclarationId::new(index), &labels, grammar)?;
    }
    check_marks(grammar)?;
    check_ranks(grammar)?;
    settle_weights(grammar)?;
    idle::find(file, &labels, &operator_rules, grammar)
}

fn add(
    declaration: &Declaration,
    id: DeclarationId,
    labels: &Labels,
    grammar: &mut Grammar,
) -> Result<(), GrammarError> {
    let find = |addresses: &[Address]| labels.find_all(addresses, grammar);
    match declaration {
        Declaration::Priority(_) | Declaration::Pairs(..) => {}
        Declaration::Weight(addresses, weight) => {
            let weighted = find(addresses)?.into_iter().map(|p| (p, i64::from(*weight), id));
            grammar.declarations.weights.extend(weighted);
        }
        Declaration::Forbid(steps) => {
            let pattern = patterns::resolve(steps, labels, grammar)?;
            grammar.declarations.forbidden.push(Forbidden {
                pattern,
                rewrites: Vec::new(),
                declaration: id,
            });
        }
        Declaration::Rewrite(left, right) => {
            let pattern = patterns::resolve(left, labels, grammar)?;
            let replacement = right
                .as_ref()
                .map(|right| patterns::resolve(right, labels, grammar))
                .transpose()?;
            let rewrites = patterns::pair_up(pattern, replacement, id, grammar)?;
            grammar.declarations.forbidden.push(Forbidden { pattern, rewrites, declaration: id });
        }
        Declaration::NoFollow(addresses, mentions) => {
            let productions = find(addresses)?;
            for mention in mentions {
                let token = labels.symbols.token(mention, grammar)?;
                grammar.declarations.nofollow.extend(productions.iter().map(|&p| (p, token, id)));
            }
        }
        Declaration::Reject(addresses) => {
            let productions = find(addresses)?;
            grammar.declarations.rejected.extend(productions.into_iter().map(|p| (p, id)));
        }
        Declaration::Mark(rank, addresses) => {
            let productions = find(addresses)?;
            grammar.declarations.marks.extend(productions.into_iter().map(|p| (p, *rank, id)));
        }
        Declaration::Longest(addresses) => {
            let productions = find(addresses)?;
            grammar.declarations.longest.extend(productions.into_iter().map(|p| (p, id)));
        }
    }
    Ok(())
}

fn check_marks(grammar: &Grammar) -> Result<(), GrammarError> {
    let spans = &grammar.declarations.spans;
    let mut seen = HashMap::new();
    for &(production, rank, declaration) in &grammar.declarations.marks {
        let (earlier_rank, earlier) = *seen.entry(production).or_insert((rank, declaration));
        if earlier_rank != rank {
            let message = format!("`{}` is both preferred and avoided", grammar[production].label);
            return Err(Problem::at(spans[declaration.index()].clone(), message)
                .related(spans[earlier.index()].clone(), "this says the opposite"));
        }
    }
    Ok(())
}

/// Leaves one entry for each production that has a weight.
fn settle_weights(grammar: &mut Grammar) -> Result<(), GrammarError> {
    grammar.declarations.weights.sort_by_key(|entry| entry.0);
    grammar.declarations.weights.dedup_by_key(|entry| (entry.0, entry.1));
    let (spans, weights) = (&grammar.declarations.spans, &grammar.declarations.weights);
    let Some(pair) = weights.windows(2).find(|pair| pair[0].0 == pair[1].0) else { return Ok(()) };
    let message = format!("`{}` is given two weights", grammar[pair[0].0].label);
    Err(Problem::at(spans[pair[1].2.index()].clone(), message)
        .related(spans[pair[0].2.index()].clone(), "the first is here"))
}

/// A rank passes up through productions of one symbol, which helper rules make and unmake.
fn check_ranks(grammar: &Grammar) -> Result<(), GrammarError> {
    let marks = &grammar.declarations.marks;
    let Some(&(_, _, first)) = marks.first() else { return Ok(()) };
    let ranked = grammar.ranked();
    let is_ranked = |symbol: &Symbol| symbol.nonterminal().is_some_and(|id| ranked[id.index()]);
    let options = |symbol: &Symbol| {
        let helper = symbol.nonterminal().filter(|_| is_helper(*symbol, grammar));
        helper.into_iter().flat_map(|id| &grammar[id].productions).map(|&id| &grammar[id].rhs)
    };
    let differs = |&id: &ProductionId| {
        let rhs = &grammar[id].rhs;
        let needed: Vec<_> = rhs.iter().filter(|s| !options(s).any(Vec::is_empty)).collect();
        let could_stand_alone = match needed[..] {
            [] => rhs.iter().any(is_ranked),
            [only] => is_ranked(only),
            _ => false,
        };
        let has_rivals =
            |s: &Symbol| is_ranked(s) && options(s).filter(|own| !own.is_empty()).count() > 1;
        rhs.len() > 1
            && (rhs.iter().any(has_rivals)
                || could_stand_alone && marks.iter().all(|mark| mark.0 != id))
    };
    let Some(id) = grammar.production_ids().find(differs) else { return Ok(()) };
    let span = grammar.declarations.spans[first.index()].clone();
    Err(too_many_expansions(&grammar[id].label, span, id, grammar))
}

/// Some declarations speak of a production's children, which helper rules regroup.
fn check_helpers(
    declaration: &Declaration,
    labels: &Labels,
    grammar: &Grammar,
) -> Result<(), GrammarError> {
    if !grammar.nonterminals.iter().any(|nonterminal| nonterminal.origin == Origin::Helper) {
        return Ok(());
    }
    let (addresses, by_operands): (Vec<&Address>, bool) = match declaration {
        Declaration::Priority(levels) => {
            (levels.iter().flat_map(|level| &level.members).collect(), true)
        }
        Declaration::Pairs(_, one, other) => (one.iter().chain(other).collect(), true),
        Declaration::Longest(addresses) => (addresses.iter().collect(), false),
        _ => return Ok(()),
    };
    let mut rivalries = Rivalries::new(grammar);
    for address in addresses {
        for id in labels.find(address, grammar)? {
            let production = &grammar[id];
            let mut hides_operand = |at: usize| {
                let helper = production.rhs[at];
                let outer = |symbols: &[Symbol]| grammar.nullable(symbols);
                let (before, after) = (&production.rhs[..at], &production.rhs[at + 1..]);
                let mut corner = |symbol, edge| rivalries.has_corner(symbol, edge, production.lhs);
                let leads = outer(before)
                    && grammar
                        .leading(&production.rhs[at..])
                        .iter()
                        .any(|&s| corner(s, Edge::Left));
                let trails = corner(helper, Edge::Right)
                    || before
                        .last()
                        .is_some_and(|&s| corner(s, Edge::Right) && (at > 1 || outer(after)));
                leads || trails
            };
            let mut helpers =
                (0..production.rhs.len()).filter(|&at| is_helper(production.rhs[at], grammar));
            if helpers.any(|at| !by_operands || hides_operand(at)) {
                return Err(too_many_expansions(address.name, address.span.clone(), id, grammar));
            }
        }
    }
    Ok(())
}
