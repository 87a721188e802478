//! What `%rewrite` and `%forbid` say about single cells of a table (Thorup 1994).

use billhook_grammar::{
    DeclarationId, Edge, Forbidden, Move, ProductionId, Rivalries, Shape, Symbol, TokenId,
};

use super::{Action, Actions, Base, StateId, Table};

/// Bounds the nodes in all the shapes of a `%forbid`. A pattern with more settles no conflict.
const MAX_SHAPE_NODES: usize = 1_000_000;

/// In this cell, one action is to be avoided.
pub(super) struct Projection {
    pub state: StateId,
    pub token: TokenId,
    pub loser: Action,
    pub declaration: DeclarationId,
}

/// A conflict at which the parses of two equivalent shapes can first part.
#[derive(Clone, Debug)]
pub struct Parting {
    /// The state.
    pub state: StateId,
    /// The next token.
    pub token: TokenId,
    /// The actions that each shape may take there.
    pub actions: [Actions; 2],
}

pub(super) fn projections(base: &Base) -> Vec<Projection> {
    let grammar = base.automaton.grammar();
    if grammar.declarations.forbidden.is_empty() {
        return Vec::new();
    }
    let mut projector = Projector::of(base);
    let mut found = Vec::new();
    for Forbidden { pattern, rewrites, declaration } in &grammar.declarations.forbidden {
        let mut avoid = |losers: Vec<Loser>| {
            found.extend(losers.into_iter().map(|(state, token, loser)| Projection {
                state,
                token,
                loser,
                declaration: *declaration,
            }));
        };
        for (left, right) in rewrites {
            avoid(projector.rewrite(left, right));
        }
        if rewrites.is_empty() {
            for shape in grammar.shapes(*pattern, MAX_SHAPE_NODES).unwrap_or_default() {
                avoid(projector.forbid(&grammar.moves(&shape)));
            }
        }
    }
    found
}

type Loser = (StateId, TokenId, Action);

/// Finds the cells of a table with all its actions that a shape's parses go through.
pub struct Projector<'b> {
    base: &'b Base,
    conflicts: Vec<Vec<TokenId>>,
    corners: Rivalries<'b>,
}

fn reduced(step: &Move) -> Option<ProductionId> {
    if let Move::Reduce(production) = step { Some(*production) } else { None }
}

impl<'b> Projector<'b> {
    /// A projector onto the cells of `table`.
    pub fn new(table: &'b Table) -> Self {
        Projector::of(&table.base)
    }

    fn of(base: &'b Base) -> Self {
        let Base { automaton, raw, .. } = base;
        let conflicts = |state| {
            let mut tokens = raw.shifts.empty_row();
            raw.add_conflicts(automaton, state, &mut tokens);
            billhook_grammar::bits::members(&tokens).map(TokenId::new).collect()
        };
        let conflicts = automaton.states().map(conflicts).collect();
        Projector { base, conflicts, corners: Rivalries::new(automaton.grammar()) }
    }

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
    fn cells(&self, state: StateId, moves: &[Move]) -> Vec<(TokenId, Actions)> {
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
    fn makes(&mut self, step: Move, token: TokenId, action: Action) -> bool {
        let grammar = self.base.automaton.grammar();
        match (step, action) {
            (Move::Reduce(wanted), _) => action == Action::Reduce(wanted),
            (Move::Shift(symbol), Action::Shift(_)) => {
                self.base.first.can_begin(grammar, &[symbol], token)
            }
            (Move::Shift(symbol), Action::Reduce(other)) => self.begins_with(symbol, other),
            (Move::Shift(_), Action::Accept) => false,
        }
    }

    /// Whether the first action of a tree of `symbol` can be to reduce `production`.
    fn begins_with(&mut self, symbol: Symbol, production: ProductionId) -> bool {
        let production = &self.base.automaton.grammar()[production];
        production.rhs.is_empty() && self.corners.has_corner(symbol, Edge::Left, production.lhs)
    }

    /// The moves of the left side, how many of them the right side shares, and each side's next.
    fn fork(&self, left: &Shape, right: &Shape) -> (Vec<Move>, usize, [Option<Move>; 2]) {
        let grammar = self.base.automaton.grammar();
        let root = left[0].map(|root| Move::Shift(Symbol::Nonterminal(grammar[root].lhs)));
        let right = if right[0].is_some() { grammar.moves(right) } else { Vec::from_iter(root) };
        let left = grammar.moves(left);
        let common = left.iter().zip(&right).take_while(|(a, b)| a == b).count();
        let next = [left.get(common).copied(), right.get(common).copied()];
        (left, common, next)
    }

    /// Every conflict at which two equivalent shapes can part, in any tree that has the first. There is
    /// no answer if they may go on together into an open child, or into what follows them.
    pub fn partings(&mut self, left: &Shape, right: &Shape) -> Option<Vec<Parting>> {
        let (moves, common, next) = self.fork(left, right);
        let next = [next[0]?, next[1]?];
        if let [Move::Shift(symbol), Move::Reduce(production)]
        | [Move::Reduce(production), Move::Shift(symbol)] = next
            && self.begins_with(symbol, production)
        {
            return None;
        }
        let mut partings = Vec::new();
        for run in self.runs(&moves) {
            for (token, all) in self.cells(run[common], &moves[common..]) {
                let actions = next.map(|step| {
                    all.iter().copied().filter(|&action| self.makes(step, token, action)).collect()
                });
                partings.push(Parting { state: run[common], token, actions });
            }
        }
        Some(partings)
    }

    /// Where the two parses first part, the right side's action wins. If one has ended, it stands for
    /// every action that the other does not take.
    fn rewrite(&mut self, left: &Shape, right: &Shape) -> Vec<Loser> {
        let (moves, common, next) = self.fork(left, right);
        let mut losers = Vec::new();
        for run in self.runs(&moves) {
            for (token, actions) in self.cells(run[common], &moves[common..]) {
                let (mut has_winner, before) = (false, losers.len());
                for action in actions {
                    let [by_left, by_right] =
                        next.map(|step| step.map(|step| self.makes(step, token, action)));
                    if by_right.or(by_left.map(|taken| !taken)) == Some(true) {
                        has_winner = true;
                    } else if by_left.or(by_right.map(|_| true)) == Some(true) {
                        losers.push((run[common], token, action));
                    }
                }
                if !has_winner {
                    losers.truncate(before);
                }
            }
        }
        losers
    }

    /// The action that commits to a pattern is the last with a rival, up to the last inner node's
    /// reduction. After the pattern's last symbol a shift only puts things off, so it is a rival only
    /// if there is no other.
    fn forbid(&mut self, moves: &[Move]) -> Vec<Loser> {
        let last = moves[..moves.len() - 1]
            .iter()
            .rposition(|step| reduced(step).is_some())
            .unwrap_or(moves.len() - 1);
        let after_symbols =
            moves.iter().rposition(|step| reduced(step).is_none()).map_or(0, |at| at + 1);
        let first = if moves.iter().filter_map(reduced).count() == 1 { last } else { 0 };
        let mut losers = Vec::new();
        for run in self.runs(moves) {
            let mut at_step = |at: usize, shift_counts: bool| {
                let mut found = Vec::new();
                for (token, actions) in self.cells(run[at], &moves[at..]) {
                    let (own, rivals): (Vec<Action>, Vec<Action>) =
                        actions.iter().partition(|&&action| self.makes(moves[at], token, action));
                    if rivals.iter().any(|rival| shift_counts || !matches!(rival, Action::Shift(_)))
                    {
                        found.extend(own.into_iter().map(|loser| (run[at], token, loser)));
                    }
                }
                Some(found).filter(|found| !found.is_empty())
            };
            let committing = (first..=last)
                .rev()
                .find_map(|at| at_step(at, at < after_symbols || first == last));
            let found =
                committing.or_else(|| (first..=last).rev().find_map(|at| at_step(at, true)));
            losers.extend(found.into_iter().flatten());
        }
        losers
    }
}
