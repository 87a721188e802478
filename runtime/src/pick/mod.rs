//! Picks from a forest the tree that Lark's Earley parser would give.
//!
//! Lark chooses from the root down. At each node it puts an empty production last, then prefers the greatest
//! sum of priorities, then the earlier alternative, and then the reading that it came upon first. It backs
//! out of a reading that leads to a node that it is already in. `families` shows the forest in the shape
//! that Lark chooses in, and `arrivals` says what came first, only where nothing else decides.

mod arrivals;
mod families;
mod shifted;
mod weigh;

use billhook_filters::{Filter, Preferences};
use billhook_grammar::LimitExceeded;
use billhook_sppf::layout::Child;
use billhook_sppf::{Derivation, Forest};

use crate::Pipeline;
use families::{Families, NodeIndex, Part};

impl Pipeline {
    /// The forest with only Lark's tree. `is_lexed` says that its tokens are not the user's own.
    pub fn pick<'t>(
        &self,
        mut forest: Forest<'t>,
        is_lexed: bool,
    ) -> Result<Forest<'t>, LimitExceeded> {
        if !forest.is_ambiguous() {
            return Ok(forest);
        }
        let is_shifted = shifted::may_be_shifted(self, &forest, is_lexed);
        if is_shifted {
            forest.unpack()?;
        }
        let mut families = Families::new(self, &forest, is_lexed);
        let root = if is_shifted { families.shifted_root()? } else { families.root()? };
        weigh::weigh(&mut families, root)?;
        let Some(steps) = choose(&mut families, root)? else {
            let (budget, tree) = (forest.budget().clone(), forest.into_first_tree());
            return Ok(Forest::of_tree(tree.expect("an ambiguous forest has trees")?, budget));
        };
        forest.keep_only(&steps);
        Ok(forest)
    }

    /// What the preferences leave of a forest. Where a Lark grammar's priorities leave one tree, it is Lark's,
    /// which is not always the heaviest.
    pub fn preferred<'t>(
        &self,
        forest: Forest<'t>,
        is_lexed: bool,
    ) -> Result<Forest<'t>, LimitExceeded> {
        let grammar = self.grammar();
        let has_priorities = grammar.lark.is_some() && !grammar.declarations.weights.is_empty();
        let whole = (has_priorities && forest.is_ambiguous()).then(|| forest.clone());
        let left = Preferences.apply(forest, &mut ())?;
        whole.filter(|_| !left.is_ambiguous()).map_or(Ok(left), |whole| self.pick(whole, is_lexed))
    }
}

/// A node that is being tried.
struct Attempt {
    node: NodeIndex,
    family: usize,
    /// How many of the family's two parts have been entered.
    parts: usize,
    /// How many steps came before it.
    mark: usize,
}

/// The tree in postorder, unless every reading that Lark knows of leads round a cycle.
fn choose(
    families: &mut Families,
    root: NodeIndex,
) -> Result<Option<Vec<Derivation>>, LimitExceeded> {
    let (mut steps, mut path) = (Vec::new(), Vec::new());
    let mut entering = Some(root);
    loop {
        families.spend(size_of_val(&steps[..]))?;
        if let Some(node) = entering.take() {
            families.sort(node)?;
            families[node].is_open = true;
            path.push(Attempt { node, family: 0, parts: 0, mark: steps.len() });
        }
        let Some(attempt) = path.last_mut() else { return Ok(Some(steps)) };
        let node = &families[attempt.node];
        let mut has_failed = false;
        match node
            .families
            .get(attempt.family)
            .map(|family| (family, family.parts.get(attempt.parts)))
        {
            Some((_, Some(&part))) => {
                attempt.parts += 1;
                match part {
                    Part::Nothing => {}
                    Part::Token(index) => steps.push(Derivation::Child(Child::of_token(index))),
                    Part::Plain(id) => steps.push(Derivation::Child(Child::of_node(id))),
                    Part::Node(child) if families[child].is_open => has_failed = true,
                    Part::Node(child) => entering = Some(child),
                }
            }
            done => {
                let step = done
                    .zip(node.source)
                    .map(|((family, _), like)| Derivation::Node(family.production(), like));
                steps.extend(step);
                has_failed = done.is_none();
                families[attempt.node].is_open = false;
                path.pop();
            }
        }
        if has_failed {
            let Some(attempt) = path.last_mut() else { return Ok(None) };
            steps.truncate(attempt.mark);
            (attempt.family, attempt.parts) = (attempt.family + 1, 0);
        }
    }
}
