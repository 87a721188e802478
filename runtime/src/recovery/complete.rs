//! The fewest tokens that finish whatever is open: Dijkstra's search down the stacks, by kernel items.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use billhook_glr::cells::Cells;
use billhook_glr::stacks::{Choice, Head, NoFloor, Stacks, Vertex};
use billhook_glr::table::Item;
use billhook_grammar::{LimitExceeded, ProductionId, Shortest, TokenId};
use billhook_sppf::Budget;
use hashbrown::HashSet;

/// Tokens that finish the input.
pub struct Completion {
    pub tokens: Vec<TokenId>,
    /// How the stack that they finish read its soft tokens.
    pub choice: Choice,
    /// The work that it took.
    pub steps: usize,
}

/// A way down: `left` symbols of `production` are still to pop below `vertex`. Without a production
/// the input is complete.
#[derive(Clone, Copy)]
struct Step {
    parent: Option<u32>,
    /// The item whose remainder this step inserts.
    finished: Option<Item>,
    production: Option<ProductionId>,
    vertex: Vertex,
    left: u32,
    choice: Choice,
}

struct Descent<'a> {
    cells: &'a Cells,
    shortest: &'a Shortest,
    stacks: &'a mut Stacks,
    steps: Vec<Step>,
    /// By length, then the lowest vertex first.
    open: BinaryHeap<Reverse<(u64, Vertex, u32)>>,
}

/// After `max_steps` it gives the tokens that finish as much as it has seen. Declarations and guards are
/// ignored.
pub fn complete(
    (cells, shortest): (&Cells, &Shortest),
    stacks: &mut Stacks,
    heads: &[Head],
    max_steps: usize,
    budget: &Budget,
) -> Result<Completion, LimitExceeded> {
    let mut descent =
        Descent { cells, shortest, stacks, steps: Vec::new(), open: BinaryHeap::new() };
    heads.iter().for_each(|&head| descent.finish_items(head, None, 0));
    let (mut seen, mut best) = (HashSet::new(), None);
    let mut checked = 0;
    while let Some(Reverse((length, vertex, index))) = descent.open.pop() {
        let step = descent.steps[index as usize];
        let Some(production) = step.production else {
            best = Some((vertex, index, length));
            break;
        };
        if best.is_none_or(|(lowest, ..)| vertex < lowest) {
            best = Some((vertex, index, length));
        }
        if descent.steps.len() > max_steps {
            break;
        }
        if descent.steps.len() > checked + Budget::INTERVAL {
            checked = descent.steps.len();
            budget.check(descent.stacks.bytes() + 2 * size_of_val(&descent.steps[..]))?;
        }
        if seen.insert((vertex, step.left, cells.lhs(production))) {
            descent.go_on(index, production, length);
        }
    }
    // A short grammar can have a shortest sentence that no memory holds.
    let Some((_, last, length)) = best.filter(|best| best.2 <= max_steps as u64) else {
        return Ok(Completion {
            tokens: Vec::new(),
            choice: Choice::BEST,
            steps: descent.steps.len(),
        });
    };
    budget.check(usize::try_from(length).unwrap_or(usize::MAX).saturating_mul(64))?;
    let steps = &descent.steps;
    let path = std::iter::successors(Some(last), |&index| steps[index as usize].parent);
    let items: Vec<Item> = path.filter_map(|index| steps[index as usize].finished).collect();
    let mut tokens = Vec::new();
    for &item in items.iter().rev() {
        tokens.extend(
            shortest.sentence(cells.table().automaton().remainder(item)).unwrap_or_default(),
        );
    }
    // A Yacc rule may read the end of input, which is there already.
    tokens.retain(|&token| token != TokenId::END);
    Ok(Completion {
        choice: steps[last as usize].choice,
        steps: steps.len() + tokens.len(),
        tokens,
    })
}

impl Descent<'_> {
    fn push(&mut self, step: Step, length: u64) {
        self.open.push(Reverse((length, step.vertex, self.steps.len() as u32)));
        self.steps.push(step);
    }

    fn finish_items(&mut self, head: Head, parent: Option<u32>, length: u64) {
        let automaton = self.cells.table().automaton();
        for &item in automaton.kernel(self.cells.state(head.row)) {
            let step = Step {
                parent,
                finished: Some(item),
                production: item.production,
                vertex: head.below,
                left: item.dot.saturating_sub(1),
                choice: head.choice,
            };
            if let Some(more) = self.shortest.length_of(automaton.remainder(item)) {
                self.push(step, length.saturating_add(more as u64));
            }
        }
    }

    fn go_on(&mut self, index: u32, production: ProductionId, length: u64) {
        let step @ Step { vertex, left, choice, .. } = self.steps[index as usize];
        if left == 0 {
            let row = self.cells.goto(self.stacks.row(&NoFloor, vertex), production);
            return self.finish_items(
                Head { place: 0, row, below: vertex, choice },
                Some(index),
                length,
            );
        }
        for edge in self.stacks.edges(&NoFloor, vertex) {
            let choice = self.stacks.choices.join(choice, edge.choice);
            let parent = Some(index);
            self.push(
                Step { parent, finished: None, vertex: edge.to, left: left - 1, choice, ..step },
                length,
            );
        }
    }
}
