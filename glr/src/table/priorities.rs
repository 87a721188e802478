//! Lark's way with two reductions in one cell: the higher priority wins, and a tie is an error.

use std::cmp::Reverse;

use billhook_grammar::{GrammarError, Problem, ProductionId, Symbol, TokenId};

use super::{Action, Reason, StateId, Table};

pub(super) fn apply(table: &mut Table) {
    let grammar = table.grammar().clone();
    let declaration = |id| grammar.lark_rule(id).and_then(|rule| rule.declaration);
    for (state, token, reductions) in table.rival_reductions() {
        let (best, priority) = reductions[0];
        for &(loser, _) in reductions.iter().filter(|own| own.1 < priority) {
            if let Some(by) = declaration(best).or(declaration(loser)) {
                table.remove(state, token, Action::Reduce(loser), Reason::Declaration(by));
            }
        }
    }
}

/// Some productions with their priorities, the highest first.
type Ranked = Vec<(ProductionId, i64)>;

impl Table {
    /// Each cell with several reductions.
    fn rival_reductions(&self) -> Vec<(StateId, TokenId, Ranked)> {
        let with_priority =
            |id| (id, self.grammar().lark_rule(id).map_or(0, |rule| rule.priority()));
        let mut cells = Vec::new();
        for state in self
            .automaton()
            .states()
            .filter(|&own| self.automaton().reductions(own).nth(1).is_some())
        {
            for token in self.raw_conflicts(state) {
                let actions = self.raw_actions(state, token).into_iter();
                let mut reductions: Ranked =
                    actions.filter_map(Action::reduction).map(with_priority).collect();
                reductions.sort_by_key(|own| Reverse(own.1));
                cells.extend((reductions.len() > 1).then_some((state, token, reductions)));
            }
        }
        cells
    }

    /// Fails if Lark refuses to build its LALR parser from this table.
    pub fn check_lark_priorities(&self) -> Result<(), GrammarError> {
        let tie = self.rival_reductions().into_iter().find(|cell| cell.2[0].1 == cell.2[1].1);
        let Some((_, token, reductions)) = tie else { return Ok(()) };
        let (grammar, [one, other]) = (self.grammar(), [reductions[0].0, reductions[1].0]);
        let message = format!(
            "Lark's LALR parser cannot choose between `{}` and `{}` before {}",
            grammar.production_text(one),
            grammar.production_text(other),
            grammar.symbol_text(Symbol::Token(token)),
        );
        Err(Problem::at(grammar[one].span.clone(), message)
            .related(grammar[other].span.clone(), "it could reduce this too")
            .help("give one rule a higher priority, as in `rule.2:`, or use the default engine"))
    }
}
