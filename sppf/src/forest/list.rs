//! Trees out of a forest, one at a time.

use std::sync::Arc;

use billhook_grammar::{LimitExceeded, ProductionId, TokenId};

use super::Forest;
use crate::layout::{Child, NodeId, PlainNode};
use crate::{Budget, Tokens, Tree, memory};

/// The trees of a [`Forest`], each built when it is asked for.
///
/// A tree can be far larger than its forest, so building one can pass the limit on memory. The deadline
/// of the parse holds here too. After an error there are no more trees.
#[derive(Clone, Debug)]
pub struct Trees<'a> {
    forest: &'a Forest<'a>,
    /// The reading taken at each ambiguous node in preorder, of how many. It counts like an odometer.
    choices: Option<Vec<(u32, u32)>>,
}

impl Trees<'_> {
    /// Whether another tree follows, without building it.
    #[doc(hidden)]
    pub fn has_more(&self) -> bool {
        self.choices.is_some() && !self.forest.is_empty()
    }
}

impl<'a> Iterator for Trees<'a> {
    type Item = Result<Tree<'a>, LimitExceeded>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut choices = self.choices.take().filter(|_| !self.forest.is_empty())?;
        if let Err(limit) = self.forest.budget.check(0) {
            return Some(Err(limit));
        }
        let mut met = 0;
        let tree = self.forest.tree_by(|_, count| {
            if met == choices.len() {
                choices.push((0, count));
            }
            met += 1;
            choices[met - 1].0
        })?;
        if let Some(last) =
            choices.iter().rposition(|(taken, count)| taken + 1 < *count).filter(|_| tree.is_ok())
        {
            choices.truncate(last + 1);
            choices[last].0 += 1;
            self.choices = Some(choices);
        }
        Some(tree)
    }
}

enum Task {
    Visit(Child),
    Finish { production: ProductionId, start: u32, first: u32 },
}

/// The nodes of a tree, and its tokens if they are not just those of the forest.
type TreeParts = (Vec<PlainNode>, Option<Tokens>);

impl<'t> Forest<'t> {
    /// Every tree, lazily and always in the same order. The iterator never ends if the count is infinite.
    pub fn trees(&self) -> Trees<'_> {
        Trees { forest: self, choices: Some(Vec::new()) }
    }

    /// The tree that takes, at each node or tail with several readings, the one that `choose` picks
    /// from their number. Picking 0 always leads to an end.
    #[doc(hidden)]
    pub fn tree_by(
        &self,
        choose: impl FnMut(NodeId, u32) -> u32,
    ) -> Option<Result<Tree<'_>, LimitExceeded>> {
        let parts = self.extract(*self.root.as_ref().ok()?, choose);
        Some(parts.map(|(nodes, tokens)| {
            let tokens = tokens.map_or_else(|| self.tokens.clone(), Arc::new);
            Tree::new(self.grammar.clone(), (*self.text).into(), tokens, nodes)
        }))
    }

    /// The first tree. If the parse was deterministic, nothing is copied.
    #[doc(hidden)]
    pub fn into_first_tree(mut self) -> Option<Result<Tree<'t>, LimitExceeded>> {
        let root = *self.root.as_ref().ok()?;
        let is_whole = |index: u32| self.store.plain[index as usize].descendants == index;
        let parts = match self.store[root].plain() {
            Some(index) if is_whole(index) && !self.tokens.branches() => {
                self.store.plain.truncate(index as usize + 1);
                Ok((std::mem::take(&mut self.store.plain), None))
            }
            _ => self.extract(root, |_, _| 0),
        };
        let Forest { grammar, text, tokens: shared, .. } = self;
        Some(parts.map(|(nodes, tokens)| {
            Tree::new(grammar, text, tokens.map_or(shared, Arc::new), nodes)
        }))
    }

    fn extract(
        &self,
        root: NodeId,
        mut choose: impl FnMut(NodeId, u32) -> u32,
    ) -> Result<TreeParts, LimitExceeded> {
        let mut nodes = Vec::new();
        memory::reserve(
            &mut nodes,
            self.store.plain.len() + self.store.nodes.len().min(self.tokens.list.len()),
        );
        let mut tokens =
            self.tokens.branches().then(|| Tokens::new(self.tokens.skip_lexer.clone()));
        let mut position = 0;
        let mut read = |indices: std::ops::Range<u32>, position: &mut u32| {
            *position += indices.len() as u32;
            if let Some(tokens) = &mut tokens {
                indices.for_each(|index| {
                    tokens.push(self.tokens.kind(index), self.tokens.span(index))
                });
            }
        };
        let mut tasks = vec![Task::Visit(Child::of_node(root))];
        for step in 1usize.. {
            if step % Budget::INTERVAL == 0 {
                self.budget.check(self.bytes() + memory::held(&nodes) + memory::held(&tasks))?;
            }
            let child = match tasks.pop() {
                None => break,
                Some(Task::Visit(child)) => child,
                Some(Task::Finish { production, start, first }) => {
                    memory::reserve(&mut nodes, 1);
                    nodes.push(PlainNode {
                        production,
                        start,
                        descendants: nodes.len() as u32 - first,
                    });
                    continue;
                }
            };
            let Some(id) = child.node() else {
                read(child.token().map_or(0..0, |index| index..index + 1), &mut position);
                continue;
            };
            let node = self.store[id];
            if let Some(index) = node.plain().map(|index| index as usize) {
                let subtree =
                    &self.store.plain[index - self.store.plain[index].descendants as usize..=index];
                let moved = |plain: &PlainNode| PlainNode {
                    start: plain.start - node.start + position,
                    ..*plain
                };
                memory::reserve(&mut nodes, subtree.len());
                nodes.extend(subtree.iter().map(moved));
                read(node.start..node.end, &mut position);
                continue;
            }
            let taken = if node.count > 1 { choose(id, node.count) } else { 0 };
            let reading = self.store.readings_of(id)[taken as usize];
            if node.nonterminal().is_some() {
                tasks.push(Task::Finish {
                    production: reading.production,
                    start: position,
                    first: nodes.len() as u32,
                });
            }
            tasks.extend([Task::Visit(reading.rest), Task::Visit(reading.first)]);
        }
        if let Some(tokens) = &mut tokens {
            tokens.push(TokenId::END, self.text.len()..self.text.len());
        }
        Ok((nodes, tokens))
    }
}
