//! What `%rewrite` and `%forbid` say about single cells of a table (Thorup 1994).

use billhook_grammar::{DeclarationId, Forbidden, Move, ProductionId, Symbol, TokenId};

use super::{Action, Base, StateId};

/// Bounds the nodes in all the shapes of a `%forbid`. A pattern with more settles no conflict.
const MOST_SHAPE_NODES: usize = 1_000_000;

/// In this cell, one action is to be avoided.
pub(super) struct Projection {
    pub state: StateId,
    pub token: TokenId,
    pub loser: Action,
    pub declaration: DeclarationId,
}

pub(super) fn projections(base: &Base) -> Vec<Projection> {
    let grammar = base.automaton.grammar();
    let conflicts =
        base.automaton.states().map(|state| base.raw.conflicts(&base.automaton, state)).collect();
    let mut projector = Projector { base, conflicts, found: Vec::new() };
    for Forbidden { pattern, rewrites, declaration } in &grammar.declarations.forbidden {
        for (left, right) in rewrites {
            projector.rewrite(&grammar.moves(left), &grammar.moves(right), *declaration);
        }
        if rewrites.is_empty() {
            for shape in grammar.shapes(*pattern, MOST_SHAPE_NODES).unwrap_or_default() {
                projector.forbid(&grammar.moves(&shape), *declaration);
            }
        }
    }
    projector.found
}

struct Projector<'b> {
    base: &'b Base,
    conflicts: Vec<Vec<TokenId>>,
    found: Vec<Projection>,
}

fn reduced(step: &Move) -> Option<ProductionId> {
    if let Move::Reduce(production) = step { Some(*production) } else { None }
}

impl Projector<'_> {
    /// From each state where the moves can begin, the state before each of them and after the last.
    fn runs(&self, moves: &[Move]) -> Vec<Vec<StateId>> {
        let automaton = &self.base.automaton;
        let grammar = automaton.grammar();
        let run = |start: StateId| {
            automaton.goto(start, Symbol::Nonterminal(grammar[reduced(moves.last()?)?].lhs))?;
            let (mut stack, mut tops) = (vec![start], vec![start]);
            for step in moves {
                let symbol = match *step {
                    Move::Shift(symbol) => symbol,
                    Move::Reduce(production) => {
                        automaton.useful()[production.index()].then_some(())?;
                        stack.truncate(stack.len() - grammar[production].rhs.len());
                        Symbol::Nonterminal(grammar[production].lhs)
                    }
                };
                stack.push(automaton.goto(*stack.last()?, symbol)?);
                tops.extend(stack.last());
            }
            Some(tops)
        };
        automaton.states().filter_map(run).collect()
    }

    /// The conflicts of `state` whose token can come next when `moves` are still to be made.
    fn cells(&self, state: StateId, moves: &[Move]) -> Vec<(TokenId, super::Actions)> {
        let Base { automaton, first, raw, .. } = self.base;
        let grammar = automaton.grammar();
        let rest: Vec<_> = moves
            .iter()
            .filter_map(|step| if let Move::Shift(symbol) = step { Some(*symbol) } else { None })
            .collect();
        let can_come =
            |&&token: &&TokenId| grammar.nullable(&rest) || first.can_begin(grammar, &rest, token);
        self.conflicts[state.index()]
            .iter()
            .filter(can_come)
            .map(|&token| (token, raw.actions(automaton, state, token)))
            .collect()
    }

    /// Whether `action` before `token` can be the way to make `step`, or to begin it.
    fn makes(&self, step: Move, token: TokenId, action: Action) -> bool {
        let grammar = self.base.automaton.grammar();
        match (step, action) {
            (Move::Reduce(wanted), _) => action == Action::Reduce(wanted),
            (Move::Shift(symbol), Action::Shift(_)) => {
                self.base.first.can_begin(grammar, &[symbol], token)
            }
            (Move::Shift(symbol), Action::Reduce(empty)) if grammar[empty].rhs.is_empty() => {
                billhook_grammar::Rivalries::new(grammar).has_corner(
                    symbol,
                    billhook_grammar::Edge::Left,
                    grammar[empty].lhs,
                )
            }
            _ => false,
        }
    }

    /// Where the two parses first part, the right side's action wins. If one has ended, it stands for
    /// every action that the other does not take.
    fn rewrite(&mut self, left: &[Move], right: &[Move], declaration: DeclarationId) {
        let common = left.iter().zip(right).take_while(|(a, b)| a == b).count();
        let (losing, winning) = (left.get(common).copied(), right.get(common).copied());
        for run in self.runs(left) {
            for (token, actions) in self.cells(run[common], &left[common..]) {
                let is = |step: Option<Move>, action: Action| {
                    step.map(|step| self.makes(step, token, action))
                };
                let wins = |&action: &Action| {
                    is(winning, action).or(is(losing, action).map(|loses| !loses)) == Some(true)
                };
                let loses = |action: &&Action| !wins(action) && is(losing, **action) != Some(false);
                if actions.iter().any(wins) {
                    let losers: Vec<_> = actions.iter().filter(loses).copied().collect();
                    self.found.extend(losers.into_iter().map(|loser| Projection {
                        state: run[common],
                        token,
                        loser,
                        declaration,
                    }));
                }
            }
        }
    }

    /// The action that commits to a pattern is the last with a rival, up to the last inner node's
    /// reduction. After the pattern's last symbol a shift only puts things off, so it is a rival only
    /// if there is no other.
    fn forbid(&mut self, moves: &[Move], declaration: DeclarationId) {
        let last = moves[..moves.len() - 1]
            .iter()
            .rposition(|step| reduced(step).is_some())
            .unwrap_or(moves.len() - 1);
        let after_symbols =
            moves.iter().rposition(|step| reduced(step).is_none()).map_or(0, |at| at + 1);
        let first = if moves.iter().filter_map(reduced).count() == 1 { last } else { 0 };
        for run in self.runs(moves) {
            let at_step = |at: usize, shift_counts: bool| {
                let mut found = Vec::new();
                for (token, actions) in self.cells(run[at], &moves[at..]) {
                    let (own, rivals): (Vec<Action>, Vec<Action>) =
                        actions.iter().partition(|&&action| self.makes(moves[at], token, action));
                    if rivals.iter().any(|rival| shift_counts || !matches!(rival, Action::Shift(_)))
                    {
                        found.extend(own.into_iter().map(|loser| Projection {
                            state: run[at],
                            token,
                            loser,
                            declaration,
                        }));
                    }
                }
                Some(found).filter(|found| !found.is_empty())
            };
            let committing = (first..=last)
                .rev()
                .find_map(|at| at_step(at, at < after_symbols || first == last));
            let found =
                committing.or_else(|| (first..=last).rev().find_map(|at| at_step(at, true)));
            self.found.extend(found.into_iter().flatten());
        }
    }
}
