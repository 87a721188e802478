//! Asks whether the symbols of a spine can also be read by the action that the resolved parser takes.
//!
//! If so, every tree with that spine has a rival that agrees with the parser in this cell. Whatever the
//! parser then gets wrong, it gets wrong later.

use billhook_glr::table::{Action, StateId, Table};
use billhook_grammar::{ProductionId, Symbol};
use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use super::spines::Spine;

/// How many stacks are tried before the answer is taken to be no.
const MAX_STACKS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rival {
    /// It reads them, as the same nonterminal.
    Reads,
    /// It was not found to.
    Fails,
    /// It completes a production that began before them.
    BeginsEarlier,
}

type Stack = SmallVec<[StateId; 12]>;

/// `table` has every action, and the spine begins in `origin`.
pub(super) fn rival(table: &Table, origin: StateId, spine: &Spine, taken: Option<Action>) -> Rival {
    let (automaton, grammar) = (table.automaton(), table.grammar());
    let pushed = |mut stack: Stack, symbol| {
        stack.push(automaton.goto(stack[stack.len() - 1], symbol)?);
        Some(stack)
    };
    let reduced = |stack: &Stack, id: ProductionId| {
        let kept = stack.len().checked_sub(grammar[id].rhs.len()).filter(|&kept| kept > 0)?;
        pushed(stack[..kept].into(), Symbol::Nonterminal(grammar[id].lhs))
    };
    let goal = pushed(smallvec![origin], Symbol::Nonterminal(spine.top));
    let stack = spine.before.iter().copied().try_fold(smallvec![origin], pushed);
    let first = match (stack, taken) {
        (Some(stack), Some(Action::Reduce(id))) => match reduced(&stack, id) {
            None => return Rival::BeginsEarlier,
            stack => stack.zip(Some(0)),
        },
        (Some(stack), Some(Action::Shift(_))) => {
            spine.after.first().and_then(|&next| pushed(stack, next)).zip(Some(1))
        }
        _ => None,
    };
    let (mut work, mut seen) = (Vec::from_iter(first), HashSet::new());
    while let Some((stack, read)) = work.pop().filter(|_| seen.len() < MAX_STACKS) {
        let next = spine.after.get(read).copied();
        if next.is_none() && goal.as_ref() == Some(&stack) {
            return Rival::Reads;
        }
        let reductions = automaton.reductions(stack[stack.len() - 1]);
        let stacks = reductions.filter_map(|(_, id)| reduced(&stack, id));
        work.extend(stacks.map(|own| (own, read)).filter(|own| seen.insert(own.clone())));
        work.extend(next.and_then(|next| pushed(stack, next)).zip(Some(read + 1)));
    }
    Rival::Fails
}
