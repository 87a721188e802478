//! Runs the parsers on one input, and says how they differ and why.

use billhook_glr::cells::{Cells, RowAction};
use billhook_glr::resolved::Visit;
use billhook_glr::table::Action;
use billhook_glr::{Failure, resolved};
use billhook_grammar::bits::{self, BitRows};
use billhook_grammar::{Limit, LimitExceeded, Move, Notation, Symbol};
use billhook_sppf::{Blame, Budget, Forest, Tree};

use super::replay::Replay;
use super::{DiffOptions, DifferenceCause, DifferenceKind as Kind, Verdict, WrongMove, sexp};
use billhook_runtime::{Engine, Layout, Pipeline};

/// How many trees of two ambiguous forests are compared, besides their counts.
const TREES_COMPARED: usize = 8;

/// What was left undone for an input, to keep the run bounded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Skip {
    /// The post-hoc run: its forest was too large. The pruned run stood in for it.
    PostHoc,
    /// Everything: the forest was too large to build or to search.
    Forest,
    /// Everything: a limit was passed.
    Limit(LimitExceeded),
    /// Everything: the outside parser had run out of time too often.
    TimeOuts,
}

/// One difference on one input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Discrepancy {
    pub kind: Kind,
    pub cause: DifferenceCause,
    /// How many tokens come before the place where it shows, if that is known.
    pub position: Option<usize>,
}

impl Discrepancy {
    pub fn unexplained(kind: Kind) -> Discrepancy {
        Discrepancy { kind, cause: DifferenceCause::Unknown, position: None }
    }
}

/// One run of the resolved LR parser.
pub(super) struct Trace<'t> {
    pub result: Result<Tree<'t>, Failure>,
    /// Each cell that it used. The last is where it stopped.
    cells: Vec<Visit>,
    /// The move of each cell but the last.
    pub moves: Vec<Move>,
}

pub(super) struct Judge<'a> {
    pub pipeline: &'a Pipeline,
    pub options: &'a DiffOptions<'a>,
    pub resolved: &'a Cells,
    pub budget: Budget,
}

impl Judge<'_> {
    /// The trees that a table allows, filtered or not, or `None` for a syntax error. Its size is
    /// bounded by that of the input, since an ambiguous forest can be cubic.
    pub fn forest<'t>(
        &self,
        layout: Layout,
        filtered: bool,
        text: &'t str,
    ) -> Result<Option<Forest<'t>>, Skip> {
        let most =
            if layout == Layout::Raw { (1 << 20) + text.len() } else { (4 << 20) + 4 * text.len() };
        let forest = match filtered {
            true if self.pipeline.grammar().lark.is_some() => {
                let whole = self.pipeline.unfiltered(layout, text.into(), &self.budget, most);
                whole.and_then(|done| Ok(self.pipeline.pick(done.0, true)?))
            }
            true => self.pipeline.forest(layout, text.into(), &self.budget, most),
            false => {
                self.pipeline.unfiltered(layout, text.into(), &self.budget, most).map(|done| done.0)
            }
        };
        match forest {
            Ok(forest) => Ok(Some(forest)),
            Err(Failure::Limit(limit)) => Err(Skip::Limit(limit)),
            Err(Failure::OutOfSteps) => Err(Skip::Forest),
            Err(_) => Ok(None),
        }
    }

    /// The trees that the other parser is held to. The forest may be empty.
    pub fn reference<'t>(&self, text: &'t str) -> Result<Option<Forest<'t>>, Skip> {
        let filters = self.options.filters;
        self.forest(if filters { Layout::Pruned } else { Layout::Raw }, filters, text)
    }

    /// Whether there is a post-hoc run that is not the same as the reference.
    pub fn has_post_hoc(&self) -> bool {
        self.options.filters
            && self.pipeline.config().declarations
            && self.pipeline.grammar().notation == Notation::Bh
    }

    /// Holds the post-hoc run against the pruned one.
    pub fn engines(
        &self,
        text: &str,
        pruned: Option<&Forest>,
    ) -> Result<Option<Discrepancy>, Skip> {
        let whole = self.forest(Layout::Raw, true, text).map_err(|_| Skip::PostHoc)?;
        let agree = match (
            whole.filter(|forest| !forest.is_empty()),
            pruned.filter(|forest| !forest.is_empty()),
        ) {
            (None, None) => true,
            (Some(whole), Some(pruned)) if whole.count() == pruned.count() => {
                let mut trees = pruned.trees().take(TREES_COMPARED).map_while(Result::ok);
                trees.all(|tree| {
                    follow(&whole, &Vec::from_iter(tree.moves())).map_or(true, |own| own.0.is_tree)
                })
            }
            _ => false,
        };
        Ok((!agree).then_some(Discrepancy::unexplained(Kind::Engine)))
    }

    /// Runs the resolved LR parser.
    pub fn trace<'t>(&self, text: &'t str) -> Trace<'t> {
        let mut cells = Vec::new();
        let watch = |visit| cells.push(visit);
        let result = match self.budget.limits.check(Limit::Input, text.len()) {
            Ok(()) => resolved::parse(
                self.resolved,
                self.pipeline.lexer(),
                text.into(),
                &self.budget,
                watch,
            ),
            Err(limit) => Err(limit.into()),
        };
        let step = |&Visit { token, action, .. }: &Visit| match action {
            Some(RowAction::Reduce(production, _)) => Move::Reduce(production),
            _ => Move::Shift(Symbol::Token(token)),
        };
        let moves = cells[..cells.len().saturating_sub(1)].iter().map(step).collect();
        Trace { result, cells, moves }
    }

    /// Marks the cells of a trace, by state and token.
    pub fn mark(&self, trace: &Trace, used: &mut BitRows) {
        let tokens = self.pipeline.grammar().tokens.len();
        for &Visit { row, token, .. } in
            trace.cells.iter().filter(|cell| cell.token.index() < tokens)
        {
            bits::insert(used.row_mut(self.resolved.state(row).index()), token.index());
        }
    }

    /// The run of the chosen engine. Where it agrees with LR, LR's cells explain it.
    pub fn chosen<'t>(&self, text: &'t str, lr: Trace<'t>) -> Trace<'t> {
        if matches!(self.options.engine, Engine::Glr | Engine::Lr) {
            return lr;
        }
        let result = self.pipeline.deterministic(self.options.engine, text.into(), &self.budget);
        match (&result, &lr.result) {
            (Ok(own), Ok(other)) if own == other => lr,
            (Err(Failure::Syntax(_)), Err(Failure::Syntax(_)))
            | (Err(Failure::Loop(_)), Err(Failure::Loop(_))) => Trace { result, ..lr },
            _ => Trace {
                moves: result.iter().flat_map(|tree| tree.moves()).collect(),
                cells: Vec::new(),
                result,
            },
        }
    }

    /// Holds a deterministic run against the trees of its input. They are found here, since without the
    /// filters they are mostly not needed.
    pub fn deterministic(
        &self,
        text: &str,
        trace: &Trace,
        known: Option<Option<&Forest>>,
    ) -> Result<Option<Discrepancy>, Skip> {
        let found;
        let forest = match (known, &trace.result) {
            (_, Err(Failure::Limit(limit))) => return Err(Skip::Limit(limit.clone())),
            (Some(forest), _) => forest,
            (None, result) => {
                found = self.forest_for(text, result.is_ok())?;
                found.as_ref()
            }
        };
        let Some(forest) = forest.filter(|forest| !forest.is_empty()) else {
            return Ok(match trace.result {
                Ok(_) if self.options.filters => Some(self.excluded(text)),
                Err(Failure::Loop(_)) => Some(self.looping(trace)),
                _ => None,
            });
        };
        let (replay, is_single) = follow(forest, &trace.moves)?;
        // Lark's trees leave much out, so other moves may give the same tree, and the same moves other tokens.
        if let Some(tree) =
            trace.result.as_ref().ok().filter(|_| self.pipeline.grammar().lark.is_some())
        {
            let picked = forest.trees().next().transpose().map_err(Skip::Limit)?;
            if picked.as_ref().is_some_and(|picked| picked.to_string() == tree.to_string()) {
                return Ok(None);
            } else if replay.is_tree && self.options.filters {
                let other = picked.and_then(|picked| other_token(tree, &picked));
                return Ok(Some(other.unwrap_or(Discrepancy::unexplained(Kind::Tree))));
            }
        }
        let kind = match trace.result {
            Ok(_) if replay.is_tree && is_single => return Ok(None),
            Ok(_) if replay.is_tree => Kind::Ambiguous,
            Ok(_) if self.options.filters => Kind::Tree,
            Ok(_) => return Ok(None),
            Err(Failure::Loop(_)) => Kind::Loop,
            Err(_) => Kind::Lost,
        };
        // A parser that built the whole tree and then found no way to accept parts from it at the end.
        let ran_out =
            (replay.is_tree && trace.result.is_err()).then_some((trace.moves.len(), None));
        let discrepancy = match ran_out.or(replay.divergence) {
            Some((at, wanted)) => self.divergence(kind, trace, at, wanted),
            None => Discrepancy::unexplained(kind),
        };
        // A loop along a cycle of the forest never leaves the last tree behind.
        let is_endless = kind == Kind::Loop && discrepancy.cause == DifferenceCause::Unknown;
        Ok(Some(if is_endless { self.looping(trace) } else { discrepancy }))
    }

    /// The trees for a run that `accepts` or not. The bare grammar has every tree that a resolved parser
    /// can build, and settling its ambiguities is what declarations are for. So even without the
    /// filters, an accepted input only differs if they leave it ambiguous.
    pub fn forest_for<'t>(&self, text: &'t str, accepts: bool) -> Result<Option<Forest<'t>>, Skip> {
        if accepts { self.forest(Layout::Pruned, true, text) } else { self.reference(text) }
    }

    /// The difference between the other parser and the reference, with no post-hoc run.
    pub fn other(&self, text: &str) -> Result<Option<Discrepancy>, Skip> {
        match self.options.outside {
            Some(outside) => self.outside(&outside(text), self.reference(text)?.as_ref()),
            None => self.deterministic(text, &self.chosen(text, self.trace(text)), None),
        }
    }

    /// Holds an outside parser's verdict against the trees of its input.
    pub fn outside(
        &self,
        verdict: &Verdict,
        forest: Option<&Forest>,
    ) -> Result<Option<Discrepancy>, Skip> {
        let kind = match (verdict, forest.filter(|forest| !forest.is_empty())) {
            (Verdict::Crashed(_), _) => Some(Kind::Crash),
            (Verdict::TimedOut, _) => Some(Kind::Timeout),
            (Verdict::Rejected(_), forest) => forest.map(|_| Kind::Lost),
            (_, None) => Some(Kind::Extra),
            (Verdict::Accepted, Some(_)) => None,
            (Verdict::Tree(tree), Some(forest)) => {
                match sexp::has_tree(forest, tree).ok_or(Skip::Forest)? {
                    false => Some(Kind::Tree),
                    true => (self.options.filters && forest.count().to_u64() != Some(1))
                        .then_some(Kind::Ambiguous),
                }
            }
        };
        Ok(kind.map(Discrepancy::unexplained))
    }

    fn divergence(
        &self,
        kind: Kind,
        trace: &Trace,
        at: usize,
        wanted: Option<Move>,
    ) -> Discrepancy {
        let position =
            Some(trace.moves[..at].iter().filter(|step| matches!(step, Move::Shift(_))).count());
        let Some(&Visit { row, token, gap, .. }) =
            trace.cells.get(at).filter(|cell| cell.token != self.pipeline.lexer().invalid())
        else {
            return Discrepancy { position, ..Discrepancy::unexplained(kind) };
        };
        let (table, state) = (self.resolved.table().for_gap(gap), self.resolved.state(row));
        let wanted = match wanted {
            None => Some(Action::Accept),
            Some(Move::Reduce(production)) => Some(Action::Reduce(production)),
            Some(Move::Shift(own)) => {
                table.automaton().shift(state, token).filter(|_| own == Symbol::Token(token))
            }
        };
        let wrong_move = wanted
            .filter(|wanted| table.raw_actions(state, token).contains(wanted))
            .and_then(|wanted| {
                // A `%nonassoc` error hides the actions of its cell that were not dropped.
                let dropped = table.dropped_at(state, token);
                let reason =
                    dropped.iter().find(|own| own.action == wanted).or(dropped.first())?.reason;
                Some(WrongMove {
                    state,
                    token,
                    taken: table.actions(state, token).first().copied(),
                    wanted,
                    reason,
                })
            });
        let has_soft = || table.grammar().tokens.iter().any(|token| token.soft);
        let otherwise =
            || if has_soft() { DifferenceCause::Soft(token) } else { DifferenceCause::Unknown };
        Discrepancy {
            kind,
            cause: wrong_move.map_or_else(otherwise, DifferenceCause::WrongMove),
            position,
        }
    }

    /// For a loop that has no wrong turn, blames the last conflict that the parser met.
    fn looping(&self, trace: &Trace) -> Discrepancy {
        let table = self.resolved.table();
        let wrong_move = trace.cells.iter().enumerate().rev().find_map(
            |(at, &Visit { row, token, gap, .. })| {
                let wanted = match table
                    .for_gap(gap)
                    .dropped_at(self.resolved.state(row), token)
                    .first()?
                    .action
                {
                    Action::Accept => None,
                    Action::Shift(_) => Some(Move::Shift(Symbol::Token(token))),
                    Action::Reduce(production) => Some(Move::Reduce(production)),
                };
                Some(self.divergence(Kind::Loop, trace, at, wanted))
            },
        );
        wrong_move.unwrap_or(Discrepancy::unexplained(Kind::Loop))
    }

    /// For an input that only the filters reject, blames the declaration that removed its last tree.
    fn excluded(&self, text: &str) -> Discrepancy {
        let forests = [Layout::Pruned, Layout::Raw].into_iter();
        let blamed =
            forests.filter_map(|layout| self.forest(layout, true, text).ok()?).find_map(|forest| {
                let cause = forest.root_id().err()?;
                let Some(Blame::Declaration(by)) = cause.blame else { return None };
                let tokens = forest.tokens();
                let before = (0..tokens.list.len() as u32)
                    .take_while(|&at| tokens.span(at).start < cause.span.start);
                Some(Discrepancy {
                    kind: Kind::Extra,
                    cause: DifferenceCause::Excluded(by),
                    position: Some(before.count()),
                })
            });
        blamed.unwrap_or(Discrepancy::unexplained(Kind::Extra))
    }
}

/// Blames the first token of `tree` that has another text in `picked`, a tree of the same moves.
fn other_token(tree: &Tree, picked: &Tree) -> Option<Discrepancy> {
    let (own, other) = (tree.tokens(), picked.tokens());
    let at = (0..own.list.len().min(other.list.len()) as u32)
        .find(|&at| own.span(at) != other.span(at))?;
    let cause = DifferenceCause::Soft(own.kind(at));
    Some(Discrepancy { kind: Kind::Tree, cause, position: Some(at as usize) })
}

/// How `moves` fare in a forest that is not empty, and whether it has just one tree.
fn follow(forest: &Forest, moves: &[Move]) -> Result<(Replay, bool), Skip> {
    let is_single = forest.count().to_u64() == Some(1);
    let replay = match is_single.then(|| forest.trees().next()).flatten() {
        Some(tree) => Replay::in_tree(tree.map_err(Skip::Limit)?.moves(), moves),
        None => Replay::in_forest(forest, moves).ok_or(Skip::Forest)?,
    };
    Ok((replay, is_single))
}
