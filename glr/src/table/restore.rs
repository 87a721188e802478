//! Keeps pruning from changing the tokens.
//!
//! A contextual token competes where the rules can take it, on any stack, excluded or not. A pruned table
//! does not build the excluded stacks. That is harmless where a stack that it does build can go on in
//! every way that they could: `a + b` goes on with the same tokens however it is bracketed. Any other
//! dropped action is put back, and a parse that meets its cell leaves the exclusions to the filters.

use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{
    Edge, Grammar, NonterminalId, Origin, Production, ProductionId, Rivalries, Symbol,
};
use hashbrown::HashMap;

use super::{Base, Dropped, Item, StateId, Table};

pub(super) fn restore_harmful_drops(base: &Base, table: &mut Table) {
    let grammar = base.automaton.grammar();
    let is_completion = |dropped: &Dropped| {
        dropped.action.reduction().is_some_and(|production| !grammar[production].rhs.is_empty())
    };
    let (completions, advances): (Vec<_>, Vec<_>) =
        std::mem::take(&mut table.dropped).into_iter().partition(is_completion);
    let hosts = Hosts::new(grammar, base.automaton.start());
    let mut judge = DropJudge {
        base,
        corners: Rivalries::new(grammar),
        list_operands: operands_of_lists(grammar, &hosts, base.automaton.useful()),
        hosts,
        regroupable: HashMap::new(),
        other_ways: HashMap::new(),
        operand_states: HashMap::new(),
        predecessors: base.automaton.predecessors(),
    };
    let stalled: hashbrown::HashSet<_> = advances.iter().map(|d| (d.state, d.token)).collect();
    for dropped in completions {
        let is_harmless =
            !stalled.contains(&(dropped.state, dropped.token)) && judge.covers_completion(dropped);
        table.keep_dropped_if(is_harmless, dropped);
    }
    for dropped in advances {
        let is_harmless = judge.covers_advance(dropped, table);
        table.keep_dropped_if(is_harmless, dropped);
    }
    table.unsettled.sort_unstable();
    table.unsettled.dedup();
}

impl Table {
    fn keep_dropped_if(&mut self, is_harmless: bool, dropped: Dropped) {
        if is_harmless {
            return self.dropped.push(dropped);
        }
        bits::insert(self.set_of(dropped.state, dropped.action), dropped.token.index());
        self.unsettled.push((dropped.state, dropped.token));
    }
}

/// For each nonterminal `B` whose only use is a production `A → B` with no guard: that `A`. The productions
/// of `B` then read as if they were written for `A`, like the operators in `_e : atom | operator`.
struct Hosts(Vec<Option<NonterminalId>>);

impl Hosts {
    fn new(grammar: &Grammar, start: NonterminalId) -> Hosts {
        let mut hosts = vec![None; grammar.nonterminals.len()];
        let mut is_used = vec![false; hosts.len()];
        is_used[start.index()] = true;
        for production in &grammar.productions {
            let is_unit = production.rhs.len() == 1 && production.guards.is_empty();
            for child in production.rhs.iter().filter_map(|symbol| symbol.nonterminal()) {
                let is_first_use = !std::mem::replace(&mut is_used[child.index()], true);
                hosts[child.index()] = (is_unit && is_first_use).then_some(production.lhs);
            }
        }
        Hosts(hosts)
    }

    /// Whether a useful production reads as one of `host`.
    fn belongs_to(&self, production: &Production, host: NonterminalId) -> bool {
        std::iter::successors(Some(production.lhs), |own| self.0[own.index()])
            .any(|own| own == host)
    }
}

/// For each list `L` with no separator whose only use is in `A → A L`: that `A`. Each item `β` of such a list
/// reads as a production `A → A β`, like the operators in `e : e ("<" e)+`.
fn operands_of_lists(
    grammar: &Grammar,
    hosts: &Hosts,
    useful: &[bool],
) -> Vec<Option<NonterminalId>> {
    let mut operands = vec![None; grammar.nonterminals.len()];
    let is_plain = |list: NonterminalId| {
        let is_item = |later: &Production| {
            grammar.first_items(list).map(|id| &grammar[id]).any(|first| {
                let guards = first.guards.iter().map(|&(dot, guard)| (dot + 1, guard));
                first.rhs == later.rhs[1..] && guards.eq(later.guards.iter().copied())
            })
        };
        grammar[list].origin == Origin::List
            && grammar.later_items(list).all(|id| is_item(&grammar[id]))
            && grammar.later_items(list).count() == grammar.first_items(list).count()
    };
    let mut is_used = vec![false; operands.len()];
    for id in grammar.production_ids().filter(|id| useful[id.index()]) {
        let production = &grammar[id];
        let own = production.rhs.iter().skip(usize::from(grammar.extends_list(id)));
        for child in own.filter_map(|symbol| symbol.nonterminal()) {
            let is_first_use = !std::mem::replace(&mut is_used[child.index()], true);
            operands[child.index()] = match production.rhs[..] {
                [Symbol::Nonterminal(operand), last] if last == Symbol::Nonterminal(child) => {
                    let fits =
                        production.guards.is_empty() && hosts.belongs_to(production, operand);
                    (is_first_use && fits && is_plain(child)).then_some(operand)
                }
                _ => None,
            };
        }
    }
    operands
}

struct DropJudge<'b> {
    base: &'b Base,
    corners: Rivalries<'b>,
    hosts: Hosts,
    list_operands: Vec<Option<NonterminalId>>,
    regroupable: HashMap<NonterminalId, bool>,
    /// By an operand and some items that extend a production: what other items can read after each transition.
    other_ways: HashMap<(NonterminalId, Vec<Item>), BitRows>,
    operand_states: HashMap<StateId, bool>,
    predecessors: billhook_grammar::graph::Graph,
}

impl DropJudge<'_> {
    /// Whether reading the token at once serves for all that could read it after `A → α X` is complete.
    /// It does for `X → X β`, which can take the inner `X` instead, and for `A → α X β`, the dangling else.
    fn covers_completion(&mut self, Dropped { state, token, action, .. }: Dropped) -> bool {
        let Base { automaton, relations, .. } = self.base;
        let grammar = automaton.grammar();
        let Some(id) = action.reduction() else { return false };
        let production = &grammar[id];
        let operand = production.rhs.last().and_then(|last| last.nonterminal());
        let Some(operand) = operand.filter(|&operand| self.is_regroupable(operand)) else {
            return false;
        };
        let before_list = self.list_operands[operand.index()];
        if has_guard_at(grammar, production, Edge::Right)
            || before_list.is_some_and(|before| !self.is_regroupable(before))
        {
            return false;
        }
        let (hosts, list_operands) = (&self.hosts, &self.list_operands);
        let extends = |item: &Item| {
            item.production.map(|other| &grammar[other]).is_some_and(|other| {
                let guards = other.guards.iter().filter(|guard| guard.0 < item.dot);
                hosts.belongs_to(other, operand)
                    && hosts.belongs_to(production, operand)
                    && other.rhs.len() > production.rhs.len()
                    && other.rhs[..item.dot as usize] == production.rhs
                    && guards.eq(&production.guards)
            })
        };
        let extensions = automaton.kernel(state).iter().copied().filter(extends).collect();
        let others = self.other_ways.entry((operand, extensions)).or_insert_with_key(|key| {
            let goes_on = |id: ProductionId| {
                let (own, operand_symbol) = (&grammar[id], Symbol::Nonterminal(operand));
                own.rhs[0] == operand_symbol && hosts.belongs_to(own, operand)
                    || grammar.extends_list(id) && list_operands[own.lhs.index()] == Some(operand)
                    || before_list.is_some() && own.rhs[1..] == [operand_symbol]
            };
            relations.follows(self.base.remainders(), |item| {
                !(key.1.contains(&item) || item.dot == 1 && item.production.is_some_and(goes_on))
            })
        });
        let after = relations.lookback.successors(automaton.reduction_number(state, id));
        after.iter().all(|&next| !bits::contains(others.row(next as usize), token.index()))
    }

    /// Whether completing first serves for reading on. It does where every item either completes an
    /// `A → α A` that is kept, or begins something that `A` can begin with.
    fn covers_advance(&mut self, Dropped { state, token, .. }: Dropped, table: &Table) -> bool {
        let automaton = &self.base.automaton;
        let is_kept = |item: &Item| {
            let Some(production) = item.production else { return false };
            let number = automaton.reduction_number(state, production);
            bits::contains(table.sets.lookaheads.row(number), token.index())
        };
        let is_operand = self.operand_states.get(&state).copied().unwrap_or_else(|| {
            let is_operand = self.follows_last_operand(state);
            *self.operand_states.entry(state).or_insert(is_operand)
        });
        is_operand && automaton.kernel(state).iter().filter(|item| item.dot > 1).all(is_kept)
    }

    fn follows_last_operand(&mut self, state: StateId) -> bool {
        let automaton = &self.base.automaton;
        let (grammar, kernel) = (automaton.grammar(), automaton.kernel(state));
        let Some(last) = kernel[0].dot.checked_sub(1) else { return false };
        let symbol = automaton.symbols(kernel[0])[last as usize];
        let Some(operand) = symbol.nonterminal() else { return false };
        let fits = |item: &Item| {
            item.production.is_some_and(|id| {
                let completes = self.hosts.belongs_to(&grammar[id], operand)
                    || self.list_operands[grammar[id].lhs.index()] == Some(operand);
                item.dot == 1 || completes && automaton.remainder(*item).is_empty()
            })
        };
        let before = self.predecessors.successors(state.index()).iter();
        let mut predicted = before
            .flat_map(|&before| automaton.kernel(StateId(before)))
            .filter_map(|&item| automaton.remainder(item).first());
        kernel.iter().all(fits)
            && predicted
                .all(|&next| next == symbol || !self.corners.has_corner(next, Edge::Left, operand))
            && self.is_regroupable(operand)
    }

    /// Whether no guard would move if the operators of `operand` were grouped in another way. That moves only
    /// the edges of nodes that have an `operand` there, and are themselves at the edge of one.
    fn is_regroupable(&mut self, operand: NonterminalId) -> bool {
        let (grammar, corners) = (self.base.automaton.grammar(), &mut self.corners);
        *self.regroupable.entry(operand).or_insert_with(|| {
            let mut guarded = grammar.productions.iter().filter(|p| !p.guards.is_empty());
            !guarded.any(|production| {
                [Edge::Left, Edge::Right].into_iter().any(|edge| {
                    let outer = match edge {
                        Edge::Left => grammar.leading(&production.rhs),
                        Edge::Right => grammar.trailing(&production.rhs),
                    };
                    has_guard_at(grammar, production, edge)
                        && outer.iter().any(|&symbol| corners.has_corner(symbol, edge, operand))
                        && corners.has_corner(Symbol::Nonterminal(operand), edge, production.lhs)
                })
            })
        })
    }
}

/// Whether a guard can stand at the very edge of a production.
fn has_guard_at(grammar: &Grammar, production: &Production, edge: Edge) -> bool {
    production.guards.iter().any(|&(dot, _)| {
        let (before, after) = production.rhs.split_at(dot as usize);
        grammar.nullable(if edge == Edge::Left { before } else { after })
    })
}
